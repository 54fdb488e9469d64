import threading
from concurrent.futures import CancelledError

import pytest
from distributed import LocalCluster
from pandas.testing import assert_frame_equal

from server import jobs as jobs_module
from simulator import InputError, simulate
from simulator.engine import cluster
from simulator.engine.workers import Pool


@pytest.fixture
def computed(monkeypatch):
    """The number of each run that any service hands to its workers."""
    runs, batch = [], Pool.batch

    def counting(pool, plan, task):
        runs.extend(() if task.block else task.runs)
        return batch(pool, plan, task)

    monkeypatch.setattr(Pool, "batch", counting)
    return runs


def active(services):
    return services.jobs.health()["jobs"]


def test_making_services_starts_no_thread(open_services):
    before = set(threading.enumerate())
    assert open_services().jobs.compiling
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"ensemble.method": "leap"},
        {"ensemble.method": "ode"},
        {"ensemble.stopping": "paper", "ensemble.runs": 400},
        {"halting.rule": "after_peak", "days": 150},
    ],
)
def test_a_job_and_its_cached_copy_give_the_numbers_of_the_python_api(open_services, finished, small, changes):
    scenario = small.changed(changes)
    expected = simulate(scenario)
    for cached in (False, True):
        view = finished(open_services(), scenario)
        assert (view.status, view.from_cache, view.ensemble.stopped_by) == ("done", cached, expected.stopped_by)
        assert_frame_equal(view.ensemble.runs(), expected.runs())
        assert (view.ensemble.series() == expected.series()).all()


def test_each_caller_gets_its_own_labels_and_keeps_its_ensemble(open_services, finished, small, computed):
    services = open_services()
    others = [small.changed(change) for change in ({"name": "B", "capacity": 5}, {"tracked": ["E"]}, {"peak": "first"})]
    views = [finished(services, each) for each in (small, *others)]
    assert [view.ensemble.scenario for view in views] == [small, *others]
    assert views[0].ensemble.headline.over_capacity is None
    assert views[1].ensemble.headline.over_capacity is not None
    assert finished(services, small.changed({})).ensemble is views[0].ensemble
    assert sorted(computed) == list(range(40))


def test_more_runs_compute_only_the_new_ones_and_fewer_none(open_services, finished, small, computed):
    services = open_services()
    counts = [finished(services, small.changed({"ensemble.runs": runs})).ensemble.count for runs in (40, 100, 7)]
    assert counts == [40, 100, 7]
    assert sorted(computed) == list(range(100))


def test_identical_requests_compute_once_even_in_two_processes(open_services, until, paper, computed):
    both, scenario = [open_services(), open_services()], paper.changed({"ensemble.runs": 100})

    def all_done():
        views = [services.jobs.watch(scenario, f"user {n}") for n, services in enumerate(both * 2)]
        return all(view.status == "done" for view in views) and views

    views = until(all_done)
    assert sorted(computed) == list(range(100))
    assert_frame_equal(views[0].ensemble.runs(), views[1].ensemble.runs())


def test_a_partial_ensemble_holds_the_first_runs_of_the_whole(open_services, until, paper):
    services, scenario = open_services(), paper.changed({"days": 22, "ensemble.runs": 100_000})
    part = until(lambda: services.jobs.watch(scenario, "a").ensemble)
    assert part.stopped_by is None
    assert 0 < part.count < 100_000
    assert (part.series()[:20] == simulate(scenario, runs=20).series()).all()


def test_a_huge_job_does_not_hold_up_a_small_one(open_services, finished, until, huge, small):
    services = open_services(workers=1)
    until(lambda: services.jobs.watch(huge, "greedy").status == "running")
    assert finished(services, small, "modest").status == "done"
    assert services.jobs.watch(huge, "greedy").status == "running"


def test_a_job_lasts_until_its_last_watcher_leaves_through_any_process(open_services, until, huge):
    here, there = open_services(), open_services()
    own = huge.changed({"ensemble.seed": 2})
    shared = here.jobs.watch(huge, "a").key
    here.jobs.watch(own, "a")
    here.jobs.watch(huge, "b")
    there.jobs.keep_only("a", [])
    there.jobs.keep_only("b", [shared])
    until(lambda: active(here) < 2)
    assert active(here) == 1
    assert here.registry.watched() == {shared}
    there.jobs.keep_only("b", [])
    until(lambda: not any(thread.name == "epipeak-job" for thread in threading.enumerate()))


