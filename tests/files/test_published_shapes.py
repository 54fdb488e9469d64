"""Made-up tables in the shapes that publishers use."""

from pathlib import Path

import pytest

from simulator.errors import AmbiguousInput, InputError
from simulator.files.inspect import READERS
from simulator.files.matrix_file import read_matrix
from simulator.files.observations import read_observations
from simulator.files.population_file import read_population

SAMPLES = Path(__file__).with_name("samples")
FIVE_YEARS = ["0-4", "5-9", "10-14", "15-19", "20+"]


def sample(name):
    return SAMPLES / f"{name}.csv"


def asked(read, data, **choices):
    with pytest.raises(AmbiguousInput) as caught:
        read(data, **choices)
    return caught.value


def by_date(found):
    sums = {}
    for point in found.points:
        date = str(found.date_of(point.day) or point.day)
        sums[date] = sums.get(date, 0) + point.value
    return sums


@pytest.mark.parametrize(
    ("name", "choices", "groups", "periods", "total", "last"),
    [
        ("running_total_one_correction", {"cumulative": True}, None, 14, 166, "2031-03-23"),
        ("year_and_week_across_new_year", {"weeks": "mmwr"}, None, 8, 3080, "2031-01-25"),
        ("year_and_week_two_years", {"weeks": "mmwr"}, ["0-17", "18-64", "65+"], 10, 2860, "2031-02-01"),
        ("year_and_week_two_years", {"weeks": "iso", "column": "allvisits"}, None, 10, 2860, "2031-02-02"),
        ("all_ages_row_among_bands", {}, ["0-59", "60+"], 4, 63, "2031-03-30"),
        ("all_ages_row_among_bands", {"where": "alter=00+"}, None, 4, 63, "2031-03-30"),
        ("all_ages_row_among_bands", {"where": "alter=*"}, None, 4, 63, "2031-03-30"),
        ("nation_row_among_places", {"where": "place=*", "week_ending": True}, None, 4, 234, "2031-01-25"),
        ("nation_row_among_places", {"where": " PLACE = eastvale", "week_ending": True}, None, 4, 78, "2031-01-25"),
        ("dates_across_places_down", {"where": {"Land": "Borovia"}, "cumulative": True}, None, 6, 29, "2031-03-18"),
        (
            "dates_across_places_down",
            {"where": {"Land": ["Arland", "Celdon"]}, "cumulative": True},
            None,
            6,
            111,
            "2031-03-18",
        ),
        ("place_and_age_columns", {"where": "Gebiet=Nordgau"}, ["0-59", "60+"], 3, 56, "2031-03-23"),
        ("places_with_start_and_end_dates", {"where": "Land=Borovia"}, None, 3, 53, "2031-01-20"),
        ("places_with_start_and_end_dates", {"where": "Land=Borovia", "role": "EDATE=time"}, None, 3, 53, "2031-01-26"),
    ],
)
def test_counts_are_read(name, choices, groups, periods, total, last):
    found = read_observations(sample(name), quantity="cases", **choices)
    sums = by_date(found)
    assert (found.groups, len(sums), sum(sums.values()), max(sums)) == (groups, periods, total, last)


@pytest.mark.parametrize(
    ("name", "choices", "groups", "total"),
    [
        ("countries_down_ages_across", {"where": "Area=Borovia", "unit": "thousands"}, FIVE_YEARS, 1_938_000),
        ("one_country_age0_age5", {"unit": "thousands"}, FIVE_YEARS, 1_938_000),
        ("sex_code_and_age", {"where": "SEX=0"}, ["0", "1", "2", "3"], 11_515),
        ("sex_code_and_age", {"where": "SEX=*"}, ["0", "1", "2", "3"], 11_515),
        ("two_countries_long", {"where": "GEO=Borovia"}, ["0", "1", "2", "3+"], 16_165),
        ("areas_down_single_years_across", {"where": "Name=Eastvale"}, list("0123456"), 21_000),
        ("areas_down_single_years_across", {"where": ["Name=*", "Level=*"]}, list("0123456"), 61_500),
    ],
)
def test_populations_are_read(name, choices, groups, total):
    found = read_population(sample(name), **choices)
    assert (found.groups, sum(found.sizes())) == (groups, total)


