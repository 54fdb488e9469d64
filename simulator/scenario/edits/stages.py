"""Split a stage into sub-stages, which turns its exponential waiting time into an Erlang one."""

from itertools import pairwise

import numpy as np

from simulator.errors import InputError
from simulator.model.expressions import parse
from simulator.scenario.edits.change import Change
from simulator.scenario.edits.editing import checked, replace_compartment, require_compartment, spelled_out
from simulator.scenario.paths import Data

MOST_STAGES = 20
Formula = str | float


def split_stage(scenario: Data, name: str, stages: int) -> Change:
    """Each sub-stage is left `stages` times as fast as the whole was, and only the last one branches.

    So the mean stay, the probability of each way out and R0 are kept. An infection can strike in any sub-stage.
    """
    data = spelled_out(scenario)
    require_compartment(data, name)
    model = data["model"]
    if not 2 <= stages <= MOST_STAGES:
        raise InputError(f"a stage can be split into 2 to {MOST_STAGES} sub-stages")
    leaving = [each for each in model["transitions"] if each["from"] == name]
    exits = [each for each in leaving if "infectious" not in each]
    if name == model["compartments"][0] or not exits:
        raise InputError(f"{name} is no stage with a duration of its own, so it cannot be split")
    parts = _names(name, stages, model["compartments"])
    onward, place = _times(stages, _total([each["rate"] for each in exits])), model["transitions"].index(exits[0])
    replace_compartment(data, name, parts)
    for each in exits:
        each["rate"] = _times(stages, each["rate"])
    model["transitions"][place:place] = [
        {"from": source, "to": target, "rate": onward} for source, target in pairwise(parts)
    ]
    infections = [each for each in leaving if "infectious" in each]
    model["transitions"] += [each | {"from": part} for each in infections for part in parts[:-1]]
    notes = [f"{name} is now {parts[0]} to {parts[-1]}, with the same mean duration, ways out and R0."]
    if any(data["initial"].get(parts[0], ())):
        notes.append(f"Those who started in {name} start in {parts[0]}.")
    if infections:
        notes.append("People can be infected in each sub-stage.")
    return checked(data, notes)


def _names(name: str, stages: int, taken: list[str]) -> list[str]:
    stem = name + "_" * name[-1].isdigit()
    while any(f"{stem}{number}" in taken for number in range(1, stages + 1)):
        stem += "_"
    return [f"{stem}{number}" for number in range(1, stages + 1)]


def _total(rates: list[Formula]) -> Formula:
    """Their sum. That of (1 - p) / days and p / days is written 1 / days."""
    if len(rates) == 1:
        return rates[0]
    if all(isinstance(rate, float | int) for rate in rates):
        return sum(map(float, rates))
    parsed = [parse(rate) for rate in rates]
    names = sorted({name for each in parsed for name in each.names})
    # Arithmetic that agrees at many scattered points, small and large, is the same function.
    points = dict(zip(names, np.random.default_rng(0).lognormal(0, 2, (len(names), 32)), strict=True))
    total = sum(each.evaluate(points) for each in parsed)
    duration = next((name for name in names if np.allclose(total * points[name], 1, rtol=1e-11, atol=0)), None)
    return f"1 / {duration}" if duration else " + ".join(map(str, rates))


def _times(factor: int, rate: Formula) -> Formula:
    if not isinstance(rate, str):
        return factor * rate
    tree = parse(rate).tree
    if isinstance(tree, tuple) and tree[0] in "+-":
        return f"{factor} * ({rate})"
    return f"{factor} / {rate[4:]}" if rate.startswith("1 / ") else f"{factor} * {rate}"
