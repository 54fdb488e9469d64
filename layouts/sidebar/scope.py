"""The sidebar's choice of which scenarios are edited, for dialogs that cover it."""

from layouts import controls
from layouts.controls import Node
from layouts.screen import Screen


def everywhere_switch(screen: Screen) -> Node:
    if len(screen.document.scenarios) == 1:
        return None
    return controls.checkbox(screen.view.all_scenarios, controls.show("all_scenarios"), "In all scenarios")
