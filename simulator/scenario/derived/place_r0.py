"""R0 with places, as the spectral radius of a matrix that is never built.

In shares of cases, whom people meet is a weighted mean over the places. So if each place has people of every group,
the same shares everywhere are the leading eigenvector, and R0 is that of one population, whatever the travel.
"""

from functools import lru_cache

import numpy as np

from simulator.scenario.derived.commuting import Trips, trips_of
from simulator.scenario.records.fields import ScenarioFields

_DIGITS = 10  # the solver's last ones may differ from call to call, and must not reach a run


def lacks_a_group_somewhere(scenario: ScenarioFields) -> bool:
    sizes = scenario.place_sizes
    return bool(((sizes == 0) & sizes.any(axis=0)).any())


@lru_cache(maxsize=256)
def _radius(trips: Trips, groups: int, size_bytes: bytes, matrix_bytes: bytes) -> float:
    from scipy.sparse.linalg import LinearOperator, eigs  # slow to import

    by_group = np.frombuffer(size_bytes).reshape(-1, groups)
    entries = np.frombuffer(matrix_bytes)
    width = round(len(entries) ** 0.5)
    sizes = np.tile(by_group, width // groups)[None]  # [1, place, force and group]
    totals = sizes.sum(axis=1)[0]
    in_shares = entries.reshape(width, width) * totals / np.maximum(totals, 1)[:, None]

    def next_shares(shares: np.ndarray) -> np.ndarray:
        met = trips.share_met(trips.share[None], shares.reshape(sizes.shape) * sizes, sizes)
        return np.asarray((met @ in_shares.T) * (sizes > 0)).ravel()

    start = np.ones(sizes.size)
    for _ in range(width):  # no case has descendants for ever
        start = next_shares(start)
        if not start.any():
            return 0.0
        start /= start.max()
    operator = LinearOperator((sizes.size, sizes.size), next_shares, dtype=float)
    [value] = eigs(operator, k=1, which="LR", v0=start, tol=1e-12, return_eigenvectors=False)
    return float(f"{value.real:.{_DIGITS}g}")


def radius_with_places(scenario: ScenarioFields, matrices: np.ndarray) -> np.ndarray:
    """[run] R0, from the next-generation `matrices` [run, force and group, the same] of all people together."""
    sizes = scenario.place_sizes.astype(float)
    trips = trips_of(scenario)
    return np.array([_radius(trips, sizes.shape[1], sizes.tobytes(), matrix.tobytes()) for matrix in matrices])
