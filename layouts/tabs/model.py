"""The Model tab: the method at work on one run's day."""

from dataclasses import dataclass

from dash import html

from layouts import controls, words
from layouts.controls import Node, do, panel
from layouts.form import Form
from layouts.model.bipartite import update_graph
from layouts.model.drawing import Lit, short
from layouts.model.flow import amount, flow_diagram, formula
from layouts.screen import Screen
from simulator.days import date_text
from simulator.engine.reference import DirectMethod, Event
from simulator.model.spec import Model

MOST_GROUP_BUTTONS = 4
MOST_NAMED = 4  # transitions in a sentence; more are counted
UNITS_A_DAY = {"hours": 24, "minutes": 1_440, "seconds": 86_400}


@dataclass(frozen=True)
class Moment:
    """A run's day, after the events that were fired by hand."""

    method: DirectMethod
    run: int
    day: int
    key: str  # changes with the scenario, the run and the day
    events: list[Event]
    exhausted: bool  # no further event can be fired
    group: int
    picked: int | None  # a transition

    def flows(self, group: int) -> list[float]:
        """The propensity of each transition in a group, in events a day."""
        transitions = range(len(self.method.graph.changes))
        return [self.method.propensities[group, transition] for transition in transitions]

    @property
    def event(self) -> Event | None:
        """The last event, unless a transition has been picked since."""
        return self.events[-1] if self.events and self.picked is None else None

    @property
    def lit(self) -> Lit:
        """What the last event, or the picked transition, touches."""
        fired = self.event.transition if self.event else self.picked
        if fired is None:
            return Lit()
        graph = self.method.graph
        return Lit(fired, graph.changes[fired], *graph.stale_after(fired))

    @property
    def lit_in_group(self) -> Lit:
        """What it touches in the group on show. Another group's event reaches only the flagged transitions."""
        is_elsewhere = self.event is not None and self.event.group != self.group
        return Lit(everywhere=self.lit.everywhere) if is_elsewhere else self.lit


def _controls(screen: Screen, moment: Moment) -> Node:
    form = Form(screen)
    last_day = screen.ensemble.last_day if screen.ensemble else 0
    set_day = do("model_day")
    date = screen.scenario.date_of(moment.day)
    return html.Div(
        [
            html.Span("Day", className="label"),
            form.input("view.model_day", str(moment.day), set_day, "Day shown"),
            controls.slider("view.model_day", moment.day, (0, last_day, 1), set_day, "Day slider"),
            html.Span(date_text(date), className="unit") if date else None,
            html.Span("of run", className="label"),
            form.input("view.model_run", str(moment.run), do("model_run"), "Run shown"),
            controls.button("Fire one event", do("fire_event", at=moment.key), "primary", disabled=moment.exhausted),
            controls.button("Reset", do("reset_events"), disabled=not moment.events and moment.picked is None),
            controls.button("Edit the model", controls.viewing(dialog="editor"), "backstage"),
        ],
        className="row model-controls",
    )


def _duration(days: float) -> str:
    """A time in the largest unit of which it has at least two, or else in seconds."""
    unit = next((unit for unit, per_day in UNITS_A_DAY.items() if days * per_day >= 2), "seconds")
    return f"{words.number(days * UNITS_A_DAY[unit], 3)} {unit}"


def _invitation(screen: Screen, moment: Moment) -> str:
    total = sum(moment.method.propensities.values())
    pace = f"{amount(total)} events a day in all groups" if total else "Nothing can happen now"
    waiting = "" if screen.ensemble else " Later days follow once a run is in."
    return f"{pace}. Pick a transition, or fire an event, to see what is recomputed.{waiting}"


def _what_fired(screen: Screen, moment: Moment, fired: int) -> list[Node]:
    transition = screen.scenario.resolved_model.transitions[fired]
    event = moment.event
    if event is None:
        return [html.B(transition.label), f" fires at {formula(transition)}. "]
    previous_time = moment.events[-2].time if len(moment.events) > 1 else 0
    wait = _duration(event.time - previous_time)
    group = screen.scenario.population.groups[event.group]
    return [f"Event {len(moment.events)}, after {wait}: ", html.B(transition.label), f" in {group}. "]


def _light(model: Model, transitions: tuple[int, ...], kind: str, where: str) -> list[Node]:
    """The transitions that one kind of light marks, in that light's colour."""
    if not transitions:
        return []
    labels = [model.transitions[index].label for index in transitions]
    named = ", ".join(labels) if len(labels) <= MOST_NAMED else words.count(len(labels), "transition")
    return [html.Span(f"{named} {where}", className=f"light {kind}"), " "]


def _story(screen: Screen, moment: Moment) -> Node:
    """What the lights mean, in words."""
    lit = moment.lit
    if lit.fired is None:
        return _invitation(screen, moment)
    model = screen.scenario.resolved_model
    recomputed = len(lit.own) + len(lit.everywhere) * len(screen.scenario.population.groups)
    return [
        *_what_fired(screen, moment, lit.fired),
        f"Recomputed: {recomputed:,} of {len(moment.method.propensities):,} propensities. ",
        *_light(model, lit.own, "own", "in its own group"),
        *_light(model, lit.everywhere, "everywhere", "in all groups"),
    ]


def _group_choice(screen: Screen, moment: Moment) -> Node:
    groups = dict(enumerate(screen.scenario.population.groups))
    if len(groups) == 1:
        return None
    command = controls.show("options.model_group")
    if len(groups) <= MOST_GROUP_BUTTONS:
        return controls.segmented(moment.group, groups, command)
    return controls.select(moment.group, groups, command, "Group shown")


def _matrix(model: Model, moment: Moment) -> Node:
    """The propensities from each compartment to each other, as buttons that pick their transition."""
    flows = moment.flows(moment.group)
    lit = moment.lit_in_group
    buttons: dict[tuple[int, int], list[Node]] = {}  # by source and target
    for index, source_and_target in enumerate(moment.method.graph.changes):
        fired = "fired" if index == lit.fired else ""
        classes = f"entry {lit.of(index)} {fired}"
        label = f"Propensity of {model.transitions[index].label}"
        button = controls.button(amount(flows[index]), do("pick_transition", index=index), classes, label)
        buttons.setdefault(source_and_target, []).append(button)

    names = [short(name) for name in model.compartments]
    rows = []
    for source, name in enumerate(names):
        rows.append([name, *(buttons.get((source, target)) for target in range(len(names)))])
    return controls.table(["from ╲ to", *names], rows, "propensities")


def _head(title: str, remark: str, *more: Node) -> Node:
    return html.Div([html.H3(title), html.Span(remark, className="hint"), *more], className="panel-head")


def draw(screen: Screen) -> Node:
    moment: Moment = screen.extra["moment"]
    model = screen.scenario.resolved_model
    group = screen.scenario.population.groups[moment.group]
    diagram = flow_diagram(model, moment.method.people[moment.group], moment.flows(moment.group), moment.lit_in_group)
    flow = panel(_head("Flows", f"People in {group}, and events a day."), diagram, kind="flow-panel")
    matrix_head = _head("Propensity matrix", "Events a day.", _group_choice(screen, moment))
    matrix = panel(matrix_head, _matrix(model, moment))
    graph = panel(_head("Update graph", "* Flagged: acts across all groups."), update_graph(model, moment.lit))
    return html.Div(
        [
            _controls(screen, moment),
            html.P(_story(screen, moment), className="story", role="status"),
            flow,
            html.Div([matrix, graph], className="columns"),
        ],
        className="model-tab",
    )
