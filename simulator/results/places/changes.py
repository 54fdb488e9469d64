"""A scenario against a baseline in each place, run by run."""

from functools import cached_property

import numpy as np

from simulator.results.comparison import paired
from simulator.results.ensemble import Ensemble
from simulator.results.places.outcomes import PLACE_OUTCOMES
from simulator.results.places.spread import Spread

CLEAR = 3.5  # standard errors; with the usual two, luck would change one place in twenty
FEWEST_PAIRS = 5  # fewer say too little about their own spread


def share_places(baseline: Ensemble, other: Ensemble) -> bool:
    return not set(baseline.scenario.place_names).isdisjoint(other.scenario.place_names)


class PlaceChanges:
    """Scenario minus baseline. Arrays follow the scenario's places, which are found in the baseline by name."""

    def __init__(self, baseline: Ensemble, other: Ensemble) -> None:
        self.baseline = baseline
        self.other = other
        positions = {name: index for index, name in enumerate(baseline.scenario.place_names)}
        self._in_baseline = np.array([positions.get(name, -1) for name in other.scenario.place_names])
        self.is_in_both = self._in_baseline >= 0
        self._spreads: dict[str, Spread] = {}

    def aligned(self, of_baseline: np.ndarray) -> np.ndarray:
        """The baseline's values [..., place] in the scenario's order, with NaN for a place that it lacks."""
        return np.where(self.is_in_both, of_baseline[..., self._in_baseline], np.nan)

    @cached_property
    def was_usually_reached(self) -> np.ndarray:
        """[place] in the baseline."""
        return np.asarray(self.aligned(self.baseline.by_place.is_usually_reached) == 1)

    @property
    def is_spared(self) -> np.ndarray:
        """[place] whether it is usually reached in the baseline, and clearly less often, and seldom, in the other."""
        return np.asarray(self.was_usually_reached & ~self.other.by_place.is_usually_reached & self.is_clear("reached"))

    @property
    def is_newly_reached(self) -> np.ndarray:
        """[place] the reverse."""
        return np.asarray(~self.was_usually_reached & self.other.by_place.is_usually_reached & self.is_clear("reached"))

    def _peaks_in_same_wave(self) -> np.ndarray:
        """[place] whether one's peak day may be subtracted from the other's."""
        before = self.aligned(self.baseline.by_place.waves_before_main)
        return np.asarray(before == self.other.by_place.waves_before_main)

    def _change(self, of_baseline: np.ndarray, of_other: np.ndarray) -> np.ndarray:
        """[pair, place] from each one's values [run, place]."""
        before, after = paired(self.baseline, self.other, self.aligned(of_baseline), of_other)
        return np.asarray(after - before)

    def on_day(self, day: int) -> Spread:
        """Of the tracked quantity per 100,000 people."""
        return Spread.of(self._change(self.baseline.by_place.on_day(day), self.other.by_place.on_day(day)))

    @cached_property
    def mean_by_day(self) -> np.ndarray:
        """[day, place] the mean of that, for as long as both have days."""
        both = (self.baseline, self.other)
        counts = [each.count for each in both]
        pairs = max(counts) if 1 in counts else min(counts)  # a deterministic run stands against all of the other's
        days = min(each.last_day for each in both) + 1
        before, after = (each.by_place.mean_by_day(np.arange(each.count) < pairs)[:days] for each in both)
        return np.asarray(after - self.aligned(before))

    def spread(self, key: str) -> Spread:
        """Over the pairs of runs in which both have a value. Like every comparison, it counts runs that die out."""
        if key not in self._spreads:
            change = self._change(self.baseline.by_place.values(key), self.other.by_place.values(key))
            if key == "peak_day":
                change = np.where(self._peaks_in_same_wave(), change, np.nan)
            self._spreads[key] = Spread.of(change, are_days=PLACE_OUTCOMES[key].kind == "day")
        return self._spreads[key]

    def is_clear(self, key: str) -> np.ndarray:
        """[place] whether the change is more than chance could explain."""
        change = self.spread(key)
        is_deterministic = self.baseline.method == self.other.method == "ode"
        has_evidence = (change.runs >= FEWEST_PAIRS) | is_deterministic
        return np.asarray(
            has_evidence & (np.abs(change.mean) > CLEAR * change.error) & (change.typical * change.mean > 0)
        )
