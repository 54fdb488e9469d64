import pytest

from simulator.errors import AmbiguousInput, InputError
from simulator.files.observations import read_observations

CASES = """Outbreak at Quillfeather Hall
id,name,age,age unit,ward,onset,weight
#1,Zebedee,34,years,North,,71
#2,Xanthe,30,months,North,2031-05-17 23:10,13
#3,Yorick,70,years,South,2031-05-18 01:00,80
#4,Wystan,NA,NA,South,2031-05-18,66
#5,Vesper,6 weeks,,North,2031-05-21,4
#6,Ulric,50,years,North,ask Ulric,90
Thisbe
"""


def series(found):
    groups = found.groups or [None]
    return {group: [point.value for point in found.points if point.group == group] for group in groups}


def test_rows_are_counted_with_zeros_between_and_those_without_a_date_are_reported():
    found = read_observations(CASES, count_by="Onset")
    assert (str(found.first_date), series(found)) == ("2031-05-17", {None: [1, 2, 0, 0, 1]})
    assert "Rows without a readable date, which are in no day's count: 2 (3, 8)." in found.notes


def test_nothing_that_is_kept_quotes_a_row():
    kept = repr(read_observations(CASES, count_by="onset", bands=[0, 5]))
    assert [name for name in ("Quillfeather", "Zebedee", "Xanthe", "Ulric", "Thisbe") if name in kept] == []


def test_ages_are_banded_in_their_own_units_and_nobody_is_lost():
    found = read_observations(CASES, count_by="onset", bands="0,5,65")
    none = [0] * 5
    assert series(found) == {"0-4": [1, 0, 0, 0, 1], "5-64": none, "65+": [0, 1, 0, 0, 0], "Unknown": [0, 1, 0, 0, 0]}


def test_bands_in_the_file_are_the_groups_and_cannot_be_split():
    text = "onset,age group\n2031-05-01,20+\n2031-05-01,0-19\n2031-05-02,20+"
    assert series(read_observations(text, count_by="onset")) == {"0-19": [1, 0], "20+": [1, 1]}
    with pytest.raises(InputError, match="fits none of"):
        read_observations(text, count_by="onset", bands=[0, 5])


@pytest.mark.parametrize(("weeks", "ends", "counts"), [("iso", "2031-05-18", [3, 1]), ("mmwr", "2031-05-17", [1, 3])])
def test_weeks_follow_their_calendar(weeks, ends, counts):
    found = read_observations(CASES, count_by="onset", weeks=weeks)
    assert (str(found.first_date), found.step, series(found)[None]) == (ends, 7, counts)


def test_a_filter_keeps_some_cases():
    assert series(read_observations(CASES, count_by="onset", where="ward=north")) == {None: [1, 0, 0, 0, 1]}


@pytest.mark.parametrize(
    "text", [CASES, "id,age,onset\n1,34,2031-05-01\n2,12,2031-05-02", "onset\n2031-05-01\n2031-05-01"]
)
def test_an_age_or_a_weight_is_never_taken_for_a_count(text):
    with pytest.raises(AmbiguousInput) as asked:
        read_observations(text, quantity="cases")
    assert (asked.value.option, next(iter(asked.value.choices))) == ("count_by", "onset")
