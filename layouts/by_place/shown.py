"""Whose results by place are on show, and which of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from layouts import words
from layouts.figures.comparison import Compared
from layouts.screen import Screen, View
from simulator import Ensemble
from simulator.results.places.changes import PlaceChanges, share_places
from simulator.results.places.outcomes import PLACE_OUTCOMES, PlaceOutcomes
from simulator.results.places.spread import Spread
from simulator.scenario import Scenario
from simulator.scenario.collection import Entry

DAY = "day"  # in place of an outcome: the tracked quantity on one day
OFFERED = ("arrival_day", "peak_day", "infections_per_100", "reached", "over_capacity")
RISEN = 0.25  # of the mean curve's height, on the day that is shown at first


def is_by_place(screen: Screen) -> bool:
    """Whether the tab that places share with ages shows the places."""
    scenario = screen.scenario
    return bool(scenario.places) and (screen.view.split_by == "place" or len(scenario.population.groups) == 1)


def comparable(compared: Compared) -> Compared:
    """The scenarios after the baseline that have places in common with it."""
    return [(entry, runs) for entry, runs in compared[1:] if share_places(compared[0][1], runs)]


@dataclass(frozen=True)
class Shown:
    entry: Entry
    ensemble: Ensemble
    view: View
    baseline: tuple[Entry, Ensemble] | None = None  # where the change from it is shown

    @classmethod
    def of(cls, screen: Screen) -> "Shown":
        """The active scenario, against the baseline if it is another."""
        assert screen.ensemble is not None
        baseline = screen.compared[0]
        is_other = screen.entry.slot != baseline[0].slot and share_places(baseline[1], screen.ensemble)
        return cls(screen.entry, screen.ensemble, screen.view, baseline if is_other and screen.view.as_change else None)

    @property
    def scenario(self) -> Scenario:
        return self.ensemble.scenario

    @property
    def places(self) -> PlaceOutcomes:
        return self.ensemble.by_place

    @cached_property
    def changes(self) -> PlaceChanges | None:
        return PlaceChanges(self.baseline[1], self.ensemble) if self.baseline else None

    @cached_property
    def picked(self) -> int | None:
        names = self.scenario.place_names
        return names.index(self.view.place) if self.view.place in names else None

    @property
    def choices(self) -> dict[str, str]:
        """What the map may show."""
        titles = {key: PLACE_OUTCOMES[key].title for key in OFFERED if key in self.places.keys}
        if not self.ensemble.has_reinfections:
            titles["infections_per_100"] = "Attack rate"
        return {DAY: "Day by day", **titles}

    @property
    def outcome(self) -> str:
        wanted = self.view.place_outcome
        return wanted if wanted in (DAY, *self.places.keys) else "arrival_day"

    @property
    def last_day(self) -> int:
        return min(self.ensemble.last_day, self.baseline[1].last_day) if self.baseline else self.ensemble.last_day

    @cached_property
    def day(self) -> int:
        """Until one is chosen, a day on the way up, when places differ most."""
        if self.view.place_day is not None:
            return min(self.view.place_day, self.last_day)
        mean = self.ensemble.series().mean(axis=0)
        return min(int(np.argmax(mean >= RISEN * mean.max())), self.last_day)

    def title(self, key: str) -> str:
        if key == DAY:
            return f"{words.tracked(self.scenario)} per 100,000"
        title = PLACE_OUTCOMES[key].title
        is_total = key in ("infections", "infections_per_100", "deaths")
        if is_total and self.places.is_unfinished.any():
            return f"{title} by {self.scenario.when(self.scenario.days)}"
        return title.replace(" day", " date") if self.scenario.start_date else title

    def spread(self, key: str, ensemble: Ensemble | None = None) -> Spread:
        """Of the scenario on show, or of another `ensemble`."""
        places = (ensemble or self.ensemble).by_place
        return Spread.of(places.on_day(self.day)[places.described]) if key == DAY else places.spread(key)

    def change(self, key: str) -> Spread:
        assert self.changes is not None
        return self.changes.on_day(self.day) if key == DAY else self.changes.spread(key)


def kind_of(key: str) -> str:
    return "amount" if key == DAY else PLACE_OUTCOMES[key].kind
