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
_LONGEST_LINE = 1_000_000
_BARE_INTERVAL = re.compile(r"""(?<![^,\s])([\[(]\d{1,3}, ?(?:\d{1,3}|[Ii]nf)[\])])(?![^,\s])(?! *")""")
_INTERVAL_START = re.compile(r"[\[(]\d{1,3},")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|#*\d*[,;\t])")  # not a spreadsheet's error value, nor a case's number
_DECORATED = re.compile(r"\n[`#=+|:-]")
# Eurostat joins a row's keys with commas, and puts flags after the numbers.
_EUROSTAT, _FLAGS = re.compile(r"\w+(?:,\w+)+\\\w+\t"), re.compile(r"(?<=[\d:]) [a-z]+(?=[\t\n])")
_END = "\x00end"  # no text holds this

# The rows' numbers, where each ends, and their untrimmed cells. Lists of rows would keep the garbage collector busy.
Batch = tuple[Sequence[int], Sequence[int], list[str]]


def split_text(pieces: Iterator[str]) -> tuple[Iterator[Batch], str]:
    """The rows, a block of the text at a time, and the separator."""
    blocks: Iterator[str] = map(_without_decoration, _whole_lines(pieces))
    first = next(blocks, "").lstrip("\ufeff")
    if declared := re.match(r'"?sep=([^\w"\n])"?[,;]*(?=\n)', first, re.IGNORECASE):
        return _split(chain([first[declared.end() :]], blocks), declared[1]), declared[1]
    if _EUROSTAT.match(first):
        blocks = chain([re.sub(r"\\\w+", "", first, count=1)], blocks)
        return _split((_FLAGS.sub("", block).replace(",", "\t") for block in blocks), "\t"), "\t"
    filled = [line[:2_000] for line in first.split("\n", 50 * _SAMPLE_LINES)[:-1] if line.strip()][:_SAMPLE_LINES]
    delimiter = _likeliest(filled)
    return _split(chain([first], blocks), delimiter), delimiter


def _whole_lines(pieces: Iterator[str]) -> Iterator[str]:
    """Blocks of lines, each of which ends in a line feed."""
    rest = ""
    for piece, following in pairwise(chain(pieces, [None])):
        text = rest + str(piece)
        held = "\r" * (following is not None and text.endswith("\r"))  # its line feed may come next
        text = text.removesuffix(held).replace("\r\n", "\n").replace("\r", "\n")
        end = len(text) if following is None else text.rfind("\n") + 1
        rest = text[end:] + held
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
    rule = line[:1] != " " and not line.strip("-=+|: ") and ("---" in line or "===" in line)
    return rule or line.startswith("```")


def _likeliest(lines: list[str]) -> str:
    if 2 * len(tabbed := [line for line in lines if "\t" in line]) > len(lines):
        lines = tabbed  # or a year in the title would speak for spaces
    best = max(_DELIMITERS, key=lambda each: _sense(lines, each))
    # "1 May 2021,5" also makes sense when cut at its spaces, but then the header does not fit.
    for delimiter in ",;" if best.isspace() and best != "\t" and not any(map(str.isdigit, lines[0])) else "":
        if len(lines) > 1 and {line.count(delimiter) for line in lines} == {lines[0].count(delimiter) or None}:
            return delimiter
    return best


def _sense(lines: list[str], delimiter: str) -> int:
    """How many digits stand in cells that make sense when lines are cut at this delimiter."""
    score = 0
    for line in lines:
        try:
            texts = [cell.strip() for *_, cells in _split([line + "\n"], delimiter) for cell in cells]
        except InputError:
            continue
        if len(texts) < 2:
            continue
        sound = [text for text in texts if is_number(text) or parse_band(text) or looks_like_date(text)]
        uncut = delimiter.isspace() and any(re.search(r"[,;]\S", text) for text in set(texts) - set(sound))
        if not (uncut and delimiter != "\t"):
            score += sum(map(str.isdigit, "".join(sound)))
    return score


def _lines(block: str, delimiter: str) -> list[str]:
    if delimiter == "," and ("[" in block or "(" in block) and _INTERVAL_START.search(block):
        block = _BARE_INTERVAL.sub(r'"\1"', block)
    lines = block.split("\n")[:-1]
    if delimiter == _SPACES:
        lines = [re.sub(" {2,}", "\t", line.strip()) for line in lines]
    elif delimiter == " ":
        lines = [re.sub("[ \t]+", " ", line.strip()) for line in lines]
    return [line + "\n" for line in lines] if '"' in block else lines  # a quoted cell keeps its line breaks


def _split(blocks: Iterable[str], delimiter: str) -> Iterator[Batch]:
    done, lines, last = 0, list[str](), list[str]()  # a quoted cell may reach into the next block
    for block in blocks:
        lines += (
            _lines(block, delimiter)
            if not lines
            else [line.removesuffix("\n") + "\n" for line in _lines(block, delimiter)]
        )
        reader = csv.reader(
            [*lines, _END], delimiter="\t" if delimiter == _SPACES else delimiter, skipinitialspace=True
        )
        numbers, ends, cells = [done], [0], list[str]()
        try:
            for last in reader:
                cells += last
                ends.append(len(cells))
                numbers.append(done + reader.line_num)
        except csv.Error:
            cause = f"Row {numbers[-1] + 1} has a very long cell, or a quotation mark that is never closed."
            raise LimitError(cause) from None
        del cells[ends[-2] :]
        lines, done = lines[numbers[-2] - done :], numbers[-2]
        yield numbers[1:-1], ends[1:-1], cells
    if lines:
        if "\n" in (cell := last.pop().removesuffix(_END).rstrip()):
            raise InputError(f"Row {done + 1} has a quotation mark that is never closed.")
        yield [done + 1], [len(last) + 1], [*last, cell]
