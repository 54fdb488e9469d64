"""All that is kept for work stored by release 1.0 (e3ec417). Nothing here serves new work.

Its forecasts hold random streams in place of histories, so they are replayed. That depends on the lanes and graph
kernels, on leap with the setting used here, and on how the processes draw. tests/releases fails if a change breaks
a replay; then freeze a copy of what changed here.
"""

import base64
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from simulator.engine import estimate
from simulator.engine.cells import group_mask
from simulator.engine.day_loop import DayLoop
from simulator.engine.kernels import Kernel, direct_method, graph, release_1_0_leap
from simulator.engine.processes.process import Process
from simulator.engine.randomness import Purpose, RandomStream, ratio
from simulator.engine.state import State
from simulator.errors import InputError
from simulator.model.update_graph import UpdateGraph
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import Draws, active, basic_reproduction_number, rates_of
from simulator.scenario.derived.series import series_of
from simulator.scenario.derived.strata import split_model, unsplit_model
from simulator.scenario.derived.strata.doses import BOOSTED, DOSED, Doses
from simulator.scenario.records.measures import Intervention, Vaccination
from simulator.scenario.records.posterior import Posterior

_PARTICLES = 256  # in each of a fit's filters
_CHECKSUM_PRIME = 9_973
_BARELY_LOWER = 0.99  # of R0; a smaller correction is not worth a word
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
    model = scenario.resolved_model
    rates = rates_of(scenario)
    last_day = until or scenario.days
    waning = [transition for transition in model.transitions if transition.target == model.compartments[0]]
    gives_doses = any(campaign.acts_before(last_day) and campaign.doses_per_day for campaign in scenario.vaccinations)
    reasons = []
    if gives_doses and (active(scenario, waning) or scenario.demography):
        reasons.append(_VACCINATION)
    if scenario.demography:
        r0 = basic_reproduction_number(scenario, rates)[0]
        ageless_r0 = basic_reproduction_number(_ageless(scenario), rates)[0]
        r0_matters = scenario.r0 is not None or until is None  # it shapes the fitted days only where it is held
        if r0 < _BARELY_LOWER * ageless_r0 and r0_matters:
            reasons.append(_AGEING)
    return reasons


def why_refit(scenario: Scenario) -> str | None:
    """The reason to fit again, if this is a forecast whose fitted days a corrected fault would change."""
    if not scenario.posterior or scenario.posterior.history:
        return None
    reasons = corrections(scenario, scenario.posterior.day)
    return " ".join([*reasons, "That shaped this forecast's fitted days, so fit again."]) if reasons else None


def _leap(model: UpdateGraph, groups: int) -> Kernel:
    """Release 1.0's leap kernel, in which infections leap however few the cases are."""
    return Kernel(partial(release_1_0_leap.advance, few_cases=1.0), graph.inner_loop(model, groups))


def _kernel(scenario: Scenario, method: str) -> str:
    """The kernel that release 1.0 chose. Its costs are frozen here, so that refitting `costs.py` breaks no replay."""
    if method == "leap":
        return "leap"
    structure = UpdateGraph.of(unsplit_model(scenario)).structure
    groups = len(scenario.population.groups)
    channels = groups * len(structure.source)
    links = len(structure.link_class)
    lane_event = 1.5 + 0.36 * channels + 0.12 * structure.forces * groups**2 + 0.1 * links * groups
    graph_event = 26 + 1.5 * len(structure.source) + 4.0 * math.ceil(groups / 8) * (structure.forces + 1)
    return "lanes" if channels <= 64 and lane_event < graph_event else "graph"


def replay_seconds(scenario: Scenario, work: estimate.Workload) -> float:
    """What replaying adds to one run, on one core."""
    if not scenario.posterior or scenario.posterior.history:
        return 0.0
    if scenario.posterior.method == "leap":
        return work.seconds["leap"]
    _, event_nanoseconds = direct_method(UpdateGraph.of(unsplit_model(scenario)), len(scenario.population.groups))
    return 1e-9 * event_nanoseconds * work.events


