"""The deterministic solution of the same model, by SciPy's Dormand-Prince method."""

import numpy as np

from simulator.engine.compiling import kernel
from simulator.engine.kernels import places
from simulator.engine.kernels.interface import Day, Run, run_of
from simulator.engine.kernels.references import by_reference

STEPS_PER_CALL = 50
_SOURCE, _TARGET, _FORCE = range(3)  # the rows of `edges`
_LINK_CLASS, _LINK_FORCE = range(2)  # the rows of `links`


@kernel
def _derivative(
    values: np.ndarray,
    edges: np.ndarray,
    links: np.ndarray,
    rates: np.ndarray,
    weights: np.ndarray,
    mixing: np.ndarray,
    run: Run | None,
) -> np.ndarray:
    """The change a day in `values`, which holds for each group its classes and then its transitions' firings.

    Only a `run` with places is handed over whole, which makes a call twice as slow.
    """
    groups, transitions = rates.shape
    width = len(values) // groups
    change = np.zeros(len(values))
    infectious, pressure = np.zeros((2, edges[_FORCE].max() + 1, groups))  # [force, group] each
    for link in range(links.shape[1]):
        for j in range(groups):
            infectious[links[_LINK_FORCE, link], j] += weights[link, j] * values[j * width + links[_LINK_CLASS, link]]
    for force in range(len(pressure)):
        if run is not None:
            places.spread(by_reference(run), infectious, pressure, force)
            continue
        for j in range(groups):
            for i in range(groups):
                pressure[force, i] += mixing[j, i] * infectious[force, j]
    for group in range(groups):
        for t in range(transitions):
            source = group * width + edges[_SOURCE, t]
            target = group * width + edges[_TARGET, t]
            force = edges[_FORCE, t]
            flow = rates[group, t] * values[source] * (pressure[force, group] if force >= 0 else 1.0)
            change[source] -= flow
            change[target] += flow
            change[(group + 1) * width - transitions + t] = flow
    return change


def advance(day: Day) -> bool:
    from scipy.integrate import RK45  # slow to import, and the other methods never need it

    structure = day.structure
    _, groups, classes = day.people.shape
    edges = np.array([structure.source, structure.target, structure.force])
    links = np.array([structure.link_class, structure.link_force])
    steps = 0
    for run in day.queue:
        constants = [array[min(run, len(array) - 1)] for array in (day.rates, day.weights, day.mixing)]
        constants.append(run_of.py_func(day, run) if len(day.network.at_home) else None)  # type: ignore[attr-defined]
        while day.clock[run] < 1:
            if steps >= STEPS_PER_CALL:
                return False
            solver = RK45(
                lambda _, values, constants=constants: _derivative(values, edges, links, *constants),
                t0=day.clock[run],
                y0=np.hstack([day.people[run], day.firings[run]]).ravel(),
                t_bound=1.0,
                first_step=1 - day.clock[run],
                rtol=1e-6,
                atol=1e-8,
            )
            for _ in range(STEPS_PER_CALL):
                solver.step()
                steps += 1
                if solver.status != "running":
                    break
            if solver.status == "failed":
                raise ArithmeticError("the differential equations could not be solved")
            values = np.maximum(solver.y.reshape(groups, -1), 0)
            day.people[run] = values[:, :classes]
            day.firings[run] = values[:, classes:]
            day.clock[run] = solver.t
    return True
