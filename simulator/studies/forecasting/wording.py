"""A forecast in sentences, the same on the screen, on its page and in a terminal."""

import numpy as np

from simulator.days import date_text, day_text
from simulator.studies.fit.scoring import BAND_LEVELS, at
from simulator.studies.forecasting.saved import BacktestScore, ForecastResult

FEWEST_TESTS = 8  # past forecasts, below which a record says little
LEAST_COVERAGE = 0.75
FEWEST_FOR_RT = 10  # counts in the last four weeks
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
    """The sentence on the last week of the forecast."""
    last_week = np.array(result.quantiles)[:, -1:]
    low, median, high = (count_text(at(last_week, level)[0]) for level in (0.05, 0.5, 0.95))
    when = "on" if result.quantity == "occupancy" else "in the week to"
    noun = result.noun
    if median == "1":
        noun = "bed occupied" if result.quantity == "occupancy" else noun.removesuffix("s")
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
    if result.backtest is None:
        return "This forecast has no track record on these counts."
    score = result.backtest.overall
    count = len(result.backtest.origins)
    dates = f"{count} past dates" if count > 1 else f"{count} past date"
    baseline = "a flat baseline, which repeats the latest count"
    if score.relative_wis < 1:
        verdict = f"its error was {score.relative_wis:.2f} times that of {baseline}"
    else:
        verdict = f"this forecast did not beat {baseline}"
        if score.baseline_wis:
            verdict += f": its error was {score.relative_wis:.2f} times as large"
    held = f"Its 50 % and 90 % bands held {100 * score.coverage_50:.0f} % and {100 * score.coverage_90:.0f} % of counts"
    if score.coverage_90 < LEAST_COVERAGE:
        held += ", so they are too narrow"
    doubt = " So few dates prove little." if count < FEWEST_TESTS else ""
    return f"On {dates}, {verdict}. {held}.{doubt}"


def all_warnings(result: ForecastResult) -> list[str]:
    record = [track_record(result)] if is_doubtful(result) else []
    return [*record, *result.warnings]


def summary(result: ForecastResult) -> list[str]:
    """The outlook and the track record, the more important first."""
    if is_doubtful(result):
        return [track_record(result), outlook(result)]
    return [outlook(result), track_record(result)]


Table = tuple[list[str], list[list[str]]]  # the headings, and the rows


def weekly_numbers(result: ForecastResult) -> Table:
    quantiles = np.array(result.quantiles)
    rows = []
    for week, date in enumerate(result.dates):
        lowest, low, median, high, highest = (count_text(at(quantiles, level)[week]) for level in BAND_LEVELS)
        rows.append([date_text(date), median, f"{low}–{high}", f"{lowest}–{highest}"])
    when = "On" if result.quantity == "occupancy" else "Week ending"
    return [when, "Median", "50 % band", "90 % band"], rows


def _score_row(score: BacktestScore) -> list[str]:
    decimals = 1 if score.wis < 100 else 0
    return [
        str(score.weeks_ahead),
        f"{score.wis:,.{decimals}f}",
        f"{score.baseline_wis:,.{decimals}f}",
        f"{100 * score.coverage_50:.0f} %",
        f"{100 * score.coverage_90:.0f} %",
    ]


def record_by_week(result: ForecastResult) -> Table:
    scores = result.backtest.by_week if result.backtest else ()
    rows = [_score_row(score) for score in scores]
    return ["Weeks ahead", "Error", "Baseline's", "In 50 % band", "In 90 % band"], rows


def reproduction(result: ForecastResult) -> str:
    """The sentence on Rt, for the last day that the counts speak of."""
    rt = result.reproduction
    day = max(len(rt.quantiles[0]) - 1 - rt.unseen_days, 0)
    low, _, median, _, high = (row[day] for row in rt.quantiles)
    recent_counts = sum(count or 0 for count in result.counts[-4:])
    doubt = " With so few counts, that is mostly assumption." if recent_counts < FEWEST_FOR_RT else ""
    return f"Rt was about {median:.2f} (90 %: {low:.2f} to {high:.2f}) on {day_text(day, rt.start_date)}.{doubt}"


def method(result: ForecastResult) -> str:
    spec = result.spec
    return (
        f"Three structures combined, from {len(result.counts)} weeks of counts to "
        f"{date_text(result.end_of(len(result.counts) - 1))} among {spec.population:,} people · seed {spec.seed}"
    )
