"""A Python script that reproduces a comparison, and the studies that go with it."""

import pprint
from collections.abc import Iterator
from typing import Any

from layouts.exports import small_print
from layouts.screen import Screen
from simulator import Scenario
from simulator.engine.version import ENGINE_VERSION
from simulator.studies.explore.choices import KINDS
from simulator.studies.explore.spec import Spec
from simulator.studies.explore.stored_studies import stored_studies
from simulator.studies.fit.saved import SavedFit
from simulator.studies.forecasting.saved import current_forecast

Call = tuple[str, Scenario | None, list[Any], dict[str, Any]]  # a function's name, and its arguments

_TEMPLATE = '''"""Reproduces a comparison made with Epipeak {version}.

Run it where that version is installed. The first scenario is the baseline.
"""

from epipeak import {names}

SCENARIOS = {scenarios}
WARNINGS = {warnings}
{constants}
if __name__ == "__main__":
    baseline, *others = [simulate(Scenario.from_dict(data)) for data in SCENARIOS]
    print(compare(baseline, others).to_string(index=False), *WARNINGS, sep="\\n")
{calls}'''


def _literal(value: object) -> str:
    return pprint.pformat(value, width=110, compact=True, sort_dicts=False)


def _arguments(spec: Spec) -> tuple[list[Any], dict[str, Any]]:
    """A study's question as its Python function takes it."""
    options = spec.to_dict()
    options |= options.pop("measure", {})
    if "inputs" in options:
        options["inputs"] = {each["input"]: (each["low"], each["high"]) for each in options["inputs"]}
    return [tuple(options.pop(axis).values()) for axis in "xy" if axis in options], options


def _studies(screen: Screen, warnings: list[str]) -> Iterator[Call]:
    gone = "is left out, because its scenario has changed since it was computed."
    for each in stored_studies(screen.document, screen.entry):
        if each.source:
            yield each.kind, each.source.scenario, *_arguments(each.found.spec)
        else:
            warnings.append(f"The study “{KINDS[each.kind]}” {gone}")
    if (saved := screen.document.studies.intact(SavedFit)) and saved.result:
        if saved.is_for(scenario := screen.document.entry(saved.slot).scenario):
            yield "fit", scenario, [], saved.spec.to_dict()
        else:
            warnings.append(f"The fit {gone}")
    if saved and (made := current_forecast(screen.document)):
        yield "forecast", None, [], {"data": saved.spec.data.to_dict(), **made.spec.to_dict()}


def script(screen: Screen) -> str:
    """Users' text enters only as string literals. Each compared scenario names the method that ran."""
    scenarios = [each.scenario.changed({"ensemble.method": each.method}).to_dict() for _, each in screen.compared]
    warnings = list(small_print.of_comparison(screen).warnings)
    names, constants, calls = {"Scenario", "compare", "simulate"}, "", ""
    for name, scenario, axes, options in _studies(screen, warnings):
        names.add(name)
        constant, given = name.upper(), "".join(f"{axis!r}, " for axis in axes)
        if scenario:
            constants += f"\n{constant}_SCENARIO = {_literal(scenario.to_dict())}"
            given = f"Scenario.from_dict({constant}_SCENARIO), {given}"
        constants += f"\n{constant} = {_literal(options)}\n"
        calls += f'    print("", {name}({given}**{constant}), sep="\\n")\n'
    return _TEMPLATE.format(
        version=ENGINE_VERSION,
        names=", ".join(sorted(names)),
        scenarios=_literal(scenarios),
        warnings=_literal(warnings),
        constants=constants,
        calls=calls,
    )
