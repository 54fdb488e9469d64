"""When counts came in, what they are dated by, and which of them were imported."""

import datetime
from collections import Counter

import numpy as np
import pytest

from simulator import AmbiguousInput, InputError
from simulator.files.inspect import inspect_file
from simulator.files.observations import read_observations
from simulator.files.series.arrivals import MOST_CHANGES

START = datetime.date(2031, 3, 1)


def date(day):
    return START + datetime.timedelta(days=int(day))


def read(header, rows, **choices):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    return read_observations("\n".join(lines).encode(), "counts.csv", **choices)


def totals(counts):
    """By the last day of each period, in days since `START`."""
    by_day = Counter()
    for point in counts.points:
        by_day[(counts.first_date - START).days + point.day] += point.value
    return dict(by_day)


def changes(counts):
    """By the last day of their period and the day of their report."""
    arrivals = counts.arrivals
    today = (arrivals.as_of - START).days
    columns = zip(arrivals.counted, arrivals.reported, arrivals.changes, strict=True)
    return {(today - counted, today - reported): change for counted, reported, change in columns}


def triangle(generator, periods=25, size=80):
    """[group, period, edition] what each edition brought."""
    shares = np.array([0.25, 0.35, 0.2, 0.1, 0.06, 0.03, 0.01])
    new = np.zeros((2, periods, periods), int)
    for period in range(periods):
        seen = min(len(shares), periods - period)
        mean = size * generator.uniform(0.3, 1.7) * shares[:seen]
        new[:, period, period : period + seen] = generator.poisson(mean, (2, seen))
    return new


