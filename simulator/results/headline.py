"""An ensemble's main numbers, and what a reader must know beside them."""

import math
from dataclasses import dataclass

import numpy as np

from simulator.engine.halting import take_off_infections
from simulator.engine.trajectories import Trajectories
from simulator.results import reproduction
from simulator.results.estimates import Estimate, Probability, percent
from simulator.results.outcomes import HANDFUL, REGROWTH_RT, Outcomes, lifts_later
from simulator.scenario import Scenario

NOTABLE_DIE_OUT = 0.05  # from this share of runs on, a mean over all of them describes none


@dataclass(frozen=True)
class Headline:
    """Peaks are those of the runs that have one; everything else counts every run."""

    r0: float
    r0_across_runs: Estimate | None  # where inputs are uncertain
    peak_size: Estimate | None
    peak_day: Estimate | None
    infections: Estimate | None
    deaths: Estimate | None
    admissions: dict[str, Estimate | None]
    die_out: Probability
    still_rising: Probability
    days_under_measures: Estimate | None
    over_capacity: Probability | None
    first_day_over_capacity: Estimate | None  # among the runs that exceed it
    days_over_capacity: Estimate | None


def headline_of(runs: Trajectories, outcomes: Outcomes) -> Headline:
    peaked = outcomes.peaked & outcomes.peak_is_known
    r0, days_over, first_over = (
        reproduction.r0_by_run(runs.scenario, runs.count),
        outcomes.days_over_capacity,
        outcomes.first_day_over,
    )
    return Headline(
        r0=reproduction.r0(runs.scenario),
        r0_across_runs=Estimate.of(r0) if np.isfinite(r0).all() and np.ptp(r0) > 1e-6 else None,
        peak_size=Estimate.of(outcomes.peak_size[peaked]),
        peak_day=Estimate.of(outcomes.peak_day[peaked]),
        infections=Estimate.of(outcomes.infections),
        deaths=Estimate.of(outcomes.deaths),
        admissions={name: Estimate.of(values) for name, values in outcomes.admissions.items()},
        die_out=Probability.of(outcomes.died_out),
        still_rising=Probability.of(outcomes.still_rising),
        days_under_measures=Estimate.of(outcomes.days_under_measures),
        over_capacity=None if days_over is None else Probability.of(days_over > 0),
        first_day_over_capacity=None if first_over is None else Estimate.of(first_over[~np.isnan(first_over)]),
        days_over_capacity=None if days_over is None else Estimate.of(days_over),
    )


def toll_name(scenario: Scenario) -> str:
    return "deaths" if scenario.resolved_model.dead else "infections"


def toll_after_take_off(scenario: Scenario, outcomes: Outcomes) -> Estimate | None:
    """Over the runs that do not die out early."""
    return Estimate.of(getattr(outcomes, toll_name(scenario))[~outcomes.died_out])


def die_out_rule(scenario: Scenario) -> str:
    fewer = math.ceil(take_off_infections(scenario))
    return (
        f"Dying out early means ending on fewer than {fewer:,} infections, with nobody infected, "
        f"or at most {HANDFUL} and an Rt that stays at or below 1."
    )


def caveats(runs: Trajectories, outcomes: Outcomes, r0: float) -> list[str]:
    scenario, notes, last_day = runs.scenario, [], runs.scenario.when(runs.scenario.days)
    model, rising = scenario.resolved_model, int(outcomes.still_rising.sum())

    def some(count: int) -> str:
        return (
            "The epidemic is"
            if count == runs.count
            else f"{count:,} of {runs.count:,} runs {'is' if count == 1 else 'are'}"
        )

    seeded = any(sum(scenario.initial.get(name, ())) for name in model.infected) or scenario.imports
    below_one = f"R0 is {min(r0, 0.99):.2f}, below 1"
    if model.infections and not seeded and not outcomes.infections.any():
        notes.append("Nobody is infected on day 0, so nothing spreads. Add initial or imported cases.")
    elif outcomes.died_out.all():
        why = f"{below_one}, so the outbreak dies out" if r0 < 1 else "Every run died out early"
        notes.append(f"{why}: there is no epidemic peak.")
    elif model.infections and r0 < 1:
        notes.append(f"{below_one}: at the usual contacts, an outbreak cannot sustain itself.")
    if outcomes.died_out.mean() >= NOTABLE_DIE_OUT and (others := toll_after_take_off(scenario, outcomes)):
        notes.append(
            f"{percent(outcomes.died_out.mean())} of runs die out early and lower the means; "
            f"the others have about {others.text()} {toll_name(scenario)}."
        )
    if rising:
        left_out = "the peak figures are those of the others" if outcomes.peak_is_known else "there is no peak yet"
        notes.append(f"{some(rising)} still rising on {last_day}; {left_out}. Lengthen the horizon.")
    if (again := int(((outcomes.final_rt > REGROWTH_RT) & outcomes.peaked).sum())) and scenario.peak == "highest":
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
        notes += fitted.caveats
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
    return notes
