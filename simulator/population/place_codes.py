"""The names and standard codes by which one place may go: FIPS and postal codes of US states, and ISO 3166."""

from collections.abc import Sequence
from functools import cache

from babel import Locale

from simulator.population.countries import country_spellings
from simulator.population.places import name_key

_STATES = """
01 AL Alabama; 02 AK Alaska; 04 AZ Arizona; 05 AR Arkansas; 06 CA California; 08 CO Colorado; 09 CT Connecticut;
10 DE Delaware; 11 DC District of Columbia, Washington DC; 12 FL Florida; 13 GA Georgia; 15 HI Hawaii; 16 ID Idaho;
17 IL Illinois; 18 IN Indiana; 19 IA Iowa; 20 KS Kansas; 21 KY Kentucky; 22 LA Louisiana; 23 ME Maine; 24 MD Maryland;
25 MA Massachusetts; 26 MI Michigan; 27 MN Minnesota; 28 MS Mississippi; 29 MO Missouri; 30 MT Montana; 31 NE Nebraska;
32 NV Nevada; 33 NH New Hampshire; 34 NJ New Jersey; 35 NM New Mexico; 36 NY New York; 37 NC North Carolina;
38 ND North Dakota; 39 OH Ohio; 40 OK Oklahoma; 41 OR Oregon; 42 PA Pennsylvania; 44 RI Rhode Island;
45 SC South Carolina; 46 SD South Dakota; 47 TN Tennessee; 48 TX Texas; 49 UT Utah; 50 VT Vermont; 51 VA Virginia;
53 WA Washington; 54 WV West Virginia; 55 WI Wisconsin; 56 WY Wyoming; 60 AS American Samoa; 66 GU Guam;
69 MP Northern Mariana Islands; 72 PR Puerto Rico; 78 VI Virgin Islands, US Virgin Islands;
US USA United States, United States of America, US National
"""
_NATIONS = {"GB-ENG": "England", "GB-WLS": "Wales", "GB-SCT": "Scotland", "GB-NIR": "Northern Ireland"}
_EUROSTAT = {"EL": "GR", "UK": "GB"}


def _key(name: str) -> str:
    """Equal for spellings that differ in case, accents, punctuation or leading zeros."""
    key = name_key(name.replace("&", "and"))
    return key.lstrip("0") if key.isdecimal() else key


@cache
def _states() -> dict[str, str]:
    """The FIPS code by the key of each spelling."""
    codes: dict[str, str] = {}
    for entry in _STATES.split(";"):
        fips, postal, names = entry.split(maxsplit=2)
        codes |= dict.fromkeys(map(_key, [fips, postal, f"US-{postal}", *names.split(",")]), fips)
    return codes


@cache
def _countries() -> dict[str, str]:
    """The ISO code by the key of each spelling."""
    codes = {_key(name): code for code, names in country_spellings().items() for name in names}
    named = {code: name for code, name in Locale("en").territories.items() if code.isalpha()}
    for code, name in (named | _NATIONS).items():
        codes |= {_key(code): code, _key(name): code}
    return codes | {_key(other): code for other, code in _EUROSTAT.items()}


def _count_in(standard: dict[str, str], names: Sequence[str]) -> int:
    return sum(_key(name) in standard for name in names)


def are_us_states(names: Sequence[str]) -> bool:
    """Whether most are, and they are not as likely countries."""
    states = _count_in(_states(), names)
    return 2 * states > len(names) and states > _count_in(_countries(), names)


def is_country_among_parts(name: str, others: Sequence[str]) -> bool:
    """True of "US" beside its states, and of "Italy" beside its regions."""
    if are_us_states(others):
        return _states().get(_key(name)) == "US"
    is_spelled_out = len(name) > 3  # a region's code is often some country's too
    return is_spelled_out and _key(name) in _countries() and not _count_in(_countries(), others)


class CodeFinder:
    """Finds a place among `known` names or codes. They settle whether DE is Delaware or Germany."""

    def __init__(self, known: Sequence[str]) -> None:
        self._by_key = {_key(name): name for name in known}
        most = max(_count_in(standard, known) for standard in (_states(), _countries()))
        self._standards = [standard for standard in (_states(), _countries()) if _count_in(standard, known) == most]

    def __call__(self, name: str) -> str | None:
        key = _key(name)
        if key in self._by_key:
            return self._by_key[key]
        for standard in self._standards:
            same = [known for other, known in self._by_key.items() if standard.get(other, "") == standard.get(key)]
            if len(same) == 1:
                return same[0]
        return None