def test_a_poll_learns_that_a_later_edit_has_replaced_it(open_services, huge):
    jobs = open_services().jobs
    outdated, other = jobs.watch(huge, "a"), jobs.watch(huge, "b")
    open_services().jobs.keep_only("a", [])
    assert (jobs.wait(outdated, 0.01), jobs.wait(other, 0.01)) == (False, True)


def test_a_watchers_new_poll_ends_its_earlier_one(open_services, until, huge):
    jobs = open_services().jobs
    view = jobs.watch(huge, "a")
    earlier = threading.Thread(target=jobs.wait, args=(view, 600), daemon=True)
    earlier.start()
    until(lambda: jobs.wait(view, 0.01) and not earlier.is_alive(), 20)


def test_a_watcher_that_stops_polling_expires(open_services, until, huge):
    services = open_services(watch_seconds=1)
    services.jobs.watch(huge, "gone")
    assert active(services) == 1
    until(lambda: active(services) == 0, 20)


def test_a_follower_takes_over_when_the_leader_stops(open_services, finished, until, paper):
    leader, follower, scenario = open_services(), open_services(), paper.changed({"days": 22, "ensemble.runs": 100_000})
    until(lambda: leader.jobs.watch(scenario, "a").ensemble)
    seen = until(lambda: follower.jobs.watch(scenario, "a").ensemble)
    leader.close()
    stopped_at = follower.jobs.watch(scenario, "a").runs_done
    until(lambda: follower.jobs.watch(scenario, "a").ensemble.count > max(stopped_at, seen.count) + 3 * 4096)


def test_a_follower_computes_for_itself_when_no_cache_connects_them(open_services, finished, until, paper):
    leader, follower = open_services(cache_mb=0), open_services(cache_mb=0)
    long = paper.changed({"days": 15, "ensemble.runs": 100_000})
    until(lambda: leader.jobs.watch(long, "a").status == "running")
    assert finished(follower, long.changed({"ensemble.runs": 8})).ensemble.count == 8
    assert leader.jobs.watch(long, "a").status == "running"


def test_a_full_queue_says_so_and_takes_the_job_later(open_services, until, huge, small):
    services = open_services(queue=1)
    services.jobs.watch(huge, "a")
    refused = services.jobs.watch(small, "b")
    assert (refused.status, refused.retry) == ("failed", True)
    assert "queue is full" in refused.error
    assert services.jobs.watch(huge, "b").status != "failed"
    services.jobs.keep_only("a", [])
    services.jobs.keep_only("b", [refused.key])
    until(lambda: services.jobs.watch(small, "b").status == "done")


def test_one_person_cannot_fill_the_queue(open_services, monkeypatch, huge, small):
    monkeypatch.setattr(jobs_module, "JOBS_PER_OWNER", 1)
    services = open_services()
    services.jobs.watch(huge, "a")
    assert "Your queue is full" in services.jobs.watch(small, "a").error
    assert services.jobs.watch(small, "b").error is None


@pytest.mark.parametrize(("limit", "word"), [({"job_mb": 1}, "GB"), ({"job_seconds": 1}, "on one core")])
def test_work_past_the_budget_fails_for_good_with_what_to_lower(open_services, finished, paper, limit, word):
    view = finished(open_services(**limit), paper.changed({"ensemble.runs": 5_000}))
    assert (view.status, view.retry, view.too_much) == ("failed", False, True)
    assert word in view.error
    assert "lower the runs" in view.error


def test_large_jobs_wait_for_memory_while_small_ones_pass(open_services, finished, until, huge, small):
    services = open_services(job_mb=20, job_seconds=10**9)
    large = [huge.changed({"ensemble.runs": 700, "ensemble.seed": seed}) for seed in range(3)]
    until(lambda: services.jobs.watch(large[0], "a").status == "running")
    assert "memory" in finished(services, large[1], "a").error  # one person cannot take it all
    until(lambda: services.jobs.watch(large[1], "b").status == "running")
    refused = finished(services, large[2], "c")
    assert refused.retry
    assert "memory" in refused.error
    assert finished(services, small).status == "done"


