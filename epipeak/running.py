"""`epipeak run`: a scenario or a set goes in, and tables and the report come out."""

import re
import sys
from collections.abc import Container, Iterable
from pathlib import Path
from typing import Any

from tqdm import tqdm

from simulator import Ensemble, InputError, Scenario, ScenarioSet, compare, simulate
from simulator.engine.plan import make_plan
from simulator.files.writing import result_files
from simulator.results.comparison import against, caveats
from simulator.results.corrections import corrected_runs, corrections_in, notice
from simulator.results.places.change_table import change_table
from simulator.results.places.sentences import place_finding
from simulator.results.sentences import describe
from simulator.scenario import json_file

COMPARISON = "comparison.csv"
PLACE_COMPARISON = "comparison-by-place.csv"
REPORT = "report.html"
LONGEST_FOLDER_NAME = 50


def _simulate_with_bar(scenario: Scenario, **running: Any) -> Ensemble:
    bar: tqdm | None = None  # made at the first progress, so that a refusal stands alone

    def show(done: float, wanted: int) -> None:
        nonlocal bar
        if bar is None:
            bar = tqdm(total=wanted, unit="run", mininterval=0.1 if sys.stderr.isatty() else 5)
        bar.total = wanted
        bar.update(int(done) - bar.n)

    try:
        ensemble = simulate(scenario, progress=show, **running)
        show(ensemble.count, ensemble.count)
    finally:
        if bar is not None:
            bar.close()
    return ensemble


def _folder(number: int, name: str) -> str:
    """A scenario's folder, such as "2-close-schools/".

    The number keeps it apart from a like name, and from those that Windows reserves.
    """
    words = re.findall(r"[^\W_]+", name.lower())
    folder = "-".join([str(number), *words])
    return folder[:LONGEST_FOLDER_NAME].rstrip("-") + "/"


def _checked(scenario: Scenario, settings: dict[str, Any], is_set: bool) -> Scenario:
    """The scenario with the command's settings. It is refused if it is past the budget."""
    changes = {f"ensemble.{key}": value for key, value in settings.items() if value is not None}
    try:
        scenario = scenario.changed(changes)
        make_plan(scenario).check()
    except InputError as error:
        cause = f"{error.cause} (in {scenario.name!r})" if is_set else error.cause
        raise type(error)(cause, error.field) from None
    return scenario


def _corrections(document: ScenarioSet, is_set: bool) -> str:
    """A file of one scenario has no version and may well be new, so it is told only of what changes its runs."""
    if is_set:
        return notice(document, corrections_in(document))
    scenario = document.scenarios[0].scenario
    reasons = corrected_runs(document, scenario)
    return notice(document, [(scenario, reasons)] if reasons else [])


def _check_writable(out: Path, folders: list[str], is_set: bool, report: bool) -> None:
    names = [folder + name for folder in folders for name in result_files.ALWAYS]
    if is_set:
        names.append(COMPARISON)
    if report:
        names.append(REPORT)
    result_files.check_writable(out, names)


def _tables(by_folder: dict[str, Ensemble], is_set: bool, trajectories: bool) -> dict[str, Iterable[str]]:
    """The text of each file but the report, in pieces, by its path in the output folder."""
    contents: dict[str, Iterable[str]] = {}
    if is_set:
        baseline, *others = by_folder.values()
        contents[COMPARISON] = result_files.csv_chunks([compare(baseline, others)])
        if any(ensemble.scenario.places for ensemble in by_folder.values()):
            contents[PLACE_COMPARISON] = result_files.csv_chunks([change_table([baseline, *others])])
    for folder, ensemble in by_folder.items():
        for name, text in result_files.contents_of(ensemble, trajectories).items():
            contents[folder + name] = text
    return contents


def _warn_of_leftovers(out: Path, folders: list[str], is_set: bool, written: Container[str]) -> None:
    optional = (result_files.TRAJECTORIES, result_files.PLACES)
    candidates = [
        out / REPORT,
        out / PLACE_COMPARISON,
        *(out / folder / name for folder in folders for name in optional),
    ]
    if is_set:
        candidates += out.glob(f"[1-8]*/{result_files.SUMMARY}")
    for path in candidates:
        if path.exists() and path.relative_to(out).as_posix() not in written:
            print(f"epipeak: {path} is left from an earlier run, and may not match the new files", file=sys.stderr)


def _print_result(ensemble: Ensemble, baseline: Ensemble, folder: Path) -> None:
    runs = "runs" if ensemble.count > 1 else "run"
    doubts = [] if ensemble is baseline else caveats(against(baseline, ensemble))
    print(f"{ensemble.count:,} {ensemble.method} {runs} in {ensemble.compute_seconds:.2f} s, written to {folder}")
    by_place = place_finding(ensemble) if ensemble.scenario.places else []
    print(describe(ensemble), *by_place, *ensemble.notes, *doubts, sep="\n")


def run(file: Path, out: Path, settings: dict[str, Any], trajectories: bool, report: bool, **running: Any) -> None:
    """`settings` replace those of each scenario's `ensemble`, unless they are None."""
    data = json_file.parse_json(json_file.read_bounded(file))
    is_set = isinstance(data, dict) and "scenarios" in data
    document = ScenarioSet.from_dict(data) if is_set else ScenarioSet.of(Scenario.from_dict(data))
    scenarios = [_checked(entry.scenario, settings, is_set) for entry in document.compared]
    folders = [_folder(number, scenario.name) for number, scenario in enumerate(scenarios, 1)] if is_set else [""]
    _check_writable(out, folders, is_set, report)

    ensembles = [_simulate_with_bar(scenario, **running) for scenario in scenarios]
    by_folder = dict(zip(folders, ensembles, strict=True))
    contents = _tables(by_folder, is_set, trajectories)
    if report:
        from layouts.exports.report_file import report_file  # loads Dash

        contents[REPORT] = [report_file(document, ensembles)]
    result_files.write_together(out, contents)

    _warn_of_leftovers(out, folders, is_set, contents)
    for folder, ensemble in by_folder.items():
        _print_result(ensemble, ensembles[0], out / folder)
    if corrected := _corrections(document, is_set):
        print(corrected)
    if hidden := len(document.scenarios) - len(scenarios):
        noun = "scenarios" if hidden > 1 else "scenario"
        print(f"Hidden in the set, and not run: {hidden} {noun}.")