class _DosedShares(Process):
    """Vaccination with the undosed carried as shares, which is right while nobody returns to the susceptible."""

    def __init__(self, scenario: Scenario, draws: Draws, campaigns: tuple[Vaccination, ...], runs: int) -> None:
        super().__init__(scenario, draws)
        groups = len(scenario.population.groups)
        self._campaigns = campaigns
        self._undosed_of_living = np.ones((runs, groups))
        self._undosed_of_susceptible = np.ones((runs, groups))
        self.is_boosting = np.zeros(groups, dtype=bool)
        self.doses = np.zeros((runs, groups))  # given on the last day

    def start_day(self, state: State) -> None:
        stream = self.stream(state, Purpose.VACCINATION)
        self.doses = np.zeros(self.doses.shape)
        for index, campaign in enumerate(self._campaigns):
            if campaign.covers(state.day):
                self._give_doses(state, stream, index, campaign)

    def _give_doses(self, state: State, stream: RandomStream, index: int, campaign: Vaccination) -> None:
        model = self.split.model
        people = state.people
        groups = group_mask(self.scenario, campaign.groups)
        if campaign.booster and state.day == campaign.start:
            self._undosed_of_living[:, groups] = 1
            self._undosed_of_susceptible[:, groups] = 1
            self.is_boosting[groups] = True

        waiting = people[:, :, self.split.living].sum(axis=2) * self._undosed_of_living * groups
        supply = self.draws[f"vaccinations.{index}.doses_per_day"]
        share_served = np.minimum(ratio(supply, waiting.sum(axis=1, keepdims=True)), 1) * groups
        undosed = people[:, :, 0] * self._undosed_of_susceptible
        dosed = stream.whole(undosed * share_served)
        protected = stream.binomial(dosed, self.draws[f"vaccinations.{index}.efficacy"], sparse=False)
        people[:, :, 0] -= protected
        people[:, :, model.compartments.index(str(campaign.destination(model)))] += protected

        self.doses = self.doses + waiting * share_served
        self._undosed_of_living = self._undosed_of_living * (1 - share_served)
        still_undosed = np.clip(ratio(undosed - dosed, people[:, :, 0]), 0, 1)
        self._undosed_of_susceptible = np.where(people[:, :, 0] > 0, still_undosed, self._undosed_of_living)

    def dosed(self, people: np.ndarray) -> np.ndarray:
        """Those who have had a dose, [run, group, compartment], in whole people."""
        others = self.split.living[1:]
        dosed = np.zeros(people.shape)
        dosed[:, :, 0] = people[:, :, 0] * (1 - self._undosed_of_susceptible)
        in_all = people[:, :, self.split.living].sum(axis=2) * (1 - self._undosed_of_living)
        share_of_others = ratio(in_all - dosed[:, :, 0], people[:, :, others].sum(axis=2)).clip(0, 1)
        dosed[:, :, others] = people[:, :, others] * share_of_others[..., None]
        return np.rint(dosed)


def _in_todays_classes(scenario: Scenario, old: State, shares: _DosedShares) -> State:
    """A replayed state, with the dosed in the classes that the scenario's split model has for them."""
    split = split_model(scenario)
    dosed = shares.dosed(old.people)
    state = State.initial(scenario, old.streams)
    state.day = old.day
    state.memory = old.memory
    state.people[:, :, : old.people.shape[2]] = old.people - dosed
    state.counts[:, :, : old.counts.shape[2]] = old.counts
    if dosed.any():
        for group, c in zip(*np.nonzero(dosed.any(axis=0)), strict=True):
            level = BOOSTED if shares.is_boosting[group] else DOSED
            state.people[:, group, split.index[split.classes[c].at(Doses.name, level)]] = dosed[:, group, c]
        state.counts[:, :, series_of(scenario).flows["new_doses"][0]] = np.rint(shares.doses)
    return state


def _streams(posterior: Posterior, draws: np.ndarray) -> np.ndarray:
    """The stream whose random numbers made each day, [day, run]."""
    assert posterior.filters and posterior.slots
    try:
        places = np.array([list(base64.b64decode(posterior.slots[draw], validate=True)) for draw in draws])
        first_streams = np.array(posterior.filters)[draws] * _PARTICLES
        return np.ascontiguousarray(first_streams + places.reshape(len(draws), posterior.day).T)
    except ValueError:
        raise NeedsRefit("must hold one byte for each fitted day, in base 64", "posterior.slots") from None


def _checksums(people: np.ndarray) -> np.ndarray:
    """One number for each run's people, as release 1.0 stored it for the last fitted day."""
    counts = people.reshape(len(people), -1).astype(np.int64) % _CHECKSUM_PRIME
    weights = np.arange(1, counts.shape[1] + 1) ** 3 % _CHECKSUM_PRIME
    return np.asarray(counts @ weights % _CHECKSUM_PRIME)


def _as_fitted(scenario: Scenario, posterior: Posterior) -> Scenario:
    """The scenario that the fit simulated. A later intervention keeps its place in the list, and does nothing."""
    idle = Intervention(start=posterior.day, reduction=0)
    interventions = tuple(measure if measure.acts_before(posterior.day) else idle for measure in scenario.interventions)
    return scenario.model_copy(
        update={
            "ensemble": scenario.ensemble.model_copy(update={"seed": posterior.seed}),
            "interventions": interventions,
            "vaccinations": (),
            "variants": (),
        }
    )


def replayed(scenario: Scenario, posterior: Posterior, runs: np.ndarray, draws: Draws) -> Iterator[State | None]:
    """The state on each fitted day from day 0, with pauses between."""
    if reason := why_refit(scenario):
        raise NeedsRefit(reason)
    as_fitted = _as_fitted(scenario, posterior)
    kernel = _kernel(scenario, posterior.method)
    scale = rates_of(_ageless(as_fitted), draws).scale
    loop = DayLoop(as_fitted, _leap if kernel == "leap" else kernel, runs, draws, scale)
    shares = _DosedShares(as_fitted, draws, scenario.vaccinations, len(runs))
    loop.daily_rates.processes.insert(0, shares)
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
