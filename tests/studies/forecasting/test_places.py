"""Every place of one file at once."""

import datetime
import json

import pandas as pd
import pytest

import cli
from epipeak import InputError, forecast, forecast_places
from simulator.engine.workers import Workers
from simulator.studies.forecasting.places import processes
from simulator.studies.forecasting.places.api import load
from simulator.studies.forecasting.places.batch import Batch, last_end
from simulator.studies.forecasting.places.study import planned
from simulator.studies.forecasting.spec import ForecastSettings
from tests.place_counts import LAST, PEOPLE, SERIES, dates, long_table

TOTAL = [sum(week) for week in zip(*SERIES.values(), strict=True)]


@pytest.fixture
def file(tmp_path):
    def write(text, name="counts.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def batch_of(path, people=PEOPLE):
    return Batch(planned(load(path, "state", people, None)[0], ForecastSettings(disease="influenza"))[0])


def test_the_command_ranks_the_places_and_lists_those_that_it_cannot_forecast(file, tmp_path, capsys):
    series = SERIES | {"<b>=Iowa": [1, 0, 1, 0, 0, 1, 0, 0], "Maine": [None] * 6 + [4, 6], "Guam": SERIES["Utah"]}
    people = "name,population\nOH,11000000\nTX,30000000\nutah,3000000\n<b>=Iowa,3000000\nMaine,1000000\n"
    flags = ["--disease", "influenza", "--out", str(tmp_path / "out"), "--population", str(file(people, "people.csv"))]
    command = ["forecast", str(file(long_table(series))), *flags]
    assert cli.main([*command, "--by", "state", "--weeks", "2", "--workers", "1"]) == 0
    assert "rising in 1 of 4 places (Ohio), and falling in 1." in capsys.readouterr().out
    trends = pd.read_csv(tmp_path / "out/trends.csv").set_index("location")
    assert list(trends.index) == ["Ohio", "Utah", "Texas", "<b>=Iowa", "Guam", "Maine"]
    assert list(trends["trend"][3:]) == ["too few counts", "not forecast", "not forecast"]
    assert "population" in trends["warnings"]["Guam"] and "4 whole weeks" in trends["warnings"]["Maine"]
    hub = pd.read_csv(tmp_path / "out/hub.csv")
    assert len(hub) == 4 * 2 * 23 and set(hub["reference_date"]) == {"2031-01-11"}
    median = hub.query("location == 'Ohio' and horizon == 1 and output_type_id == 0.5")["value"].item()
    assert median == trends["q50"]["Ohio"] > SERIES["Ohio"][-1]
    assert set(pd.read_csv(tmp_path / "out/backtest.csv")["location"]) == set(hub["location"])
    assert json.loads((tmp_path / "out/summary.json").read_text())["places"]["Ohio"]["population"] == 11_000_000
    page = (tmp_path / "out/forecast.html").read_text()
    assert "&lt;b&gt;=Iowa" in page and "<b>" not in page

    assert cli.main([*command[:-1], "5000000"]) == 2
    assert "To forecast every place, add --by state." in capsys.readouterr().err
    assert cli.main([*command[:-1], "5000000", "--by", "state"]) == 2
    assert "--population: each place needs its own" in capsys.readouterr().err


def test_a_file_of_one_place_gives_the_single_forecast_with_every_setting(file):
    path = file(long_table({"Ohio": SERIES["Ohio"]}))
    settings = {"disease": "rsv", "weeks": 2, "completeness": [0.8], "seed": 7, "backtest": False}
    many = forecast_places(path, by="state", population=PEOPLE, **settings)
    assert many.hub().equals(forecast(path, population=PEOPLE["Ohio"], **settings).hub())
    with pytest.raises(InputError, match="did you mean 'weeks'"):
        forecast_places(path, by="state", population=PEOPLE, disease="rsv", week=2)


@pytest.mark.parametrize(
    ("name", "counts", "people"),
    [("Everywhere", TOTAL, None), ("Total", TOTAL, None), ("US", [3 * count for count in TOTAL], 340_000_000)],
)
def test_a_total_is_forecast_but_informs_nobody(file, name, counts, people):
    batch = batch_of(file(long_table(SERIES | {name: counts})), PEOPLE | ({name: people} if people else {}))
    assert batch.tasks[-1].is_total and batch.tasks[-1].spec.population == (people or sum(PEOPLE.values()))
    assert [other.population for other in batch.others("Ohio")] == [PEOPLE["Texas"], PEOPLE["Utah"]]
    assert len(batch.others(name)) == 3 and batch.others(name)[2] is batch.others("Ohio")[1]


def test_a_large_place_is_no_total(file):
    batch = batch_of(file(long_table(SERIES | {"Georgia": [3 * count for count in TOTAL]})), PEOPLE | {"GA": 10**8})
    assert len(batch.others("Ohio")) == 3


def test_a_place_that_ends_earlier_sees_nothing_later_and_has_no_trend_for_today(file):
    path = file(long_table(SERIES | {"Ohio": SERIES["Ohio"][:5]}))
    batch = batch_of(path)
    assert [other.weeks.counts.tolist() for other in batch.others("Ohio")] == [SERIES["Texas"][:5], SERIES["Utah"][:5]]
    assert [len(other.weeks) for other in batch.others("Utah")] == [5, 8]
    result = forecast_places(path, by="state", population=PEOPLE, disease="influenza", backtest=False)
    assert result.trends().set_index("location")["trend"]["Ohio"] == "no recent counts"
    chances = result.trends().set_index("location")["chance_of_growth"]
    assert chances.dropna().to_dict() == {name: result[name].result.growth.chance for name in ("Texas", "Utah")}
    assert "to 14 Dec 2030" in repr(result) and "not clearly rising in any" in repr(result)


def test_daily_counts_share_their_weeks_even_if_one_place_is_a_day_behind(file):
    days = [(7 * day * day + 3 * day) % 11 + 20 for day in range(42)]
    batch = batch_of(file(long_table({"Ohio": days[:-1], "Texas": days, "Utah": days}, step=1)))
    ohio, texas = batch.others("Utah")
    assert (last_end(ohio.weeks), last_end(texas.weeks)) == (LAST - datetime.timedelta(weeks=1), LAST)
    assert ohio.weeks.counts[-1] == sum(days[28:35])


def test_a_helper_process_gives_the_same_forecasts_and_one_that_fails_costs_nothing(file, monkeypatch):
    batch = batch_of(file(long_table()))
    with Workers(1) as workers:
        expected = json.loads(json.dumps([batch.forecast(index, None) for index in range(3)]))
        done = {}
        with processes._helper(batch, False, processes.deque(range(3)), done) as feeder:
            feeder.join()
        assert [done[index] for index in range(3)] == expected

        monkeypatch.setattr(processes, "FEWEST_WITHOUT", 1)
        monkeypatch.setattr(processes.sys, "executable", "no-such-python")
        outcomes = processes.forecast_all(batch, False, workers.pool(), lambda *_: None, 2)
        assert json.loads(json.dumps(outcomes)) == expected


def test_a_short_line_list_with_late_reports_gives_each_places_direction(file, tmp_path):
    days = dates(21, step=1)
    cases = {"Ohio": lambda day: 3 * 1.2**day, "Texas": lambda day: 120 * 0.88**day, "Utah": lambda day: 6 * (day < 5)}
    rows = [
        f"{days[day]},{days[day + case % 5]},{name}"
        for name, count in cases.items()
        for day in range(21)
        for case in range(round(count(day)))
        if day + case % 5 < 21
    ]
    path = file("\n".join(["onset,reported,state", *rows]))
    reading = {"count_by": "onset", "reported_on": "reported"}
    result = forecast_places(path, by="state", population=PEOPLE, disease="influenza", reading=reading)
    trends = result.trends().set_index("location")
    assert (trends["trend"]["Ohio"], trends["trend"]["Texas"]) == ("rising", "falling")
    assert set(trends["counts_until"]) == {str(LAST)} and trends["latest"]["Utah"] == 0
    assert trends["latest"]["Ohio"] == pytest.approx(sum(map(cases["Ohio"], range(14, 21))), rel=0.2)
    result.save(tmp_path / "out")
    assert set(pd.read_csv(tmp_path / "out/nowcast.csv")["location"]) == set(cases)
    assert not (tmp_path / "out/hub.csv").exists()
