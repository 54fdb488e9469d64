import pytest

from simulator.engine import workers
from simulator.engine.pace import Pace
from simulator.engine.workers import Workers


def test_waits_follow_a_machine_that_turns_four_times_slower_and_recovers():
    pace = Pace(threads=2)
    assert pace.wait(114) == 57
    for slowness, seconds in ((4, 10), (1, 40)):
        for _ in range(seconds * 30):
            pace.record("someone", 1 / 30, 1 / 30 / slowness)
        assert pace.wait(114, begun=True) == pytest.approx(57 * slowness, rel=0.25)


def test_others_who_are_at_work_lengthen_the_wait(monkeypatch):
    monkeypatch.setattr("simulator.engine.pace.LATELY", 1e9)
    pace = Pace(threads=1)
    for owner in ("one", "two"):
        pace.record(owner, 0.03, None)
    assert (pace.wait(10), pace.wait(10, begun=True)) == (30, 20)


def test_workers_learn_from_a_batch_that_is_still_under_way(monkeypatch):
    clock, seen = [0.0], []
    monkeypatch.setattr(workers, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))

    def five_times_the_estimate():
        for done in range(1, 101):
            clock[0] += 5
            seen.append(running.pace.wait(100, begun=True))
            yield done / 100

    with Workers(1) as running:
        running.pool().submit(five_times_the_estimate(), seconds=100).result()
    assert seen[0] == 100
    assert seen[10] == pytest.approx(500, rel=0.2)
