"""A scenario's name from what sets it apart, such as "−40 % from day 30" or "R0 2.5"."""

import itertools
import re
from collections.abc import Collection, Sequence

from layouts import words
from layouts.inputs import r0_input
from layouts.places import phrases
from simulator.declaration import Input, capitalised
from simulator.population.countries import country_of
from simulator.scenario import Scenario
from simulator.scenario.collection import Entry, ScenarioSet
from simulator.scenario.derived.inputs import inputs_of, parameter_words
from simulator.scenario.edits.transmission import transmission_parameter
from simulator.scenario.records.calendar import KINDS, Measure
from simulator.scenario.records.declared import declarations
from simulator.scenario.records.measures import Intervention

MOST_PARTS = 2
MOST_LETTERS = 120
# Inputs whose labels do not read as a name.
_SPOKEN = {
    "initial": "other first cases",
    "ensemble.method": "{} method",
    "halting.rule": "halting: {}",
    "start_date": "from {}",
    "peak": "{} wave",
}
_OF_EACH_PLACE = {"initial": "other first cases", "people": "other sizes of places", "capacity": "other capacities"}
_GO_WITH_PEOPLE = ("population", "contacts", "initial")


def _in_brief(scenario: Scenario, item: Input) -> str:
    """Such as "latent period 4 days"."""
    if item.path == "over_capacity_by_place":
        return "capacity place by place" if item.value else "one capacity for all places"
    if item.kind == "switch":
        return item.name if item.value else f"not {item.name}"
    if item.kind == "day":
        return f"{item.name} {scenario.when(item.value, year=False)}"
    if item.path.endswith(".groups"):
        return f"for {', '.join(item.value)}" if len(item.value) < 3 else f"for {len(item.value)} groups"
    if item.path.endswith(".places"):
        return phrases.where(item.value)
    if item.path in _SPOKEN:
        return _SPOKEN[item.path].format(item.value).replace("_", " ")
    if isinstance(item.value, str):
        return f"{item.name} {item.value}"
    if not item.is_numeric or isinstance(item.value, tuple | dict):
        return f"other {item.name}"
    if item.value is None:
        return f"{item.name} for ever"
    unit = {"percent": " %"}.get(item.kind, " days" if item.unit == "days" else "")
    return f"{item.name} {words.uncertain(item.value, item.scale, 3)}{unit}"


def reduction_name(scenario: Scenario, measure: Measure) -> str | None:
    """For a plain reduction of contacts."""
    if not isinstance(measure, Intervention) or not measure.reduction:
        return None
    size = words.contact_change(measure.reduction)
    if measure.layers:
        size += f" in {', '.join(measure.layers)}"
    if measure.groups:
        size += f" for {', '.join(measure.groups)}" if len(measure.groups) < 3 else f" for {len(measure.groups)} groups"
    if measure.places:
        size += f" {phrases.where(measure.places)}"
    if measure.trigger:
        return (
            f"{size} above {words.number(measure.trigger.on)}{', place by place' if measure.trigger.by_place else ''}"
        )
    if measure.response:
        return f"{size} from {words.count(measure.response.after_days, 'day')} after case {measure.response.cases:,}"
    if measure.periods:
        return f"{size} in {words.count(len(measure.periods), 'period')}"
    until = "" if measure.end is None else f" to {scenario.when(measure.end, year=False).removeprefix('day ')}"
    return f"{size} from {scenario.when(measure.start, year=False)}{until}"


def _measure_name(scenario: Scenario, measure: Measure) -> str:
    if not measure.name and (name := reduction_name(scenario, measure)):
        return f"{name} and less travel" if getattr(measure, "travel_reduction", None) else name
    name = measure.name or _name_by_parts(measure)
    is_told = not measure.places or any(place in name for place in measure.places)
    return name if is_told else f"{name} {phrases.where(measure.places or ())}"


def _name_by_parts(measure: Measure) -> str:
    if isinstance(measure, Intervention):
        parts = {
            "Isolation": measure.isolation,
            "Quarantine": measure.quarantine,
            "Exclusion": measure.exclusion,
            "Less travel": measure.travel_reduction,
        }
        parts_used = [title for title, part in parts.items() if part]
        factors = [
            f"{parameter_words(name)} ×{words.uncertain(each)}" for name, each in (measure.multiply or {}).items()
        ]
        return " + ".join(parts_used + factors) or measure.TITLE
    return measure.TITLE


