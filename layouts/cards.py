"""The headline numbers of the active scenario."""

import math
from dataclasses import dataclass

from dash import html

from layouts import words
from layouts.controls import Node
from simulator import Ensemble
from simulator.results.estimates import Estimate, percent
from simulator.results.headline import die_out_rule

RUNS = "The mean, and the range that holds 95 % of runs."
PEAKS = f"{RUNS} From each run's own peak; runs that die out early are left out."


@dataclass(frozen=True)
class Card:
    title: str
    value: str
    interval: str = ""
    help: str = ""
    aside: str = ""
    alarming: bool = False


def _spread(estimate: Estimate, text: str | None = None) -> str:
    return text or estimate.range_text() if estimate.runs > 1 else ""


def _peak_cards(ensemble: Ensemble) -> list[Card]:
    head, scenario = ensemble.headline, ensemble.scenario
    size_title = (
        f"{'First peak' if scenario.peak == 'first' else 'Peak'} of {' + '.join(scenario.tracked_compartments)}"
    )
    day_title = "Peak date" if scenario.start_date else "Peak day"
    if head.peak_size is None or head.peak_day is None:
        value, why = ("None", "died out early") if head.die_out.value == 1 else ("Not yet", "still rising")
        return [Card(size_title, value, why), Card(day_title, "–")]
    day = head.peak_day
    when = words.bare_day(scenario, day.mean)
    return [
        Card(size_title, head.peak_size.text(), _spread(head.peak_size), PEAKS),
        Card(day_title, when, _spread(day, words.days(scenario, day.low, day.high)), PEAKS),
    ]


def _share_infected(ensemble: Ensemble, infections: Estimate) -> Card:
    people = ensemble.scenario.population.total
    low, high = (percent(each / people) for each in (infections.low, infections.high))
    if low == high:
        low, high = (f"{100 * each / people:.1f}\u00a0%" for each in (infections.low, infections.high))
    interval = f"{low[:-2]}–{high}" if low != high else "in nearly all runs" * (infections.runs > 1)
    help = f"{infections.text()} infections over the population. Reinfections count, so it can pass 100 %. {RUNS}"
    value = percent(infections.mean / people)
    return Card("Share infected", value, interval, help, "with repeats" if ensemble.has_reinfections else "")


def headline_cards(ensemble: Ensemble) -> list[Card]:
    head, scenario, cards = ensemble.headline, ensemble.scenario, _peak_cards(ensemble)
    if scenario.resolved_model.dead and head.deaths:
        until = (
            "until each run halts" if scenario.halting.rule == "after_peak" else f"by {scenario.when(scenario.days)}"
        )
        cards.append(
            Card(
                "Deaths", head.deaths.text(), _spread(head.deaths), f"From the disease, {until}, over all runs. {RUNS}"
            )
        )
    if head.infections:
        cards.append(_share_infected(ensemble, head.infections))
    drawn = head.r0_across_runs
    r0 = f"{head.r0:.2f}" if math.isfinite(head.r0) else "∞"
    cards.append(
        Card(
            "R0",
            r0,
            f"{drawn.low:.2f}–{drawn.high:.2f}" if drawn else "before measures",
            "From the next-generation matrix.",
        )
    )
    by_chance = ensemble.method != "ode"
    die_out = head.die_out
    help = f"{die_out_rule(ensemble.outcomes)} With a 95 % confidence interval."
    cards.append(
        Card(
            "Early die-out" if head.two_clusters else f"Under {ensemble.outcomes.take_off.infections:,} infections",
            die_out.text(),
            die_out.range_text(),
            help,
        )
        if by_chance
        else Card("Early die-out", "–", "no chance in ODE")
    )
    if (over := head.over_capacity) and (days := head.days_over_capacity):
        first = head.first_day_over_capacity
        detail = (
            f"from {scenario.when(first.mean, year=False)}, {days.mean:.0f} days"
            if first
            else f"up to {percent(over.high)}"
        )
        help = f"Share of runs that exceed it (95 % confidence interval {over.range_text()}), "
        help += "their mean first day, and mean days above."
        cards.append(Card("Over capacity", over.text(), detail, help, alarming=over.value >= 0.05))
    return cards


def cards(ensemble: Ensemble) -> Node:
    return html.Dl(
        [
            html.Div(
                [
                    html.Dt(card.title),
                    html.Dd([card.value, html.Small(f" {card.aside}") if card.aside else None], className="value"),
                    html.Dd(card.interval or "\u00a0"),
                ],
                className="card" + " alarming" * card.alarming,
                title=card.help,
            )
            for card in headline_cards(ensemble)
        ],
        className="cards",
    )
