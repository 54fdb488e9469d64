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
from simulator.studies.forecasting.weeks import weeks_of

WEEKS, AHEAD, DELAY, FEWEST_REPORTS = 24, 4, 3, 10


@dataclass(frozen=True)
class Design:
    people: int
    first_cases: int
    quantity: str
    shares: tuple[float, float]


DESIGNS = {
    "village": Design(3_000, 5, "cases", (0.05, 0.5)),
    "state": Design(5_000_000, 300, "admissions", (0.002, 0.012)),
}


def _epidemic(design: Design, chance: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Weekly reports up to the last that is forecast, and daily Rt."""
    while True:
        scenario = {
            "population": {"groups": ["all"], "sizes": [design.people]},
            "contacts": {"all": [[1]]},
            "model": "seir",
            "parameters": {"beta": 1, "incubation_days": 1.5, "infectious_days": 2},
            "r0": chance.uniform(1.5, 1.9),
            "initial": {"I": [design.first_cases]},
            "initial_immunity": 0.3,
            "drift": {"size": chance.uniform(0.02, 0.1)},
            "days": 7 * WEEKS,
        }
        run = simulate(
            Scenario.from_dict(scenario), runs=1, seed=int(chance.integers(2**40)), method="exact", workers=1
        )
        onsets = np.append(np.zeros(DELAY), -np.diff(run.series("S")[0] + run.series("E")[0]))[: 7 * WEEKS]
        reports = chance.binomial(onsets.reshape(-1, 7).sum(axis=1).astype(int), chance.uniform(*design.shares))
        reports = reports[: chance.integers(4 + AHEAD, WEEKS + 1)]
        if reports[-AHEAD - 4 : -AHEAD].sum() >= FEWEST_REPORTS:
            return reports, run.rt()["mean"].to_numpy()


def trial(name: str, number: int) -> dict[str, float]:
    design = DESIGNS[name]
    reports, rt = _epidemic(design, np.random.default_rng([list(DESIGNS).index(name), number]))
    known, seen = reports[:-AHEAD].tolist(), reports[-AHEAD:]
    table = {"days": list(range(0, 7 * len(known), 7)), "values": known, "first_date": "2030-04-06"}
    data = Observed.from_dict({"quantity": design.quantity, "step": 7, **table})
    made = forecast(data, population=design.people, disease="influenza", backtest=False).result
    quantiles, day = np.array(made.quantiles), 7 * len(known) - made.reproduction.unseen_days
    low, _, median, _, high = (each[day] for each in made.reproduction.quantiles)
    return {
        "50 % band held": scoring.coverage(quantiles, seen, 0.5),
        "90 % band held": scoring.coverage(quantiles, seen, 0.9),
        "WIS": float(scoring.weighted_interval_score(quantiles, seen).mean()),
        "baseline's WIS": float(scoring.weighted_interval_score(flat_baseline(weeks_of(data)[0], AHEAD), seen).mean()),
        "Rt's 90 % interval held": low <= rt[day] <= high,
        "Rt's absolute error": abs(median - rt[day]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epidemics", type=int, default=200)
    count = parser.parse_args().epidemics
    for name in DESIGNS:
        trials = [trial(name, number) for number in range(count)]
        print(f"{name}: {count} epidemics")
        for key in trials[0]:
            values = [each[key] for each in trials]
            print(f"  {key:26}{np.mean(values):8.2f} ± {np.std(values) / np.sqrt(count):.2f}", flush=True)


if __name__ == "__main__":
    main()
