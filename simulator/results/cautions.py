"""What could change the choice among scenarios. Each caution is given once, for all the scenarios that it concerns."""

from collections.abc import Iterator

import numpy as np

from simulator.results.caveats import on_inputs
from simulator.results.comparison import is_priced, unpriced
from simulator.results.ensemble import Ensemble
from simulator.results.outcomes import lifts_later
from simulator.results.prices import costs_cover_the_same
from simulator.results.standings import Standings
from simulator.results.totals import TOTALS
from simulator.results.verdict import names, with_names
from simulator.scenario.edits.transmission import offset_by_held_r0

LAST_DAYS = 14  # over which the pace at the horizon is taken
MANY_RUNS = 0.2


def merged(standings: Standings, notes: dict[int, list[str]]) -> list[str]:
    """Each of the scenarios' notes once, after the names of those that it concerns, unless that is all of them."""
    concerned: dict[str, list[int]] = {}
    for index, texts in notes.items():
        for text in texts:
            concerned.setdefault(text, []).append(index)
    return [
        text if len(indices) == len(notes) else f"{with_names(names(indices), standings)}: {text}"
        for text, indices in concerned.items()
    ]


def _on_tracking(standings: Standings) -> Iterator[str]:
    scenarios = [ensemble.scenario for ensemble in standings.ensembles]
    has_capacity = any(scenario.capacity is not None for scenario in scenarios)
    if has_capacity and len({scenario.tracked_compartments for scenario in scenarios}) > 1:
        yield "The scenarios track different quantities, so capacity does not mean the same in each."


def _still_to_come(ensemble: Ensemble, harm: str) -> float:
    """Roughly, within half as many days again: at the pace of the last days, or less if that pace is falling."""
    daily = TOTALS[harm].daily(ensemble).mean(axis=0)
    lately = daily[-LAST_DAYS:].sum()
    before = daily[-2 * LAST_DAYS : -LAST_DAYS].sum()
    fall = lately / before if lately < before else 1
    periods = np.arange(1, max(ensemble.last_day // 2 // LAST_DAYS, 1) + 1)
    return float(lately * np.sum(fall**periods))


def _catching_up(standings: Standings, best: int) -> list[int]:
    """The scenarios that would then pass the best."""
    if standings.outcome not in TOTALS:
        return []
    harm = standings.harm
    later = [
        standings.mean(index, harm) + _still_to_come(standings.ensembles[index], harm) for index in standings.indices
    ]
    return [index for index in standings.ranking if index not in standings.leaders and later[index] < later[best]]


def _on_horizon(standings: Standings) -> Iterator[str]:
    best = standings.ranking[0]
    ensemble = standings.ensembles[best]
    scenario = ensemble.scenario
    if 0 in standings.leaders and len(standings.leaders) > 1:
        return
    growing = ensemble.outcomes.still_rising | ensemble.outcomes.growing_again
    if scenario.halting.rule != "after_peak" and (rivals := _catching_up(standings, best)):
        state = f"is losing its lead over {names(rivals[:1])}"
    elif growing.mean() >= MANY_RUNS:
        state = "still has a growing epidemic"
    elif lifts_later(scenario) and not ensemble.outcomes.ended.all():
        state = "has yet to lift its measures"
    else:
        return
    yield with_names(
        f"On {scenario.when(scenario.days)}, {names([best])} {state}. A longer horizon could change the order.",
        standings,
    )


def _on_prices(standings: Standings) -> Iterator[str]:
    if not is_priced(standings.ensembles):
        return
    scenarios = [ensemble.scenario for ensemble in standings.ensembles]
    if not all(costs_cover_the_same(scenarios[0], scenario) for scenario in scenarios):
        yield "Only some of the models count beds, which have a price, so the costs are not alike."
    if lacking := [index for index in standings.indices if unpriced(scenarios[index], scenarios[0])]:
        yield with_names(f"A price is missing in {names(lacking)}, so the cost shown is too low.", standings)


def _on_held_r0(standings: Standings) -> list[str]:
    baseline = standings.ensembles[0].scenario
    offsets = {index: offset_by_held_r0(baseline, standings.ensembles[index].scenario) for index in standings.indices}
    return merged(standings, {index: [offset.text] if offset else [] for index, offset in offsets.items()})


def cautions_of(standings: Standings) -> list[str]:
    doubts = {index: on_inputs(ensemble, ensemble.outcomes) for index, ensemble in enumerate(standings.ensembles)}
    return [
        *_on_tracking(standings),
        *_on_held_r0(standings),
        *_on_horizon(standings),
        *_on_prices(standings),
        *merged(standings, doubts),
    ]
