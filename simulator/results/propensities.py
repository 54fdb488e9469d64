"""One run's propensity matrices on a chosen day, ready to fire one event at a time."""

import numpy as np

from simulator.engine.contacts import Contacts
from simulator.engine.randomness import draw_inputs
from simulator.engine.reference import DirectMethod
from simulator.engine.state import State
from simulator.engine.trajectories import Trajectories
from simulator.scenario import Scenario, rates


def method_at(scenario: Scenario, runs: Trajectories | None = None, run: int = 0, day: int = 0) -> DirectMethod:
    """The reference method with a run's people and parameters, and that day's interventions and season.

    Day 0 needs no `runs`. The fractions of people in a deterministic solution are rounded.
    """
    model, numbers = scenario.resolved_model, np.array([run])
    draws = draw_inputs(scenario, numbers)
    contacts, start = Contacts(scenario, draws), State.initial(scenario, numbers, draws)
    contacts.switch(start)
    people, strengths = start.people[0], contacts.strengths(day, start.on_since)
    if runs is not None:
        block = next(each for each in runs.blocks if run in each.runs)
        people = block.values[: len(model.compartments), run - block.first, day].T
        decided = min(day, runs.last_day - 1)  # the last day decides nothing
        strengths[0, contacts.triggered] = block.triggered[run - block.first, decided]
    matrix = contacts.matrix(strengths * contacts.reductions)[0] * contacts.season(day)
    seed = scenario.ensemble.seed + (run << 53) + (day << 80)
    return DirectMethod(model, rates.rates_of(scenario, draws), matrix, np.rint(people).astype(np.int64), seed)
