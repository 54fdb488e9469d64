import datetime

import numpy as np
import pytest

from simulator import InputError, forecast
from simulator.files.observations import read_observations
from simulator.studies.fit.spec import Observed
from simulator.studies.forecasting.api import recent
from simulator.studies.forecasting.weeks import MOST_WEEKS, weeks_of

START = datetime.date(2030, 1, 1)


def table(heading, values, step=1):
    rows = [f"{START + datetime.timedelta(step * n)},{value}" for n, value in enumerate(values)]
    return read_observations("\n".join([heading, *rows]))


def test_days_are_added_up_to_whole_weeks_that_end_on_the_last_day():
    values = [*range(1, 39)]
    values[12] = ""
    weeks, notes = weeks_of(Observed.of(table("date,new cases", values)))
    assert np.array_equal(weeks.counts, [49, np.nan, 147, 196, 245], equal_nan=True)
    assert weeks.end_of(4) == datetime.date(2030, 2, 7) and "each Thursday" in notes[0]


def test_occupancy_is_that_of_each_weeks_last_day():
    assert weeks_of(Observed.of(table("date,occupancy", range(29))))[0].counts.tolist() == [0, 7, 14, 21, 28]


def test_running_totals_lose_nothing_over_a_gap_and_a_correction_is_left_out():
    weeks, notes = weeks_of(Observed.of(table("week ending,cumulative deaths", [50, 60, "", 100, 95, 125, 120], 7)))
    assert np.array_equal(weeks.counts, [10, 20, 20, np.nan, 30], equal_nan=True)
    assert weeks.first_end == datetime.date(2030, 1, 8)
    assert "negative: 2" in notes[0] and "Later weeks left out: 1" in notes[1]


def test_weeks_dated_by_their_start_end_six_days_later_and_a_week_needs_all_its_groups():
    rows = [f"{START + datetime.timedelta(7 * n)},{age},{n}" for n in range(6) for age in ("0-59", "60+")][:-1]
    weeks, _ = weeks_of(Observed.of(read_observations("\n".join(["week starting,age,new admissions", *rows]))))
    assert (weeks.first_end, weeks.counts.tolist()) == (datetime.date(2030, 1, 7), [0, 2, 4, 6, 8])


def test_of_twenty_years_the_last_five_are_used():
    weeks, notes = weeks_of(recent(table("week ending,new admissions", [n % 50 for n in range(1_040)], 7)))
    assert weeks.end_of(MOST_WEEKS - 1) == START + datetime.timedelta(weeks=1_039)
    assert weeks.counts.tolist() == [n % 50 for n in range(780, 1_040)] and "Only the last" in notes[0]


def test_counts_without_dates_need_the_last_one_and_too_few_are_refused():
    data = Observed.of(read_observations("week,new cases\n1,5\n2,9\n3,7\n4,8"))
    with pytest.raises(InputError, match=r"^last_date"):
        weeks_of(data)
    assert weeks_of(data, START)[0].end_of(3) == START
    with pytest.raises(InputError, match="needs 4 whole weeks, and these hold 2"):
        weeks_of(Observed.of(table("date,new cases", [3, 1] * 10)))


def medians(counts, **options):
    made = forecast(counts, population=5_000_000, disease="influenza", backtest=False, **options)
    return made.quantiles()["q50"].tolist(), made.scenario.posterior


def test_completeness_stays_with_its_own_week_when_the_last_is_left_out():
    counts = table("date,new cases", [*(round(20 * 1.05**day) for day in range(38)), "", 90, 95, 99])
    assert medians(counts, completeness=[0.5]) == medians(counts)
    assert medians(counts, completeness=[0.5, 0.2])[0][0] > 1.4 * medians(counts)[0][0]


def test_a_large_correction_makes_a_gap_and_a_small_one_does_not():
    values = [100] * 42
    values[15], values[24] = -5, -400
    found, notes = weeks_of(Observed.of(table("date,new cases", values)))
    assert np.nan_to_num(found.counts, nan=-1).tolist() == [700, 700, 595, -1, 700, 700] and "negative" in notes[-1]


@pytest.mark.parametrize(("days", "weeks"), [(37, 5), (42, 6)])
def test_a_line_list_s_last_week_counts_only_if_the_rows_reach_its_end(days, weeks):
    rows = [
        f"{day}{case},{datetime.date(2030, 1, 6) + datetime.timedelta(day)}" for day in range(days) for case in "ab"
    ]
    found = read_observations("\n".join(["id,onset", *rows]), count_by="onset", weeks="mmwr")
    assert sum(point.value for point in found.points) == 2 * days
    assert weeks_of(recent(found))[0].counts.tolist() == [14] * weeks


def test_no_more_people_are_forecast_than_are_left(quick):
    made = quick([4, 15, 60, 190, 380], "cases", population=1_000, disease="measles")
    left, table = 1_000 - 649, made.quantiles()
    assert table["q99"].max() <= left and table["q50"].sum() <= left
    assert any("susceptible may run out" in each for each in made.warnings)
