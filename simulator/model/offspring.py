"""Levels of infectiousness that make a case's offspring negative binomial.

A case's expected offspring are R0 × W × X. X has mean 1 and comes from the course of the illness: how long each
infectious stay happens to last, and which way the case goes. W is the case's level. The offspring are negative binomial
with dispersion k if W × X is gamma with shape k, that is, if E exp(-s W X) = (1 + s / k) ** -k for every s.
"""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulator.model.expressions import parse
from simulator.model.spec import Model

LEVELS = 5
_POINTS = np.geomspace(0.02, 30, 30)  # the values of s that are fitted; dying out at R0 depends on those up to R0
_CANDIDATES = np.concatenate([[0], 2 ** (np.arange(-48, 49) / 4)])  # the weights that the first fit chooses from
_MOMENTS_FIRST = 1e4  # how much more the mean and the variance count in that fit than one point
_NEGLIGIBLE = 1e-9  # a level's share of the cases


def _ways_in(model: Model, values: Mapping[str, float]) -> tuple[np.ndarray, np.ndarray]:
    """By infected compartment: how readily an infection leads there, and how much a day there infects."""
    infections = [step for step in model.infections if step.source == model.compartments[0]]
    rates = [float(parse(step.rate).evaluate(values)) for step in infections]
    entry = dict.fromkeys(model.infected, 0.0)
    infecting = dict.fromkeys(model.infected, 0.0)
    for step, rate in zip(infections, rates if any(rates) else [1.0] * len(rates), strict=True):
        if step.target in entry:
            entry[step.target] += rate
        for name, weight in (step.infectious or {}).items():
            infecting[name] += rate * float(parse(weight).evaluate(values))
    return np.array(list(entry.values())), np.array(list(infecting.values()))


@dataclass(frozen=True)
class Course:
    """The ways through the infected compartments in one group. Each array is by compartment."""

    entry: np.ndarray  # the chance that an infection leads there
    onward: np.ndarray  # [from, to] the chance of going there next
    output: np.ndarray  # the mean infectiousness of one stay there
    stages: np.ndarray

    @classmethod
    def of(cls, model: Model, values: Mapping[str, float], stages: Mapping[str, int]) -> "Course | None":
        """It is None where cases infect nobody, or never stop."""
        place = {name: index for index, name in enumerate(model.infected)}
        entry, infecting = _ways_in(model, values)
        leaving = np.zeros(len(place))
        onward = np.zeros((len(place), len(place)))
        for step in model.transitions:
            if not step.infectious and step.source in place:
                rate = parse(step.rate).evaluate(values)
                leaving[place[step.source]] += rate
                if step.target in place:
                    onward[place[step.source], place[step.target]] += rate
        if not entry.any():  # only the first cases infect, so an illness begins where no other leads
            entry = (~onward.any(axis=0)).astype(float)
        is_final = leaving == 0
        if not entry.any() or infecting[is_final].any():
            return None
        leaving[is_final] = 1
        onward /= leaving[:, None]
        if np.abs(np.linalg.eigvals(onward)).max() > 1 - 1e-9:
            return None
        counts = np.array([stages.get(name, 1) for name in place])
        course = cls(entry / entry.sum(), onward, infecting / leaving, counts)
        return course if course.mean > 0 else None

    def _to_the_end(self, of_one_stay: np.ndarray) -> np.ndarray:
        """For a case who enters each compartment, the mean sum of a value over all the stays to come."""
        return np.linalg.solve(np.eye(len(self.entry)) - self.onward, of_one_stay)

    @property
    def mean(self) -> float:
        return float(self.entry @ self._to_the_end(self.output))

    @property
    def variance(self) -> float:
        """Of X."""
        later = self.onward @ self._to_the_end(self.output)
        squares = self._to_the_end(self.output**2 * (1 + 1 / self.stages) + 2 * self.output * later)
        return float(self.entry @ squares / self.mean**2 - 1)

    def transform(self, s: np.ndarray) -> np.ndarray:
        """E exp(-s X), for each s."""
        of_one_stay = (1 + s[..., None] * self.output / self.mean / self.stages) ** -self.stages
        going_on = of_one_stay[..., None] * self.onward
        ending = of_one_stay * (1 - self.onward.sum(axis=1))
        by_entry = np.linalg.solve(np.eye(len(self.entry)) - going_on, ending[..., None])[..., 0]
        return np.asarray(by_entry @ self.entry)


