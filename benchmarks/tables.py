"""Whole downloads, read by `epipeak inspect`. Each result is checked against the numbers that were written."""

import gzip
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Row
from simulator.files.tables import packing

ROOT = Path(__file__).parents[1]
MOST_SECONDS, MOST_MB = 15, 1_000
DATES = (np.datetime64("2020-03-01") + np.arange(1_000)).astype(str).tolist()
BANDS = ("0-14", "15-39", "40-64", "65+")


def write_long(path: Path, places: int = 500) -> tuple[int, int]:
    """Gives the sums for the first place and for all."""
    chance, sums = np.random.default_rng(1), []
    with path.open("w") as file:
        file.write("date,country,code,age_group,new_cases,rate_per_100k\n")
        for place in range(places):
            counts = chance.integers(0, 100_000, (len(DATES), len(BANDS)))
            sums.append(int(counts.sum()))
            for date, row in zip(DATES, counts.tolist(), strict=True):
                keys = f"{date},Republic {place},C{place:03}"
                file.writelines(
                    f"{keys},{band},{n},{n / (place + 7):.6f}\n" for band, n in zip(BANDS, row, strict=True)
                )
    return sums[0], sum(sums)


def write_wide(path: Path, places: int = 17_000) -> int:
    chance = np.random.default_rng(2)
    with path.open("w") as file:
        file.write(",".join(["County", "Lat", "Long", *DATES]) + "\n")
        for place in range(places):
            totals = chance.integers(0, 200, len(DATES)).cumsum().tolist()
            file.write(f"County {place},1.5,2.5,{','.join(map(str, totals))}\n")
    return totals[-1]


def write_line_list(path: Path, cases: int = 2_000_000) -> int:
    chance = np.random.default_rng(3)
    with path.open("w") as file:
        file.write("case_id,name,age,sex,onset\n")
        for case in range(0, cases, 1_000):
            for k, (day, second) in enumerate(chance.integers(0, [len(DATES), 86_400], (1_000, 2)).tolist(), case):
                clock = f"{second // 3_600:02}:{second // 60 % 60:02}:{second % 60:02}"
                file.write(f"C{k:08},Person {k:07},{second % 97},{'FM'[k % 2]},{DATES[day]} {clock}\n")
    return cases


def _measure(what: str, path: Path, flags: list[str], expected: int | None) -> Row:
    """`expected` is the sum of the counts, or None for a refusal."""
    command = [sys.executable, str(ROOT / "cli.py"), "inspect", "observations", str(path), *flags]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        printed = process.stdout.read() if process.stdout else b""
        usage = os.wait4(process.pid, 0)[2]
    seconds, megabytes = time.perf_counter() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    found = sum(point["value"] for point in json.loads(printed)["points"]) if printed else None
    if found != expected:
        raise AssertionError(f"{what}: read {found}, but wrote {expected}")
    most = MOST_SECONDS if expected else 2
    size = f"{path.stat().st_size / 1e6:.0f} MB on disk, {usage.ru_utime + usage.ru_stime:.1f} s of processor time"
    return Row(
        what,
        f"{seconds:.1f} s, {megabytes:.0f} MB",
        f"≤ {most} s, ≤ 1 GB",
        seconds <= most and megabytes <= MOST_MB,
        size,
    )


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path, packed = Path(folder, "table.csv"), Path(folder, "table.csv.gz")
        first, whole = write_long(path)
        yield _measure("One of 500 places, from 2 million rows", path, ["--where", "country=Republic 0"], first)
        yield _measure("All of them, added up", path, ["--where", "country=*"], whole)
        with path.open("rb") as plain, gzip.open(packed, "wb", 1) as file:
            file.writelines(iter(lambda: plain.read(1 << 20), b""))
        yield _measure("One place, from gzip", packed, ["--where", "country=Republic 0"], first)
        flags = ["--where", "County=County 16999", "--quantity", "cases", "--cumulative"]
        yield _measure("One of 17,000 places, with 1,000 dates across", path, flags, write_wide(path))
        flags = ["--count-by", "onset", "--bands", "0,15,65"]
        yield _measure("A line list of 2 million cases, by day and age", path, flags, write_line_list(path))
        with gzip.open(packed, "wb", 1) as file:
            file.writelines(b"1,2\n" * 250_000 for _ in range(2 * packing.MOST_BYTES // 1_000_000))
        yield _measure("Refusing gzip that unpacks to twice the limit", packed, [], None)
