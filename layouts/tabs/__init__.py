"""The tabs. Each draws a `Screen`, and says which scenarios' runs it needs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from layouts.by_place import tab as places
from layouts.by_place.shown import is_by_place
from layouts.controls import Node
from layouts.explore import tab as explore
from layouts.fit import tab as fit
from layouts.screen import Screen
from layouts.tabs import by_age, compare, epidemic, model


@dataclass(frozen=True)
class Tab:
    title: str
    draw: Callable[[Screen], Node]
    # "active" and "compared" are drawn once there are runs; "either" is drawn at once, and "none" starts no runs.
    needs: Literal["active", "compared", "either", "none"]
    cards: bool = False


TABS = {
    "epidemic": Tab("Epidemic", epidemic.draw, "active", cards=True),
    "compare": Tab("Compare", compare.draw, "compared"),
    "age": Tab("By age", by_age.draw, "compared", cards=True),
    "explore": Tab("Explore", explore.draw, "none"),
    "fit": Tab("My counts", fit.draw, "none"),
    "model": Tab("Model", model.draw, "either"),
}


def tabs_of(screen: Screen) -> dict[str, Tab]:
    """Places share a tab with the ages."""
    scenario = screen.scenario
    if not scenario.places:
        return TABS
    title = "By place and age" if len(scenario.population.groups) > 1 else "By place"
    title = "Places" if screen.narrow else title
    shared = Tab(title, places.draw, "compared") if is_by_place(screen) else replace(TABS["age"], title=title)
    return TABS | {"age": shared}


def tab_of(screen: Screen) -> Tab:
    return tabs_of(screen).get(screen.view.tab, TABS["epidemic"])
