import json
import os
import subprocess
import sys

import pandas as pd
import pytest

import cli
from simulator import ScenarioSet, simulate
from tests.builders import paper, small


def run(folder, content, *flags):
    (folder / "scenario.json").write_bytes(content if isinstance(content, bytes) else content.to_json().encode())
    return cli.main(["run", str(folder / "scenario.json"), "--out", str(folder / "out"), *flags])


def test_run_writes_files_that_agree_with_each_other_and_with_python(tmp_path, capsys):
    assert run(tmp_path, small(), "--runs", "12", "--seed", "7", "--workers", "2", "--trajectories") == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    runs, bands, paths = (pd.read_csv(tmp_path / f"out/{name}.csv") for name in ("runs", "bands", "trajectories"))
    assert (summary["runs"], summary["method"], summary["seed"]) == (12, "exact", 7)
    assert summary["r0"] == pytest.approx(2.25)
    assert summary["compute_seconds"] > 0
    assert list(paths) == ["run", "day", "group", "S", "I", "R"]
    last = paths.query("day == 60").groupby("run").sum(numeric_only=True)
    assert summary["events"] == (4_960 - last["S"] + last["R"]).sum()
    assert runs["infections"].tolist() == (4_960 - last["S"]).tolist()
    infectious = paths.pivot_table("I", "run", "day", "sum")
    assert runs["peak_size"].tolist() == infectious.max(axis=1).tolist()
    assert runs["peak_day"].tolist() == infectious.idxmax(axis=1).tolist()
    old = bands.query("group == 'old' and compartment == 'I'")
    for column, statistic in {"mean": "mean", "sd": "std", "min": "min", "max": "max", "q50": "median"}.items():
        assert old[column].tolist() == pytest.approx(
            paths.query("group == 'old'").groupby("day")["I"].agg(statistic).tolist()
        )
    assert runs["peak_size"].tolist() == simulate(small(), runs=12, seed=7).outcomes.peak_size.tolist()
    assert "12/12" in capsys.readouterr().err


def test_a_used_folder_is_not_half_written_and_its_leftovers_are_pointed_out(tmp_path, capsys):
    (tmp_path / "out/bands.csv").mkdir(parents=True)
    assert run(tmp_path, small()) == 2
    assert [each.name for each in (tmp_path / "out").iterdir()] == ["bands.csv"]
    (tmp_path / "out/bands.csv").rmdir()
    assert (run(tmp_path, small(), "--trajectories"), run(tmp_path, small(), "--seed", "9")) == (0, 0)
    assert capsys.readouterr().err.count("trajectories.csv is left from an earlier run") == 1
    assert run(tmp_path, small(), "--out", str(tmp_path / ("x" * 300))) == 2


@pytest.mark.parametrize(("method", "used"), [("auto", "exact"), ("leap", "leap"), ("ode", "ode")])
def test_every_file_says_which_method_ran(tmp_path, method, used):
    assert run(tmp_path, small(), "--method", method) == 0
    assert json.loads((tmp_path / "out/summary.json").read_text())["method"] == used
    assert {pd.read_csv(tmp_path / f"out/{name}.csv")["method"][0] for name in ("runs", "bands")} == {used}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_saved_on_windows_runs_and_its_labels_stay_text(tmp_path, encoding):
    scenario = small({"population.groups": ["=1+1", 'idős, "60+"']})
    assert run(tmp_path, scenario.to_json().replace("\n", "\r\n").encode(encoding)) == 0
    assert pd.read_csv(tmp_path / "out/bands.csv")["group"].unique().tolist() == ["'=1+1", 'idős, "60+"', "total"]


