"""Writing results as CSV, in which users' text stays text."""

from __future__ import annotations

import json
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from simulator.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from simulator.results.ensemble import Ensemble

SUMMARY = "summary.json"
RUNS = "runs.csv"
BANDS = "bands.csv"
PLACES = "places.csv"
TRAJECTORIES = "trajectories.csv"
ALWAYS = (SUMMARY, RUNS, BANDS)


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
        names = [str(inert(name)) for name in frame.columns]
        yield frame.to_csv(index=False, header=names if index == 0 else False, lineterminator="\n")


def to_csv(frame: pd.DataFrame) -> str:
    return "".join(csv_chunks([frame]))


def _cannot_write(path: Path, error: OSError) -> InputError:
    advice = " If it is open in a program such as Excel, close it." if isinstance(error, PermissionError) else ""
    return InputError(f"cannot write {path}: {error.strerror}.{advice}", "--out")


def check_writable(directory: Path, names: Iterable[str] = ALWAYS) -> None:
    """Raises `InputError` if these files could not be written, so that it is known before the work."""
    try:
        nearest = next(folder for folder in (directory, *directory.absolute().parents) if folder.exists())
    except OSError as error:
        raise InputError(f"cannot write there: {error.strerror}", "--out") from None
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is not a folder that can be written to", "--out")
    for name in names:
        path = directory / name
        if os.path.isdir(path):
            raise InputError(f"{path} is a folder, so the file cannot be written", "--out")
        try:
            path.replace(path)  # changes nothing, but Windows refuses it for a file that is open
        except FileNotFoundError:
            continue
        except OSError as error:
            raise _cannot_write(path, error) from None


def write_together(directory: Path, contents: Mapping[str, Iterable[str]], outdated: Iterable[str] = ()) -> None:
    """Writes all the files or none, and with that removes the `outdated` ones.

    Even a killed process leaves no old file beside a new one. The first file appears last, so it shows that all did.
    """
    check_writable(directory, contents)
    paths = [directory / name for name in contents]
    # Drafts lie beside their files: on Windows, one from a temporary folder would keep its owner-only rights.
    mark = secrets.token_hex(4)
    drafts = {path: path.with_name(f".{path.name}.{mark}.new") for path in paths}
    replaced = [*paths, *filter(Path.is_file, (directory / name for name in outdated))]
    backups = {path: path.with_name(f".{path.name}.{mark}.old") for path in replaced}
    moves: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path) -> None:
        moves.append((source, target))  # first, in case the move is interrupted
        source.replace(target)

    path = directory  # an error names the one that was being worked on
    try:
        for path, pieces in zip(drafts, contents.values(), strict=True):
            path.parent.mkdir(parents=True, exist_ok=True)
            with drafts[path].open("x", encoding="utf-8", newline="") as file:
                file.writelines(pieces)
        for path in list(filter(os.path.lexists, backups)):
            move(path, backups[path])
        for path in reversed(drafts):
            move(drafts[path], path)
    except BaseException as error:
        for source, target in reversed(moves):
            with suppress(OSError):
                target.replace(source)
        _remove(drafts.values())
        if isinstance(error, OSError):
            raise _cannot_write(path, error) from None
        raise
    _remove(backups.values())


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def contents_of(ensemble: Ensemble, trajectories: bool = False) -> dict[str, Iterable[str]]:
    """The text of each result file, in pieces, by its name."""
    contents: dict[str, Iterable[str]] = {
        SUMMARY: [json.dumps(ensemble.summary(), indent=2, allow_nan=False), "\n"],
        RUNS: csv_chunks([ensemble.runs()]),
        BANDS: csv_chunks([ensemble.bands()]),
    }
    if ensemble.scenario.places:
        contents[PLACES] = csv_chunks([ensemble.places()])
    if trajectories:
        contents[TRAJECTORIES] = csv_chunks(ensemble.trajectory_chunks())
    return contents
