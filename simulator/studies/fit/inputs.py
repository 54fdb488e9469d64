"""What can be fitted, under which name, and from which range."""

import re
from collections.abc import Collection

import numpy as np

from simulator.declaration import Input, Kind
from simulator.errors import InputError
from simulator.model.presets import COMPARTMENT_NAMES
from simulator.scenario import Scenario
from simulator.scenario.derived import rates
from simulator.scenario.derived.inputs import inputs_of, is_parameter, parameter_input
from simulator.scenario.records.declared import declaration_at
from simulator.scenario.records.measures import Intervention
from simulator.studies.fit.spec import DELAY, NOISE, SHARE, FitSpec, Range, report_path
from simulator.studies.fit.targets import last_day_of

DRIFT = "drift.size"
SEASON = ("seasonality.amplitude", "seasonality.peak_day")
INFECTED_AT_FIRST = 1e-3  # of the population, at most, unless the scenario starts with more


def _from(label: str, low: float, high: float, is_logarithmic: bool = False) -> Input:
    """An input that can be fitted, with a range to start from."""
    return Input(label, usual=(low, high), is_logarithmic=is_logarithmic)


def _kind_at(path: str) -> Kind | None:
    item = declaration_at(Scenario, path)
    return item.kind if item else None


def is_share(path: str) -> bool:
    is_reported_share = re.sub(r"^others\.\d+\.", "", path) == SHARE
    return is_reported_share or path == NOISE or _kind_at(path) == "percent"


def is_day(path: str) -> bool:
    return _kind_at(path) == "day"


def is_start(path: str) -> bool:
    return bool(re.fullmatch(r"interventions\.\d+\.start", path))


def is_of_reports(path: str) -> bool:
    return path in (SHARE, DELAY, NOISE) or path.startswith("others.")


def _around(item: Input, value: float, suffix: str = "") -> Input:
    """From half the value to twice the value."""
    ends = (value / 2, value * 2) if value else (0, 1)
    low, high = sorted(float(f"{end:.2g}") for end in ends)
    unit = " (days)" if item.unit == "days" and is_parameter(item) else ""
    return _from(item.label + unit + suffix, low, min(high, item.highest or high))


def _of_disease(scenario: Scenario) -> dict[str, Input]:
    model, groups, medians = scenario.resolved_model, scenario.population.groups, rates.draw(scenario)
    found = {}
    if model.infections:
        r0 = float(rates.basic_reproduction_number(scenario, rates.rates_of(scenario))[0])
        found["r0"] = _from("R0", 0.8, float(np.clip(np.ceil(2 * r0), 4, 40)))
        found[DRIFT] = _from("Drift a week", 0, 0.5)
    for name in model.parameter_names:
        values = np.nan_to_num(medians[f"parameters.{name}"][0], posinf=365)
        if len(values) == 1:
            found[f"parameters.{name}"] = _around(parameter_input(scenario, name), values[0])
        else:
            for index, group in enumerate(groups):
                found[f"parameters.{name}.{index}"] = _around(
                    parameter_input(scenario, name), values[index], f", {group}"
                )
    return found


