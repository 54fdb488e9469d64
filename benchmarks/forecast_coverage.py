"""Do a forecast's bands and its Rt hold the truth of simulated epidemics? `python -m benchmarks.forecast_coverage`

Each epidemic is an exact run of influenza with a random R0 and drift, of which a share is reported with a delay of
three days. It is forecast from a random week, without an earlier season. One with hardly any report by then is drawn
again, which looks at the data alone.
"""

import argparse
from dataclasses import dataclass

import numpy as np

from simulator import Scenario, forecast, simulate
from simulator.studies.fit import scoring
from simulator.studies.fit.spec import Observed
from simulator.studies.forecasting.backtest import flat_baseline
from simulator.studies.forecasting.weeks import FEWEST_WEEKS, weeks_of

WEEKS = 24
AHEAD = 4  # weeks
DELAY = 3  # days
FEWEST_REPORTS = 10  # in the last weeks before the forecast


@dataclass(frozen=True)
class Design:
    people: int
    first_cases: int
    quantity: str
    shares: tuple[float, float]  # the range of the share that is reported


DESIGNS = {
    "village": Design(3_000, 5, "cases", (0.05, 0.5)),
    "state": Design(5_000_000, 300, "admissions", (0.002, 0.012)),
}


def _epidemic(design: Design, generator: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Weekly reports up to the last that is forecast, and daily Rt."""
    while True:
        scenario = {
            "population": {"groups": ["all"], "sizes": [design.people]},
            "contacts": {"all": [[1]]},
            "model": "seir",
            "parameters": {"beta": 1, "incubation_days": 1.5, "infectious_days": 2},
            "r0": generator.uniform(1.5, 1.9),
            "initial": {"I": [design.first_cases]},
            "initial_immunity": 0.3,
            "drift": {"size": generator.uniform(0.02, 0.1)},
            "days": 7 * WEEKS,
        }
        seed = int(generator.integers(2**40))
        run = simulate(Scenario.from_dict(scenario), runs=1, seed=seed, method="exact", workers=1)
        onsets = -np.diff(run.series("S")[0] + run.series("E")[0])
        delayed = np.append(np.zeros(DELAY), onsets)[: 7 * WEEKS]
        weekly = delayed.reshape(-1, 7).sum(axis=1).astype(int)
        reports = generator.binomial(weekly, generator.uniform(*design.shares))
        reports = reports[: generator.integers(FEWEST_WEEKS + AHEAD, WEEKS + 1)]
        if reports[:-AHEAD][-FEWEST_WEEKS:].sum() >= FEWEST_REPORTS:
            return reports, run.rt()["mean"].to_numpy()


@dataclass(frozen=True)
class Trial:
    """A forecast beside the truth."""

    quantiles: np.ndarray  # [level, week ahead]
    baseline: np.ndarray  # [level, week ahead]
    seen: np.ndarray  # [week ahead]
    rt_quantiles: np.ndarray  # [level of BAND_LEVELS] on the last day that the counts speak of
    true_rt: float

    def scores(self) -> dict[str, float]:
        low, _, median, _, high = self.rt_quantiles
        return {
            "50 % band held": scoring.coverage(self.quantiles, self.seen, 0.5),
            "90 % band held": scoring.coverage(self.quantiles, self.seen, 0.9),
            "WIS": float(scoring.weighted_interval_score(self.quantiles, self.seen).mean()),
            "baseline's WIS": float(scoring.weighted_interval_score(self.baseline, self.seen).mean()),
            "Rt's 90 % interval held": float(low <= self.true_rt <= high),
            "Rt's absolute error": abs(median - self.true_rt),
        }


def trial(name: str, number: int) -> Trial:
    design = DESIGNS[name]
    reports, rt = _epidemic(design, np.random.default_rng([list(DESIGNS).index(name), number]))
    known = reports[:-AHEAD].tolist()
    table = {"days": list(range(0, 7 * len(known), 7)), "values": known, "first_date": "2030-04-06"}
    data = Observed.from_dict({"quantity": design.quantity, "step": 7, **table})
    result = forecast(data, population=design.people, disease="influenza", backtest=False).result
    weeks, _ = weeks_of(data)
    day = 7 * len(known) - result.reproduction.unseen_days
    return Trial(
        quantiles=np.array(result.quantiles),
        baseline=flat_baseline(weeks, AHEAD),
        seen=reports[-AHEAD:],
        rt_quantiles=np.array(result.reproduction.quantiles)[:, day],
        true_rt=rt[day],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epidemics", type=int, default=200)
    count = parser.parse_args().epidemics
    for name in DESIGNS:
        trials = [trial(name, number).scores() for number in range(count)]
        print(f"{name}: {count} epidemics")
        for key in trials[0]:
            values = [scores[key] for scores in trials]
            print(f"  {key:26}{np.mean(values):8.2f} ± {np.std(values) / np.sqrt(count):.2f}", flush=True)


if __name__ == "__main__":
    main()
