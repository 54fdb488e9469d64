"""How many infections make an outbreak a major one, from what it could reach on day 0.

Outbreaks that chance ends early follow a branching process, and their sizes thin out geometrically. Major ones lie
around the final size. The line is drawn where the first have thinned out, but no further than part of the way to the
second. It depends on the scenario alone, so a run's verdict does not change with the other runs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simulator.engine.cells import by_place_and_group
from simulator.engine.daily_rates import DailyRates
from simulator.engine.randomness import ratio
from simulator.engine.state import State
from simulator.model.offspring import dying_out
from simulator.scenario import Scenario
from simulator.scenario.derived import rates
from simulator.scenario.records.calendar import NOT_ACTING

THINNED_OUT = 28  # factors of e; far more than needed, to allow for cases that differ in how much they infect
PART_OF_THE_WAY = 0.4
SEPARATED = 1.5  # factors of e between the two clusters, from which there is a valley between them
FEWEST_IN_A_GROUP = 10
UNEVEN_CASES = 200  # infections, which chance may still end where most cases infect nobody
HANDFUL = 25  # of cases
_HIGHEST_R = 1e6  # in place of an infinite one
_ITERATIONS = 200  # towards the final size and the leading eigenvector

Offspring = Callable[[np.ndarray], np.ndarray]  # from cases [group, type] to those whom they infect


@dataclass(frozen=True)
class TakeOff:
    infections: int  # in all; 0 where the epidemic is under way from the start
    by_group: np.ndarray  # [group] this many in any one group are a major outbreak too
    by_place: np.ndarray  # [place] likewise
    two_clusters: bool  # whether theory expects a valley there


def _initial_cases(scenario: Scenario) -> float:
    return scenario.initial_people(*scenario.resolved_model.infected)


def seeds(scenario: Scenario) -> float:
    """The cases on day 0, and those expected from outside."""
    draws = rates.draw(scenario)
    cases = _initial_cases(scenario)
    for index, source in enumerate(scenario.imports):
        days_acting = int((source.began()[: scenario.days] != NOT_ACTING).sum())
        cases += draws[f"imports.{index}.per_day"].item() * days_acting
    arriving = [index for index, variant in enumerate(scenario.variants) if variant.start < scenario.days]
    return cases + sum(draws[f"variants.{index}.cases"].item() for index in arriving)


def _final_size(offspring: Offspring, everyone: np.ndarray, susceptible: np.ndarray) -> float:
    """The infections of a major outbreak among the `susceptible` [group], worked down from `everyone` [group, type]."""
    cases = everyone
    for _ in range(_ITERATIONS):
        exposures = offspring(cases)
        by_group = exposures.sum(axis=1)
        infected = -susceptible * np.expm1(-ratio(by_group, susceptible))
        fewer = exposures * ratio(infected, by_group)[:, None]
        if np.array_equal(fewer, cases):
            break
        cases = fewer
    return float(cases.sum())


def _effective_size(offspring: Offspring, everyone: np.ndarray, susceptible: np.ndarray) -> float:
    """Among how many susceptible people an outbreak's first cases fall."""
    leading = everyone
    for _ in range(_ITERATIONS):
        leading = leading + offspring(leading)
        leading = leading / leading.sum()
    crowding = float(ratio(leading.sum(axis=1) ** 2, susceptible).sum())
    return min(1 / crowding if crowding else math.inf, susceptible.sum())


def take_off_of(scenario: Scenario) -> TakeOff:
    model = scenario.resolved_model
    draws = rates.draw(scenario)
    daily_rates = DailyRates(scenario, draws, deterministic=True)
    state = daily_rates.begin(State.initial(scenario, np.arange(1), draws))
    at_risk = daily_rates.split.classes_in({model.compartments[0], *(step.source for step in model.infections)})
    [by_place_and_age] = by_place_and_group(scenario, state.people[:, :, at_risk].sum(axis=2))
    susceptible = by_place_and_age.sum(axis=0)
    by_group = np.maximum(PART_OF_THE_WAY * susceptible, FEWEST_IN_A_GROUP)
    by_place = np.maximum(PART_OF_THE_WAY * by_place_and_age.sum(axis=1), FEWEST_IN_A_GROUP)
    as_one = daily_rates.as_one_population(state)
    generation, matrices = daily_rates.next_generation(state, as_one=as_one)
    if not susceptible.any() or not generation.type_count:  # nobody to infect, or no infection
        return TakeOff(1, by_group, by_place, two_clusters=False)
    r = min(float(generation.radius(matrices)[0]), _HIGHEST_R)
    offspring = generation.offspring(as_one.people, as_one.contacts)
    everyone = np.full((len(susceptible), generation.type_count), susceptible.sum())
    line, has_two_clusters = _line(scenario, r, offspring, everyone, susceptible)
    return TakeOff(math.ceil(line), by_group, by_place, has_two_clusters)


def _thinning(r: float, k: float) -> float:
    """Factors of e by which each further infection makes a minor outbreak rarer, with negative binomial offspring."""
    return (k + 1) * math.log((k + r) / (k + 1)) - math.log(r) if r > 0 else math.inf


def _line(
    scenario: Scenario, r: float, offspring: Offspring, everyone: np.ndarray, susceptible: np.ndarray
) -> tuple[float, bool]:
    """The infections from which an outbreak is major, and whether theory expects a valley there."""
    final_size = _final_size(offspring, everyone, susceptible)
    k = min(scenario.dispersion or 1, 1)  # that of an exponential stay errs on the safe side
    thinning = _thinning(r, k)
    largest_minor = THINNED_OUT / thinning if thinning > 0 else math.inf

    if r > 1 and thinning * final_size >= SEPARATED:
        # Each first case makes an early end rarer. The margin in THINNED_OUT shrinks along with it.
        cases = _initial_cases(scenario)
        shrunk = largest_minor + 3 * cases * math.log(dying_out(r, k)) / thinning
        lowest = min(largest_minor, max(cases, UNEVEN_CASES))
        return min(max(shrunk, lowest), PART_OF_THE_WAY * final_size), True

    first_cases = seeds(scenario)
    size = _effective_size(offspring, everyone, susceptible)
    if r < 1 and (1 - r) * size ** (1 / 3) >= SEPARATED:  # nothing can take off until the conditions change
        if first_cases > max(HANDFUL, size**0.5):  # an epidemic in decline
            return 0, False
        return min(largest_minor + 3 * first_cases * r / (1 - r) + first_cases, susceptible.sum() / 2), False

    # R is about 1. Many first cases give one cluster, and few give sizes that only thin out.
    if first_cases <= max(size ** (1 / 3) / 2, 3):
        largest_critical = size ** (2 / 3) / 2
        return max(largest_critical, PART_OF_THE_WAY * final_size if r > 1 else 0), False
    return 0, False
