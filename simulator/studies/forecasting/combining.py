"""The forecast itself: the members' quantiles, averaged."""

import numpy as np

from simulator.studies.fit.scoring import LEVELS
from simulator.studies.forecasting.borrowing import Borrowing, borrowing_for
from simulator.studies.forecasting.data import OFFSET, ForecastData
from simulator.studies.forecasting.inference import Inference
from simulator.studies.forecasting.members import MEMBERS

DRAWS = 1_000


def _quantiles(model: Inference | Borrowing, weeks: int, seed: int) -> np.ndarray:
    """[level, week ahead]"""
    logs = model.draw(len(model.evidence.weeks), weeks, DRAWS, np.random.default_rng(seed))
    ranks = (np.array(LEVELS) * DRAWS).astype(int)
    return np.asarray(np.maximum(np.exp(np.sort(logs, axis=0)[ranks]) - OFFSET, 0))


def by_member(evidence: ForecastData, weeks: int, seed: int) -> np.ndarray:
    """[member, level, week ahead] quantiles of the counts, each drawn towards what the other places imply."""
    own = np.array([_quantiles(Inference(member, evidence), weeks, seed) for member in MEMBERS])
    borrowing = borrowing_for(evidence)
    if borrowing is None:
        return own
    return np.asarray((1 - borrowing.weight) * own + borrowing.weight * _quantiles(borrowing, weeks, seed))


def combined(members: np.ndarray) -> np.ndarray:
    """[level, week ahead] the weighted mean of what `by_member` returns, in whole counts."""
    weights = [member.weight for member in MEMBERS]
    return np.asarray(np.rint(np.average(members, axis=0, weights=weights)))
