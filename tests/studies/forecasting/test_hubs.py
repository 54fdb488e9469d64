"""The file that a hub takes. `check` holds it against the tasks.json as a hub would."""

import csv
import datetime
import io
import itertools
import json

import pytest

import cli
from epipeak import InputError, forecast, forecast_for_hub
from simulator.population.place_codes import CodeFinder
from simulator.studies.forecasting.hubs.plan import plan_for
from simulator.studies.forecasting.hubs.tasks import Hub
from simulator.studies.forecasting.places.api import load
from simulator.studies.forecasting.places.batch import tasks_of
from simulator.studies.forecasting.spec import ForecastSettings
from tests.place_counts import LAST, PEOPLE, SERIES, dates, hub_config, long_table, model_task, optional, required

OHIO = long_table({"Ohio": SERIES["Ohio"]})
SUNDAY = datetime.date(2031, 1, 5)


def check(text, task):
    """Returns the rows, once every cell is allowed and every required combination is there, in rising order."""
    rows = list(csv.DictReader(io.StringIO(text)))
    ids = task["task_ids"]
    assert rows and set(rows[0]) == {*ids, "output_type", "output_type_id", "value"}
    needed = {}
    for name, given in ids.items():
        used = {row[name] for row in rows}
        assert used <= {str(value) for value in (given["required"] or []) + (given["optional"] or [])}
        needed[name] = set(map(str, given["required"] or [])) | used
    needed.pop("target_end_date", None)  # which follows from the horizon
    quantile = task["output_type"]["quantile"]
    number = int if quantile["value"]["type"] == "integer" else float
    for cells in itertools.product(*needed.values()):
        own = [row for row in rows if tuple(map(row.get, needed)) == cells and row["output_type"] == "quantile"]
        assert [float(row["output_type_id"]) for row in own] in ([], quantile["output_type_id"]["required"])
        assert own or not ids["horizon"]["required"]
        assert [number(row["value"]) for row in own] == sorted(number(row["value"]) for row in own)
    return rows


def weeks(rows, location):
    return sorted({(int(row["horizon"]), row["target_end_date"]) for row in rows if row["location"] == location})


@pytest.fixture
def send(tmp_path):
    def make(*tasks, counts=OHIO, config=None, **options):
        (tmp_path / "counts.csv").write_text(counts)
        usual = {"by": "state", "population": PEOPLE, "disease": "influenza", "model": "team-model", "workers": 1}
        return forecast_for_hub(tmp_path / "counts.csv", hub=config or hub_config(*tasks), **usual | options)

    return make


def test_the_command_writes_one_places_file_with_its_code_under_the_rounds_name(tmp_path, capsys):
    share = model_task("wk inc flu prop ed visits", units="proportion")
    (tmp_path / "tasks.json").write_text(json.dumps(hub_config(share, model_task("wk inc covid hosp"), model_task())))
    (tmp_path / "counts.csv").write_text(OHIO)
    command = ["forecast", str(tmp_path / "counts.csv"), "--population", "11000000", "--disease", "influenza"]
    command += ["--no-backtest", "--out", str(tmp_path / "out"), "--hub", str(tmp_path / "tasks.json")]
    assert cli.main([*command, "--model", "../team-model"]) == 2 and "--model: must be" in capsys.readouterr().err
    assert cli.main([*command, "--model", "team-model"]) == 0
    rows = check((tmp_path / "out/2031-01-11-team-model.csv").read_text(), model_task())
    assert weeks(rows, "39") == list(enumerate(dates(4, datetime.date(2031, 2, 1))))
    alone = forecast(tmp_path / "counts.csv", population=11_000_000, disease="influenza", backtest=False).quantiles()
    assert [int(row["value"]) for row in rows if row["output_type_id"] == "0.975"] == list(alone["q97.5"])


