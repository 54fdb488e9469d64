"""The next-generation matrix of any model, and its spectral radius."""

from typing import NamedTuple

import numpy as np

from simulator.model.strata import SplitModel
from simulator.model.update_graph import UpdateGraph

_LEAK = 1e-12  # a day; keeps the equations solvable when cases never stop infecting
_ENDLESS = 1e9  # days of infectiousness that can only come from the leak's limit


class Turnover(NamedTuple):
    """Daily rates at which the living leave their group, [group]."""

    ageing: np.ndarray  # into the next group, or from the last one out of the population
    dying: np.ndarray  # of other causes


def _case_types(split: SplitModel) -> list[int]:
    infected = set(split.classes_in(split.model.infected))
    return sorted({split.index[move.target] for move in split.moves if move.infectious} & infected)


def cells_of(split: SplitModel, groups: int, ageing: bool = False) -> int:
    """How many numbers one run's matrix and the waiting times behind it hold."""
    types, infected = len(_case_types(split)) * groups, len(split.classes_in(split.model.infected))
    return max(groups**2, types**2 + groups * infected * (infected + types * ageing))


class NextGeneration:
    """A case's type is its group and the class that its infection led to.

    Arrays start with a run axis, which may have length 1.
    """

    def __init__(
        self, split: SplitModel, rates: np.ndarray, weights: np.ndarray, turnover: Turnover | None = None
    ) -> None:
        structure, types = UpdateGraph.of(split).structure, _case_types(split)
        flagged = np.flatnonzero(structure.force >= 0)
        self._split = split
        self._types = types
        self._sources, self._rates = structure.source[flagged], rates[:, :, flagged]
        leads_to = structure.target[flagged, None] == np.array(types, dtype=int)
        feels = structure.force[flagged, None] == np.arange(structure.forces)
        self._routes = (leads_to[:, :, None] & feels[:, None]).astype(float)  # [infection, type, force]
        infected = split.classes_in(split.model.infected)
        stay = _days_in_each_class(split, rates, infected, types, turnover)
        # [run, group, force, type, group at infection]: weighted infectious days that a new case will contribute.
        self._output = np.zeros((max(len(stay), len(weights)), stay.shape[1], structure.forces, *stay.shape[3:]))
        for link, (c, force) in enumerate(zip(structure.link_class, structure.link_force, strict=True)):
            self._output[:, :, force] += weights[:, link, :, None, None] * stay[:, :, infected.index(c)]
        self.endless = bool((self._output >= _ENDLESS).any())

    def matrices(
        self, people: np.ndarray, contacts: np.ndarray, runs: np.ndarray | None = None, absent: np.ndarray | None = None
    ) -> np.ndarray:
        """From `people` [n, group, class] and `contacts` [n, group, group].

        `runs` says which run's rates each of the n goes with, where that is not simply the n-th. `absent` [n, class]
        marks classes that no infection can lead to at present.
        """
        rates, output = self._rates, self._output
        if runs is not None:
            rates, output = (each if len(each) == 1 else each[runs] for each in (rates, output))
        if not self._routes.size:
            return np.zeros((max(len(people), len(rates)), 1, 1))
        exposure = np.einsum("nik,kaf->naif", rates * people[:, :, self._sources], self._routes)
        if absent is not None:
            exposure = exposure * ~absent[:, self._types, None, None]
        sizes = people.sum(axis=2)
        mixing = contacts * np.divide(1, sizes, out=np.zeros(sizes.shape), where=sizes > 0)[:, None, :]
        if output.shape[4] == 1:  # cases stay in their group
            matrix = np.einsum("...aif,...jfb->...aibj", exposure, output[..., 0]) * mixing[:, None, :, None]
        else:
            matrix = np.einsum("...aif,...ifbj->...aibj", exposure, np.einsum("...ig,...gfbj->...ifbj", mixing, output))
        size = matrix.shape[1] * matrix.shape[2]
        return np.asarray(matrix.reshape(-1, size, size))

    def radius(self, matrices: np.ndarray) -> np.ndarray:
        radius = spectral_radius(matrices)
        return np.where(self.endless & (radius > 1e-3 * _ENDLESS), np.inf, radius)

    def mean_radius(self, matrices: np.ndarray, people: np.ndarray) -> np.ndarray:
        """What the present cases cause on average: each strain's radius, weighted by its share of them."""
        if len(self._split.strains) < 2:
            return self.radius(matrices)
        cases = self._split.cases_by_strain(people)
        mixed = (cases > 0).sum(axis=1) > 1
        shares = cases[mixed] / cases[mixed].sum(axis=1, keepdims=True)
        mean = np.zeros(len(shares))
        for strain, share in zip(self._split.strains, shares.T, strict=True):
            own = np.repeat(np.isin(self._types, strain.classes), people.shape[1])
            if own.any() and share.any():
                mean += share * np.where(share > 0, self.radius(matrices[mixed][:, own][:, :, own]), 0)
        radius = np.zeros(len(matrices))
        radius[mixed] = mean
        radius[~mixed] = self.radius(matrices[~mixed])
        return radius


def _days_in_each_class(
    split: SplitModel, rates: np.ndarray, infected: list[int], types: list[int], turnover: Turnover | None
) -> np.ndarray:
    """Expected days that a new case spends: [run, group, infected class, type, group at infection].

    The last axis has length 1 where nobody ages.
    """
    structure, (runs, groups, _) = UpdateGraph.of(split).structure, rates.shape
    place, diagonal = {c: index for index, c in enumerate(infected)}, np.arange(len(infected))
    outflow = np.zeros((runs, groups, len(infected), len(infected)))
    for t in np.flatnonzero(structure.force < 0):
        source, target = place.get(structure.source[t]), place.get(structure.target[t])
        if source is not None:
            outflow[:, :, source, source] += rates[:, :, t]
            if target is not None:
                outflow[:, :, target, source] -= rates[:, :, t]
    living = np.isin(infected, split.living)
    leaving = outflow[:, :, diagonal, diagonal] + (
        np.outer(turnover.ageing + turnover.dying, living) if turnover else 0
    )
    outflow[:, :, diagonal, diagonal] = np.maximum(leaving * (1 + 1e-14), _LEAK)
    entry = np.equal.outer(infected, types).astype(float)
    if turnover is None:
        return np.linalg.solve(outflow, np.broadcast_to(entry, (runs, groups, *entry.shape)))[..., None]
    stay, arriving = np.zeros((runs, groups, *entry.shape, groups)), np.zeros((runs, *entry.shape, groups))
    for group in range(groups):
        arriving[..., group] += entry
        columns = arriving.reshape(runs, len(infected), len(types) * groups)
        stay[:, group] = np.linalg.solve(outflow[:, group], columns).reshape(arriving.shape)
        arriving = stay[:, group] * (turnover.ageing[group] * living)[:, None, None]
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
