"""The question that builds a comparison in one click."""

from dash import html

from layouts import controls
from layouts.controls import Node, do, show
from layouts.form import Form
from layouts.screen import Screen, View
from simulator.scenario import Scenario

PAPER_CUTS = "10, 20, 30"
PAPER_DAY = 45


def asked(view: View, scenario: Scenario) -> tuple[str, str]:
    """The reductions and their first day as typed; the day is a date where the scenario has a calendar."""
    usual = PAPER_DAY if scenario.days > PAPER_DAY else scenario.days // 3
    day = str(view.options.get("what_if_day", usual))
    if scenario.start_date and day.isdecimal() and len(day) < 5:
        day = str(scenario.date_of(int(day)))
    return str(view.options.get("what_if_cuts", PAPER_CUTS)), day


def what_if(screen: Screen) -> Node:
    form = Form(screen)
    cuts, day = asked(screen.view, screen.scenario)
    dated = screen.scenario.start_date
    question = [
        "What if contacts fall by",
        form.input("what_if.cuts", cuts, show("options.what_if_cuts"), "Reductions to compare, %", kind="text"),
        "% from" if dated else "% from day",
        form.input(
            "what_if.day",
            day,
            show("options.what_if_day"),
            "First day of the reductions",
            kind="date" if dated else "text",
        ),
        controls.button("Compare these", do("what_if"), "primary"),
    ]
    return html.Div(question, className="what-if")


def what_if_dialog(screen: Screen) -> Node:
    return controls.dialog(
        "Add scenarios",
        [what_if(screen), controls.hint(f"Each is a copy of “{screen.scenario.name}” with one more intervention.")],
    )
