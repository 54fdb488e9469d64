"""Day-by-day statistics across runs."""

from dataclasses import dataclass

import numpy as np

QUANTILES = (0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975)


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
        last = len(curves) - 1
        quantiles = {}
        for share in QUANTILES:
            below, part = int(share * last), share * last % 1
            quantiles[share] = ordered[:, below] + part * (ordered[:, min(below + 1, last)] - ordered[:, below])
        sd = ordered.std(axis=1, ddof=1 if last else 0)
        return cls(ordered.mean(axis=1), sd, ordered[:, 0].copy(), ordered[:, -1].copy(), quantiles)

    @property
    def median(self) -> np.ndarray:
        return self.quantiles[0.5]

    def edges(self, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """`range`, `two_sd` (cut off at zero), or the central `50`, `90` or `95` per cent of runs."""
        if kind == "range":
            return self.minimum, self.maximum
        if kind == "two_sd":
            return np.maximum(self.mean - 2 * self.sd, 0), self.mean + 2 * self.sd
        tail = (100 - int(kind)) / 200
        return self.quantiles[tail], self.quantiles[round(1 - tail, 3)]
