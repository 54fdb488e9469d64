import json

import numpy as np
import pandas as pd
import pytest

import cli
from simulator import Ensemble, InputError, ScenarioSet, compare, simulate
from simulator.results.places.changes import PlaceChanges
from simulator.results.places.sentences import change_finding, place_finding
from tests.builders import small, three_places

CLOSED = {"name": "Closing", "interventions": [{"start": 0, "travel_reduction": 1, "places": ["Hills"]}]}


@pytest.fixture(scope="module")
def runs():
    return simulate(three_places({"places.1.capacity": 290}))


def summary(ensemble):
    return ensemble.place_summary().set_index("place")


def test_each_run_s_row_follows_from_the_people_in_its_compartments(runs):
    people = runs.split(4).pivot_table("people", ["run", "place", "day"], "compartment", "sum")
    table = runs.places().set_index(["run", "place"])
    for key, own in people.groupby(["run", "place"]):
        own = own.droplevel(["run", "place"])
        infected = own.I + own.R
        row = table.loc[key]
        assert (row.peak_size, row.peak_day) == (own.I.max(), own.I.idxmax())
        assert row.infections == infected.iloc[-1] - infected.iloc[0]
        assert pd.isna(row.arrival_day) if infected.max() < 10 else row.arrival_day == (infected >= 10).idxmax()
    assert table.infections.groupby("run").sum().tolist() == runs.runs().infections.tolist()


def test_a_number_is_a_position_even_where_the_places_are_named_by_numbers():
    numbered = simulate(three_places({f"places.{index}.name": str(index + 1) for index in range(3)}), runs=1)
    assert [numbered.place_index(place) for place in ("1", 1, "3", -1, np.int64(2))] == [0, 1, 2, 2, 2]
    for place in (3, -4, 1.5):
        with pytest.raises(InputError, match="place: must be a name, or a number from 0 to 2"):
            numbered.series_in(place)


def test_a_place_that_is_never_reached_has_no_arrival_and_no_peak(runs):
    places = summary(runs)
    assert places.reached.tolist() == [1, 1, 0]
    assert places.loc["Island", ["arrival_day", "peak_day", "peak_size"]].isna().all()
    assert runs.rectangles(place="Island") == []
    day = runs.places().query("place == 'Hills'").arrival_day.astype(float)
    assert day.quantile(0.5, "lower") <= places.arrival_day.Hills <= day.quantile(0.5, "higher")
    assert place_finding(runs)[0] == (
        f"It spreads from Port to Hills around day {places.arrival_day.Hills:.0f}; it usually misses Island."
    )


def test_only_a_place_with_a_capacity_has_a_chance_of_passing_it(runs):
    passes = runs.series_in("Hills").max(axis=1) > 290
    assert 0 < passes.mean() < 1
    np.testing.assert_array_equal(summary(runs).over_capacity, [np.nan, passes.mean(), np.nan])


@pytest.mark.parametrize("method", ["exact", "ode"])
def test_a_place_that_is_still_rising_has_no_peak_while_another_has(method):
    late = {"places.1.people": 200_000, "days": 45, "ensemble.method": method, "ensemble.runs": 8}
    ensemble = simulate(three_places(late))
    places = summary(ensemble)
    assert places.still_rising.tolist() == [0, 1, 0]
    assert places.peak_day.isna().tolist() == [False, True, True]
    assert "still rising in Hills" in " ".join(place_finding(ensemble))


def test_the_peak_day_of_a_place_with_two_waves_lies_in_one_of_them():
    lockdown = {"start": 14, "end": 45, "reduction": 0.75, "places": ["Port"]}
    changes = {"interventions": [lockdown], "days": 160, "ensemble.runs": 40, "places.0.initial.I": [0, 22]}
    ensemble = simulate(three_places(changes))
    own_peaks = ensemble.places().query("place == 'Port'").peak_day
    assert 0.2 < (own_peaks < 20).mean() < 0.8
    assert not own_peaks.between(25, 55).any()
    port = summary(ensemble).loc["Port"]
    assert port.waves == 2
    assert port.peak_day_high < 25 or port.peak_day_low > 55


def test_amounts_leave_out_the_runs_that_die_out_and_chances_do_not():
    ensemble = simulate(three_places({"places.0.initial.I": [0, 1], "ensemble.runs": 30, "days": 160}))
    took_off = ~ensemble.runs().died_out.to_numpy()
    assert 0.2 < took_off.mean() < 0.8
    port = ensemble.places().query("place == 'Port'")
    assert summary(ensemble).infections.Port == pytest.approx(port.infections[took_off].mean())
    assert summary(ensemble).reached.Port == port.arrival_day.notna().mean()
    assert not port.has_peaked[~took_off].any()
    assert place_finding(ensemble)[0].startswith("If it takes off")


