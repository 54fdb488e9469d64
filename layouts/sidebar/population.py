"""The population: its total, its groups and their shares."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form
from layouts.populations.parts import opener
from simulator.population.projection import demography_of
from simulator.scenario.derived.ageing import country_and_ages


def summary(form: Form) -> str:
    population = form.scenario.population
    return f"{population.total:,} in {words.count(len(population.groups), 'group')}"


def _size_field(form: Form, index: int, label: str) -> Node:
    population = form.scenario.population
    if form.screen.view.sizes_as == "counts":
        return form.cell(f"population.sizes.{index}", f"People in {label}", "whole")
    pending = form.screen.drafts.get("shares")
    text = pending.edit.value[index] if pending else words.number(100 * population.sizes[index] / population.total, 4)
    return form.input(f"share.{index}", str(text), do("share", index=index), f"Share of {label}")


def _group_row(form: Form, index: int) -> Node:
    population = form.scenario.population
    label, size = population.groups[index], population.sizes[index]
    other = f"{size:,}" if form.screen.view.sizes_as == "shares" else f"{100 * size / population.total:.1f} %"
    bar = html.Span(other, className="bar", style={"--share": f"{100 * size / max(population.sizes):.1f}%"})
    name = form.input(
        f"group.{index}", label, do("rename_group", index=index), f"Name of group {index + 1}", kind="text", lazy=True
    )
    remove = controls.icon_button(
        "close", do("remove_group", label=label), f"Remove {label}", disabled=len(population.groups) == 1
    )
    errors = form.error(f"group.{index}", f"share.{index}", f"population.sizes.{index}")
    return html.Div([name, _size_field(form, index, label), bar, remove, errors], className="group-row")


def _unbalanced(form: Form) -> Node:
    pending = form.screen.drafts.get("shares")
    if pending is None:
        return html.Div()
    return controls.note(
        [pending.error, " ", controls.button("Normalise to 100 %", do("normalise"), "link")], "warning"
    )


def _demography(form: Form) -> Node:
    ageing, model = form.scenario.demography, form.scenario.resolved_model
    switch = controls.checkbox(ageing is not None, do("demography"), "Births, ageing and natural deaths")
    if ageing is None:
        return [switch, controls.hint("Only matters over years. Natural deaths are not counted as disease deaths.")]
    shares = ageing.newborns or {model.compartments[0]: 1}
    living = [name for name in model.compartments[1:] if name not in model.dead]
    newborns = [
        html.Div(
            [
                html.Span(name, className="cell-label"),
                form.input(
                    f"newborns.{name}",
                    words.number(100 * shares.get(name, 0)),
                    do("newborns", compartment=name),
                    f"Newborns in {name}",
                ),
            ]
        )
        for name in living
    ]
    known, by_age = country_and_ages(form.scenario), ageing.deaths_per_1000 is not None
    groups = form.scenario.population.groups
    offer = None
    if known and not demography_of(*known).items() <= form.data["demography"].items():
        offer = controls.row(
            controls.button(f"Use the UN's values for {known[0]}", {**do("demography"), "value": True})
        )
    return [
        switch,
        offer,
        form.field("demography.every_days", "Step", "days", "How often a share of each group moves up one.", "whole"),
        form.field(
            "demography.births_per_1000",
            "Births",
            "per 1,000 a year",
            "Empty: as many as die of other causes.",
            "unset",
            placeholder="balanced",
        ),
        form.frame(
            "Newborns enter",
            "%",
            html.Div(newborns, className="cells"),
            [f"newborns.{name}" for name in living],
            f"The rest are born into {model.compartments[0]}.",
        ),
        controls.checkbox(by_age, do("death_rates"), "Death rates by age"),
        form.each_group("demography.deaths_per_1000", "Other deaths", "per 1,000 a year", groups) if by_age else None,
        form.each_group(
            "demography.group_years",
            "Time in each group",
            "years",
            groups[:-1] if by_age else groups,
            "" if by_age else "The oldest die after theirs.",
        )
        if ageing.group_years
        else None,
    ]


def body(form: Form) -> Node:
    population, view = form.scenario.population, form.screen.view
    total = form.input("total", f"{population.total:,}", do("total"), "Total population")
    as_what = controls.segmented(view.sizes_as, {"shares": "Shares (%)", "counts": "Counts"}, controls.show("sizes_as"))
    return [
        controls.row(
            opener("Country…", "country"), opener("Age bands…", "bands"), opener("Import…", "import_population")
        ),
        form.frame(
            "Total population", "people", total, ["total"], "Group sizes are whole people and add up to it exactly."
        ),
        controls.row(html.Span("Age groups", className="label"), as_what, kind="spread"),
        html.Div([_group_row(form, index) for index in range(len(population.groups))]),
        _unbalanced(form),
        controls.row(controls.button("Add a group", do("add_group"))),
        controls.hint(f"Source: {population.source}") if population.source else None,
        html.Div(_demography(form), className="stack divided"),
    ]
