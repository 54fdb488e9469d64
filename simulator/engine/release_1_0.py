"""All that is kept for work stored by release 1.0 (e3ec417). Nothing here serves new work.

Its forecasts hold random streams in place of histories, so they are replayed. That depends on the lanes and graph
kernels, on leap with the setting used here, and on how the processes draw. tests/releases fails if a change breaks
a replay; then freeze a copy of what changed here.
"""

import base64
from collections.abc import Iterator
from functools import partial

import numpy as np

from simulator.engine import estimate
from simulator.engine.day_loop import DayLoop
from simulator.engine.kernels import Kernel, direct_method, graph, leap
from simulator.engine.processes.process import Process
from simulator.engine.randomness import Purpose, ratio
from simulator.engine.state import State, group_mask
from simulator.errors import InputError
from simulator.model.update_graph import UpdateGraph
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import Draws, active, basic_reproduction_number, rates_of
from simulator.scenario.derived.series import series_of
from simulator.scenario.derived.strata import split_model, unsplit_model
from simulator.scenario.derived.strata.doses import BOOSTED, DOSED, Doses
from simulator.scenario.records.measures import Intervention, Vaccination
from simulator.scenario.records.posterior import Posterior

_PARTICLES = 256
_VACCINATION = (
    "Release 1.0 could dose people again once they had lost their immunity or aged, so it overstated what "
    "vaccination prevents."
)
_AGEING = "Release 1.0 left out of R0 and Rt that cases also leave by ageing."


class NeedsRefit(InputError):
    def __init__(self, cause: str, field: str = "posterior") -> None:
        super().__init__(cause, field)


def _ageless(scenario: Scenario) -> Scenario:
    return scenario.model_copy(update={"demography": None})


def corrections(scenario: Scenario, until: int | None = None) -> list[str]:
    """Why its numbers up to a day, by default the horizon, differ from release 1.0's by more than chance."""
    model, rates = scenario.resolved_model, rates_of(scenario)
    wanes = active(scenario, [each for each in model.transitions if each.target == model.compartments[0]])
    dosing = any(each.acts_before(until or scenario.days) and each.doses_per_day for each in scenario.vaccinations)
    found = [_VACCINATION] * bool(dosing and (wanes or scenario.demography))
    if scenario.demography:
        now, before = (basic_reproduction_number(each, rates)[0] for each in (scenario, _ageless(scenario)))
        found += [_AGEING] * bool(now < 0.99 * before and (scenario.r0 is not None or until is None))
    return found


def why_refit(scenario: Scenario) -> str | None:
    """For a forecast whose fitted days a corrected fault would change."""
    old = scenario.posterior and not scenario.posterior.history and scenario.posterior
    reasons = corrections(scenario, old.day) if old else []
    return " ".join([*reasons, "That shaped this forecast's fitted days, so fit again."]) if reasons else None


def _leap(model: UpdateGraph, groups: int) -> Kernel:
    """Infections leapt however few the cases were."""
    return Kernel(partial(leap.advance, few_cases=1.0), graph.inner_loop(model, groups))