def _changed_inputs(scenario: Scenario, other: Scenario) -> list[Input]:
    """Those of `scenario` that `other` lacks or has another value of."""
    others = inputs_of(other)
    items = [
        item for path, item in inputs_of(scenario).items() if path not in others or others[path].value != item.value
    ]
    return [item for item in items if item.path.rpartition(".")[2] not in ("name", "source", "format")]


def _overlaps(new: Measure, other: Measure) -> bool:
    """Whether `other` is a lasting reduction of contacts that is still acting when `new` starts."""
    is_reduction = isinstance(other, Intervention) and bool(other.reduction) and not other.periods
    return is_reduction and other.covers(new.start)


def _of_measures(scenario: Scenario, baseline: Scenario, changed: list[Input]) -> list[str]:
    own = scenario.measures()
    theirs = baseline.measures()
    gone = {path: measure for path, measure in theirs.items() if measure not in own.values()}
    kept = [measure for measure in theirs.values() if measure in own.values()]
    parts = []
    for path, measure in own.items():
        if measure in theirs.values():
            continue
        name = _measure_name(scenario, measure)
        before = gone.get(path)
        if before and before.name == measure.name:  # an edit of the baseline's
            del gone[path]
            edits = [item for item in changed if item.path.startswith(f"{path}.")]
            if edits and name == _measure_name(baseline, before):
                name += f", {_in_brief(scenario, edits[0])}"
        elif name == reduction_name(scenario, measure) and any(_overlaps(measure, other) for other in kept):
            name = f"a further {name}"
        parts.append(name)
    if theirs and not own:
        return ["no measures"]
    return parts + [f"without {_measure_name(baseline, measure)}" for measure in gone.values()]


def _of_places(scenario: Scenario, baseline: Scenario) -> list[str]:
    """Other places say it all. Among the same ones, the first cases and the commuters may differ."""
    if scenario.place_names != baseline.place_names:
        if len(scenario.place_names) == len(baseline.place_names):
            return ["other places"]
        return [words.count(len(scenario.places), "place") if scenario.places else "no places"]
    if scenario.population != baseline.population:
        return []
    parts = []
    seeded = list(phrases.first_cases(scenario))
    if seeded != list(phrases.first_cases(baseline)):
        parts.append(f"first cases {phrases.where(seeded) if seeded else 'everywhere'}")
    for key, phrase in _OF_EACH_PLACE.items():
        values = [[getattr(place, key) for place in each.places or ()] for each in (scenario, baseline)]
        if values[0] != values[1] and not (key == "initial" and parts):
            parts.append(phrase)
    if (scenario.travel and scenario.travel.commuters) != (baseline.travel and baseline.travel.commuters):
        parts.append(phrases.commuters(scenario))
    return parts


def _of_setting(scenario: Scenario, baseline: Scenario, changed: list[Input]) -> list[str]:
    """All but the measures, and but what only follows from another change."""
    follows = {*KINDS, "places", "travel.commuters"}
    parts = _of_places(scenario, baseline)
    if any(part.startswith("first cases") for part in parts):
        follows.add("initial")
    if baseline.travel is None:
        follows.add("travel")
    if scenario.place_names != baseline.place_names:
        follows |= set(_GO_WITH_PEOPLE)
    elif scenario.population != baseline.population:
        country = country_of(scenario.population.source)
        if country and country != country_of(baseline.population.source):
            parts.append(country[0])
        elif scenario.total_people != baseline.total_people:
            parts.append(f"{scenario.total_people:,} people")
        else:
            parts.append("other groups")
        follows |= set(_GO_WITH_PEOPLE)
    if scenario.population.groups != baseline.population.groups:
        follows |= {item.path for item in changed if isinstance(item.value, tuple)}
    if scenario.model != baseline.model:
        parts.append(f"{scenario.model.upper()} model" if isinstance(scenario.model, str) else "own model")
        follows |= {"model", "parameters", "initial", "tracked"}
    if scenario.r0 is None and baseline.r0 is not None:
        changed = [r0_input(scenario), *changed]
    if scenario.capacity is None and baseline.capacity is not None:
        parts.append("no capacity")
    if scenario.r0 is not None or baseline.r0 is not None:
        follows.add(f"parameters.{transmission_parameter(scenario)}")
    for key in ("seasonality", "drift", "demography"):
        if (getattr(scenario, key) is None) != (getattr(baseline, key) is None):
            label = declarations(Scenario)[key].label.lower()
            parts.append(f"with {label}" if getattr(scenario, key) else f"without {label}")
            follows.add(key)
    own = [item for item in changed if not {item.path, item.path.partition(".")[0]} & follows]
    return parts + [_in_brief(scenario, item) for item in sorted(own, key=lambda item: item.path != "r0")]


