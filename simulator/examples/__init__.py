"""The paper's experiment, and a gallery of examples."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simulator.scenario import Scenario
from simulator.scenario.collection import ScenarioSet


def paper() -> Scenario:
    """Return the scenario of Boldog, Bogya and Vizi's experiment: 200,000 Hungarians in three age groups."""
    return Scenario.load(Path(__file__).with_name("hungary-200k.json"))


def variations(base: Scenario, changed_by_name: dict[str, dict[str, Any]]) -> list[Scenario]:
    """A copy of `base` for each name, with that name's changes."""
    return [base.changed({"name": name, **changes}) for name, changes in changed_by_name.items()]


@dataclass(frozen=True)
class Example:
    """An entry of the gallery. Its scenarios are built only when it is opened."""

    title: str
    summary: str
    build: Callable[[], list[Scenario] | ScenarioSet]
    view: dict[str, Any] = field(default_factory=dict)  # how the dashboard first shows it
    from_paper: bool = False
    note: str = ""  # told when it is opened

    def scenario_set(self) -> ScenarioSet:
        built = self.build()
        return built if isinstance(built, ScenarioSet) else ScenarioSet.of(*built, title=self.title)
