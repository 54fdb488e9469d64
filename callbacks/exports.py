"""Downloads. One that needs results waits until every scenario on show has finished."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from callbacks.session import Session, command
from layouts.exports import small_print
from layouts.exports.report import report
from layouts.exports.script import script
from layouts.exports.slide import slide_figure
from layouts.frame import status
from layouts.results.assumptions import assumptions
from layouts.screen import Notice, Screen
from simulator import Ensemble, InputError, LimitError, compare
from simulator.engine.version import ENGINE_VERSION
from simulator.files.writing import result_files, result_workbook
from simulator.results.places.change_table import change_table
from simulator.scenario import json_file
from simulator.studies.explore.stored_studies import stored_studies
from simulator.studies.fit.saved import SavedFit

if TYPE_CHECKING:
    import pandas as pd

MOST_BAND_ROWS = 1_000_000
# Further sheets for the workbook, such as a study's table. Each returns {sheet name: table}.
SHEETS: list[Callable[[Screen], dict[str, pd.DataFrame]]] = []


def file_name(title: str, ending: str) -> str:
    return (re.sub(r"\W+", "-", title).strip("-")[:60] or "epipeak") + ending


def with_warnings(frame: pd.DataFrame, warnings: Sequence[str]) -> pd.DataFrame:
    """In the first row of a last column, which leaves the table as programs expect it."""
    return frame.assign(warnings=[" ".join(warnings), *[""] * (len(frame) - 1)]) if warnings and len(frame) else frame


def download_csv(
    session: Session, name: str, frame: pd.DataFrame, warnings: Sequence[str] = (), title: str = ""
) -> None:
    """With a byte-order mark where it is needed: without one, Excel misreads all but ASCII."""
    text = result_files.to_csv(with_warnings(frame, warnings))
    session.download(
        file_name(title or session.document.title, f"-{name}.csv"), text if text.isascii() else f"\ufeff{text}"
    )


def _stacked(ensembles: list[Ensemble], table: Callable[[Ensemble], pd.DataFrame]) -> pd.DataFrame:
    import pandas as pd

    frames = [table(each).assign(scenario=each.scenario.name) for each in ensembles]
    return pd.concat([frame[["scenario", *frame.columns[:-1]]] for frame in frames], ignore_index=True)


def _bands(ensembles: list[Ensemble]) -> pd.DataFrame:
    rows = sum((each.last_day + 1) * len(each.names) * (len(each.scenario.population.groups) + 1) for each in ensembles)
    if rows > MOST_BAND_ROWS:
        raise LimitError(f"The bands would have {rows:,} rows. Hide some scenarios, or use the Python script.")
    return _stacked(ensembles, Ensemble.bands)


def _inputs(ensemble: Ensemble) -> pd.DataFrame:
    import pandas as pd

    rows = [(each.label, each.text) for each in assumptions(ensemble.scenario).values() if each.text]
    return pd.DataFrame(
        [*rows, ("Computed", status.provenance(ensemble)), ("Epipeak", ENGINE_VERSION)], columns=["input", "value"]
    )


def _small_print(screen: Screen) -> pd.DataFrame:
    import pandas as pd

    parts = {"Scenarios": small_print.of_comparison(screen)}
    parts |= {each.kind.title(): small_print.of_study(each) for each in stored_studies(screen.document, screen.entry)}
    if (fit := screen.document.studies.intact(SavedFit)) and fit.result:
        parts["Fit"] = small_print.of_fit(screen.document)
    rows = [(name, "method", each.method) for name, each in parts.items()]
    rows += [(name, "warning", text) for name, each in parts.items() for text in each.warnings]
    return pd.DataFrame(rows, columns=["about", "kind", "text"])


TABLES: dict[str, Callable[[list[Ensemble]], pd.DataFrame]] = {
    "comparison": lambda ensembles: compare(ensembles[0], ensembles[1:]),
    "runs": lambda ensembles: _stacked(ensembles, Ensemble.runs),
    "waves": lambda ensembles: _stacked(ensembles, Ensemble.waves),
    "bands": _bands,
    "assumptions": lambda ensembles: _stacked(ensembles, _inputs),
}


def _with_places(ensembles: list[Ensemble]) -> list[Ensemble]:
    if found := [each for each in ensembles if each.scenario.places]:
        return found
    raise InputError("Nothing was exported, because no scenario on show has places.")


def _runs_by_place(ensembles: list[Ensemble]) -> pd.DataFrame:
    rows = sum(each.count * each.scenario.place_count for each in _with_places(ensembles))
    if rows > MOST_BAND_ROWS:
        raise LimitError(f"The table would have {rows:,} rows. Hide some scenarios, or use the Python script.")
    return _stacked(_with_places(ensembles), Ensemble.places)


PLACE_TABLES: dict[str, Callable[[list[Ensemble]], pd.DataFrame]] = {
    "place_summary": lambda ensembles: _stacked(_with_places(ensembles), Ensemble.place_summary),
    "places": _runs_by_place,
}


def _place_sheets(ensembles: list[Ensemble]) -> dict[str, pd.DataFrame]:
    if not any(each.scenario.places for each in ensembles):
        return {}
    sheets = {"Places": PLACE_TABLES["place_summary"](ensembles)}
    if len(ensembles) > 1:
        sheets["Comparison by place"] = change_table(ensembles)
    return sheets


@command
def export(session: Session, value: Any, kind: str) -> None:
    if kind == "set":
        session.download(
            file_name(session.document.title, ".json"),
            json_file.to_text(session.document.to_dict(), indent=1),
        )
    elif kind == "scenario":
        session.download(file_name(session.scenario.name, ".json"), session.scenario.to_json())
    else:
        session.workspace.export = kind
    if session.view.dialog == "export":
        session.view.dialog = ""


def _write(session: Session, screen: Screen, kind: str) -> None:
    ensembles = [ensemble for _, ensemble in screen.compared]
    title = screen.document.title
    if kind == "report":
        markup, figures = report(screen)
        session.download(file_name(title, ".html"), markup, figures=figures)
    elif kind == "script":
        # With a hyphen in its name, the script cannot be imported in place of epipeak, numpy or any other module.
        session.download(file_name(title, "-script.py"), script(screen))
    elif kind == "xlsx":
        sheets = {name.title(): table(ensembles) for name, table in TABLES.items()} | _place_sheets(ensembles)
        more = {name: frame for find in SHEETS for name, frame in find(screen).items()}
        session.download(
            file_name(title, ".xlsx"),
            result_workbook.to_xlsx(sheets | more | {"Method and warnings": _small_print(screen)}),
        )
    elif table := (TABLES | PLACE_TABLES).get(kind):
        download_csv(session, kind.replace("_", "-"), table(ensembles), small_print.of_comparison(screen).warnings)
    elif kind in ("png", "svg") and screen.view.tab == "compare" and len(ensembles) > 1:
        session.download(file_name(title, f".{kind}"), "", image=kind, slide=slide_figure(screen, screen.dark))
    elif kind in ("png", "svg"):
        about = small_print.of_chart(screen)
        caption = f"{about.method} · Epipeak {ENGINE_VERSION}"
        session.download(
            file_name(title, f".{kind}"), "", image=kind, title=title, caption=caption, warnings=about.warnings
        )


def deliver(session: Session, screen: Screen) -> None:
    kind = session.workspace.export
    results = screen.results.values()
    if not kind or any(result.busy for result in results):
        return
    session.workspace.export = ""
    try:
        if any(result.status != "done" for result in results):
            raise InputError("Nothing was exported, because a scenario has no results. Run it, or hide it.")
        _write(session, screen, kind)
    except InputError as error:
        session.notices.append(Notice(str(error), "error"))
