"""People moved between days: vaccination, imported cases and ageing."""

import numpy as np

from simulator.engine.randomness import Purpose, RandomStream
from simulator.engine.state import State, classes_of, group_mask
from simulator.scenario import Scenario
from simulator.scenario.checks import destination, group_years
from simulator.scenario.measures import Importation, Vaccination

YEAR = 365.25


def _ratio(top: np.ndarray | float, bottom: np.ndarray) -> np.ndarray:
    return np.asarray(np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), 0))


class Moves:
    def __init__(self, scenario: Scenario, chance: type[RandomStream]) -> None:
        self._scenario, self._chance = scenario, chance
        model = scenario.resolved_model
        self._living = np.array([name not in model.dead for name in model.compartments])
        self._campaigns = [self._placed(each) for each in scenario.vaccinations]
        self._imports = [self._placed(each) for each in scenario.imports]
        self._years = np.array(group_years(scenario)) if scenario.demography else np.empty(0)

    def _placed(self, measure: Vaccination | Importation) -> tuple[np.ndarray, int]:
        [target] = classes_of(self._scenario, (str(destination(self._scenario, measure)),))
        return group_mask(self._scenario, measure.groups), target

    def _stream(self, state: State, purpose: Purpose) -> RandomStream:
        return self._chance(self._scenario.ensemble.seed, state.streams, state.day, purpose)

    def _alive(self, state: State) -> np.ndarray:
        return np.asarray((state.people * self._living).sum(axis=2))

    def start_day(self, state: State) -> None:
        if self._campaigns:
            self._vaccinate(state)
        if self._imports:
            self._import_cases(state)

    def _vaccinate(self, state: State) -> None:
        chance = self._stream(state, Purpose.VACCINATION)
        for campaign, (groups, target) in zip(self._scenario.vaccinations, self._campaigns, strict=True):
            if not campaign.covers(state.day):
                continue
            if campaign.booster and state.day == campaign.start:
                state.undosed[:, groups] = 1
            waiting = (self._alive(state) * state.undosed[:, :, 0] * groups).sum(axis=1, keepdims=True)
            served = np.minimum(_ratio(campaign.doses_per_day, waiting), 1) * groups
            susceptible = state.people[:, :, 0]
            unreached = susceptible * state.undosed[:, :, 1]
            dosed = chance.whole(unreached * served)
            protected = chance.binomial(dosed, campaign.efficacy)
            susceptible -= protected
            state.people[:, :, target] += protected
            state.undosed[:, :, 0] *= 1 - served
            # Those whom the vaccine failed stay susceptible, but get no second try.
            share = np.clip(_ratio(unreached - dosed, susceptible), 0, 1)
            state.undosed[:, :, 1] = np.where(susceptible > 0, share, state.undosed[:, :, 0])

    def _import_cases(self, state: State) -> None:
        chance = self._stream(state, Purpose.IMPORTS)
        for source, (groups, target) in zip(self._scenario.imports, self._imports, strict=True):
            if source.covers(state.day):
                sizes = state.people.sum(axis=2) * groups
                means = source.per_day * _ratio(sizes, sizes.sum(axis=1, keepdims=True))
                cases = np.minimum(chance.poisson(means), state.people[:, :, 0])
                state.people[:, :, 0] -= cases
                state.people[:, :, target] += cases

    def end_day(self, state: State) -> None:
        demography = self._scenario.demography
        if demography is None or (state.day + 1) % demography.every_days:
            return
        chance, years = self._stream(state, Purpose.AGEING), demography.every_days / YEAR
        moving = chance.whole(state.people * self._living * np.minimum(years / self._years, 1)[:, None])
        if demography.births_per_1000 is None:
            births = moving[:, -1].sum(axis=1)
        else:
            births = chance.whole(self._alive(state).sum(axis=1) * demography.births_per_1000 / 1000 * years)
        arriving = np.roll(moving, 1, axis=1)
        arriving[:, 0] = self._newborns(births, chance, demography.newborns)

        # Vaccination status moves with people, and newborns have had no dose.
        def pools(people: np.ndarray) -> np.ndarray:
            return np.stack([(people * self._living).sum(axis=2), people[:, :, 0]], axis=2)

        of_arrivals = np.roll(state.undosed, 1, axis=1)
        of_arrivals[:, 0] = 1
        undosed = pools(state.people - moving) * state.undosed + pools(arriving) * of_arrivals
        state.people += arriving - moving
        state.undosed[:] = np.minimum(_ratio(undosed, pools(state.people)), 1)

    def _newborns(self, births: np.ndarray, chance: RandomStream, shares: dict[str, float] | None) -> np.ndarray:
        compartments = self._scenario.resolved_model.compartments
        wanted = shares or {compartments[0]: 1.0}
        cumulative = np.cumsum([wanted.get(name, 0.0) for name in compartments])
        # Rounding the running total keeps the number born exact.
        rounded = np.maximum.accumulate(chance.whole(births[:, None] * (cumulative / cumulative[-1])), axis=1)
        return np.diff(rounded, axis=1, prepend=0)
