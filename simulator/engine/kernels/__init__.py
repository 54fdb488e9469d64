"""Kernels advance runs by one day at constant rates, and count each transition's firings. A file or folder each."""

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
    in_lanes = groups * len(model.changes) <= MOST_CHANNELS_IN_LANES and costs.lane_event < costs.graph_event
    return ("lanes", costs.lane_event) if in_lanes else ("graph", costs.graph_event)


def _exact(model: UpdateGraph, groups: int) -> Kernel:
    """Each run takes each day in bulk or event by event, by its own state that morning."""
    name, nanoseconds = direct_method(model, groups)
    bulk, direct = Bulk(model, groups, nanoseconds), KERNELS[name](model, groups)

    def advance(day: Day) -> bool:
        return bulk.advance(day) and (day.clock.min() >= 1 or direct.advance(day))

    return Kernel(advance, direct.inner_loop)


KERNELS: dict[str, MakeKernel] = {
    "exact": _exact,
    "direct": lambda model, groups: KERNELS[direct_method(model, groups)[0]](model, groups),
    "bulk": lambda model, groups: Kernel(Bulk(model, groups).advance),
    "lanes": lambda model, groups: Kernel(lanes.advance, lanes.inner_loop(model, groups)),
    "graph": lambda model, groups: Kernel(graph.advance, graph.inner_loop(model, groups)),
    "leap": lambda model, groups: Kernel(
        partial(leap.advance, few_cases=leap.FEW_CASES), graph.inner_loop(model, groups)
    ),
    "ode": lambda model, groups: Kernel(ode.advance),
    "mean_field": lambda model, groups: Kernel(mean_field.advance),
}
DETERMINISTIC = ("ode", "mean_field")
