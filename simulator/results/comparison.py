"""Scenarios against a baseline, run by run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from simulator.results.ensemble import Ensemble
from simulator.results.estimates import Z_95, Estimate, Probability, percent
from simulator.results.headline import NOTABLE_DIE_OUT, dying_out, toll_after_take_off, toll_name
from simulator.scenario.transmission import offset_by_held_r0

if TYPE_CHECKING:
    import pandas as pd

MEASURES = {
    "peak_size": "Peak size",
    "peak_day": "Peak day",
    "infections": "Infections",
    "deaths": "Deaths",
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


@dataclass(frozen=True)
class Comparison:
    baseline: Ensemble
    other: Ensemble
    unpaired_because: str | None
    differences: dict[str, Difference | None]


def values_of(ensemble: Ensemble, measure: str) -> np.ndarray:
    """[run], NaN for a run that has no such value."""
    outcomes = ensemble.outcomes
    values = getattr(outcomes, measure)
    if values is None or (measure == "deaths" and not ensemble.scenario.resolved_model.dead):
        return np.full(ensemble.count, np.nan)
    known = outcomes.peaked & outcomes.peak_is_known if measure.startswith("peak") else True
    return np.asarray(np.where(known, values, np.nan))


def estimate_of(ensemble: Ensemble, measure: str) -> Estimate | None:
    values = values_of(ensemble, measure)
    return Estimate.of(values[~np.isnan(values)])


def why_unpaired(first: Ensemble, second: Ensemble) -> str | None:
    """Runs are paired when run k uses the same random numbers for the same purposes in both."""
    a, b = first.scenario, second.scenario
    edges = [[(each.source, each.target) for each in s.resolved_model.transitions] for s in (a, b)]
    reasons = {
        "their seeds differ": a.ensemble.seed != b.ensemble.seed,
        f"their methods differ ({first.method} and {second.method})": first.method != second.method,
        "their models differ": edges[0] != edges[1],
        "they do not start from the same fit": a.posterior != b.posterior,
        "their groups differ": len(a.population.groups) != len(b.population.groups),
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def _difference(base: np.ndarray, other: np.ndarray, paired: bool) -> Difference | None:
    if len(base) == 1 or len(other) == 1:  # a deterministic run stands against each of the other's
        base, other = np.broadcast_arrays(base, other)
    count = min(len(base), len(other))
    # Unpaired runs are set against another number's, which is independent whatever the seeds.
    base, other = base[:count], other[:count] if paired else np.roll(other[:count], 1)
    both = ~np.isnan(base) & ~np.isnan(other)
    base, other = base[both], other[both]
    change = Estimate.of(other - base)
    if change is None:
        return None
    scale, lower = float(base.mean()), Probability.of((other < base) + 0.5 * (other == base))
    if scale <= 0:
        return Difference(change, None, None, lower)
    return Difference(change, change.mean / scale, (change.low / scale, change.high / scale), lower)


def against(baseline: Ensemble, other: Ensemble) -> Comparison:
    reason = why_unpaired(baseline, other)
    differences = {
        measure: _difference(values_of(baseline, measure), values_of(other, measure), reason is None)
        for measure in MEASURES
    }
    return Comparison(baseline, other, reason, differences)


def caveats(comparison: Comparison, held_r0: bool = True) -> list[str]:
    """Why a difference may not mean what it seems to."""
    base, other = comparison.baseline, comparison.other
    a, b, notes = base.scenario, other.scenario, []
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
    if base.count != other.count and min(base.count, other.count) > 1:
        notes.append(f"Differences use the first {min(base.count, other.count):,} runs of each scenario.")
    return notes


def _is_clear(difference: Difference | None) -> bool:
    return difference is not None and abs(difference.change.mean) > max(Z_95 * difference.change.error, 0.05)


def describe(ensemble: Ensemble) -> str:
    """One plain sentence on a scenario by itself."""
    head, scenario = ensemble.headline, ensemble.scenario
    measure = toll_name(scenario)
    toll = estimate_of(ensemble, measure)
    if head.peak_size and head.peak_day:
        unless = _unless_it_dies_out(ensemble)
        text = f"{unless}the epidemic peaks".capitalize()
        text += f" at about {head.peak_size.text()} people around {scenario.when(head.peak_day.mean)}"
        if unless:
            toll = toll_after_take_off(scenario, ensemble.outcomes)
    else:
        text = (
            "The outbreak dies out early"
            if head.die_out.value == 1
            else f"The epidemic has not peaked by {scenario.when(scenario.days)}"
        )
    if toll:
        text += f", with about {toll.text()} {measure}{_period(ensemble) if head.peak_size else ''}"
    return text + _capacity_clause(ensemble) + "."


def _period(ensemble: Ensemble) -> str:
    scenario = ensemble.scenario
    return "" if scenario.halting.rule == "after_peak" else f" by {scenario.when(scenario.days)}"


def _unless_it_dies_out(ensemble: Ensemble) -> str:
    die_out = ensemble.headline.die_out
    return (
        f"unless it {dying_out(ensemble.outcomes)[1]} (a {die_out.text()} chance), "
        if die_out.value >= NOTABLE_DIE_OUT
        else ""
    )


def _capacity_clause(ensemble: Ensemble) -> str:
    over = ensemble.headline.over_capacity
    if over is None:
        return ""
    if over.runs == 1:
        return "; it exceeds capacity" if over.value else "; it stays within capacity"
    if over.value in (0, 1):
        return f"; every run {'exceeds' if over.value else 'stays within'} capacity"
    return f"; {over.text()} of runs exceed capacity"


def describe_change(comparison: Comparison) -> str:
    """One plain sentence on a scenario against the baseline. It claims no change that chance could explain."""
    found, other = comparison.differences, comparison.other
    measure = "deaths" if found["deaths"] else "infections"
    toll, size, day = found[measure], found["peak_size"], found["peak_day"]
    if toll and _is_clear(toll):
        change, averts = toll.change, toll.change.mean < 0
        share = f" ({percent(abs(toll.relative))})" if toll.relative is not None else ""
        text = (
            f"{'Averts' if averts else 'Adds'} about {change.text(abs(change.mean))} {measure}{share}{_period(other)}"
        )
    else:
        text = f"Makes no clear difference to {measure}"
    if size and size.relative is not None and _is_clear(size):
        text += f"; {_unless_it_dies_out(other)}"
        text += f"the peak is {percent(abs(size.relative))} {'lower' if size.relative < 0 else 'higher'}"
        if day and _is_clear(day) and (days := round(day.change.mean)):
            text += f" and {abs(days)} day{'s' * (abs(days) > 1)} {'later' if days > 0 else 'earlier'}"
    elif other.headline.die_out.value == 1:
        text += "; the outbreak dies out early"
    elif other.headline.peak_size is None:
        horizon = other.scenario.when(other.scenario.days)
        named = _is_clear(toll) and _period(other)
        text += f", but has not peaked by {'then' if named else horizon}, so some may only be postponed"
    return text + _capacity_clause(other) + "."


def compare(baseline: Ensemble, others: Sequence[Ensemble]) -> pd.DataFrame:
    """A row per scenario and measure: its value and its change from the baseline, each with the 95 % of runs."""
    import pandas as pd

    rows = []
    for index, ensemble in enumerate([baseline, *others]):
        comparison = against(baseline, ensemble) if index else None
        for measure in MEASURES:
            if (own := estimate_of(ensemble, measure)) is None:
                continue
            row = {"scenario": ensemble.scenario.name, "method": ensemble.method, "measure": measure}
            numbers: dict[str, object] = {"mean": own.mean, "low": own.low, "high": own.high}
            if comparison and (difference := comparison.differences[measure]):
                change = difference.change
                numbers |= {
                    "change": change.mean,
                    "change_low": change.low,
                    "change_high": change.high,
                    "change_standard_error": change.error,
                    "change_percent": None if difference.relative is None else 100 * difference.relative,
                    "probability_lower": difference.lower.value,
                    "paired": comparison.unpaired_because is None,
                }
            rows.append(row | numbers)
    return pd.DataFrame(rows)
