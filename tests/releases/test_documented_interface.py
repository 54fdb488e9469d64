"""Every Python example, name, flag and route in the first release's manual keeps working."""

import json
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import cli
from app import create_app
from server.settings import Settings
from simulator import Scenario, examples, simulate

FOLDER, ROOT = Path(__file__).with_name("format1"), Path(__file__).parents[2]
DOCUMENTED = json.loads((FOLDER / "documented.json").read_text())
NAMES = {
    "simulator": "Ensemble InputError LimitError Scenario __version__ compare fit simulate solve sweep tornado",
    "simulator.engine.block": "Block",
    "simulator.engine.plan": "Plan make_plan",
    "simulator.engine.reference": "DirectMethod",
    "simulator.engine.workers": "Workers",
    "simulator.examples.gallery": "GALLERY",
    "simulator.population.observations": "read_observations",
    "simulator.population.text": "AmbiguousInput",
    "simulator.scenario.collection": "ScenarioSet",
    "simulator.simulation": "Simulation",
    "callbacks.exports": "SHEETS",
    "callbacks.session": "command prepares",
    "layouts.dialogs": "DIALOGS",
    "layouts.report": "SECTIONS",
    "layouts.tabs": "TABS",
    "server.gunicorn_settings": "threads",
}
SERVE = (
    "--host 127.0.0.1 --port 0 --url-prefix /epipeak/ --password long-enough --user-header X-User "
    "--trusted-proxies 127.0.0.1 --allowed-hosts epi.example.org --cache-mb 10 --redis-url redis://localhost:1/0 "
    "--keep-mb 10 --job-mb 10 --job-seconds 10 --queue 10 --watch-seconds 10 --api-rate 10 --workers 1 --threads 10 "
    "--scheduler tcp://127.0.0.1:1 --log-level debug"
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Holds the files that the manual speaks of."""
    monkeypatch.chdir(tmp_path)
    Path("scenario.json").write_text(DOCUMENTED["scenario"])
    cases = simulate(Scenario.load("scenario.json"), runs=1).series("new_infections")[0]
    Path("cases.csv").write_text("day,new cases\n" + "".join(f"{day},{cases[day]:.0f}\n" for day in range(1, 22)))
    shutil.copytree(ROOT / "simulator" / "examples", "simulator/examples")
    return tmp_path


@pytest.mark.parametrize(
    ("page", "claim"),
    [
        ("README.md", lambda names: names["ensemble"].headline.peak_size.mean == pytest.approx(29_521, rel=0.003)),
        ("scenario.md", lambda names: names["result"].count == 100),
        ("models.md", lambda names: names["data"]["model"]["compartments"][1:3] == ["E1", "E2"]),
        ("populations.md", lambda names: sum(names["data"]["population"]["sizes"]) == 1_000_000),
        ("exploring.md", lambda names: 0.3 < names["answer"].value < 0.5),
        ("fitting.md", lambda names: names["forecast"].posterior.day == 7),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_python_example_runs(page, claim, folder, monkeypatch):
    if page == "exploring.md":  # it makes some ten thousand runs
        in_leaps = examples.paper().changed({"ensemble.method": "leap"})
        monkeypatch.setattr(examples, "paper", lambda: in_leaps)
    names = {}
    [example] = DOCUMENTED["python"][page]
    exec(example, names)
    assert claim(names)


@pytest.mark.parametrize("module", NAMES)
def test_a_name_is_found_where_it_was(module):
    assert [name for name in NAMES[module].split() if not hasattr(import_module(module), name)] == []


def test_run_takes_its_flags_and_writes_its_files(folder):
    flags = "--out out --runs 3 --seed 5 --method leap --workers 1 --trajectories"
    assert cli.main(["run", "scenario.json", *flags.split()]) == 0
    summary = json.loads(Path("out/summary.json").read_text())
    assert (summary["runs"], summary["seed"], summary["method"]) == (3, 5, "leap")
    assert {"r0", "events", "compute_seconds", "rectangles", "notes", "die_out"} <= set(summary)
    for name, columns in {
        "runs": "run peak_size peak_day infections deaths died_out still_rising end_day",
        "bands": "day group compartment mean sd min max q2.5 q97.5",
        "trajectories": "run day group S E I R",
    }.items():
        assert set(columns.split()) <= set(Path(f"out/{name}.csv").read_text().partition("\n")[0].split(","))


@pytest.mark.parametrize(
    ("arguments", "table", "expected"),
    [
        (
            "matrix --transpose --decimal , --encoding cp1252",
            "1,5;2\n3;4",
            {"groups": None, "matrix": [[1.5, 3], [2, 4]]},
        ),
        ("population --total 10 --unit shares", "0-4,0.2\n5+,0.8", {"groups": ["0-4", "5+"], "sizes": [2, 8]}),
        ("population --column 2021", "age,2020,2021\n0-4,500,600\n5+,700,800", {"sizes": [600, 800]}),
        (
            "observations --quantity deaths --cumulative no --day-first yes",
            "date,n\n01/02/2020,1\n02/02/2020,2\n03/02/2020,3",
            {"quantity": "deaths"},
        ),
    ],
)
def test_inspect_takes_its_flags(arguments, table, expected, tmp_path, capsys):
    (tmp_path / "table.csv").write_text(table)
    kind, *flags = arguments.split()
    assert cli.main(["inspect", kind, str(tmp_path / "table.csv"), *flags]) == 0
    assert expected.items() <= json.loads(capsys.readouterr().out).items()


def test_the_other_flags_are_still_understood(tmp_path):
    parse = cli.build_parser().parse_args
    settings = Settings.from_arguments(parse(["serve", "--data-dir", str(tmp_path), *SERVE.split()]))
    assert (settings.url_prefix, settings.queue) == ("/epipeak/", 10)
    assert Settings.from_arguments(parse(["serve", "--no-auth"])).no_auth
    assert parse(["run", "a.json", "--out", "b", "--scheduler", "c"]).scheduler == "c"
    answers = parse(
        ["inspect", "matrix", "a", "--sheet", "b", "--layer", "c", "--restore-bands", "--week-ending", "no"]
    )
    assert (answers.sheet, answers.layer, answers.restore_bands, answers.week_ending) == ("b", "c", True, False)


def test_a_backup_of_the_release_is_restored_and_backed_up_again(tmp_path, capsys):
    shutil.copy(FOLDER / "saved.sqlite", tmp_path / "old.sqlite")
    assert cli.main(["restore", str(tmp_path / "old.sqlite"), "--data-dir", str(tmp_path / "data")]) == 0
    assert cli.main(["backup", str(tmp_path / "new.sqlite"), "--data-dir", str(tmp_path / "data")]) == 0
    assert "6 saves restored" in (said := capsys.readouterr().out) and "6 saves written" in said


def test_every_route_answers(tmp_path):
    app = create_app(Settings.from_environment(data_dir=tmp_path))
    client = app.server.test_client()
    try:
        posted = client.post("/api/v1/runs", data=DOCUMENTED["scenario"])
        assert posted.status_code == 202
        run = f"/api/v1/runs/{posted.json['id']}"
        answer = client.get(f"{run}?wait=30").json
        assert answer["status"] == "done" and answer["summary"]["runs"] == 200
        assert {"id", "method", "runs", "runs_done", "from_cache", "error"} <= set(answer)
        tables = [f"{run}/{name}.csv" for name in ("runs", "bands", "rt", "trajectories")]
        for path in (*tables, "/api/v1/openapi.json", "/healthz", "/"):
            assert client.get(path).status_code == 200, path
        assert client.delete(run).json["status"] == "failed"
    finally:
        app.server.extensions["epipeak"].close()
