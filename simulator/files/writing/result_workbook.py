"""Tables as an Excel workbook, in which text is never a formula."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from simulator.errors import LimitError

if TYPE_CHECKING:
    import pandas as pd

MOST_CELLS = 3_000_000  # about twenty seconds of writing, and well under Excel's million rows


def to_xlsx(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    import xlsxwriter

    if sum(frame.size for frame in sheets.values()) > MOST_CELLS:
        raise LimitError(f"The workbook would have more than {MOST_CELLS:,} cells. Export CSV instead.")
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(
        buffer, {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    ) as book:
        bold = book.add_format({"bold": True})
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, (title, values) in enumerate(frame.items()):
                cells = values.tolist()
                sheet.write_string(0, column, str(title), bold)
                sheet.set_column(
                    column,
                    column,
                    min(
                        60,
                        3
                        + max(
                            len(str(each)[:12] if isinstance(each, float) else str(each))
                            for each in [title, *cells[:200]]
                        ),
                    ),
                )
                for row, cell in enumerate(cells, 1):
                    if isinstance(cell, str):
                        sheet.write_string(row, column, cell)  # `write` takes "{=…}" for an array formula
                    elif cell is not None and math.isfinite(cell):
                        sheet.write(row, column, cell)
    return buffer.getvalue()
