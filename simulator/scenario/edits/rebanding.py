"""Give a scenario other age bands, a country, or a population or contacts from a file.

Each function takes a valid scenario in its JSON form, leaves it as it is, and returns a new valid one
with notes on what changed. `bands` are first ages: [0, 15, 60] means 0-14, 15-59 and 60+.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from simulator.errors import AmbiguousInput, InputError
from simulator.population.ages import apportion, band_labels
from simulator.population.contacts import merge, reciprocity_gap, regroup, symmetrise, symmetrise_warning
from simulator.population.countries import DEFAULT_YEAR, country_of, load_country
from simulator.population.overlap import bands_of, members_of, same_groups, shared_people
from simulator.population.tables import MatrixTable, PopulationTable
from simulator.scenario.edits.change import Change, finished, opened
from simulator.scenario.edits.regrouping import carry_over, measure_name, narrow
from simulator.scenario.paths import Data
from simulator.scenario.schema import Scenario

NOTABLE_GAP = 0.05


def apply_country(
    scenario: Data,
    country: str,
    bands: Sequence[int] | None = None,
    *,
    total: int | None = None,
    year: int = DEFAULT_YEAR,
) -> Change:
    """Take a country's people and four layers. Without `bands`, the present groups stay if they can."""
    old, data = opened(scenario)
    found = load_country(country, year)
    groups = band_labels(bands) if bands is not None else _present_or(old, found.groups)
    members = members_of(found.groups, _as_ages(old, groups), f"the contact data for {found.name}")
    sizes = _merged_sizes(PopulationTable(found.groups, [*found.sizes], "people", []), members, total)
    census = found.population
    shared = shared_people(old.population.age_labels, _as_ages(old, groups), census.groups, census.values)
    carried = carry_over(data, old, groups, sizes, shared)
    # Rounding to whole people unbalances a small population a little, hence the final sizes.
    data["contacts"] = {
        layer: _rounded(symmetrise(merge(matrix, found.sizes, members), sizes))
        for layer, matrix in found.layers.items()
    }
    data["population"]["source"] = found.source
    notes = [
        f"{found.name}, {found.year}: {sum(found.sizes):,} people"
        + (f", scaled to {sum(sizes):,}" if sum(sizes) != sum(found.sizes) else "")
        + f", in {_described(groups)}.",
        f"Contacts are now {', '.join(found.layers)}, symmetrised and merged by population.",
    ]
    published = merge(sum(found.layers.values(), np.zeros(1)), found.sizes, members)
    if symmetrise_warning(published, sizes, groups):
        notes.append("The published contacts fit this population poorly: symmetrising more than quadrupled some.")
    return finished(old, data, notes + carried + _carry_layers(old, data))


def reband(scenario: Data, bands: Sequence[int]) -> Change:
    """Merge the present groups. Splitting one needs data: a country or a file."""
    old, data = opened(scenario)
    groups, before = band_labels(bands), old.population
    try:
        members = members_of(before.age_labels, groups, "the present groups")
    except InputError as error:
        raise InputError(f"{error.cause} For other bands, pick a country or upload a population.", "bands") from None
    shared = np.zeros((len(groups), len(before.groups)))
    for new, olds in enumerate(members):
        shared[new, olds] = [before.sizes[index] or 1e-9 for index in olds]
    sizes = [sum(before.sizes[index] for index in olds) for olds in members]
    notes = [f"Now {_described(groups)}. Contacts were symmetrised and merged by population."]
    notes += carry_over(data, old, groups, sizes, shared)
    for layer, matrix in old.contacts.items():
        notes += _set_symmetrised(data, layer, merge(matrix, before.sizes, members))
    return finished(old, data, notes)


def change_bands(scenario: Data, bands: Sequence[int]) -> Change:
    """Merge the present groups if that gives the bands. Otherwise go back to the country that they came from."""
    try:
        return reband(scenario, bands)
    except InputError:
        population = scenario["population"]
        if (origin := country_of(population.get("source"))) is None:
            raise
    data, notes = apply_country(scenario, origin[0], bands, total=sum(population["sizes"]), year=origin[1])
    lost = "These bands split the present groups, so the country's data replace any edits to sizes and contacts."
    return Change(data, [notes[0], lost, *notes[1:]])


