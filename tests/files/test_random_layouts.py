"""A known table in a random layout gives its own values, or a question with a right answer, and never other values."""

import csv
import datetime
import io
import random
from dataclasses import dataclass, field

import numpy as np
import pytest

from simulator.errors import AmbiguousInput
from simulator.files.observations import read_observations
from simulator.files.population_file import read_population

BANDS = ["0-4", "5-14", "15-64", "65+"]
SPELLINGS = [
    BANDS,
    ["di bawah 5 tahun", "5-14 tahun", "15-64 tahun", "65 tahun ke atas"],
    ["0～4歳", "5～14歳", "15～64歳", "65歳以上"],
    ["T_00_04", "T_05_14", "T_15_64", "T_65plus"],
]
PLACES = [["Arland", "Borovia", "Celdon"], ["Zone 7", "Ward 12 North", "Sector 3"]]
ENGLISH = {
    "place": "Region", "age": "age", "value": "new cases", "date": "date", "start": "from", "end": "until",
    "year": "year", "week": "week", "month": "month", "edition": "as_of", "people": "population", "total": "Total",
}  # fmt: skip
UNKNOWN = {
    "place": "Mkoa", "age": "Umri", "value": "Wagonjwa", "date": "Tarehe", "start": "Kuanzia", "end": "Hadi",
    "year": "Mwaka", "week": "Wiki", "month": "Mwezi", "edition": "Toleo", "people": "Wakazi", "total": "Jumla",
}  # fmt: skip
# For each length of period, the ways to write one: the headings, and the cells for a first and a last day.
TIMES = {
    "day": [
        (["date"], lambda first, last: [first]),
        (["date"], lambda first, last: [f"{first:%d.%m.%Y}"]),
        (["date"], lambda first, last: [f"{first:%d %B %Y}"]),
    ],
    "week": [
        (["date"], lambda first, last: [last]),
        (["date"], lambda first, last: [f"{first}/{last}"]),
        (["date"], lambda first, last: [f"{first:%d %b} - {last:%d %b %Y}"]),
        (["start", "end"], lambda first, last: [first, last]),
        (["year", "week"], lambda first, last: list(last.isocalendar()[:2])),
        (["week"], lambda first, last: ["{}-W{:02}".format(*last.isocalendar())]),
    ],
    "month": [
        (["date"], lambda first, last: [first]),
        (["month"], lambda first, last: [f"{first:%Y-%m}"]),
        (["month"], lambda first, last: [f"{first:%B %Y}"]),
        (["start", "end"], lambda first, last: [first, last]),
        (["year", "month"], lambda first, last: [first.year, first.month]),
    ],
}


@dataclass
class Case:
    """A table, and what its author would answer. A question outside `answers` fails the test."""

    header: list
    rows: list
    answers: dict = field(default_factory=dict)
    roles: dict = field(default_factory=dict)  # that are given before any question


def periods_of(chance, length):
    """Each period's first and last day."""
    count = chance.randint(8, 16)
    if length == "month":
        starts = (np.datetime64("2030-01") + chance.randrange(24) + np.arange(count + 1)).astype("datetime64[D]")
    else:
        monday = np.datetime64("2030-01-07") + 7 * chance.randrange(100)
        starts = monday + np.arange(count + 1) * (7 if length == "week" else 1)
    return list(zip(starts[:-1].tolist(), (starts[1:] - 1).tolist(), strict=True))


def with_total(values, names, axis, name, unplaced=0.0):
    """`unplaced` is the share by which the total exceeds its parts."""
    total = (values.sum(axis, keepdims=True) * (1 + unplaced)).astype(int)
    return np.concatenate([total, values], axis), [name, *names]


def saved(chance, case):
    above = [["Report", "Fever bulletin 8"], ["Published", "2033-02-26"], []] if chance.random() < 0.3 else []
    below = [[], [1, "The last 2 periods are provisional."]] if chance.random() < 0.3 else []
    text = io.StringIO()
    csv.writer(text, delimiter=chance.choice(",;\t|")).writerows([*above, case.header, *case.rows, *below])
    return text.getvalue()


def answered(read, text, case, place_heading, place):
    """What the reader gives a user who knows the table, and answers only with what is offered."""
    choices = {"role": case.roles}
    for _ in range(8):
        try:
            return read(text, **choices)
        except AmbiguousInput as question:
            if question.option == "where":
                wanted = [f"{place_heading}={place}", f"{place_heading}!=Nation", *case.answers.get("where", [])]
                if "may be its total" in question.cause:  # one place may exceed the others by chance
                    wanted += [f"{place_heading}={name}" for names in PLACES for name in names]
                right = [where for where in question.choices if where[-1] in wanted]
            else:
                right = [answer for answer in question.choices if answer == case.answers.get(question.option)]
            assert right, f"no right answer to: {question.cause}\n{text}"
            choices[question.option] = right[0]
    pytest.fail(f"still asking after {choices}")


