"""Made-up tables whose numbers mean something other than they seem to."""

import datetime

import numpy as np
import pytest

from simulator.errors import AmbiguousInput, InputError
from simulator.files.matrix_file import read_matrix
from simulator.files.observations import read_observations
from simulator.files.population_file import read_population

DAILY = [3, 8, 6, 21, 34, 30, 77, 91, 64, 120, 83, 55, 61, 32, 17, 22, 9, 4, 6, 1, 2]
SUMS = [sum(DAILY[max(0, k - 6) : k + 1]) for k in range(len(DAILY))]
WEEKS = [sum(DAILY[k : k + 7]) for k in (0, 7, 14)]


def day(k):
    return datetime.date(2031, 3, 3) + datetime.timedelta(k)


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def dated(header, *columns, step=1):
    return table(header, ([day(step * k), *row] for k, row in enumerate(zip(*columns, strict=True))))


def asked(read, data, **choices):
    with pytest.raises(AmbiguousInput) as caught:
        read(data, **choices)
    return caught.value


def values(text, **choices):
    return [point.value for point in read_observations(text, **choices).points]


@pytest.mark.parametrize(
    "header",
    ["date,weekly_icu_admissions", "Datum,7T_Faelle", "date,newCasesRollingSum", "date,cases in the last seven days",
     "jour,cas sur 7 jours", "fecha,casos semanales", "date,cases7", "week ending,cases",
     "Cases: rolling 7-day total\ndate,Arland"],
)  # fmt: skip
def test_rolling_sums_are_asked_about_and_read_as_weeks(header):
    text = dated(header, SUMS)
    doubt = asked(read_observations, text)
    assert (doubt.option, next(iter(doubt.choices))) == ("values_are", "7-day-sums")
    found = read_observations(text, values_are="7-day-sums")
    assert [(found.date_of(each.day), each.span, each.value) for each in found.points] == [
        (day(6 + 7 * k), 7, count) for k, count in enumerate(WEEKS)
    ]
    assert found.first_date == day(6) and found.notes[0].startswith("Weekly")


@pytest.mark.parametrize("heading", ["cases_smoothed", "7-day average of cases", "media mobile casi", "cases_ma7"])
def test_rolling_means_are_asked_about_and_read_as_weeks(heading):
    text = dated(f"date,{heading}", [round(each / 7, 2) for each in SUMS])
    assert next(iter(asked(read_observations, text).choices)) == "7-day-means"
    assert values(text, values_are="7-day-means") == WEEKS


def test_windows_between_two_dates_are_dated_by_their_own_ends():
    text = dated("start,end,cases", [day(k + 6) for k in range(21)], SUMS)
    assert asked(read_observations, text).option == "values_are"
    found = read_observations(text, values_are="7-day-sums")
    assert found.week_starting and found.date_of(found.points[0].day) == day(6)


def test_a_week_s_count_among_zeros_is_pointed_out_and_can_be_read_as_a_week():
    text = dated("date,new cases", [9 + k if k % 7 == 2 else 0 for k in range(28)])
    assert "7-day sums" in read_observations(text).notes[-1]
    assert values(text, values_are="7-day-sums") == [11, 18, 25, 32]


@pytest.mark.parametrize(
    "header",
    ["date,cases per 100k", "date,cases/100000", "jour,cas pour 100 000", "date,deaths_per_million", "Datum,Inzidenz",
     "date,ARIrate", "date,cases_14d", "date,biweekly cases", "Cases per 100 000 people\ndate,Arland"],
)  # fmt: skip
def test_rates_and_longer_windows_pass_for_counts_only_if_the_user_insists(header):
    text = dated(header, DAILY)
    assert list(asked(read_observations, text, quantity="cases").choices) == ["counts"]
    assert values(text, quantity="cases", values_are="counts") == DAILY