def apply_population(
    scenario: Data,
    table: PopulationTable,
    bands: Sequence[int] | None = None,
    *,
    total: int | None = None,
    own_groups: bool = False,
    split_contacts: bool = False,
) -> Change:
    """Take an uploaded population, in the present groups if it can fill them, or else in its own.

    Shares keep the present total unless `total` is given. Groups finer than the present contacts
    are asked about first, as `split_contacts`.
    """
    old, data = opened(scenario)
    before = list(old.population.groups)
    if table.groups == [f"Group {k + 1}" for k in range(len(before))]:  # a file without labels
        table = PopulationTable(before, table.values, table.unit, table.notes)
    own = sorted(table.groups, key=lambda label: bands_of([label]) or []) if bands_of(table.groups) else table.groups
    groups = band_labels(bands) if bands is not None else own if own_groups else _present_or(old, own)
    if total is None and table.unit != "people":
        total = old.population.total
    sizes = _merged_sizes(table, members_of(table.groups, _like(table.groups, old, groups), "the file"), total)
    shared = shared_people(
        _like(table.groups, old, before), _like(table.groups, old, groups), table.groups, table.sizes(total)
    )
    notes = [f"Now {sum(sizes):,} people in {_described(groups)}."]
    if len(groups) < len(table.groups):
        notes.append(f"The file's {len(table.groups)} groups were added up to these.")
    notes += carry_over(data, old, list(groups), sizes, shared)
    data["population"].pop("source", None)
    if groups == before:
        return finished(old, data, notes + _reciprocity_notes(data, list(old.contacts)))
    if shared is None:
        shared = np.outer(np.add(sizes, 1e-9), np.add(old.population.sizes, 1e-9))
    if ((shared > 0).sum(axis=0) > 1).any():
        _confirm_split(split_contacts, groups)
        notes.append("Contacts were spread over the new groups by size, a stand-in: upload a matrix for them.")
    notes.append("Contacts were regrouped and symmetrised by population.")
    for layer, matrix in old.contacts.items():
        notes += _set_symmetrised(data, layer, regroup(matrix, shared.sum(axis=0), shared / shared.sum(axis=0)))
    return finished(old, data, notes)


def apply_matrix(
    scenario: Data,
    table: MatrixTable,
    layer: str,
    *,
    population: PopulationTable | None = None,
    band_years: int | None = None,
    only: bool = False,
    own_groups: bool = False,
) -> Change:
    """Put an uploaded matrix in a layer, or with `only` in place of all layers.

    A matrix of the present groups is used as given. A finer one is symmetrised and merged, weighted by
    `population` (an upload, or a country's). `band_years` labels a finer matrix that has no labels.
    With `own_groups`, the scenario takes the matrix's groups instead, and keeps its total and no other layer.
    """
    old, data = opened(scenario)
    groups = list(old.population.groups)
    labels = table.groups or _supposed_labels(len(table.matrix), groups, population, band_years)
    carried = []
    if own_groups and same_groups(labels, _like(labels, old, groups)) is None:
        sizes = apportion(old.population.total, _people_in(labels, population, "Taking the matrix's"))
        carried = carry_over(data, old, labels, sizes, shared_people(_like(labels, old, groups), labels, labels, sizes))
        groups, only = labels, True
    if only:
        data["contacts"] = {}
    if (order := same_groups(labels, _like(labels, old, groups))) is not None:
        data["contacts"][layer] = np.array(table.matrix)[np.ix_(order, order)].tolist()
        notes = [f"The layer {layer!r} holds the matrix as given, for {_described(groups)}."]
    else:
        members = _matrix_members(labels, _like(labels, old, groups))
        weights = _people_in(labels, population, "Merging the matrix's")
        data["contacts"][layer] = _rounded(merge(symmetrise(table.matrix, weights), weights, members))
        notes = [
            f"The matrix's {_described(labels)} were symmetrised and merged by population into "
            f"{_described(groups)}, as the layer {layer!r}."
        ]
        notes += filter(None, [symmetrise_warning(table.matrix, weights, labels)])
    if others := [name for name in data["contacts"] if name != layer]:
        notes.append(f"It adds to the other layers: {', '.join(others)}.")
    data["population"].pop("source", None)
    return finished(old, data, notes + carried + _reciprocity_notes(data, [layer]) + _carry_layers(old, data))


