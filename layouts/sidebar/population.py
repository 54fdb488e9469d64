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


def _group_menu(form: Form, index: int) -> Node:
    groups = form.scenario.population.records
    label = groups[index].label
    items: list[Node] = []
    if (ages := groups[index].ages) and ages[1] != ages[0] + 1:
        age = form.input(f"split.{label}", "", do("split_group", label=label), f"Split {label} at age", lazy=True)
        items.append(controls.labelled("Split at age", age))
    if index + 1 < len(groups):
        other = groups[index + 1].label
        items.append(controls.button(f"Merge with {other}", do("merge_groups", label=label, other=other), "quiet"))
    if index > 0:
        items.append(controls.button("Move up", do("move_group", label=label, by=-1), "quiet"))
    if index + 1 < len(groups):
        items.append(controls.button("Move down", do("move_group", label=label, by=1), "quiet"))
    if len(groups) > 1:
        items.append(controls.button("Remove", do("remove_group", label=label), "quiet", f"Remove {label}"))
    return controls.menu(None, items, f"Change {label}", "quiet icon icon-more") if items else html.Span()


def _question(form: Form, index: int) -> Node:
    """A new label whose values by age are not known waits for an answer."""
    draft = form.screen.drafts.get(f"group.{index}.question")
    if draft is None:
        return None
    keep = {**do("rename_group", index=index, keep_values=True), "value": draft.edit.value}
    answers = controls.row(
        controls.button("Rename, and keep its values", keep), controls.button("Cancel", do("discard_drafts"), "quiet")
    )
    return controls.note([html.P(f"{draft.edit.value}: {draft.error}"), answers], "warning")


def _group_row(form: Form, index: int) -> Node:
    population = form.scenario.population
    group = population.records[index]
    if form.screen.view.sizes_as == "shares":
        amount = f"{group.size:,}"
    else:
        amount = f"{100 * group.size / population.total:.1f} %"
    bar = html.Span(amount, className="bar", style={"--share": f"{100 * group.size / max(population.sizes):.1f}%"})
    rename = do("rename_group", index=index)
    name = form.input(f"group.{index}", group.label, rename, f"Name of group {index + 1}", kind="text", lazy=True)
    size = _size_field(form, index, group.label)
    ages = controls.hint(f"Aged {group.age_label}") if group.age_label != group.label else None
    errors = form.error(f"group.{index}", f"share.{index}", f"population.sizes.{index}", f"split.{group.label}")
    return html.Div(
        [name, size, bar, _group_menu(form, index), ages, errors, _question(form, index)], className="group-row"
    )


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
        form.declared("demography.every_days"),
        form.declared("demography.births_per_1000", "balanced"),
        form.frame(
            "Newborns enter",
            "%",
            html.Div(newborns, className="cells"),
            [f"newborns.{name}" for name in living],
            f"The rest are born into {model.compartments[0]}.",
        ),
        controls.checkbox(by_age, do("death_rates"), "Death rates by age"),
        form.declared("demography.deaths_per_1000") if by_age else None,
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
