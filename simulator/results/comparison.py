"""Scenarios against a baseline, run by run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from simulator.results.ensemble import Ensemble
from simulator.results.estimates import Z_95, Estimate, Probability
from simulator.results.prices import costs_cover_the_same, priced_alike
from simulator.results.totals import TOTALS
from simulator.scenario import Scenario
from simulator.scenario.derived.inputs import measure_title
from simulator.scenario.edits.transmission import offset_by_held_r0
from simulator.scenario.records.measures import Costs

if TYPE_CHECKING:
    import pandas as pd

CHANCES = ("large_outbreak", "no_further_case", "over_capacity", "died_out")  # outcomes that a run has or has not
UNFINISHED = 0.15  # of the peak, on the last day


def outcome_titles() -> dict[str, str]:
    """Of all that scenarios are compared on, by key."""
    return {
        "peak_size": "Peak size",
        "peak_day": "Peak day",
        **{name: total.title for name, total in TOTALS.items()},
        "outbreak_days": "Days from first to last case",
        "days_over_capacity": "Days over capacity",
        "days_under_measures": "Days under measures",
    }


@dataclass(frozen=True)
class Difference:
    """Scenario minus baseline."""

    change: Estimate  # across pairs of runs
    relative: float | None  # the mean change over the baseline's mean
    relative_range: tuple[float, float] | None  # the change's central 95 %, on the same scale
    lower: Probability  # that the scenario's run is below the baseline's; a tie counts half

    @property
    def is_clear(self) -> bool:
        """Whether the mean change is more than chance could explain."""
        return abs(self.change.mean) > max(Z_95 * self.change.error, 0.05)


@dataclass(frozen=True)
class Comparison:
    baseline: Ensemble
    other: Ensemble
    unpaired_because: str | None
    differences: dict[str, Difference | None]


def _happened(ensemble: Ensemble, chance: str) -> np.ndarray | None:
    outcomes = ensemble.outcomes
    if chance == "large_outbreak":
        size = ensemble.scenario.outbreak_size
        return None if size is None else outcomes.infections > size
    if chance == "no_further_case":
        return None if outcomes.outbreak_days is None else outcomes.infections == 0
    if chance == "over_capacity":
        return None if outcomes.days_over_capacity is None else outcomes.days_over_capacity > 0
    return outcomes.died_out


def values_of(ensemble: Ensemble, measure: str) -> np.ndarray:
    """[run], NaN for a run that has no such value. One of the `CHANCES` is 1 or 0. The peak day is the main wave's."""
    outcomes = ensemble.outcomes
    if measure == "peak_day" and outcomes.main_wave:
        return outcomes.main_wave.wave.days
    if measure in CHANCES:
        values = _happened(ensemble, measure)
    elif measure in TOTALS:
        values = outcomes.totals.get(measure)
    else:
        values = getattr(outcomes, measure)
    if values is None:
        return np.full(ensemble.count, np.nan)
    is_known = outcomes.peaked & outcomes.peak_is_known if measure.startswith("peak") else True
    return np.asarray(np.where(is_known, values, np.nan))


def estimate_of(ensemble: Ensemble, measure: str) -> Estimate | None:
    values = values_of(ensemble, measure)
    return Estimate.of(values[~np.isnan(values)])


def _edges(scenario: Scenario) -> list[tuple[str, str]]:
    return [(each.source, each.target) for each in scenario.resolved_model.transitions]


