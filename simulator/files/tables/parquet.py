"""A Parquet file as rows of cells. It needs pyarrow, which is an extra."""

from collections.abc import Callable, Iterator

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from simulator.errors import InputError
from simulator.files.tables.delimited import Batch
from simulator.files.tables.packing import check_size

_BATCH_CELLS = 200_000
_UNPACKS = "unpacks to more than"


def batches(data: bytes, check_limits: Callable[[int, int], None], number_mark: str) -> Iterator[Batch]:
    """The headings and then the rows. `check_limits` takes the rows and cells, and `number_mark` starts a number."""
    try:
        about = pq.read_metadata(pa.BufferReader(data))
        check_limits(about.num_rows, about.num_rows * about.num_columns)
        check_size(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)), _UNPACKS)
        # A list or a record is no cell, and pandas stores its rows' numbers as __index_level_0__.
        fields = [field for field in about.schema.to_arrow_schema() if not pa.types.is_nested(field.type)]
        names = [field.name for field in fields]
        yield [1], [len(names)], ["" if name.startswith("__index_level_") else name for name in names]

        # Texts stay in their dictionary until they are measured, since a long one may fill every row.
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=names)
        next_row = 2
        size = 0
        for batch in file.iter_batches(_BATCH_CELLS // max(len(names), 1) + 1, columns=names):
            size += sum(map(_unpacked_bytes, batch.columns))
            check_size(size, _UNPACKS)
            columns = [_texts(column, number_mark) for column in batch.columns]
            cells = [cell for row in zip(*columns, strict=True) for cell in row]
            yield range(next_row, next_row + len(batch)), range(len(names), len(cells) + 1, len(names)), cells
            next_row += len(batch)
    except (pa.ArrowException, OSError):
        raise InputError(
            "The Parquet file is damaged, or has a column of another kind than text, numbers or dates."
        ) from None


def _unpacked_bytes(column: pa.Array) -> int:
    if not pa.types.is_dictionary(column.type):
        return int(column.nbytes)
    lengths = pc.binary_length(column.dictionary.cast(pa.string()))
    return int(pc.sum(lengths.take(column.indices)).as_py() or 0)


def _texts(column: pa.Array, number_mark: str) -> list[str]:
    kind = column.type
    if pa.types.is_timestamp(kind):
        column = column.cast(pa.date32())
    texts = column.cast(pa.string())
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        marked = pc.binary_join_element_wise(number_mark, texts, "")
        texts = pc.if_else(pc.equal(texts, "nan"), "", marked)
    else:
        texts = pc.replace_substring_regex(texts, r"[\x00-\x08]", "")  # text must not pass for a mark
    return list(texts.fill_null("").to_pylist())