@pytest.mark.parametrize(
    ("kind", "name", "option", "offered"),
    [
        ("observations", "running_total_one_correction", "cumulative", "Cumulative"),
        (
            "observations",
            "year_and_week_across_new_year",
            "weeks",
            "MMWR weeks (CDC, Sunday to Saturday): on 2030-12-07",
        ),
        ("observations", "nation_row_among_places", "where", "ZZ"),
        ("observations", "dates_across_places_down", "where", "Borovia"),
        ("observations", "place_and_age_columns", "where", "Nordgau"),
        ("observations", "places_with_start_and_end_dates", "where", "Arland"),
        ("observations", "line_list", "count_by", "Count by Onset date"),
        ("population", "one_country_age0_age5", "unit", "Thousands"),
        ("population", "areas_down_single_years_across", "where", "Eastvale"),
        ("matrix", "long_matrices_country_and_setting", "where", "BBB"),
    ],
)
def test_what_a_file_leaves_open_is_asked_and_the_first_answers_lead_to_a_result(kind, name, option, offered):
    def read(data, **choices):
        return READERS[kind].read(data, "", choices)

    doubt = asked(read, sample(name))
    assert doubt.option == option and offered in doubt.choices.values()
    choices = {}
    for _ in range(5):
        try:
            return read(sample(name), **choices) and None
        except AmbiguousInput as further:
            choices[further.option] = next(iter(further.choices))
    pytest.fail(f"still asking after {choices}")


def test_one_matrix_is_picked_from_many_or_several_are_added():
    path = sample("long_matrices_country_and_setting")
    assert read_matrix(path, where={"iso3c": "BBB", "location_contact": "all"}).matrix == [[2, 2.75], [2.125, 2.875]]
    stacked = "setting,age,0-4,5+\nhome,0-4,1,2\nhome,5+,3,4\nwork,0-4,0,1\nwork,5+,2,9"
    assert read_matrix(stacked, layer="work").matrix == [[0, 1], [2, 9]]
    assert read_matrix(stacked, where="setting=*").matrix == [[1, 3], [5, 13]]


def test_a_matrix_row_without_contacts_is_named():
    with pytest.raises(InputError, match=r"row 2 \(0-17\) holds NA"):
        read_matrix(sample("matrix_with_rows_of_na"))
    with pytest.raises(InputError, match=r"row 3 \(5\+\) holds nothing"):
        read_matrix(",0-4,5+\n0-4,1,2\n5+,,")


@pytest.mark.parametrize(
    ("text", "dates", "calendar"),
    [
        ("week,cases\n2025-W52,9\n2025-W53,1", ["2025-12-27", "2026-01-03"], "mmwr"),
        ("week,cases\n2026-W01,9\n2026-W02,1", ["2026-01-04", "2026-01-11"], "iso"),
        ("Source: CDC\nweek,cases\n2026-W01,9\n2026-W02,1", ["2026-01-10", "2026-01-17"], "mmwr"),
        ("MMWR week,cases\n202348,9\n202349,1", ["2023-12-02", "2023-12-09"], "mmwr"),
        ("Jahr;KW;Fälle\n2020;53;9\n2021;1;1", ["2021-01-03", "2021-01-10"], "iso"),
        ("MMWR_YEAR,ISO_YEAR,ISO_WEEK,cases\n2025,2026,1,9\n2026,2026,2,1", ["2026-01-04", "2026-01-11"], "iso"),
        ("year,month,day,cases\n2020,12,31,9\n2021,1,1,1", ["2020-12-31", "2021-01-01"], None),
        ("year,day,cases\n2020,366,9\n2021,1,1", ["2020-12-31", "2021-01-01"], None),
        ("week,cases\n51,9\n52,3\n1,1", ["357", "364", "371"], None),
        ("fecha;casos\n31 de diciembre de 2020;9\n1 de enero de 2021;1", ["2020-12-31", "2021-01-01"], None),
        ("jour;nouveaux cas\nlundi 1er février 2021;9\nmardi 2 févr. 2021;1", ["2021-02-01", "2021-02-02"], None),
        ("dátum;új esetek\n2021. március 1.;9\n2021. március 2.;1", ["2021-03-01", "2021-03-02"], None),
        ("data;zgony\n1 października 2021;9\n2 października 2021;1", ["2021-10-01", "2021-10-02"], None),
        ("week starting,admissions\n2024-01-01,9\n2024-01-08,1", ["2024-01-01", "2024-01-08"], None),
    ],
)
def test_times_are_read_in_order_and_in_their_own_calendar(text, dates, calendar):
    found = read_observations(text)
    assert (list(by_date(found)), found.points[0].value, found.weeks) == (dates, 9, calendar)
    assert calendar is None or calendar.upper() in " ".join(found.notes)


@pytest.mark.parametrize("text", ["epiweek,cases\n2026-W01,9", "week,cases\n202348,9", "year_week,cases\n2021-48,9"])
def test_a_calendar_that_the_file_does_not_name_is_asked_for(text):
    assert asked(read_observations, text).option == "weeks"


