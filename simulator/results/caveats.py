"""What a reader must know beside an ensemble's numbers."""

import math

import numpy as np

from simulator.engine.halting import more_may_come
from simulator.engine.take_off import seeds
from simulator.engine.trajectories import Trajectories
from simulator.population.projection import projected
from simulator.results.doses import on_doses
from simulator.results.estimates import percent
from simulator.results.headline import NOTABLE_DIE_OUT, after_take_off, dying_out, usual_outcome
from simulator.results.outcomes import REGROWTH_RT, Outcomes, lifts_later
from simulator.results.totals import TOTALS
from simulator.results.wave_words import either
from simulator.scenario import Scenario
from simulator.scenario.checks.idle import idle_inputs
from simulator.scenario.checks.old_rules import unrealistic_rules
from simulator.scenario.derived.ageing import country_and_ages
from simulator.scenario.derived.rates import active
from simulator.scenario.records.calendar import YEAR
from simulator.scenario.records.uncertainty import ends_of

FEW_RUNS = 0.025  # fewer than this lie outside every range that is shown, and get no note
DRIFT = 1.25  # the factor on a group's share of the population from which a drift is far


def _on_counting(scenario: Scenario) -> list[str]:
    """Transitions for which the default rule probably gives the wrong count of infections."""
    model = scenario.resolved_model
    traced = [each for each in model.infections if each.target not in model.ill and each.target not in model.dead]
    doubts = {
        "infects people without a contact, and is not counted among the infections": model.spillovers,
        "is counted among the infections, though it makes nobody ill": traced,
    }
    remedy = "Say whether it counts in the model's editor, or with counts_as_infection."
    notes = []
    for doubt, transitions in doubts.items():
        undecided = [each for each in transitions if each.counts_as_infection is None]
        notes += [f"{each.label} {doubt}. {remedy}" for each in active(scenario, undecided)]
    return notes


def _on_measures(runs: Trajectories, outcomes: Outcomes) -> list[str]:
    scenario = runs.scenario
    notes = []
    for name, days in outcomes.take_over_days.items():
        last_week = runs.series(f"new_infections:{name}")[:, -7:].sum(axis=1)
        undecided = (np.isnan(days) & (last_week >= 1) & (outcomes.final_rt > 1)).mean()
        if undecided >= NOTABLE_DIE_OUT:
            notes.append(
                f"In {percent(undecided)} of runs {name} still spreads on the last day, and may take over later."
            )
    if isinstance(scenario.capacity, tuple) and scenario.capacity[0].start:
        notes.append(f"The first capacity holds before {scenario.when(scenario.capacity[0].start)} too.")
    return notes


def _shares(people: np.ndarray) -> np.ndarray:
    return np.asarray(people / max(people.sum(), 1))


def _on_ageing(runs: Trajectories) -> list[str]:
    scenario = runs.scenario
    if scenario.demography is None:
        return []
    compartments = len(scenario.resolved_model.compartments)
    at_end = runs.per_run(lambda block: block.values[:compartments, :, runs.last_day].sum(axis=0, dtype=float))
    at_start = np.array(scenario.group_sizes, dtype=float)
    expected = at_start
    if origin := country_and_ages(scenario):  # the UN's growth, for the sizes may be scaled or edited
        country, year, ages = origin
        later = projected(country, year + runs.last_day / YEAR, ages)
        expected = at_start * later / projected(country, year, ages).clip(1)
    before = _shares(at_start)
    after = _shares(at_end.mean(axis=0))
    wanted = _shares(expected)
    gaps = np.abs(np.log((after + 0.002) / (wanted + 0.002)))  # tiny groups swing by chance
    group = int(gaps.argmax())
    if gaps[group] < math.log(DRIFT):
        return []
    drift = f"The age structure drifts: {scenario.population.groups[group]} goes from {percent(before[group])} to "
    drift += f"{percent(after[group])} of the population by {scenario.when(runs.last_day)}"
    if origin:
        return [f"{drift}, where the UN projects {percent(wanted[group])}. Use the UN's values under Population."]
    return [f"{drift}. Check the births and death rates."]


def on_die_out(runs: Trajectories, outcomes: Outcomes) -> list[str]:
    share = outcomes.died_out.mean()
    harm = usual_outcome(runs.scenario, outcomes)
    if not outcomes.two_clusters:
        return [
            "Outbreak sizes do not fall into two clear clusters, so the line between small and large is a convention. "
            f"Peak figures leave out the {percent(share)} of runs that {dying_out(outcomes)[0]}."
        ]
    if NOTABLE_DIE_OUT <= share < 1:
        others = either(after_take_off(outcomes, harm), noun=TOTALS[harm].noun)
        return [f"{percent(share)} of runs die out early and lower the means; the others have about {others}."]
    return []


