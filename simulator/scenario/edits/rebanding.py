"""Give a scenario other age bands, a country, or a population or contacts from a file.

Each function takes a valid scenario in its JSON form, leaves it as it is, and returns a new valid one
with notes on what changed. `bands` are first ages: [0, 15, 60] means 0-14, 15-59 and 60+.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from simulator.errors import AmbiguousInput, InputError
from simulator.population.ages import apportion, band_labels
from simulator.population.contacts import Floats, merge, reciprocity_gap, regroup, symmetrise, symmetrise_warning
from simulator.population.countries import DEFAULT_YEAR, country_of, load_country
from simulator.population.overlap import bands_of, members_of, same_groups, shared_people
from simulator.population.tables import MatrixTable, PopulationTable
from simulator.scenario.edits.change import Change, finished, opened
from simulator.scenario.edits.regrouping import carry_over, measure_name, narrow, rounded_contacts
from simulator.scenario.edits.residents import has_own_ages
from simulator.scenario.paths import Data
from simulator.scenario.schema import Scenario

NOTABLE_GAP = 0.05  # in reciprocity, from which a note offers to symmetrise
MOST_LISTED = 4  # groups in a note
LIKELY_BAND_YEARS = (5, 1, 10)  # of a matrix without labels, the likeliest first
LIKELY_LAST_BAND = range(60, 111)  # the ages at which its last band may begin
_TRACE = 1e-9  # of a person, so that an empty group still hands on its values


def apply_country(
    scenario: Data,
    country: str,
    bands: Sequence[int] | None = None,
    *,
    total: int | None = None,
    year: int = DEFAULT_YEAR,
) -> Change:
    """Take a country's people and four layers. Without `bands`, the present groups stay if they can.

    Places keep their people unless `total` is given, and any ages of their own.
    """
    old, data = opened(scenario)
    nation = load_country(country, year)
    if total is None and old.places:
        total = old.total_people
    groups = band_labels(bands) if bands is not None else _present_groups_or(old, nation.groups)
    members = members_of(nation.groups, _as_ages(old, groups), f"the contact data for {nation.name}")
    sizes = _merged_sizes(PopulationTable(nation.groups, [*nation.sizes], "people", []), members, total)
    census = nation.population
    shared = shared_people(old.population.age_labels, _as_ages(old, groups), census.groups, census.values)
    carried = carry_over(data, old, groups, sizes, shared) + _own_ages_notes(data)
    sizes = data["population"]["sizes"]
    # Rounding to whole people unbalances a small population a little, hence the final sizes.
    data["contacts"] = {}
    for layer, matrix in nation.layers.items():
        merged = merge(matrix, nation.sizes, members)
        data["contacts"][layer] = rounded_contacts(symmetrise(merged, sizes))
    data["population"]["source"] = nation.source
    scaled = f", scaled to {sum(sizes):,}" if sum(sizes) != sum(nation.sizes) else ""
    notes = [
        f"{nation.name}, {nation.year}: {sum(nation.sizes):,} people{scaled}, in {_described(groups)}.",
        f"Contacts are now {', '.join(nation.layers)}, symmetrised and merged by population.",
    ]
    all_layers = sum(nation.layers.values(), np.zeros(1))
    published = merge(all_layers, nation.sizes, members)
    if symmetrise_warning(published, sizes, groups):
        notes.append("The published contacts fit this population poorly: symmetrising more than quadrupled some.")
    return finished(old, data, notes + carried + _carry_layers(old, data))


def reband(scenario: Data, bands: Sequence[int]) -> Change:
    """Merge the present groups. Splitting one needs data: a country or a file."""
    old, data = opened(scenario)
    groups = band_labels(bands)
    before = old.population
    try:
        members = members_of(before.age_labels, groups, "the present groups")
    except InputError as error:
        raise InputError(f"{error.cause} For other bands, pick a country or upload a population.", "bands") from None
    shared = np.zeros((len(groups), len(before.groups)))
    for new, sources in enumerate(members):
        shared[new, sources] = [before.sizes[index] or _TRACE for index in sources]
    sizes = [sum(before.sizes[index] for index in sources) for sources in members]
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
        origin = country_of(scenario["population"].get("source"))
        if origin is None:
            raise
    country, year = origin
    data, notes = apply_country(scenario, country, bands, total=Scenario.from_dict(scenario).total_people, year=year)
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

    Shares and places keep the present total unless `total` is given. Groups finer than the present contacts
    are asked about first, as `split_contacts`.
    """
    old, data = opened(scenario)
    before = list(old.population.groups)
    is_unlabelled = table.groups == [f"Group {number}" for number in range(1, len(before) + 1)]
    if is_unlabelled:
        table = PopulationTable(before, table.values, table.unit, table.notes)
    if bands is not None:
        groups = band_labels(bands)
    elif own_groups:
        groups = _youngest_first(table.groups)
    else:
        groups = _present_groups_or(old, _youngest_first(table.groups))
    if total is None and (table.unit != "people" or old.places):
        total = old.total_people

    old_labels = _for_matching(table.groups, old, before)
    new_labels = _for_matching(table.groups, old, groups)
    sizes = _merged_sizes(table, members_of(table.groups, new_labels, "the file"), total)
    shared = shared_people(old_labels, new_labels, table.groups, table.sizes(total))
    notes = [f"Now {sum(sizes):,} people in {_described(groups)}."]
    if len(groups) < len(table.groups):
        notes.append(f"The file's {len(table.groups)} groups were added up to these.")
    notes += carry_over(data, old, list(groups), sizes, shared) + _own_ages_notes(data)
    data["population"].pop("source", None)
    if groups == before:
        notes += _reciprocity_notes(data, list(old.contacts))
    else:
        notes += _regroup_contacts(old, data, shared, may_split=split_contacts)
    return finished(old, data, notes)


