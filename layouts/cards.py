"""The headline numbers of the active scenario."""

import math
from dataclasses import dataclass

from dash import html

from layouts import words
from layouts.controls import Node
from simulator import Ensemble
from simulator.model.presets import COMPARTMENT_NAMES
from simulator.results.estimates import Estimate, percent
from simulator.results.headline import die_out_rule
from simulator.results.totals import TOTALS

RUNS = "The mean, and the range that holds 95 % of runs."
PEAKS = f"{RUNS} From each run's own peak; runs that die out early are left out."
FEW_INFECTIONS = 1_000  # are given as a count
MOST_CARDS = 7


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
    names = scenario.tracked_compartments
    what = (
        "beds"
        if scenario.tracks_beds
        else COMPARTMENT_NAMES.get(names[0], names[0]).lower()
        if len(names) == 1 and names[0] in COMPARTMENT_NAMES
        else " + ".join(names)
    )
    size_title = f"{'First peak' if scenario.peak == 'first' else 'Peak'} {what}"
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


def _infections(ensemble: Ensemble, infections: Estimate) -> Card:
    """Not a share of the people, since reinfections count."""
    people, repeats = ensemble.scenario.population.total, ensemble.has_reinfections
    if infections.mean < FEW_INFECTIONS:
        return Card("Infections", infections.text(), _spread(infections), f"Beside the first cases. {RUNS}")
    digits = 0 if infections.high - infections.low > 0.02 * people and infections.mean > 0.1 * people else 1
    mean, low, high = (
        f"{100 * each / people:,.{digits + (infections.mean < 0.01 * people)}f}"
        for each in (infections.mean, infections.low, infections.high)
    )
    interval = f"{low}–{high}" if low != high else "in nearly all runs" * (infections.runs > 1)
    help = f"{infections.text()} infections in all{', some of them reinfections' * repeats}. {RUNS}"
    return Card(
        "Infections",
        mean,
        "with reinfections" if repeats and infections.mean > people else interval,
        help,
        "per 100 people",
    )


def _question_cards(ensemble: Ensemble) -> list[Card]:
    head, scenario, cards = ensemble.headline, ensemble.scenario, []
    if large := head.large_outbreak:
        help = "The share of runs, with a 95 % confidence interval. The first cases are not counted."
        cards.append(
            Card(
                f"More than {words.number(scenario.outbreak_size)} cases",
                large.text(),
                large.range_text() * (large.runs > 1),
                help,
            )
        )
    for name, each in list(head.variants.items())[-1:]:
        when = words.bare_day(scenario, each.day.mean) if each.day else "Never"
        help = "The mean first day on which it causes most new infections, among the runs in which it does."
        cards.append(
            Card(
                f"{name[:16]} takes over",
                when if scenario.start_date or not each.day else f"day {when}",
                f"in {each.chance.text()} of runs",
                help,
            )
        )
    return cards


def headline_cards(ensemble: Ensemble) -> list[Card]:
    head, scenario, cards = ensemble.headline, ensemble.scenario, _question_cards(ensemble)
    cards += _peak_cards(ensemble)[: 1 if head.large_outbreak else 2]
    until = "until each run halts" if scenario.halting.rule == "after_peak" else f"by {scenario.when(scenario.days)}"
    for name in ("admissions", "deaths", "days_confined"):
        if total := head.totals.get(name):
            cards.append(
                Card(
                    TOTALS[name].title,
                    total.text(),
                    _spread(total),
                    f"From the disease, {until}, over all runs. {RUNS}",
                )
            )
    if head.infections:
        cards.append(_infections(ensemble, head.infections))
    drawn = head.r0_across_runs
    r0 = f"{head.r0:.2f}" if math.isfinite(head.r0) else "∞"
    cards.append(
        Card(
            "R0",
            r0,
            f"{drawn.low:.2f}–{drawn.high:.2f}" if drawn else "before measures",
            "Cases caused by one case when all are susceptible.",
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
            f"from {scenario.when(first.mean, year=False)}, {max(days.mean / over.value, 1):.0f} days"
            if first
            else f"up to {percent(over.high)}"
        )
        help = f"Share of runs that exceed it (95 % confidence interval {over.range_text()}), "
        help += "and among those the mean first day and days above it."
        cards.append(Card("Runs over capacity", over.text(), detail, help, alarming=over.value >= 0.05))
    spare = [each for each in cards if each.title == "R0" or (each.title == "Early die-out" and not die_out.value)]
    return [each for each in cards if each not in spare[::-1][: max(len(cards) - MOST_CARDS, 0)]]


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
