"""Tables as an Excel workbook, in which text is never a formula."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from simulator.errors import LimitError

if TYPE_CHECKING:
    import pandas as pd

MOST_CELLS = 3_000_000  # about twenty seconds of writing, and well under Excel's million rows
_OPTIONS = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
_MEASURED_ROWS = 200
# In characters.
_WIDEST_COLUMN = 60
_WIDEST_NUMBER = 12
_PADDING = 3


def to_xlsx(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    import xlsxwriter

    if sum(frame.size for frame in sheets.values()) > MOST_CELLS:
        raise LimitError(f"The workbook would have more than {MOST_CELLS:,} cells. Export CSV instead.")
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, _OPTIONS) as book:
        bold = book.add_format({"bold": True})
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, (title, values) in enumerate(frame.items()):
                cells = values.tolist()
                sheet.write_string(0, column, str(title), bold)
                sheet.set_column(column, column, _column_width([title, *cells[:_MEASURED_ROWS]]))
                _write_cells(sheet, column, cells)
    return buffer.getvalue()


def _column_width(cells: list[Any]) -> int:
    texts = [str(cell)[:_WIDEST_NUMBER] if isinstance(cell, float) else str(cell) for cell in cells]
    return min(_WIDEST_COLUMN, _PADDING + max(map(len, texts)))


def _write_cells(sheet: Any, column: int, cells: list[Any]) -> None:
    """Fills a column below its title. What is missing or not finite stays blank."""
    for row, cell in enumerate(cells, 1):
        if isinstance(cell, str):
            sheet.write_string(row, column, cell)  # `write` takes "{=…}" for an array formula
        elif cell is not None and math.isfinite(cell):
            sheet.write(row, column, cell)