def test_counts_that_end_a_week_early_are_forecast_a_week_further(send):
    made = send(counts=long_table(SERIES | {"Utah": SERIES["Utah"][:-1], "Dale": SERIES["Utah"]}), weeks=1)
    rows = check(made.text(), model_task())
    assert weeks(rows, "49") == list(enumerate(dates(5, datetime.date(2031, 2, 1)), -1))
    assert weeks(rows, "39") == weeks(rows, "49")[1:] and "Dale left out" in made.notes[-1]
    later = send(hub_values={"reference_date": "2031-01-18", "Ohio": 56})
    assert later.name == "2031-01-18-team-model.csv"
    assert weeks(check(later.text(), model_task()), "56") == list(enumerate(dates(5, datetime.date(2031, 2, 8)), -1))


def test_the_round_that_is_open_today_goes_before_the_first_after_the_counts(tmp_path):
    (tmp_path / "counts.csv").write_text(OHIO)
    tasks, _ = tasks_of(load(tmp_path / "counts.csv", "state", PEOPLE, None)[0], ForecastSettings(disease="influenza"))
    hub = Hub.of(hub_config(submissions_due={"relative_to": "reference_date", "start": -6, "end": -3}))
    assert plan_for(hub, tasks, {}, datetime.date(2031, 1, 15)).round_id == "2031-01-18"
    assert plan_for(hub, tasks, {}, datetime.date(2035, 1, 1)).round_id == "2031-01-11"


def test_daily_counts_are_added_up_to_the_hubs_weeks(send):
    days = [(7 * day * day + 3 * day) % 11 + 20 for day in range(45)]  # to a Tuesday
    daily = send(counts=long_table({"Ohio": days}, LAST + datetime.timedelta(days=3), step=1))
    weekly = send(counts=long_table({"Ohio": [sum(days[day : day + 7]) for day in range(0, 42, 7)]}))
    assert daily.name == weekly.name and daily.table.equals(weekly.table)


def test_a_european_hub_has_countries_rates_and_rounds_on_wednesdays(send):
    task = model_task(
        "ILI incidence",
        units="cases per 100,000 population",
        reference_date=None,
        origin_date=optional(*dates(4, datetime.date(2031, 1, 29))),
        horizon=optional(-1, 0, 1, 2, 3, 4),
        target_end_date=optional(*dates(12, datetime.date(2031, 3, 16))),
        location=optional("AT", "DE", "GB-ENG"),
    )
    task["output_type"]["median"] = {"is_required": True, "output_type_id": {"required": None}, "value": {}}
    counts = long_table({"Germany": SERIES["Utah"]}, SUNDAY).replace("admissions", "cases")
    options = {"counts": counts, "population": {"Germany": 200_000}}
    made = send(config=hub_config(task, round_id="origin_date"), **options)
    rows = check(made.text(), task)
    assert made.name.startswith("2031-01-15-") and weeks(rows, "DE")[:2] == [(0, "2031-01-12"), (1, "2031-01-19")]
    medians = [row for row in rows if row["output_type"] == "median"]
    assert medians[0]["output_type_id"] == "NA" and 20 < float(medians[0]["value"]) < 30  # 50 among 200,000


def test_a_hub_with_age_groups_no_target_dates_and_levels_of_its_own(send):
    task = model_task(
        "inc hosp",
        levels=[0.25, 0.333, 0.5],
        kind="integer",
        reference_date=None,
        target_end_date=None,
        origin_date=optional(*dates(4, SUNDAY + datetime.timedelta(weeks=2))),
        horizon={"required": [1, 2, 3, 4, 5], "optional": [0, *range(6, 30)]},
        age_group=optional("0-4", "0-130", "65-130"),
    )
    made = send(config=hub_config(task, round_id="origin_date"))
    rows = check(made.text(), task)
    assert made.name.startswith("2031-01-05-") and {row["horizon"] for row in rows} == set("12345")
    assert {row["age_group"] for row in rows} == {"0-130"} and "quantiles: 0.333." in made.notes[-1]
    assert int(rows[0]["value"]) < int(rows[1]["value"]) < int(rows[2]["value"])


