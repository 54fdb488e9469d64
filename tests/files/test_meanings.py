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


def test_a_week_s_count_among_zeros_is_asked_about_and_can_be_read_as_a_week():
    text = dated("date,new cases", [9 + k if k % 7 == 2 else 0 for k in range(28)])
    assert "7-day-sums" in asked(read_observations, text).choices
    assert values(text, values_are="7-day-sums") == [11, 18, 25, 32]


@pytest.mark.parametrize(
    "header",
    ["date,cases per 100k", "date,cases/100000", "jour,cas pour 100 000", "date,deaths_per_million", "Datum,Inzidenz",
     "date,ARIrate", "date,cases in 28 days", "Cases per 100 000 people\ndate,Arland"],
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


PEOPLE = [1_000 + 37 * k * (19 - k) for k in range(18)]


@pytest.mark.parametrize("heading", ["AGEGRP", "age", "Altersgruppe"])
def test_codes_of_age_groups_are_asked_about_and_their_total_is_left_out(heading):
    text = table(f"{heading},population", enumerate([sum(PEOPLE), *PEOPLE]))
    doubt = asked(read_population, text)
    found = read_population(text, ages=next(iter(doubt.choices)))
    assert (doubt.option, found.groups[:2], found.groups[-1], found.sizes()) == ("ages", ["0-4", "5-9"], "85+", PEOPLE)
    assert read_population(text, ages="codes").groups[0] == "Group 1"
    assert read_population(text, ages="years").sizes() == PEOPLE
    with pytest.raises(InputError, match="each of the 18 groups"):
        read_population(text, ages="0,15,60")


def test_codes_that_are_added_up_need_no_meaning():
    text = table("date,agegrp,cases", [[day(k), code, n] for k, n in enumerate(DAILY) for code in (1, 2, 3)])
    assert asked(read_observations, text).option == "ages"
    assert values(text, where="agegrp=*") == [3 * n for n in DAILY]


def test_single_years_get_no_question_and_lose_their_total():
    assert read_population(table("age,n", enumerate(PEOPLE))).groups[-1] == "17"
    assert read_population(table("age,n", [*enumerate(PEOPLE), (120, sum(PEOPLE))])).sizes() == PEOPLE
    assert read_population("age,n\n0,5000\n15,3000\n60,2000").sizes() == [5000, 3000, 2000]


def test_the_last_ages_of_bands_are_read_as_bands():
    shares = {"0": 11, "09": 1, "19": 2, "29": 3, "39": 2, "40": 2}  # 0 is everybody, also those of unknown age
    text = table(
        "jour,cl_age,cas", [[day(k), age, n * share] for k, n in enumerate(DAILY) for age, share in shares.items()]
    )
    assert read_observations(text).groups == ["0-9", "10-19", "20-29", "30-39", "40+"]
    assert sum(values(text)) == 10 * sum(DAILY)
    assert [read_observations(text, where={"cl_age": age}).groups for age in (19, 0)] == [["10-19"], None]
    assert read_population("age,n\n4,310\n9,420\n14,530").groups == ["0-4", "5-9", "10-14"]


def in_bands(header, rows, **choices):
    text = table(f"id,onset,{header}", ([f"c{k}", day(0), *row] for k, row in enumerate(rows)))
    found = read_observations(text, count_by="onset", bands=[0, 5, 60], **choices)
    return [point.value for point in found.points], " ".join(found.notes)


@pytest.mark.parametrize(
    ("header", "rows", "choices", "column"),
    [
        ("NU_IDADE_N,TP_IDADE", [(9, 2), (25, 1), (33, 3), (81, 3)], {"ages": "days,months,years"}, "NU_IDADE_N"),
        ("edad,edad_medida", [(9, "Meses"), (2, "Años"), (33, "Años"), (81, "Años")], {}, "edad"),
        ("mother_age,age_known,age_at_onset", [(30, 1, 0), (31, 0, 4), (66, 1, 33), (99, 1, 81)], {}, "age_at_onset"),
        ("agegrp,age", [(1, 0), (1, 4), (2, 33), (3, 81)], {}, "age"),
        ("agegrp", [(1,), (1,), (2,), (3,)], {"ages": "0,5,60"}, "agegrp"),
    ],
)
def test_a_line_list_s_ages_come_from_the_right_column_and_codes_are_asked_about(header, rows, choices, column):
    counts, notes = in_bands(header, rows, **choices)
    assert counts == [2, 1, 1] and f"Ages were read from {column!r}" in notes
    if choices:
        assert asked(in_bands, header, rows=rows).option == "ages"


def test_numbers_that_cannot_be_ages_are_refused():
    with pytest.raises(InputError, match="no ages in years"):
        in_bands("idade", [(4031,), (4007,), (3002,), (4066,)])


@pytest.mark.parametrize("heading", ["AnzahlFall", "count", "n", "number of cases", "lab-confirmed cases"])
def test_rows_with_a_count_are_asked_about_and_weighted(heading):
    text = table(f"date,sex,{heading}", [[day(0), "f", 12], [day(0), "m", 5], [day(0), "m", 5], [day(2), "f", 7]])
    assert list(asked(read_observations, text, count_by="date").choices) == [heading, "1"]
    assert values(text, count_by="date", column=heading) == [22, 0, 7]
    assert values(text, count_by="date", column="1") == [3, 0, 1]


def test_a_case_s_own_numbers_are_not_its_count():
    rows = [[k + 1, day(k // 3), 1 + k % 2, 2 + k % 4, 1] for k in range(6)]
    assert values(table("case number,onset,death,number of contacts,n", rows), count_by="onset") == [3, 3]


def test_weighted_rows_leave_their_totals_out():
    shares = [("A", "0-59", 1), ("A", "60+", 2), ("B", "0-59", 3), ("B", "60+", 1), ("A", "00+", 3), ("B", "00+", 4)]
    shares += [("Land", "0-59", 4), ("Land", "60+", 3), ("Land", "00+", 7)]
    text = table(
        "date,region,age,deaths", [[day(k), *row, n * share] for k, n in enumerate(DAILY) for *row, share in shares]
    )
    found = read_observations(text, count_by="date", column="deaths", weeks="iso")
    assert (found.quantity, found.groups) == ("deaths", ["0-59", "60+"])
    assert [point.value for point in found.points] == [share * week for week in WEEKS for share in (4, 3)]


@pytest.mark.parametrize(
    ("read", "text", "choices"),
    [
        (read_observations, dated("date,cases", DAILY), {"bands": [0, 5]}),
        (read_observations, dated("date,cases", DAILY), {"ages": "codes"}),
        (read_observations, dated("date,cases", DAILY), {"count_by": "date", "column": "deaths"}),
        (read_observations, dated("date,cumulative cases", DAILY), {"count_by": "date", "column": "cumulative cases"}),
        (read_observations, dated("date,cases", DAILY), {"values_are": "7-day-sums", "cumulative": True}),
        (read_observations, "what,2031-03-03,2031-03-04\nnew cases,9,4", {"column": "deaths"}),
        (read_population, "age,2030\n0-4,500\n5+,700", {"column": "2031"}),
        (read_matrix, "1,2\n3,4", {"layer": "home"}),
    ],
    ids=lambda each: " ".join(each) if isinstance(each, dict) else "",
)
def test_a_choice_that_cannot_be_honoured_is_refused(read, text, choices):
    with pytest.raises(InputError):
        read(text, **choices)


def test_columns_of_days_and_months_settle_the_order_in_a_date():
    for form, first in (("0{}/03/2031", "2031-03-01"), ("03/0{}/2031", "2031-03-01")):
        text = table("dateRep,day,month,year,new cases", [[form.format(k), k, 3, 2031, 9 - k] for k in (1, 2, 3)])
        assert str(read_observations(text).first_date) == first


def test_a_total_for_the_year_to_date_starts_again_and_minus_999_is_missing():
    text = "date,cumulative cases\n2030-12-30,400\n2030-12-31,410\n2031-01-01,6\n2031-01-02,15"
    assert values(text) == [400, 10, 6, 9]
    assert values(dated("date,new cases", [9, -999, 4, -2])) == [9, 4, -2]


def test_headings_in_two_rows_are_joined():
    counts = dated(
        "date,Cases,,Deaths,\n,New,Total,New,Total", DAILY, np.cumsum(DAILY), DAILY[::-1], np.cumsum(DAILY[::-1])
    )
    assert values(counts, quantity="deaths", cumulative=False) == DAILY[::-1]
    years = ",2030,,2031,\nAge,Total,Male,Total,Male\n0-14,310,150,320,155\n15+,910,450,920,455"
    assert asked(read_population, years).option == "column"
    assert read_population(years, column="2031 Total").sizes() == [320, 920]
    assert read_population(",Males,,Females,\nArea,0-14,15+,0-14,15+\nA,150,450,160,460").sizes() == [310, 910]
    assert read_population("Age,Population,,\n,Total,Male,Female\n0-14,310,150,160\n15+,910,450,460").sizes() == [
        310,
        910,
    ]


@pytest.mark.parametrize(
    "text",
    [
        ",Var1,contact.age.group,value\n1,1,0-4,1.5\n2,2,0-4,3.5\n3,1,5+,2.5\n4,2,5+,4.5",
        "age of contact \\ age of participant,0-4,5+\n0-4,1.5,3.5\n5+,2.5,4.5",
        ",age of participant,\nage of contact,0-4,5+\n0-4,1.5,3.5\n5+,2.5,4.5",
        "participant \\ contact,0-4,5+\n0-4,1.5,2.5\n5+,3.5,4.5",
    ],
)
def test_a_matrix_s_rows_are_the_participants(text):
    found = read_matrix(text)
    assert (found.groups, found.matrix) == (["0-4", "5+"], [[1.5, 2.5], [3.5, 4.5]])
