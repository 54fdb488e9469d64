"""Commands for interventions, campaigns, imports and their calendar."""

from typing import Any

from callbacks import parsing
from callbacks.fields import put
from callbacks.session import Session, command, existing
from simulator import InputError, LimitError
from simulator.scenario import Scenario
from simulator.scenario.change import Change
from simulator.scenario.measures import KINDS
from simulator.scenario.paths import Data
from simulator.scenario.ready_made import ready_made
from simulator.studies.explore.suggestions import suggestions


def _round(value: float) -> float:
    return max(float(f"{value:.1g}"), 1)


def _trigger(scenario: Scenario) -> dict[str, float]:
    level = _round(scenario.capacity / 2 if scenario.capacity else scenario.population.total / 50)
    return {"on": level, "off": level / 2, "min_days": 14}


def _usual_start(scenario: Scenario) -> int:
    """The paper's day 45 of 150, unless the epidemic would be over by then."""
    start = round(0.3 * scenario.days)
    try:
        rough = suggestions(scenario)
    except LimitError:
        return start
    return rough.start if start > 0.75 * rough.peak_day > 0 else start


@command
def add_measure(session: Session, value: Any, template: str) -> None:
    usual = _usual_start(session.scenario)  # once, so that all scenarios get the same measure

    def edit(data: Data) -> Change:
        scenario, notes = Scenario.from_dict(data), list[str]()
        model = scenario.resolved_model
        fitted = {"start": scenario.posterior.day} if scenario.posterior else {}  # a forecast's past is settled
        start = fitted.get("start", usual)
        if template == "vaccination":
            well = [name for name in model.compartments[1:] if name not in (*model.dead, *model.ill)]
            if not well:
                raise InputError("The model has no compartment for the protected. Add one on the Model tab.")
            target = {} if {"V", "R"} & set(well) else {"to": well[-1]}
            doses = _round(scenario.population.total / 200)
            data["vaccinations"].append(
                {"start": start // 3, "doses_per_day": doses, "efficacy": 0.9, **target} | fitted
            )
        elif template == "imports":
            data["imports"].append({"per_day": 1} | fitted)
        elif template == "triggered":
            data["interventions"].append({"name": "Brake", "reduction": 0.7, "trigger": _trigger(scenario)} | fitted)
        elif template == "reduction":
            data["interventions"].append({"start": start, "reduction": 0.3})
        else:
            intervention, notes = ready_made(scenario, template)
            data["interventions"].append({"start": start, **intervention})
        return Change(data, notes)

    session.change(edit)


@command
def remove_measure(session: Session, value: Any, path: str) -> None:
    kind, _, index = path.partition(".")

    def edit(data: Data) -> None:
        if kind not in KINDS:
            raise InputError("there is no such measure", path)
        existing(data[kind], parsing.whole(index))
        del data[kind][parsing.whole(index)]

    session.change(edit, everywhere=False)


@command
def trigger(session: Session, value: bool, index: int) -> None:
    put(session, _trigger(session.scenario) if value else None, f"interventions.{index}.trigger")


@command
def start_date(session: Session, value: str) -> None:
    """All scenarios share the calendar. When it moves, what has a date keeps that date."""

    def edit(data: Data) -> Change:
        before, notes = data.pop("start_date", None), []
        if value:
            data["start_date"] = str(parsing.date(value))
        shift = (parsing.date(before) - parsing.date(value)).days if before and value else 0
        for measure in (each for kind in KINDS for each in data[kind]):
            if measure.get("end") is not None:
                measure["end"] += shift
                if measure["end"] <= 0:
                    raise InputError("a measure ends before this date; remove or move it first")
            if 0 < measure["start"] < -shift:
                notes.append("A measure began before the new start date, so it now begins on day 0.")
            # One that acts from day 0 has no date of its own.
            measure["start"] = max(measure["start"] + shift, 0) if measure["start"] else 0
        if "seasonality" in data:
            season = data["seasonality"]
            season["peak_day"] += shift
            season["peak_day"] = (
                season["peak_day"] if season["peak_day"] >= 0 else season["peak_day"] % season["period_days"]
            )
        return Change(data, notes)

    session.change(edit, everywhere=True)
