"""Split a stage into sub-stages, which turns its exponential waiting time into an Erlang one."""

from itertools import pairwise

from simulator.errors import InputError
from simulator.model.expressions import parse
from simulator.scenario.derived.stays import duration_behind
from simulator.scenario.edits.change import Change
from simulator.scenario.edits.editing import checked, replace_compartment, require_compartment, spelled_out
from simulator.scenario.edits.residents import people_starting_in
from simulator.scenario.paths import Data

MOST_STAGES = 20
Formula = str | float


def split_stage(scenario: Data, name: str, stages: int) -> Change:
    """Split a compartment into 2 to 20 sub-stages, which makes the stay in it Erlang.

    Each is left `stages` times as fast as the whole was, and only the last one branches. So the mean stay, the
    probability of each way out and R0 are kept. An infection can strike in any sub-stage.
    """
    data = spelled_out(scenario)
    require_compartment(data, name)
    model = data["model"]
    if not 2 <= stages <= MOST_STAGES:
        raise InputError(f"a stage can be split into 2 to {MOST_STAGES} sub-stages")
    leaving = [transition for transition in model["transitions"] if transition["from"] == name]
    exits = [transition for transition in leaving if "infectious" not in transition]
    infections = [transition for transition in leaving if "infectious" in transition]
    if name == model["compartments"][0] or not exits:
        raise InputError(f"{name} is no stage with a duration of its own, so it cannot be split")

    had_stages = (data.get("stages") or {}).pop(name, 1) > 1
    parts = _part_names(name, stages, model["compartments"])
    total_rate = _total([transition["rate"] for transition in exits])
    onward_rate = _times(stages, total_rate)
    place = model["transitions"].index(exits[0])
    replace_compartment(data, name, parts)  # the exits and infections leave from the last part
    for transition in exits:
        transition["rate"] = _times(stages, transition["rate"])
    chain = [{"from": source, "to": target, "rate": onward_rate} for source, target in pairwise(parts)]
    model["transitions"][place:place] = chain
    for infection in infections:
        model["transitions"] += [infection | {"from": part} for part in parts[:-1]]

    notes = [f"{name} is now {parts[0]} to {parts[-1]}, with the same mean duration, ways out and R0."]
    if had_stages:
        notes.append(f"They take the place of the stages that {name} had.")
    if people_starting_in(data, parts[0]):
        notes.append(f"Those who started in {name} start in {parts[0]}.")
    if infections:
        notes.append("People can be infected in each sub-stage.")
    return checked(data, notes)


def _part_names(name: str, stages: int, taken: list[str]) -> list[str]:
    """E1, E2 and so on, with underscores before the number where it would be unclear or the name is taken."""
    stem = f"{name}_" if name[-1].isdigit() else name
    while any(f"{stem}{number}" in taken for number in range(1, stages + 1)):
        stem += "_"
    return [f"{stem}{number}" for number in range(1, stages + 1)]


def _total(rates: list[Formula]) -> Formula:
    """Their sum. That of (1 - p) / days and p / days is written 1 / days."""
    if len(rates) == 1:
        return rates[0]
    if all(isinstance(rate, float | int) for rate in rates):
        return sum(map(float, rates))
    duration = duration_behind(rates)
    return f"1 / {duration}" if duration else " + ".join(map(str, rates))


def _times(factor: int, rate: Formula) -> Formula:
    """Their product, written as a person would: 2 / days, and not 2 * 1 / days."""
    if not isinstance(rate, str):
        return factor * rate
    tree = parse(rate).tree
    if isinstance(tree, tuple) and tree[0] in "+-":
        return f"{factor} * ({rate})"
    if rate.startswith("1 / "):
        return f"{factor} / {rate.removeprefix('1 / ')}"
    return f"{factor} * {rate}"
