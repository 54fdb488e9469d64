"""How many infections make an outbreak a major one, from what it could reach on day 0.

Outbreaks that chance ends early follow a branching process, and their sizes thin out geometrically. Major ones lie
around the final size. The line is drawn where the first have thinned out, but no further than part of the way to the
second. It depends on the scenario alone, so a run's verdict does not change with the other runs.
"""

import math
from dataclasses import dataclass

import numpy as np

from simulator.engine.daily_rates import DailyRates
from simulator.engine.randomness import ratio
from simulator.engine.state import State
from simulator.scenario import Scenario
from simulator.scenario.derived import rates
from simulator.scenario.records.calendar import NOT_ACTING

THINNED_OUT = 28  # factors of e; far more than needed, to allow for cases that differ in how much they infect
PART_OF_THE_WAY = 0.4
SEPARATED = 1.5  # factors of e between the two clusters, from which there is a valley between them
FEWEST_IN_A_GROUP = 10
UNEVEN_CASES = 200  # infections, which chance may still end where most cases infect nobody
HANDFUL = 25  # of cases


@dataclass(frozen=True)
class TakeOff:
    infections: int  # in all; 0 where the epidemic is under way from the start
    by_group: np.ndarray  # [group] this many in any one group are a major outbreak too
    two_clusters: bool  # whether theory expects a valley there


def seeds(scenario: Scenario) -> float:
    """The cases on day 0, and those expected from outside."""
    first = sum(sum(scenario.initial.get(name, ())) for name in scenario.resolved_model.infected)
    draws, days = rates.draw(scenario), scenario.days
    for index, each in enumerate(scenario.imports):
        first += draws[f"imports.{index}.per_day"].item() * int((each.began()[:days] != NOT_ACTING).sum())
    return first + sum(
        draws[f"variants.{n}.cases"].item() for n, each in enumerate(scenario.variants) if each.start < days
    )


def _reach(matrix: np.ndarray, susceptible: np.ndarray) -> tuple[float, float]:
    """The final size of a major outbreak, and among how many susceptible people its first cases fall."""
    groups = len(susceptible)
    matrix = np.minimum(matrix, 1e6)
    cases = leading = np.ones(len(matrix)) * susceptible.sum()
    for _ in range(200):
        exposed = (matrix @ cases).reshape(-1, groups)
        hazard = exposed.sum(axis=0)
        cases = (exposed * ratio(-susceptible * np.expm1(-ratio(hazard, susceptible)), hazard)).ravel()
        leading = leading + matrix @ leading
        leading = leading / leading.sum()
    crowding = float(ratio(leading.reshape(-1, groups).sum(axis=0) ** 2, susceptible).sum())
    return float(cases.sum()), min(1 / crowding if crowding else math.inf, susceptible.sum())


def take_off_of(scenario: Scenario) -> TakeOff:
    draws, model = rates.draw(scenario), scenario.resolved_model
    setting = DailyRates(scenario, draws, deterministic=True)
    state = setting.begin(State.initial(scenario, np.arange(1), draws))
    at_risk = setting.split.classes_in({model.compartments[0], *(each.source for each in model.infections)})
    susceptible = state.people[0][:, at_risk].sum(axis=1)
    by_group = np.maximum(PART_OF_THE_WAY * susceptible, FEWEST_IN_A_GROUP)
    generation, matrices = setting.next_generation(state)
    if not susceptible.any() or matrices.shape[1] % len(susceptible):
        return TakeOff(1, by_group, False)
    r, first = min(float(generation.radius(matrices)[0]), 1e6), seeds(scenario)
    final_size, among = _reach(matrices[0], susceptible)
    thinning = -math.log(4 * r / (1 + r) ** 2) if r > 0 else math.inf
    minor = THINNED_OUT / thinning if thinning > 0 else math.inf
    critical = among ** (2 / 3) / 2  # the size of the largest outbreaks where R is about 1
    if r > 1 and thinning * final_size >= SEPARATED:
        # Each first case makes an early end r times as rare. The margin in THINNED_OUT shrinks along with it.
        cases = sum(sum(scenario.initial.get(name, ())) for name in model.infected)
        minor = max(minor - 3 * cases * math.log(r) / thinning, min(minor, max(cases, UNEVEN_CASES)))
        return TakeOff(math.ceil(min(minor, PART_OF_THE_WAY * final_size)), by_group, True)
    if r < 1 and (1 - r) * among ** (1 / 3) >= SEPARATED:  # nothing can take off until the conditions change
        line = min(minor + 3 * first * r / (1 - r) + first, susceptible.sum() / 2)
        line *= first <= max(HANDFUL, among**0.5)  # or it is an epidemic in decline
    else:  # many first cases give one cluster, and few give sizes that only thin out
        line = max(critical, PART_OF_THE_WAY * final_size * (r > 1)) if first <= max(among ** (1 / 3) / 2, 3) else 0
    return TakeOff(math.ceil(line), by_group, False)
