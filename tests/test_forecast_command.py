import datetime
import json

import pandas as pd
import pytest

import cli
from simulator import Scenario, forecast

COUNTS = [12, 19, 25, 44, 70, 96, 150, 171]
DATES = [str(datetime.date(2030, 11, 2) + datetime.timedelta(weeks=week)) for week in range(12)]
WEEKLY = "week ending,admissions\n" + "".join(f"{date},{count}\n" for date, count in zip(DATES, COUNTS, strict=False))
HEADINGS = "reference_date target horizon target_end_date location output_type output_type_id value"


def run(folder, *flags, text=WEEKLY):
    (folder / "counts.csv").write_text(text)
    given = ["--population", "3,000,000", "--disease", "influenza", "--out", str(folder / "out"), *flags]
    return cli.main(["forecast", str(folder / "counts.csv"), *given])


def test_it_writes_the_hubs_table_and_a_page_that_agree_with_python(tmp_path, capsys):
    place = '=Fell & <script>"Dale"'
    assert run(tmp_path, "--weeks", "4", "--workers", "2", "--location", place) == 0
    hub, page = pd.read_csv(tmp_path / "out/hub.csv"), (tmp_path / "out/forecast.html").read_text(encoding="utf-8")
    assert list(hub) == HEADINGS.split() and len(hub) == 4 * 23
    assert set(map(tuple, hub.iloc[:, [0, 1, 4, 5]].values)) == {(DATES[8], "wk inc flu hosp", f"'{place}", "quantile")}
    assert dict(zip(hub["horizon"], hub["target_end_date"], strict=True)) == dict(enumerate(DATES[8:]))
    assert hub["output_type_id"][:5].tolist() == [0.01, 0.025, 0.05, 0.1, 0.15]
    made = forecast(tmp_path / "counts.csv", population=3_000_000, disease="influenza", location=place)
    medians = hub.query("output_type_id == 0.5")["value"].tolist()
    assert medians == made.quantiles()["q50"].tolist() and page == made.page()
    assert list(next(each for each in made.plot().data if each.name == "Median").y) == [COUNTS[-1], *medians]
    assert "<script" not in page and "Fell &amp; &lt;script&gt;" in page and "Track record" in page
    assert json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))["warnings"] == made.warnings
    assert Scenario.load(tmp_path / "out/scenario.json").posterior.day == 56
    assert "hardly ever fall" in page
    assert repr(made) in capsys.readouterr().out


def test_the_place_that_was_picked_names_the_forecast_and_a_sex_does_not(tmp_path):
    keys = [f"{state},{sex}" for state in ("Fell", "Dale") for sex in "FM"]
    rows = [f"{row},{key}" for row in WEEKLY.splitlines()[1:] for key in keys]
    text = "\n".join(["week ending,admissions,state,sex", *rows])
    assert run(tmp_path, "--where", "state=dale", "--where", "sex=F", "--no-backtest", text=text) == 0
    assert set(pd.read_csv(tmp_path / "out/hub.csv")["location"]) == {"Dale"}


def test_numbered_weeks_are_asked_about_under_a_flag_that_is_free(tmp_path, capsys):
    text = "year,week,admissions\n" + "".join(f"2030,{week},{count}\n" for week, count in enumerate(COUNTS, 10))
    assert run(tmp_path, text=text) == 2 and "--calendar mmwr" in capsys.readouterr().err
    assert run(tmp_path, "--calendar", "iso", "--no-backtest", "--weeks", "1", text=text) == 0
    assert set(pd.read_csv(tmp_path / "out/hub.csv")["target_end_date"]) == {
        str(datetime.date.fromisocalendar(2030, 18, 7))
    }


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--population", "300"], "--population: 300 people are fewer"),
        (["--population", "many"], "must be a number of people"),
        (["--disease", "plague"], "--disease: must be 'influenza'"),
        (["--weeks", "0"], "--weeks: must be at least 1"),
        (["--completeness", "80"], "--completeness: must be at most 1"),
        (["--workers", "0"], "--workers"),
        (["--until", "2030-11-10"], "needs 4 whole weeks"),
    ],
)
def test_bad_input_gets_one_message_and_no_output(tmp_path, capsys, flags, words):
    assert run(tmp_path, *flags) == 2
    assert words in (said := capsys.readouterr().err) and said.count("\n") == 1 and not (tmp_path / "out").exists()
