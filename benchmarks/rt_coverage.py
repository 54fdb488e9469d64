"""Are Rt and the nowcast right in exact outbreaks whose reports lag? `python -m benchmarks.rt_coverage`

Each outbreak is an exact SEIR run of influenza, written as a line list with a date of onset and one of report. The
delay is gamma with a mean of five days. The list is cut on a day, and read and forecast as a user's file is.
"""

import argparse
import datetime
import io
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from simulator import Scenario, forecast, simulate
from simulator.files.observations import read_observations
from simulator.studies.forecasting.saved import ForecastResult

PEOPLE = 2_000_000
START = datetime.date(2030, 3, 4)  # a Monday
MEAN_DELAY = 5
DELAY_SHAPE = 2
SATURDAY = 5


@dataclass(frozen=True)
class Course:
    r0: float
    first_cases: int
    days: tuple[int, int]  # the range of the day on which the list is cut
    share: float  # of cases that are ever reported
    interventions: list[dict[str, float]] = field(default_factory=list)
    drift: float = 0


COURSES = {
    "growing": Course(2.3, 10, (16, 23), 0.3),
    "ten days": Course(1.8, 100, (10, 11), 0.5),
    "falling": Course(1.6, 100, (45, 52), 0.2, [{"start": 20, "reduction": 0.5}]),
    "turning": Course(1.6, 100, (30, 37), 0.2, [{"start": 20, "reduction": 0.5}]),
    "drifting": Course(1.1, 500, (40, 60), 0.2, drift=0.1),
}


@dataclass(frozen=True)
class Outbreak:
    cases: pd.DataFrame  # `onset` and `report`, as days; with those reported after `today`
    today: int
    rt: np.ndarray  # [day]

    def line_list(self, undated: float = 0) -> bytes:
        """The file as it stands today. That share of its cases has no date of onset."""
        known = self.cases[self.cases.report <= self.today]
        dates = known.map(lambda day: str(START + datetime.timedelta(days=day)))
        dates.loc[np.random.default_rng(0).random(len(dates)) < undated, "onset"] = ""
        text = io.StringIO()
        dates.rename_axis("id").to_csv(text)
        return text.getvalue().encode()


def outbreak(name: str, number: int, has_weekends: bool = False) -> Outbreak:
    """With weekends, a report that is due on one comes on the Monday."""
    course = COURSES[name]
    generator = np.random.default_rng([list(COURSES).index(name), number])
    today = int(generator.integers(*course.days))
    scenario = {
        "population": {"groups": ["all"], "sizes": [PEOPLE]},
        "contacts": {"all": [[1]]},
        "model": "seir",
        "parameters": {"beta": 1, "incubation_days": 1.5, "infectious_days": 3},
        "stages": {"E": 5, "I": 3},  # the disease's own, so that its serial interval is the true one
        "r0": course.r0,
        "initial": {"E": [course.first_cases], "I": [course.first_cases]},
        "interventions": course.interventions,
        "drift": {"size": course.drift},
        "days": today + 1,
    }
    run = simulate(Scenario.from_dict(scenario), runs=1, seed=number, method="exact", workers=1)
    onsets = -np.diff(run.series("S")[0] + run.series("E")[0]).astype(int)
    onset = np.repeat(np.arange(len(onsets)), generator.binomial(onsets, course.share))
    report = onset + np.rint(generator.gamma(DELAY_SHAPE, MEAN_DELAY / DELAY_SHAPE, len(onset))).astype(int)
    if has_weekends:
        report += np.where(report % 7 >= SATURDAY, 7 - report % 7, 0)
    return Outbreak(pd.DataFrame({"onset": onset, "report": report}), today, run.rt()["mean"].to_numpy())


def result_of(file: bytes, reading: dict[str, Any], **settings: Any) -> ForecastResult:
    counts = read_observations(file, "cases.csv", count_by="onset", **reading)
    return forecast(counts, population=PEOPLE, disease="influenza", backtest=False, **settings).result


def scores(truth: Outbreak, result: ForecastResult) -> dict[str, float]:
    growth = result.growth
    assert growth is not None and result.days is not None
    true_rt = truth.rt[(growth.date - START).days]
    scored = {
        "Rt's error": growth.rt / true_rt - 1,
        "its size": abs(growth.rt / true_rt - 1),
        "in 90 %": float(growth.low <= true_rt <= growth.high),
        "right way": float(growth.is_rising if true_rt > 1 else growth.is_falling),
        "wrong way": float(growth.is_falling if true_rt > 1 else growth.is_rising),
    }
    if result.days.quantiles:
        days = [(date - START).days for date in result.days.dates[-7:]]
        final = np.bincount(truth.cases.onset, minlength=truth.today + 1)[days]
        is_held = (result.days.at(0.025)[-7:] <= final) & (final <= result.days.at(0.975)[-7:])
        scored["counts in 95 %"] = float(is_held.mean())
    return scored


def trial(name: str, number: int, way: str = "learned") -> dict[str, float]:
    """The delay is `learned`, also in a `messy` list with weekends and a third of onsets missing, or `given`."""
    truth = outbreak(name, number, has_weekends=way == "messy")
    file = truth.line_list(undated=1 / 3 if way == "messy" else 0)
    if way == "given":
        return scores(truth, result_of(file, {}, delay_days=MEAN_DELAY))
    return scores(truth, result_of(file, {"reported_on": "report"}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--outbreaks", type=int, default=100)
    parser.add_argument("--first", type=int, default=1_000, help="its number; the settings were chosen below 1,000")
    given = parser.parse_args()
    numbers = range(given.first, given.first + given.outbreaks)
    for name in COURSES:
        for way in ("learned", "messy", "given"):
            if (name, way) in {("ten days", "given"), ("ten days", "messy")}:  # these lists may end before day 10
                continue
            began = time.process_time()
            trials = pd.DataFrame([trial(name, number, way) for number in numbers])
            seconds = (time.process_time() - began) / len(trials)
            means = ", ".join(f"{key} {mean:.0%}" for key, mean in trials.mean().items())
            print(f"{name:9}{way:9}{means}; {seconds:.2f} s", flush=True)


if __name__ == "__main__":
    main()
