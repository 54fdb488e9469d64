"""Made-up tables whose numbers refute the first reading, or that need an answer before they can be read."""

import datetime

import numpy as np
import pytest

import cli
from simulator.errors import AmbiguousInput, InputError
from simulator.files.checks import smoothness
from simulator.files.observations import read_observations
from simulator.files.population_file import read_population
from simulator.studies.fit.spec import Observed
from simulator.studies.forecasting.weeks import weeks_of

COUNTS = [4, 9, 21, 38, 52, 41, 23, 12]
IN_CARE = [31, 33, 36, 40, 45, 49, 54, 58, 61, 63, 64, 63, 61, 58, 54, 51, 47, 44, 40, 37, 35]
MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31]


def day(number):
    return datetime.date(2031, 1, 6) + datetime.timedelta(int(number))


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def dated(header, *columns, step=1):
    return table(header, [day(step * row) for row in range(len(columns[0]))], *columns)


def read_after(text, question, answer, read=read_observations, **choices):
    """The reading, which must first ask `question` and offer `answer`."""
    with pytest.raises(AmbiguousInput, match=question) as asked:
        read(text, **choices)
    assert answer in asked.value.choices
    return read(text, **choices, **{asked.value.option: answer})


def values(found):
    return [point.value for point in found.points]


def spans(found):
    return [point.span for point in found.points]


@pytest.mark.parametrize(
    "months",
    [[f"2031-{month:02}-01" for month in range(1, 9)], [f"2031M{month:02}" for month in range(1, 9)],
     [f"2031年{month}月" for month in range(1, 9)], [f"{day(31 * month):%b-%y}" for month in range(8)]],
)  # fmt: skip
def test_months_cover_their_own_days_and_reach_a_fit_so(months):
    found = read_observations(table("when,cases", months, COUNTS))
    assert (values(found), spans(found), str(found.first_date)) == (COUNTS, MONTH_DAYS, "2031-01-31")
    assert list(Observed.of(found).covered_days) == MONTH_DAYS
    with pytest.raises(InputError, match="daily or weekly"):
        weeks_of(Observed.of(found))


def test_a_missing_month_can_be_a_zero():
    found = read_observations("month,new cases\n2031-01,9\n2031-03,4", missing_as_zero=True)
    assert (values(found), spans(found)) == ([9, 0, 4], [31, 28, 31])


def test_days_without_a_year_are_not_months_of_many_years():
    with pytest.raises(InputError, match="without its year"):
        read_observations(table("date,cases", [f"Mar-{number}" for number in range(11, 19)], COUNTS))


def test_periods_of_several_lengths_are_asked_about_and_may_not_overlap():
    text = "from,to,cases\n2031-01-01,2031-01-31,99\n2031-01-06,2031-01-12,9\n2031-01-13,2031-01-19,4"
    assert values(read_after(text, "7 to 31 days long", "week")) == [9, 4]
    with pytest.raises(InputError, match="overlaps"):
        read_observations(text, period="as-given")


def test_dates_at_uneven_distances_are_asked_about():
    text = table("date,cases", map(day, [0, 6, 14, 21, 26]), COUNTS[3:])
    assert spans(read_after(text, "5 to 8 days apart", "since-previous")) == [6, 6, 8, 7, 5]
    assert spans(read_observations(text, period="day")) == [1] * 5


def test_row_numbers_do_not_stand_in_for_times_that_were_not_understood():
    with pytest.raises(AmbiguousInput, match="No dates could be read in 'when'"):
        read_observations(table(",when,cases", range(8), [f"Q{number}/y1" for number in range(8)], COUNTS))


@pytest.mark.parametrize("stem", ["Week ", "Semana 0", "W"])
def test_numbered_weeks_may_be_headings(stem):
    text = f"District,{','.join(f'{stem}{week}' for week in range(1, 9))},Total\nA,{str(COUNTS)[1:-1]},200"
    found = read_observations(text, quantity="cases")
    assert (values(found), found.step) == (COUNTS, 7)


