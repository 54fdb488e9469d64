"""Commands of the contact matrix."""

import itertools
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from callbacks import parsing
from callbacks.session import Session, command, existing
from simulator import InputError
from simulator.population import contacts
from simulator.scenario import Scenario
from simulator.scenario.edits import rebanding
from simulator.scenario.paths import Data

_USUAL_LAYERS = ("school", "work", "home", "community")


@command
def contact(session: Session, value: Any, layer: str, row: int, column: int) -> None:
    def edit(data: Data) -> None:
        cells = existing(existing(data["contacts"], layer), row)
        existing(cells, column)  # raises if the matrix has shrunk
        cells[column] = parsing.number(value, thousands=False)

    session.change_by_group(edit)


def _block(text: str) -> list[list[float]]:
    """[row][column] pasted numbers. Raises `InputError` if there is anything else among them."""
    if "\t" in text:
        separator = r"\t"
    elif ";" in text:
        separator = ";"
    else:
        separator = r"\s+"
    block = []
    for line in text.splitlines():
        if line.strip():
            cells = re.split(separator, line.strip())
            block.append([parsing.number(cell, thousands=False) for cell in cells])
    return block


@command
def paste_contacts(session: Session, value: str, layer: str, row: int, column: int) -> None:
    """A bare block goes in at the cell. Anything else is read like a file, as a whole matrix with its labels."""
    from simulator.files.matrix_file import read_matrix

    try:
        block = _block(value)
    except InputError:
        table = read_matrix(value)
        session.change(lambda data: rebanding.apply_matrix(data, table, layer))
        return
    height = len(block)
    width = max(map(len, block), default=0)
    size = len(session.scenario.population.groups)
    if height == width == size:  # a whole matrix fits wherever it is pasted
        row = column = 0
    has_gaps = any(len(cells) != width for cells in block)
    if row + height > size or column + width > size or has_gaps:
        raise InputError(
            f"A block of {height} × {width} numbers does not fit there, or has gaps; the matrix is {size} × {size}."
        )

    def edit(data: Data) -> None:
        for offset, cells in enumerate(block):
            existing(data["contacts"], layer)[row + offset][column : column + width] = cells

    session.change_by_group(edit)
    session.tell(f"Pasted {height} × {width} numbers.")


def _replace(session: Session, layer: str, make: Callable[[Any, list[int]], np.ndarray]) -> None:
    """Replaces a layer's matrix with `make(matrix, sizes)`."""

    def edit(data: Data) -> None:
        matrix = existing(data["contacts"], layer)
        data["contacts"][layer] = make(matrix, list(Scenario.from_dict(data).group_sizes)).tolist()

    session.change(edit)


@command
def symmetrise(session: Session, value: Any, layer: str) -> None:
    scenario = session.scenario
    matrix = existing(scenario.contacts, layer)
    if warning := contacts.symmetrise_warning(matrix, scenario.group_sizes, scenario.population.groups):
        session.tell(warning)
    _replace(session, layer, contacts.symmetrise)


@command
def transpose(session: Session, value: Any, layer: str) -> None:
    _replace(session, layer, lambda matrix, _: np.transpose(matrix))


@command
def add_layer(session: Session, value: Any) -> None:
    numbered = (f"layer {number}" for number in itertools.count(len(_USUAL_LAYERS) + 1))
    names = itertools.chain(_USUAL_LAYERS, numbered)
    name = next(name for name in names if name not in session.scenario.contacts)

    def edit(data: Data) -> None:
        size = len(data["population"]["groups"])
        data["contacts"].setdefault(name, np.zeros((size, size)).tolist())

    session.change(edit)
    session.view.layer = name


@command
def remove_layer(session: Session, value: Any, layer: str) -> None:
    def edit(data: Data) -> None:
        if any(layer in intervention.get("layers", ()) for intervention in data["interventions"]):
            raise InputError(f"An intervention acts on the layer “{layer}”. Change that first.")
        existing(data["contacts"], layer)
        del data["contacts"][layer]

    session.change(edit)


@command
def rename_layer(session: Session, value: str, layer: str) -> None:
    name = value.strip()

    def renamed(key: str) -> str:
        return name if key == layer else key

    def edit(data: Data) -> None:
        if name != layer and name in data["contacts"]:
            raise InputError("another layer has this name")
        data["contacts"] = {renamed(key): matrix for key, matrix in data["contacts"].items()}
        for intervention in data["interventions"]:
            intervention["layers"] = [renamed(key) for key in intervention.get("layers", ())] or None

    session.change(edit)
    session.view.layer = name
