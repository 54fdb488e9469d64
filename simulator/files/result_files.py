"""Writing results as CSV, in which users' text stays text."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from simulator.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from simulator.results.ensemble import Ensemble

TRAJECTORIES = "trajectories.csv"


def inert(text: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if isinstance(text, str) and text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_chunks(frames: Iterable[pd.DataFrame]) -> Iterator[str]:
    """One CSV text in pieces, with the header from the first frame."""
    for index, frame in enumerate(frames):
        for column in frame.select_dtypes(exclude=["number", "bool"]):
            changes = {text: inert(text) for text in frame[column].dropna().unique() if inert(text) != text}
            if changes:
                frame = frame.assign(**{str(column): frame[column].replace(changes)})
        header = index == 0 and [str(inert(name)) for name in frame.columns]
        yield frame.to_csv(index=False, header=header, lineterminator="\n")


def to_csv(frame: pd.DataFrame) -> str:
    return "".join(csv_chunks([frame]))


def check_writable(directory: Path) -> None:
    """Before the work, not after it."""
    try:
        nearest = next(each for each in (directory, *directory.absolute().parents) if each.exists())
    except OSError as error:
        raise InputError(f"cannot write there: {error.strerror}", "--out") from None
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is not a folder that can be written to", "--out")


def write_results(ensemble: Ensemble, directory: Path, trajectories: bool = False) -> None:
    """All the files or none: they are written aside and then moved into place."""
    contents: dict[str, Iterable[str]] = {
        "summary.json": [json.dumps(ensemble.summary(), indent=2, allow_nan=False), "\n"],
        "runs.csv": csv_chunks([ensemble.runs()]),
        "bands.csv": csv_chunks([ensemble.bands()]),
    }
    if trajectories:
        contents[TRAJECTORIES] = csv_chunks(ensemble.trajectory_chunks())
    if folder := next((name for name in contents if (directory / name).is_dir()), None):
        raise InputError(f"{directory / folder} is a folder, so the file cannot be written", "--out")
    try:
        directory.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=directory) as aside:
            for name, pieces in contents.items():
                with open(Path(aside, name), "w", encoding="utf-8", newline="") as file:
                    file.writelines(pieces)
            for name in contents:
                Path(aside, name).replace(directory / name)
    except OSError as error:
        raise InputError(f"cannot write to {directory}: {error.strerror}", "--out") from None