@pytest.mark.parametrize("decoy", [range(2, 10), range(101, 109), [150_002] * 8])
def test_the_calendar_a_numbering_and_a_code_are_no_counts(decoy):
    text = dated("week ending,x,people ill", list(decoy), COUNTS, step=7)
    assert values(read_observations(text, quantity="cases")) == COUNTS
    with pytest.raises(AmbiguousInput, match=r"'x' .* Which column"):
        read_observations(dated("week ending,x", list(decoy), step=7), quantity="cases")


def test_fractions_are_asked_about_and_rates_are_converted_place_by_place():
    with pytest.raises(AmbiguousInput, match="proportions"):
        read_observations(dated("date,cases", [count / 1_000 for count in COUNTS]))
    rows = [(day(k), "A", count / 2.5, 250_000) for k, count in enumerate(COUNTS)]
    rows += [(day(k), "B", count * 2, 50_000) for k, count in enumerate(COUNTS[::-1])]
    text = table("date,town,cases per 100000,population", *zip(*rows, strict=True))
    assert values(read_after(text, "a rate", "population", where="town=*")) == [16, 32, 62, 90, 90, 62, 32, 16]
    assert values(read_observations(text, where="town=A", denominator=250_000)) == COUNTS
    with pytest.raises(InputError, match="its own number of people"):
        read_observations(text, where="town=*", denominator=250_000)


def test_a_rate_s_base_is_asked_for_if_no_heading_gives_it():
    text = dated("date,ill,seen", [count / 4 for count in COUNTS], [400] * 8)
    assert values(read_after(text, "are the rates per", 100, quantity="cases", denominator="seen")) == COUNTS


def test_the_numbers_must_agree_with_a_heading_of_new_counts_or_of_totals():
    assert values(read_after(dated("date,daily cases", np.cumsum(COUNTS)), "never fall", True)) == COUNTS
    assert values(read_after(dated("date,cumulative cases", COUNTS), "often fall", False)) == COUNTS


def test_smooth_numbers_are_asked_about_unless_they_are_a_model_s_new_counts():
    assert read_after(dated("date,critical cases", IN_CARE), "too smoothly", "present").quantity == "occupancy"
    assert values(read_observations(dated("date,new cases", IN_CARE))) == IN_CARE


@pytest.mark.parametrize("window", [7, 14])
def test_rolling_sums_under_a_plain_heading_are_asked_about(window):
    daily = np.random.default_rng(0).negative_binomial(10, 0.03, 20 * window)
    text = dated("date,new cases", np.convolve(daily, np.ones(window, int))[: len(daily)])
    found = read_after(text, "too smoothly", f"{window}-day-sums")
    assert values(found) == daily.reshape(-1, window).sum(axis=1).tolist()


@pytest.mark.parametrize(("days", "least"), [(np.arange(21), 60), (np.flatnonzero(np.arange(42) % 7 < 5), 80)])
def test_most_short_stocks_are_doubted_even_without_their_weekends(days, least):
    generator = np.random.default_rng(0)
    present = [np.full(100, 200)]  # [day, series]
    for _ in range(days[-1]):
        present.append(generator.binomial(present[-1], 0.9) + generator.poisson(20, 100))
    evidence = [smoothness.evidence_of_carry_over(days, series) for series in np.array(present)[days].T]
    assert sum(ratio > smoothness.CONVINCING for ratio in evidence) >= least


def test_a_mean_of_runs_passes_under_a_heading_of_new_counts():
    curve = 300 * np.exp(-(((np.arange(40) - 25) / 12) ** 2))
    means = np.random.default_rng(0).poisson(curve, (10, 40)).mean(axis=0).round().tolist()
    assert values(read_observations(dated("date,new cases", means))) == means


def test_severe_cases_are_asked_about_unless_the_heading_or_daily_numbers_show_them_to_be_new():
    weekly = dated("week ending,severe cases", COUNTS, step=7)
    assert read_after(weekly, "present on the day", "present").quantity == "occupancy"
    assert values(read_after(weekly, "present on the day", "counts")) == COUNTS
    assert values(read_observations(weekly.replace("severe", "new severe"))) == COUNTS
    rough = np.random.default_rng(0).negative_binomial(10, 0.1, 90).tolist()
    assert values(read_observations(dated("date,severe cases", rough))) == rough