def test_finished_results_leave_memory_and_come_back_from_the_cache(open_services, finished, until, monkeypatch, small):
    monkeypatch.setattr(jobs_module, "IN_USE_SECONDS", 0)
    services = open_services(keep_mb=0)
    first = finished(services, small).ensemble
    until(lambda: not services.jobs._jobs)
    again = finished(services, small)
    assert again.from_cache
    assert again.ensemble is not first


def test_a_watcher_may_have_any_name(open_services, finished, small):
    services = open_services()
    assert finished(services, small, {"odd": ["\ud800" * 10**5]}).status == "done"
    assert services.registry.is_shared


def test_a_damaged_registry_is_no_reason_to_fail(open_services, finished, small):
    services = open_services()
    (services.settings.data_dir / "jobs.sqlite").write_bytes(b"not a database" * 100)
    assert finished(services, small).status == "done"
    assert not services.registry.is_shared
    assert open_services().registry.watched() == set()


def test_a_job_runs_on_when_the_registry_becomes_unwritable(open_services, until, monkeypatch, huge):
    services, rounds = open_services(), []
    watched = services.registry.watched
    services.jobs.watch(huge, "a")
    services.registry._execute("PRAGMA query_only = ON")
    until(lambda: not services.registry.is_shared)
    monkeypatch.setattr(services.registry, "watched", lambda: rounds.append(1) or watched())
    until(lambda: len(rounds) >= 2 or not active(services))
    assert active(services) == 1
    services.jobs.watch(huge, "a")
    services.jobs.keep_only("a", [])
    until(lambda: not active(services), 20)


def test_a_study_reports_progress_to_every_process_and_runs_once(open_services, until):
    here, there, go, calls = open_services(), open_services(), threading.Event(), []

    def square(number):
        yield 0.5
        return number**2

    def study(pool, report):
        calls.append(1)
        report(0.25, "searching")
        go.wait(60)
        return {"squares": pool.map(map(square, range(4)))}

    until(lambda: here.jobs.watch_study("k", study, "a").share == 0.25)
    until(lambda: there.jobs.watch_study("k", study, "b").message == "searching")
    go.set()
    for services in (here, there, open_services()):
        result = until(lambda services=services: services.jobs.watch_study("k", study, "a").result)
        assert result == {"squares": [0, 1, 4, 9]}
    assert calls == [1]


def test_a_study_that_is_left_is_cancelled(open_services, until):
    services, cancelled = open_services(), threading.Event()

    def study(pool, _report):
        try:
            pool.submit(0.0 for _ in iter(int, 1)).result()
        except CancelledError:
            cancelled.set()
            raise

    until(lambda: services.jobs.watch_study("k", study, "a").status == "running")
    services.jobs.keep_only("a", [])
    assert cancelled.wait(20)


@pytest.mark.parametrize(
    ("error", "shown"), [(InputError("too few days", "data"), "data: too few days"), (KeyError("private"), "log")]
)
def test_a_study_shows_bad_input_but_not_its_own_faults(open_services, until, error, shown):
    def study(_pool, _report):
        raise error

    services = open_services()
    message = until(lambda: services.jobs.watch_study("k", study, "a").error)
    assert shown in message
    assert "private" not in message


def test_batches_go_to_a_scheduler_and_its_loss_is_reported(open_services, finished, monkeypatch, small):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(
        n_workers=1, threads_per_worker=2, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options
    ) as dask:
        services = open_services(scheduler=dask.scheduler_address)
        assert_frame_equal(finished(services, small).ensemble.runs(), simulate(small).runs())
        assert dask.scheduler.n_tasks > 0
    lost = finished(services, small.changed({"ensemble.seed": 2}))
    assert (lost.retry, lost.field) == (True, "scheduler")
    assert finished(services, small.changed({"ensemble.seed": 3})).retry
    assert not services.jobs.health()["ok"]