def _own_ages_notes(data: Data) -> list[str]:
    return ["The places keep their own ages, so the groups' sizes are theirs."] if has_own_ages(data) else []


def _youngest_first(labels: list[str]) -> list[str]:
    """Labels that are not age bands keep their order."""
    return sorted(labels, key=lambda label: bands_of([label]) or []) if bands_of(labels) else labels


def _regroup_contacts(old: Scenario, data: Data, shared: Floats | None, may_split: bool) -> list[str]:
    """Carry the old contacts over to the groups in `data`, in place, by `shared` [new, old]. Returns notes."""
    population = data["population"]
    if shared is None:
        shared = np.outer(np.add(population["sizes"], _TRACE), np.add(old.population.sizes, _TRACE))
    notes = []
    is_split = ((shared > 0).sum(axis=0) > 1).any()
    if is_split:
        _confirm_split(may_split, population["groups"])
        notes.append("Contacts were spread over the new groups by size, a stand-in: upload a matrix for them.")
    notes.append("Contacts were regrouped and symmetrised by population.")
    old_sizes = shared.sum(axis=0)
    for layer, matrix in old.contacts.items():
        notes += _set_symmetrised(data, layer, regroup(matrix, old_sizes, shared / old_sizes))
    return notes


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
    if own_groups and same_groups(labels, _for_matching(labels, old, groups)) is None:
        sizes = apportion(old.population.total, _people_in(labels, population, "Taking the matrix's"))
        shared = shared_people(_for_matching(labels, old, groups), labels, labels, sizes)
        carried = carry_over(data, old, labels, sizes, shared)
        groups = labels
        only = True
    if only:
        data["contacts"] = {}
    order = same_groups(labels, _for_matching(labels, old, groups))
    if order is not None:
        data["contacts"][layer] = np.array(table.matrix)[np.ix_(order, order)].tolist()
        notes = [f"The layer {layer!r} holds the matrix as given, for {_described(groups)}."]
    else:
        members = _matrix_members(labels, _for_matching(labels, old, groups))
        weights = _people_in(labels, population, "Merging the matrix's")
        symmetric = symmetrise(table.matrix, weights)
        data["contacts"][layer] = rounded_contacts(merge(symmetric, weights, members))
        notes = [
            f"The matrix's {_described(labels)} were symmetrised and merged by population into "
            f"{_described(groups)}, as the layer {layer!r}."
        ]
        if warning := symmetrise_warning(table.matrix, weights, labels):
            notes.append(warning)
    if others := [name for name in data["contacts"] if name != layer]:
        notes.append(f"It adds to the other layers: {', '.join(others)}.")
    data["population"].pop("source", None)
    return finished(old, data, notes + carried + _reciprocity_notes(data, [layer]) + _carry_layers(old, data))


def _as_ages(old: Scenario, labels: Sequence[str]) -> list[str]:
    """The labels, with the ages of a present group in place of its name."""
    ages = dict(zip(old.population.groups, old.population.age_labels, strict=True))
    return [ages.get(label, label) for label in labels]