def test_a_row_s_label_may_say_that_it_is_a_rate():
    text = table(
        "date,indicator,value",
        [[day(k), name, n - k] for k in range(3) for name, n in (("found", 9), ("positivity", 40))],
    )
    assert values(text, where="indicator=found", quantity="cases") == [9, 8, 7]
    for label in ("positivity", "*"):
        assert asked(read_observations, text, where={"indicator": label}, quantity="cases").option == "values_are"


@pytest.mark.parametrize(
    ("header", "step"),
    [("date,deaths within 28 days of a test", 1), ("date,newDeaths28Days", 1), ("date,COVID-19 day cases", 1),
     ("date,cases per 24 hours", 1), ("date,incidence", 1), ("Figure 3d: cases of the last 30 days\ndate,Arland", 1),
     ("Weekly report\ndate,cases", 1), ("week ending,weekly cases", 7), ("week ending,cases in 7 days", 7)],
)  # fmt: skip
def test_plain_counts_get_no_question(header, step):
    assert values(dated(header, DAILY, step=step)) == DAILY


def test_a_plain_column_is_preferred_but_never_one_of_another_quantity():
    assert values(dated("date,cases_7d,cases", SUMS, DAILY)) == DAILY
    assert values(dated("date,a,a rolling sum,b", DAILY, SUMS, DAILY), column="+", quantity="cases")[0] == 6
    assert (
        asked(read_observations, dated("date,cases,death rate", DAILY, DAILY), quantity="deaths").option == "values_are"
    )
    assert asked(read_observations, dated("date,cases,tests", DAILY, DAILY), quantity="deaths").option == "column"


def test_cases_in_hospital_are_not_called_cases():
    assert read_observations(dated("Datum,Hospitalisierung_Faelle", DAILY)).quantity == "admissions"
    for heading in ("hospitalised cases", "active cases"):
        assert asked(read_observations, dated(f"date,{heading}", DAILY)).option == "quantity"


def by_place(**series):
    return table(
        "date,county,new cases", [[day(k), name, n] for name, each in series.items() for k, n in enumerate(each)]
    )


@pytest.mark.parametrize(
    "counts", [([0, 3, 0, 1], [0, 3, 0, 0], [0, 0, 0, 1]), ([70, 41], [33, 12], [37, 29]), ([5] * 9, [3] * 9, [2] * 9)]
)
def test_a_place_that_equals_the_others_on_little_evidence_is_asked_about(counts):
    text = by_place(**dict(zip("ABC", counts, strict=True)))
    leave, add = asked(read_observations, text, where="county=*").choices
    assert (values(text, where=leave), values(text, where=add)) == (counts[0], [2 * n for n in counts[0]])


@pytest.mark.parametrize(("days", "order"), [(30, "Na Sb cde"), (30, "abcdeNS"), (5, "NabScde"), (5, "abNcdeS")])
def test_regions_beside_their_own_parts_are_not_counted_twice(days, order):
    parts = dict(zip("abcde", np.random.default_rng(3).integers(20, 400, (5, days)), strict=True))
    every = parts | {"N": parts["a"] + parts["b"], "S": parts["c"] + parts["d"] + parts["e"]}
    text = by_place(**{name: every[name] for name in order.replace(" ", "")})
    assert values(text, where="county=*") == sum(parts.values()).tolist()
    assert values(text, where={"county": ["N", "c"]}) == (every["N"] + parts["c"]).tolist()
    with pytest.raises(InputError, match="'N' is the sum of"):
        read_observations(text, where={"county": ["N", "a"]})


@pytest.mark.parametrize("seed", range(20))
def test_places_with_few_cases_are_not_taken_for_sums_of_each_other(seed):
    chance = np.random.default_rng(seed)
    counts = chance.poisson(chance.choice([0.05, 1, 8]), (40, chance.choice([3, 12, 90]))).cumsum(axis=1)
    text = by_place(**{f"p{k}": each for k, each in enumerate(counts)})
    assert values(text, where="county=*", cumulative=False) == counts.sum(axis=0).tolist()
