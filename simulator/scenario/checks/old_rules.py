"""Rules that hold by default because stored scenarios rely on them, though few people would mean them.

Each has a key that chooses. A scenario that sets the key, either way, gets no note.
"""

from collections.abc import Iterator

from simulator.scenario.derived.inputs import measure_title
from simulator.scenario.derived.rates import active
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import Isolation, Quarantine

_BY_SYMPTOMS = "It can go by symptoms (by_symptoms)."


def has_cases_without_symptoms(scenario: ScenarioFields) -> bool:
    model = scenario.resolved_model
    silent = set(model.without_symptoms) & set(model.infectious)
    ways_in = [transition for transition in model.transitions if transition.target in silent]
    return bool(active(scenario, ways_in))


def _ignores_symptoms(scenario: ScenarioFields, rule: Isolation | Quarantine | None) -> bool:
    return rule is not None and rule.by_symptoms is None and has_cases_without_symptoms(scenario)


def _on_interventions(scenario: ScenarioFields) -> Iterator[str]:
    for index, measure in enumerate(scenario.interventions):
        title = f"“{measure_title(f'interventions.{index}', measure)}”"
        if _ignores_symptoms(scenario, measure.isolation):
            yield f"{title} isolates cases without symptoms as readily as the others. {_BY_SYMPTOMS}"
        if _ignores_symptoms(scenario, measure.quarantine):
            yield f"{title} also quarantines the contacts of cases without symptoms, who go undetected. {_BY_SYMPTOMS}"
        if measure.layers and measure.acts_on_contacts and measure.changes_more_than_contacts:
            yield f"The layers of {title} limit only its reduction of contacts. The rest of it acts in all layers."


def unrealistic_rules(scenario: ScenarioFields) -> list[str]:
    """A note on each such rule that holds in the scenario."""
    notes = list(_on_interventions(scenario))
    if scenario.over_capacity_multiply and scenario.over_capacity_hits is None:
        notes.append(
            "Above capacity, its factors hold for every patient. "
            "They can hold for only those beyond it (over_capacity_hits)."
        )
    beds = scenario.resolved_model.admissions
    if scenario.capacity is not None and beds and scenario.tracked is None and not scenario.tracks_beds:
        tracked = " + ".join(scenario.tracked_compartments)
        notes.append(f"The capacity is compared with {tracked}, and not with beds. For beds, track {' + '.join(beds)}.")
    return notes
