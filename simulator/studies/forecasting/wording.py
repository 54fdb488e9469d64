"""A forecast in sentences, the same on the screen, on its page and in a terminal."""

import math

import numpy as np

from simulator.days import date_text, day_text
from simulator.studies.fit.scoring import BAND_LEVELS, at
from simulator.studies.forecasting.saved import BacktestScore, ForecastResult
from simulator.studies.forecasting.weeks import FEWEST_WEEKS
from simulator.studies.nowcasting.saved import Growth, leaning

FEWEST_TESTS = 8  # past forecasts, below which a record says little
LEAST_COVERAGE = 0.75
FEWEST_FOR_RT = 10  # counts in the last four weeks
LONGEST_DOUBLING = 100  # days; a slower change is not worth a number
TURN = 1.1  # the factor by which a forecast must go against the present direction to be called a turn


def on_the_record(result: ForecastResult) -> str:
    seen = "the reports that were in by then" if result.late_weeks else "the weeks before it, but as they stand today"
    return f"Error is the weighted interval score (WIS); lower is better. Each past forecast saw only {seen}."


def count_text(count: float) -> str:
    """Two digits are as many as a forecast supports."""
    return f"{float(f'{round(count):.2g}'):,.0f}"


def axis_title(quantity: str, period: str = "week") -> str:
    return "Beds occupied" if quantity == "occupancy" else f"{quantity.capitalize()} a {period}"


def chance_text(chance: float) -> str:
    if chance > 0.99:
        return "over 99 %"
    if chance < 0.01:
        return "under 1 %"
    # Towards an even chance, since else it could pass the edge of its word.
    return f"{50 + math.trunc(round(100 * chance - 50, 6))} %"


def _pace(growth: Growth) -> str:
    days = growth.doubling_days
    if days is None or abs(days) > LONGEST_DOUBLING:
        return ""
    every = f"{abs(days):.1f}" if abs(days) < 3 else f"{abs(days):.0f}"
    return f", {'doubling' if days > 0 else 'halving'} every {every} days"


def _recent_count(result: ForecastResult) -> float:
    """Of the last four weeks."""
    latest = result.days.reported[-28:] if result.days else result.counts[-4:]
    return sum(count or 0 for count in latest)


def direction(result: ForecastResult) -> str:
    """Two sentences on whether the outbreak grows, for the last day whose infections the counts show."""
    growth = result.growth
    if growth is None:
        return reproduction(result)
    when = date_text(growth.date, year=False)
    if _recent_count(result) < FEWEST_FOR_RT:
        return "There are too few recent counts to tell whether infections are growing."
    numbers = (
        f"Rt was {growth.rt:.2f} (90 %: {growth.low:.2f} to {growth.high:.2f}), "
        f"and the chance of growth is {chance_text(growth.chance)}."
    )
    subject = "Apart from imports, the outbreak was" if growth.rests_on_imports else "Infections were"
    if not (growth.is_rising or growth.is_falling):
        return f"{subject} not clearly growing or falling on {when}. {numbers}"
    probably = "probably " if abs(leaning(growth.chance)) == 1 else ""
    way = "growing" if growth.is_rising else "falling"
    pace = "" if growth.rests_on_imports else _pace(growth)
    return f"{subject} {probably}{way} on {when}{pace}. {numbers}"


def _turn(result: ForecastResult, median: float) -> str:
    """Words for a forecast that goes against the present direction, which would else seem to contradict it."""
    growth = result.growth
    if growth is None or _recent_count(result) < FEWEST_FOR_RT:
        return ""
    if growth.is_rising and TURN * median < result.latest_count:
        return "a peak, and then "
    lately = max(result.latest_count, result.counts[-2] or 0)
    if growth.is_falling and not growth.rests_on_imports and median > TURN * lately + 1:
        return "a new rise, to "
    return ""