def name_against(scenario: Scenario, baseline: Scenario, namesakes: Sequence[Scenario] = ()) -> str:
    """`namesakes` are other scenarios that would get the same name, and that it is then told from."""
    changed = _changed_inputs(scenario, baseline)
    parts = _of_measures(scenario, baseline, changed) + _of_setting(scenario, baseline, changed)
    if scenario.place_names != baseline.place_names:  # which matters more than any measure
        parts = _of_places(scenario, baseline) + parts
    parts = list(dict.fromkeys(parts))
    if not parts:
        is_same = scenario.model_copy(update={"name": baseline.name}) == baseline
        return "Copy of the baseline" if is_same else "Variation"
    name = " + ".join(parts[:MOST_PARTS])
    if len(parts) > MOST_PARTS:
        name += f" + {len(parts) - MOST_PARTS} more"
    if apart := next((items for other in namesakes if (items := _changed_inputs(scenario, other))), None):
        name += f", {_in_brief(scenario, apart[0])}"
    return capitalised(name)[:MOST_LETTERS]


def free_name(wanted: str, taken: Collection[str]) -> str:
    numbered = (f"{wanted[:290]} ({number})" for number in itertools.count(2))
    return next(name for name in itertools.chain([wanted], numbered) if name not in taken)


def has_auto_name(entry: Entry) -> bool | None:
    """A set from release 1.0 or 1.1 does not say, so there it goes by the names that those gave."""
    if entry.auto_name is not None:
        return entry.auto_name
    was_given = re.fullmatch(r"Scenario \d|[−+][\d.]+ % from (day \d+|\d+ \w{3})( \(\d\))?", entry.scenario.name)
    return True if was_given else None


def _as_baseline(document: ScenarioSet) -> str:
    """The baseline goes by its measures, or where another has the same, by what sets it apart from that."""
    baseline = document.entry(document.baseline).scenario
    for entry in document.scenarios:
        if entry.scenario.measures() == baseline.measures() and _changed_inputs(baseline, entry.scenario):
            return name_against(baseline, entry.scenario)
    names = dict.fromkeys(_measure_name(baseline, measure) for measure in baseline.measures().values())
    others_have_measures = any(entry.scenario.measures() for entry in document.scenarios)
    return " + ".join(names)[:MOST_LETTERS] or ("No measures" if others_have_measures else "Baseline")


def _against_baseline(document: ScenarioSet, entry: Entry, plain_names: dict[int, str]) -> str:
    slots = [slot for slot, name in plain_names.items() if name == plain_names[entry.slot] and slot != entry.slot]
    if not slots:
        return plain_names[entry.slot]
    baseline = document.entry(document.baseline).scenario
    return name_against(entry.scenario, baseline, [document.entry(slot).scenario for slot in slots])


def with_true_names(document: ScenarioSet) -> ScenarioSet:
    """With each automatic name saying what sets its scenario apart now."""
    baseline = document.entry(document.baseline).scenario
    others = [entry for entry in document.scenarios if entry.auto_name and entry.slot != document.baseline]
    plain_names = {entry.slot: name_against(entry.scenario, baseline) for entry in others}
    taken = [entry.scenario.name for entry in document.scenarios if not entry.auto_name]
    entries = []
    for entry in document.scenarios:
        if entry.auto_name:
            is_baseline = entry.slot == document.baseline
            wanted = _as_baseline(document) if is_baseline else _against_baseline(document, entry, plain_names)
            name = free_name(wanted, taken)
            taken.append(name)
            entry = entry.model_copy(update={"scenario": entry.scenario.model_copy(update={"name": name})})
        entries.append(entry)
    return document.model_copy(update={"scenarios": tuple(entries)})
