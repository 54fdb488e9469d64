"""What scenarios pay for the harm that they avert."""

from simulator.results.comparison import is_priced, unpriced
from simulator.results.standings import Standings
from simulator.results.totals import TOTALS

MOST_BURDENS = 2
NOTABLE = 0.03  # a saving, as a share of the other's burden


def burdens(standings: Standings) -> list[str]:
    """The outcomes in which the scenarios pay for what they avert: money if it is known, or else what it buys."""
    scenarios = [ensemble.scenario for ensemble in standings.ensembles]
    measures = [each for scenario in scenarios for each in scenario.interventions]
    own = [each for each in measures if not all(each in scenario.interventions for scenario in scenarios)]
    borne = [name for name in TOTALS if any(name in ensemble.outcomes.totals for ensemble in standings.ensembles)]
    outcomes = [name for name in borne if not TOTALS[name].is_harm and name != "cost"]
    if any(each.acts_on_contacts or each.multiply for each in own):
        outcomes.insert(0, "days_under_measures")
    return ["cost", *outcomes] if is_priced(standings.ensembles) else outcomes


def extra_burdens(standings: Standings, index: int) -> dict[str, float]:
    """What it clearly bears beyond the baseline. A cost may be negative."""
    scenario = standings.ensembles[index].scenario
    extra = {}
    for outcome in burdens(standings):
        gap = standings.gap(0, index, outcome)
        if gap is None or not standings.is_clear(0, index, outcome):
            continue
        if outcome == "cost" and not unpriced(scenario, standings.ensembles[0].scenario):
            return {outcome: gap.change.supported}
        if outcome != "cost" and gap.change.mean > 0:
            extra[outcome] = gap.change.supported
    return dict(list(extra.items())[:MOST_BURDENS])


def cheapest_of(standings: Standings, indices: list[int]) -> int | None:
    """The one that bears notably less than each of the others, and more of nothing. Known costs decide alone."""
    kinds = [kind for kind in burdens(standings) if kind != "cost"]
    baseline = standings.ensembles[0].scenario
    has_prices = not any(unpriced(standings.ensembles[index].scenario, baseline) for index in indices)
    if is_priced(standings.ensembles):
        kinds = ["cost"] if has_prices else []

    def is_cheaper(index: int, other: int) -> bool:
        clear = [kind for kind in kinds if standings.is_clear(index, other, kind)]
        savings = [standings.mean(other, kind) - standings.mean(index, kind) for kind in clear]
        is_notable = any(
            saving > NOTABLE * standings.mean(other, kind) for saving, kind in zip(savings, clear, strict=True)
        )
        return is_notable and min(savings) > 0

    winners = (index for index in indices if all(is_cheaper(index, other) for other in indices if other != index))
    return next(winners, None)
