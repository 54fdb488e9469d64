"""Text cut into rows and cells, at whichever separator makes sense of it."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise

from simulator.errors import InputError, LimitError
from simulator.files.cells.cell import is_number
from simulator.files.cells.dates import looks_like_date
from simulator.population.ages import parse_band

_SPACES = "  "  # two or more, so that a label may hold one
_DELIMITERS = ("\t", ";", "|", ",", _SPACES, " ")  # ties go to the earlier
_SAMPLE_LINES = 200
_SAMPLE_WIDTH = 2_000  # characters of each
_LONGEST_LINE = 1_000_000
# An age band such as [0,5) without quotation marks, whose comma separates no cells.
_BARE_INTERVAL = re.compile(r"""(?<![^,\s])([\[(]\d{1,3}, ?(?:\d{1,3}|[Ii]nf)[\])])(?![^,\s])(?! *")""")
_INTERVAL_START = re.compile(r"[\[(]\d{1,3},")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|#*\d*[,;\t])")  # not a spreadsheet's error value, nor a case's number
_DECORATED = re.compile(r"\n[`#=+|:-]")
_DECLARED_DELIMITER = re.compile(r'"?sep=([^\w"\n])"?[,;]*(?=\n)', re.IGNORECASE)  # Excel's first line
# Eurostat joins a row's keys with commas, and puts flags after the numbers.
_EUROSTAT_HEADER = re.compile(r"\w+(?:,\w+)+\\\w+\t")
_EUROSTAT_FLAGS = re.compile(r"(?<=[\d:]) [a-z]+(?=[\t\n])")
_END = "\x00end"  # a line that no text holds

# The rows' numbers, where each ends, and their untrimmed cells. Lists of rows would keep the garbage collector busy.
Batch = tuple[Sequence[int], Sequence[int], list[str]]


def split_text(pieces: Iterator[str]) -> tuple[Iterator[Batch], str]:
    """The rows, a block of the text at a time, and the separator."""
    blocks: Iterator[str] = map(_without_decoration, _whole_lines(pieces))
    first = next(blocks, "").lstrip("\ufeff")
    if declared := _DECLARED_DELIMITER.match(first):
        delimiter = declared[1]
        blocks = chain([first[declared.end() :]], blocks)
    elif _EUROSTAT_HEADER.match(first):
        delimiter = "\t"
        first = re.sub(r"\\\w+", "", first, count=1)  # the \TIME_PERIOD after the last key
        blocks = (_EUROSTAT_FLAGS.sub("", block).replace(",", "\t") for block in chain([first], blocks))
    else:
        lines = first.split("\n", 50 * _SAMPLE_LINES)[:-1]
        filled = [line[:_SAMPLE_WIDTH] for line in lines if line.strip()]
        delimiter = _likeliest_delimiter(filled[:_SAMPLE_LINES])
        blocks = chain([first], blocks)
    return _split(blocks, delimiter), delimiter


def _whole_lines(pieces: Iterator[str]) -> Iterator[str]:
    """Blocks of lines, each of which ends in a line feed."""
    rest = ""
    for piece, following in pairwise(chain(pieces, [None])):
        is_last = following is None
        text = rest + str(piece)
        held_back = "\r" if text.endswith("\r") and not is_last else ""  # its line feed may come next
        text = text.removesuffix(held_back).replace("\r\n", "\n").replace("\r", "\n")
        end = len(text) if is_last else text.rfind("\n") + 1
        rest = text[end:] + held_back
        if len(rest) > _LONGEST_LINE:
            raise LimitError(f"A row is longer than {_LONGEST_LINE:,} characters.")
        if end:
            yield text[:end].removesuffix("\n") + "\n"


def _without_decoration(block: str) -> str:
    """Comments, code fences and rules become blank, which keeps the rows' numbers."""
    if not _DECORATED.search("\n" + block):
        return block
    return "\n".join("" if _is_decoration(line) else line for line in block.split("\n"))


def _is_decoration(line: str) -> bool:
    if line.startswith("#"):
        return _COMMENT.match(line) is not None
    is_rule = line[:1] != " " and not line.strip("-=+|: ") and ("---" in line or "===" in line)
    return is_rule or line.startswith("```")


