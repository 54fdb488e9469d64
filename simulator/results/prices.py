"""Putting the same prices on scenarios that are compared."""

from collections.abc import Sequence

from simulator.results.ensemble import Ensemble
from simulator.results.totals import TOTALS
from simulator.scenario import Scenario
from simulator.scenario.records.measures import Costs


def _own_prices(scenario: Scenario) -> dict[str, object]:
    return scenario.costs.inputs() if scenario.costs else {}


def priced_alike(ensembles: Sequence[Ensemble]) -> list[Ensemble]:
    """A price that only some scenarios give holds in the others too, as long as those that give it agree."""
    given = [_own_prices(each.scenario) for each in ensembles]
    agreed = {
        key: price
        for own in given
        for key, price in own.items()
        if all(other.get(key, price) == price for other in given)
    }
    return [
        ensemble if agreed.keys() <= own.keys() else ensemble.with_costs(Costs.from_dict(agreed | own))
        for ensemble, own in zip(ensembles, given, strict=True)
    ]


def costs_cover_the_same(first: Scenario, second: Scenario) -> bool:
    """Not if beds have a price, and only one of the two models counts them."""
    beds_are_priced = any("bed_day" in _own_prices(each) for each in (first, second))
    counts_beds = {bool(TOTALS["bed_days"].applies(each)) for each in (first, second)}
    return not beds_are_priced or len(counts_beds) == 1