def why_unpaired(first: Ensemble, second: Ensemble) -> str | None:
    """Runs are paired when run k uses the same random numbers for the same purposes in both."""
    a = first.scenario
    b = second.scenario
    reasons = {
        "their seeds differ": a.ensemble.seed != b.ensemble.seed,
        f"their methods differ ({first.method} and {second.method})": first.method != second.method,
        "their models differ": _edges(a) != _edges(b),
        "they do not start from the same fit": a.posterior != b.posterior,
        "their groups differ": len(a.population.groups) != len(b.population.groups),
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def _are_alike(baseline: Ensemble, other: Ensemble, measure: str) -> bool:
    """Whether one's value may be subtracted from the other's."""
    if measure == "cost":
        return costs_cover_the_same(baseline.scenario, other.scenario)
    if measure == "peak_day" and baseline.outcomes.main_wave and other.outcomes.main_wave:
        return baseline.outcomes.main_wave.is_like(other.outcomes.main_wave)
    return True


def is_burden(measure: str) -> bool:
    """Whether it is a price of averting harm, which is zero in a scenario that does not bear it."""
    return measure in TOTALS and not TOTALS[measure].is_harm


def pairs_of(baseline: Ensemble, ensemble: Ensemble, measure: str) -> tuple[np.ndarray, np.ndarray]:
    """[pair] the baseline's values and the other's."""
    baseline, ensemble = priced_alike([baseline, ensemble])
    base = values_of(baseline, measure)
    other = values_of(ensemble, measure)
    if is_burden(measure) and not (np.isnan(base).all() and np.isnan(other).all()):
        base = np.nan_to_num(base)
        other = np.nan_to_num(other)
    if not _are_alike(baseline, ensemble, measure):
        other = np.full(len(other), np.nan)
    return paired(baseline, ensemble, base, other)


def paired(
    baseline: Ensemble, ensemble: Ensemble, base: np.ndarray, other: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """[pair, ...] from the values [run, ...] of the two ensembles."""
    if len(base) == 1 or len(other) == 1:  # a deterministic run stands against each of the other's
        base, other = np.broadcast_arrays(base, other)
    count = min(len(base), len(other))
    if why_unpaired(baseline, ensemble):
        return base[:count], np.roll(other[:count], 1, axis=0)  # another run is independent whatever the seeds
    return base[:count], other[:count]


def difference_of(baseline: Ensemble, ensemble: Ensemble, measure: str) -> Difference | None:
    """Over the pairs of runs in which both have a value."""
    base, other = pairs_of(baseline, ensemble, measure)
    has_both = ~np.isnan(base) & ~np.isnan(other)
    base = base[has_both]
    other = other[has_both]
    change = Estimate.of(other - base)
    if change is None:
        return None
    scale = float(base.mean())
    lower = Probability.of((other < base) + 0.5 * (other == base))
    if scale <= 0:
        return Difference(change, None, None, lower)
    return Difference(change, change.mean / scale, (change.low / scale, change.high / scale), lower)


def against(baseline: Ensemble, other: Ensemble) -> Comparison:
    baseline, other = priced_alike([baseline, other])
    reason = why_unpaired(baseline, other)
    differences = {measure: difference_of(baseline, other, measure) for measure in outcome_titles()}
    return Comparison(baseline, other, reason, differences)


def cost_of_each_averted(comparison: Comparison, harm: str) -> float | None:
    """Where it clearly costs more and clearly does less harm."""
    cost = comparison.differences["cost"]
    toll = comparison.differences[harm]
    if cost and toll and cost.is_clear and toll.is_clear and cost.change.mean > 0 > toll.change.mean:
        return cost.change.mean / -toll.change.mean
    return None


def is_priced(ensembles: Sequence[Ensemble]) -> bool:
    return any("cost" in each.outcomes.totals for each in ensembles)


def unpriced(scenario: Scenario, baseline: Scenario) -> list[str]:
    """Its own measures for which no price is given."""
    costs = scenario.costs or Costs()
    free = [
        f"“{measure_title(f'interventions.{index}', each)}”"
        for index, each in enumerate(scenario.interventions)
        if each not in baseline.interventions
        and each.cost_per_day is None
        and not ((each.isolation or each.quarantine) and costs.day_confined is not None)
    ]
    if costs.dose is None and scenario.vaccinations and scenario.vaccinations != baseline.vaccinations:
        free.append("a dose")
    return free


def _left_at_the_end(ensemble: Ensemble) -> float:
    mean = ensemble.series().mean(axis=0)
    return float(mean[-1] / max(mean.max(), 1e-9))


def caveats(comparison: Comparison, held_r0: bool = True) -> list[str]:
    """Why a difference may not mean what it seems to."""
    base = comparison.baseline
    other = comparison.other
    a = base.scenario
    b = other.scenario
    notes = []
    if comparison.unpaired_because:
        notes.append(
            f"Runs cannot be paired with the baseline, because {comparison.unpaired_because}; "
            "differences are between independent runs."
        )
    if held_r0 and (offset := offset_by_held_r0(a, b)):
        notes.append(offset.text)
    if a.days != b.days or "after_peak" in (a.halting.rule, b.halting.rule):
        notes.append("Runs end on other days than the baseline's, so totals cover different periods.")
    if a.tracked_compartments != b.tracked_compartments:
        notes.append("The baseline tracks another quantity, so the peaks are not alike.")
    if a.start_date != b.start_date:
        notes.append("The baseline has another start date; days count from each scenario's own.")
    if not costs_cover_the_same(a, b):
        notes.append("Only one of the two models counts beds, which have a price, so there is no net cost.")
    elif is_priced([base, other]) and (free := unpriced(b, a)):
        notes.append(f"There is no price for {' or '.join(free)}, so it counts as free.")
    if _left_at_the_end(other) > max(UNFINISHED, 2 * _left_at_the_end(base)) and other.headline.peak_size:
        notes.append(f"It is still going on {b.when(b.days)}, so some of what it averts is only postponed.")
    if base.stopped_by and other.stopped_by and base.count != other.count and min(base.count, other.count) > 1:
        notes.append(f"Differences use the first {min(base.count, other.count):,} runs of each scenario.")
    return notes


def compare(baseline: Ensemble, others: Sequence[Ensemble]) -> pd.DataFrame:
    """Return a table with a row for each scenario and outcome: its value, and its change from the baseline.

    Changes are between paired runs, and `low` and `high` hold 95 % of runs. The table's `plot()` draws the scenarios
    together. It takes `series`, `group` and the options of `Ensemble.plot`, and a `chart` of "time", "sizes", "age",
    "variants" or "costs", the last against a `harm`. With places, "map" and "ranking" show the last scenario's change
    in an `outcome`, and the table's `places()` gives every change by place.

    Where there are prices, each harm's row says whether the scenario is `on_frontier`, and gives its
    `cost_for_each_averted` against the next cheaper scenario on it.

    >>> from epipeak import Intervention, build_scenario, compare, simulate
    >>> town = build_scenario("Hungary", "covid", people=50_000, days=150, runs=50)
    >>> fewer = town.plus(Intervention(start=20, reduction=0.4), name="Fewer contacts")
    >>> table = compare(simulate(town), [simulate(fewer)])
    >>> table.query("measure == 'deaths'").probability_lower.gt(0.9).tolist()
    [False, True]
    >>> figure = table.plot("new_deaths")
    """
    from simulator.results.comparison_frame import ComparisonFrame  # pandas is slow to import
    from simulator.results.comparison_rows import columns_of, rows_of  # which builds on this module

    ensembles = priced_alike([baseline, *others])
    rows = rows_of(ensembles)
    table = ComparisonFrame(rows, columns=columns_of(rows))
    table.ensembles = tuple(ensembles)
    return table
