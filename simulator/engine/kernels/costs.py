"""Nanoseconds that pieces of work take, from a model's shape. Fitted with `python -m benchmarks estimates`.

Kernels bound the work in a call with them, and the planner estimates a run. Neither reads a clock.
"""

from typing import NamedTuple

from simulator.engine.compiling import part
from simulator.engine.kernels.machine_code import WIDTH
from simulator.model.update_graph import Structure

NANOSECONDS_PER_CALL = 15_000_000
# What the bulk method does one by one.
SHORT_STAY = 29.0  # planning for someone who moves twice in a step
CONTACT = 31.0  # proposing a contact
CONTACT_A_GROUP = 0.6  # what each group adds to that


@part
def bulk_step(groups: int, transitions: int, forces: int, draws: float) -> float:
    """One step of the bulk method, without its work one by one. `draws` counts the transitions that have movers."""
    return 70 + 5 * groups * transitions + 17 * draws + 0.4 * forces * groups * (groups + WIDTH)


class KernelCosts(NamedTuple):
    lane_event: float
    graph_event: float
    rebuild: float  # of one run's sums
    leap: float  # one step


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
        rebuild=rebuild,
        leap=100 + 50 * channels + 5 * rebuild,
    )


costs_in_kernel = part(costs_of)