Courses = list[tuple[float, Course]]  # each with its share of the people


class Spreaders(NamedTuple):
    """The levels, from the mildest up. Their mean weight is 1."""

    weights: tuple[float, ...]
    shares: tuple[float, ...]


def highest_dispersion(courses: Courses) -> float:
    """The k of cases who differ only in the course of their illness."""
    return 1 / sum(share * course.variance for share, course in courses)


def _transform(courses: Courses, s: np.ndarray) -> np.ndarray:
    return np.asarray(sum(share * course.transform(s) for share, course in courses))


def _on_many_levels(courses: Courses, k: float) -> tuple[np.ndarray, np.ndarray]:
    """Weights and their shares, by least squares without negative shares."""
    from scipy.optimize import nnls  # slow to import

    weights = _CANDIDATES[20 / k + 5 > _CANDIDATES]  # the gamma has next to nothing beyond
    mean_square = (1 + 1 / k) / (1 + 1 / highest_dispersion(courses))
    importance = 1 / np.minimum(_POINTS, np.sqrt(_POINTS))
    points = _transform(courses, np.outer(_POINTS, weights)) * importance[:, None]
    moments = _MOMENTS_FIRST * np.array([np.ones(len(weights)), weights, weights**2 / mean_square])
    table = np.vstack([points, moments])
    wanted = np.concatenate([(1 + _POINTS / k) ** -k * importance, np.full(3, _MOMENTS_FIRST)])
    lengths = np.linalg.norm(table, axis=0)
    shares = nnls(table / lengths, wanted, maxiter=10_000)[0] / lengths
    is_used = shares > _NEGLIGIBLE
    return weights[is_used], shares[is_used]


def _on_few_levels(weights: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's quadrature in W / (1 + W), which keeps the mean and the variance.

    One in W itself spends its levels on the far tail, and is wrong about dying out at a high R0.
    """
    squeezed = weights / (1 + weights)
    masses = shares * (1 + weights) ** 2
    basis, _ = np.linalg.qr(np.sqrt(masses)[:, None] * np.vander(squeezed, LEVELS, increasing=True))
    nodes, vectors = np.linalg.eigh(basis.T @ (squeezed[:, None] * basis))
    few = np.maximum(nodes / (1 - nodes), 0)
    return few, vectors[0] ** 2 * masses.sum() / (1 + few) ** 2


def spreaders(courses: Courses, k: float) -> Spreaders:
    """For a `k` of at most the `highest_dispersion`."""
    if k >= highest_dispersion(courses) * (1 - 1e-6):
        return Spreaders((1.0,), (1.0,))
    weights, shares = _on_many_levels(courses, k)
    if len(weights) > LEVELS:
        weights, shares = _on_few_levels(weights, shares)
    shares = shares / shares.sum()
    return Spreaders(tuple((weights / (shares @ weights)).tolist()), tuple(shares.tolist()))


def dying_out(r: float, k: float) -> float:
    """The chance that one case's line ends, with negative binomial offspring of mean `r`."""
    low, high = 0.0, 1.0
    for _ in range(50):  # by bisection, since iterating is slow near r = 1
        chance = (low + high) / 2
        if (1 + r * (1 - chance) / k) ** -k > chance:
            low = chance
        else:
            high = chance
    return high


def dying_out_with(courses: Courses, levels: Spreaders, r: float) -> float:
    """The same chance with these levels."""
    chances = np.linspace(0, 1, 1_001)

    def is_enough(chance: float) -> bool:
        """False below the answer and true from there on, since a generating function is convex."""
        of_children = _transform(courses, r * (1 - chance) * np.array(levels.weights)) @ levels.shares
        return bool(of_children <= chance + 1e-12)

    return float(chances[bisect_left(chances[:-1].tolist(), True, key=is_enough)])


def share_of_infections(k: float, of_cases: float) -> float:
    """The share of all infections that the most infectious share `of_cases` causes (Lloyd-Smith et al. 2005)."""
    from scipy.special import gammaincc, gammaincinv

    return float(gammaincc(k + 1, gammaincinv(k, 1 - of_cases)))
