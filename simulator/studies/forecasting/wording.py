"""A forecast in sentences, the same on the screen, on its page and in a terminal."""

import numpy as np

from simulator.days import date_text, day_text
from simulator.studies.fit.scoring import BAND_LEVELS, at
from simulator.studies.forecasting.saved import ForecastResult

FEWEST_TESTS = 8  # past forecasts, below which a record says little
LEAST_COVERAGE = 0.75
FEW = 10  # counts in four weeks
ON_THE_RECORD = (
    "Error is the weighted interval score (WIS); lower is better. The record is retrospective: each past forecast saw "
    "only the weeks before it, but as they stand today, with later corrections."
)


def count_text(count: float) -> str:
    """Two digits are as many as a forecast supports."""
    return f"{float(f'{round(count):.2g}'):,.0f}"


def axis_title(quantity: str) -> str:
    return "Beds occupied" if quantity == "occupancy" else f"{quantity.capitalize()} a week"


def outlook(result: ForecastResult) -> str:
    low, median, high = (count_text(at(np.array(result.quantiles), level)[-1]) for level in (0.05, 0.5, 0.95))
    when = "on" if result.quantity == "occupancy" else "in the week to"
    noun = result.noun.replace("s occupied", " occupied").removesuffix("s") if median == "1" else result.noun
    return (
        f"Expect about {median} {noun} {when} {date_text(result.dates[-1])} (90 %: {low} to {high}), "
        f"after {result.counts[-1]:,.0f} in the latest count."
    )


def is_doubtful(result: ForecastResult) -> bool:
    """Whether the track record is a warning, which then comes before all else."""
    tested = result.backtest
    return (
        tested is None
        or len(tested.origins) < FEWEST_TESTS
        or tested.overall.relative_wis >= 1
        or tested.overall.coverage_90 < LEAST_COVERAGE
    )


def track_record(result: ForecastResult) -> str:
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


def all_warnings(result: ForecastResult) -> list[str]:
    return [*[track_record(result)] * is_doubtful(result), *result.warnings]


def summary(result: ForecastResult) -> list[str]:
    """The outlook and the track record, the more important first."""
    return [outlook(result), track_record(result)][:: -1 if is_doubtful(result) else 1]


Table = tuple[list[str], list[list[str]]]  # the headings, and the rows


def weekly_numbers(result: ForecastResult) -> Table:
    text = [[count_text(count) for count in at(np.array(result.quantiles), level)] for level in BAND_LEVELS]
    rows = [
        [date_text(date), median, f"{low}–{high}", f"{lowest}–{highest}"]
        for date, lowest, low, median, high, highest in zip(result.dates, *text, strict=True)
    ]
    return ["On" if result.quantity == "occupancy" else "Week ending", "Median", "50 % band", "90 % band"], rows


def record_by_week(result: ForecastResult) -> Table:
    rows = [
        [
            str(each.weeks_ahead),
            f"{each.wis:,.{int(each.wis < 100)}f}",
            f"{each.baseline_wis:,.{int(each.wis < 100)}f}",
            f"{100 * each.coverage_50:.0f} %",
            f"{100 * each.coverage_90:.0f} %",
        ]
        for each in (result.backtest.by_week if result.backtest else ())
    ]
    return ["Weeks ahead", "Error", "Baseline's", "In 50 % band", "In 90 % band"], rows


def reproduction(result: ForecastResult) -> str:
    """On the last day that the counts speak of."""
    found = result.reproduction
    day = max(len(found.quantiles[0]) - 1 - found.unseen_days, 0)
    low, _, median, _, high = (each[day] for each in found.quantiles)
    few = " With so few counts, that is mostly assumption." * (sum(each or 0 for each in result.counts[-4:]) < FEW)
    return f"Rt was about {median:.2f} (90 %: {low:.2f} to {high:.2f}) on {day_text(day, found.start_date)}.{few}"


def method(result: ForecastResult) -> str:
    spec = result.spec
    return (
        f"Three structures combined, from {len(result.counts)} weeks of counts to "
        f"{date_text(result.end_of(len(result.counts) - 1))} among {spec.population:,} people · seed {spec.seed}"
    )