def _likeliest_delimiter(lines: list[str]) -> str:
    tabbed = [line for line in lines if "\t" in line]
    if 2 * len(tabbed) > len(lines):
        lines = tabbed  # or a year in the title would speak for spaces
    best = max(_DELIMITERS, key=lambda delimiter: _sensible_digits(lines, delimiter))
    if best in (" ", _SPACES):  # "District 1" yields a digit more when it is cut, so spaces are the last resort
        firmer = _DELIMITERS[: _DELIMITERS.index(best)]
        best = next((delimiter for delimiter in firmer if _cuts_cleanly(lines, delimiter)), best)
    return best


def _cut(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for *_, cells in _split([line + "\n"], delimiter) for cell in cells]
    except InputError:
        return []


def _cuts_cleanly(lines: list[str], delimiter: str) -> bool:
    """Whether most lines fall into several cells, none of which is still a row of numbers."""
    rows = [[text for text in _cut(line, delimiter) if text] for line in lines]
    if delimiter == "," and not any(len(row) > 1 and not any(map(is_number, row)) for row in rows):
        return False  # without a header that has them, the commas may be those of "0-4 1,234"
    clean = [row for row in rows if len(row) > 1 and not any(map(_is_row_of_numbers, row))]
    return 2 * len(clean) > len(rows)


def _is_row_of_numbers(text: str) -> bool:
    words = text.split()
    return len(words) > 1 and all(map(_is_sensible, words)) and not _is_sensible(text)


def _is_sensible(text: str) -> bool:
    return bool(is_number(text) or parse_band(text) or looks_like_date(text))


def _sensible_digits(lines: list[str], delimiter: str) -> int:
    """How many digits stand in numbers, age bands and dates when the lines are cut at this delimiter."""
    digits = 0
    for line in lines:
        texts = _cut(line, delimiter)
        if len(texts) < 2:
            continue
        sensible = [text for text in texts if _is_sensible(text)]
        others = set(texts) - set(sensible)
        if delimiter in (" ", _SPACES) and any(re.search(r"[,;]\S", text) for text in others):
            continue  # the real delimiter is still inside a cell
        digits += sum(map(str.isdigit, "".join(sensible)))
    return digits


def _lines(block: str, delimiter: str) -> list[str]:
    """A block's lines, made ready for `csv.reader`."""
    if delimiter == "," and ("[" in block or "(" in block) and _INTERVAL_START.search(block):
        block = _BARE_INTERVAL.sub(r'"\1"', block)
    lines = block.split("\n")[:-1]
    if delimiter == _SPACES:
        lines = [re.sub(" {2,}", "\t", line.strip()) for line in lines]
    elif delimiter == " ":
        lines = [re.sub("[ \t]+", " ", line.strip()) for line in lines]
    return [line + "\n" for line in lines] if '"' in block else lines  # a quoted cell keeps its line breaks


def _split(blocks: Iterable[str], delimiter: str) -> Iterator[Batch]:
    """A batch of rows for each block.

    A quoted cell may reach into the next block. So each block is read with `_END` after it, and the row that takes
    that in is held back: it is either `_END` alone, or an unfinished row whose lines are read again with the next.
    """
    csv_delimiter = "\t" if delimiter == _SPACES else delimiter
    lines_done = 0
    lines: list[str] = []
    row: list[str] = []
    for block in blocks:
        if lines:  # inside a quoted cell, which keeps its line breaks
            lines += [line.removesuffix("\n") + "\n" for line in _lines(block, delimiter)]
        else:
            lines = _lines(block, delimiter)
        reader = csv.reader([*lines, _END], delimiter=csv_delimiter, skipinitialspace=True)
        numbers = [lines_done]
        ends = [0]
        cells: list[str] = []
        try:
            for row in reader:
                cells += row
                ends.append(len(cells))
                numbers.append(lines_done + reader.line_num)
        except csv.Error:
            cause = f"Row {numbers[-1] + 1} has a very long cell, or a quotation mark that is never closed."
            raise LimitError(cause) from None
        del cells[ends[-2] :]
        lines = lines[numbers[-2] - lines_done :]
        lines_done = numbers[-2]
        yield numbers[1:-1], ends[1:-1], cells
    if lines:
        unclosed = row.pop().removesuffix(_END).rstrip()
        if "\n" in unclosed:
            raise InputError(f"Row {lines_done + 1} has a quotation mark that is never closed.")
        yield [lines_done + 1], [len(row) + 1], [*row, unclosed]
