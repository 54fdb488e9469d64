"""The forecast itself: the members' quantiles, averaged."""

import numpy as np

from simulator.studies.fit.scoring import LEVELS
from simulator.studies.forecasting.inference import OFFSET, ForecastData, Inference
from simulator.studies.forecasting.members import MEMBERS

DRAWS = 1_000


def by_member(evidence: ForecastData, weeks: int, seed: int) -> np.ndarray:
    """[member, level, week ahead]"""
    found = []
    for member in MEMBERS:
        logs = Inference(member, evidence).draw(len(evidence.weeks), weeks, DRAWS, np.random.default_rng(seed))
        found.append(np.sort(logs, axis=0)[(np.array(LEVELS) * DRAWS).astype(int)])
    return np.asarray(np.maximum(np.exp(found) - OFFSET, 0))


def combined(members: np.ndarray) -> np.ndarray:
    """[level, week ahead] whole counts."""
    return np.asarray(np.rint(np.average(members, axis=0, weights=[each.weight for each in MEMBERS])))
