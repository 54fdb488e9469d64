"""A known series, written in many shapes, comes back the same."""

import csv
import datetime
import gzip
import io
import random
import zipfile

import numpy as np
import pytest

from simulator.files.observations import read_observations
from simulator.files.tables import table

PLACES = ["Arland", "Côte Borovia", "New Celdon, North"]
BANDS = ["0-14", "15-64", "65+"]
SPELLINGS = [
    BANDS,
    ["AGE 0-14", "AGE 15-64", "AGE 65"],
    ["A00-A14", "A15-A64", "A65+"],
    ["unter 15", "15 bis 64", "65 und älter"],
]
GERMAN = [
    "Januar",
    "Februar",
    "März",
    "April",
    "Mai",
    "Juni",
    "Juli",
    "August",
    "September",
    "Oktober",
    "November",
    "Dezember",
]


def mmwr(saturday):
    """By its definition: a week belongs to the year of its Wednesday."""
    wednesday = saturday - datetime.timedelta(3)
    return wednesday.year, (wednesday.timetuple().tm_yday + 6) // 7


# The days between reports, the weekday on which they end, the headings, their cells for a last day, and choices.
TIMES = [
    (1, None, ["date"], lambda day: [day], {}),
    (1, None, ["Datum"], lambda day: [f"{day.day}. {GERMAN[day.month - 1]} {day.year}"], {}),
    (1, None, ["dateRep"], lambda day: [f"{day:%d/%m/%Y}"], {"day_first": True}),
    (1, None, ["year", "month", "day"], lambda day: [day.year, day.month, day.day], {}),
    (7, None, ["week ending"], lambda day: [f"{day:%b %d, %Y}"], {}),
    (7, 6, ["Meldewoche"], lambda day: ["{}-W{:02}".format(*day.isocalendar()[:2])], {}),
    (7, 6, ["ISO_YEAR", "ISO_WEEK"], lambda day: day.isocalendar()[:2], {}),
    (7, 5, ["YEAR", "WEEK"], mmwr, {"weeks": "mmwr"}),
    (7, 5, ["epiweek"], lambda day: ["{}{:02}".format(*mmwr(day))], {"weeks": "mmwr"}),
]


def with_total(values, names, axis, total):
    return np.concatenate([values, values.sum(axis, keepdims=True)], axis), [*names, total]


def laid_out(chance, values, days, time):
    """`values` is [place, band, time]."""
    _, _, headings, cells, _ = time
    places, bands = PLACES, chance.choice(SPELLINGS)
    layout = chance.choice(["long", "ages across", *["dates across"] * (headings in (["date"], ["dateRep"]))])
    if chance.random() < 0.6:
        values, places = with_total(values, places, 0, chance.choice(["ZZ", "Total", "World"]))
    if chance.random() < 0.6:
        values, bands = with_total(values, bands, 1, chance.choice(["00+", "All ages", "999"]))
    keys = [[name, f"{k + 1:02}"] for k, name in enumerate(places)]
    if layout == "dates across":
        header = ["Land", "code", "age", *(cells(day)[0] for day in days)]
        rows = [[*key, band, *values[p, b]] for p, key in enumerate(keys) for b, band in enumerate(bands)]
    elif layout == "ages across":
        header = [*headings, "Land", "code", *bands]
        rows = [[*cells(day), *key, *values[p, :, t]] for p, key in enumerate(keys) for t, day in enumerate(days)]
    else:
        header = ["Land", "code", *headings, "age", "value", "rate per 100k"]
        rows = [
            [*keys[p], *cells(days[t]), bands[b], value, round(chance.random(), 2)]
            for (p, b, t), value in np.ndenumerate(values)
        ]
    if chance.random() < 0.5:
        chance.shuffle(rows)
    return (
        [["Weekly report"], []] * chance.randint(0, 1) + [header, *rows] + [["Source: made up"]] * chance.randint(0, 1)
    )


def saved(chance, rows):
    text = io.StringIO()
    quoting, ending = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), chance.choice(["\n", "\r\n"])
    csv.writer(text, delimiter=chance.choice(",;\t"), quoting=quoting, lineterminator=ending).writerows(rows)
    data, packed = text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("data/table.csv", data)
    return chance.choice([data, gzip.compress(data), packed.getvalue()])


@pytest.mark.parametrize("seed", range(120))
def test_a_known_series_comes_back_from_any_shape(seed):
    chance = random.Random(seed)
    step, weekday, *_, choices = time = TIMES[seed % len(TIMES)]
    first = datetime.date(chance.randint(2019, 2026), 12, chance.randint(1, 28))
    first += datetime.timedelta(0 if weekday is None else (weekday - first.weekday()) % 7)
    days = [first + datetime.timedelta(step * k) for k in range(chance.randint(5, 12))]
    counts = np.random.default_rng(seed).integers(0, 3_000, (len(PLACES), len(BANDS), len(days)))
    cumulative, wanted = chance.random() < 0.4, chance.choice([[0], [1], [2], [0, 2], "*"])
    data = saved(chance, laid_out(chance, counts.cumsum(axis=2) if cumulative else counts, days, time))

    where = {"land": wanted if wanted == "*" else [PLACES[k].upper() for k in wanted]}
    found = read_observations(data, where=where, quantity="admissions", cumulative=cumulative, **choices)

    expected = counts[slice(None) if wanted == "*" else wanted].sum(axis=0)
    read = {(point.group, found.date_of(point.day)): point.value for point in found.points}
    assert read == {(BANDS[b], days[t]): value for (b, t), value in np.ndenumerate(expected)}
    assert found.step == step


@pytest.mark.parametrize("seed", range(10))
def test_cells_survive_being_cut_into_pieces_anywhere(seed, monkeypatch):
    chance = random.Random(seed)
    words = ["", "a", "eight by", "eight byt", "eight byte and more", "eight byte and less", 'two\n"lines"', "ő,ű"]
    words += ["long " * 20 + "a", "long " * 20 + "b"]
    rows = [[str(k), chance.choice(words), "7"] for k in range(60)]
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    monkeypatch.setattr(table, "_PIECE", chance.randint(250, 300))
    found = table.read_table(text.getvalue())
    column = found.cells(np.arange(60), [1])
    assert [row.cells for row in found.rows] == rows
    assert [column.cells[code] for code in column.codes] == [row[1] for row in rows]
    assert len(column.cells) == len({row[1] for row in rows})


def test_rows_beyond_those_that_are_sampled_are_all_read():
    days = np.datetime64("2020-01-01") + np.arange(600)
    counts = np.random.default_rng(1).integers(0, 500, (100, len(days)))
    rows = "".join(f"{days[t]},Land {p},{n}\n" for (p, t), n in np.ndenumerate(counts))
    whole = table.read_table(f"Title\ndate,country,new cases\n{rows}Source: made up")
    for where, expected in (("country=Land 57", counts[57]), ("country=*", counts.sum(axis=0))):
        assert [point.value for point in read_observations(whole, where=where).points] == expected.tolist()
