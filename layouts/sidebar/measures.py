"""The list of measures, with the cards of interventions, imported cases and variants."""

from collections.abc import Callable
from typing import Any

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form
from layouts.places.sidebar import by_place
from layouts.sidebar import stays
from layouts.sidebar.campaign_card import campaign_card, destination
from layouts.sidebar.measure_card import card, daily_series, factor_choices, offers, plain_card
from simulator.scenario.derived.series import series_of
from simulator.scenario.edits.ready_made import templates
from simulator.scenario.records.calendar import Measure
from simulator.scenario.records.measures import Importation, Intervention, Vaccination, Variant


def summary(form: Form) -> str:
    total = len(form.scenario.measures())
    return words.count(total, "measure") if total else "none"


def _trigger(form: Form, path: str, intervention: Intervention) -> list[Node]:
    if intervention.trigger is None:
        return []
    scenario = form.scenario
    path = f"{path}.trigger"
    watched: dict[str | None, str] = {None: words.tracked(scenario)}
    for name in series_of(scenario).watchable[1:]:
        watched[name] = words.series(scenario, name)
    choice = controls.select(intervention.trigger.of, watched, do("put", path=f"{path}.of"), "Watches")
    return [
        form.frame("Only while this is high", "", choice, [], tools=form.remover(path, "the trigger")),
        controls.row(
            form.field(f"{path}.on", "On above"),
            form.field(f"{path}.off", "Off below", kind="unset", placeholder="the same"),
            kind="even",
        ),
        form.declared(f"{path}.min_days"),
        *(by_place(form, f"{path}.by_place") if scenario.places else ()),
    ]


def _by_symptoms(form: Form, path: str) -> Node:
    return form.declared(f"{path}.by_symptoms") if form.scenario.resolved_model.without_symptoms else None


def _isolation(form: Form, path: str, is_removable: bool) -> list[Node]:
    return [
        form.part(f"{path}.share", removable=is_removable),
        *stays.duration(form, form.inputs[f"{path}.after_days"], [f"{path}.stages"]),
        form.part(f"{path}.blocks"),
        _by_symptoms(form, path),
    ]


def _quarantine(form: Form, path: str, is_removable: bool) -> list[Node]:
    return [
        form.part(f"{path}.share", removable=is_removable),
        form.part(f"{path}.days", removable=False),
        form.part(f"{path}.after_days"),
        _by_symptoms(form, path),
    ]


def _effect_count(intervention: Intervention) -> int:
    effects = [
        intervention.reduction is not None,
        intervention.daily_contacts,
        intervention.isolation,
        intervention.quarantine,
        intervention.exclusion is not None,
        intervention.travel_reduction is not None,
    ]
    return sum(map(bool, effects)) + len(intervention.multiply or ())


def _effects(form: Form, path: str, intervention: Intervention) -> list[Node]:
    """The fields for what an intervention does. Its last effect cannot be removed."""
    is_removable = _effect_count(intervention) > 1
    fields = [form.part(f"{path}.reduction", removable=is_removable)]
    if levels := intervention.daily_contacts:
        help = "A share of the usual contacts, such as 0.8 or 80%."
        fields.append(daily_series(form, f"{path}.daily_contacts", "Contact levels", help, levels, is_removable))
    fields.append(form.part(f"{path}.travel_reduction", removable=is_removable))
    fields += [form.part(f"{path}.multiply.{name}", removable=is_removable) for name in intervention.multiply or ()]
    if intervention.isolation:
        fields += _isolation(form, f"{path}.isolation", is_removable)
    if intervention.quarantine:
        fields += _quarantine(form, f"{path}.quarantine", is_removable)
    return [*fields, form.part(f"{path}.exclusion", removable=is_removable)]


def _layers(form: Form, path: str, intervention: Intervention) -> Node:
    layers = list(form.scenario.contacts)
    if len(layers) == 1 or not (intervention.acts_on_contacts or intervention.layers):
        return None
    label = "Layers with fewer contacts" if intervention.changes_more_than_contacts else "Layers"
    return form.subset(f"{path}.layers", label, layers, intervention.layers)


def _intervention(form: Form, path: str, intervention: Intervention) -> Node:
    rare = [
        _layers(form, path, intervention),
        html.Div(_trigger(form, path, intervention), className="stack") if intervention.trigger else None,
        form.declared(f"{path}.ramp_days") if intervention.ramp_days else None,
        form.part(f"{path}.cost_per_day"),
    ]
    parts = offers(intervention) | factor_choices(form, intervention.multiply)
    if not form.scenario.places:
        del parts["travel_reduction"]
    effects = _effects(form, path, intervention)
    return card(form, path, intervention, effects, rare, parts, has_groups=not intervention.only_cuts_travel)


def _importation(form: Form, path: str, source: Importation) -> Node:
    enter = destination(form, path, source, "They enter")
    return card(form, path, source, [form.declared(f"{path}.per_day")], [enter], {})


def _variant(form: Form, path: str, variant: Variant) -> Node:
    main = [form.declared(f"{path}.transmission"), form.declared(f"{path}.escape"), *form.factors(f"{path}.multiply")]
    day = form.field(f"{path}.start", "Arrives on", kind="day")
    arrival = controls.row(day, form.declared(f"{path}.cases"), kind="even")
    return card(form, path, variant, main, [], factor_choices(form, variant.multiply), days=arrival)


SPECIAL_CARDS: dict[type[Measure], Callable[[Form, str, Any], Node]] = {
    Intervention: _intervention,
    Vaccination: campaign_card,
    Importation: _importation,
    Variant: _variant,
}


def _card(form: Form, path: str, measure: Measure) -> Node:
    return SPECIAL_CARDS.get(type(measure), plain_card)(form, path, measure)


def body(form: Form) -> Node:
    offered = {key: each for key, each in templates().items() if form.scenario.places or not each.needs_places}
    titles = {key: template.title for key, template in offered.items() if key != "reduction"}
    ready_made = [controls.button(title, do("add_measure", template=key), "quiet") for key, title in titles.items()]
    of_beds = " of beds" if form.scenario.resolved_model.admissions else ""
    return [
        controls.row(
            controls.button("Reduce contacts", do("add_measure", template="reduction"), "primary"),
            controls.menu("Add other", ready_made),
        ),
        controls.hint(
            "New values are illustrative. Overlaps multiply: 40\u00a0% and 60\u00a0% leave 24\u00a0% of contacts."
        ),
        *(_card(form, path, measure) for path, measure in form.scenario.measures().items()),
        controls.button(f"Set a capacity{of_beds}…", controls.viewing(section="simulation"), "link"),
    ]