def _after_latest(result: ForecastResult) -> str:
    so_far = result.counts[-1] or 0
    if result.late_weeks is None:
        when = f"count to {date_text(result.end_of(len(result.counts) - 1))}" if result.weeks_left_out else ""
        return f"after {so_far:,.0f} in the {when or 'latest count'}"
    reported = result.late_weeks.reported[-1] or 0
    if count_text(result.latest_count) == count_text(reported):
        return f"after {reported:,.0f} in the latest count"
    when = "on the latest day" if result.quantity == "occupancy" else "in the latest week"
    return f"after about {count_text(result.latest_count)} {when} ({reported:,.0f} reported so far)"


def _still_to_come(result: ForecastResult) -> str:
    """What can be said of counts that give no weeks ahead."""
    when = f"A forecast needs {FEWEST_WEEKS} whole weeks of counts."
    days = result.days
    if days is None or not days.quantiles or result.quantity == "occupancy":
        return when
    reported = sum(count or 0 for count in days.reported)
    final = days.at(0.5).sum()
    if count_text(final) == count_text(reported):
        return when
    return f"These days should come to about {count_text(final)} {result.noun}, from {reported:,.0f} so far. {when}"


def outlook(result: ForecastResult) -> str:
    """The sentence on the last week of the forecast."""
    if not result.has_weeks_ahead:
        return _still_to_come(result)
    last_week = np.array(result.quantiles)[:, -1:]
    low, median, high = (count_text(at(last_week, level)[0]) for level in (0.05, 0.5, 0.95))
    when = "on" if result.quantity == "occupancy" else "in the week to"
    noun = result.noun
    if median == "1":
        noun = "bed occupied" if result.quantity == "occupancy" else noun.removesuffix("s")
    if result.growth and result.growth.rests_on_imports:
        noun += ", imported ones included,"
    turn = _turn(result, float(at(last_week, 0.5)[0]))
    return (
        f"Expect {turn}about {median} {noun} {when} {date_text(result.dates[-1])} (90 %: {low} to {high}), "
        f"{_after_latest(result)}."
    )


def is_doubtful(result: ForecastResult) -> bool:
    """Whether the track record is a warning, which then comes before the outlook."""
    tested = result.backtest
    return result.has_weeks_ahead and (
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


def headline(result: ForecastResult) -> list[str]:
    """The direction and the outlook. A doubtful track record is read before the outlook that it is about."""
    record = [track_record(result)] if is_doubtful(result) else []
    return [direction(result), *record, outlook(result)]


def summary(result: ForecastResult) -> list[str]:
    has_good_record = result.has_weeks_ahead and not is_doubtful(result)
    return [*headline(result), track_record(result)] if has_good_record else headline(result)


Table = tuple[list[str], list[list[str]]]  # the headings, and the rows


def aligned(table: Table) -> list[str]:
    """The table's lines, with each column set to the right."""
    headings, rows = table
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in (headings, *rows)]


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
    doubt = " With so few counts, that is mostly assumption." if _recent_count(result) < FEWEST_FOR_RT else ""
    return f"Rt was about {median:.2f} (90 %: {low:.2f} to {high:.2f}) on {day_text(day, rt.start_date)}.{doubt}"


def on_rt(result: ForecastResult) -> str:
    """What Rt rests on, and Cori's estimate if there is one."""
    if result.growth is None:
        return "Rt is dated by infection."
    interval = result.spec.interval
    whose = "given" if result.spec.serial_interval else "disease's"
    sentences = [
        f"Rt is dated by infection, and rests on the {whose} serial interval: "
        f"{interval.mean:.1f} days, with a standard deviation of {interval.sd:.1f}."
    ]
    if cori := result.cori:
        band = f"95 %: {cori.at(0.025)[-1]:.2f} to {cori.at(0.975)[-1]:.2f}"
        week = f"the counts of the week to {date_text(cori.last_date, year=False)}"
        sentences.append(f"Cori's estimate from {week} is {cori.means[-1]:.2f} ({band}).")
    return " ".join(sentences)


def method(result: ForecastResult) -> str:
    spec = result.spec
    if not result.has_weeks_ahead:
        return f"From daily counts to {date_text(result.last_date)} · seed {spec.seed}"
    return (
        f"Three structures combined, from {len(result.counts)} weeks of counts to "
        f"{date_text(result.end_of(len(result.counts) - 1))} among {spec.population:,} people · seed {spec.seed}"
    )
