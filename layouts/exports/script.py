"""A Python script that reproduces a comparison, and the studies that go with it."""

import pprint
from typing import Any, NamedTuple

from layouts.exports import small_print
from layouts.screen import Screen
from simulator import Scenario
from simulator.engine.version import ENGINE_VERSION
from simulator.studies.explore.choices import KINDS
from simulator.studies.explore.spec import Spec
from simulator.studies.explore.stored_studies import stored_studies
from simulator.studies.fit.saved import SavedFit
from simulator.studies.forecasting.places.saved import SavedPlaces
from simulator.studies.forecasting.saved import current_forecast

MOST_PLACES_IN_FULL = 15
LEFT_OUT = "is left out, because its scenario has changed since it was computed."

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


class Call(NamedTuple):
    """A call of one of the package's functions, which repeats a study."""

    function: str
    scenario: Scenario | None
    axes: list[tuple[Any, ...]]  # of a sweep
    options: dict[str, Any]


def _literal(value: object) -> str:
    return pprint.pformat(value, width=110, compact=True, sort_dicts=False)


class _Routes:
    """A large matrix of commuters, which is written as an expression over just its filled cells."""

    def __init__(self, matrix: list[list[float]]) -> None:
        self.rows = [{work: count for work, count in enumerate(row) if count} for row in matrix]

    def __repr__(self) -> str:
        rows = "".join(f"    {row},\n" for row in self.rows)
        return f"[[row.get(work, 0) for work in range({len(self.rows)})] for row in [\n{rows}]]"


def _written(scenario: Scenario) -> dict[str, Any]:
    data = scenario.to_dict()
    if scenario.travel and len(scenario.travel.commuters) > MOST_PLACES_IN_FULL:
        data["travel"]["commuters"] = _Routes(data["travel"]["commuters"])
    return data


def _explore_call(function: str, scenario: Scenario, spec: Spec) -> Call:
    """A study's question as its Python function takes it."""
    options = spec.to_dict()
    options |= options.pop("measure", {})
    if "inputs" in options:
        options["inputs"] = {given["input"]: (given["low"], given["high"]) for given in options["inputs"]}
    axes = [tuple(options.pop(axis).values()) for axis in "xy" if axis in options]
    return Call(function, scenario, axes, options)


def _study_calls(screen: Screen) -> tuple[list[Call], list[str]]:
    """A call for each study that still holds, and a warning for each that does not."""
    calls = []
    warnings = []
    for study in stored_studies(screen.document, screen.entry):
        if study.source:
            calls.append(_explore_call(study.kind, study.source.scenario, study.found.spec))
        else:
            warnings.append(f"The study “{KINDS[study.kind]}” {LEFT_OUT}")

    has_places = SavedPlaces.KEY in screen.document.studies
    if has_places:  # one of them alone would give other numbers
        warnings.append("The forecasts by place are left out. `forecast_places` makes them from your file.")
    saved = screen.document.studies.intact(SavedFit)
    if saved is None:
        return calls, warnings
    if saved.result:
        scenario = screen.document.entry(saved.slot).scenario
        if saved.is_for(scenario):
            calls.append(Call("fit", scenario, [], saved.spec.to_dict()))
        else:
            warnings.append(f"The fit {LEFT_OUT}")
    if not has_places and (forecast := current_forecast(screen.document)):
        calls.append(Call("forecast", None, [], {"data": saved.spec.data.to_dict(), **forecast.spec.to_dict()}))
    return calls, warnings


def _constants(call: Call) -> str:
    """The lines that define a call's scenario and options."""
    name = call.function.upper()
    scenario = f"\n{name}_SCENARIO = {_literal(_written(call.scenario))}" if call.scenario else ""
    return f"{scenario}\n{name} = {_literal(call.options)}\n"


def _statement(call: Call) -> str:
    """The line that makes a call and prints its result."""
    name = call.function.upper()
    arguments = [f"Scenario.from_dict({name}_SCENARIO)"] if call.scenario else []
    arguments += [repr(axis) for axis in call.axes]
    arguments.append(f"**{name}")
    return f'    print("", {call.function}({", ".join(arguments)}), sep="\\n")\n'


def script(screen: Screen) -> str:
    """The script's source. Users' text enters only as string literals, and each scenario names the method that ran."""
    scenarios = [
        _written(ensemble.scenario.changed({"ensemble.method": ensemble.method})) for _, ensemble in screen.compared
    ]
    calls, study_warnings = _study_calls(screen)
    names = {"Scenario", "compare", "simulate"} | {call.function for call in calls}
    return _TEMPLATE.format(
        version=ENGINE_VERSION,
        names=", ".join(sorted(names)),
        scenarios=_literal(scenarios),
        warnings=_literal([*small_print.of_comparison(screen).warnings, *study_warnings]),
        constants="".join(map(_constants, calls)),
        calls="".join(map(_statement, calls)),
    )