def edited(**changes):
    return json.dumps(small().to_dict() | changes).encode()


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (b"{", [], "not valid JSON at line 1"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", [], ""),
        (edited(intervention=[]), [], "did you mean 'interventions'"),
        (edited(days=-1), [], "days: must be at least 1"),
        (edited(parameters={"two\nlines": "x"}), [], "must be a number"),
        (small(), ["--runs", "0"], "runs: must be at least 1"),
        (small(), ["--runs", "many"], "--runs"),
        (small(), ["--seed", "-1"], "seed"),
        (small(), ["--workers", "0"], "--workers"),
        (small(), ["--method", "fast"], "invalid choice"),
        (paper({"days": 3_650}), ["--runs", "100000"], "lower the runs"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_status_2_one_line_and_no_output(tmp_path, capsys, content, flags, message):
    assert run(tmp_path, content, *flags) == 2
    printed = capsys.readouterr()
    [line] = printed.err.splitlines()
    assert line.startswith("epipeak: ") and message in line
    assert not printed.out
    assert not (tmp_path / "out").exists()


def test_a_missing_scenario_and_a_file_in_place_of_the_folder_are_explained(tmp_path, capsys):
    assert cli.main(["run", str(tmp_path / "none.json"), "--out", str(tmp_path / "out")]) == 2
    assert "cannot read" in capsys.readouterr().err
    (tmp_path / "out").write_text("mine")
    assert run(tmp_path, small()) == 2
    assert "not a folder" in capsys.readouterr().err
    assert (tmp_path / "out").read_text() == "mine"


def test_run_imports_nothing_of_the_web_and_gives_the_same_dates_in_any_time_zone(tmp_path):
    small({"start_date": "2026-03-01", "days": 40}).save(tmp_path / "scenario.json")
    script = "import sys, cli; code = cli.main(sys.argv[1:]); print(*sys.modules); sys.exit(code)"
    for zone in ("America/Los_Angeles", "Pacific/Auckland"):
        command = [sys.executable, "-c", script, "run", tmp_path / "scenario.json", "--out", tmp_path]
        done = subprocess.run(command, env=os.environ | {"TZ": zone}, capture_output=True, text=True, check=True)
        assert {"numba", "dash", "flask", "plotly", "distributed"} & set(done.stdout.split()) == {"numba"}
        assert pd.read_csv(tmp_path / "bands.csv")["date"][[0, 40]].tolist() == ["2026-03-01", "2026-04-10"]


@pytest.mark.parametrize(
    ("kind", "text", "flags", "expected"),
    [
        ("matrix", "8,4\n1,5\n", [], {"groups": None, "matrix": [[8, 4], [1, 5]]}),
        ("matrix", "8,4\n1,5\n", ["--transpose"], {"groups": None, "matrix": [[8, 1], [4, 5]]}),
        (
            "matrix",
            ";0-14;15+\r\n0-14;8,5;4\r\n15+;1;5\r\n",
            [],
            {"groups": ["0-14", "15+"], "matrix": [[8.5, 4], [1, 5]]},
        ),
        (
            "population",
            "age,people\n0-14,1000\n15+,4000\nTotal,5000\n",
            [],
            {"groups": ["0-14", "15+"], "sizes": [1000, 4000]},
        ),
    ],
)
def test_inspect_prints_what_was_understood_as_json(tmp_path, capsys, kind, text, flags, expected):
    (tmp_path / "table.csv").write_bytes(text.encode())
    assert cli.main(["inspect", kind, str(tmp_path / "table.csv"), *flags]) == 0
    assert json.loads(capsys.readouterr().out) == expected


def test_inspect_refuses_a_matrix_that_is_not_square_in_one_line(tmp_path, capsys):
    (tmp_path / "table.csv").write_text("1,2,3,4\n5,6,7,8\n")
    assert cli.main(["inspect", "matrix", str(tmp_path / "table.csv")]) == 2
    printed = capsys.readouterr()
    assert (printed.out, len(printed.err.splitlines())) == ("", 1)


def test_inspect_asks_with_the_flags_that_answer(tmp_path, capsys):
    rows = "".join(f"2030,{week},Land {k},{k + 60 - week}\n" for k in range(50) for week in (51, 52))
    (path := tmp_path / "table.csv").write_text("year,week,country,admissions\n" + rows)
    assert cli.main(["inspect", "observations", str(path)]) == 2
    asked = capsys.readouterr().err
    assert "--where 'country=Land 0' or" in asked and "one of 32 more or --where 'country=*'" in asked
    flags = ["--where", "COUNTRY=land 1", "--where", "country=Land 2", "--weeks", "mmwr", "--cumulative", "no"]
    assert cli.main(["inspect", "observations", str(path), *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["first_date"], [point["value"] for point in printed["points"]]) == ("2030-12-21", [21, 19])


@pytest.mark.parametrize("arguments", [["--help"], ["inspect", "matrix", "table.csv"]])
def test_a_closed_pipe_ends_a_command_quietly(tmp_path, arguments):
    (tmp_path / "table.csv").write_text("8,4\n1,5\n")
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [sys.executable, cli.__file__, *arguments], cwd=tmp_path, stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert b"Error" not in done.stderr and done.returncode in (0, 141)


def a_set(*names, **changes):
    plans = [small({"name": name, "interventions": [{"reduction": n / 10}], **changes}) for n, name in enumerate(names)]
    data = ScenarioSet.of(*plans).to_dict()
    data["scenarios"][-1]["hidden"] = True
    return json.dumps(data).encode()


def test_run_takes_a_set_and_gives_each_visible_scenario_a_folder(tmp_path, capsys):
    assert run(tmp_path, a_set("Base", "../../=Fewer: contacts", "Hidden"), "--runs", "6") == 0
    out = tmp_path / "out"
    assert sorted(each.name for each in out.iterdir()) == ["1-base", "2-fewer-contacts", "comparison.csv"]
    first, second = (pd.read_csv(out / each / "runs.csv").infections for each in ("1-base", "2-fewer-contacts"))
    change = pd.read_csv(out / "comparison.csv").query("measure == 'infections'").change.iloc[1]
    assert len(first) == 6 and change == pytest.approx((second - first).mean()) and change < 0
    assert "not run: 1 scenario." in capsys.readouterr().out
    assert run(tmp_path, a_set("Base", "Other", "Hidden"), "--runs", "2") == 0
    assert "2-fewer-contacts/summary.json is left from an earlier run" in capsys.readouterr().err


def test_a_set_with_one_scenario_past_the_budget_is_refused_before_any_run(tmp_path, capsys):
    assert run(tmp_path, a_set("Long", "Hidden", days=3_650), "--runs", "100000") == 2
    assert capsys.readouterr().err.endswith("(in 'Long')\n") and not (tmp_path / "out").exists()
