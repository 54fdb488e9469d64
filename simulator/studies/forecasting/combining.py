"""The forecast itself: the members' quantiles, averaged."""

import numpy as np

from simulator.studies.fit.scoring import LEVELS
from simulator.studies.forecasting.data import OFFSET, ForecastData
from simulator.studies.forecasting.inference import Inference
from simulator.studies.forecasting.members import MEMBERS

DRAWS = 1_000


def by_member(evidence: ForecastData, weeks: int, seed: int) -> np.ndarray:
    """[member, level, week ahead] quantiles of the counts."""
    ranks = (np.array(LEVELS) * DRAWS).astype(int)
    log_quantiles = []
    for member in MEMBERS:
        logs = Inference(member, evidence).draw(len(evidence.weeks), weeks, DRAWS, np.random.default_rng(seed))
        log_quantiles.append(np.sort(logs, axis=0)[ranks])
    return np.asarray(np.maximum(np.exp(log_quantiles) - OFFSET, 0))


def combined(members: np.ndarray) -> np.ndarray:
    """[level, week ahead] the weighted mean of what `by_member` returns, in whole counts."""
    weights = [member.weight for member in MEMBERS]
    return np.asarray(np.rint(np.average(members, axis=0, weights=weights)))
