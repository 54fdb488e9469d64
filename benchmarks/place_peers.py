"""SEIR with commuting in MEmilio and in epymorph, which needs an older NumPy and so an interpreter of its own.

    python place_peers.py memilio|memilio-finely|epymorph CASE.npz RESULT.npz

The case has `people` [place, group, compartment], `commuters`, `contacts`, `beta`, `latent_days`, `infectious_days`
and `days`. The result has one run's processor `seconds` and its `infectious` [day, place].
"""

import sys
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

Case = Mapping[str, Any]


def _travel_shares(case: Case) -> np.ndarray:
    shares = case["commuters"] / case["people"].sum(axis=(1, 2))[:, None]
    return np.asarray(shares + np.diag(1 - shares.sum(axis=1)))


def memilio(case: Case, finely: bool = False) -> Callable[[], np.ndarray]:
    """Its deterministic model, with its own adaptive solver, or `finely` with steps of at most a tenth of a day."""
    from memilio.simulation import AgeGroup, LogLevel, Region, RKIntegratorCore, oseir_metapop, set_log_level

    set_log_level(LogLevel.Error)
    solver = None
    if finely:
        solver = RKIntegratorCore()
        solver.dt_max = 0.1

    places, groups, _ = case["people"].shape
    model = oseir_metapop.Model(places, groups)
    states = list(oseir_metapop.InfectionState.values())
    for (place, group, state), people in np.ndenumerate(case["people"]):
        model.populations[Region(place), AgeGroup(group), states[state]] = float(people)
    for place, group in np.ndindex(places, groups):
        cell = Region(place), AgeGroup(group)
        model.parameters.TransmissionProbabilityOnContact[cell] = float(case["beta"])
        model.parameters.TimeExposed[cell] = float(case["latent_days"])
        model.parameters.TimeInfected[cell] = float(case["infectious_days"])
    model.parameters.ContactPatterns.cont_freq_mat[0].baseline = case["contacts"]
    model.set_commuting_strengths(_travel_shares(case))

    def run() -> np.ndarray:
        steps = oseir_metapop.simulate(0, float(case["days"]), 0.1, model, solver)
        daily = oseir_metapop.interpolate_simulation_result(steps).as_ndarray()[1:].T
        return np.asarray(daily.reshape(-1, places, groups, len(states))[..., 2].sum(axis=2))

    return run


def epymorph(case: Case) -> Callable[[], np.ndarray]:
    """Its stochastic model without ages. Commuters leave each morning, and are back after half a day."""
    from epymorph import kit
    from epymorph.movement_model import EveryDay, MovementClause, MovementModel
    from epymorph.simulation import TickDelta, TickIndex

    commuters = case["commuters"].astype(np.int64)

    class Commute(MovementClause):
        requirements = ()
        predicate = EveryDay()
        leaves = TickIndex(step=0)
        returns = TickDelta(step=1, days=0)

        def evaluate(self, tick: object) -> np.ndarray:
            return np.asarray(commuters)

    class Commuting(MovementModel):
        steps = (0.5, 0.5)
        clauses = (Commute(),)

    people = case["people"][:, 0].astype(np.int64)
    experiment = kit.SingleStrataRUME.build(
        ipm=kit.ipm.SEIRS(),
        mm=Commuting(),
        init=kit.init.Explicit(people),
        scope=kit.CustomScope([str(place) for place in range(len(people))]),
        time_frame=kit.TimeFrame.of("2020-01-01", int(case["days"])),
        params={
            "beta": float(case["beta"] * case["contacts"].item()),
            "sigma": 1 / float(case["latent_days"]),
            "gamma": 1 / float(case["infectious_days"]),
            "xi": 0.0,
            "population": people.sum(axis=1),
        },
    )
    return lambda: kit.BasicSimulator(experiment).run(rng_factory=kit.default_rng(1)).compartments[1::2, :, 2]


if __name__ == "__main__":
    peer, case_file, result_file = sys.argv[1:]
    peers = {"memilio": memilio, "memilio-finely": partial(memilio, finely=True), "epymorph": epymorph}
    run = peers[peer](dict(np.load(case_file)))
    started = time.process_time()
    infectious = run()
    np.savez(result_file, seconds=time.process_time() - started, infectious=infectious)
