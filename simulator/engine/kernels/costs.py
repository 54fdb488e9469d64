"""Nanoseconds that pieces of work take, from a model's shape. Fitted with `python -m benchmarks estimates`.

Kernels bound the work in a call with them, and the planner estimates a run. Neither reads a clock.
"""

import math
from typing import NamedTuple

from simulator.engine.compiling import part
from simulator.engine.kernels.machine_code import WIDTH
from simulator.model.update_graph import Structure

NANOSECONDS_PER_CALL = 15_000_000
# What the bulk method does one by one.
SHORT_STAY = 19.0  # planning for someone who moves twice in a step
CONTACT = 28.0  # proposing a contact
CONTACT_A_GROUP = 0.3  # what each group adds to that
CONTACT_ACROSS_PLACES = 30.0  # or else, what finding its place adds


# Below, `across` is the nanoseconds of one pass of a force across places, or 0 without places.


@part
def bulk_step(groups: int, transitions: int, forces: int, draws: float, across: float) -> float:
    """One step of the bulk method, without its work one by one. `draws` counts the transitions that have movers."""
    mixing = forces * (2 * across + 12 * groups) if across else 0.7 * forces * groups * (groups + WIDTH)
    return 450 + 3 * groups * transitions + 17 * draws + mixing


@part
def bulk_day(groups: int, transitions: int, forces: int, events: float, turnover: float, across: float) -> float:
    """Roughly a day of the bulk method. `turnover` is the events a day, each times the rate at which it comes."""
    step = bulk_step(groups, transitions, forces, min(events, 0.6 * groups * transitions), across)
    return max(2 * math.sqrt(step * turnover * (SHORT_STAY + CONTACT)), step) + step


@part
def leap_step(groups: int, classes: int, transitions: int, forces: int, substeps: float, across: float) -> float:
    """One step of the leap, which works on whole vectors of groups."""
    rows = classes + transitions
    vectors = (groups + WIDTH - 1) // WIDTH
    mixing = across if across else groups * (2 + 0.6 * vectors)
    derivative = rows * (2 + 1.2 * vectors) + forces * mixing
    return 300 + (2 + 4 * substeps) * derivative + rows * (60 + 75 * vectors + 2 * groups)


class KernelCosts(NamedTuple):
    lane_event: float
    graph_event: float
    sparse_event: float
    rebuild: float  # of one run's sums


def costs_of(structure: Structure, groups: int) -> KernelCosts:
    transitions = len(structure.source)
    forces = structure.forces
    links = len(structure.link_class)
    channels = groups * transitions
    blocks = (groups + WIDTH - 1) // WIDTH
    rebuild = 30 + 2 * channels + 2 * links * groups + 0.3 * forces * groups * (groups + WIDTH)
    return KernelCosts(
        lane_event=1.5 + 0.36 * channels + 0.12 * forces * groups**2 + 0.1 * links * groups,
        graph_event=26 + 1.5 * transitions + 4.0 * blocks * (forces + 1),
        sparse_event=65 + groups * (forces + 2) + 3 * forces + 0.1 * transitions,
        rebuild=rebuild,
    )


costs_in_kernel = part(costs_of)