@pytest.mark.parametrize("seed", range(24))
def test_editions_of_a_known_triangle_read_back_exactly(seed):
    generator = np.random.default_rng(seed)
    layout = ["whole", "recent", "changed", "added"][seed % 4]
    step = generator.choice([1, 7])
    kind = "new" if layout in ("added", "recent") else generator.choice(["new", "cumulative", "occupancy"])
    starts_weeks = step == 7 and kind == "new" and generator.random() < 0.5
    new = triangle(generator)
    new[0, 5, 12] -= 3  # a correction
    so_far = new.cumsum(axis=2)
    periods = so_far.shape[1]
    editions = sorted({0, 1, periods - 1, *range(0, periods, 2), *np.flatnonzero(generator.random(periods) < 0.7)})
    lag = generator.integers(0, step)
    stamp = generator.choice(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y 09:30", "%Y-%m-%dT17:00:00Z"])

    stated = so_far.cumsum(axis=1) if kind == "cumulative" else so_far
    rows = []
    for earlier, edition in zip([None, *editions], editions, strict=False):
        for group, period in np.ndindex(2, edition + 1):
            value = stated[group, period, edition]
            is_new = earlier is None or period > earlier
            change = value - (0 if is_new else stated[group, period, earlier])
            is_listed = {"whole": True, "recent": edition - period < 10}.get(layout, is_new or change)
            if is_listed:
                cells = [date(step * period - (6 if starts_weeks else 0)), format(date(step * edition + lag), stamp)]
                value = change if layout == "added" else value
                rows += [[*cells, "North", ["0-59", "60+"][group], value], [*cells, "South", ["0-59", "60+"][group], 1]]
    rows = [rows[index] for index in generator.permutation(len(rows))]
    time = "week starting" if starts_weeks else {1: "date", 7: "week ending"}[step]
    heading = {"new": "new cases", "cumulative": "cumulative cases", "occupancy": "beds occupied"}[kind]
    header = f"{time},published,region,age,{heading}"
    told = {} if kind == "new" else {"editions": "latest"}
    counts = read(header, rows, reported_on="published", where="region=North", cumulative=kind == "cumulative", **told)

    both = so_far.sum(axis=0)[:, editions]
    assert totals(counts) == {step * period: both[period, -1] for period in range(periods)}
    brought = np.diff(both, axis=1)
    assert changes(counts) == {
        (step * period, step * editions[index + 1] + lag): brought[period, index]
        for period, index in np.argwhere(brought)
    }
    assert counts.arrivals.as_of == date(step * (periods - 1) + lag)
    assert counts.arrivals.editions == tuple(step * (periods - 1 - edition) for edition in editions)


@pytest.mark.parametrize("seed", range(40))
def test_increments_and_editions_are_never_taken_for_each_other(seed):
    generator = np.random.default_rng(seed)
    periods = generator.integers(3, 30)
    shares = generator.dirichlet(np.full(generator.integers(2, 9), generator.choice([1, 50])))
    new = generator.poisson(generator.choice([1, 5, 500]) * shares, (periods, len(shares)))
    lists_zeros = generator.random() < 0.5
    seen = [cell for cell in np.ndindex(new.shape) if sum(cell) < periods and (lists_zeros or new[cell])]
    expected = sum(new[cell] for cell in seen)
    for table in (new, new.cumsum(axis=1)):
        rows = [(date(day), date(day + delay), table[day, delay]) for day, delay in seen]
        try:
            counts = read(
                "date,report date,cases",
                rows,
                reported_on="report date",
                period="day",
                cumulative=False,
                values_are="counts",
            )
        except AmbiguousInput as doubt:
            assert doubt.option == "editions"
        else:
            assert sum(totals(counts).values()) == expected


def test_a_doubtful_table_is_asked_about_and_read_either_way():
    rows = [(date(0), date(0), 3), (date(0), date(1), 5), (date(1), date(1), 2), (date(0), date(3), 6)]
    with pytest.raises(AmbiguousInput) as doubt:
        read("date,reported,cases", rows, reported_on="reported")
    assert set(doubt.value.choices) == {"latest", "added"}
    assert totals(read("date,reported,cases", rows, reported_on="reported", editions="latest")) == {0: 6, 1: 2}
    added = read("date,reported,cases", rows, reported_on="reported", editions="added")
    assert totals(added) == {0: 14, 1: 2, 2: 0, 3: 0}


def weekly_editions(editions=8):
    """Each week stands at 70, and from the next edition at about 100."""
    return [
        [date(7 * week), date(7 * edition + 3), 70 if week == edition else 100 + week % 3]
        for edition in range(editions)
        for week in range(edition + 1)
    ]


def read_editions(rows, **choices):
    return read("week ending,as_of,admissions", rows, **{"reported_on": "as_of", "cumulative": False} | choices)


def test_history_that_is_added_later_is_no_late_report():
    history = [[date(-7 * back), date(7 * 5 + 3), 50] for back in range(1, 9)]
    corrected = [[date(-7), date(7 * 6 + 3), 48]]
    counts = read_editions(weekly_editions() + history + corrected)
    assert changes(counts) == changes(read_editions(weekly_editions())) | {(-7, 45): -2}
    assert totals(counts)[-56] == 50


def test_a_blank_in_an_edition_keeps_the_earlier_value():
    rows = weekly_editions()
    rows[-2][-1] = "NA"
    counts = read_editions(rows)
    assert totals(counts)[42] == 70
    assert "Values missing in a report, which leave their count as it was: 1." in counts.notes


def test_of_two_editions_on_one_day_the_later_counts():
    rows = [[week, f"{edition} 11:00 AM", value] for week, edition, value in weekly_editions()]
    counts = read_editions([[date(49), f"{date(52)} 1:00 PM", 75], *rows])
    assert (totals(counts)[49], changes(counts)[49, 52], len(counts.arrivals.editions)) == (75, 75, 8)


def test_a_stray_edition_and_counts_after_the_last_are_left_out():
    counts = read_editions([*weekly_editions(), [date(7), date(3_700), 5], [date(63), date(52), 0]])
    assert (counts.arrivals.as_of, totals(counts)) == (date(52), totals(read_editions(weekly_editions())))
    assert "long after all others: 38" in " ".join(counts.notes)
    assert "Counts dated after the last report were left out." in counts.notes


def test_a_total_among_the_ages_is_not_reported_twice():
    shares = {"0-59": 1, "60+": 2, "All ages": 3}
    rows = [[*cells, age, share * value] for *cells, value in weekly_editions() for age, share in shares.items()]
    counts = read("week ending,as_of,age,admissions", rows, reported_on="as_of", cumulative=False)
    assert changes(counts) == {key: 3 * value for key, value in changes(read_editions(weekly_editions())).items()}


def test_a_period_keeps_only_the_changes_of_its_counts():
    whole = changes(read_editions(weekly_editions()))
    cut = read_editions(weekly_editions(), since=str(date(14)), until=str(date(35)))
    assert changes(cut) == {key: value for key, value in whole.items() if 14 <= key[0] <= 35}
    assert cut.arrivals.as_of == date(52)


def test_the_latest_editions_and_the_shortest_delays_are_kept():
    assert read_editions(weekly_editions(120)).arrivals.editions == tuple(range(7 * 109, -1, -7))
    pairs = [(day, report) for report in range(260) for day in range(report + 1)]
    counts = read("onset,report", [map(date, pair) for pair in pairs], count_by="onset", reported_on="report")
    assert counts.arrivals.editions == tuple(range(199, -1, -1))
    kept = changes(counts)
    longest = max(report - day for day, report in kept)
    assert set(kept) == {(day, report) for day, report in pairs if report > 60 and report - day <= longest}
    assert MOST_CHANGES - 200 < len(kept) <= MOST_CHANGES


CASES = [(day, day + delay) for day in range(12) for delay in (2, 2, 3, 5) if day + delay <= 13]


def read_cases(extra=(), header="onset,report", **choices):
    rows = [[date(day), date(report)] for day, report in CASES] + list(extra)
    return read(header, rows, **{"count_by": "onset", "reported_on": "report"} | choices)


def test_a_line_list_runs_up_to_its_last_report():
    counts = read_cases()
    assert totals(counts) == {**Counter(day for day, _ in CASES), 12: 0, 13: 0}
    assert changes(counts) == Counter(case for case in CASES if case[1] > 2)
    assert (counts.arrivals.as_of, counts.arrivals.editions) == (date(13), tuple(range(11, -1, -1)))
    assert counts.arrivals.undated is None


def test_rows_with_a_missing_or_impossible_date_are_counted_as_far_as_they_can_be():
    odd = [["", date(12)], [date(4), ""], [date(4), date(1)], [date(4), date(3_660)], [date(400), date(5)]]
    counts = read_cases(odd)
    plain = read_cases()
    assert totals(counts) == totals(plain) | {4: 7}
    # Day 4's seven cases came in as the four with a report did.
    shared_out = {key: 7 / 4 * change for key, change in changes(plain).items() if key[0] == 4}
    assert (changes(counts), counts.arrivals.as_of) == (changes(plain) | shared_out, date(13))
    assert counts.arrivals.undated == (0,) * 10 + (1, 0)
    first = len(CASES) + 2
    for number, words in enumerate(["readable date", "report date", "the case", "all others", "not counted"], first):
        assert any(words in note and note.endswith(f": 1 ({number}).") for note in counts.notes)
    assert read_cases(odd, until=str(date(6))).arrivals.undated is None


def test_a_quiet_place_runs_up_to_the_file_s_last_report():
    rows = [[date(day), date(report), "North" if report < 8 else "South"] for day, report in CASES]
    counts = read("onset,report,region", rows, count_by="onset", reported_on="report", where="region=North")
    assert (counts.arrivals.as_of, max(totals(counts))) == (date(13), 13)


def test_a_lone_late_case_is_kept_and_named():
    counts = read_cases([[date(40), date(42)]])
    assert changes(counts)[40, 42] == 1
    assert f"Nothing was reported between {date(13)} and {date(42)}." in counts.notes


def test_a_line_list_by_week_with_a_column_of_counts():
    rows = [[date(day), date(report), cases] for (day, report), cases in Counter(CASES).items()]
    counts = read("onset,report,cases", rows, count_by="onset", reported_on="report", column="cases", weeks="mmwr")
    by_week = [(-(-day // 7) * 7, report) for day, report in CASES]  # the first day is a Saturday
    assert totals(counts) == Counter(week for week, _ in by_week)
    assert changes(counts) == Counter(case for case in by_week if case[1] > 2)
    assert counts.unfinished == date(14)


def test_editions_are_not_added_up_as_a_line_list():
    with pytest.raises(AmbiguousInput, match="no line list"):
        read_editions(weekly_editions(), count_by="week ending", column="admissions")


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"count_by": "report", "reported_on": "onset"}, "come before"),
        ({"reported_on": "onset"}, "another column"),
        ({"reported_on": "entered"}, "No column is headed"),
    ],
)
def test_a_wrong_column_of_reports_is_refused(choices, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read_cases(**choices)
    assert refusal.value.field == "reported_on"


def test_the_flag_is_named_where_the_file_allows_it():
    offer = "To allow for late reports, add --reported-on"
    assert read_cases(reported_on=None).notes[-1] == f"{offer} report."
    assert read_editions(weekly_editions(), reported_on=None, editions="latest").notes[-1] == f"{offer} as_of."
    with pytest.raises(AmbiguousInput, match=offer):
        read_editions(weekly_editions(), reported_on=None)
    published_once = [[date(day), date(day + 2), 9 - 4 * (day % 3)] for day in range(9)]
    for counts in (read_cases(count_by="report", reported_on=None), read("date,published,cases", published_once)):
        assert offer not in " ".join(counts.notes)


@pytest.mark.parametrize(
    ("heading", "in_line_list", "in_table"),
    [
        ("date_onset", True, True),
        ("Specimen date", True, True),
        ("Erkrankungsbeginn", True, True),
        ("fecha_inicio_sintomas", True, True),
        ("Date of death", True, True),
        ("Reported symptom onset", True, True),
        ("date", True, False),
        ("Date death reported", False, False),
        ("Meldedatum", False, False),
        ("fecha de notificación", False, False),
    ],
)
def test_headings_say_whether_counts_are_by_onset(heading, in_line_list, in_table):
    rows = [[date(day), 9 - 4 * (day % 3)] for day in range(9)]
    assert read(heading, [row[:1] for row in rows], count_by=heading).by_onset == in_line_list
    assert read(f"{heading},cases", rows).by_onset == in_table
    assert read(f"{heading},cases", rows, dated_by="report" if in_table else "onset").by_onset != in_table


LOCAL = [0, 3, 1, 6, 2, 9]
IMPORTED = [2, 0, 1, 0, 3, 0]
WHOLE = [2, 3, 2, 6, 5, 9]


def assert_imports(counts, skipped=0):
    assert [point.value for point in counts.points] == WHOLE[skipped:]
    assert counts.imported == dict(enumerate(IMPORTED[skipped:]))


def test_a_column_of_imported_cases_is_counted_once():
    def with_imports(heading, values, imported=IMPORTED, **choices):
        rows = zip(map(date, range(6)), values, imported, strict=True)
        return read(f"dates,{heading},imported", rows, imported="imported", **choices)

    assert_imports(with_imports("local", LOCAL))
    assert_imports(with_imports("cases", LOCAL))  # which are sometimes fewer
    assert_imports(with_imports("total cases", WHOLE))
    assert_imports(with_imports("local", LOCAL, since=str(date(2))), skipped=2)
    assert_imports(with_imports("local", np.cumsum(LOCAL), np.cumsum(IMPORTED), cumulative=True))
    with pytest.raises(AmbiguousInput) as doubt:
        with_imports("cases", WHOLE)
    assert_imports(with_imports("cases", WHOLE, **{doubt.value.option: True}))
    with pytest.raises(InputError, match="sometimes larger"):
        with_imports("local", LOCAL, includes_imported=True)
    blanks = [count or "" for count in IMPORTED]
    with pytest.raises(InputError, match="a count is needed"):
        with_imports("local", LOCAL, blanks)
    assert_imports(with_imports("local", LOCAL, blanks, missing_as_zero=True))


def test_rows_are_marked_as_imported():
    long = [[date(day), "local", count] for day, count in enumerate(LOCAL)]
    long += [[date(day), "Abroad", count] for day, count in enumerate(IMPORTED)]
    assert_imports(read("date,origin,cases", long, imported="origin=abroad"))
    cases = [[day, origin, "no" if origin == "local" else "yes"] for day, origin, count in long for _ in range(count)]
    for mark in ("origin=Abroad", "origin!=local", "travel"):
        assert_imports(read("onset,origin,travel", cases, count_by="onset", imported=mark))
    with pytest.raises(AmbiguousInput, match="No row has 'away'"):
        read("onset,origin,travel", cases, count_by="onset", imported="origin=away")


def test_inspect_shows_late_imported_cases_by_onset(tmp_path):
    rows = [f"{week},{edition},{value},{value // 10}" for week, edition, value in weekly_editions(3)]
    path = tmp_path / "counts.csv"
    path.write_text("\n".join(["onset week ending,as_of,local,imported", *rows]))
    shown, _ = inspect_file("observations", path, reported_on="as_of", imported="imported")
    assert [point["value"] for point in shown["points"]] == [110, 111, 77]
    assert [each["value"] for each in shown["imported"]] == [10, 10, 7]
    assert (shown["by_onset"], list(shown["arrivals"]["changes"])) == (True, [33, 77, 34, 77])
