"""Signs, known on the day of a forecast, that it may be a bad one."""

import numpy as np

from simulator.days import date_text
from simulator.studies.forecasting.inference import ForecastData

RISE, BUSY = 1.3, 1 / 40  # over two weeks; and a week's count over a large season's total
SURPRISE = 2.0  # standard deviations
SEASON_WEEKS = 20  # weeks further back than this belong to an earlier wave
MANY_COUNTED = 0.1  # of the population
FEW = 3  # counts, within which a difference is chance


def signs(evidence: ForecastData) -> dict[str, str]:
    """Each warning under a short name."""
    counts, found = evidence.counts, {}
    if counts[-1] > max(RISE * counts[-3] + FEW, BUSY * evidence.season_size):
        found["turn"] = (
            "Counts are high and rising fast. The turn is hard to time, and forecasts err most at this stage: "
            "plan for the whole band, not for its middle."
        )
    if (counted := 1 - evidence.people_left / evidence.population) > MANY_COUNTED:
        found["few left"] = (
            f"{100 * counted:.0f} % of the population were counted within half a year, so the susceptible may run out "
            "sooner than this forecast expects. Fitting a scenario follows them exactly."
        )
    if abs(surprise := float(evidence.surprises[1][-1])) > SURPRISE:
        found["surprise"] = (
            "The latest count is far above what the weeks before implied. Check that it holds no backlog."
            if surprise > 0
            else "The latest count is far below what the weeks before implied. If reports are still coming in, "
            "say how complete it is."
        )
    return found


def notes(evidence: ForecastData) -> list[str]:
    """What the forecast rests on."""
    found, counts = [], evidence.counts
    if len(counts) <= 52:
        found.append("There is no earlier season to learn from. With one, the forecast would know the usual course.")
    elif evidence.weeks.counts[-1] > counts[:-SEASON_WEEKS].max() + FEW:
        found.append("Counts are above those of every earlier season in the file.")
    if np.mean(counts[-3:]) < 10 and evidence.population < 100_000:
        found.append("In an outbreak this small, chance can end it. Fitting a scenario follows each case exactly.")
    if given := evidence.completeness:
        shares = ", ".join(f"{100 * share:.3g} %" for share in given)
        last = date_text(evidence.weeks.end_of(len(counts) - 1))
        found.append(
            f"The latest counts, to {last}, are taken to be {shares} complete. The forecast is of complete ones."
        )
    return found
