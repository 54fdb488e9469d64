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
from collections import Counter
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.cells.cell import Cell, is_number
from simulator.files.tables.packing import UNPACKING_ERRORS, USUAL_COMPRESSIONS

MOST_CELLS = 3_000_000
UNPACKED_BYTES = 100_000_000
MOST_PARTS = 2_000
MOST_SHEETS = 250
_TEXT_BYTES = 500_000_000  # a shared string is copied into every cell that uses it
_PROCESS_BYTES = 900_000_000
_PROCESS_SECONDS = 60
_DAMAGED = "The workbook is damaged, or is not XLSX, XLS or ODS. Save it again as XLSX or CSV."
_TOO_WIDE = (
    f"The workbook spans more than {MOST_CELLS:,} cells, perhaps through a stray cell far from "
    "the table. Copy the table to a new workbook, or save it as CSV."
)
# In a sheet's XML: the two parts of an address such as r="B7", and the last cell of the declared range.
_COLUMNS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)""")
_ROWS = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*0*(\d{1,12})""")
_TEXT_START = re.compile(rb"<(?:\w{1,20}:)?si[\s/>]")
_TEXT_TYPE = re.compile(rb"""\st\s*=\s*["']s["']""")
_TEXT_USE = re.compile(_TEXT_TYPE.pattern + rb"[^<>]{0,200}>\s*<(?:\w{1,20}:)?v>(\d{1,9})<")
_DECLARED = re.compile(rb"""dimension\s+ref\s*=\s*["'](?:\w{1,20}:)?([A-Za-z]{1,9})(\d{1,12})""")


def read_sheet(data: bytes, sheet: str | None) -> tuple[list[list[Cell]], list[str]]:
    """The cells of the named sheet, or of the only one in use, and notes."""
    checked = _repacked(data) if data.startswith(b"PK") else None
    return _open(checked, sheet) if checked else _open_apart(data, sheet)


def _open_apart(data: bytes, sheet: str | None) -> tuple[list[list[Cell]], list[str]]:
    """Opens the workbook in a process of its own, which runs `_answer_parent`."""
    command = [sys.executable, "-P", "-m", __name__, json.dumps(sheet)]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
    try:
        process = subprocess.run(
            command, input=data, env=environment, capture_output=True, timeout=_PROCESS_SECONDS, check=True
        )
    except subprocess.SubprocessError:
        raise LimitError("The workbook is damaged, or too large to open. Save the table as CSV.") from None
    outcome, *details = json.loads(process.stdout, object_hook=lambda date: datetime.date.fromisoformat(date["date"]))
    if outcome == "read":
        grid, notes = details
        return grid, notes
    if outcome == "asked":
        cause, sheets = details
        raise AmbiguousInput(cause, "sheet", {name: name for name in sheets})
    error_type = LimitError if outcome == "LimitError" else InputError
    raise error_type(details[0])


def _answer_parent() -> None:
    """Reads a workbook from the standard input, and prints the outcome and its details as a JSON list."""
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
            is_locked = isinstance(error, PasswordError) or "EncryptedPackage".encode("utf-16-le") in file.getvalue()
            cause = "The workbook has a password. Save a copy without one." if is_locked else _DAMAGED
            raise InputError(cause) from None
        raise
    return [[_cell(value) for value in row] for row in grid], notes


def _choose(book: CalamineWorkbook, sheet: str | None) -> str:
    """The name of the sheet to read."""
    worksheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    if len(worksheets) > MOST_SHEETS:
        raise LimitError(f"The workbook has more than {MOST_SHEETS} sheets.")
    if sheet in [about.name for about in worksheets]:
        return str(sheet)
    visible = [about.name for about in worksheets if about.visible == SheetVisibleEnum.Visible]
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
                if entry.filename.lower().endswith((".xml", ".rels")) and entry.compress_type in USUAL_COMPRESSIONS
            }
    except InputError:
        raise
    except UNPACKING_ERRORS:
        raise InputError(_DAMAGED) from None
    if "xl/workbook.xml" not in {name.lower().replace("\\", "/") for name in parts}:
        return None
    _check_sizes(parts)
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        for name, content in parts.items():
            # The reader would reserve memory for as many strings as this attribute claims.
            archive.writestr(name, content.replace(b"uniqueCount", b"claimedCount", 1))
    copy.seek(0)
    return copy


def _check_sizes(parts: dict[str, bytes]) -> None:
    sheets = [content for content in parts.values() if b"sheetData" in content]
    cells = sum(map(_count_cells, sheets))
    if cells > MOST_CELLS or sum(map(_area, sheets)) > MOST_CELLS:
        raise LimitError(_TOO_WIDE)
    for name, content in parts.items():
        if "sharedstrings" in name.lower():
            if content.count(b"si>") > 2 * MOST_CELLS:  # a text has an opening and a closing tag
                raise LimitError(f"The workbook holds more than {MOST_CELLS:,} texts.")
            if _copied_bytes(content, sheets) > _TEXT_BYTES:
                raise LimitError("The workbook holds too much text. Save the table as CSV.")


def _copied_bytes(shared_texts: bytes, sheets: list[bytes]) -> int:
    """The size of the shared texts, each as often as a cell uses it. A use that cannot be made out counts in full."""
    starts = [match.start() for match in _TEXT_START.finditer(shared_texts)]
    sizes = [end - start for start, end in pairwise([*starts, len(shared_texts)])]
    longest = max(sizes, default=0)
    total = 0
    for sheet in sheets:
        uses = Counter(map(int, _TEXT_USE.findall(sheet)))
        total += sum(sizes[index] * times for index, times in uses.items() if index < len(sizes))
        total += longest * (len(_TEXT_TYPE.findall(sheet)) - uses.total())
    return total


def _count_cells(xml: bytes) -> int:
    """At least the number of cells, whose tags may have a namespace."""
    return xml.count(b"<c") + xml.count(b":c ")


def _column_number(letters: bytes) -> int:
    """1 for A, and 27 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _area(sheet: bytes) -> int:
    """The cells from A1 to the farthest one named, all of which the reader would allocate."""
    declared = _DECLARED.findall(sheet[:10_000])
    columns = {letters[:9].upper() for letters in set(_COLUMNS.findall(sheet))}
    columns |= {letters.upper() for letters, _ in declared}
    rows = {*_ROWS.findall(sheet), *(digits for _, digits in declared)}
    named_width = max(map(_column_number, columns), default=1)
    named_height = max(map(int, rows), default=0)
    # Cells and rows may go without an address, and then follow one another.
    pieces = sheet.split(b"row>", 2 * MOST_CELLS)
    counted_width = max(map(_count_cells, pieces[1:]), default=0)
    counted_height = len(pieces) // 2
    return max(named_width, counted_width) * max(named_height, counted_height)


if __name__ == "__main__":
    _answer_parent()
