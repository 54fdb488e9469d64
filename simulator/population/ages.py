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
    return "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))


def parse_band(label: str) -> Band | None:
    """The ages that a label covers: "0-14" is (0, 15), "60+" is (60, None), "Nurses" is None."""
    if not any(map(str.isdigit, label[:60])):
        return None
    text = _DASHES.sub("-", without_accents(label[:60]).lower())
    text = re.sub(r"^a(\d\d)(?:(-)a|(?=\+))", r"\1\2", text)  # A05-A14, as the RKI writes
    for words, english in _WORDS:
        text = words.sub(english, text)
    text = " ".join(text.split()).strip("_ ")
    # R's read.csv turns the headings 0-4 and 75+ into X0.4 and X75.
    text = re.sub(r"^x(\d+)\.$", r"\1+", text)
    text = re.sub(r"^x(\d+)\.(?=\d)", r"\1-", text)
    band = _match(text)
    if band is None or band[0] > OLDEST or (band[1] is not None and band[1] <= band[0]):
        return None
    return (band[0], None) if band[1] is not None and band[1] > OLDEST else band


def _match(text: str) -> Band | None:
    if found := re.fullmatch(_AGE, text):
        return int(found[1]), int(found[1]) + 1
    if re.fullmatch(r"\d+\.\d+", text):
        return None
    if found := _INTERVAL.fullmatch(text):
        lower = int(found[2]) + (found[1] == "(")
        return lower, None if found[3] is None else int(found[3]) + (found[4] == "]")
    if found := _RANGE.fullmatch(text):
        return int(found[1]), int(found[3]) + (not found[2])
    if found := _OPEN.fullmatch(text):
        return int(found[1] or found[2]), None
    if found := _ABOVE.fullmatch(text):
        return int(found[1]) + 1, None
    if found := _BELOW.fullmatch(text):
        return 0, int(found[1])
    if found := _UP_TO.fullmatch(text):
        return 0, int(found[1] or found[2]) + 1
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
    for index in by_remainder[: int(total) - sum(sizes)]:
        sizes[index] += 1
    return sizes


def label_key(label: str) -> Band | str:
    """Equal for labels that name the same group."""
    return parse_band(label) or label.casefold()
