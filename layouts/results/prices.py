"""The prices on which scenarios are compared."""

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form
from layouts.screen import Screen
from simulator.results.totals import PRICED, TOTALS
from simulator.scenario import Scenario
from simulator.scenario.derived.inputs import measure_title


def _shared_prices(form: Form, scenarios: list[Scenario]) -> list[Node]:
    """Those that some of `scenarios` would pay. They hold for all scenarios, and none has a default."""
    paid = [key for key, total in PRICED.items() if any(TOTALS[total].applies(each) for each in scenarios)]
    fields = [form.declared(f"costs.{key}", "not counted", removable=True) for key in paid]
    if form.scenario.resolved_model.dead:
        years = form.declared("years_lost")
        on = controls.checkbox(form.scenario.years_lost is not None, do("count_years_lost"), "Count years of life lost")
        fields += [on, years if form.scenario.years_lost is not None else None]
    return fields


def prices_dialog(screen: Screen) -> Node:
    form = Form(screen)
    entries = screen.document.compared
    fields = _shared_prices(form, [entry.scenario for entry in entries])
    for entry in entries:
        for index, intervention in enumerate(entry.scenario.interventions):
            title = measure_title(f"interventions.{index}", intervention)
            label = f"A day of “{title}”"
            if title != entry.scenario.name:
                label += f" in {entry.scenario.name}"
            name = f"price.{entry.slot}.{index}"
            text = "" if intervention.cost_per_day is None else words.uncertain(intervention.cost_per_day, digits=10)
            command = do("price_measure", slot=entry.slot, index=index)
            fields.append(
                form.frame(label, "", form.input(name, text, command, label, placeholder="not counted"), [name])
            )
    return controls.dialog("Prices", [controls.hint("Your own prices, in one currency."), *fields])
