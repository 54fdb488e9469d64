"""The card of a vaccination campaign."""

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form
from layouts.sidebar.measure_card import card, daily_series, offers
from simulator.scenario.derived.inputs import harm_words, harms_in
from simulator.scenario.records.measures import Importation, Vaccination

ORDERS = {"random": "At random", "youngest": "Youngest first", "oldest": "Oldest first", "own": "In the order picked"}


def destination(form: Form, path: str, measure: Vaccination | Importation, label: str) -> Node:
    model = form.scenario.resolved_model
    unfit, chosen = (
        (*model.infected, *model.admissions, *model.dead) if isinstance(measure, Vaccination) else (),
        measure.destination(model),
    )
    choices = {name: words.compartment(name) for name in model.compartments[1:] if name == chosen or name not in unfit}
    return form.choice(f"{path}.to", label, choices, value=chosen) if len(choices) > 1 else None


def _order(form: Form, path: str, campaign: Vaccination) -> Node:
    groups = form.scenario.population.groups
    places = [groups.index(each) for each in campaign.groups or groups]
    if len(places) == 1:
        return None
    order = "youngest" if places == sorted(places) else "oldest" if places == sorted(places, reverse=True) else "own"
    choices = {key: title for key, title in ORDERS.items() if key != "own" or order == "own"}
    served = f"Served in turn: {', '.join(campaign.groups or groups)}. A group that you add comes last."
    choice = controls.select(order if campaign.priority else "random", choices, do("dose_order", path=path), "Order")
    return controls.labelled("Order", choice, served if campaign.priority else None)


def _protection(form: Form, path: str, campaign: Vaccination) -> list[Node]:
    kinds = {False: "All or nothing", True: "Partial"}
    switch = controls.labelled(
        "Protection", controls.segmented(campaign.is_partial, kinds, do("partial_protection", path=path))
    )
    if not campaign.is_partial:
        return [
            switch,
            form.part(f"{path}.efficacy", removable=False),
            destination(form, path, campaign, "The protected move to"),
        ]
    key = "effectiveness" if campaign.protection is None else "protection"
    meaning = (
        "Enter effectiveness as studies publish it. That against admission or death includes that against infection, "
        "and is converted so that nothing counts twice."
        if campaign.protection is None
        else "Each is a further cut, among those who come that far."
    )
    fields = [form.part(f"{path}.{key}.{name}", f"Against {harm_words(name)}") for name in getattr(campaign, key)]
    return [switch, *fields, controls.hint(meaning), form.part(f"{path}.efficacy") if campaign.efficacy != 1 else None]


def campaign_card(form: Form, path: str, campaign: Vaccination) -> Node:
    supply = form.part(f"{path}.doses_per_day", removable=campaign.already is not None)
    if campaign.daily_doses:
        supply = daily_series(form, f"{path}.daily_doses", "Doses", "Doses given.", campaign.daily_doses, True)
    main = [
        supply,
        form.part(f"{path}.coverage"),
        form.part(f"{path}.already"),
        *_protection(form, path, campaign),
        form.part(f"{path}.onset_days"),
        form.part(f"{path}.lasts_days"),
    ]
    who = form.declared(f"{path}.second_dose" if campaign.second_dose else f"{path}.booster")
    parts = offers(campaign)
    if supply is None:
        parts["doses_per_day"] = "Doses a day"
    if campaign.is_partial:
        key = "effectiveness" if campaign.protection is None else "protection"
        model = form.scenario.resolved_model
        given = set(map(harm_words, getattr(campaign, key)))
        offered = [name for name in harms_in(model) if harm_words(name) not in given]
        parts |= {f"{key}.{name}": f"Protection against {harm_words(name)}" for name in offered}
    aimed = None
    if campaign.skip_immune is not None:
        aimed = form.declared(f"{path}.skip_immune")
    elif form.scenario.resolved_model.all_immune:
        parts["skip_immune"] = campaign.own_declarations()["skip_immune"].label
    if not (campaign.booster or campaign.second_dose):
        parts["second_dose"] = "A second dose, 28 days later"
    return card(form, path, campaign, main, [_order(form, path, campaign), who, aimed], parts)
