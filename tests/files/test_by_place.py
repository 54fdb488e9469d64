"""Every place's counts from one table."""

import datetime

import pytest

from simulator import AmbiguousInput, LimitError
from simulator.files.by_place import _seen_on, offered_by, read_by_place
from simulator.files.choices import Choices
from simulator.files.observations import OBSERVATIONS
from simulator.files.series.arrivals import Arrivals
from simulator.files.tables.table import read_table
from tests.place_counts import SERIES, dates, long_table

WIDE = "week ending,Ohio,Texas,Utah\n" + "".join(
    f"{day},{a},{b},{c}\n" for day, a, b, c in zip(dates(8), *SERIES.values(), strict=True)
)
ACROSS = f"state,{','.join(dates(8))}\n" + "".join(
    f"{name},{','.join(map(str, counts))}\n" for name, counts in SERIES.items()
)


def read(text, by="state", population=None, **choices):
    return read_by_place(read_table(text), by, Choices.of("observations", choices), population)


def values(places):
    return {name: [point.value for point in series.points] for name, series in places.counts.items()}


@pytest.mark.parametrize(("text", "by"), [(long_table(), "state"), (WIDE, "columns"), (ACROSS, "state")])
def test_each_layout_is_offered_and_gives_the_same_places(text, by):
    assert offered_by(OBSERVATIONS.attempt(text, "", Choices())) == by
    places = read(text, by, quantity="admissions", week_ending=True)
    assert values(places) == SERIES and not places.unread and places.sample.result.place == "Texas"
    assert not any("left out" in note for series in places.counts.values() for note in series.notes)


def test_columns_of_cases_and_deaths_are_not_offered_as_places():
    measures = WIDE.replace("Ohio,Texas,Utah", "new cases,new deaths,new admissions")
    assert offered_by(OBSERVATIONS.attempt(measures, "", Choices())) is None
    assert "count admissions and cases and deaths" in read(measures, "columns").sample.error.cause


def test_states_whose_codes_are_also_other_words_are_places():
    text = WIDE.replace("Ohio,Texas,Utah", "DC,ID,UT")
    assert offered_by(OBSERVATIONS.attempt(text, "", Choices())) == "columns"
    assert values(read(text, "columns", quantity="admissions", cumulative=False))["ID"] == SERIES["Texas"]


def test_where_chooses_places_and_a_further_question_is_asked_once_for_all():
    assert list(read(long_table(), where="state!=Utah").counts) == ["Ohio", "Texas"]
    heading, *rows = long_table().splitlines()
    text = "\n".join([f"{heading},sex", *(f"{row},female" for row in rows), *(f"{row}0,male" for row in rows)])
    question = read(text).sample.error
    assert list(question.choices) == [("sex=female",), ("sex=male",), ("sex=*",)]
    assert values(read(text, where="sex=male"))["Utah"] == [10 * count for count in SERIES["Utah"]]


def test_one_place_that_only_rises_is_read_like_the_rest_but_running_totals_are_a_question():
    rising = [5, 9, 14, 30, 44, 80, 130, 200]
    text = long_table(SERIES | {"Ohio": rising}).replace("new admissions", "admissions")
    assert values(read(text))["Ohio"] == rising
    totals = long_table({"Iowa": rising, "Utah": rising, "Ohio": SERIES["Utah"]}).replace("new adm", "adm")
    assert isinstance(read(totals).sample.error, AmbiguousInput)


def test_a_place_that_cannot_be_read_is_listed_and_too_many_are_refused():
    places = read(long_table(SERIES | {"Guam": [""] * 8, "": [1, 2]}))
    assert list(places.counts) == list(SERIES) and set(places.unread) == {"Guam", "(blank)"}
    assert isinstance(read(long_table({f"P{index}": [1, 0] for index in range(501)})).sample.error, LimitError)


def test_in_a_line_list_a_place_has_zeros_before_its_first_case_and_after_its_last():
    text = "onset,district\n2031-01-01,A\n2031-01-03,B\n2031-01-03,B\n2031-01-05,A\n"
    assert offered_by(OBSERVATIONS.attempt(text, "", Choices(count_by="onset"))) == "district"
    places = read(text, "district", count_by="onset")
    assert values(places) == {"A": [1, 0, 0, 0, 1], "B": [0, 0, 2, 0, 0]}
    assert places.counts["B"].date_of(2) == datetime.date(2031, 1, 3)
    assert "2031-01-01 to 2031-01-05" in places.counts["B"].notes[0]


def test_arrivals_keep_their_dates_when_seen_from_a_later_day():
    day = datetime.date(2031, 1, 3)
    arrivals = Arrivals(as_of=day, editions=(1, 0), counted=(4,), reported=(0,), changes=(2,), undated=(0, 1))
    later = _seen_on(arrivals, day + datetime.timedelta(days=2))
    assert (later.editions, later.counted, later.reported, later.undated) == ((3, 2, 1, 0), (6,), (2,), (0, 1, 0, 0))


def test_populations_come_from_a_column_and_age_groups_are_added_up():
    rows = [
        f"{day},{name},{age},{count},{people * len(name)}"
        for name in ("Ohio", "Texas")
        for day, count in zip(dates(8), SERIES["Utah"], strict=True)
        for age, people in (("0-64", 8_000), ("65+", 2_000))
    ]
    text = "\n".join(["week ending,state,age,new admissions,population", *rows])
    assert read(text).populations == {"Ohio": 40_000, "Texas": 50_000}
    assert read(text.replace("population", "residents"), population="Residents").populations["Ohio"] == 40_000
    assert read(text, where="age=65+").populations["Texas"] == 10_000
