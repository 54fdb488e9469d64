"""The next-generation matrix of any model, and its spectral radius."""

import numpy as np

from simulator.model.spec import Model
from simulator.model.update_graph import Structure, UpdateGraph

_LEAK = 1e-12  # a day; keeps the equations solvable when cases never stop infecting
_ENDLESS = 1e9  # days of infectiousness that can only come from the leak's limit


def cells_of(model: Model, groups: int) -> int:
    """How many numbers one run's matrix and the waiting times behind it hold."""
    types = len({each.target for each in model.infections})
    return (types * groups) ** 2 + groups * len(model.infected) ** 2


class NextGeneration:
    """A case's type is its group and the compartment that its infection led to.

    Arrays start with a run axis, which may have length 1.
    """

    def __init__(self, model: Model, transition_rates: np.ndarray, weights: np.ndarray) -> None:
        structure = Structure.of(UpdateGraph.of(model))
        self._sources = structure.source[structure.flagged]
        self._rates = transition_rates[:, :, structure.flagged]  # [run, group, infection]
        targets = structure.target[structure.flagged]
        types = np.unique(targets)
        self._leads_to = (targets[None, :] == types[:, None]).astype(float)  # [type, infection]
        stay = _days_in_each_class(model, structure, transition_rates, types)
        runs = max(len(stay), len(weights))
        # [run, group, infection, type]: weighted infectious days that one new case will contribute.
        self._output = np.zeros((runs, stay.shape[1], len(targets), len(types)))
        for link, (c, k) in enumerate(zip(structure.link_class, structure.link_infection, strict=True)):
            self._output[:, :, k] += weights[:, link, :, None] * stay[:, :, c]

    def reproduction_number(
        self, state: np.ndarray, contacts: np.ndarray, sizes: np.ndarray, runs: np.ndarray | None = None
    ) -> np.ndarray:
        """From `state` [n, group, class], `contacts` [n, group, group] and `sizes` [n, group].

        `runs` says which run's rates each of the n goes with, where that is not simply the n-th.
        """
        rates, output = self._rates, self._output
        if runs is not None:
            rates, output = (each if len(each) == 1 else each[runs] for each in (rates, output))
        if rates.shape[2] == 0:
            return np.zeros(max(len(state), len(rates)))
        exposure = rates * state[:, :, self._sources]
        mixing = contacts * np.divide(1, sizes, out=np.zeros(sizes.shape), where=sizes > 0)[:, None, :]
        matrix = np.einsum("ak,...ik,...jkb->...aibj", self._leads_to, exposure, output) * mixing[:, None, :, None]
        size = matrix.shape[1] * matrix.shape[2]
        radius = spectral_radius(matrix.reshape(-1, size, size))
        endless = (output >= _ENDLESS).any(axis=(1, 2, 3)) & (radius > 1e-3 * _ENDLESS)
        return np.where(endless, np.inf, radius)


def _days_in_each_class(model: Model, structure: Structure, rates: np.ndarray, types: np.ndarray) -> np.ndarray:
    """Expected days in each class for a new case of each type: [run, group, class, type]."""
    classes = len(model.compartments)
    infected = [model.compartments.index(name) for name in model.infected]
    place = {c: index for index, c in enumerate(infected)}
    outflow = np.zeros((*rates.shape[:2], len(infected), len(infected)))
    for t in np.flatnonzero(structure.infection < 0):
        source, target = place.get(structure.source[t]), place.get(structure.target[t])
        if source is not None:
            outflow[:, :, source, source] += rates[:, :, t]
            if target is not None:
                outflow[:, :, target, source] -= rates[:, :, t]
    entry = np.eye(classes)[infected][:, types]
    stay = np.zeros((*rates.shape[:2], classes, len(types)))
    if infected:
        diagonal = np.arange(len(infected))
        leaving = outflow[:, :, diagonal, diagonal]
        outflow[:, :, diagonal, diagonal] = np.maximum(leaving * (1 + 1e-14), _LEAK)
        stay[:, :, infected] = np.linalg.solve(outflow, np.broadcast_to(entry, (*rates.shape[:2], *entry.shape)))
    return stay


def spectral_radius(matrices: np.ndarray) -> np.ndarray:
    """Of non-negative matrices [n, size, size].

    Power iteration brackets the radius (Collatz-Wielandt) far faster than a full eigenvalue solve, which
    takes the matrices whose bracket does not close. Each result depends on its own matrix alone.
    """
    radius = np.zeros(len(matrices))
    pending = np.arange(len(matrices))
    vector = np.ones(matrices.shape[:2])
    for _ in range(8):
        for _ in range(8):
            previous = vector / np.maximum(vector.max(axis=1, keepdims=True), 1e-300)
            vector = np.einsum("nij,nj->ni", matrices, previous)
        alive = previous > 0
        ratio = np.divide(vector, previous, out=np.zeros(vector.shape), where=alive)
        high = ratio.max(axis=1)
        closed = np.where(alive, ratio, np.inf).min(axis=1) >= high * (1 - 1e-10)
        radius[pending[closed]] = high[closed]
        if closed.any():
            pending, matrices, vector = pending[~closed], matrices[~closed], vector[~closed]
        if not len(pending):
            return radius
    radius[pending] = np.abs(np.linalg.eigvals(matrices)).max(axis=1)
    return radius
