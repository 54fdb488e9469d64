"""A place's values as they are written beside it."""

from enum import Enum

import numpy as np

from layouts import words
from layouts.by_place.shown import DAY, Shown, kind_of
from simulator.results.estimates import percent, rounded
from simulator.results.places.spread import Spread


class Gap(Enum):
    """Why a place has no number on the map."""

    MISSED = "Usually not reached"
    RISING = "Still rising"
    NO_PEAK = "No peak"
    NO_CAPACITY = "No capacity given"
    SPARED = "Usually spared"
    NOT_YET = "Usually not reached yet"
    NEWLY_REACHED = "Newly reached"
    OTHER_WAVE = "In another wave"
    NOT_IN_BOTH = "Not in both scenarios"
    NO_PAIR = "In no pair of runs"
    SELDOM_BOTH = "Seldom reached in one"


BRIEFLY = {
    Gap.MISSED: "seldom",
    Gap.RISING: "not yet",
    Gap.SPARED: "spared",
    Gap.NOT_YET: "not yet",
    Gap.NEWLY_REACHED: "new",
    Gap.OTHER_WAVE: "other wave",
}


def gap_words(shown: Shown, gap: Gap) -> str:
    return gap.value.removeprefix("Usually ").capitalize() if shown.ensemble.count == 1 else gap.value


def _first_that_holds(reasons: dict[Gap, np.ndarray]) -> list[Gap | None]:
    by_place = zip(*reasons.values(), strict=True)
    return [next((gap for gap, holds in zip(reasons, row, strict=True) if holds), None) for row in by_place]


def _needs_arrival(key: str) -> bool:
    return key in ("arrival_day", "peak_day", "peak_size")


def level_gaps(shown: Shown, key: str) -> list[Gap | None]:
    places = shown.places
    is_missing = np.isnan(shown.spread(key).typical)
    if not _needs_arrival(key):
        return _first_that_holds({Gap.NO_CAPACITY: is_missing})
    is_rising = is_missing & places.is_rising.any(axis=0)
    return _first_that_holds({Gap.MISSED: ~places.is_usually_reached, Gap.RISING: is_rising, Gap.NO_PEAK: is_missing})


def change_gaps(shown: Shown, key: str) -> list[Gap | None]:
    changes = shown.changes
    assert changes is not None
    is_missing = np.isnan(shown.change(key).typical)
    if not _needs_arrival(key):
        return _first_that_holds({Gap.NOT_IN_BOTH: ~changes.is_in_both, Gap.NO_CAPACITY: is_missing})
    baseline = changes.baseline.by_place
    lacks_level = np.isnan(shown.spread(key).typical + changes.aligned(baseline.spread(key).typical))
    rises = shown.places.is_rising.any(axis=0) | (changes.aligned(baseline.is_rising.any(axis=0)) == 1)
    return _first_that_holds(
        {
            Gap.NOT_IN_BOTH: ~changes.is_in_both,
            Gap.NOT_YET: changes.is_spared & shown.places.is_unfinished,
            Gap.SPARED: changes.is_spared,
            Gap.NEWLY_REACHED: changes.is_newly_reached,
            Gap.MISSED: ~changes.was_usually_reached & ~shown.places.is_usually_reached,
            Gap.SELDOM_BOTH: changes.was_usually_reached != shown.places.is_usually_reached,
            Gap.RISING: lacks_level & rises,
            Gap.NO_PEAK: lacks_level,
            Gap.OTHER_WAVE if key == "peak_day" else Gap.NO_PAIR: is_missing,
        }
    )


def _amount(value: float, spread: Spread, place: int, signed: bool = False) -> str:
    """To the digits that the range between runs leaves meaningful."""
    return rounded(value, (spread.high[place] - spread.low[place]) / 4, signed)


def level_text(shown: Shown, key: str, spread: Spread, place: int, with_range: bool = False) -> str:
    scenario = shown.scenario
    typical = spread.typical[place]
    low = spread.low[place]
    high = spread.high[place]
    kind = kind_of(key)
    if np.isnan(typical):
        return "–"
    if kind == "chance":
        return percent(typical)
    if kind == "day":
        text = scenario.when(typical, year=scenario.days > 365)
        return f"{text} ({words.days(scenario, low, high)})" if with_range and low < high else text
    text = _amount(typical, spread, place)
    ends = [_amount(end, spread, place) for end in (low, high)]
    return f"{text} ({ends[0]}–{ends[1]})" if with_range and ends[0] != ends[1] else text


def change_text(key: str, change: Spread, place: int, with_range: bool = False) -> str:
    typical = change.typical[place]
    kind = kind_of(key)
    if np.isnan(typical):
        return "–"
    if kind == "chance":
        return f"{rounded(round(100 * typical), signed=True)} points"
    if kind == "day":
        text = f"{rounded(typical, signed=True)} day{'' if abs(typical) == 1 else 's'}"
        ends = [rounded(end[place], signed=True) for end in (change.low, change.high)]
    else:
        text = _amount(typical, change, place, signed=True)
        ends = [_amount(end[place], change, place, signed=True) for end in (change.low, change.high)]
    return f"{text} ({ends[0]} to {ends[1]})" if with_range and ends[0] != ends[1] else text


def texts(shown: Shown, key: str, with_range: bool = False, is_brief: bool = False) -> list[str]:
    """For each place its value, or its change if that is on show, or else why it has none."""
    spread = shown.change(key) if shown.changes else shown.spread(key)
    gaps = change_gaps(shown, key) if shown.changes else level_gaps(shown, key)
    written = []
    for place, gap in enumerate(gaps):
        if gap and is_brief:
            is_never = gap is Gap.MISSED and not shown.places.reached_share[place]
            written.append("not reached" if is_never else BRIEFLY.get(gap, "–"))
        elif gap:
            written.append(gap_words(shown, gap))
        elif shown.changes:
            written.append(change_text(key, spread, place, with_range))
        else:
            written.append(level_text(shown, key, spread, place, with_range))
    return written


def details(shown: Shown, key: str) -> list[list[str]]:
    """For each place, the lines that pointing at it brings up."""
    reached = shown.places.spread("reached").typical
    lines = [[name, text] for name, text in zip(shown.places.names, texts(shown, key, with_range=True), strict=True)]
    if _needs_arrival(key) and shown.ensemble.count > 1:
        for place in np.flatnonzero(reached < 1).tolist():
            lines[place].append(f"Reached in {percent(reached[place])} of runs")
    if shown.changes and key != DAY:
        is_changed = np.abs(shown.change(key).typical) > 0
        for place in np.flatnonzero(is_changed & ~shown.changes.is_clear(key)).tolist():
            lines[place].append("It could be luck")
    if key == "peak_day" and not shown.changes:
        for place, main in enumerate(shown.places.main_waves):
            if main and main.among > 1:
                lines[place].append(f"Wave {main.number} of {main.among}, most often the highest")
    return lines
