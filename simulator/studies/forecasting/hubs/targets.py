"""Which of a hub's targets the counts are."""

import re
from collections.abc import Mapping

from simulator.errors import InputError
from simulator.files.cells import headings
from simulator.files.cells.cell import listed, quoted
from simulator.studies.forecasting.hubs.tasks import ModelTask, Round, Target

OUTPUTS = ("quantile", "median")  # that a forecast has
_QUANTITIES = {  # the first that fits counts, since a hub may speak of "hospitalised cases"
    "deaths": headings.Words(inside="death|mortality"),
    "occupancy": headings.Words("beds?|census", "occupan"),
    "admissions": headings.Words(inside="hosp|admission"),
    "cases": headings.Words("cases?|incidence|infections?"),
}
_DISEASES = {
    "influenza": headings.Words("flu|ili", "influenza"),
    "covid": headings.Words(inside="covid|sars.?cov"),
    "rsv": headings.Words("rsv", "syncytial"),
    **{name: headings.Words(name) for name in ("measles", "ebola", "mpox", "norovirus", "pertussis", "varicella")},
}
_NOT_WEEKLY_COUNTS = headings.Words("cum|peak|change|prop|pct|perc", "cumulative|proportion|percent|%")
_PER_PEOPLE = re.compile(r"(?:per|/) ?(1(?:[ ,.]?0){2,6})(k?)\b")


def _words(target: Target) -> str:
    return f"{target.name} {target.id} {target.title}"


def people_per_value(target: Target) -> int | None:
    """100,000 for a rate per 100,000, and None for a count."""
    match = _PER_PEOPLE.search(f"{target.units} {_words(target)}".lower())
    if match is None:
        return None
    return int(re.sub(r"\D", "", match[1])) * (1_000 if match[2] else 1)


def _why_never(task: ModelTask, target: Target) -> str | None:
    """Why no forecast of ours could be of this target."""
    if not set(OUTPUTS) & set(task.outputs):
        return f"takes only {listed(list(task.outputs))}, and no quantiles"
    if target.time_unit != "week":
        return f"goes by the {target.time_unit}" if target.time_unit else "is not forecast week by week"
    is_unknown_rate = headings.PER(target.units) and not (people_per_value(target) or "week" in target.units.lower())
    if _NOT_WEEKLY_COUNTS(f"{_words(target)} {target.units}") or is_unknown_rate:
        return "is not a weekly count"
    return None


def _why_not_these(target: Target, disease: str, quantity: str) -> str | None:
    """Why the target seems to be of something else. The user may know better."""
    for text in (target.name, _words(target)):  # the name says more than a title such as "hospitals' deaths"
        counted = next((name for name, words in _QUANTITIES.items() if words(text)), None)
        if counted:
            break
    if counted != quantity:
        return f"is of {counted}" if counted else "does not say what it counts"
    for text in (target.name, _words(target)):
        if diseases := [name for name, words in _DISEASES.items() if words(text)]:
            return None if disease in diseases else f"is of {diseases[0]}"
    return None


def choose_target(
    hub_round: Round, disease: str, quantity: str, values: Mapping[str, str]
) -> tuple[Target, list[ModelTask]]:
    """The target, and the tasks that take quantiles of it. `values` may name it."""
    fitting: dict[str, tuple[Target, list[ModelTask]]] = {}
    reasons = {}
    for task in hub_round.tasks:
        for target in task.targets:
            keys = target.keys or {"target": target.id}
            chosen = [values[key] == value for key, value in keys.items() if key in values]
            if not all(chosen):
                continue
            is_named = len(chosen) == len(keys)
            reason = _why_never(task, target) or (None if is_named else _why_not_these(target, disease, quantity))
            if reason:
                reasons[target.name] = f"{quoted(target.name)} {reason}"
            else:
                fitting.setdefault(target.name, (target, []))[1].append(task)
    counts = {name: pair for name, pair in fitting.items() if not people_per_value(pair[0])}
    fitting = counts or fitting
    if len(fitting) == 1:
        return next(iter(fitting.values()))
    names = [target for task in hub_round.tasks for target in task.targets]
    key = next((key for target in names for key in target.keys), "target")
    if fitting:
        cause = f"several targets fit: {listed(list(map(quoted, fitting)), 8)}. Choose one with {key}=NAME"
    elif reasons:
        cause = f"no target is weekly {quantity} of {disease}: {'; '.join(list(reasons.values())[:8])}"
        cause += f". If one is these counts all the same, choose it with {key}=NAME"
    else:
        cause = f"there is no such target. The hub has {listed(list({quoted(each.name): 0 for each in names}), 8)}"
    raise InputError(cause, "hub")


def unmet_demands(hub_round: Round, target: Target, tasks: list[ModelTask]) -> list[str]:
    """The targets and types of output that the round requires, and a forecast of this target does not have."""
    unmet = []
    for task in hub_round.tasks:
        for other in task.targets:
            is_ours = other.name == target.name
            if not is_ours and other.keys and task.requires(other):
                unmet.append(f"It also requires the target {quoted(other.name)}.")
            if is_ours and (task in tasks or task.requires(other)):
                kinds = [kind for kind, output in task.outputs.items() if output.is_required and kind not in OUTPUTS]
                unmet += [
                    f"It requires the output type {quoted(kind)}, and a forecast has quantiles." for kind in kinds
                ]
    return list(dict.fromkeys(unmet))
