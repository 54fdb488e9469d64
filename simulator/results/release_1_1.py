"""What release 1.1 (15f29ee) got wrong, for work that it stored. Nothing here serves new work."""

from collections.abc import Callable
from itertools import combinations, product

import numpy as np

from simulator.engine.batch import Task, compute, finish
from simulator.engine.cells import group_mask
from simulator.engine.plan import make_plan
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
    cuts_infection = any(vaccine.effects.susceptibility != 1 for vaccine in vaccines_of(scenario))
    return cuts_infection and any(variant.escape != 0 for variant in scenario.variants)


def _doses_again(scenario: Scenario) -> bool:
    vaccines = vaccines_of(scenario)
    campaigns = zip(scenario.vaccinations, vaccines, strict=True)
    further_doses = [vaccine for campaign, vaccine in campaigns if dose_of(campaign) != DOSED]
    counted_apart = [vaccine for vaccine in vaccines if vaccine.is_counted_apart]
    for later, earlier in product(further_doses, counted_apart):
        if later.has_onset and (later != earlier or later.wanes):
            return True
        if earlier.home and later != earlier:
            return True
    return False


def _protects_against_symptoms(scenario: Scenario) -> bool:
    harms = (campaign.protection or campaign.effectiveness or () for campaign in scenario.vaccinations)
    return any(WITHOUT_SYMPTOMS in names for names in harms)


def _pauses_a_booster(scenario: Scenario) -> bool:
    return any(campaign.booster and len(campaign.periods or ()) > 1 for campaign in scenario.vaccinations)


def _has_touching_periods(measure: Measure) -> bool:
    return any(first.end == second.start for first, second in product(measure.periods or (), repeat=2))


def _ramps_twice(scenario: Scenario) -> bool:
    return any(measure.ramp_days > 1 and _has_touching_periods(measure) for measure in scenario.interventions)


def _confines_twice(scenario: Scenario) -> bool:
    for stratum in split_model(scenario).strata:
        if isinstance(stratum, Confinement):
            delays = [isolation.is_delayed for isolation in stratum.isolations]
            is_slower_first = any(first and not second for first, second in combinations(delays, 2))
            is_shorter_first = list(stratum.quarantines) != sorted(stratum.quarantines)
            return is_slower_first or is_shorter_first or any(len(status.awaited) > 1 for status in stratum.statuses)
    return False


def _miscounts_contacts(scenario: Scenario) -> bool:
    if not any(intervention.quarantine for intervention in scenario.interventions):
        return False
    parameters = {path.removeprefix("parameters."): median for path, median in rates.draw(scenario).items()}
    infections = scenario.resolved_model.infections
    formulas = [formula for infection in infections for formula in (infection.infectious or {}).values()]
    weights = (parse(formula).evaluate(parameters) for formula in formulas)
    cases_differ = any(not np.isin(weight, (0, 1)).all() for weight in weights)
    cases_differ |= any(vaccine.effects.infectiousness != 1 for vaccine in vaccines_of(scenario))
    return bool(scenario.seasonality or scenario.drift or cases_differ)


def _variants_tie(scenario: Scenario) -> bool:
    pairs = combinations(scenario.variants, 2)
    return any(first.start == second.start and (first.escape or second.escape) for first, second in pairs)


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
    acting = {}
    for kind in ("interventions", "vaccinations", "variants"):
        acting[kind] = tuple(measure for measure in scenario.measures_in(kind) if measure.acts_before(day))
    so_far = scenario.model_copy(update=acting)
    return [reason for reason, applies in _RULES.items() if applies(so_far)]


def _rough_run(scenario: Scenario) -> Trajectories | None:
    """One run without chance, or None if the scenario cannot be run."""
    without_fit = scenario.model_copy(update={"posterior": None})
    try:
        plan = make_plan(without_fit.changed({"ensemble.runs": 1}))
        plan.check()
    except InputError:
        return None
    block = finish(compute(without_fit, "mean_field", Task(range(1))))
    return Trajectories(plan, [block], 1)


def _lacked_first_cases(rough: Trajectories) -> bool:
    """Whether a variant that escapes immunity arrives with more cases than there are susceptibles."""
    scenario = rough.scenario
    for variant in scenario.variants:
        if variant.escape != 0 and variant.start < rough.last_day:
            groups = np.flatnonzero(group_mask(scenario, variant.groups))
            first = scenario.resolved_model.compartments[0]
            susceptible = sum(rough.series(first, int(group))[0, variant.start] for group in groups)
            if susceptible < median_of(variant.cases):
                return True
    return False


def corrected_results(scenario: Scenario) -> list[str]:
    """Why what is read from its runs differs from release 1.1's. Most of these reasons take a run to see."""
    reasons = []
    if len(split_model(scenario).strains) > 1:
        reasons.append(
            "Rt was that of the fastest strain, however few its cases, and a dwindling variant could take over."
        )
    rough = _rough_run(scenario)
    if not rough:
        return reasons
    if _lacked_first_cases(rough):
        reasons.append("A variant lost the first cases for which too few were susceptible.")
    sizes = sorted(wave.peak_size.mean for wave in outcomes_of(rough).waves)
    is_uncertain = bool(rates.uncertain_inputs(scenario))
    has_rival = len(sizes) > 1 and (is_uncertain or sizes[-2] >= RIVAL * sizes[-1])
    if has_rival and (is_uncertain or scenario.ensemble.method != "ode"):
        reasons.append("Peak days in different waves were averaged.")
    return reasons