def test_true_counts_are_hardly_ever_doubted():
    generator = np.random.default_rng(0)
    doubted = 0
    for _ in range(500):
        days = np.arange(generator.integers(12, 200))
        curve = 10 ** generator.uniform(0.5, 4.5) * np.exp(-((days / len(days) * 3 - 1.5) ** 2))
        counts = generator.poisson(curve).astype(float)
        doubted += smoothness.evidence_of_carry_over(days, counts) > smoothness.CONVINCING
    assert doubted <= 5


@pytest.mark.parametrize(
    ("text", "answer", "counts", "span"),
    [
        (dated("date,count", COUNTS, step=7), "deaths; week_ending=no", COUNTS, 7),
        (dated("date,count", np.cumsum(COUNTS)), "deaths; cumulative=yes", COUNTS, 1),
        (dated("date,count", COUNTS[:5], step=7), "deaths; cumulative=no; week_ending=yes", COUNTS[:5], 7),
        (dated("date,count", IN_CARE), "deaths; values_are=counts", IN_CARE, 1),
        (table("date,count", [f"0{day}/03/2031" for day in range(1, 9)], COUNTS), "yes; quantity=deaths", COUNTS, 1),
    ],
)
def test_one_answer_settles_a_plain_table(text, answer, counts, span):
    found = read_after(text, "cases, admissions, deaths or occupancy", answer)
    assert (found.quantity, values(found), spans(found)[-1]) == ("deaths", counts, span)


def test_the_choices_of_a_joint_answer_may_be_made_one_by_one():
    text = dated("date,count", COUNTS, step=7)
    found = read_after(text, "last day of its week", False, quantity="cases")
    assert found == read_observations(text, quantity="cases; week_ending=no")


def test_the_command_gives_a_joint_answer_as_its_flags(tmp_path, capsys):
    (tmp_path / "weeks.csv").write_text(dated("date,count", COUNTS, step=7))
    assert cli.main(["inspect", "observations", str(tmp_path / "weeks.csv")]) != 0
    assert "--quantity cases --week-ending yes (Cases · Dates end their weeks)" in capsys.readouterr().err


def test_a_stock_that_has_only_begun_to_fall_is_not_settled_by_being_no_total():
    text = dated("date,cases", IN_CARE[:12])
    assert read_after(text, "hardly ever fall", "no; values_are=present").quantity == "occupancy"


def test_running_totals_are_doubted_despite_a_daily_heading_that_says_both_or_a_slight_correction():
    assert values(read_after(dated("date,dailytotcases", np.cumsum(COUNTS[:5])), "fall", True)) == COUNTS[:5]
    corrected = [*COUNTS, -1, 9, 5]
    assert values(read_after(dated("date,daily cases", np.cumsum(corrected)), "fall", True)) == corrected


def test_a_whole_incidence_beside_a_population_may_be_a_rate():
    text = dated("week ending,incidence,population", [2 * count for count in COUNTS], [50_000] * 8, step=7)
    with pytest.raises(AmbiguousInput, match="may be a rate"):
        read_observations(text)
    assert values(read_observations(text, denominator="population", per=100_000)) == COUNTS
    assert values(read_observations(text, denominator="none")) == [2 * count for count in COUNTS]


def test_a_nation_that_is_once_below_its_regions_is_asked_about():
    times = [1.5] * 9 + [0.9]
    rows = ["week ending,region,cases"]
    counts = [*COUNTS, 17, 11]
    for week, (count, factor) in enumerate(zip(counts, times, strict=True)):
        places = {"Borovia": round(factor * (2 * count + 3)), "East": count, "West": count + 3}
        rows += [f"{day(7 * week)},{name},{number}" for name, number in places.items()]
    with pytest.raises(AmbiguousInput, match="'Borovia', which may be its total"):
        read_observations("\n".join(rows), where="region=*")


