"""The one reader of users' tables: a file's bytes, or pasted text, to rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from simulator import limits
from simulator.encoding import decode_with_notes
from simulator.errors import InputError, LimitError
from simulator.files.cells import MOST_CELLS, Cell, is_number, quoted
from simulator.files.dates import looks_like_date
from simulator.population.ages import parse_band

MOST_COLUMNS = 4_000
MOST_ROWS = 450_000  # every group on every day
_SPACES = "  "  # two or more, so that a label may hold one
_DELIMITERS = ("\t", ";", "|", ",", _SPACES, " ")  # ties go to the earlier
_SAMPLE_LINES = 200
_BARE_INTERVAL = re.compile(r"""(?<![^,\s])([\[(]\d{1,3}, ?(?:\d{1,3}|[Ii]nf)[\])])(?![^,\s])(?! *")""")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|#*[,;\t])")  # not a spreadsheet's error value


class Row(NamedTuple):
    number: int  # as the user's editor counts
    cells: list[Cell]  # trimmed, without trailing blanks

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


@dataclass(frozen=True)
class Table:
    rows: list[Row]  # never empty; blank rows are left out
    delimiter: str | None  # None for a workbook
    notes: list[str]


def read_table(
    data: bytes | str,
    filename: str = "",
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    most_rows: int = MOST_ROWS,
) -> Table:
    """Read CSV, TSV, TXT or XLSX. The content decides the format; the name only improves messages."""
    if len(data) > limits.FILE_BYTES:
        raise LimitError(f"The file is larger than {limits.FILE_BYTES // 1_000_000} MB.")
    delimiter = None
    if isinstance(data, bytes) and data.startswith(b"PK\x03\x04"):
        from simulator.files.workbook import read_sheet

        grid, notes = read_sheet(data, sheet)
        numbered: Iterator[tuple[int, list[Cell]]] = enumerate(grid, 1)
    else:
        _refuse_other_formats(data, filename)
        text, notes = decode_with_notes(data, encoding) if isinstance(data, bytes) else (data, [])
        lines, delimiter = _lines(text)
        numbered = _split(lines, delimiter)
    rows = []
    for number, cells in numbered:
        while cells and cells[-1] == "":
            cells.pop()
        if len(cells) > MOST_COLUMNS:
            raise LimitError(f"Row {number} has more than {MOST_COLUMNS:,} columns.")
        if cells:
            rows.append(Row(number, cells))
        if len(rows) > most_rows:
            raise LimitError(f"The table has more than {most_rows:,} rows. Keep only those that are needed.")
    if not rows:
        raise InputError("The file is empty.")
    margin = min(next(index for index, cell in enumerate(row.cells) if cell != "") for row in rows)
    if margin:
        rows = [Row(row.number, row.cells[margin:]) for row in rows]
    return Table(rows, delimiter, notes)


def skipped_note(rows: list[Row]) -> list[str]:
    """A note that names the rows left out, if there are any."""
    if not rows:
        return []
    named = ", ".join(f"row {row.number} ({quoted(row.filled[0])})" for row in rows[:4])
    more = f" and {len(rows) - 4:,} more" if len(rows) > 4 else ""
    return [f"Left out as titles or remarks: {named}{more}."]


def _refuse_other_formats(data: bytes | str, filename: str) -> None:
    if isinstance(data, str):
        return
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or password-protected workbook. Save it as plain XLSX or as CSV.")
    if data.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b")):
        raise InputError(f"{filename or 'This'} is not a table. Use CSV, TSV, TXT or XLSX.")


def _lines(text: str) -> tuple[list[str], str]:
    text = text.lstrip("\ufeff").rstrip().replace("\r\n", "\n").replace("\r", "\n")
    if sum(map(text.count, "\n\t;,|")) > MOST_CELLS:
        raise LimitError(f"The file has more than {MOST_CELLS:,} cells.")
    # Comments, code fences and rules become blank, which keeps the rows' numbers.
    lines = ["" if line[:1] in "`#-=+|:" and _is_decoration(line) else line for line in text.split("\n")]
    if declared := re.fullmatch(r'"?sep=([^\w"])"?[,;]*', lines[0], re.IGNORECASE):
        return ["", *lines[1:]], declared[1]
    filled = [line[:2_000] for line in lines[: 50 * _SAMPLE_LINES] if line.strip()][:_SAMPLE_LINES]
    return lines, max(_DELIMITERS, key=lambda delimiter: _sense(filled, delimiter))


def _is_decoration(line: str) -> bool:
    if line.startswith("#"):
        return _COMMENT.match(line) is not None
    return line.startswith("```") or (not line.strip("-=+|: ") and ("---" in line or "===" in line))


def _sense(lines: list[str], delimiter: str) -> int:
    """How many digits stand in cells that make sense when lines are cut at this delimiter."""
    score = 0
    for line in lines:
        try:
            cells = [cell for _, row in _split([line], delimiter) for cell in row]
        except InputError:
            continue
        texts = [str(cell) for cell in cells]
        sound = [text for text in texts if is_number(text) or parse_band(text) or looks_like_date(text)]
        uncut = delimiter.isspace() and any(re.search(r"[,;]\S", text) for text in set(texts) - set(sound))
        if len(texts) > 1 and not (uncut and delimiter != "\t"):
            score += sum(map(str.isdigit, "".join(sound)))
    return score


def _split(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[Cell]]]:
    if delimiter == _SPACES:
        lines, delimiter = [re.sub(" {2,}", "\t", line.strip()) for line in lines], "\t"
    elif delimiter == " ":
        lines = [re.sub("[ \t]+", " ", line.strip()) for line in lines]
    text = "\n".join(lines)
    if delimiter == " " and text.count(" ") > MOST_CELLS:
        raise LimitError(f"The file has more than {MOST_CELLS:,} cells.")
    if delimiter == ",":
        text = _BARE_INTERVAL.sub(r'"\1"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [cell.strip().strip("\u200b\ufeff") for cell in cells]
    except csv.Error:
        cause = f"Row {reader.line_num} has a very long cell, or a quotation mark that is never closed."
        raise InputError(cause) from None
