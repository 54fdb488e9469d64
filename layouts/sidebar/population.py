"""The population: its total, its groups and their shares."""

from collections.abc import Mapping

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form, captioned
from layouts.places import sidebar as places
from layouts.populations.parts import opener
from simulator.population.projection import demography_of
from simulator.scenario.derived.ageing import country_and_ages


def summary(form: Form) -> str:
    scenario = form.scenario
    if scenario.places:
        return f"{scenario.total_people:,} in {words.count(len(scenario.places), 'place')}"
    return f"{scenario.total_people:,} in {words.count(len(scenario.population.groups), 'group')}"


def _size_field(form: Form, index: int, label: str) -> Node:
    sizes = form.scenario.group_sizes
    if form.screen.view.sizes_as == "counts" and form.scenario.places:
        command = do("group_size", index=index)
        return form.input(f"population.sizes.{index}", words.number(sizes[index]), command, f"People in {label}")
    if form.screen.view.sizes_as == "counts":
        return form.cell(f"population.sizes.{index}", f"People in {label}", "whole")
    pending = form.screen.drafts.get("shares")
    share = 100 * sizes[index] / sum(sizes)
    text = pending.edit.value[index] if pending else words.number(share, 4)
    return form.input(f"share.{index}", str(text), do("share", index=index), f"Share of {label}")


def _group_menu(form: Form, index: int) -> Node:
    groups = form.scenario.population.records
    label = groups[index].label
    items: list[Node] = []
    ages = groups[index].ages
    if ages and ages[1] != ages[0] + 1:  # a single year cannot be split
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


def _rename_question(form: Form, index: int) -> Node:
    """The question that a renaming to other ages waits on."""
    draft = form.screen.drafts.get(f"group.{index}.question")
    if draft is None:
        return None
    answers = [
        controls.button(text, {**do("rename_group", index=index, how=how), "value": draft.edit.value})
        for how, text in draft.edit.args["answers"].items()
    ]
    cancel = controls.button("Cancel", do("discard_drafts"), "quiet")
    return controls.note([html.P(draft.error), controls.row(*answers, cancel)], "warning")


def _group_row(form: Form, index: int) -> Node:
    sizes = form.scenario.group_sizes
    group = form.scenario.population.records[index]
    if form.screen.view.sizes_as == "shares":
        amount = f"{sizes[index]:,}"
    else:
        amount = f"{100 * sizes[index] / sum(sizes):.1f} %"
    bar_length = 100 * sizes[index] / max(sizes)
    bar = html.Span(amount, className="bar", style={"--share": f"{bar_length:.1f}%"})
    rename = do("rename_group", index=index)
    name = form.input(f"group.{index}", group.label, rename, f"Name of group {index + 1}", kind="text", lazy=True)
    size = _size_field(form, index, group.label)
    ages = controls.hint(f"Aged {group.age_label}") if group.age_label != group.label else None
    errors = form.error(f"group.{index}", f"share.{index}", f"population.sizes.{index}", f"split.{group.label}")
    children = [
        name,
        size,
        bar,
        html.Div(_group_menu(form, index), key=group.label),
        ages,
        errors,
        _rename_question(form, index),
    ]
    return html.Div(children, className="group-row")


def _shares_warning(form: Form) -> Node:
    pending = form.screen.drafts.get("shares")
    if pending is None:
        return html.Div()
    normalise = controls.button("Normalise to 100 %", do("normalise"), "link")
    return controls.note([pending.error, " ", normalise], "warning")


def _newborns(form: Form, shares: Mapping[str, float]) -> Node:
    model = form.scenario.resolved_model
    first, *later = model.compartments
    living = [name for name in later if name not in model.dead]
    cells = []
    for name in living:
        text = words.number(100 * shares.get(name, 0))
        box = form.input(f"newborns.{name}", text, do("newborns", compartment=name), f"Newborns in {name}")
        cells.append(captioned(name, box))
    field_names = [f"newborns.{name}" for name in living]
    help = f"The rest are born into {first}."
    return form.frame("Newborns enter", "%", html.Div(cells, className="cells"), field_names, help)


def _un_values_offer(form: Form) -> Node:
    """A button for the country's own demography, unless the scenario has that already."""
    known = country_and_ages(form.scenario)
    if not known:
        return None
    country = known[0]
    is_in_use = demography_of(*known).items() <= form.data["demography"].items()
    if is_in_use:
        return None
    return controls.row(controls.button(f"Use the UN's values for {country}", {**do("demography"), "value": True}))


def _group_years(form: Form, has_death_rates: bool) -> Node:
    """The time spent in each group. With death rates, the oldest stay in theirs until they die."""
    groups = form.scenario.population.groups
    shown = groups[:-1] if has_death_rates else groups
    help = "" if has_death_rates else "The oldest die after theirs."
    return form.each_group("demography.group_years", "Time in each group", "years", shown, help)


def _demography(form: Form) -> Node:
    demography = form.scenario.demography
    switch = controls.checkbox(demography is not None, do("demography"), "Births, ageing and natural deaths")
    if demography is None:
        return [switch, controls.hint("Only matters over years. Natural deaths are not counted as disease deaths.")]
    has_death_rates = demography.deaths_per_1000 is not None
    return [
        switch,
        _un_values_offer(form),
        form.declared("demography.every_days"),
        form.declared("demography.births_per_1000", "balanced"),
        _newborns(form, demography.newborns or {}),
        controls.checkbox(has_death_rates, do("death_rates"), "Death rates by age"),
        form.declared("demography.deaths_per_1000") if has_death_rates else None,
        _group_years(form, has_death_rates) if demography.group_years else None,
    ]


def body(form: Form) -> Node:
    population = form.scenario.population
    openers = [opener("Country…", "country"), opener("Age bands…", "bands"), opener("Import…", "import_population")]
    total = form.input("total", f"{form.scenario.total_people:,}", do("total"), "Total population")
    total_help = "Group sizes are whole people and add up to it exactly."
    if form.scenario.places:
        total_help = "Another total scales the places and their commuters."
    units = {"shares": "Shares (%)", "counts": "Counts"}
    unit_switch = controls.segmented(form.screen.view.sizes_as, units, controls.show("sizes_as"))
    return [
        controls.row(*openers, None if form.scenario.places else controls.button("Places…", do("begin_places"))),
        form.frame("Total population", "people", total, ["total"], total_help),
        places.summary(form),
        controls.row(html.Span("Age groups", className="label"), unit_switch, kind="spread"),
        html.Div([_group_row(form, index) for index in range(len(population.groups))]),
        _shares_warning(form),
        controls.row(controls.button("Add a group", do("add_group"))),
        controls.hint(f"Source: {population.source}") if population.source else None,
        html.Div(_demography(form), className="stack divided"),
    ]
