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
NOTICEABLE_GAP = 0.02  # between two groups' totals of their contacts with each other, as a share


def summary(form: Form) -> str:
    sizes = np.array(form.scenario.group_sizes, dtype=float)
    mean = sizes @ total_contacts(form.scenario).sum(axis=1) / sizes.sum()
    layers = len(form.scenario.contacts)
    return f"{mean:.1f} a day" + (f" in {layers} layers" if layers > 1 else "")


def shown_layer(screen: Screen) -> str:
    """The layer that was chosen, or else the first."""
    layers = screen.scenario.contacts
    return screen.view.layer if screen.view.layer in layers else next(iter(layers))


def _grid(form: Form, layer: str, editable: bool) -> Node:
    prefix = f"contact.{layer}."
    drafts = {name: draft for name, draft in form.screen.drafts.items() if name.startswith(prefix)}
    grid = Control(
        "Grid",
        name=prefix,
        groups=form.scenario.population.groups,
        matrix=form.scenario.contacts[layer],
        drafts={name.removeprefix(prefix): str(draft.edit.value) for name, draft in drafts.items()},
        command=do("contact", layer=layer),
        paste=do("paste_contacts", layer=layer),
        editable=editable,
    )
    return html.Div([grid, form.error(*drafts)])


def _reciprocity(form: Form, layer: str) -> Node:
    gap = reciprocity_gap(form.scenario.contacts[layer], form.scenario.group_sizes)
    if gap < NOTICEABLE_GAP:
        return controls.hint("Reciprocal: each pair of groups agrees on its total contacts.")
    text = "Not reciprocal: two groups' totals of their contacts with each other "
    text += f"differ by up to {gap * 100:.0f} %. It is used as given. "
    symmetrise = controls.button("Symmetrise by population", do("symmetrise", layer=layer), "link")
    return controls.note([text, symmetrise], "warning")


def _editor(form: Form, editable: bool) -> list[Node]:
    layer = shown_layer(form.screen)
    layers = {name: name for name in form.scenario.contacts}
    help = "Daily contacts of one person in the row's group with people in the column's group."
    if editable:
        help += " Paste a block from a spreadsheet into any cell."
    return [
        controls.segmented(layer, layers, controls.show("layer")) if len(layers) > 1 else None,
        _grid(form, layer, editable),
        controls.hint(help),
        _reciprocity(form, layer),
    ]


def _layers(form: Form) -> Node:
    layer = shown_layer(form.screen)
    label = "Name of this layer"
    box = form.input("layer", layer, do("rename_layer", layer=layer), label, kind="text", lazy=True)
    name = form.frame(label, "", box, ["layer"], "Layers add up. An intervention can act on some alone.")
    is_only_layer = len(form.scenario.contacts) == 1
    buttons = controls.row(
        controls.button("Add", do("add_layer"), label="Add a layer"),
        controls.button("Remove", do("remove_layer", layer=layer), label="Remove this layer", disabled=is_only_layer),
        controls.button("Transpose", do("transpose", layer=layer)),
    )
    return controls.more("Layers", [name, buttons])


def body(form: Form) -> Node:
    group_count = len(form.scenario.population.groups)
    is_small = group_count <= FITS_THE_SIDEBAR
    open_dialog = controls.viewing(dialog="contacts")
    if is_small:
        enlarge = controls.button("Enlarge", open_dialog)
    else:
        enlarge = controls.button(f"Edit {words.count(group_count, 'group')}", open_dialog, "primary")
    buttons = controls.row(enlarge, opener("Import…", "import_matrix"))
    return [*_editor(form, editable=is_small), buttons, _layers(form)]


def contacts_dialog(screen: Screen) -> Node:
    return controls.dialog("Contacts", _editor(Form(screen), editable=True), wide=True)
