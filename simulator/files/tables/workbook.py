"""One sheet of a workbook.

The reader ends the whole process if a file makes it ask for too much memory. So XLSX is measured before it is opened,
and XLS and ODS, which cannot be, are opened in a process of their own.
"""

import datetime
import io
import json
import os
import re
import subprocess
import sys
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells.cell import Cell, is_number

MOST_CELLS = 3_000_000
UNPACKED_BYTES = 100_000_000
MOST_PARTS = 2_000
MOST_SHEETS = 250
_TEXT_BYTES = 500_000_000  # a shared string is copied into every cell that uses it
_PROCESS_BYTES, _PROCESS_SECONDS = 900_000_000, 60
_DAMAGED = "The workbook is damaged, or is not XLSX, XLS or ODS. Save it again as XLSX or CSV."
_TOO_WIDE = (
    f"The workbook spans more than {MOST_CELLS:,} cells, perhaps through a stray cell far from "
    "the table. Copy the table to a new workbook, or save it as CSV."
)
_COLUMNS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)""")
_ROWS = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*0*(\d{1,12})""")
_DECLARED = re.compile(rb"""dimension\s+ref\s*=\s*["'](?:\w{1,20}:)?([A-Za-z]{1,9})(\d{1,12})""")


def read_sheet(data: bytes, sheet: str | None) -> tuple[list[list[Cell]], list[str]]:
    """The cells of the named sheet, or of the only one in use, and notes."""
    checked = _repacked(data) if data.startswith(b"PK") else None
    return _open(checked, sheet) if checked else _open_apart(data, sheet)


def _open_apart(data: bytes, sheet: str | None) -> tuple[list[list[Cell]], list[str]]:
    command = [sys.executable, "-P", "-m", __name__, json.dumps(sheet)]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
    try:
        done = subprocess.run(
            command, input=data, env=environment, capture_output=True, timeout=_PROCESS_SECONDS, check=True
        )
    except subprocess.SubprocessError:
        raise LimitError("The workbook is damaged, or too large to open. Save the table as CSV.") from None
    answer = json.loads(done.stdout, object_hook=lambda date: datetime.date.fromisoformat(date["date"]))
    if answer[0] == "asked":
        raise AmbiguousInput(answer[1], "sheet", {name: name for name in answer[2]})
    if answer[0] != "read":
        raise (LimitError if answer[0] == "LimitError" else InputError)(answer[1])
    return answer[1], answer[2]


def _answer_parent() -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system can limit memory
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (_PROCESS_BYTES, _PROCESS_BYTES))
    answer: list[Any]
    try:
        answer = ["read", *_open(io.BytesIO(sys.stdin.buffer.read()), json.loads(sys.argv[1]))]
    except AmbiguousInput as doubt:
        answer = ["asked", doubt.cause, list(doubt.choices)]
    except InputError as error:
        answer = [type(error).__name__, error.cause]
    print(json.dumps(answer, default=lambda date: {"date": str(date)}))


def _open(file: io.BytesIO, sheet: str | None) -> tuple[list[list[Cell]], list[str]]:
    try:
        with CalamineWorkbook.from_filelike(file) as book:
            name = _choose(book, sheet)
            chosen = book.get_sheet_by_name(name)
            if chosen.end and (chosen.end[0] + 1) * (chosen.end[1] + 1) > MOST_CELLS:
                raise LimitError(_TOO_WIDE)
            grid = chosen.to_python(skip_empty_area=False)
            notes = [f"Read the sheet {name!r}."] if len(book.sheet_names) > 1 else []
    except BaseException as error:
        # A panic in the Rust reader arrives as a BaseException that cannot be imported.
        if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
            locked = isinstance(error, PasswordError) or "EncryptedPackage".encode("utf-16-le") in file.getvalue()
            cause = "The workbook has a password. Save a copy without one." if locked else _DAMAGED
            raise InputError(cause) from None
        raise
    return [[_cell(value) for value in row] for row in grid], notes


