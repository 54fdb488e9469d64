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
        return [self.method.propensities[group, t] for t in range(len(self.method.graph.changes))]

    @property
    def event(self) -> Event | None:
        """The last one, unless a transition has been picked since."""
        return self.events[-1] if self.events and self.picked is None else None

    @property
    def lit(self) -> Lit:
        fired, graph = self.event.transition if self.event else self.picked, self.method.graph
        return Lit() if fired is None else Lit(fired, graph.changes[fired], *graph.stale_after(fired))

    @property
    def lit_in_group(self) -> Lit:
        """Another group's event reaches this one only through the flagged transitions."""
        return Lit(everywhere=self.lit.everywhere) if self.event and self.event.group != self.group else self.lit


def _controls(screen: Screen, moment: Moment) -> Node:
    form, runs = Form(screen), screen.ensemble
    last, day = runs.last_day if runs else 0, do("model_day")
    date = screen.scenario.date_of(moment.day)
    return html.Div(
        [
            html.Span("Day", className="label"),
            form.input("view.model_day", str(moment.day), day, "Day shown"),
            controls.slider("view.model_day", moment.day, (0, last, 1), day, "Day slider"),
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
    units = (("hours", 24), ("minutes", 1_440), ("seconds", 86_400))
    unit, per_day = next((each for each in units if days * each[1] >= 2), units[-1])
    return f"{words.number(days * per_day, 3)} {unit}"


def _story(screen: Screen, moment: Moment) -> Node:
    """What the lights mean, in words."""
    model, groups, lit = screen.scenario.resolved_model, screen.scenario.population.groups, moment.lit
    total = sum(moment.method.propensities.values())
    if lit.fired is None:
        pace = f"{amount(total)} events a day in all groups" if total else "Nothing can happen now"
        waiting = "" if screen.ensemble else " Later days follow once a run is in."
        return f"{pace}. Pick a transition, or fire an event, to see what is recomputed.{waiting}"
    transition = model.transitions[lit.fired]
    if event := moment.event:
        wait = event.time - (moment.events[-2].time if len(moment.events) > 1 else 0)
        opening = [f"Event {len(moment.events)}, after {_duration(wait)}: ", html.B(transition.label)]
        opening.append(f" in {groups[event.group]}. ")
    else:
        opening = [html.B(transition.label), f" fires at {formula(transition)}. "]
    stale = len(lit.own) + len(lit.everywhere) * len(groups)
    parts = [*opening, f"Recomputed: {stale:,} of {len(moment.method.propensities):,} propensities. "]
    for kind, where, indices in (("own", "in its own group", lit.own), ("everywhere", "in all groups", lit.everywhere)):
        if indices:
            labels = [model.transitions[t].label for t in indices]
            named = ", ".join(labels) if len(labels) <= 4 else words.count(len(labels), "transition")
            parts += [html.Span(f"{named} {where}", className=f"light {kind}"), " "]
    return parts


def _groups(screen: Screen, moment: Moment) -> Node:
    groups = dict(enumerate(screen.scenario.population.groups))
    command = controls.show("options.model_group")
    if len(groups) <= MOST_GROUP_BUTTONS:
        return controls.segmented(moment.group, groups, command) if len(groups) > 1 else None
    return controls.select(moment.group, groups, command, "Group shown")


def _matrix(model: Model, moment: Moment) -> Node:
    flows, lit, names = moment.flows(moment.group), moment.lit_in_group, model.compartments
    entries: dict[tuple[int, int], list[Node]] = {}
    for t, place in enumerate(moment.method.graph.changes):
        kind, label = f"entry {lit.of(t)} {'fired' * (t == lit.fired)}", f"Propensity of {model.transitions[t].label}"
        entries.setdefault(place, []).append(
            controls.button(amount(flows[t]), do("pick_transition", index=t), kind, label)
        )
    rows = [[short(name), *(entries.get((j, k)) for k in range(len(names)))] for j, name in enumerate(names)]
    return controls.table(["from ╲ to", *map(short, names)], rows, "propensities")


def _head(title: str, remark: str, *more: Node) -> Node:
    return html.Div([html.H3(title), html.Span(remark, className="hint"), *more], className="panel-head")


def draw(screen: Screen) -> Node:
    moment: Moment = screen.extra["moment"]
    model, group = screen.scenario.resolved_model, screen.scenario.population.groups[moment.group]
    diagram = flow_diagram(model, moment.method.people[moment.group], moment.flows(moment.group), moment.lit_in_group)
    flow = panel(_head("Flows", f"People in {group}, and events a day."), diagram, kind="flow-panel")
    matrix = panel(_head("Propensity matrix", "Events a day.", _groups(screen, moment)), _matrix(model, moment))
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
