"""Day-by-day statistics across runs."""

from dataclasses import dataclass

import numpy as np

QUANTILES = (0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975)


def _quantile(ordered: np.ndarray, share: float) -> np.ndarray:
    """[day] interpolated between two neighbours in `ordered` [day, rank]."""
    last = ordered.shape[1] - 1
    rank = share * last
    below = ordered[:, int(rank)]
    above = ordered[:, min(int(rank) + 1, last)]
    return np.asarray(below + (rank % 1) * (above - below))


@dataclass(frozen=True)
class Bands:
    """Each array is [day]."""

    mean: np.ndarray
    sd: np.ndarray
    minimum: np.ndarray
    maximum: np.ndarray
    quantiles: dict[float, np.ndarray]

    @classmethod
    def of(cls, curves: np.ndarray) -> "Bands":
        """From `curves` [run, day]. One sort serves every quantile, several times faster than np.quantile."""
        ordered = np.array(curves.T, dtype=float, order="C")
        ordered.sort(axis=1)
        return cls(
            mean=ordered.mean(axis=1),
            sd=ordered.std(axis=1, ddof=1 if len(curves) > 1 else 0),
            minimum=ordered[:, 0].copy(),
            maximum=ordered[:, -1].copy(),
            quantiles={share: _quantile(ordered, share) for share in QUANTILES},
        )

    @property
    def median(self) -> np.ndarray:
        return self.quantiles[0.5]

    def edges(self, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """The lower and upper edge of `range`, `two_sd` (cut off at 0), or the central `50`, `90` or `95` per cent."""
        if kind == "range":
            return self.minimum, self.maximum
        if kind == "two_sd":
            return np.maximum(self.mean - 2 * self.sd, 0), self.mean + 2 * self.sd
        tail = (100 - int(kind)) / 200
        return self.quantiles[tail], self.quantiles[round(1 - tail, 3)]