@pytest.mark.parametrize(
    ("values", "asks"),
    [
        ("1 2 1 2 3 5 8 9", True),
        ("5 9 14 0 19 27 38", True),
        ("5 9 7 14 19 12 27 38 41", True),
        ("1 2 3 4 5 6 7 8 9 10 0", True),
        ("2 9 30 14 5 1", False),
        ("0 0 1 0 0 0 2 0 0 0 0 0 0 0 0 0 0 0 0 0 0", False),
        ("1 3 2 5 4 8 6 12 10 20 15 30", False),
    ],
)
def test_counts_that_could_be_a_corrected_running_total_are_asked_about(values, asks):
    text = "day,New York\n" + "".join(f"{day},{value}\n" for day, value in enumerate(values.split(), 1))
    if asks:
        assert asked(read_observations, text, quantity="cases").option == "cumulative"
    else:
        assert not read_observations(text, quantity="cases").cumulative


def places(**series):
    rows = (
        f"2021-03-{day:02},{name},{n}\n"
        for name, each in series.items()
        for day, n in enumerate(each, 1)
        if n is not None
    )
    return "date,region,cases\n" + "".join(rows)


def test_a_nation_that_only_nearly_sums_its_regions_is_asked_about():
    text = places(A=[50, 20, 9], B=[40, 30, 5], C=[10, 8, 6], Land=[104, 60, 21])
    leave, add = asked(read_observations, text, where="region=*").choices
    assert [point.value for point in read_observations(text, where=leave).points] == [100, 58, 20]
    assert read_observations(text, where=add).points[0].value == 204


def test_overlapping_places_are_not_added_up():
    text = places(World=[100, 60], Europe=[90, 50], A=[50, 20], B=[40, 30], C=[10, 10])
    with pytest.raises(InputError, match="some of them include others"):
        read_observations(text, where="region=*")
    with pytest.raises(InputError, match="'World' is the total"):
        read_observations(text, where={"region": ["World", "A"]})
    assert read_observations(text, where=["region=*", "region!=Europe"], cumulative=False).points[0].value == 100


def test_a_place_that_skips_a_report_keeps_its_running_total():
    found = read_observations(places(A=[100, None, 130], B=[None, 5, 6]), where="region=*", cumulative=True)
    assert [point.value for point in found.points] == [100, 5, 31]


def test_a_period_of_a_running_total_starts_with_a_new_count():
    found = read_observations(places(A=[100, 110, 130, 131]), cumulative=True, since="2021-03-02", until="2021-03-03")
    assert by_date(found) == {"2021-03-02": 10, "2021-03-03": 20}
    assert [(point.day, point.span) for point in found.points] == [(0, 1), (1, 1)]


def test_a_daily_file_with_one_count_a_week_is_weekly():
    text = places(A=[9 - day // 7 if day % 7 == 6 else "" for day in range(28)])
    found = read_observations(text, week_ending=True)
    assert [(point.span, point.value) for point in found.points] == [(7, 9), (7, 8), (7, 7), (7, 6)]


def test_places_are_groups_only_when_the_user_says_so():
    text = places(A=[9, 1], B=[8, 2])
    assert asked(read_observations, text).option == "where"
    assert read_observations(text, role={"region": "age"}).groups == ["A", "B"]
    assert asked(read_population, "country,population\nArland,900\nBorovia,800").option == "where"


def test_a_band_that_was_split_in_later_years_is_counted_once():
    text = "date,AGE 0-24,AGE 25-49,AGE 25-64,AGE 50-64,AGE 65\n2021-03-01,9,X,70,X,9\n2021-03-02,1,3,X,4,1"
    found = read_observations(text, quantity="cases")
    assert found.groups == ["0-24", "25-64", "65+"]
    assert [point.value for point in found.points] == [9, 70, 9, 1, 7, 1]


@pytest.mark.parametrize(
    ("heading", "quantity"),
    [("ICU admissions", "admissions"), ("confirmed deaths", "deaths"), ("Todesfälle", "deaths"),
     ("nuevos casos", "cases"), ("new hospitalisations", "admissions"), ("patients in hospital", "occupancy")],
)  # fmt: skip
def test_a_heading_names_the_quantity(heading, quantity):
    assert read_observations(f"date,{heading}\n2021-03-01,9\n2021-03-02,1").quantity == quantity


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        ("Land;Alter;Zahl\nA;unter 1 Jahr;1\n;1 bis unter 18 Jahre;2\n;18 Jahre und mehr;3\n"
         "B;unter 1 Jahr;10\n;1 bis unter 18 Jahre;200\n;18 Jahre und mehr;900", {"where": "Land=B"}),
        ("freq,age,sex,geo\\TIME_PERIOD\t2030 \n" + "".join(
            f"A,{age},{sex},B\t{n // (1 + (sex != 'T'))} p\n" for sex in "FMT"
            for age, n in (("TOTAL", 1110), ("UNK", 0), ("Y1-17", 200), ("Y_LT1", 10), ("Y_OPEN", 900))), {}),
        ("Name,F0,F1-17,F18+,M0,M1-17,M18+\nB,4,90,500,6,110,400", {}),
        ("age,n\n0,10\n0-17,210\n1-17,200\n18+,900\n65+,300\n999,1110", {}),
        ("kon2,age,n\n1,0,4\n1,1-17,90\n1,18+,500\n7,0,6\n7,1-17,110\n7,18+,400", {"where": "kon2=*"}),
        ("Label,n\nAGE,\nUnder 1 year,10\n1 to 17 years,200\n18 years and over,900\nSUMMARY,\nMedian age,38.8", {}),
        ("Entity,Population - Age: 0 - A,Population - Age: 1-17 - A,Population - Age: 18+ - A\nB,10,200,900", {}),
    ],
    ids=["merged cells", "Eurostat", "sexes across", "subtotals", "unknown code", "subheadings", "long headings"],
)  # fmt: skip
def test_a_statistics_office_s_table_gives_each_person_once(text, choices):
    found = read_population(text, **choices)
    assert (found.groups, found.sizes()) == (["0", "1-17", "18+"], [10, 200, 900])