def _of_day_0(scenario: Scenario) -> dict[str, Input]:
    model, everyone, found = scenario.resolved_model, scenario.population.total, {}
    as_a_share = bool(model.immune) and not isinstance(scenario.initial_immunity, tuple)
    for name in model.compartments[1:]:
        if name not in model.dead:
            label, given = f"{COMPARTMENT_NAMES.get(name, f'In {name}')} on day 0", scenario.initial.get(name, ())
            # Those fitted are placed as the scenario places its own, which may be in one small group.
            room = sum(size for size, some in zip(scenario.population.sizes, given or (), strict=False) if some)
            usual = everyone * (INFECTED_AT_FIRST if name in model.ill else 1)
            most = min(max(10 * sum(given), 20, float(f"{usual:.1g}")), (room or everyone) // 4)
            found[f"initial.{name}"] = _from(label, 1, max(most, 2))
    return found | ({"initial_immunity": _from("Immune on day 0", 0, 0.7)} if as_a_share else {})


def _has_one_start(measure: Intervention) -> bool:
    calendar = measure.trigger or measure.periods or measure.yearly or measure.series
    return not (calendar or measure.isolation or measure.quarantine)


def _of_measures(scenario: Scenario, last_day: int) -> dict[str, Input]:
    found, medians = {}, rates.draw(scenario)
    for index, each in enumerate(scenario.interventions):
        if each.acts_before(last_day) and (each.reduction is not None or each.daily_contacts):
            label = f"Reduction: {each.name}" if each.name else f"Reduction from day {each.start}"
            found[f"interventions.{index}.reduction"] = _from(label, 0, 0.95)
        latest = min(each.start + 14, last_day - 1, (each.end or last_day) - 1)
        if each.acts_before(last_day) and _has_one_start(each) and latest > 0:
            label = f"First day: {each.name or f'intervention {index + 1}'}"
            found[f"interventions.{index}.start"] = _from(label, max(each.start - 14, 0), latest)
    acting = tuple(f"{path}." for path, each in scenario.measures().items() if each.acts_before(last_day))
    for path, item in inputs_of(scenario).items():
        is_one_number = item.is_drawn and not isinstance(item.value, tuple)
        if path.startswith(acting) and is_one_number and "fit" in item.affects:
            usual = _from(item.label, 0, 1) if item.kind == "percent" else _around(item, medians[path].item())
            found.setdefault(path, usual)
    return found


def _change(scenario: Scenario) -> tuple[str, str]:
    """The paths of an intervention that the scenario does not have yet."""
    new = f"interventions.{len(scenario.interventions)}"
    return f"{new}.start", f"{new}.reduction"


def _of_parts(scenario: Scenario, last_day: int) -> dict[str, Input]:
    """Those that a fit adds to the scenario if it lacks them."""
    if not scenario.resolved_model.infections:
        return {}
    season, (start, reduction) = scenario.seasonality, _change(scenario)
    half, peak = (season.period_days / 2, season.peak_day) if season else (182.5, 182.5)
    most_imports = max(float(f"{scenario.population.total * 1e-5:.1g}"), 1)
    return {
        SEASON[0]: _from("Seasonal swing", 0, 0.5),
        SEASON[1]: _from("Season's highest day", round(peak - half), round(peak + half)),
        **(
            {}
            if scenario.imports
            else {"imports.0.per_day": _from("Imports a day", 0.01, most_imports, is_logarithmic=True)}
        ),
        start: _from("Day of a change", 1, max(last_day - 1, 2)),
        reduction: _from("Reduction at that change", -0.5, 0.9),
    }


def _of_reports(spec: FitSpec) -> dict[str, Input]:
    found = {}
    for index, each in enumerate(spec.reports):
        of = f" of {each.data.quantity}" * (len(spec.reports) > 1)
        found[report_path(index, SHARE)] = _from(f"Reported share{of}", 0.05, 1)
        found[report_path(index, DELAY)] = _from(f"Report delay{of} (days)", 0, 14)
    return found | {NOISE: _from("Extra noise", 0.02, 1)}


def choices(scenario: Scenario, spec: FitSpec) -> dict[str, Input]:
    """Every input that can be fitted to these data."""
    last_day = last_day_of(scenario, spec) - spec.hold_out_days
    of_course = _of_measures(scenario, last_day) | _of_parts(scenario, last_day)
    return _of_disease(scenario) | _of_day_0(scenario) | of_course | _of_reports(spec)


def is_offered(scenario: Scenario, path: str) -> bool:
    """A count of the immune is only taken when asked for, where their share can be fitted instead."""
    return path != f"initial.{scenario.resolved_model.immune}" or isinstance(scenario.initial_immunity, tuple)


def usual_range(item: Input) -> Range:
    """Of one of the `choices`."""
    assert item.usual is not None
    low, high = item.usual
    return Range(low=low, high=high, log=item.is_logarithmic)


def companions(scenario: Scenario, path: str) -> tuple[str, ...]:
    """The inputs that can only be fitted together with this one, and itself."""
    pairs = [_change(scenario), *[SEASON] * (scenario.seasonality is None)]
    return next((pair for pair in pairs if path in pair), (path,))


def with_parts(scenario: Scenario, fitted: Collection[str]) -> Scenario:
    """With the drift, season, imports or change that is to be fitted and that it lacks."""
    for path in fitted:
        if missing := [each for each in companions(scenario, path) if each not in fitted]:
            lacks = "the scenario has no season"
            lacks = lacks if path in SEASON else "no such intervention acts before the fitted data end"
            raise InputError(f"{lacks}. To fit a new one, fit {missing[0]} too", f"inputs.{path}")
    changes: dict[str, object] = {}
    if DRIFT in fitted and scenario.drift is None:
        changes["drift"] = {"size": 0}
    if SEASON[0] in fitted and scenario.seasonality is None:
        changes["seasonality"] = {"amplitude": 0}
    if "imports.0.per_day" in fitted and not scenario.imports:
        changes["imports"] = [{"per_day": 0}]
    if _change(scenario)[0] in fitted:
        changes["interventions"] = [*scenario.to_dict()["interventions"], {"name": "Fitted change", "reduction": 0}]
    return scenario.changed(changes) if changes else scenario