def _as_ages(old: Scenario, labels: Sequence[str]) -> list[str]:
    """With the ages of a present group in place of its name."""
    ages = dict(zip(old.population.groups, old.population.age_labels, strict=True))
    return [ages.get(label, label) for label in labels]


def _like(others: Sequence[str], old: Scenario, labels: Sequence[str]) -> list[str]:
    """To be matched with a table's labels: by age if those are age bands, and else by name."""
    return _as_ages(old, labels) if bands_of(others) else list(labels)


def _present_or(old: Scenario, available: list[str]) -> list[str]:
    try:
        members_of(available, _like(available, old, old.population.groups), "")
    except InputError:
        return list(available)
    return list(old.population.groups)


def _merged_sizes(table: PopulationTable, members: list[list[int]], total: int | None) -> list[int]:
    merged = [sum(table.values[index] for index in olds) for olds in members]
    return PopulationTable([], merged, table.unit, []).sizes(total)


def _described(groups: Sequence[str]) -> str:
    if len(groups) > 4:
        return f"{len(groups)} groups ({groups[0]}, {groups[1]}, …, {groups[-1]})"
    return ", ".join(groups)


def _rounded(matrix: ArrayLike) -> list[list[float]]:
    return [[float(f"{cell:.9g}") for cell in row] for row in np.asarray(matrix)]


def _set_symmetrised(data: Data, layer: str, matrix: ArrayLike) -> list[str]:
    population = data["population"]
    data["contacts"][layer] = _rounded(symmetrise(matrix, population["sizes"]))
    warning = symmetrise_warning(matrix, population["sizes"], population["groups"])
    return [f"Layer {layer!r}: {warning}"] if warning else []


def _reciprocity_notes(data: Data, layers: list[str]) -> list[str]:
    gap = max(reciprocity_gap(data["contacts"][layer], data["population"]["sizes"]) for layer in layers)
    if gap < NOTABLE_GAP:
        return []
    return [f"Contacts are not reciprocal for these sizes (by up to {100 * gap:.0f} %). You can symmetrise them."]


def _confirm_split(confirmed: bool, groups: Sequence[str]) -> None:
    if not confirmed:
        raise AmbiguousInput(
            f"The present contacts say nothing of mixing among {_described(groups)}.",
            "split_contacts",
            {True: "Spread the present contacts by group size, until I give a matrix for these groups"},
        )


def _supposed_labels(
    size: int, groups: list[str], population: PopulationTable | None, band_years: int | None
) -> list[str]:
    if band_years is not None:
        return band_labels([band_years * index for index in range(size)])
    if size == len(groups):
        return groups
    if population is not None and size == len(population.groups):
        return population.groups
    cause = f"The matrix has {size} groups and no labels, while the scenario has {len(groups)}."
    widths = [years for years in (5, 1, 10) if 60 <= years * (size - 1) <= 110]
    if not widths or size < len(groups):
        raise InputError(f"{cause} Label its rows with their age bands, or change the groups first.")
    choices = {years: _described(band_labels(range(0, years * size, years))) for years in widths}
    raise AmbiguousInput(f"{cause} Which ages does it cover?", "band_years", choices)


def _people_in(labels: list[str], population: PopulationTable | None, purpose: str) -> list[float]:
    if population is None:
        raise InputError(
            f"{purpose} {len(labels)} groups needs the number of people in each. "
            "Upload that age distribution too, or pick a country to weight them by.",
            "population",
        )
    parts = members_of(population.groups, labels, "the population")
    return [sum(population.values[index] for index in olds) for olds in parts]


def _matrix_members(labels: list[str], groups: list[str]) -> list[list[int]]:
    if bands_of(labels) is None or bands_of(groups) is None:
        raise InputError(
            f"The matrix is for {_described(labels)}, but the scenario has {_described(groups)}. "
            "Give the groups the same names in both."
        )
    return members_of(labels, groups, "the matrix")


def _carry_layers(old: Scenario, data: Data) -> list[str]:
    if set(old.contacts) <= set(data["contacts"]):
        return []
    notes = []
    for index, measure in enumerate(data.get("interventions") or ()):
        layers = set(measure.get("layers") or ())
        if layers == set(old.contacts) and not layers <= set(data["contacts"]):
            del measure["layers"]
            notes.append(f"{measure_name('interventions', index, measure)} still covers all contacts.")
    return notes + narrow(data, "layers", list(data["contacts"]))
