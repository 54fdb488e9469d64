"""What to follow, for how long, and by which method."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form
from layouts.sidebar import outcomes

METHODS = {
    "auto": ("Auto", "Exact where that is quick, otherwise leap."),
    "exact": ("Exact", "No approximation: every person and every event has its true chance."),
    "leap": ("Leap", "Exact while counts are small, second-order leaps when they are large."),
    "ode": ("Deterministic (ODE)", "One curve without chance."),
}
HALTING = {"horizon": "At the horizon", "extinction": "At extinction", "after_peak": "Some days after the peak"}
STOPPING = {"fixed": "A fixed number", "paper": "Until the peaks settle"}


def summary(form: Form) -> str:
    settings = form.scenario.ensemble
    return f"{form.scenario.days:,} days, {'≤ ' * (settings.stopping == 'paper')}{words.count(settings.runs, 'run')}"


def body(form: Form) -> Node:
    scenario, settings = form.scenario, form.scenario.ensemble
    by_rule = settings.stopping == "paper"
    start = form.input("start_date", str(scenario.start_date or ""), do("start_date"), "Start date", kind="date")
    rule = (
        "100 runs, then more until 95 % of peak sizes and of peak days lie within 2 SD (Boldog et al.)."
        if by_rule
        else ""
    )
    after = form.declared("halting.days_after_peak")
    return [
        controls.row(
            form.declared("days"),
            form.frame("Start date", "optional", start, ["start_date"], "The date of day 0."),
            kind="even",
        ),
        controls.row(
            form.field("ensemble.runs", "Most runs" if by_rule else "Runs", "", "More settle the estimates.", "whole"),
            form.declared("ensemble.seed"),
            kind="even",
        ),
        form.choice(
            "ensemble.method",
            "Method",
            {key: title for key, (title, _) in METHODS.items()},
            METHODS[settings.method][1],
        ),
        html.Div(
            outcomes.tracking(form),
            className="stack divided",
        ),
        html.Div(
            [
                form.choice("halting.rule", "Halt each run", HALTING),
                after if scenario.halting.rule == "after_peak" or scenario.halting.waits_in_vain else None,
                form.choice("ensemble.stopping", "Number of runs", STOPPING, rule),
            ],
            className="stack divided",
        ),
    ]
