"""Age bands: reading and writing their labels, and sharing people among them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise

from simulator.errors import InputError

Band = tuple[int, int | None]  # first age, and the first age beyond it; None when open

OLDEST = 150
_LONGEST_BAND = 60  # characters of a label that are read

_DASHES = re.compile("[\u2010-\u2015\u2212]")
# Other languages' words, without accents, and the English ones that stand for them below.
_TRANSLATIONS = {
    r"(?:und|oder|et|ou|y|e|o|en|of|i|es|och|og|a) "
    r"(?:mehr|alter|plus|mas|mais|piu|oltre|ouder|meer|wiecej|vice|aldre|over|felette|tobb|idosebb)": "+",
    r"unter|moins de|menos de|menor(?:es)? de|meno di|jonger dan|ponizej": "under",
    r"uber|plus de|mas de|mais de|oltre|ouder dan|powyzej": "over",
    r"ab(?= ?\d)": ">=",
    r"bis|tot|do|till|til|(?<=\d )a(?= \d)": "to",
    r"aged?s?|years?|yrs?|yo|y|old|of age|from|von|de|da|van|alter|edad|eta|leeftijd"
    r"|jahren?|jahr|jahrige|ans?|anos?|ann[io]|jaar|lata?|let|eves|ev|ar": " ",
}
_WORDS = [(re.compile(rf"(?<![a-z])(?:{words})(?![a-z])"), english) for words, english in _TRANSLATIONS.items()]
_AGE = r"(\d{1,3})(?:\.0+)?"
_INTERVAL = re.compile(rf"([\[(]) ?{_AGE} ?[,;] ?(?:{_AGE}|\+?inf|∞) ?([\])\[])")
_RANGE = re.compile(rf"{_AGE} ?(?:-{{1,2}}|to|\.\.?|_) ?(<|under )? ?{_AGE}")
_OPEN = re.compile(rf"{_AGE} ?(?:\+|plus|(?:and|or|&) (?:over|older|above|more|up))|(?:>=|≥|ge) ?{_AGE}", re.ASCII)
_ABOVE = re.compile(rf"(?:>|over|above|older than) ?{_AGE}")
_BELOW = re.compile(rf"(?:<|under|below|less than|younger than|lt) ?{_AGE}")
_UP_TO = re.compile(rf"(?:<=|≤) ?{_AGE}|{_AGE} (?:and|or) (?:under|younger|below|less)")


def without_accents(text: str) -> str:
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))


def parse_band(label: str) -> Band | None:
    """The ages that a label covers: "0-14" is (0, 15), "60+" is (60, None), "Nurses" is None."""
    label = label[:_LONGEST_BAND]
    if not any(map(str.isdigit, label)):
        return None
    band = _match(_in_plain_english(label))
    if band is None:
        return None
    first, end = band
    if first > OLDEST or (end is not None and end <= first):
        return None
    return (first, None) if end is not None and end > OLDEST else band


def _in_plain_english(label: str) -> str:
    """The label in lower case, with English words, and without those for "age" and "years"."""
    text = _DASHES.sub("-", without_accents(label).lower())
    text = re.sub(r"^a(\d\d)(?:(-)a|(?=\+))", r"\1\2", text)  # A05-A14, as the RKI writes
    for words, english in _WORDS:
        text = words.sub(english, text)
    text = " ".join(text.split()).strip("_ ")
    # R's read.csv turns the headings 0-4 and 75+ into X0.4 and X75.
    text = re.sub(r"^x(\d+)\.$", r"\1+", text)
    return re.sub(r"^x(\d+)\.(?=\d)", r"\1-", text)


def _match(text: str) -> Band | None:
    if match := re.fullmatch(_AGE, text):
        return int(match[1]), int(match[1]) + 1
    if re.fullmatch(r"\d+\.\d+", text):  # a number with decimals, which `_RANGE` would take
        return None
    if match := _INTERVAL.fullmatch(text):  # [0, 5) or (4, 9]
        opening, lower, upper, closing = match.groups()
        first = int(lower) + 1 if opening == "(" else int(lower)
        if upper is None:
            return first, None
        return first, int(upper) + 1 if closing == "]" else int(upper)
    if match := _RANGE.fullmatch(text):  # 5-9, or 5 to under 10
        lower, under, upper = match.groups()
        return int(lower), int(upper) if under else int(upper) + 1
    if match := _OPEN.fullmatch(text):
        return int(match[1] or match[2]), None
    if match := _ABOVE.fullmatch(text):
        return int(match[1]) + 1, None
    if match := _BELOW.fullmatch(text):
        return 0, int(match[1])
    if match := _UP_TO.fullmatch(text):
        return 0, int(match[1] or match[2]) + 1
    return None


def band_label(band: Band) -> str:
    lower, upper = band
    if upper is None:
        return f"{lower}+"
    return str(lower) if upper == lower + 1 else f"{lower}-{upper - 1}"


def band_labels(lower_bounds: Sequence[int]) -> list[str]:
    """[0, 15, 60] gives 0-14, 15-59 and 60+."""
    if not len(lower_bounds) or any(not 0 <= age <= OLDEST or age != int(age) for age in lower_bounds):
        raise InputError(f"Give the first age of each band, in whole years from 0 to {OLDEST}.", "bands")
    if any(later <= earlier for earlier, later in pairwise(lower_bounds)):
        raise InputError("The bands' first ages must rise, as in 0, 15, 60.", "bands")
    ages = [int(age) for age in lower_bounds]
    return [band_label(band) for band in zip(ages, [*ages[1:], None], strict=True)]


def apportion(total: int, shares: Iterable[float]) -> list[int]:
    """Whole people in proportion to `shares`, summing exactly to `total` (largest remainder)."""
    given = [float(share) for share in shares]
    if total < 0 or not all(math.isfinite(share) and share >= 0 for share in given):
        raise InputError("The total and the shares must be numbers of zero or more.")
    weights = [Fraction(share) for share in given]
    whole = sum(weights)
    if whole == 0:
        if total:
            raise InputError("At least one group needs a share above zero.")
        return [0] * len(weights)
    quotas = [weight * int(total) / whole for weight in weights]
    sizes = [math.floor(quota) for quota in quotas]
    by_remainder = sorted(range(len(sizes)), key=lambda index: sizes[index] - quotas[index])
    left_over = int(total) - sum(sizes)
    for index in by_remainder[:left_over]:
        sizes[index] += 1
    return sizes


def label_key(label: str) -> Band | str:
    """A key that is equal for labels that name the same group."""
    return parse_band(label) or label.casefold()