@pytest.mark.parametrize(
    ("south", "total"),
    [
        (["C,4405,9120,2215", "SOUTH,4405,9120,2215"], 32_251),  # with one district
        (["C,4405,9120,2215", "D,1232,2871,613", "SOUTH,5640,11990,2825"], 36_967),  # rounded on its own
    ],
)
def test_subtotals_are_left_out_if_rounded_or_of_one_district(south, total):
    rows = ["area,0-14,15-64,65+", "A,2901,6263,1040", "B,1710,3920,677", "NORTH,4611,10183,1717", *south]
    assert sum(read_population("\n".join(rows), where="area=*").values) == total


def test_a_named_group_that_the_total_does_not_count_is_asked_about():
    shares = {"Infants": 1, "Children": 3, "Adults": 5, "Seniors": 4, "All ages": 12}
    rows = [f"{day(row)},{name},{share * count}" for row, count in enumerate(COUNTS) for name, share in shares.items()]
    found = read_after("\n".join(["date,age group,cases", *rows]), "without 'Infants'", True)
    assert sum(values(found)) == 12 * sum(COUNTS)


def test_words_just_before_age_one_are_infants_if_their_number_agrees():
    text = "age;people\nBébés;{}\n1;820\n2;830\n3+;9000"
    assert read_population(text.format(810)).groups == ["0", "1", "2", "3+"]
    assert read_population(text.format(81)).groups[0] == "Bébés"


def test_columns_that_add_up_to_the_total_are_offered_as_groups():
    text = "town,Total,POP0014,POP1564,POP65P,area_km2\nEast,10200,2900,6260,1040,31\nWest,6300,1710,3920,670,12"
    found = read_after(text, "may be age bands", "POP0014 to POP65P, each a group", read_population, where="town=East")
    assert list(found.values) == [2900, 6260, 1040]


def test_a_column_of_weeks_months_and_years_must_be_chosen_from():
    dates = ["2030-01-01", "2030-12-01", *map(day, range(0, 56, 7))]
    text = table("date,unit,cases", dates, ["year", "month", *["week"] * 8], [900, 80, *COUNTS])
    assert values(read_after(text, "'unit'", ("unit=week",), week_ending=False)) == COUNTS


def test_an_edition_is_asked_for_before_the_delay_that_follows_from_it():
    rows = [f"{day(row)},{COUNTS[row]},{day(last)},lag {last - row}" for last in (6, 7) for row in range(last + 1)]
    found = read_after("\n".join(["date,deaths,published,delay", *rows]), "'published'", (f"published={day(7)}",))
    assert values(found) == COUNTS


def test_sparse_months_may_come_in_any_order():
    text = "month,cases\n2031-04,2\n2035-01,1\n2031-05,7\n2035-02,3\n2031-06,1"
    assert values(read_observations(text)) == [2, 7, 1, 1, 3]


@pytest.mark.parametrize(
    ("header", "days"),
    [("patient,date,age,days in hospital", range(8)), ("patient,date,secondary cases,tests", [0, 0, 1, 3, 3, 4, 6, 7])],
)
def test_named_people_are_a_line_list_whatever_their_numbers_are_called(header, days):
    text = table(header, "ABCDEFGH", map(day, days), COUNTS[::-1], COUNTS)
    assert sum(values(read_after(text, "each row may be one case", "date", column="1"))) == 8


@pytest.mark.parametrize("bound", ["1 to 4", "less than 5", "n<5", "1~4"])
def test_a_bound_in_any_words_may_be_unknown_and_is_no_age(bound):
    rows = [f"{day(row)},{what}" for row, count in enumerate(COUNTS) for what in (f"deaths,{count}", f"other,{bound}")]
    assert values(read_observations("\n".join(["date,measure,value", *rows]), where="measure=deaths")) == COUNTS
    assert values(read_after(dated("date,cases", [bound, *COUNTS]), "unknown count", True)) == COUNTS


def test_withheld_counts_are_unknown_and_words_are_asked_about():
    found = read_observations(dated("date,new cases", ["<5", 9, "*", "21*", "1-4", 7]))
    assert [(point.day, point.value) for point in found.points] == [(1, 9), (3, 21), (5, 7)]
    assert values(read_after(dated("date,new cases", [9, "k.A.", 7]), "Row 3, column 2", True)) == [9, 7]


