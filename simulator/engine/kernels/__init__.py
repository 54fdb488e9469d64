"""Kernels advance runs by one day at constant rates, and count each transition's firings. A file or folder each.

In all of them `c` is a class and `t` a transition. In a contact, `i` is the group at risk and `j` the one that infects.
"""

from collections.abc import Callable

from simulator.engine.kernels import graph, lanes, mean_field, ode
from simulator.engine.kernels.bulk.stepping import NO_DIRECT_METHOD, Bulk
from simulator.engine.kernels.costs import costs_of
from simulator.engine.kernels.interface import Day, Kernel
from simulator.engine.kernels.leap.stepping import Leap
from simulator.engine.kernels.sparse import Sparse
from simulator.model.update_graph import UpdateGraph

MakeKernel = Callable[[UpdateGraph, int], Kernel]  # for a model and a number of groups
MOST_CHANNELS_IN_LANES = 64  # beyond this the counts no longer fit the processor's registers and first cache


def direct_method(model: UpdateGraph, groups: int) -> tuple[str, float]:
    """The quickest kernel for firing event by event, and its nanoseconds an event."""
    costs = costs_of(model.structure, groups)
    by_kernel = {"graph": costs.graph_event, "sparse": costs.sparse_event}
    if groups * len(model.changes) <= MOST_CHANNELS_IN_LANES:
        by_kernel["lanes"] = costs.lane_event
    return min(by_kernel.items(), key=lambda entry: entry[1])


def _direct(model: UpdateGraph, groups: int) -> Kernel:
    name, _ = direct_method(model, groups)
    return KERNELS[name](model, groups)


def _or_else(stepping: Bulk | Leap, fallback: Kernel) -> Kernel:
    """Each run takes each day in steps or by the `fallback`, whichever is quicker from its state that morning."""

    def advance(day: Day) -> bool:
        if not stepping.advance(day):
            return False
        return day.clock.min() >= 1 or fallback.advance(day)

    return Kernel(advance, fallback.inner_loop)


def _exact(model: UpdateGraph, groups: int) -> Kernel:
    _, nanoseconds = direct_method(model, groups)
    return _or_else(Bulk(model, groups, nanoseconds), _direct(model, groups))


def _leap(model: UpdateGraph, groups: int) -> Kernel:
    _, nanoseconds = direct_method(model, groups)
    return _or_else(Leap(model, groups, nanoseconds), _exact(model, groups))


def _exact_with_places(model: UpdateGraph, groups: int) -> Kernel:
    return Kernel(Bulk(model, groups, has_places=True).advance)


def _leap_with_places(model: UpdateGraph, groups: int) -> Kernel:
    return _or_else(Leap(model, groups, NO_DIRECT_METHOD), _exact_with_places(model, groups))


KERNELS: dict[str, MakeKernel] = {
    "exact": _exact,
    "direct": _direct,
    "bulk": lambda model, groups: Kernel(Bulk(model, groups).advance),
    "lanes": lambda model, groups: Kernel(lanes.advance, lanes.inner_loop(model, groups)),
    "graph": lambda model, groups: Kernel(graph.advance, graph.inner_loop(model, groups)),
    "sparse": lambda model, groups: Kernel(Sparse(model, groups).advance),
    "leap": _leap,
    "leaps": lambda model, groups: Kernel(Leap(model, groups).advance),  # on every day, as "bulk" is for "exact"
    "ode": lambda model, groups: Kernel(ode.advance),
    "mean_field": lambda model, groups: Kernel(mean_field.advance),
}
# The direct method has no part here: each of its events would cost a pass over all places.
KERNELS_WITH_PLACES: dict[str, MakeKernel] = {
    "exact": _exact_with_places,
    "leap": _leap_with_places,
    **{name: KERNELS[name] for name in ("leaps", "ode", "mean_field")},
}
DETERMINISTIC = ("ode", "mean_field")
