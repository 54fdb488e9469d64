"""Several scenarios ranked on one outcome, with what the runs can and cannot tell apart."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from simulator.results.comparison import CHANCES, Difference, difference_of, is_burden, outcome_titles, values_of
from simulator.results.ensemble import Ensemble
from simulator.results.estimates import Estimate, Probability, percent, round_step, spoken
from simulator.results.headline import NOTABLE_DIE_OUT, usual_outcome
from simulator.results.totals import TOTALS

CONFIDENCE = 0.99  # more than the usual 95 %, since the best of several is picked after the runs are seen
FEWEST_RUNS = 8  # with fewer, even a gap in every pair is too likely to be chance
NEGLIGIBLE = 0.05  # people or days: a smaller gap is none, however sure


def _sometimes_dies_out(ensemble: Ensemble) -> bool:
    return NOTABLE_DIE_OUT <= ensemble.headline.die_out.value < 1


def peaks_are_comparable(ensembles: Sequence[Ensemble]) -> bool:
    """Whether they are of one quantity, and of all runs as totals are. A peak leaves out the runs that die out."""
    tracked = {ensemble.scenario.tracked_compartments for ensemble in ensembles}
    return len(tracked) == 1 and not any(map(_sometimes_dies_out, ensembles))


def judged_outcomes(ensembles: Sequence[Ensemble]) -> list[str]:
    """Those that all the scenarios have, and of which less is better."""
    sizes = {ensemble.scenario.outbreak_size for ensemble in ensembles}
    names = ["large_outbreak"] if len(sizes) == 1 and None not in sizes else []
    for name in ensembles[0].outcomes.totals:
        if TOTALS[name].is_harm and all(name in ensemble.outcomes.totals for ensemble in ensembles):
            names.append(name)
    if peaks_are_comparable(ensembles) and all(ensemble.headline.peak_size for ensemble in ensembles):
        names.append("peak_size")
    return names


def usual_judged_outcome(ensembles: Sequence[Ensemble]) -> str:
    """The outcome that the baseline's question is most likely about."""
    baseline = ensembles[0]
    wishes = ["large_outbreak", usual_outcome(baseline.scenario, baseline.outcomes), "infections"]
    if baseline.count == 1:  # one run has no chances
        wishes.remove("large_outbreak")
    return next(name for name in wishes if name in judged_outcomes(ensembles))


