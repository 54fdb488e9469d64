"""A comparison as the rows of a table."""

from collections.abc import Sequence

from simulator.results.comparison import Comparison, against, estimate_of, is_priced, outcome_titles
from simulator.results.ensemble import Ensemble
from simulator.results.frontier import frontier_of
from simulator.results.standings import Standings
from simulator.results.totals import TOTALS

Row = dict[str, object]


def _change(comparison: Comparison, measure: str) -> Row:
    difference = comparison.differences[measure]
    if difference is None:
        return {}
    return {
        "change": difference.change.mean,
        "change_low": difference.change.low,
        "change_high": difference.change.high,
        "change_standard_error": difference.change.error,
        "change_percent": None if difference.relative is None else 100 * difference.relative,
        "probability_lower": difference.lower.value,
        "paired": comparison.unpaired_because is None,
    }


def columns_of(rows: Sequence[Row]) -> list[str]:
    """Those that only prices bring come last, so that they move no other column."""
    names = dict.fromkeys(name for row in rows for name in row)
    return sorted(names, key=lambda name: name in ("on_frontier", "cost_for_each_averted"))


def _on_frontiers(ensembles: Sequence[Ensemble]) -> dict[tuple[int, str], Row]:
    """By a scenario's index and a harm."""
    if not is_priced(ensembles):
        return {}
    cells: dict[tuple[int, str], Row] = {}
    for harm in ensembles[0].outcomes.totals:
        if TOTALS[harm].is_harm:
            for index, plan in frontier_of(Standings(ensembles, harm)).items():
                cells[index, harm] = {"on_frontier": plan.is_efficient, "cost_for_each_averted": plan.cost_for_each}
    return cells


def rows_of(ensembles: Sequence[Ensemble]) -> list[Row]:
    """One for each scenario and outcome. The first ensemble is the baseline."""
    frontiers = _on_frontiers(ensembles)
    rows = []
    for index, ensemble in enumerate(ensembles):
        comparison = against(ensembles[0], ensemble) if index else None
        for measure in outcome_titles():
            if (level := estimate_of(ensemble, measure)) is None:
                continue
            row: Row = {"scenario": ensemble.scenario.name, "method": ensemble.method, "measure": measure}
            row |= {"mean": level.mean, "low": level.low, "high": level.high}
            if comparison:
                row |= _change(comparison, measure)
            rows.append(row | frontiers.get((index, measure), {}))
    return rows
