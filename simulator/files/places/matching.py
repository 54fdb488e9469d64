"""Find the places that a table of commuters names."""

import difflib
from collections.abc import Sequence

from simulator.errors import AmbiguousInput, InputError
from simulator.files.cells.cell import listed, quoted
from simulator.population.places import PlaceTable, name_key

MOST_LISTED = 120
NEAR = 0.6  # the likeness from which a name is offered in place of another


class UnmatchedNames(AmbiguousInput):
    """`nearest` has the nearest place to each name that is none, or to the first of very many."""

    summary: str
    nearest: dict[str, str]


class Finder:
    """Looks places up by name, by a spelling that differs only in case, accents or punctuation, or by code."""

    def __init__(self, places: PlaceTable) -> None:
        self.names = places.names
        self._exact = {name: index for index, name in enumerate(self.names)}
        spellings: dict[str, set[int]] = {}
        for index, place in enumerate(places.places):
            for name in (place.name, *place.codes):
                spellings.setdefault(name_key(name), set()).add(index)
        self._loose = {key: min(found) for key, found in spellings.items() if len(found) == 1}

    def __call__(self, name: str) -> int | None:
        return self._exact.get(name, self._loose.get(name_key(name)))


def _nearest(name: str, names: Sequence[str]) -> tuple[str, float]:
    """The most alike of the `names`, and how alike. "Bolzano/Bozen" is near "Bolzano", as it holds all of it."""
    wanted = name_key(name)[:100]
    by_key = {name_key(other): other for other in names}
    within = [key for key in by_key if min(len(key), len(wanted)) > 3 and (key in wanted or wanted in key)]
    if len(within) == 1:
        return by_key[within[0]], 1.0
    close = difflib.get_close_matches(wanted, by_key, 1, NEAR) or difflib.get_close_matches(wanted, by_key, 1, 0)
    return by_key[close[0]], difflib.SequenceMatcher(None, close[0], wanted).ratio()


def matched(names: Sequence[str], find: Finder, answer: str | None, notes: list[str]) -> dict[str, int]:
    """The place of each name that has one. `answer` says what to do with the others: "nearest" or "drop"."""
    found = {name: index for name in names if (index := find(name)) is not None}
    unmatched = [name for name in names if name not in found]
    if not unmatched:
        return found
    taken = set(found.values())
    unnamed = [name for index, name in enumerate(find.names) if index not in taken]
    nearest = {}
    near: dict[str, str] = {}  # only to a place that the table does not name otherwise
    for name in unmatched[:MOST_LISTED]:
        place, likeness = _nearest(name, unnamed or find.names)
        if likeness < NEAR:
            place, likeness = _nearest(name, find.names)
        nearest[name] = place
        if likeness >= NEAR and place in unnamed and place not in near.values():
            near[name] = place
    if answer is None or not (found or near):
        raise _question(unmatched, nearest, near, has_matches=bool(found))
    if answer == "nearest" and near:
        notes.append(f"Read {listed([f'{quoted(name)} as {place}' for name, place in near.items()])}.")
        found |= {name: find.names.index(place) for name, place in near.items()}
    return found


def _question(unmatched: list[str], nearest: dict[str, str], near: dict[str, str], has_matches: bool) -> InputError:
    choices = {}
    if near:
        some = f"Take the nearest for {listed(list(near), 3)}, and leave out the rest"
        choices["nearest"] = "Take the nearest" if len(near) == len(unmatched) else some
    if has_matches:
        choices["drop"] = "Leave out their commuters"
    summary = (
        "1 name is not among the places"
        if len(unmatched) == 1
        else f"{len(unmatched):,} names are not among the places"
    )
    pairs = [f"{quoted(name)} (nearest: {place})" for name, place in nearest.items()]
    more = f" and {len(unmatched) - len(pairs):,} more" if len(unmatched) > len(pairs) else ""
    if not choices:
        return InputError(f"No name is among the places: {listed(pairs)}.")
    question = UnmatchedNames(f"{summary}: {', '.join(pairs)}{more}.", "unmatched", choices)
    question.summary = summary
    question.nearest = nearest
    return question
