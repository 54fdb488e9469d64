"""The part of the counts that was infected elsewhere: a column of its own, or the rows with some value."""

from dataclasses import replace

import numpy as np

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_missing, is_number, mostly, quoted, text_of
from simulator.files.choices import EVERY
from simulator.files.columns.selection import Selection
from simulator.files.tables.body import Clause, folded

_MOST_VALUES = 12  # of a column that tells imported rows from others


def offers(selection: Selection) -> list[str]:
    """What the choice `imported` may evidently be."""
    body = selection.body
    roles = selection.roles
    offered = []
    for column, name in enumerate(body.names):
        is_headed_so = headings.IMPORTED(name)
        if column in body.across or not (is_headed_so or column in roles.filters):
            continue
        cells = list(map(text_of, body.sample(column)))
        if is_headed_so and not roles.line_list and mostly(is_number, cells) and column not in roles.filters:
            offered.append(name)
        elif len(cells) <= _MOST_VALUES:
            marks = [cell for cell in cells if headings.IMPORTED(cell) or (is_headed_so and _says_yes(cell))]
            offered += [f"{name}={cell}" for cell in marks]
    return offered


def _says_yes(cell: str) -> bool:
    return headings.YES.are_all_of(cell)


def marking(selection: Selection) -> Clause | None:
    """What marks the imported rows, unless they are counted in a column. A bare heading means its "yes"."""
    body = selection.body
    text = selection.choices.imported
    if not text or selection.roles.imported is not None:
        return None
    column = body.find(text)
    clause = body.clause(text, "imported") if column is None else Clause(column, "", is_negated=False)
    name = body.names[clause.column]
    cells = [cell for cell in selection.texts(clause.column, body.rows).cells if not is_missing(cell)]
    if column is None and folded(clause.value) in map(folded, cells):
        return clause
    yes = list(filter(_says_yes, cells))
    if column is not None and len(yes) == 1 and len(cells) <= 2:
        return clause._replace(value=yes[0])
    cause = f"No row has {quoted(clause.value)} in {name!r}. " if column is None else ""
    if not 0 < len(cells) <= _MOST_VALUES:
        raise InputError(f"{cause}Name the value of the imported rows, as in {name}=yes.", "imported")
    answers = {f"{name}={cell}": cell for cell in cells}
    raise AmbiguousInput(f"{cause}Which value of {name!r} marks the imported cases?", "imported", answers)


def add_up_origins(selection: Selection) -> None:
    """Has a table's imported rows added to its others, unless the user has picked among them."""
    mark = marking(selection)
    if mark is None or selection.roles.line_list:
        return
    where = selection.choices.where
    clauses = [selection.body.clause(text, "where") for text in where]
    if all(clause.is_negated for clause in clauses if clause.column == mark.column):
        every = f"{selection.body.names[mark.column]}={EVERY}"
        selection.choices = replace(selection.choices, where=(*where, every))


def marked_rows(selection: Selection) -> np.ndarray | None:
    """[row] whether it is imported, if rows are marked so."""
    mark = marking(selection)
    if mark is None:
        return None

    def is_marked(cell: Cell) -> bool:
        return not is_missing(cell) and (folded(cell) == folded(mark.value)) != mark.is_negated

    texts = selection.texts(mark.column)
    is_imported = texts.test(is_marked)
    chosen = selection.filters.get(mark.column)
    if chosen and is_imported.all() and len(chosen.kept) > len(texts.cells):  # the others went as totals
        cause = (
            f"{chosen.name!r} has only imported cases and their total. Give the imported ones a column of their own."
        )
        raise InputError(cause, "imported")
    return is_imported


def with_column(selection: Selection, value: np.ndarray, imported: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """[row] the count with its imported cases, once each; and notes."""
    name = selection.body.names[selection.roles.values[0]]
    own = selection.choices.imported
    could_include = not ((imported > value) & (value >= 0)).any()  # a correction says nothing
    includes = selection.choices.includes_imported
    if includes and not could_include:
        raise InputError(f"{name!r} cannot include {own!r}, which is sometimes larger.", "includes_imported")
    if includes is None and headings.LOCAL(name):
        includes = False
    elif includes is None and headings.ALL(name) == could_include:  # the heading and the numbers agree
        includes = could_include
    if includes is None:
        answers = {True: "Yes, it is the total"} if could_include else {}
        answers[False] = "No, add them"
        raise AmbiguousInput(f"Does {name!r} include those in {own!r}?", "includes_imported", answers)
    if includes:
        return value, [f"{name!r} includes {own!r}."]
    return value + imported, [f"{own!r} was added to {name!r}."]