class Standings:
    """A scenario is named by its index among the `ensembles`, where the baseline's is 0."""

    def __init__(self, ensembles: Sequence[Ensemble], outcome: str | None = None) -> None:
        """An `outcome` that cannot judge these scenarios gives way to the usual one."""
        self.ensembles = list(ensembles)
        self.indices = range(len(ensembles))
        self.outcome = outcome if outcome and outcome in judged_outcomes(ensembles) else usual_judged_outcome(ensembles)
        self._levels: dict[tuple[int, str], Estimate | None] = {}
        self._gaps: dict[tuple[int, int, str], Difference | None] = {}

    @property
    def harm(self) -> str:
        """The total to set costs against: the outcome itself, or infections if that is a chance or a peak."""
        return self.outcome if self.outcome in TOTALS else "infections"

    def title(self, outcome: str) -> str:
        baseline = self.ensembles[0].scenario
        titles = outcome_titles() | {
            "large_outbreak": f"Chance of over {baseline.outbreak_size or 0:,.10g} cases",
            "no_further_case": "No further case",
            "over_capacity": "Over capacity",
            "died_out": "Dies out early",
            "peak_size": "Peak beds" if baseline.tracks_beds else "Peak size",
        }
        if baseline.places:  # a measure in one place counts by its share of the people
            titles["days_under_measures"] = "Days under measures per person"
        return titles[outcome]

    def values(self, index: int, outcome: str) -> np.ndarray:
        """[run] without the runs that have no value. A burden such as doses is zero where it is not borne."""
        values = values_of(self.ensembles[index], outcome)
        return np.nan_to_num(values) if is_burden(outcome) else values[~np.isnan(values)]

    def level(self, index: int, outcome: str) -> Estimate | None:
        """A scenario's mean and range. None if no run has a value."""
        if (index, outcome) not in self._levels:
            self._levels[index, outcome] = Estimate.of(self.values(index, outcome))
        return self._levels[index, outcome]

    def mean(self, index: int, outcome: str) -> float:
        level = self.level(index, outcome)
        return level.mean if level else np.nan

    def gap(self, first: int, second: int, outcome: str) -> Difference | None:
        """The second less the first, run by run."""
        if (first, second, outcome) not in self._gaps:
            self._gaps[first, second, outcome] = difference_of(self.ensembles[first], self.ensembles[second], outcome)
        return self._gaps[first, second, outcome]

    def is_deterministic(self, index: int) -> bool:
        """Whether it is one ODE solution, which no further run would change."""
        return self.ensembles[index].method == "ode" and self.ensembles[index].plan.runs == 1

    def is_clear(self, first: int, second: int, outcome: str) -> bool:
        """Whether the gap between two means is more than chance could explain, by a paired t-test. ODEs need none."""
        from scipy.special import stdtrit  # SciPy is slow to import

        gap = self.gap(first, second, outcome)
        if gap is None or abs(gap.change.mean) <= (0 if outcome in CHANCES else NEGLIGIBLE):
            return False
        if self.is_deterministic(first) and self.is_deterministic(second):
            return True
        if gap.change.runs < FEWEST_RUNS:
            return False
        critical_t = stdtrit(gap.change.runs - 1, (1 + CONFIDENCE) / 2)
        return bool(abs(gap.change.mean) > critical_t * gap.change.error)

    @cached_property
    def ranking(self) -> list[int]:
        """The best first."""
        return sorted(self.indices, key=lambda index: self.mean(index, self.outcome))

    @cached_property
    def leaders(self) -> list[int]:
        """The best, and those that the runs cannot tell from it."""
        best = self.ranking[0]
        return [index for index in self.ranking if index == best or not self.is_clear(best, index, self.outcome)]

    def shown_level(self, index: int, outcome: str) -> float | None:
        """The mean as shown: rounded to what the runs support, and if it can be, so that baseline + change = mean."""
        level = self.level(index, outcome)
        if level is None:
            return None
        base = self.level(0, outcome)
        gap = self.gap(0, index, outcome) if index else None
        if base and gap:
            total = round(base.supported + gap.change.supported, 9)
            leeway = max(level.step, min(max(base.step, gap.change.step), 0.05 * abs(level.mean)))
            is_round = total == float(f"{total:.3g}")
            if is_round and abs(total - level.mean) <= leeway:
                return total
        return level.supported

    def adds_up(self, index: int, outcome: str) -> bool:
        """Whether the baseline's mean and the change, as they are shown, add up to this scenario's."""
        base = self.level(0, outcome)
        gap = self.gap(0, index, outcome)
        shown = self.shown_level(index, outcome)
        if base is None or gap is None or shown is None:
            return False
        return abs(base.supported + gap.change.supported - shown) <= 0.005 * max(base.supported, shown)

    def level_text(self, index: int, outcome: str) -> str:
        if outcome in CHANCES:
            chance = Probability.of(self.values(index, outcome))
            return chance.text() if chance.value or chance.runs == 1 else f"under {percent(chance.high)}"
        level = self.shown_level(index, outcome)
        return "–" if level is None else spoken(level)


def supported_share(gap: Difference) -> float | None:
    """A change as a share of the baseline's mean, to the per cents that the runs support."""
    if not gap.relative:
        return gap.relative
    error = gap.change.error * abs(gap.relative / gap.change.mean)
    step = min(round_step(max(2 * error, 0.01)), 0.1)
    is_extreme = abs(gap.relative) < step or -1 < gap.relative < step - 1  # rounding would say "none" or "all"
    return gap.relative if is_extreme else round(gap.relative / step) * step


def share_text(share: float, signed: bool = False) -> str:
    """Whole per cents, but a small change is never none, and a fall is 100 % only if nothing is left."""
    size = abs(share) * 100
    if 0 < size < 1:
        return "under 1\u00a0%"
    if share < 0 and 99.5 <= size < 100 and not signed:
        return "over 99\u00a0%"
    whole = 99 if share < 0 and 99 < size < 100 else round(size)
    sign = "" if not (signed and whole) else "−" if share < 0 else "+"
    return f"{sign}{whole:,}\u00a0%"
