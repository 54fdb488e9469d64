"""The deterministic solution of the same model, by SciPy's Dormand-Prince method."""

import numpy as np

from simulator.engine.compiling import kernel
from simulator.engine.kernels.interface import Day

STEPS_PER_CALL = 50


@kernel
def _derivative(
    values: np.ndarray, edges: np.ndarray, links: np.ndarray, rates: np.ndarray, weights: np.ndarray, mixing: np.ndarray
) -> np.ndarray:
    """`values` holds, for each group, its classes and then its transitions' firings."""
    groups, transitions = rates.shape
    width = len(values) // groups
    change = np.zeros(len(values))
    infectious, force = np.zeros((2, edges[2].max() + 1, groups))
    for link in range(links.shape[1]):
        for j in range(groups):
            infectious[links[1, link], j] += weights[link, j] * values[j * width + links[0, link]]
    for k in range(len(force)):
        for j in range(groups):
            for i in range(groups):
                force[k, i] += mixing[j, i] * infectious[k, j]
    for group in range(groups):
        for t in range(transitions):
            source, target, infection = group * width + edges[0, t], group * width + edges[1, t], edges[2, t]
            flow = rates[group, t] * values[source] * (force[infection, group] if infection >= 0 else 1.0)
            change[source] -= flow
            change[target] += flow
            change[(group + 1) * width - transitions + t] = flow
    return change


def advance(day: Day) -> bool:
    from scipy.integrate import RK45  # slow to import, and the other methods never need it

    structure, people, firings, clock = day.structure, day.people, day.firings, day.clock
    edges = np.array([structure.source, structure.target, structure.force])
    links = np.array([structure.link_class, structure.link_force])
    classes, work = people.shape[2], 0
    for run in day.queue:
        own = [each[min(run, len(each) - 1)] for each in (day.rates, day.weights, day.mixing)]
        while clock[run] < 1:
            if work >= STEPS_PER_CALL:
                return False
            solver = RK45(
                lambda _, values, own=own: _derivative(values, edges, links, *own),
                clock[run],
                np.hstack([people[run], firings[run]]).ravel(),
                1.0,
                first_step=1 - clock[run],
                rtol=1e-6,
                atol=1e-8,
            )
            for _ in range(STEPS_PER_CALL):
                solver.step()
                work += 1
                if solver.status != "running":
                    break
            if solver.status == "failed":
                raise ArithmeticError("the differential equations could not be solved")
            values = np.maximum(solver.y.reshape(people.shape[1], -1), 0)
            people[run], firings[run], clock[run] = values[:, :classes], values[:, classes:], solver.t
    return True
