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
from simulator.scenario.edits import rebanding
from simulator.scenario.paths import Data


@command
def contact(session: Session, value: Any, layer: str, row: int, column: int) -> None:
    def edit(data: Data) -> None:
        cells = existing(existing(data["contacts"], layer), row)
        existing(cells, column)
        cells[column] = parsing.number(value, thousands=False)

    session.change(edit)


def _block(text: str) -> list[list[float]]:
    lines = [line for line in text.splitlines() if line.strip()]
    separator = r"\t" if "\t" in text else ";" if ";" in text else r"\s+"
    return [[parsing.number(cell, thousands=False) for cell in re.split(separator, line.strip())] for line in lines]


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
    height, width, size = len(block), max(map(len, block), default=0), len(session.scenario.population.groups)
    if height == width == size:
        row = column = 0
    if row + height > size or column + width > size or any(len(cells) != width for cells in block):
        raise InputError(
            f"A block of {height} × {width} numbers does not fit there, or has gaps; the matrix is {size} × {size}."
        )

    def edit(data: Data) -> None:
        for offset, cells in enumerate(block):
            existing(data["contacts"], layer)[row + offset][column : column + width] = cells

    session.change(edit)
    session.tell(f"Pasted {height} × {width} numbers.")


def _replace(session: Session, layer: str, make: Callable[[Any, list[int]], np.ndarray]) -> None:
    session.change(
        lambda data: data["contacts"].update(
            {layer: make(existing(data["contacts"], layer), data["population"]["sizes"]).tolist()}
        )
    )


@command
def symmetrise(session: Session, value: Any, layer: str) -> None:
    population = session.scenario.population
    matrix = existing(session.scenario.contacts, layer)
    if warning := contacts.symmetrise_warning(matrix, population.sizes, population.groups):
        session.tell(warning)
    _replace(session, layer, contacts.symmetrise)


@command
def transpose(session: Session, value: Any, layer: str) -> None:
    _replace(session, layer, lambda matrix, _: np.transpose(matrix))


@command
def add_layer(session: Session, value: Any) -> None:
    usual = itertools.chain(
        ("school", "work", "home", "community"), (f"layer {number}" for number in itertools.count(5))
    )
    name = next(each for each in usual if each not in session.scenario.contacts)

    def edit(data: Data) -> None:
        data["contacts"].setdefault(name, np.zeros((len(data["population"]["groups"]),) * 2).tolist())

    session.change(edit)
    session.view.layer = name


@command
def remove_layer(session: Session, value: Any, layer: str) -> None:
    def edit(data: Data) -> None:
        if any(layer in each.get("layers", ()) for each in data["interventions"]):
            raise InputError(f"An intervention acts on the layer “{layer}”. Change that first.")
        existing(data["contacts"], layer)
        del data["contacts"][layer]

    session.change(edit)


@command
def rename_layer(session: Session, value: str, layer: str) -> None:
    name = value.strip()

    def edit(data: Data) -> None:
        if name != layer and name in data["contacts"]:
            raise InputError("another layer has this name")
        data["contacts"] = {name if key == layer else key: matrix for key, matrix in data["contacts"].items()}
        for each in data["interventions"]:
            each["layers"] = [name if key == layer else key for key in each.get("layers", ())] or None

    session.change(edit)
    session.view.layer = name