def test_a_round_with_its_own_id_whose_tasks_have_different_task_ids(send):
    task = model_task(reference_date=required("2031-01-11"), location=optional("OH", "TX"))
    config = hub_config(task, model_task("peak week", season=optional("2030")), round_id="round_3")
    config["rounds"][0]["round_id_from_variable"] = False
    made = send(config=config)
    assert made.name == "round_3-team-model.csv" and set(made.table["season"]) == {"NA"}
    assert set(made.table["location"]) == {"OH"}


SAMPLES = {"sample": {"output_type_id_params": {"is_required": True}, "value": {}}}
QUANTILES = model_task()["output_type"]


@pytest.mark.parametrize(
    ("tasks", "options", "message"),
    [
        ([model_task()], {"counts": long_table(last=SUNDAY)}, "weeks end on Saturdays, but .* on Sundays"),
        ([model_task()], {"counts": long_table(last=datetime.date(2031, 6, 7))}, "no round follows.*2031-02-01"),
        ([model_task()], {"hub_values": {"round": "2031-01-14"}}, "no round '2031-01-14'.*nearest is 2031-01-11"),
        ([model_task()], {"hub_values": {"round": "2031-01-04"}}, "too late for the round"),
        ([model_task()], {"hub_values": {"Ohoi": "39"}}, "did you mean 'Ohio'"),
        ([model_task()], {"hub_values": {"Ohio": "99"}}, "no location '99'"),
        ([model_task()], {"counts": long_table(), "hub_values": {"Utah": "39"}}, "would all be its location '39'"),
        ([model_task()], {"disease": "rsv"}, "'wk inc flu hosp' is of influenza"),
        ([model_task("cum flu hosp")], {}, "is not a weekly count"),
        ([model_task(), model_task("inc hosp")], {}, "several targets fit"),
        ([model_task(location=required("39", "56"))], {}, "requires the locations 56"),
        ([model_task(location=optional("AT", "BE"))], {}, "Ohio left out: Not among"),
        ([model_task(horizon=required(-1, 0))], {}, "requires horizon -1 .* counted already"),
        ([model_task(horizon=required(0, 9), target_end_date=None)], {}, "horizon 9 .* more than 8 weeks"),
        ([model_task(levels=[0.001, 0.5])], {}, "quantiles 0.001, beyond"),
        ([model_task(outputs=QUANTILES | SAMPLES)], {}, "requires the output type 'sample'"),
        ([model_task(outputs=SAMPLES)], {}, "takes only sample"),
        ([model_task(age_group=required("0-130", "65-130"))], {}, "requires age_group"),
        ([model_task(age_group=optional("65-130"))], {}, "Choose its age_group"),
        ([model_task(outputs={"quantile": QUANTILES["quantile"] | {"value": {"maximum": 9}}})], {}, "limits"),
        ([], {"config": {"rounds": [{"round_id": "x"}]}}, "lacks the key 'model_tasks'"),
        ([], {"config": {"rounds": "x"}}, "not a hubverse tasks.json"),
    ],
)
def test_what_does_not_fit_is_named(send, tasks, options, message):
    with pytest.raises(InputError, match=message):
        send(*tasks, **options)


def test_another_required_target_is_named(send):
    deaths = model_task("wk inc flu death")
    deaths["task_ids"]["target"] = required("wk inc flu death")
    with pytest.raises(InputError, match="also requires the target 'wk inc flu death'"):
        send(model_task(), deaths)


def test_the_hubs_own_codes_settle_what_a_name_means():
    states = CodeFinder(["US", "06", "10", "13"])
    countries = CodeFinder(["DE", "GE", "GR", "GB", "FR"])
    assert list(map(states, ["DE", "Georgia", "6", "United States", "Germany"])) == ["10", "13", "06", "US", None]
    assert list(map(countries, ["DEU", "Georgia", "EL", "Delaware", "England"])) == ["DE", "GE", "GR", None, None]
