"""The list of measures, with the cards of interventions, imported cases and variants."""

from collections.abc import Callable
from typing import Any

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form
from layouts.sidebar.campaign_card import campaign_card, destination
from layouts.sidebar.measure_card import card, daily_series, factor_choices, offers, plain_card
from simulator.scenario.derived.series import series_of
from simulator.scenario.edits.ready_made import templates
from simulator.scenario.records.calendar import Measure
from simulator.scenario.records.measures import Importation, Intervention, Isolation, Quarantine, Vaccination, Variant


def summary(form: Form) -> str:
    total = len(form.scenario.measures())
    return words.count(total, "measure") if total else "none"


def _trigger(form: Form, path: str, intervention: Intervention) -> list[Node]:
    if intervention.trigger is None:
        return []
    scenario, path = form.scenario, f"{path}.trigger"
    watched = {None: words.tracked(scenario)} | {
        name: words.series(scenario, name) for name in series_of(scenario).watchable[1:]
    }
    choice = controls.select(intervention.trigger.of, watched, do("put", path=f"{path}.of"), "Watches")
    return [
        form.frame("Only while this is high", "", choice, [], tools=form.remover(path, "the trigger")),
        controls.row(
            form.field(f"{path}.on", "On above"),
            form.field(f"{path}.off", "Off below", kind="unset", placeholder="the same"),
            kind="even",
        ),
        form.declared(f"{path}.min_days"),
    ]


def _by_symptoms(form: Form, path: str, part: Isolation | Quarantine | None) -> Node:
    if part is None or not form.scenario.resolved_model.without_symptoms:
        return None
    return form.declared(f"{path}.by_symptoms")


def _intervention(form: Form, path: str, each: Intervention) -> Node:
    effects = [each.reduction is not None, each.daily_contacts, each.isolation, each.quarantine, *(each.multiply or ())]
    several = sum(map(bool, effects)) > 1
    main = [form.part(f"{path}.reduction", removable=several)]
    if each.daily_contacts:
        help = "A share of the usual contacts, such as 0.8 or 80%."
        main.append(daily_series(form, f"{path}.daily_contacts", "Contact levels", help, each.daily_contacts, several))
    main += [form.part(f"{path}.multiply.{name}", removable=several) for name in each.multiply or ()]
    for key, second in (("isolation", "after_days"), ("quarantine", "days")):
        main += [
            form.part(f"{path}.{key}.share", removable=several),
            form.part(f"{path}.{key}.{second}", removable=False),
            _by_symptoms(form, f"{path}.{key}", getattr(each, key)),
        ]
    layers = list(form.scenario.contacts)
    has_layers = len(layers) > 1 and (each.acts_on_contacts or each.layers)
    layers_label = "Layers with fewer contacts" if each.changes_more_than_contacts else "Layers"
    rare = [
        form.subset(f"{path}.layers", layers_label, layers, each.layers) if has_layers else None,
        html.Div(_trigger(form, path, each), className="stack") if each.trigger else None,
        form.declared(f"{path}.ramp_days") if each.ramp_days else None,
        form.part(f"{path}.cost_per_day"),
    ]
    return card(form, path, each, main, rare, offers(each) | factor_choices(form, each.multiply))


def _importation(form: Form, path: str, source: Importation) -> Node:
    enter = destination(form, path, source, "They enter")
    return card(form, path, source, [form.declared(f"{path}.per_day")], [enter], {})


def _variant(form: Form, path: str, variant: Variant) -> Node:
    main = [form.declared(f"{path}.transmission"), form.declared(f"{path}.escape"), *form.factors(f"{path}.multiply")]
    day = form.field(f"{path}.start", "Arrives on", kind="day")
    arrival = controls.row(day, form.declared(f"{path}.cases"), kind="even")
    return card(form, path, variant, main, [], factor_choices(form, variant.multiply), arrival)


SPECIAL_CARDS: dict[type[Measure], Callable[[Form, str, Any], Node]] = {
    Intervention: _intervention,
    Vaccination: campaign_card,
    Importation: _importation,
    Variant: _variant,
}


def _card(form: Form, path: str, measure: Measure) -> Node:
    return SPECIAL_CARDS.get(type(measure), plain_card)(form, path, measure)


def body(form: Form) -> Node:
    titles = {key: template.title for key, template in templates().items() if key != "reduction"}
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
        *(_card(form, path, each) for path, each in form.scenario.measures().items()),
        controls.button(f"Set a capacity{of_beds}…", controls.viewing(section="simulation"), "link"),
    ]
