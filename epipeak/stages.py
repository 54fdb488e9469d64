"""`split_stage` splits a compartment into 2 to 20 sub-stages, so that the stay in it is Erlang and not exponential.

The mean stay, the chance of each way out and R0 are kept. Like the steps of `editing`, it works on a dictionary.

>>> from epipeak import paper, stages
>>> data, notes = stages.split_stage(paper().to_dict(), "E", 2)
>>> data["model"]["compartments"]
['S', 'E1', 'E2', 'I', 'R', 'D']
"""

from simulator.scenario.edits.stages import split_stage

__all__ = ["split_stage"]
