"""The contact matrix, as an editable heat map."""

import numpy as np
from dash import html

from layouts import controls, words
from layouts.controls import Control, Node, do
from layouts.form import Form
from layouts.populations.parts import opener
from layouts.screen import Screen
from simulator.population.contacts import reciprocity_gap
from simulator.scenario.derived.rates import total_contacts

FITS_THE_SIDEBAR = 5  # groups
NOTICEABLE_GAP = 0.02


def summary(form: Form) -> str:
    sizes = np.array(form.scenario.population.sizes, dtype=float)
    mean = sizes @ total_contacts(form.scenario).sum(axis=1) / sizes.sum()
    layers = len(form.scenario.contacts)
    return f"{mean:.1f} a day" + (f" in {layers} layers" if layers > 1 else "")


def shown_layer(screen: Screen) -> str:
    return screen.view.layer if screen.view.layer in screen.scenario.contacts else next(iter(screen.scenario.contacts))


def _grid(form: Form, layer: str, editable: bool) -> Node:
    prefix = f"contact.{layer}."
    drafts = {name.removeprefix(prefix): each for name, each in form.screen.drafts.items() if name.startswith(prefix)}
    grid = Control(
        "Grid",
        name=prefix,
        groups=form.scenario.population.groups,
        matrix=form.scenario.contacts[layer],
        drafts={place: str(each.edit.value) for place, each in drafts.items()},
        command=do("contact", layer=layer),
        paste=do("paste_contacts", layer=layer),
        editable=editable,
    )
    return html.Div([grid, form.error(*(prefix + place for place in drafts))])


def _reciprocity(form: Form, layer: str) -> Node:
    gap = reciprocity_gap(form.scenario.contacts[layer], form.scenario.population.sizes)
    if gap < NOTICEABLE_GAP:
        return controls.hint("Reciprocal: each pair of groups agrees on its total contacts.")
    text = "Not reciprocal: two groups' totals of their contacts with each other "
    text += f"differ by up to {gap * 100:.0f} %. It is used as given. "
    return controls.note(
        [text, controls.button("Symmetrise by population", do("symmetrise", layer=layer), "link")], "warning"
    )


def _editor(form: Form, editable: bool) -> list[Node]:
    layer, layers = shown_layer(form.screen), form.scenario.contacts
    return [
        controls.segmented(layer, {name: name for name in layers}, controls.show("layer")) if len(layers) > 1 else None,
        _grid(form, layer, editable),
        controls.hint(
            "Daily contacts of one person in the row's group with people in the column's group."
            + (" Paste a block from a spreadsheet into any cell." if editable else "")
        ),
        _reciprocity(form, layer),
    ]


def _layers(form: Form) -> Node:
    layer = shown_layer(form.screen)
    name = form.input("layer", layer, do("rename_layer", layer=layer), "Name of this layer", kind="text", lazy=True)
    only = len(form.scenario.contacts) == 1
    return controls.more(
        "Layers",
        [
            form.frame(
                "Name of this layer", "", name, ["layer"], "Layers add up. An intervention can act on some alone."
            ),
            controls.row(
                controls.button("Add", do("add_layer"), label="Add a layer"),
                controls.button("Remove", do("remove_layer", layer=layer), label="Remove this layer", disabled=only),
                controls.button("Transpose", do("transpose", layer=layer)),
            ),
        ],
    )


def body(form: Form) -> Node:
    groups = len(form.scenario.population.groups)
    small = groups <= FITS_THE_SIDEBAR
    enlarge = controls.button(
        "Enlarge" if small else f"Edit {words.count(groups, 'group')}",
        controls.viewing(dialog="contacts"),
        "" if small else "primary",
    )
    return [*_editor(form, small), controls.row(enlarge, opener("Import…", "import_matrix")), _layers(form)]


def contacts_dialog(screen: Screen) -> Node:
    return controls.dialog("Contacts", _editor(Form(screen), editable=True), wide=True)
