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

SUMMARY, RUNS, BANDS, TRAJECTORIES = "summary.json", "runs.csv", "bands.csv", "trajectories.csv"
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
        header = index == 0 and [str(inert(name)) for name in frame.columns]
        yield frame.to_csv(index=False, header=header, lineterminator="\n")


def to_csv(frame: pd.DataFrame) -> str:
    return "".join(csv_chunks([frame]))


def _cannot_write(path: Path, error: OSError) -> InputError:
    advice = " If it is open in a program such as Excel, close it." if isinstance(error, PermissionError) else ""
    return InputError(f"cannot write {path}: {error.strerror}.{advice}", "--out")


def check_writable(directory: Path, names: Iterable[str] = ALWAYS) -> None:
    """Before the work, not after it."""
    try:
        nearest = next(each for each in (directory, *directory.absolute().parents) if each.exists())
    except OSError as error:
        raise InputError(f"cannot write there: {error.strerror}", "--out") from None
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is not a folder that can be written to", "--out")
    for path in (directory / name for name in names):
        if os.path.isdir(path):
            raise InputError(f"{path} is a folder, so the file cannot be written", "--out")
        try:
            path.replace(path)  # changes nothing, but Windows refuses it for a file that is open
        except FileNotFoundError:
            continue
        except OSError as error:
            raise _cannot_write(path, error) from None


def write_together(directory: Path, contents: Mapping[str, Iterable[str]]) -> None:
    """All the files or none. Even a killed process leaves no old file beside a new one, and the first comes last."""
    check_writable(directory, contents)
    # Beside their places: on Windows, a file from a temporary folder would keep that folder's owner-only rights.
    mark, path = secrets.token_hex(4), directory
    places = [directory / name for name in contents]
    new, old = ({each: each.with_name(f".{each.name}.{mark}.{age}") for each in places} for age in ("new", "old"))
    moved: list[tuple[Path, Path]] = []
    try:
        for path, pieces in zip(new, contents.values(), strict=True):
            path.parent.mkdir(parents=True, exist_ok=True)
            with new[path].open("x", encoding="utf-8", newline="") as file:
                file.writelines(pieces)
        out = [(path, old[path]) for path in old if os.path.lexists(path)]
        for source, target in (*out, *((new[path], path) for path in reversed(new))):
            path = source if source in old else target
            moved.append((source, target))
            source.replace(target)
    except BaseException as error:
        for source, target in reversed(moved):
            with suppress(OSError):
                target.replace(source)
        _remove(new.values())
        if isinstance(error, OSError):
            raise _cannot_write(path, error) from None
        raise
    _remove(old.values())


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def contents_of(ensemble: Ensemble, trajectories: bool = False) -> dict[str, Iterable[str]]:
    contents: dict[str, Iterable[str]] = {
        SUMMARY: [json.dumps(ensemble.summary(), indent=2, allow_nan=False), "\n"],
        RUNS: csv_chunks([ensemble.runs()]),
        BANDS: csv_chunks([ensemble.bands()]),
    }
    if trajectories:
        contents[TRAJECTORIES] = csv_chunks(ensemble.trajectory_chunks())
    return contents
