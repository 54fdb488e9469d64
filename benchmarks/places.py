"""Places: speed beside MEmilio and epymorph, growth with their number, and the order in which Italy was reached.

EPIPEAK_ITALY may name a folder with italy-provinces.csv (province, people, tenth_admission) and italy-commuters.csv
(home, work, commuters), made from the data of Bertuzzo et al. 2020. Without it, 107 places are made up.
"""

import os
import subprocess
import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks import cases
from benchmarks.measure import Row, best_of, ensemble, ratio
from simulator import Scenario, build_scenario, simulate
from simulator.engine.state import initial_people
from simulator.scenario.derived.rates import rates_of, total_contacts

PEERS_PYTHON = Path(os.environ.get("EPIPEAK_PLACE_PEERS", "build/place-peers/bin/python"))
ITALY = os.environ.get("EPIPEAK_ITALY")
SIX_AGES = [0, 5, 15, 35, 60, 75]
FIRST_CASES = 20

Country = tuple[list[str], np.ndarray, np.ndarray, int]  # names, people, commuters, and the place of the first cases


def _italy(folder: str) -> Country:
    provinces = pd.read_csv(Path(folder, "italy-provinces.csv"), index_col="province", keep_default_na=False)
    trips = pd.read_csv(Path(folder, "italy-commuters.csv")).pivot(index="home", columns="work", values="commuters")
    names = list(provinces.index)
    commuters = trips.reindex(index=names, columns=names).fillna(0)
    return names, provinces.people.to_numpy(), commuters.to_numpy(), names.index("Lodi")


