"""Bringing data into a scenario: users' tables, and countries. These signatures are public, unlike those they call."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from simulator.files import matrix_file, observations, population_file
from simulator.population.countries import DEFAULT_YEAR
from simulator.population.tables import MatrixTable, PopulationTable
from simulator.scenario.edits import rebanding
from simulator.scenario.edits.change import Change


def read_observations(data: Path | bytes | str, filename: str = "", **choices: Any) -> observations.Observations:
    r"""Read a table of counts or a line list, for `fit` or `forecast`.

    `data` is a `Path`, a file's bytes, or the table itself as text. `choices` say how to read it, such as
    `where={"Country": "Hungary"}`; [Your own files](files.md) lists them. The result has the `quantity` that is
    counted, its `points`, each with a `day`, a `group` and a `value`, and `notes` on what the reader did.

    >>> from epipeak import read_observations
    >>> counts = read_observations("date,new cases\n2026-01-01,4\n2026-01-02,9\n2026-01-03,7")
    >>> counts.quantity, [int(point.value) for point in counts.points]
    ('cases', [4, 9, 7])
    """
    return observations.read_observations(data, filename, **choices)


def read_population(data: Path | bytes | str, filename: str = "", **choices: Any) -> PopulationTable:
    r"""Read a table of groups and their sizes. It takes the same arguments as `read_observations`.

    The result has `groups`, `notes` and `sizes(total=None)`, which gives whole people. Shares need the `total`.

    >>> from epipeak import read_population
    >>> people = read_population("age,people\n0-14,1500\n15+,8500")
    >>> people.groups, people.sizes(total=200)
    (['0-14', '15+'], [30, 170])
    """
    return population_file.read_population(data, filename, **choices)


def read_matrix(data: Path | bytes | str, filename: str = "", **choices: Any) -> MatrixTable:
    r"""Read a contact matrix. It takes the same arguments as `read_observations`.

    In the result, `matrix[i][j]` is the daily contacts that one person of group i has with group j. It also has `notes`
    and `groups`, which is None if the file has no labels.

    >>> from epipeak import read_matrix
    >>> read_matrix("8,3\n2,6").matrix
    [[8.0, 3.0], [2.0, 6.0]]
    """
    return matrix_file.read_matrix(data, filename, **choices)


def apply_country(
    scenario: dict[str, Any],
    country: str,
    bands: Sequence[int] | None = None,
    *,
    total: int | None = None,
    year: int = DEFAULT_YEAR,
) -> Change:
    """Give a scenario a country's people and its contacts at home, at school, at work and in the community.

    `scenario` is the dictionary from `Scenario.to_dict`. A new one comes back, with notes on what else changed.
    `bands` are the groups' first ages; without them, the present groups stay if they can. `total` scales the people.

    >>> from epipeak import Scenario, apply_country, paper
    >>> data, notes = apply_country(paper().to_dict(), "Kenya", bands=[0, 20, 65], total=1_000_000)
    >>> Scenario.from_dict(data).population.groups
    ('0-19', '20-64', '65+')
    """
    return rebanding.apply_country(scenario, country, bands, total=total, year=year)
