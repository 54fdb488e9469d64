import datetime

import pytest

from simulator.errors import AmbiguousInput, InputError
from simulator.files.observations import read_observations
from simulator.studies.fit.spec import Observed


def points(text, **options):
    return [(each.day, each.span, each.group, each.value) for each in read_observations(text, **options).points]


def asked(text, **options):
    with pytest.raises(AmbiguousInput) as caught:
        read_observations(text, **options)
    return caught.value.option


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d.%m.%Y",
        "%Y. %m. %d.",
        "%d %b %Y",
        "%B %d, %Y",
        "%Y%m%d",
        "%Y-%m-%dT23:00-08:00",
    ],
)
def test_every_way_of_writing_dates_gives_the_same_days(form):
    dates = [datetime.date(2020, 2, 28) + datetime.timedelta(days) for days in (0, 1, 2)]
    text = "date;new cases\n" + "".join(f"{date.strftime(form)};{k + 5}\n" for k, date in enumerate(dates))
    observed = read_observations(text)
    assert observed.first_date == dates[0]
    assert points(text) == [(0, 1, None, 5), (1, 1, None, 6), (2, 1, None, 7)]


def test_day_and_month_are_asked_about_when_both_fit():
    text = "date,new cases\n01/03/2020,5\n02/03/2020,3"
    assert asked(text) == "day_first"
    assert read_observations(text, day_first=True).first_date == datetime.date(2020, 3, 1)
    assert read_observations(text, day_first=False).first_date == datetime.date(2020, 1, 3)


def test_gaps_are_unknown_rather_than_zero():
    text = "day,in bed\n1,3\n2,NA\n3,0\n6,20\n7,"
    assert points(text) == [(1, 1, None, 3), (3, 1, None, 0), (6, 1, None, 20)]
    assert read_observations(text).quantity == "occupancy"
    assert any("missing: 4 of 7" in note for note in read_observations(text).notes)


def test_running_totals_become_counts_that_span_gaps_and_show_corrections():
    text = "date,cumulative deaths\n2020-03-05,9\n2020-03-04,10\n2020-03-01,4"
    assert points(text) == [(0, None, None, 4), (3, 3, None, 6), (4, 1, None, -1)]
    assert any("-1 on 2020-03-05" in note for note in read_observations(text).notes)


def test_what_the_file_does_not_say_is_asked():
    text = "1,2\n2,5\n3,9"
    assert asked(text) == "quantity"
    assert asked(text, quantity="cases") == "cumulative"
    assert [point[3] for point in points(text, quantity="cases", cumulative=True)] == [2, 3, 4]


def test_a_weekly_count_ends_on_the_last_day_of_its_week():
    rows = ",new cases\n2020-03-02,70\n2020-03-09,30"
    assert asked("date" + rows) == "week_ending"
    assert points("week ending" + rows) == [(0, 7, None, 70), (7, 7, None, 30)]
    assert points("week starting" + rows) == [(6, 7, None, 70), (13, 7, None, 30)]
    assert points("week,cases\n1,70\n2,30") == [(7, 7, None, 70), (14, 7, None, 30)]
    assert read_observations("week,cases\n2020-W10,70\n2020-W11,30").first_date == datetime.date(2020, 3, 8)


@pytest.mark.parametrize(
    "text",
    [
        "date,0–14,15+,Total\n2020-03-01,8,9,17\n2020-03-02,1,2,3",
        "date,cases_0-14,cases_15+,deaths_0-14,deaths_15+\n2020-03-01,8,9,0,0\n2020-03-02,1,2,0,0",
        "age,date,n\n0-14,2020-03-01,8\n0-14,2020-03-02,1\n15+,2020-03-01,9\n15+,2020-03-02,2\nAll,2020-03-01,17",
    ],
)
def test_ages_read_alike_in_columns_and_in_rows(text):
    expected = [(0, 1, "0-14", 8), (0, 1, "15+", 9), (1, 1, "0-14", 1), (1, 1, "15+", 2)]
    assert points(text, quantity="cases") == expected


def test_dates_may_run_along_a_row():
    text = "place,1/22/20,1/23/20,1/24/20,1/25/20\nnew cases,1,5,2,0"
    assert [point[3] for point in points(text)] == [1, 5, 2, 0]


def test_the_quantity_picks_its_column():
    text = "date,cases,deaths\n2020-03-01,80,4\n2020-03-02,10,1"
    assert asked(text) == "column"
    assert [point[3] for point in points(text, quantity="deaths")] == [4, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,new cases\n2020-02-30,1\n2020-03-01,2\n2020-03-02,2", "Row 2, column 1"),
        ("date,new cases\n2020-03-01,1\n2020-03-01,2", "Rows 2 and 3"),
        ("date,new cases\n2020-03-01,about 5\n2020-03-02,7", "Row 2, column 2"),
        ("date,new cases\n13/03/2020,1\n03/14/2020,2", "day first"),
        ("date,new cases\n2020-03-01,1,200\n2020-03-02,7", "quotation marks"),
        ("day,beds\n1,5\n2,-1", "cannot be negative"),
        ("day,new cases\n1,5\n9000,1", "limit"),
        ("3\n8\n26", "column of dates"),
    ],
)
def test_faulty_observations_are_explained(text, cause):
    with pytest.raises(InputError, match=cause):
        read_observations(text)


def test_more_counts_than_a_fit_takes_are_read_and_can_be_cut_to_a_period():
    text = "day,group,new cases\n" + "".join(f"{day},g{group},5\n" for day in range(3_000) for group in range(11))
    with pytest.raises(InputError, match=r"33,000 counts .* shorter period"):
        Observed.of(read_observations(text))
    assert Observed.of(read_observations(text, since=10, until=19)).days == tuple(sorted([*range(10, 20)] * 11))
