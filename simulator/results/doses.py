"""How many of a campaign's doses go to people who are immune already."""

import numpy as np

from simulator.engine.batch import detailed_runs
from simulator.engine.randomness import ratio
from simulator.engine.state import group_mask
from simulator.engine.trajectories import Trajectories
from simulator.results.estimates import percent
from simulator.scenario.derived.inputs import measure_title
from simulator.scenario.derived.strata import split_model
from simulator.scenario.derived.strata.doses import DOSED, Doses, dose_of
from simulator.scenario.records.calendar import NOT_ACTING
from simulator.scenario.records.measures import Vaccination

MOST = 0.5
ENOUGH_RUNS = 20


def _share_to_the_immune(runs: Trajectories, campaign: Vaccination) -> float:
    """For a campaign of first doses. They go at random, so it is the immune's share of the undosed each morning."""
    split = split_model(runs.scenario)
    count = min(runs.count, detailed_runs(runs.scenario), ENOUGH_RUNS)
    days = np.flatnonzero(campaign.began()[: runs.last_day] != NOT_ACTING)
    undosed = [c for c in split.living if not split.classes[c].level(Doses.name)]
    immune = [c for c in undosed if split.classes[c].compartment in split.model.all_immune]
    row = runs.names.index("new_doses")
    to_the_immune = in_all = 0.0
    for block in (each for each in runs.blocks if each.first < count):
        own = slice(count - block.first)
        people = block.classes[own][:, days]
        doses = block.values[row, own][:, days + 1] * group_mask(runs.scenario, campaign.groups)
        to_the_immune += (doses * ratio(people[..., immune].sum(axis=3), people[..., undosed].sum(axis=3))).sum()
        in_all += doses.sum()
    return to_the_immune / in_all if in_all else 0.0


def on_doses(runs: Trajectories) -> list[str]:
    notes = []
    for index, campaign in enumerate(runs.scenario.vaccinations):
        if dose_of(campaign) != DOSED or campaign.skip_immune is not None or not campaign.has_supply:
            continue
        if (share := _share_to_the_immune(runs, campaign)) > MOST:
            notes.append(
                f"{percent(share)} of the doses of “{measure_title(f'vaccinations.{index}', campaign)}” go to people "
                "who are already immune. If it is known who is, let it skip them (skip_immune)."
            )
    return notes
