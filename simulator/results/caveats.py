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

DRIFT = 1.25  # the factor on a group's share of the population from which a drift is far


def _on_counting(scenario: Scenario) -> list[str]:
    """Transitions for which the default rule probably gives the wrong count of infections."""
    model, fix = scenario.resolved_model, "Say whether it counts in the model's editor, or with counts_as_infection."
    traced = [each for each in model.infections if each.target not in model.ill and each.target not in model.dead]
    return [
        f"{each.label} {doubt}. {fix}"
        for some, doubt in (
            (model.spillovers, "infects people without a contact, and is not counted among the infections"),
            (traced, "is counted among the infections, though it makes nobody ill"),
        )
        for each in active(scenario, [each for each in some if each.counts_as_infection is None])
    ]


def _on_measures(runs: Trajectories, outcomes: Outcomes) -> list[str]:
    scenario, notes = runs.scenario, []
    for name, days in outcomes.take_over_days.items():
        last_week = runs.series(f"new_infections:{name}")[:, -7:].sum(axis=1)
        if (undecided := (np.isnan(days) & (last_week >= 1) & (outcomes.final_rt > 1)).mean()) >= NOTABLE_DIE_OUT:
            notes.append(
                f"In {percent(undecided)} of runs {name} still spreads on the last day, and may take over later."
            )
    if isinstance(scenario.capacity, tuple) and scenario.capacity[0].start:
        notes.append(f"The first capacity holds before {scenario.when(scenario.capacity[0].start)} too.")
    return notes


def _on_ageing(runs: Trajectories) -> list[str]:
    scenario, compartments = runs.scenario, len(runs.scenario.resolved_model.compartments)
    if scenario.demography is None:
        return []
    last = runs.per_run(lambda block: block.values[:compartments, :, runs.last_day].sum(axis=0, dtype=float)).mean(
        axis=0
    )
    first, known = np.array(scenario.population.sizes, dtype=float), country_and_ages(scenario)
    expected = first
    if known:  # the UN's growth, for the sizes may be scaled or edited
        country, year, ages = known
        expected = (
            first * projected(country, year + runs.last_day / YEAR, ages) / projected(country, year, ages).clip(1)
        )
    before, after, wanted = (each / max(each.sum(), 1) for each in (first, last, expected))
    gaps = np.abs(np.log((after + 0.002) / (wanted + 0.002)))  # tiny groups swing by chance
    if gaps[group := int(gaps.argmax())] < math.log(DRIFT):
        return []
    drift = f"The age structure drifts: {scenario.population.groups[group]} goes from {percent(before[group])} to "
    drift += f"{percent(after[group])} of the population by {scenario.when(runs.last_day)}"
    if known:
        return [f"{drift}, where the UN projects {percent(wanted[group])}. Use the UN's values under Population."]
    return [f"{drift}. Check the births and death rates."]


def on_die_out(runs: Trajectories, outcomes: Outcomes) -> list[str]:
    share, harm = outcomes.died_out.mean(), usual_outcome(runs.scenario, outcomes)
    if not outcomes.two_clusters:
        return [
            "Outbreak sizes do not fall into two clear clusters, so the line between small and large is a convention. "
            f"Peak figures leave out the {percent(share)} of runs that {dying_out(outcomes)[0]}."
        ]
    if NOTABLE_DIE_OUT <= share < 1:
        others = either(after_take_off(outcomes, harm), noun=TOTALS[harm].noun)
        return [f"{percent(share)} of runs die out early and lower the means; the others have about {others}."]
    return []


def caveats(runs: Trajectories, outcomes: Outcomes, r0: float) -> list[str]:
    scenario, notes, last_day = runs.scenario, [], runs.scenario.when(runs.scenario.days)
    model, rising = scenario.resolved_model, int(outcomes.still_rising.sum())

    def some(count: int) -> str:
        return (
            "The epidemic is"
            if count == runs.count
            else f"{count:,} of {runs.count:,} runs {'is' if count == 1 else 'are'}"
        )

    seeded = seeds(scenario) or more_may_come(scenario, 0)
    below_one = f"R0 is {min(r0, 0.99):.2f}, below 1"
    if model.infections and not seeded and not outcomes.infections.any():
        notes.append("Nobody is infected on day 0, so nothing spreads. Add initial or imported cases.")
    elif outcomes.died_out.all():
        why = f"{below_one}, so the outbreak dies out" if r0 < 1 else "Every run died out early"
        notes.append(f"{why}: there is no epidemic peak.")
    elif model.infections and r0 < 1:
        raised = (
            scenario.variants
            or scenario.seasonality
            or any(each.multiply or ends_of(each.contact_reduction)[0] < 0 for each in scenario.interventions)
        )
        rest = ", before any measure, season or variant" if raised else ": an outbreak cannot sustain itself"
        notes.append(f"{below_one}{rest}.")
    notes += on_die_out(runs, outcomes)
    if rising:
        left_out = "the peak figures are those of the others" if outcomes.peak_is_known else "the peak is not known yet"
        notes.append(f"{some(rising)} still rising on {last_day}; {left_out}. Lengthen the horizon.")
    if (again := int(outcomes.growing_again.sum())) and scenario.peak == "highest":
        notes.append(
            f"{some(again)} growing again on {last_day} (Rt above {REGROWTH_RT}); later waves are not counted."
        )
    if lifts_later(scenario) and not outcomes.died_out.all():
        notes.append(f"A measure is still in force on {last_day}; a wave after its end is not counted.")
    if model.deaths is None and "D" in model.compartments[1:] and not model.dead:
        notes.append("No deaths are counted: people leave D, so it is not taken for the dead unless marked as such.")
    if fitted := scenario.posterior:
        notes.append(
            f"A forecast: up to {scenario.when(fitted.day)} the runs are {fitted.method} histories fitted to "
            "observations, each with its own fitted inputs. The inputs shown are their medians."
            + (
                f" That past is kept every {kept.every} days, and drawn smooth between."
                if (kept := fitted.history) and kept.every > 1
                else ""
            )
        )
        notes = [*fitted.caveats, *notes]
    if math.isinf(r0):
        notes.append("Some cases never stop being infectious, so R0 is infinite.")
    if scenario.halting.rule == "after_peak" and (outcomes.end_day < scenario.days).any():
        days = scenario.halting.days_after_peak
        notes.append(f"Runs halt {days} days after their peak; infections and deaths count only until then.")
    empty = [
        label for label, size in zip(scenario.population.groups, scenario.population.sizes, strict=True) if not size
    ]
    if empty:
        notes.append(f"Nobody is in {', '.join(empty[:5])}{', …' if empty[5:] else ''}; an empty group infects nobody.")
    notes += [*_on_counting(scenario), *_on_measures(runs, outcomes), *on_doses(runs), *_on_ageing(runs)]
    return [*notes, *unrealistic_rules(scenario), *idle_inputs(scenario)]
