"""The scenario: the one description of a simulation."""

from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from simulator.errors import InputError
from simulator.records import shown
from simulator.scenario import json_file, paths
from simulator.scenario.checks import forecast_checks, scenario_checks
from simulator.scenario.records.calendar import Measure
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import KINDS


class Scenario(ScenarioFields):
    """It holds everything that a simulation depends on, and cannot be changed in place."""

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        scenario_checks.check(self)
        if self.posterior:
            forecast_checks.check(self, self.posterior)
        return self

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        return cls.from_dict(json_file.parse_json(text))

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read a scenario file. An `InputError` names the first field that is wrong."""
        return cls.from_json(json_file.read_bounded(path))

    def to_json(self) -> str:
        return json_file.to_text(self.to_dict(), indent=2)

    def save(self, path: str | Path) -> None:
        """Write the JSON file that the dashboard and `epipeak run` open."""
        Path(path).write_text(self.to_json() + "\n", encoding="utf-8")

    def changed(self, changes: dict[str, Any]) -> Self:
        """Return a checked copy, with values replaced by their dotted paths.

        >>> from epipeak import build_scenario
        >>> school = build_scenario(disease="measles", people=600)
        >>> school.changed({"parameters.infectious_days": 6, "days": 120}).days
        120
        """
        data = self.to_dict()
        for path, value in changes.items():
            paths.put(data, path, value)
        return self.from_dict(data)

    def plus(self, *measures: Measure, name: str | None = None) -> Self:
        """Return a copy with further interventions, campaigns, imports or variants, and perhaps another name.

        >>> from epipeak import Intervention, Isolation, build_scenario
        >>> school = build_scenario(disease="measles", people=600)
        >>> school.plus(Intervention(isolation=Isolation(share=0.8, after_days=4)), name="Isolate cases").name
        'Isolate cases'
        """
        data = self.to_dict()
        if name is not None:
            data["name"] = name
        for measure in measures:
            if not isinstance(measure, tuple(KINDS.values())):
                cause = f"must be an Intervention, a Vaccination, an Importation or a Variant, not {shown(measure)}"
                raise InputError(cause, "measures")
            data.setdefault(measure.KEY, []).append(measure.to_dict())
        return self.from_dict(data)

    def __repr__(self) -> str:
        people = f"{self.total_people:,} people"
        if len(self.population.groups) > 1:
            people += f" in {len(self.population.groups)} groups"
        if self.places:
            people += f" and {len(self.places)} places" if len(self.places) > 1 else " and 1 place"
        model = self.model.upper() if isinstance(self.model, str) else "own model"
        parts = [people, model, f"{self.days} days"]
        for key, kind in KINDS.items():
            if count := len(self.measures_in(key)):
                plural = "s" if count > 1 else ""
                parts.append(f"{count} {kind.TITLE.lower()}{plural}")
        return f"<Scenario {self.name!r}: {', '.join(parts)}>"
