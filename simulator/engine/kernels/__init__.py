"""Kernels advance runs by one day at constant rates, and count each transition's firings. A file each."""

from functools import partial

from simulator.engine.kernels import graph, lanes, leap, mean_field, ode
from simulator.engine.kernels.interface import Kernel

KERNELS = {
    "lanes": Kernel(lanes.advance, lanes.inner_loop),
    "graph": Kernel(graph.advance, graph.inner_loop),
    "leap": Kernel(partial(leap.advance, few_cases=leap.FEW_CASES), graph.inner_loop),
    "ode": Kernel(ode.advance, deterministic=True),
    "mean_field": Kernel(mean_field.advance, deterministic=True),
}
