"""Prints the tables of docs/speed.md and docs/validation.md. Name sections to run only those."""

import argparse
import platform
import sys
import time
from collections.abc import Callable, Iterator
from importlib.metadata import PackageNotFoundError, version

from llvmlite import binding

from benchmarks import (
    browser_wait,
    cancelling,
    command,
    estimates,
    exact,
    leap,
    measures,
    outbreaks,
    places,
    scaling,
    tables,
    validation,
)
from benchmarks.measure import HEADER, Row
from simulator.engine.workers import cores

SECTIONS: dict[str, Callable[[], Iterator[Row]]] = {
    "exact": exact.rows,
    "no-avx512": exact.without_avx512,
    "scaling": scaling.rows,
    "memory": command.memory,
    "leap": leap.speed,
    "measures": measures.countries,
    "epydemix": measures.against_epydemix,
    "auto": measures.auto,
    "places": places.against_peers,
    "more-places": places.growth,
    "place-validation": places.validation,
    "validation": validation.rows,
    "outbreaks": outbreaks.rows,
    "school": outbreaks.speed,
    "accuracy": leap.accuracy,
    "estimates": estimates.rows,
    "cancel": cancelling.rows,
    "start": command.start_up,
    "browser": browser_wait.rows,
    "tables": tables.rows,
}


def machine() -> str:
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "rebop", "batss", "epydemix"))
    processor = f"{cores()} cores of {platform.machine()} ({binding.get_host_cpu_name()})"
    return f"{processor}, {platform.system()}, Python {platform.python_version()}, {packages}."


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of: {', '.join(SECTIONS)}")
    wanted = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(wanted) - set(SECTIONS):
        parser.error(f"unknown section {min(unknown)!r}; choose from {', '.join(SECTIONS)}")
    try:
        print(machine(), HEADER, sep="\n\n", flush=True)
    except PackageNotFoundError as error:
        parser.error(f"{error.name} is missing; install the peers with: pip install '.[benchmarks]'")
    missed, started = 0, time.perf_counter()
    for name in wanted:
        for row in SECTIONS[name]():
            print(row.markdown(), flush=True)
            missed += row.met is not None and not row.met
    print(f"\nTargets missed: {missed}. Took {time.perf_counter() - started:.0f} s.", file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
