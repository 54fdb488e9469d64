"""Which of the last counts a fit can use while reports are still coming in, and how much of each is in."""

from typing import NamedTuple

from simulator.days import date_text
from simulator.studies.fit.spec import Reports
from simulator.studies.nowcasting.reported import UNSETTLED_DAYS, reported_of
from simulator.studies.nowcasting.series import LONGEST_STEP

LEAST_SHARE = 0.5  # a fit takes a share as known, so it leaves out the counts that rest mostly on theirs
WHOLE = 0.99


class LateCounts(NamedTuple):
    """By the table's days."""

    shares: dict[int, float]  # of the final count
    last_usable: int
    notes: list[str]


def late_counts(spec: Reports) -> LateCounts:
    data = spec.data
    latest_first = sorted(set(data.days), reverse=True)
    last_day = latest_first[0]
    last_date = data.last_date
    if spec.completeness or not (data.arrivals or data.by_onset) or last_date is None or data.step > LONGEST_STEP:
        return LateCounts(dict(zip(latest_first, reversed(spec.completeness or ()), strict=False)), last_day, [])

    delay_days = spec.report_delay if data.by_onset else None
    if data.by_onset and not data.arrivals and delay_days is None:
        note = f"The last {UNSETTLED_DAYS} days are left out, as counts by onset still grow. Give the report delay."
        return LateCounts({}, last_day - UNSETTLED_DAYS, [note])
    reported = reported_of(data, delay_days=delay_days)
    series = reported.series
    series_end = last_day - (last_date - series.last_date).days
    # The fit sees the cases that have a date, so those without one count as yet to come.
    has_date = (reported.dated + 1) / (series.counts + 1) if reported.has_undated else 1
    shares = {
        series_end - series.step * back: float(share)
        for back, share in enumerate((reported.shares * has_date)[::-1])
        if abs(share - 1) > 1 - WHOLE
    }
    too_early = int((reported.shares < LEAST_SHARE).sum())
    notes = ["The fit allows for late reports."] if shares else []
    if reported.left_out:
        notes.append(f"The counts after {date_text(series.last_date)} are left out, as their reports are not all in.")
    if too_early:
        notes.append(f"Last counts left out because less than half of each is in: {too_early}.")
    return LateCounts(shares, series_end - series.step * too_early, notes)