def counts_case(chance, words, values, places, bands, periods, length):
    """`values` is [place, band, period]."""
    names, cells = chance.choice(TIMES[length])
    time_headings = [words[name] for name in names]
    layout = chance.choice(["long", "editions", "ages across", "times across" if len(names) == 1 else "long"])
    if layout == "times across":
        header = [words["place"], words["age"], *(cells(*period)[0] for period in periods)]
        rows = [[place, band, *values[p, b]] for p, place in enumerate(places) for b, band in enumerate(bands)]
        return Case(header, rows)
    if layout == "ages across":
        rows = [
            [*cells(*period), place, *values[p, :, t]]
            for t, period in enumerate(periods)
            for p, place in enumerate(places)
        ]
        return Case([*time_headings, words["place"], *bands], rows, {"column": "*"})
    header = [*time_headings, words["place"], words["age"], words["value"]]
    rows = [[*cells(*periods[t]), places[p], bands[b], value] for (p, b, t), value in np.ndenumerate(values)]
    if layout == "editions":
        earlier = [[*row[:-1], row[-1] * 19 // 20, "2034-01-05"] for row in rows]
        rows = earlier + [[*row, "2034-01-12"] for row in rows]
        answers = {"where": [f"{words['edition']}=*"], "editions": "latest"}
        # Under unknown headings, the only whole dates pass for the time.
        roles = dict.fromkeys(time_headings, "time") if words is UNKNOWN and names[0] in ("year", "month") else {}
        return Case([*header, words["edition"]], rows, answers, roles)
    if chance.random() < 0.3:
        rows += chance.sample(rows, 3)
    if chance.random() < 0.3:
        return Case(["", *header], [[number, *row] for number, row in enumerate(rows)])
    return Case(header, rows)


@pytest.mark.parametrize("seed", range(80))
def test_counts_come_back_or_are_asked_about(seed):
    chance = random.Random(seed)
    words = chance.choice([ENGLISH, UNKNOWN])
    length = chance.choice(list(TIMES))
    periods = periods_of(chance, length)
    places = names = chance.choice(PLACES)
    bands = chance.choice(SPELLINGS)
    counts = np.random.default_rng(seed).integers(20, 900, (len(places), len(bands), len(periods)))
    is_cumulative = chance.random() < 0.25

    values = counts.cumsum(axis=2) if is_cumulative else counts
    if chance.random() < 0.4:
        values, names = with_total(values, places, 0, "Nation", unplaced=chance.choice([0, 0.1, 0.6]))
    if chance.random() < 0.4:
        values, bands = with_total(values, bands, 1, words["total"])
    case = counts_case(chance, words, values, names, bands, periods, length)
    case.answers |= {"quantity": "cases", "cumulative": is_cumulative, "period": length, "add_rows": False}
    case.answers |= {"weeks": "iso", "week_ending": True, "day_first": True}
    place = chance.choice([*places, "*"])

    found = answered(read_observations, saved(chance, case), case, words["place"], place)

    expected = counts.sum(axis=0) if place == "*" else counts[places.index(place)]
    read = {(point.group, point.day): point for point in found.points}
    days = sorted({point.day for point in found.points})
    assert (found.groups, found.cumulative) == (BANDS, is_cumulative)
    assert [[read[band, day].value for day in days] for band in BANDS] == expected.tolist()
    for day, (first, last) in zip(days, periods, strict=True):
        date = found.first_date + datetime.timedelta(day)
        if is_cumulative:  # a running total holds on the date that the file gives
            assert date in (first, last)
        else:
            assert (date, read["0-4", day].span) == (last, (last - first).days + 1)


@pytest.mark.parametrize("seed", range(30))
def test_people_come_back_or_are_asked_about(seed):
    chance = random.Random(seed)
    words = chance.choice([ENGLISH, UNKNOWN])
    places = names = chance.choice(PLACES)
    bands = chance.choice(SPELLINGS)
    values = people = np.random.default_rng(seed).integers(3_000, 90_000, (len(places), len(bands)))
    if chance.random() < 0.5:
        values, names = with_total(values, places, 0, "Nation", unplaced=chance.choice([0, 0.1, 0.6]))
    if chance.random() < 0.5:
        values, bands = with_total(values, bands, 1, words["total"])
    if chance.random() < 0.5:
        case = Case([words["place"], *bands], [[name, *row] for name, row in zip(names, values, strict=True)])
    else:
        rows = [[names[p], bands[b], value] for (p, b), value in np.ndenumerate(values)]
        case = Case([words["place"], words["age"], words["people"]], rows)
    place = chance.choice([*places, "*"])

    found = answered(read_population, saved(chance, case), case, words["place"], place)

    expected = people.sum(axis=0) if place == "*" else people[places.index(place)]
    assert (found.groups, found.sizes()) == (BANDS, expected.tolist())