def test_units_are_honoured():
    assert read_observations("date,new cases (thousands)\n2021-03-01,1.2").points[0].value == 1_200
    assert read_population("unit,age,value\nTHS,0-14,29\nTHS,15+,117").sizes() == [29_000, 117_000]
    assert asked(read_population, "age,n\n0-14,29129.125\n15+,117637.5").option == "unit"


@pytest.mark.parametrize(
    ("read", "text", "choices", "cause"),
    [
        (read_observations, "date,cases\n2021-03-01,5%", {}, "a percentage"),
        (read_observations, "date,cases\n2021-03-01,5％", {}, "a percentage"),
        (read_observations, "day,cases\n1%,5\n2%,1", {}, "'1%'"),
        (read_observations, "date,cases,tests\n2021-03-01,1.2k,5\n2021-03-02,3k,1", {"quantity": "cases"}, "'1.2k'"),
        (read_observations, "date,unit,cases\n2021-03-01,per 100000,5", {}, "speaks of a rate"),
        (read_population, "0-14,25%\n15+,75%", {"unit": "people"}, "a percentage"),
        (read_population, "0-14,25%\n15+,7500", {}, "a percentage"),
        (read_matrix, "from,to,n\n0-4,0-4,NA\n0-4,5+,1\n5+,0-4,2\n5+,5+,3", {}, "Row 2, column 3 holds 'NA'"),
        (read_matrix, "from,to,n\n0-4,a,1\n0-4,b,1\n5+,a,2\n5+,b,3", {}, "no two of its columns"),
        (read_matrix, "1%,2\n3,4", {}, "'1%'"),
        (read_observations, "year,cases\n2020,5\n2021,9", {}, "by day, week or month"),
        (read_observations, "month,cases\n11,5\n12,9", {}, "by day, week or month"),
        (read_observations, "week,cases\n1,5\n2,4\n50,9\n52,1", {}, "Add a column of years"),
        (read_observations, "week,cases\n2025-W53,5", {"weeks": "iso"}, "They fit MMWR"),
        (read_observations, "date,cases\n1 Smarch 2021,5\n2 March 2021,9\n3 March 2021,1", {}, "Row 2, column 1"),
        (read_observations, "date,age,n\n2021-03-01,0-4,1\n,5+,2\n2021-03-02,0-4,1\n,5+,2", {}, "has no date"),
        (read_observations, places(A=[1]), {"where": "land=A"}, "The columns are date, region, cases"),
        (read_observations, places(A=[1]), {"where": "region=B"}, "No row has 'B'"),
        (read_observations, places(A=[1]), {"where": "region"}, "COLUMN=VALUE"),
        (read_observations, places(A=[1]), {"role": "region=place"}, "is no role"),
        (read_observations, places(A=[1]), {"since": "2022-01-01"}, "run from 2021-03-01"),
        (read_population, "0-14,5", {"weeks": "iso"}, "does not apply"),
    ],
    ids=lambda each: each if isinstance(each, str) and "\n" not in each else "",
)
def test_a_refusal_names_its_cause(read, text, choices, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **choices)


def test_roles_and_the_header_s_row_rescue_a_table_that_nothing_else_explains():
    text = "x,y,z\nq,r,s\n9,2030,52\n1,2031,1"
    found = read_observations(text, header_row=2, role={"r": "time", "s": "time"}, weeks="iso", quantity="cases")
    assert by_date(found) == {"2030-12-29": 9, "2031-01-05": 1}