def _kernel(scenario: Scenario, method: str) -> str:
    structure, groups = UpdateGraph.of(unsplit_model(scenario)).structure, len(scenario.population.groups)
    transitions, links = len(structure.source), len(structure.link_class)
    lanes = 1.5 + 0.36 * (groups * transitions) + 0.12 * structure.forces * groups**2 + 0.1 * links * groups
    alone = 26 + 1.5 * transitions + 4.0 * -(-groups // 8) * (structure.forces + 1)
    return "leap" if method == "leap" else "lanes" if groups * transitions <= 64 and lanes < alone else "graph"


def replay_seconds(scenario: Scenario, work: estimate.Workload) -> float:
    if not scenario.posterior or scenario.posterior.history:
        return 0.0
    event = direct_method(UpdateGraph.of(unsplit_model(scenario)), len(scenario.population.groups))[1]
    return work.seconds["leap"] if scenario.posterior.method == "leap" else 1e-9 * event * work.events


class _DosedShares(Process):
    """Vaccination with the undosed carried as shares, which is right while nobody returns to the susceptible."""

    def __init__(self, scenario: Scenario, draws: Draws, campaigns: tuple[Vaccination, ...], runs: int) -> None:
        super().__init__(scenario, draws)
        self._campaigns, groups = campaigns, len(scenario.population.groups)
        self.living, self.susceptible = np.ones((2, runs, groups))  # the undosed share of each
        self.boosting, self.doses = np.zeros(groups, dtype=bool), np.zeros((runs, groups))

    def start_day(self, state: State) -> None:
        stream, people, self.doses = self.stream(state, Purpose.VACCINATION), state.people, 0 * self.doses
        for index, campaign in ((n, each) for n, each in enumerate(self._campaigns) if each.covers(state.day)):
            groups = group_mask(self.scenario, campaign.groups)
            if campaign.booster and state.day == campaign.start:
                self.living[:, groups], self.susceptible[:, groups], self.boosting[groups] = 1, 1, True
            waiting = people[:, :, self.split.living].sum(axis=2) * self.living * groups
            supply = self.draws[f"vaccinations.{index}.doses_per_day"]
            served = np.minimum(ratio(supply, waiting.sum(axis=1, keepdims=True)), 1) * groups
            unreached = people[:, :, 0] * self.susceptible
            dosed = stream.whole(unreached * served)
            protected = stream.binomial(dosed, self.draws[f"vaccinations.{index}.efficacy"], sparse=False)
            people[:, :, 0] -= protected
            people[:, :, self.split.model.compartments.index(str(campaign.destination(self.split.model)))] += protected
            self.living, self.doses = self.living * (1 - served), self.doses + waiting * served
            share = np.clip(ratio(unreached - dosed, people[:, :, 0]), 0, 1)
            self.susceptible = np.where(people[:, :, 0] > 0, share, self.living)

    def dosed(self, people: np.ndarray) -> np.ndarray:
        """[run, group, compartment] in whole people."""
        others = self.split.living[1:]
        dosed = np.zeros(people.shape)
        dosed[:, :, 0] = people[:, :, 0] * (1 - self.susceptible)
        rest = people[:, :, self.split.living].sum(axis=2) * (1 - self.living) - dosed[:, :, 0]
        dosed[:, :, others] = people[:, :, others] * ratio(rest, people[:, :, others].sum(axis=2)).clip(0, 1)[..., None]
        return np.rint(dosed)


def _in_todays_classes(scenario: Scenario, old: State, shares: _DosedShares) -> State:
    split, (_, _, compartments) = split_model(scenario), old.people.shape
    state, dosed = State.initial(scenario, old.streams), shares.dosed(old.people)
    state.day, state.memory = old.day, old.memory
    state.people[:, :, :compartments], state.counts[:, :, : old.counts.shape[2]] = old.people - dosed, old.counts
    if dosed.any():
        for group, c in zip(*np.nonzero(dosed.any(axis=0)), strict=True):
            level = BOOSTED if shares.boosting[group] else DOSED
            state.people[:, group, split.index[split.classes[c].at(Doses.name, level)]] = dosed[:, group, c]
        state.counts[:, :, series_of(scenario).flows["new_doses"][0]] = np.rint(shares.doses)
    return state


def _streams(posterior: Posterior, draws: np.ndarray) -> np.ndarray:
    """[day, run] whose random numbers made each day."""
    assert posterior.filters and posterior.slots
    try:
        places = np.array([list(base64.b64decode(posterior.slots[draw], validate=True)) for draw in draws])
        return np.ascontiguousarray(
            np.array(posterior.filters)[draws] * _PARTICLES + places.reshape(len(draws), posterior.day).T
        )
    except ValueError:
        raise NeedsRefit("must hold one byte for each fitted day, in base 64", "posterior.slots") from None


def _checksums(people: np.ndarray) -> np.ndarray:
    counts = people.reshape(len(people), -1).astype(np.int64) % 9_973
    return np.asarray(counts @ (np.arange(1, counts.shape[1] + 1) ** 3 % 9_973) % 9_973)


def replayed(scenario: Scenario, posterior: Posterior, runs: np.ndarray, draws: Draws) -> Iterator[State | None]:
    """The state on each fitted day from day 0, with pauses between."""
    if reason := why_refit(scenario):
        raise NeedsRefit(reason)
    unused = Intervention(start=posterior.day, reduction=0)
    as_fitted = scenario.model_copy(
        update={
            "ensemble": scenario.ensemble.model_copy(update={"seed": posterior.seed}),
            "interventions": tuple(
                each if each.acts_before(posterior.day) else unused for each in scenario.interventions
            ),
            "vaccinations": (),
            "variants": (),
        }
    )
    kernel, scale = _kernel(scenario, posterior.method), rates_of(_ageless(as_fitted), draws).scale
    loop = DayLoop(as_fitted, _leap if kernel == "leap" else kernel, runs, draws, scale)
    shares = _DosedShares(as_fitted, draws, scenario.vaccinations, len(runs))
    loop.setting.processes.insert(0, shares)
    yield _in_todays_classes(scenario, loop.state, shares)
    for streams in _streams(posterior, posterior.draws_of(runs)):
        loop.state.streams = streams
        yield from loop.run_day()
        checks = np.array(posterior.checks)[posterior.draws_of(runs)]
        if loop.state.day == posterior.day and (_checksums(loop.state.people) != checks).any():
            raise NeedsRefit(
                "the fitted histories of release 1.0 do not replay here, so the forecast would not start from the "
                "data. It was edited, or made on another kind of processor: fit again"
            )
        yield _in_todays_classes(scenario, loop.state, shares)