def made_up(places: int, neighbours: int) -> Country:
    """Scattered places of about half a million, from each of which a tenth commute to its nearest neighbours."""
    random = np.random.default_rng(1)
    people = np.rint(random.lognormal(13, 0.7, places))
    points = random.random((places, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2) + np.diag(np.full(places, np.inf))
    is_near = distance <= np.sort(distance, axis=1)[:, [neighbours - 1]]
    pull = is_near * people / distance**3
    commuters = np.rint(0.1 * people[:, None] * pull / pull.sum(axis=1, keepdims=True))
    return [f"Place {number}" for number in range(places)], people, commuters, 0


def in_places(scenario: Scenario, where: Country) -> Scenario:
    names, people, commuters, first = where
    places = [{"name": name, "people": int(size)} for name, size in zip(names, people, strict=True)]
    groups = len(scenario.population.groups)
    places[first]["initial"] = {"I": [FIRST_CASES if group == groups // 2 else 0 for group in range(groups)]}
    return scenario.changed({"initial": {}, "places": places, "travel": {"commuters": commuters.tolist()}})


def seir(where: Country, ages: list[int]) -> Scenario:
    """A year with the paper's stays and R0."""
    stays = {name: cases.paper().parameters[name] for name in ("incubation_days", "infectious_days")}
    scenario = build_scenario("Italy", model="seir", r0=3.34, ages=ages, days=365)
    return in_places(scenario.changed({f"parameters.{name}": days for name, days in stays.items()}), where)


def _peer(name: str, scenario: Scenario) -> tuple[float, np.ndarray]:
    """The seconds of one run, and its infectious people [day, place]."""
    assert scenario.travel is not None
    beta, onset, recovery = rates_of(scenario).transition[0, 0, :3]
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "case.npz")
        result = Path(folder, "result.npz")
        np.savez(
            case,
            people=initial_people(scenario).reshape(*scenario.place_sizes.shape, -1),
            commuters=scenario.travel.commuters,
            contacts=total_contacts(scenario),
            beta=beta,
            latent_days=1 / onset,
            infectious_days=1 / recovery,
            days=scenario.days,
        )
        script = Path(__file__).with_name("place_peers.py")
        one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        subprocess.run([PEERS_PYTHON, "-P", script, name, case, result], check=True, env=one_thread)
        with np.load(result) as arrays:
            return float(arrays["seconds"]), arrays["infectious"]


def _a_run(scenario: Scenario, method: str, runs: int = 10) -> float:
    [seconds] = best_of([ensemble(scenario, runs, method)], rounds=1)
    return seconds / runs


def country() -> Country:
    return _italy(ITALY) if ITALY else made_up(107, neighbours=37)


def against_peers() -> Iterator[Row]:
    without_ages, six_ages = (seir(country(), ages) for ages in ([0], SIX_AGES))
    for what, scenario, most in (("without ages", without_ages, None), ("with six ages", six_ages, 2)):
        rounds = [
            (_peer("memilio", scenario)[0], _a_run(scenario, "auto"), _a_run(scenario, "exact")) for _ in range(3)
        ]
        theirs, auto, exact = np.min(rounds, axis=0)
        for method, ours, target in (("auto", auto, most), ("exact", exact, None)):
            detail = f"{ours:.3f} s against {theirs:.3f} s"
            yield ratio(f"107 places {what}: a run on {method} over MEmilio's ODE", ours / theirs, detail, most=target)

    theirs, curves = _peer("epymorph", without_ages)
    ours = _a_run(without_ages, "auto")
    peak = simulate(without_ages, runs=10).outcomes.peak_size.mean()
    detail = f"{ours:.3f} s against {theirs:.1f} s; its peak is {curves.sum(axis=1).max() / peak:.2f} of ours"
    yield ratio("107 places without ages, against epymorph", theirs / ours, detail, least=100)


def growth() -> Iterator[Row]:
    """Eight neighbours each. Every place has first cases, so that all sizes run the same epidemic."""
    few, many = (seir(made_up(places, 8), [0, 15, 60, 75]) for places in (50, 500))
    few, many = (each.changed({"initial.I": [0, 10 * each.place_count, 0, 0]}) for each in (few, many))
    for method in ("leap", "exact"):
        small, large = best_of([ensemble(scenario, 4, method) for scenario in (few, many)], rounds=2)
        detail = f"{small / 4:.3f} s and {large / 4:.3f} s"
        yield ratio(f"Time a run on {method}, for 10 times the places", large / small, detail, most=13)
    peaks = []
    for scenario in (few, many):
        tracemalloc.start()
        simulate(scenario, runs=8, workers=1)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    detail = f"{peaks[0]:.0f} MB and {peaks[1]:.0f} MB for 8 runs"
    yield ratio("Memory, for 10 times the places", peaks[1] / peaks[0], detail, most=13)


def validation() -> Iterator[Row]:
    for what, ages in (("without ages", [0]), ("with six ages", SIX_AGES)):
        scenario = seir(country(), ages)
        _, theirs = _peer("memilio-finely", scenario)
        solution = simulate(scenario, method="ode")
        ours = np.vstack([solution.series_in(place) for place in range(scenario.place_count)]).T
        gap = (abs(ours - theirs).max(axis=0) / ours.max(axis=0)).max()
        title = f"The ODE against MEmilio's, {what}: the largest gap in any place, over its peak"
        yield Row(title, f"{gap:.3%}", "≤ 0.1 %", bool(gap <= 0.001))
    if ITALY:
        yield _order_of_arrival(ITALY)


def _order_of_arrival(folder: str) -> Row:
    provinces = pd.read_csv(Path(folder, "italy-provinces.csv"), parse_dates=["tenth_admission"], keep_default_na=False)
    runs = simulate(in_places(cases.paper().changed({"days": 150}), _italy(folder)), runs=100, method="exact")
    arrival = runs.places().fillna({"arrival_day": np.inf}).groupby("place").arrival_day.median()[provinces.province]
    observed = provinces.tenth_admission.rank()
    ours = stats.spearmanr(arrival, observed).statistic
    by_size = stats.spearmanr(-provinces.people, observed).statistic
    title = "Median arrival days against each province's tenth admission in 2020, Spearman"
    return Row(
        title, f"{ours:.2f}", detail=f"100 exact runs from {FIRST_CASES} cases in Lodi; size alone {by_size:.2f}"
    )
