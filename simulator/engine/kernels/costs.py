"""Nanoseconds that pieces of work take, from a model's shape. Fitted with `python -m benchmarks estimates`.

Kernels bound the work in a call with them, and the planner estimates a run. Neither reads a clock.
"""

from typing import NamedTuple

from simulator.engine.compiling import part
from simulator.engine.kernels.machine_code import WIDTH
from simulator.model.update_graph import Structure

NANOSECONDS_PER_CALL = 15_000_000
SHORT_STAY, CONTACT, CONTACT_A_GROUP = 29.0, 31.0, 0.6  # in the bulk method


@part
def bulk_step(groups: int, transitions: int, forces: int, draws: float) -> float:
    """`draws` counts the transitions that have movers."""
    return 70 + 5 * groups * transitions + 17 * draws + 0.4 * forces * groups * (groups + WIDTH)


class KernelCosts(NamedTuple):
    lane_event: float
    graph_event: float
    rebuild: float  # of one run's sums
    leap: float


def costs_of(structure: Structure, groups: int) -> KernelCosts:
    transitions, infections, links = len(structure.source), structure.forces, len(structure.link_class)
    channels, blocks = groups * transitions, (groups + WIDTH - 1) // WIDTH
    rebuild = 30 + 2 * channels + 2 * links * groups + 0.3 * infections * groups * (groups + WIDTH)
    return KernelCosts(
        1.5 + 0.36 * channels + 0.12 * infections * groups**2 + 0.1 * links * groups,
        26 + 1.5 * transitions + 4.0 * blocks * (infections + 1),
        rebuild,
        100 + 50 * channels + 5 * rebuild,
    )


costs_in_kernel = part(costs_of)
