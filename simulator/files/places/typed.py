"""Names and sizes as people type them, such as "New Town 40,000" or "North: 1.2 million"."""

import re

_POWERS = {"k": 3, "thousand": 3, "m": 6, "mn": 6, "million": 6}
_SIZE = rf"(?P<size>\d{{1,3}}(?:[ ,.'’]\d{{3}})+|\d+|\d+(?:[.,]\d\d?|\.\d+)? ?(?:{'|'.join(_POWERS)}))"
_SEPARATORS = (r"\s*[,;:=\t]\s*|\s+(?:[-–]\s+)?", r"\s*[,;:=\t]\s*")  # the second is for "Zone 1,500", "Zone 2,300"
_LINES = [re.compile(rf"(?P<name>.+?)(?:{each}){_SIZE}(?: people)?", re.IGNORECASE) for each in _SEPARATORS]
_HEADER = re.compile(r"(?P<name>[^\d,;\t]+?)\s*[,;\t ]\s*(?P<size>[^\d\s,;]+)")
_MORE_COLUMNS = re.compile(r'[;\t"|]|,\s*[-\d]|,.*,|\s-?\d+[.,]\d|\s\d{4}')
_NEXT_PLACE = re.compile(r"(?<=[\dkm])[,;] +(?=[^\W\d])")  # on one line: "North 400k, South 150k"
_LONGEST = 100_000  # characters; more was not typed
_LONGEST_LINE = 200


def as_two_columns(text: str) -> str:
    """The text with a tab between name and size, if that is all that each line holds. Otherwise, it as it is."""
    lines = text[:_LONGEST].strip("\n").splitlines()
    if len(lines) == 1:
        lines = _NEXT_PLACE.split(lines[0])
    lines = [re.sub(r"[^\S\t]+", " ", line).strip().removeprefix("- ").removeprefix("• ") for line in lines]
    if len(text) > _LONGEST or any(len(line) > _LONGEST_LINE for line in lines):
        return text
    header = _HEADER.fullmatch(lines[0]) if lines else None
    body = lines[1:] if header else lines
    for pattern in _LINES:
        matches = {line: pattern.fullmatch(line) for line in body if line}
        rows = {line: match for line, match in matches.items() if match and not _MORE_COLUMNS.search(match["name"])}
        names = {match["name"] for match in rows.values()}
        if rows and len(names) == len(matches):
            cut = [f"{rows[line]['name']}\t{_plain(rows[line]['size'])}" if line else "" for line in body]
            return "\n".join([f"{header['name']}\t{header['size']}", *cut] if header else cut)
    return text


def _plain(size: str) -> str:
    """Without a word for thousands or millions."""
    spelled = re.fullmatch(r"([\d.,]+) ?([a-z]+)", size.lower())
    if spelled is None:
        return size
    return str(round(float(spelled[1].replace(",", ".")) * 10 ** _POWERS[spelled[2]]))