def _choose(book: CalamineWorkbook, sheet: str | None) -> str:
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if len(sheets) > MOST_SHEETS:
        raise LimitError(f"The workbook has more than {MOST_SHEETS} sheets.")
    if sheet in [each.name for each in sheets]:
        return str(sheet)
    visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    used = [name for name in visible if book.get_sheet_by_name(name).height]
    if not used:
        raise InputError("The workbook is empty.")
    if len(used) > 1:  # a sheet of notes is no candidate
        used = [name for name in used if _has_numbers(book, name)] or used
    if sheet is None and len(used) == 1:
        return used[0]
    cause = "The workbook has several sheets." if sheet is None else f"There is no sheet {sheet!r}."
    raise AmbiguousInput(f"{cause} Which one holds the table?", "sheet", {name: name for name in used})


def _has_numbers(book: CalamineWorkbook, name: str) -> bool:
    rows = book.get_sheet_by_name(name).to_python(nrows=200)
    return any(is_number(_cell(value)) for row in rows for value in row)


def _cell(value: object) -> Cell:
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, datetime.date):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()


def _repacked(data: bytes) -> io.BytesIO | None:
    """A copy of an XLSX file with only the bytes that were measured, whatever its headers claim. None for others."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
            if len(entries) > MOST_PARTS or sum(entry.file_size for entry in entries) > UNPACKED_BYTES:
                raise LimitError(
                    f"The workbook unpacks to more than {UNPACKED_BYTES // 1_000_000} MB or "
                    f"{MOST_PARTS:,} parts. Copy the table to a new workbook, or save it as CSV."
                )
            parts = {
                entry.filename: archive.open(entry).read(entry.file_size)
                for entry in entries
                if entry.filename.lower().endswith((".xml", ".rels"))
                and entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            }
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise InputError(_DAMAGED) from None
    if "xl/workbook.xml" not in {name.lower().replace("\\", "/") for name in parts}:
        return None
    _measure(parts)
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        for name, content in parts.items():
            # The reader would reserve memory for as many strings as this attribute claims.
            archive.writestr(name, content.replace(b"uniqueCount", b"claimedCount", 1))
    copy.seek(0)
    return copy


def _measure(parts: dict[str, bytes]) -> None:
    sheets = [content for content in parts.values() if b"sheetData" in content]
    cells = sum(content.count(b"<c") + content.count(b":c ") for content in sheets)
    if cells > MOST_CELLS or sum(map(_area, sheets)) > MOST_CELLS:
        raise LimitError(_TOO_WIDE)
    for name, content in parts.items():
        if "sharedstrings" in name.lower():
            if content.count(b"si>") > 2 * MOST_CELLS:
                raise LimitError(f"The workbook holds more than {MOST_CELLS:,} texts.")
            if max(map(len, re.split(rb"[/:]si>", content))) * cells > _TEXT_BYTES:
                raise LimitError("The workbook holds too much text. Save the table as CSV.")


def _area(sheet: bytes) -> int:
    """The cells from A1 to the farthest one named, all of which the reader would allocate."""
    declared = _DECLARED.findall(sheet[:10_000])
    columns = {letters[:9].upper() for letters in set(_COLUMNS.findall(sheet))}
    columns |= {letters.upper() for letters, _ in declared}
    rows = {*_ROWS.findall(sheet), *(digits for _, digits in declared)}
    # Cells and rows may go without an address, and then follow one another.
    pieces = sheet.split(b"row>", 2 * MOST_CELLS)
    width = max(piece.count(b"<c") + piece.count(b":c ") for piece in pieces[1:] or [b""])
    named = max((sum((c - 64) * 26**k for k, c in enumerate(name[::-1])) for name in columns), default=1)
    return max(named, width) * max([len(pieces) // 2, *map(int, rows)])


if __name__ == "__main__":
    _answer_parent()
