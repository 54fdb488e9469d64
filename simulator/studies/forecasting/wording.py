"""A forecast in sentences, the same on the screen, on its page and in a terminal."""

import numpy as np

from simulator.scenario.days import date_text
from simulator.studies.fit.scoring import at
from simulator.studies.forecasting.saved import Result

FEWEST_TESTS = 8  # past forecasts, below which a record says little
LEAST_COVERAGE = 0.75


def count_text(count: float) -> str:
    """Three digits are more than any forecast supports."""
    return f"{float(f'{round(count):.3g}'):,.0f}"


def outlook(result: Result) -> str:
    low, median, high = (count_text(at(np.array(result.quantiles), level)[-1]) for level in (0.05, 0.5, 0.95))
    when = "on" if result.quantity == "occupancy" else "in the week to"
    return (
        f"Expect about {median} {result.noun} {when} {date_text(result.dates[-1])} (90 %: {low} to {high}), "
        f"after {result.counts[-1]:,.0f} in the latest count."
    )


def is_doubtful(result: Result) -> bool:
    """Whether the track record is a warning, which then comes before all else."""
    tested = result.backtest
    return (
        tested is None
        or len(tested.origins) < FEWEST_TESTS
        or tested.overall.relative_wis >= 1
        or tested.overall.coverage_90 < LEAST_COVERAGE
    )


def track_record(result: Result) -> str:
    if (tested := result.backtest) is None:
        return "This forecast has no track record on these counts."
    score, count = tested.overall, len(tested.origins)
    dates, baseline = f"{count} past date{'s' * (count > 1)}", "a flat baseline, which repeats the latest count"
    held = f"Its 50 % and 90 % bands held {100 * score.coverage_50:.0f} % and {100 * score.coverage_90:.0f} % of counts"
    held += ", so they are too narrow." if score.coverage_90 < LEAST_COVERAGE else "."
    few = " So few dates prove little." * (count < FEWEST_TESTS)
    if score.relative_wis >= 1:
        times = f": its error was {score.relative_wis:.2f} times as large" * bool(score.baseline_wis)
        return f"On {dates}, this forecast did not beat {baseline}{times}. {held}{few}"
    return f"On {dates}, its error was {score.relative_wis:.2f} times that of {baseline}. {held}{few}"


def all_warnings(result: Result) -> list[str]:
    return [*[track_record(result)] * is_doubtful(result), *result.warnings]


def summary(result: Result) -> list[str]:
    """The outlook and the track record, the more important first."""
    return [outlook(result), track_record(result)][:: -1 if is_doubtful(result) else 1]
