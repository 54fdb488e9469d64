"""Kernels advance runs by one day at constant rates, and count each transition's firings. A file or folder each.

In all of them `c` is a class and `t` a transition. In a contact, `i` is the group at risk and `j` the one that infects.
"""

from collections.abc import Callable
from functools import partial

from simulator.engine.kernels import graph, lanes, leap, mean_field, ode
from simulator.engine.kernels.bulk.stepping import Bulk
from simulator.engine.kernels.costs import costs_of
from simulator.engine.kernels.interface import Day, Kernel
from simulator.model.update_graph import UpdateGraph

MakeKernel = Callable[[UpdateGraph, int], Kernel]  # for a model and a number of groups
MOST_CHANNELS_IN_LANES = 64  # beyond this the counts no longer fit the processor's registers and first cache


def direct_method(model: UpdateGraph, groups: int) -> tuple[str, float]:
    """The quicker kernel for firing event by event, and its nanoseconds an event."""
    costs = costs_of(model.structure, groups)
    fits_in_lanes = groups * len(model.changes) <= MOST_CHANNELS_IN_LANES
    if fits_in_lanes and costs.lane_event < costs.graph_event:
        return "lanes", costs.lane_event
    return "graph", costs.graph_event


def _direct(model: UpdateGraph, groups: int) -> Kernel:
    name, _ = direct_method(model, groups)
    return KERNELS[name](model, groups)


def _leap(model: UpdateGraph, groups: int) -> Kernel:
    return Kernel(partial(leap.advance, few_cases=leap.FEW_CASES), graph.inner_loop(model, groups))


def _exact(model: UpdateGraph, groups: int) -> Kernel:
    """Each run takes each day in bulk or event by event, by its own state that morning."""
    name, nanoseconds = direct_method(model, groups)
    bulk = Bulk(model, groups, nanoseconds)
    direct = KERNELS[name](model, groups)

    def advance(day: Day) -> bool:
        if not bulk.advance(day):
            return False
        return day.clock.min() >= 1 or direct.advance(day)

    return Kernel(advance, direct.inner_loop)


KERNELS: dict[str, MakeKernel] = {
    "exact": _exact,
    "direct": _direct,
    "bulk": lambda model, groups: Kernel(Bulk(model, groups).advance),
    "lanes": lambda model, groups: Kernel(lanes.advance, lanes.inner_loop(model, groups)),
    "graph": lambda model, groups: Kernel(graph.advance, graph.inner_loop(model, groups)),
    "leap": _leap,
    "ode": lambda model, groups: Kernel(ode.advance),
    "mean_field": lambda model, groups: Kernel(mean_field.advance),
}
DETERMINISTIC = ("ode", "mean_field")
