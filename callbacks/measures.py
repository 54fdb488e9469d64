"""Commands that add and remove measures, and move their calendar."""

import re
from typing import Any

from callbacks import parsing
from callbacks.session import Session, command, existing
from simulator import InputError, LimitError
from simulator.scenario import Scenario
from simulator.scenario.edits.change import Change
from simulator.scenario.edits.ready_made import campaign_for_the_oldest, ready_made, round_number, usual_trigger
from simulator.scenario.paths import Data
from simulator.scenario.records.measures import KINDS
from simulator.studies.explore.suggestions import suggestions

VARIANT_DAYS = 200  # that its wave needs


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
            target: Data = (
                {}
                if {"V", "R"} & set(well)
                else {"to": well[-1]}
                if well
                else {"effectiveness": {"infection": 0.9}, "efficacy": 1}
            )
            doses = round_number(scenario.population.total / 200)
            data["vaccinations"].append(
                {"start": start // 3, "doses_per_day": doses, "efficacy": 0.9, **target} | fitted
            )
        elif template == "elderly":
            data["vaccinations"].append(campaign_for_the_oldest(scenario) | fitted)
        elif template == "variant":
            name = next(
                each
                for each in ("Variant", "Variant 2", "Variant 3", "Variant 4")
                if each not in [one.name for one in scenario.variants]
            )
            cases = min(10, round_number(scenario.population.total / 1_000))
            variant = {"name": name, "start": start if fitted else min(100, 2 * scenario.days // 3), "cases": cases}
            data["variants"] = [*data.get("variants", ()), variant | {"transmission": 1.5, "escape": 0.3}]
        elif template == "imports":
            data["imports"].append({"per_day": 1} | fitted)
        elif template == "triggered":
            data["interventions"].append(
                {"name": "Brake", "reduction": 0.7, "trigger": usual_trigger(scenario)} | fitted
            )
        elif template == "reduction":
            data["interventions"].append({"start": start, "reduction": 0.3})
        else:
            intervention, notes = ready_made(scenario, template)
            data["interventions"].append({"start": start, **intervention} | fitted)
        return Change(data, notes)

    session.change(edit)
    if re.fullmatch(r"Scenario \d", session.scenario.name):
        session.name_after_measures(session.entry)
    if template == "variant" and (days := session.scenario.variants[-1].start + VARIANT_DAYS) > session.scenario.days:
        session.change(
            lambda data: Change(data | {"days": days}, [f"The horizon is now {days} days, to show what follows."]), True
        )


@command
def remove_measure(session: Session, value: Any, path: str) -> None:
    kind, _, index = path.partition(".")

    def edit(data: Data) -> None:
        if kind not in KINDS:
            raise InputError("there is no such measure", path)
        existing(data.get(kind, ()), parsing.whole(index))
        del data[kind][parsing.whole(index)]

    session.change(edit, everywhere=False)


def _shifted(periods: list[Data], shift: int, yearly: bool) -> list[Data]:
    found = []
    for each in periods:
        start, end = each["start"] + shift, each.get("end") and each["end"] + shift
        if yearly and start < 0:  # its next turn stands for it
            start, end = start % 365, end - start + start % 365
        if end is None or end > 0:
            found.append({"start": max(start, 0), "end": end})
    if not found:
        raise InputError("a measure ends before this date; remove or move it first")
    return found


@command
def start_date(session: Session, value: str) -> None:
    """All scenarios share the calendar. When it moves, what has a date keeps that date."""

    def edit(data: Data) -> Change:
        before, notes = data.pop("start_date", None), []
        if value:
            data["start_date"] = str(parsing.date(value))
        shift = (parsing.date(before) - parsing.date(value)).days if before and value else 0
        for measure in (each for kind in KINDS for each in data.get(kind, ())):
            if measure.get("end") is not None:
                measure["end"] += shift
                if measure["end"] <= 0:
                    raise InputError("a measure ends before this date; remove or move it first")
            if measure.get("periods"):
                measure["periods"] = _shifted(measure["periods"], shift, bool(measure.get("yearly")))
            for key in ("daily_doses", "daily_contacts"):
                if measure.get(key):  # a series has dates even if it began on day 0
                    measure[key] = measure[key][max(-shift - measure["start"], 0) :]
                    measure["start"] = max(measure["start"] + shift, 0) - shift
            if 0 < measure["start"] < -shift:
                notes.append("A measure began before the new start date, so it now begins on day 0.")
            # One that acts from day 0 has no date of its own.
            measure["start"] = (
                max(measure["start"] + shift, 0)
                if measure["start"] or "daily_doses" in measure or "daily_contacts" in measure
                else 0
            )
        if isinstance(steps := data.get("capacity"), list):
            moved = {max(each["from"] + shift, 0) if each["from"] else 0: each["level"] for each in steps}
            data["capacity"] = [{"from": day, "level": level} for day, level in moved.items()]
        if "seasonality" in data:
            season = data["seasonality"]
            season["peak_day"] += shift
            season["peak_day"] = (
                season["peak_day"] if season["peak_day"] >= 0 else season["peak_day"] % season["period_days"]
            )
        return Change(data, notes)

    session.change(edit, everywhere=True)