def test_the_first_runs_alone_give_the_first_rows(runs):
    first = Ensemble(runs.plan, runs.blocks, 7)
    pd.testing.assert_frame_equal(first.places(), runs.places().head(21))
    assert len(first.by_place.waves[1][0].runs) == 7


def test_a_change_is_between_paired_runs(runs):
    slower = simulate(runs.scenario.changed({"interventions": [{"start": 0, "travel_reduction": 0.7}]}))
    before, after = (each.places().query("place == 'Hills'") for each in (runs, slower))
    table = compare(runs, [slower]).places().dropna(subset="pairs").set_index(["place", "measure"])
    assert table.change["Hills", "infections"] == pytest.approx((after.infections - before.infections).mean())
    delays = (after.arrival_day - before.arrival_day).dropna().astype(float)
    assert table.change_high["Hills", "arrival_day"] == delays.max()
    assert table.change_is_clear["Hills", "arrival_day"]
    assert table.pairs["Island", "arrival_day"] == 0


def test_a_place_that_only_one_scenario_reaches_is_spared_and_not_delayed(runs):
    closed = simulate(runs.scenario.changed(CLOSED))
    changes = PlaceChanges(runs, closed)
    assert changes.spread("reached").typical.tolist() == [0, -1, 0]
    assert np.isnan(changes.spread("arrival_day").typical[1])
    assert change_finding(changes)[0] == "Closing usually spares Hills."
    assert "lets it reach Hills" in change_finding(PlaceChanges(closed, runs))[0]
    assert "no clear difference" in change_finding(PlaceChanges(runs, runs))[0]


def test_places_are_compared_by_name():
    base = three_places({"ensemble.method": "ode"})
    port, hills, island = base.to_dict()["places"]
    commuters = [[0, 0, 0], [0, 0, 60], [0, 30, 0]]
    turned = base.changed({"places": [island | {"name": "Rock"}, hills, port], "travel.commuters": commuters})
    change = PlaceChanges(simulate(base), simulate(turned)).spread("infections").typical
    assert change == pytest.approx([np.nan, 0, 0], abs=0.01, nan_ok=True)


def test_infections_that_are_only_put_off_are_not_called_a_cut():
    base = three_places({"ensemble.method": "ode", "days": 75})
    lockdown = {"start": 0, "end": 55, "reduction": 0.7}
    said = change_finding(PlaceChanges(simulate(base), simulate(base.changed({"interventions": [lockdown]}))))
    assert said == [
        "Scenario keeps it out of Hills up to day 75.",
        "It has fewer infections in Port and Hills by day 75, but more may follow.",
    ]


def test_the_command_writes_the_places_and_their_changes(tmp_path):
    base = three_places({"places.2.name": "=Island", "ensemble.runs": 3})
    (tmp_path / "set.json").write_text(json.dumps(ScenarioSet.of(base, base.changed(CLOSED)).to_dict()))
    assert cli.main(["run", str(tmp_path / "set.json"), "--out", str(tmp_path)]) == 0
    lines = (tmp_path / "2-closing/places.csv").read_text().splitlines()
    assert lines[0].startswith("run,place,arrival_day,peak_size,peak_day,infections,deaths")
    assert (len(lines), lines[1][:9], lines[3]) == (10, "0,Port,0,", "0,'=Island,,0,0,0,0,False")
    hills = json.loads((tmp_path / "2-closing/summary.json").read_text())["places"][1]
    assert (hills["place"], hills["reached"], hills["arrival_day"]) == ("Hills", 0, None)
    changes = pd.read_csv(tmp_path / "comparison-by-place.csv").query("scenario == 'Closing' and measure == 'reached'")
    assert changes.change.tolist() == [0, -1, 0]


def test_plots_show_places_and_refuse_what_is_not_kept(runs):
    assert runs.plot(place="Hills").data[2].y == pytest.approx(runs.series_in("Hills").mean(axis=0), rel=1e-4)
    assert runs.plot(chart="ranking", outcome="peak_day").layout.yaxis.ticktext == ("Port", "Hills", "Island")
    assert compare(runs, [runs]).plot(chart="map", day=30).layout.annotations[-1].text == "Day 30"
    for options, field in (
        ({"place": "Hill"}, "place"),
        ({"place": "Hills", "series": "S"}, "series"),
        ({"chart": "map", "outcome": "deaths"}, "outcome"),
        ({"chart": "map", "day": 111}, "day"),
    ):
        with pytest.raises(InputError) as refusal:
            runs.plot(**options)
        assert refusal.value.field == field
    with pytest.raises(InputError, match="places: the scenario has none"):
        simulate(small(), runs=1).places()