def _has_no_cases(scenario: Scenario, outcomes: Outcomes) -> bool:
    is_seeded = seeds(scenario) or more_may_come(scenario, 0)
    return bool(scenario.resolved_model.infections) and not is_seeded and not outcomes.infections.any()


def _on_r0(scenario: Scenario, outcomes: Outcomes, r0: float) -> list[str]:
    below_one = f"R0 is {min(r0, 0.99):.2f}, below 1"
    if _has_no_cases(scenario, outcomes):
        return []
    if outcomes.died_out.all():
        why = f"{below_one}, so the outbreak dies out" if r0 < 1 else "Every run died out early"
        return [f"{why}: there is no epidemic peak."]
    if math.isinf(r0):
        return ["Some cases never stop being infectious, so R0 is infinite."]
    if not scenario.resolved_model.infections or r0 >= 1:
        return []
    may_add = any(each.multiply or ends_of(each.contact_reduction)[0] < 0 for each in scenario.interventions)
    if scenario.variants or scenario.seasonality or may_add:
        return [f"{below_one}, before any measure, season or variant."]
    return [f"{below_one}: an outbreak cannot sustain itself."]


def _those_are(chosen: np.ndarray) -> str:
    count = int(chosen.sum())
    if chosen.all():
        return "The epidemic is"
    return f"{count:,} of {len(chosen):,} runs {'is' if count == 1 else 'are'}"


def _on_horizon(scenario: Scenario, outcomes: Outcomes) -> list[str]:
    last_day = scenario.when(scenario.days)
    notes = []
    if outcomes.still_rising.mean() >= FEW_RUNS or (outcomes.still_rising.any() and not outcomes.peak_is_known):
        left_out = "the peak figures are those of the others" if outcomes.peak_is_known else "the peak is not known yet"
        notes.append(
            f"{_those_are(outcomes.still_rising)} still rising on {last_day}; {left_out}. Lengthen the horizon."
        )
    if outcomes.growing_again.mean() >= FEW_RUNS and scenario.peak == "highest":
        growing = f"{_those_are(outcomes.growing_again)} growing again on {last_day}"
        notes.append(f"{growing} (Rt above {REGROWTH_RT}); later waves are not counted.")
    if lifts_later(scenario) and not outcomes.died_out.all():
        notes.append(f"A measure is still in force on {last_day}; a wave after its end is not counted.")
    if scenario.halting.rule == "after_peak" and (outcomes.end_day < scenario.days).any():
        days = scenario.halting.days_after_peak
        notes.append(f"Runs halt {days} days after their peak; infections and deaths count only until then.")
    return notes


def _on_fitted_days(scenario: Scenario) -> list[str]:
    fitted = scenario.posterior
    if fitted is None:
        return []
    note = f"A forecast: up to {scenario.when(fitted.day)} the runs are {fitted.method} histories fitted to "
    note += "observations, each with its own fitted inputs. The inputs shown are their medians."
    if fitted.history and fitted.history.every > 1:
        note += f" That past is kept every {fitted.history.every} days, and drawn smooth between."
    return [note]


def _on_empty_groups(scenario: Scenario) -> list[str]:
    empty = [label for label, size in zip(scenario.population.groups, scenario.group_sizes, strict=True) if not size]
    listed = ", ".join([*empty[:5], "…"] if empty[5:] else empty)
    return [f"Nobody is in {listed}; an empty group infects nobody."] if empty else []


def on_inputs(runs: Trajectories, outcomes: Outcomes) -> list[str]:
    """Signs that the scenario is not the one that its author means."""
    scenario = runs.scenario
    model = scenario.resolved_model
    notes = list(scenario.posterior.caveats) if scenario.posterior else []
    if _has_no_cases(scenario, outcomes):
        notes.append("Nobody is infected on day 0, so nothing spreads. Add initial or imported cases.")
    if model.deaths is None and "D" in model.compartments[1:] and not model.dead:
        notes.append("No deaths are counted: people leave D, so it is not taken for the dead unless marked as such.")
    return [*notes, *_on_counting(scenario), *on_doses(runs), *unrealistic_rules(scenario), *idle_inputs(scenario)]


def caveats(runs: Trajectories, outcomes: Outcomes, r0: float) -> list[str]:
    scenario = runs.scenario
    return [
        *on_inputs(runs, outcomes),
        *_on_r0(scenario, outcomes, r0),
        *on_die_out(runs, outcomes),
        *_on_horizon(scenario, outcomes),
        *_on_fitted_days(scenario),
        *_on_empty_groups(scenario),
        *_on_measures(runs, outcomes),
        *_on_ageing(runs),
    ]
