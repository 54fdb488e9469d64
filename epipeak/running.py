"""`epipeak run`: a scenario or a set goes in, and tables and the report come out."""

import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tqdm import tqdm

from simulator import Ensemble, InputError, Scenario, ScenarioSet, compare, simulate
from simulator.engine.plan import make_plan
from simulator.files.writing import result_files
from simulator.results.comparison import against, caveats
from simulator.results.corrections import corrected_runs, corrections_in, notice
from simulator.results.sentences import describe
from simulator.scenario import json_file

COMPARISON, REPORT = "comparison.csv", "report.html"


def _simulate(scenario: Scenario, **running: Any) -> Ensemble:
    bars: list[tqdm] = []  # made at the first progress, so that a refusal stands alone

    def show(done: float, wanted: int) -> None:
        bars[:] = bars or [tqdm(total=wanted, unit="run", mininterval=0.1 if sys.stderr.isatty() else 5)]
        bars[0].total = wanted
        bars[0].update(int(done) - bars[0].n)

    try:
        ensemble = simulate(scenario, progress=show, **running)
        show(ensemble.count, ensemble.count)
    finally:
        for bar in bars:
            bar.close()
    return ensemble


def _folder(number: int, name: str) -> str:
    """The number keeps it apart from a like name, and from those that Windows reserves."""
    return "-".join([str(number), *re.findall(r"[^\W_]+", name.lower())])[:50].rstrip("-") + "/"


def _checked(scenario: Scenario, settings: dict[str, Any], is_set: bool) -> Scenario:
    try:
        scenario = scenario.changed({f"ensemble.{key}": each for key, each in settings.items() if each is not None})
        make_plan(scenario).check()
    except InputError as error:
        raise type(error)(f"{error.cause} (in {scenario.name!r})" if is_set else error.cause, error.field) from None
    return scenario


def _corrections(document: ScenarioSet, is_set: bool) -> str:
    """A file of one scenario has no version and may well be new, so it is told only of what changes its runs."""
    if is_set:
        return notice(document, corrections_in(document))
    scenario = document.scenarios[0].scenario
    reasons = corrected_runs(document, scenario)
    return notice(document, [(scenario, reasons)] if reasons else [])


def run(file: Path, out: Path, settings: dict[str, Any], trajectories: bool, report: bool, **running: Any) -> None:
    """`settings` replace those of each scenario's `ensemble`, unless they are None."""
    data = json_file.parse_json(json_file.read_bounded(file))
    is_set = isinstance(data, dict) and "scenarios" in data
    document = ScenarioSet.from_dict(data) if is_set else ScenarioSet.of(Scenario.from_dict(data))
    scenarios = [_checked(entry.scenario, settings, is_set) for entry in document.compared]
    folders = [_folder(number, each.name) if is_set else "" for number, each in enumerate(scenarios, 1)]
    tables = [folder + name for folder in folders for name in result_files.ALWAYS]
    result_files.check_writable(out, [*tables, *[COMPARISON] * is_set, *[REPORT] * report])

    ensembles = [_simulate(each, **running) for each in scenarios]
    contents: dict[str, Iterable[str]] = {}
    if is_set:
        contents[COMPARISON] = result_files.csv_chunks([compare(ensembles[0], ensembles[1:])])
    for folder, ensemble in zip(folders, ensembles, strict=True):
        contents |= {folder + name: text for name, text in result_files.contents_of(ensemble, trajectories).items()}
    if report:
        from layouts.exports.report_file import report_file  # loads Dash

        contents[REPORT] = [report_file(document, ensembles)]
    result_files.write_together(out, contents)

    earlier = [out / REPORT, *(out / folder / result_files.TRAJECTORIES for folder in folders)]
    earlier += out.glob(f"[1-8]*/{result_files.SUMMARY}") if is_set else ()
    for path in earlier:
        if path.exists() and path.relative_to(out).as_posix() not in contents:
            print(f"epipeak: {path} is left from an earlier run, and may not match the new files", file=sys.stderr)
    for folder, each in zip(folders, ensembles, strict=True):
        count = f"{each.count:,} {each.method} run{'s' * (each.count > 1)}"
        doubts = caveats(against(ensembles[0], each)) if each is not ensembles[0] else []
        print(f"{count} in {each.compute_seconds:.2f} s, written to {out / folder}")
        print(describe(each), *each.notes, *doubts, sep="\n")
    if corrected := _corrections(document, is_set):
        print(corrected)
    if hidden := len(document.scenarios) - len(scenarios):
        print(f"Hidden in the set, and not run: {hidden} scenario{'s' * (hidden > 1)}.")