def test_only_rows_with_equal_values_can_be_repeats():
    with pytest.raises(InputError, match="Rows 2 and 3"):
        read_observations(table("date,new cases", [day(0)] * 2, [9, 4]), add_rows=False)


def by_age(*labels):
    return table("date,age,new cases", [day(0)] * len(labels), labels, COUNTS[: len(labels)])


def test_infants_are_counted_once():
    within = read_observations(by_age("0-0.49", "0.5-0.99", "0-4", "5+"))
    joined = read_observations(by_age("0-5 months", "6-11 months", "1-4 years", "5+"))
    assert (within.groups, values(within)) == (["0-4", "5+"], [21, 38])
    assert (joined.groups, values(joined)) == (["0", "1-4", "5+"], [13, 21, 38])


@pytest.mark.parametrize(("odd", "cause"), [("10-29", "overlaps"), ("Children", "not understood")])
def test_a_group_that_may_overlap_the_bands_is_asked_about(odd, cause):
    assert read_after(by_age("0-17", odd, "30+"), cause, True).groups == ["0-17", "30+"]


def test_a_column_that_always_exceeds_the_others_is_asked_about():
    text = dated("date,Land,A,B", [3 * count for count in COUNTS], COUNTS, COUNTS)
    for column in "*+":
        assert sum(values(read_after(text, "their total", True, column=column, quantity="cases"))) == 2 * sum(COUNTS)


def test_a_mainland_beside_its_islands_is_not_taken_for_their_total():
    rows = [
        (day(k), name, size * count)
        for name, size in zip("ABC", (50, 2, 1), strict=True)
        for k, count in enumerate(COUNTS)
    ]
    text = table("date,region,new cases", *zip(*rows, strict=True))
    assert sum(values(read_observations(text, where="region=*"))) == 53 * sum(COUNTS)


def test_the_totals_of_provinces_are_left_out_among_their_towns():
    text = "Province,Town,0-14,15+\nU,a,2900,6260\nU,b,1710,3920\nAll U,,4610,10180\nL,c,4405,9120\nL,d,1232,2871\n"
    text += "All L,,5637,11991\nC,e,3118,7044\nAll C,,3118,7044"
    assert read_population(text, where=["Province=*", "Town=*"]).sizes() == [13_365, 29_215]


@pytest.mark.parametrize(
    ("text", "groups"),
    [
        ("Alter,n\nunter 1 Jahr,81\n1-Jährige,82\n2-Jährige,83\n3 Jahre und mehr,900", ["0", "1", "2", "3+"]),
        ("age,n\n0s,81\n10s,82\n20s,83\n30s,900", ["0-9", "10-19", "20-29", "30+"]),
        ("Name,M_0_14,M_15_64,M_65_up,F_0_14,F_15_64,F_65_up\nA,100,300,50,110,310,70", ["0-14", "15-64", "65+"]),
        ("District\tPopulation\nDistrict 1\t10007\nDistrict 2\t20007", ["District 1", "District 2"]),
        (table("group,n", [f"Zone {k}" for k in range(30)], range(50, 80)), [f"Zone {k}" for k in range(30)]),
        (f"{','.join(f'pop_{k}' for k in range(30))}\n{str(list(range(50, 80)))[1:-1]}", list(map(str, range(30)))),
        ("Area,Year (as of 1 July),age0,age5,age10\nA,2030,81,82,83", ["0-4", "5-9", "10+"]),
        ("group,n\nZone 0,81\nZone 1,82\nZone 2,83", ["Zone 0", "Zone 1", "Zone 2"]),
    ],
)
def test_labels_are_ages_if_their_numbers_cover_the_ages(text, groups):
    assert read_population(text).groups == groups


def test_a_numbered_footnote_that_holds_a_number_is_no_row_but_a_stray_number_among_the_dates_is_refused():
    rows = "week ending,cases\n2031-01-04,14\n2031-01-11,29\n2031-01-18,21\n2031-01-25,8\n"
    found = read_observations(f"{rows}Total,72\n\nNotes\n1,Provisional\n2,Source: ministry,2031\n")
    assert [point.value for point in found.points] == [14, 29, 21, 8]
    with pytest.raises(InputError, match="Row 6"):
        read_observations(f"{rows}2,5\n")
