"""How many of a campaign's doses go to people who are immune already."""

import numpy as np

from simulator.engine.batch import detailed_runs
from simulator.engine.cells import group_mask, place_mask
from simulator.engine.randomness import ratio
from simulator.engine.trajectories import Trajectories
from simulator.results.estimates import percent
from simulator.scenario.derived.inputs import measure_title
from simulator.scenario.derived.strata import split_model
from simulator.scenario.derived.strata.doses import DOSED, Doses, dose_of
from simulator.scenario.records.calendar import NOT_ACTING
from simulator.scenario.records.measures import Vaccination

MOST = 0.5  # of the doses that may go to the immune without a note
ENOUGH_RUNS = 20  # to estimate that share


def _share_to_the_immune(runs: Trajectories, campaign: Vaccination) -> float:
    """The share of a campaign's first doses that go to the immune.

    Doses go at random, so on each day it is the immune's share of those who are undosed in the morning.
    """
    split = split_model(runs.scenario)
    count = min(runs.count, detailed_runs(runs.scenario), ENOUGH_RUNS)
    days = np.flatnonzero(campaign.began()[: runs.last_day] != NOT_ACTING)
    undosed = [place for place in split.living if not split.classes[place].level(Doses.name)]
    immune = [place for place in undosed if split.classes[place].compartment in split.model.all_immune]
    row = runs.names.index("new_doses")
    to_the_immune = in_all = 0.0
    for block in runs.blocks:
        if block.first >= count:
            continue
        counted_runs = slice(count - block.first)
        by_cell = block.classes[counted_runs][:, days]
        by_place = by_cell.reshape(*by_cell.shape[:2], *runs.scenario.place_sizes.shape, by_cell.shape[3])
        people = by_place[:, :, place_mask(runs.scenario, campaign)].sum(axis=2)
        doses = block.values[row, counted_runs][:, days + 1] * group_mask(runs.scenario, campaign.groups)
        immune_share = ratio(people[..., immune].sum(axis=3), people[..., undosed].sum(axis=3))
        to_the_immune += (doses * immune_share).sum()
        in_all += doses.sum()
    return to_the_immune / in_all if in_all else 0.0


def on_doses(runs: Trajectories) -> list[str]:
    """A note on each campaign that gives most of its first doses to the immune, unless it sets `skip_immune`."""
    notes = []
    for index, campaign in enumerate(runs.scenario.vaccinations):
        if dose_of(campaign) != DOSED or campaign.skip_immune is not None or not campaign.has_supply:
            continue
        share = _share_to_the_immune(runs, campaign)
        if share > MOST:
            title = measure_title(f"vaccinations.{index}", campaign)
            notes.append(
                f"{percent(share)} of the doses of “{title}” go to people "
                "who are already immune. If it is known who is, let it skip them (skip_immune)."
            )
    return notes
