"""The overview in words, the same on the screen, on its page and in a terminal."""

from typing import NamedTuple

from simulator.days import date_text
from simulator.studies.forecasting.diseases import FORECAST_DISEASES
from simulator.studies.forecasting.places.overview import TRENDS, Outlook, Overview
from simulator.studies.forecasting.wording import Table, chance_text, count_text

MOST_NAMED = 3  # places in the finding
RISING = ("Rising", "Likely rising")
FALLING = ("Falling", "Likely falling")
ON_THE_TREND = (
    "The trend is that of infections: the chance that Rt is above 1 on the last day that the counts speak of. "
    "Rising is 95 % or more, and likely rising 75 %; falling is the reverse."
)
ON_THE_RECORD = "Past error is the weighted interval score over a flat baseline's, on the last year; below 1 is better."


class Row(NamedTuple):
    """A place's cells. Those that do not apply are empty."""

    outlook: Outlook
    name: str
    latest: str
    latest_date: str  # unless it is that of most places
    trend: str
    chance: str
    median: str
    band: str
    record: str

    @property
    def kind(self) -> str:
        """The trend as a class of a style sheet."""
        return self.trend.lower().replace(" ", "-") if self.trend in TRENDS.values() else "unknown"


def title(overview: Overview) -> str:
    disease = "Weekly" if overview.disease == "other" else FORECAST_DISEASES[overview.disease].name
    return f"{disease} {overview.quantity} by place"


def _some(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def finding(overview: Overview) -> str:
    """Where it is rising, in one sentence. Totals are not counted among the places."""
    ranked = overview.ranked()
    places = [(outlook, trend) for outlook, trend in ranked if not outlook.is_total] or ranked
    rising = [outlook.name for outlook, trend in places if trend in RISING]
    falling = sum(trend in FALLING for _, trend in places)
    subject = "The epidemic" if overview.disease == "other" else FORECAST_DISEASES[overview.disease].name
    if len(places) == 1:
        return f"{subject} in {places[0][0].name}: {places[0][1].lower()}."
    if not rising:
        return (
            f"{subject} is not clearly rising in any of the {len(places)} places, and falling in {falling or 'none'}."
        )
    if len(rising) <= MOST_NAMED:
        where = f"in {len(rising)} of {len(places)} places ({_some(rising)})"
    else:
        where = f"in {len(rising)} of {len(places)} places (most surely {_some(rising[:MOST_NAMED])})"
    return f"{subject} is likely to be rising {where}, and falling in {falling or 'none'}."


def basis(overview: Overview) -> str:
    """The sentence after the finding."""
    sentences = [f"From {overview.quantity} to {date_text(overview.last_end)}."]
    if any(outlook.is_estimated for outlook in overview.outlooks):
        sentences.append("The latest weeks include the reports still to come.")
    if doubtful := sum(outlook.is_doubtful for outlook in overview.outlooks):
        sentences.append(f"Places with a poor or short track record: {doubtful}.")
    if overview.left_out:
        sentences.append(f"Not forecast: {len(overview.left_out)}, listed below.")
    return " ".join(sentences)


def _chance_text(chance: float) -> str:
    return chance_text(chance).replace("over ", ">").replace("under ", "<")


def _record_text(outlook: Outlook) -> str:
    if outlook.score is None:
        return ""
    ratio = f"{outlook.score.relative_wis:.2f}" if outlook.score.baseline_wis else "–"
    return f"{ratio}, doubtful" if outlook.is_doubtful else ratio


def _shown_week(overview: Overview) -> Outlook:
    """A place whose last week ahead is the one that the table shows."""
    usual = [outlook for outlook in overview.outlooks if outlook.last_end == overview.last_end]
    return max(usual, key=lambda outlook: len(outlook.dates))


def forecast_heading(overview: Overview) -> str:
    dates = _shown_week(overview).dates
    if not dates:
        return "Forecast"
    when = "on" if overview.quantity == "occupancy" else "week to"
    return f"Forecast, {when} {date_text(dates[-1], year=False)}"


def rows(overview: Overview) -> list[Row]:
    """A place whose forecast does not reach the table's week shows its own last one, with the date."""
    shown = _shown_week(overview).dates[-1:]
    table = []
    for outlook, trend in overview.ranked():
        median = band = ""
        if dates := outlook.dates:
            week = dates.index(shown[0]) if shown and shown[0] in dates else -1
            low, median, high = map(count_text, outlook.band(week))
            band = f"{low}–{high}" if [dates[week]] == shown else f"{low}–{high}, to {date_text(dates[week])}"
        row = Row(
            outlook,
            name=f"{outlook.name} (total)" if outlook.is_total else outlook.name,
            latest=f"about {count_text(outlook.latest)}" if outlook.is_estimated else f"{outlook.latest:,.0f}",
            latest_date="" if outlook.last_end == overview.last_end else f"to {date_text(outlook.last_end)}",
            trend=trend,
            chance=_chance_text(outlook.chance) if trend in TRENDS.values() else "",
            median=median,
            band=band,
            record=_record_text(outlook),
        )
        table.append(row)
    return table


def table(overview: Overview) -> Table:
    """The rows as plain text."""
    headings = ["Place", "Latest", "Trend", "Chance of growth", forecast_heading(overview), "90 % band", "Past error"]
    width = len(headings) if overview.has_records else -1
    if not overview.has_weeks_ahead:
        width = -3
    cells = [
        [row.name, f"{row.latest} {row.latest_date}".strip(), row.trend, row.chance, row.median, row.band, row.record]
        for row in rows(overview)
    ]
    return headings[:width], [row[:width] for row in cells]


def left_out(overview: Overview) -> list[str]:
    """A sentence for each reason."""
    names: dict[str, list[str]] = {}
    for place in overview.left_out:
        names.setdefault(place.reason, []).append(place.name)
    return [f"{', '.join(places)}: {reason}" for reason, places in names.items()]


def _warned(overview: Overview) -> dict[str, list[str]]:
    """The places' names by warning."""
    names: dict[str, list[str]] = {}
    for outlook, _ in overview.ranked():
        for warning in outlook.warnings:
            names.setdefault(warning, []).append(outlook.name)
    return names


def warnings(overview: Overview) -> list[str]:
    """Each warning once, after the places that it is for."""
    return [f"{', '.join(places)}: {warning}" for warning, places in _warned(overview).items()]


def widespread(overview: Overview) -> dict[str, str]:
    """The warnings that too many places have for a mark beside each to say anything, as sentences for them all."""
    count = len(overview.outlooks)
    fewest = min(max(MOST_NAMED, count / 4), max(count - 1, 1))  # one that all have is said however few they are
    warned = _warned(overview).items()
    return {warning: f"In {len(places)} places: {warning}" for warning, places in warned if len(places) > fewest}
