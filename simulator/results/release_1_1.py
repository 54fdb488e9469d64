"""What release 1.1 (15f29ee) got wrong, for work that it stored. Nothing here serves new work."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from simulator.engine.batch import Task, compute, finish
from simulator.engine.plan import make_plan
from simulator.engine.state import group_mask
from simulator.engine.trajectories import Trajectories
from simulator.errors import InputError
from simulator.model.expressions import parse
from simulator.results.outcomes import outcomes_of
from simulator.scenario import Scenario
from simulator.scenario.derived import rates
from simulator.scenario.derived.strata import split_model
from simulator.scenario.derived.strata.confinement import Confinement
from simulator.scenario.derived.strata.doses import DOSED, dose_of
from simulator.scenario.derived.strata.vaccines import WITHOUT_SYMPTOMS, vaccines_of
from simulator.scenario.records.calendar import Measure
from simulator.scenario.records.uncertainty import median_of

RIVAL = 0.2  # of the highest wave without chance, from which another may be the highest in some runs


def _treats_the_ill(scenario: Scenario) -> bool:
    campaigns = zip(scenario.vaccinations, vaccines_of(scenario), strict=True)
    return any(campaign.has_supply and vaccine.acts_on_the_ill for campaign, vaccine in campaigns)


def _escapes_a_partial_vaccine(scenario: Scenario) -> bool:
    cuts_infection = any(each.effects.susceptibility != 1 for each in vaccines_of(scenario))
    return cuts_infection and any(each.escape != 0 for each in scenario.variants)


def _doses_again(scenario: Scenario) -> bool:
    vaccines = vaccines_of(scenario)
    again = [vaccine for each, vaccine in zip(scenario.vaccinations, vaccines, strict=True) if dose_of(each) != DOSED]
    return any(
        (later.has_onset and earlier.is_counted_apart and (later != earlier or later.wanes))
        or (earlier.home and earlier.is_counted_apart and later != earlier)
        for later in again
        for earlier in vaccines
    )


def _protects_against_symptoms(scenario: Scenario) -> bool:
    return any(WITHOUT_SYMPTOMS in (each.protection or each.effectiveness or ()) for each in scenario.vaccinations)


def _pauses_a_booster(scenario: Scenario) -> bool:
    return any(each.booster and len(each.periods or ()) > 1 for each in scenario.vaccinations)


def _ramps_twice(scenario: Scenario) -> bool:
    def touch(measure: Measure) -> bool:
        return any(first.end == second.start for first in measure.periods or () for second in measure.periods or ())

    return any(each.ramp_days > 1 and touch(each) for each in scenario.interventions)


def _confines_twice(scenario: Scenario) -> bool:
    for stratum in split_model(scenario).strata:
        if isinstance(stratum, Confinement):
            delays = [each.is_delayed for each in stratum.isolations]
            slower_first = any(first and not second for first, second in combinations(delays, 2))
            shorter_first = list(stratum.quarantines) != sorted(stratum.quarantines)
            return slower_first or shorter_first or any(len(rules) > 1 for rules in stratum.waits)
    return False


def _miscounts_contacts(scenario: Scenario) -> bool:
    if not any(each.quarantine for each in scenario.interventions):
        return False
    values = {path.removeprefix("parameters."): each for path, each in rates.draw(scenario).items()}
    weights = [weight for each in scenario.resolved_model.infections for weight in (each.infectious or {}).values()]
    cases_differ = any(not np.isin(parse(each).evaluate(values), (0, 1)).all() for each in weights)
    cases_differ |= any(each.effects.infectiousness != 1 for each in vaccines_of(scenario))
    return bool(scenario.seasonality or scenario.drift or cases_differ)


def _variants_tie(scenario: Scenario) -> bool:
    return any(a.start == b.start and (a.escape or b.escape) for a, b in combinations(scenario.variants, 2))


_RULES: dict[str, Callable[[Scenario], bool]] = {
    "A dose also helped people who were ill already.": _treats_the_ill,
    "A variant's escape left partial vaccines untouched.": _escapes_a_partial_vaccine,
    "A further dose ignored its own delay or duration in people who were still protected.": _doses_again,
    "A protection against the asymptomatic share gave more people symptoms.": _protects_against_symptoms,
    "A booster's coverage started anew in each period.": _pauses_a_booster,
    "A phase-in started anew where two periods touch.": _ramps_twice,
    "Of several isolations or quarantines, the one listed first took its share first.": _confines_twice,
    "Quarantine took a lower chance of infection for fewer contacts.": _miscounts_contacts,
    "Of two variants that arrive together, the one listed second escaped the other.": _variants_tie,
}


def corrections(scenario: Scenario, until: int | None = None) -> list[str]:
    """Why its runs up to a day, by default the horizon, differ from release 1.1's by more than chance."""
    day = until or scenario.days
    kinds = ("interventions", "vaccinations", "variants")
    acting = {kind: tuple(each for each in getattr(scenario, kind) if each.acts_before(day)) for kind in kinds}
    so_far = scenario.model_copy(update=acting)
    return [reason for reason, applies in _RULES.items() if applies(so_far)]


def _rough_run(scenario: Scenario) -> Trajectories | None:
    """Without chance. None if the scenario cannot be run."""
    without_fit = scenario.model_copy(update={"posterior": None})
    try:
        plan = make_plan(without_fit.changed({"ensemble.runs": 1}))
        plan.check()
    except InputError:
        return None
    return Trajectories(plan, [finish(compute(without_fit, "mean_field", Task(range(1))))], 1)


def _lacked_first_cases(rough: Trajectories) -> bool:
    scenario = rough.scenario
    for variant in scenario.variants:
        if variant.escape != 0 and variant.start < rough.last_day:
            groups = np.flatnonzero(group_mask(scenario, variant.groups))
            first = scenario.resolved_model.compartments[0]
            if sum(rough.series(first, int(group))[0, variant.start] for group in groups) < median_of(variant.cases):
                return True
    return False


def corrected_results(scenario: Scenario) -> list[str]:
    """The further reasons that it takes a run to see."""
    reasons = []
    if len(split_model(scenario).strains) > 1:
        reasons.append(
            "Rt was that of the fastest strain, however few its cases, and a dwindling variant could take over."
        )
    if not (rough := _rough_run(scenario)):
        return reasons
    if _lacked_first_cases(rough):
        reasons.append("A variant lost the first cases for which too few were susceptible.")
    sizes = sorted(wave.peak_size.mean for wave in outcomes_of(rough).waves)
    is_uncertain = bool(rates.uncertain_inputs(scenario))
    has_rival = len(sizes) > 1 and (is_uncertain or sizes[-2] >= RIVAL * sizes[-1])
    if has_rival and (is_uncertain or scenario.ensemble.method != "ode"):
        reasons.append("Peak days in different waves were averaged.")
    return reasons
