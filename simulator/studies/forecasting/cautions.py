"""Signs, known on the day of a forecast, that it may be a bad one."""

import numpy as np

from simulator.days import date_text
from simulator.studies.forecasting.data import ForecastData
from simulator.studies.nowcasting.saved import Growth

FAST_RISE = 1.3  # the factor over two weeks
BUSY_WEEK = 1 / 40  # a week's count over a large season's total
SURPRISE = 2.0  # standard deviations
SEASON_WEEKS = 20  # weeks further back than this belong to an earlier wave
MANY_COUNTED = 0.1  # of the population
CHANCE_COUNTS = 3  # a difference of so few is chance
SMALL_COUNT = 10  # a week
SMALL_POPULATION = 100_000


def signs(evidence: ForecastData, growth: Growth | None = None) -> dict[str, str]:
    """Each warning under a short name. None speaks against another, or against the `growth` in the headline."""
    counts = evidence.counts
    warnings = {}
    surprise = float(evidence.surprises.deviations[-1])
    is_high_and_fast = counts[-1] > max(FAST_RISE * counts[-3] + CHANCE_COUNTS, BUSY_WEEK * evidence.season_size)
    is_still_rising = counts[-1] > counts[-2] and surprise >= -SURPRISE and (growth is None or growth.is_rising)
    if is_high_and_fast and is_still_rising:
        warnings["turn"] = (
            "Counts are high and rising fast. The turn is hard to time, and forecasts err most at this stage: "
            "plan for the whole band, not for its middle."
        )
    counted = 1 - evidence.people_left / evidence.population
    if counted > MANY_COUNTED:
        warnings["few left"] = (
            f"{100 * counted:.0f} % of the population were counted within half a year, so the susceptible may run out "
            "sooner than this forecast expects. Fitting a scenario follows them exactly."
        )
    if evidence.late:  # the latest week is an estimate, which has allowed for its surprise
        return warnings
    if surprise > SURPRISE:
        warnings["surprise"] = (
            "The latest count is far above what the weeks before implied. Check that it holds no backlog."
        )
    elif surprise < -SURPRISE:
        warnings["surprise"] = (
            "The latest count is far below what the weeks before implied. If reports are still coming in, "
            "say how complete it is."
        )
    return warnings


def notes(evidence: ForecastData) -> list[str]:
    """Sentences on what the forecast rests on."""
    weeks = evidence.weeks
    counts = evidence.counts
    remarks = []
    if not weeks.has_earlier_season:
        remarks.append("There is no earlier season to learn from. With one, the forecast would know the usual course.")
    elif weeks.counts[-1] > counts[:-SEASON_WEEKS].max() + CHANCE_COUNTS:
        remarks.append("Counts are above those of every earlier season in the file.")
    if np.mean(counts[-3:]) < SMALL_COUNT and evidence.population < SMALL_POPULATION:
        remarks.append("In an outbreak this small, chance can end it. Fitting a scenario follows each case exactly.")
    if evidence.completeness:
        shares = ", ".join(f"{100 * share:.3g} %" for share in evidence.completeness)
        last = date_text(weeks.end_of(len(weeks) - 1))
        remarks.append(
            f"The latest counts, to {last}, are taken to be {shares} complete. The forecast is of complete ones."
        )
    return remarks