def _for_matching(table_labels: Sequence[str], old: Scenario, labels: Sequence[str]) -> list[str]:
    """The labels as they are matched with a table's: by age if those are age bands, and else by name."""
    return _as_ages(old, labels) if bands_of(table_labels) else list(labels)


def _present_groups_or(old: Scenario, available: list[str]) -> list[str]:
    """The scenario's present groups if those `available` can fill them, and else those available."""
    try:
        members_of(available, _for_matching(available, old, old.population.groups), "")
    except InputError:
        return list(available)
    return list(old.population.groups)


def _merged_sizes(table: PopulationTable, members: list[list[int]], total: int | None) -> list[int]:
    merged = [sum(table.values[index] for index in sources) for sources in members]
    return PopulationTable([], merged, table.unit, []).sizes(total)


def _described(groups: Sequence[str]) -> str:
    if len(groups) > MOST_LISTED:
        return f"{len(groups)} groups ({groups[0]}, {groups[1]}, …, {groups[-1]})"
    return ", ".join(groups)


def _set_symmetrised(data: Data, layer: str, matrix: ArrayLike) -> list[str]:
    """Put a matrix into a layer, symmetrised for the people in `data`. Returns any warning as a note."""
    population = data["population"]
    data["contacts"][layer] = rounded_contacts(symmetrise(matrix, population["sizes"]))
    warning = symmetrise_warning(matrix, population["sizes"], population["groups"])
    return [f"Layer {layer!r}: {warning}"] if warning else []


def _reciprocity_notes(data: Data, layers: list[str]) -> list[str]:
    gap = max(reciprocity_gap(data["contacts"][layer], data["population"]["sizes"]) for layer in layers)
    if gap < NOTABLE_GAP:
        return []
    return [f"Contacts are not reciprocal for these sizes (by up to {100 * gap:.0f} %). You can symmetrise them."]


def _confirm_split(is_confirmed: bool, groups: Sequence[str]) -> None:
    if not is_confirmed:
        raise AmbiguousInput(
            f"The present contacts say nothing of mixing among {_described(groups)}.",
            "split_contacts",
            {True: "Spread the present contacts by group size, until I give a matrix for these groups"},
        )


def _supposed_labels(
    size: int, groups: list[str], population: PopulationTable | None, band_years: int | None
) -> list[str]:
    """Labels for a matrix of `size` groups that has none. Where they are in doubt, it asks for `band_years`."""
    if band_years is not None:
        return band_labels([band_years * index for index in range(size)])
    if size == len(groups):
        return groups
    if population is not None and size == len(population.groups):
        return population.groups
    cause = f"The matrix has {size} groups and no labels, while the scenario has {len(groups)}."
    widths = [years for years in LIKELY_BAND_YEARS if years * (size - 1) in LIKELY_LAST_BAND]
    if not widths or size < len(groups):
        raise InputError(f"{cause} Label its rows with their age bands, or change the groups first.")
    choices = {years: _described(band_labels(range(0, years * size, years))) for years in widths}
    raise AmbiguousInput(f"{cause} Which ages does it cover?", "band_years", choices)


def _people_in(labels: list[str], population: PopulationTable | None, purpose: str) -> list[float]:
    """The people in each of a matrix's groups. `purpose` begins the message if there is no population."""
    if population is None:
        raise InputError(
            f"{purpose} {len(labels)} groups needs the number of people in each. "
            "Upload that age distribution too, or pick a country to weight them by.",
            "population",
        )
    members = members_of(population.groups, labels, "the population")
    return [sum(population.values[index] for index in sources) for sources in members]


def _matrix_members(labels: list[str], groups: list[str]) -> list[list[int]]:
    if bands_of(labels) is None or bands_of(groups) is None:
        raise InputError(
            f"The matrix is for {_described(labels)}, but the scenario has {_described(groups)}. "
            "Give the groups the same names in both."
        )
    return members_of(labels, groups, "the matrix")


def _carry_layers(old: Scenario, data: Data) -> list[str]:
    """Fit the measures to the layers in `data`, in place. One that named all the old layers covers all the new."""
    if set(old.contacts) <= set(data["contacts"]):
        return []
    notes = []
    for index, measure in enumerate(data.get("interventions") or ()):
        layers = set(measure.get("layers") or ())
        if layers == set(old.contacts) and not layers <= set(data["contacts"]):
            del measure["layers"]
            notes.append(f"{measure_name('interventions', index, measure)} still covers all contacts.")
    return notes + narrow(data, "layers", list(data["contacts"]))
