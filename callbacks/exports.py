"""Downloads. One that needs results waits until every scenario on show has finished."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from callbacks.session import Session, command
from layouts import status
from layouts.assumptions import assumptions
from layouts.report import report
from layouts.screen import Notice, Screen
from layouts.script import script
from simulator import Ensemble, InputError, LimitError, compare
from simulator.engine.version import ENGINE_VERSION
from simulator.files import result_files, result_workbook

if TYPE_CHECKING:
    import pandas as pd

MOST_BAND_ROWS = 1_000_000
# Further sheets for the workbook, such as a study's table. Each returns {sheet name: table}.
SHEETS: list[Callable[[Screen], dict[str, pd.DataFrame]]] = []


def file_name(title: str, ending: str) -> str:
    return (re.sub(r"\W+", "-", title).strip("-")[:60] or "epipeak") + ending


def download_csv(session: Session, name: str, frame: pd.DataFrame) -> None:
    """With a byte-order mark where it is needed: without one, Excel misreads all but ASCII."""
    text = result_files.to_csv(frame)
    session.download(file_name(session.document.title, f"-{name}.csv"), "\ufeff" * (not text.isascii()) + text)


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


TABLES: dict[str, Callable[[list[Ensemble]], pd.DataFrame]] = {
    "comparison": lambda ensembles: compare(ensembles[0], ensembles[1:]),
    "runs": lambda ensembles: _stacked(ensembles, Ensemble.runs),
    "bands": _bands,
    "assumptions": lambda ensembles: _stacked(ensembles, _inputs),
}


@command
def export(session: Session, value: Any, kind: str) -> None:
    if kind == "set":
        session.download(
            file_name(session.document.title, ".json"),
            json.dumps(session.document.to_dict(), indent=1, ensure_ascii=False),
        )
    elif kind == "scenario":
        session.download(file_name(session.scenario.name, ".json"), session.scenario.to_json())
    else:
        session.workspace.export = kind
    if session.view.dialog == "export":
        session.view.dialog = ""


def _write(session: Session, screen: Screen, kind: str) -> None:
    ensembles, title = [ensemble for _, ensemble in screen.compared], screen.document.title
    if kind == "report":
        markup, figures = report(screen)
        session.download(file_name(title, ".html"), markup, figures=figures)
    elif kind == "script":
        session.download(file_name(title, ".py"), script(ensembles))
    elif kind == "xlsx":
        sheets = {name.title(): table(ensembles) for name, table in TABLES.items()}
        more = {name: frame for find in SHEETS for name, frame in find(screen).items()}
        session.download(file_name(title, ".xlsx"), result_workbook.to_xlsx(sheets | more))
    elif kind in TABLES:
        download_csv(session, kind, TABLES[kind](ensembles))
    elif kind in ("png", "svg"):
        on_show = ensembles if screen.view.tab in ("compare", "age") or not screen.ensemble else [screen.ensemble]
        made = screen.extra.get("caption") or "; ".join(dict.fromkeys(map(status.provenance, on_show)))
        session.download(file_name(title, f".{kind}"), "", image=kind, caption=f"{made} · Epipeak {ENGINE_VERSION}")


def deliver(session: Session, screen: Screen) -> None:
    kind, results = session.workspace.export, screen.results.values()
    if not kind or any(result.busy for result in results):
        return
    session.workspace.export = ""
    try:
        if any(result.status != "done" for result in results):
            raise InputError("Nothing was exported, because a scenario has no results. Run it, or hide it.")
        _write(session, screen, kind)
    except InputError as error:
        session.notices.append(Notice(str(error), "error"))
