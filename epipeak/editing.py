"""The model editor's steps, as functions. [Models](models.md#the-editor) says what each does to the model.

Each takes the dictionary from `Scenario.to_dict`, and returns a new one with notes on what else had to change.

- `index` is a transition's place in the model's list, from 0. Its `key` is "from", "to" or "rate".
- A `rate` or a `weight` is a number, or a formula such as "1 / burial_days".
- `set_weight` lets a compartment drive a transition, which makes that an infection. A weight of None takes it off.
- `mark` gives a compartment the `role` "deaths", "admissions" or "asymptomatic", or takes it away.
- `count_as_infection` says whether a transition adds to the number of infections.

>>> from epipeak import editing, paper
>>> data, notes = editing.rename_compartment(paper().to_dict(), "D", "Dead")
>>> data["model"]["compartments"]
['S', 'E', 'I', 'R', 'Dead']
"""

from simulator.scenario.edits.editing import (
    add_compartment,
    add_parameter,
    add_transition,
    change_transition,
    count_as_infection,
    mark,
    remove_compartment,
    remove_parameter,
    remove_transition,
    rename_compartment,
    rename_parameter,
    set_weight,
)

__all__ = [
    "add_compartment",
    "add_parameter",
    "add_transition",
    "change_transition",
    "count_as_infection",
    "mark",
    "remove_compartment",
    "remove_parameter",
    "remove_transition",
    "rename_compartment",
    "rename_parameter",
    "set_weight",
]
