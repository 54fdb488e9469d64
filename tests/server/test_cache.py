import os
import pickle
import random
import shutil
import signal

import pytest
import redis
from pandas.testing import assert_frame_equal

from server import cache as cache_module
from simulator import simulate


def entries(services):
    return sorted((services.settings.data_dir / "cache").iterdir())


def test_files_stay_within_their_bytes_and_the_least_used_go_first(open_services):
    writers, chance = [open_services(cache_mb=1) for _ in range(4)], random.Random(1)
    writers[0].cache.set("favourite", b"kept")
    for number in range(300):
        assert chance.choice(writers).cache.set(str(number), chance.randbytes(chance.randrange(40_000)))
        assert sum(path.stat().st_size for path in entries(writers[0])) <= 10**6
        assert writers[0].cache.get("favourite") == b"kept"
    assert writers[0].cache.get("0") is None
    assert writers[0].cache.get("299") is not None


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (self.path,)


@pytest.mark.parametrize("damage", ["empty", "cut", "one bit", "swapped", "pickle", "folder gone"])
def test_a_damaged_entry_is_recomputed(open_services, finished, small, tmp_path, damage):
    services = open_services()
    expected = finished(services, small).ensemble.runs()
    before = {path: path.read_bytes() for path in entries(services)}
    finished(services, small.changed({"ensemble.seed": 2}))
    other = next(path for path in entries(services) if path not in before).read_bytes()
    for path, data in before.items():
        middle = len(data) // 2
        flipped = data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]
        trap = data[:4] + pickle.dumps(Trap(str(tmp_path / "sprung")))
        path.write_bytes({"cut": data[:middle], "one bit": flipped, "swapped": other, "pickle": trap}.get(damage, b""))
    if damage == "folder gone":
        shutil.rmtree(services.settings.data_dir / "cache")
    again = finished(open_services(), small)
    assert not again.from_cache
    assert_frame_equal(again.ensemble.runs(), expected)
    assert not (tmp_path / "sprung").exists()
    assert finished(open_services(), small).from_cache


def test_redis_holds_results_and_may_be_damaged_hang_die_and_return(
    open_services, finished, small, spawn, logged, until, monkeypatch, tmp_path, free_port
):
    monkeypatch.setattr(cache_module, "REST_SECONDS", 0.3)
    monkeypatch.setattr(cache_module, "REDIS_TIMEOUT_SECONDS", 0.3)
    port = free_port()
    url = f"redis://127.0.0.1:{port}/0"

    def start():
        process = spawn("redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", cwd=tmp_path)
        logged(process, "Ready to accept")
        return process

    def check(services, seed, cached):
        scenario = small.changed({"ensemble.seed": seed})
        view = finished(services, scenario)
        assert (view.status, view.from_cache) == ("done", cached)
        assert_frame_equal(view.ensemble.runs(), simulate(scenario).runs())

    server, services = start(), open_services(redis_url=url)
    check(services, 1, cached=False)
    check(open_services(redis_url=url), 1, cached=True)
    assert not (services.settings.data_dir / "cache").exists()
    with redis.from_url(url) as client:
        for key in client.keys("epipeak:block:*"):
            assert client.ttl(key) > 0
            client.setrange(key, 5_000, b"damage")
    check(open_services(redis_url=url), 1, cached=False)

    server.send_signal(signal.SIGSTOP)
    try:
        check(services, 2, cached=False)
    finally:
        server.kill()
        server.wait()
    check(services, 3, cached=False)
    assert not services.cache.works()

    start()
    until(services.cache.works)
    check(services, 4, cached=False)
    check(open_services(redis_url=url), 4, cached=True)
