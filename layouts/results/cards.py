"""The headline numbers of the active scenario."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from dash import html

from layouts import words
from layouts.controls import Node
from layouts.screen import View
from simulator import Ensemble
from simulator.model.presets import COMPARTMENT_NAMES
from simulator.results.clusters import Cluster, clusters_of
from simulator.results.comparison import values_of
from simulator.results.estimates import Estimate, percent
from simulator.results.headline import after_take_off, die_out_rule
from simulator.results.totals import TOTALS
from simulator.results.wave_words import size_words, wave_name
from simulator.results.waves import Wave
from simulator.scenario import Scenario

RUNS = "The mean, and the range that holds 95 % of runs."
PEAKS = "The mean of each run's own peak, and the sides of the peak rectangle."
FEW_INFECTIONS = 1_000  # are given as a count
MOST_CARDS = 7
FEW_UNFINISHED = 0.025  # of the runs; more would cut the range of an outbreak's length short


@dataclass(frozen=True)
class Card:
    title: str
    value: str
    interval: str = ""
    help: str = ""
    aside: str = ""
    alarming: bool = False


def _amount_card(title: str, clusters: list[Cluster], help: str) -> Card:
    """Where the runs fall into clusters, it gives the commonest, and the next in place of a range."""
    usual = clusters[0].estimate
    if len(clusters) == 1:
        return Card(title, usual.text(), usual.range_text() if usual.runs > 1 else "", help)
    help = f"The runs fall into clusters. {percent(clusters[0].share)} of them have {usual.range_text()}."
    return Card(title, usual.text(), _or_else(clusters[1], Estimate.text), help)


def _or_else(cluster: Cluster, text: Callable[[Estimate], str]) -> str:
    return f"or {text(cluster.estimate)} in {percent(cluster.share)}"


def _tracked_words(scenario: Scenario) -> str:
    names = scenario.tracked_compartments
    if scenario.tracks_beds:
        return "beds"
    return (
        COMPARTMENT_NAMES[names[0]].lower() if len(names) == 1 and names[0] in COMPARTMENT_NAMES else " + ".join(names)
    )


def _wave_card(scenario: Scenario, title: str, wave: Wave) -> Card:
    help = f"Peak {_tracked_words(scenario)}. 95 % of its peaks lie within {wave.peak_size.range_text()}. "
    help += f"It is the highest in {percent(wave.highest)} of runs."
    return Card(title, size_words(wave), f"around {scenario.when(wave.peak_day.mean, scenario.days > 365)}", help)


def _peak_cards(ensemble: Ensemble, view: View) -> list[Card]:
    scenario = ensemble.scenario
    waves = ensemble.outcomes.waves
    main = ensemble.outcomes.main_wave
    size_title = f"{'First peak' if scenario.peak == 'first' else 'Peak'} {_tracked_words(scenario)}"
    day_title = "Peak date" if scenario.start_date else "Peak day"
    if main is None:
        if ensemble.outcomes.died_out.all():
            return [Card(size_title, "None", "died out early"), Card(day_title, "–")]
        rising = Card(size_title, "Not yet", "still rising")
        return [_wave_card(scenario, "First wave", waves[0]), rising] if waves else [rising, Card(day_title, "–")]
    if len(waves) == 2:
        return [_wave_card(scenario, wave_name(number).capitalize(), wave) for number, wave in enumerate(waves, 1)]
    size = _amount_card(size_title, clusters_of(values_of(ensemble, "peak_size")), PEAKS)
    day = Card(day_title, words.bare_day(scenario, main.wave.peak_day.mean), help=PEAKS)
    if len(waves) > 2:
        return [size, replace(day, interval=f"wave {main.number} of {len(waves)}")]
    [box] = ensemble.rectangles(view.rectangle, view.rectangle_share)
    sizes, days = words.sides(scenario, main.wave, box) if box and box.kind != "paper" else ("", "")
    has_clusters = size.interval.startswith("or ")
    return [size if has_clusters else replace(size, interval=sizes), replace(day, interval=days)]


def _infections(ensemble: Ensemble) -> Card:
    """Not a share of the people, since reinfections count."""
    clusters = after_take_off(ensemble.outcomes, "infections")
    usual = clusters[0].estimate
    if usual.mean < FEW_INFECTIONS:
        return _amount_card("Infections", clusters, f"Beside the first cases. {RUNS}")
    people = ensemble.scenario.total_people
    is_rough = usual.high - usual.low > 0.02 * people and usual.mean > 0.1 * people
    digits = 0 if is_rough else 2 if usual.mean < 0.01 * people else 1

    def per_100(infections: float) -> str:
        return f"{100 * infections / people:,.{digits}f}"

    if len(clusters) > 1:
        interval = _or_else(clusters[1], lambda other: per_100(other.mean))
    elif ensemble.has_reinfections and usual.mean > people:
        interval = "with reinfections"
    elif per_100(usual.low) != per_100(usual.high):
        interval = f"{per_100(usual.low)}–{per_100(usual.high)}"
    else:
        interval = "in nearly all runs" if usual.runs > 1 else ""
    repeats = ", some of them reinfections" if ensemble.has_reinfections else ""
    help = f"{usual.text()} infections in all{repeats}. {RUNS}"
    return Card("Infections", per_100(usual.mean), interval, help, "per 100 people")


def _question_cards(ensemble: Ensemble) -> list[Card]:
    scenario = ensemble.scenario
    cards = []
    if large := ensemble.headline.large_outbreak:
        title = f"Over {words.number(scenario.outbreak_size)} further cases"
        help = "The share of runs, with a 95 % confidence interval. The first cases are not counted."
        cards.append(Card(title, large.text(), large.range_text() if large.runs > 1 else "", help))
    for name, each in list(ensemble.headline.variants.items())[-1:]:
        when = words.bare_day(scenario, each.day.mean) if each.day else "Never"
        when = f"day {when}" if each.day and not scenario.start_date else when
        help = "The usual first day on which it causes most new infections, among the runs in which it does."
        cards.append(
            Card(f"{name[:16]} takes over", when, f"in {each.chance.text()} of runs" if each.day else "", help)
        )
    return cards


def _outbreak_cards(ensemble: Ensemble) -> list[Card]:
    """The chance of no further case, how long an outbreak lasts, and when it is over."""
    outcomes = ensemble.outcomes
    none = ensemble.headline.no_further_case
    if none is None or outcomes.outbreak_days is None:
        return []
    help = "The share of runs in which the first cases infect nobody, with a 95 % confidence interval."
    cards = [Card("No further case", none.text(), none.range_text(), help)]
    lasted = outcomes.outbreak_days[outcomes.described]
    unfinished = float(np.isnan(lasted).mean())
    if unfinished > FEW_UNFINISHED:
        horizon = ensemble.scenario.when(ensemble.scenario.days, year=False)
        return [*cards, Card("Lasts", "Not over", f"by {horizon} in {percent(unfinished)}")]
    length = _amount_card("Lasts", clusters_of(lasted), f"From the first case to the last. {RUNS}")
    cards.append(replace(length, aside="days"))
    if (quiet := ensemble.headline.quiet_days) is not None:
        help = "After so many days without a found case, 95 % of outbreaks have no case to come."
        cards.append(Card("Over after", f"{quiet:,}", "95\u00a0% certain", help, "quiet days"))
    return cards


def _r0_card(ensemble: Ensemble) -> Card:
    r0 = ensemble.headline.r0
    drawn = ensemble.headline.r0_across_runs
    return Card(
        "R0",
        f"{r0:.2f}" if math.isfinite(r0) else "∞",
        f"{drawn.low:.2f}–{drawn.high:.2f}" if drawn else "before measures",
        "Cases caused by one case when all are susceptible.",
    )


def _die_out_card(ensemble: Ensemble) -> Card:
    if ensemble.method == "ode":
        return Card("Early die-out", "–", "no chance in ODE")
    outcomes = ensemble.outcomes
    die_out = ensemble.headline.die_out
    title = "Early die-out" if outcomes.two_clusters else f"Under {outcomes.take_off.infections:,} infections"
    return Card(
        title, die_out.text(), die_out.range_text(), f"{die_out_rule(outcomes)} With a 95 % confidence interval."
    )


def _capacity_cards(ensemble: Ensemble) -> list[Card]:
    over = ensemble.headline.over_capacity
    first_days = ensemble.outcomes.first_day_over
    days_over = ensemble.outcomes.days_over_capacity
    if over is None or first_days is None or days_over is None:
        return []
    times = [ensemble.scenario.when(each.estimate.mean, year=False) for each in clusters_of(first_days, are_days=True)]
    if not times:
        detail = f"up to {percent(over.high)}"
    elif len(times) == 1:
        detail = f"from {times[0]}, {clusters_of(days_over[days_over > 0])[0].estimate.mean:.0f} days"
    else:
        detail = f"from {times[0]} or {times[1].removeprefix('day ')}"
    help = f"Share of runs that exceed it (95 % confidence interval {over.range_text()}), "
    help += "and among those the usual first day and days above it."
    title = "Any place over capacity" if ensemble.scenario.over_capacity_by_place else "Runs over capacity"
    return [Card(title, over.text(), detail, help, alarming=over.value >= 0.05)]


def headline_cards(ensemble: Ensemble, view: View | None = None) -> list[Card]:
    scenario = ensemble.scenario
    outcomes = ensemble.outcomes
    of_outbreak = _outbreak_cards(ensemble)
    cards = [*_question_cards(ensemble), *of_outbreak]
    peaks = _peak_cards(ensemble, view or View())
    if outcomes.is_contained:  # a peak is that of the runs that take off
        peaks = []
    cards += peaks[:1] if scenario.outbreak_size is not None and len(outcomes.waves) < 2 else peaks
    until = "until each run halts" if scenario.halting.rule == "after_peak" else f"by {scenario.when(scenario.days)}"
    for name in outcomes.totals:
        if TOTALS[name].has_card and name != "infections":  # which are shown for each 100 people
            help = f"{TOTALS[name].help}, {until}. {RUNS}"
            cards.append(_amount_card(TOTALS[name].title, after_take_off(outcomes, name), help))
    r0 = _r0_card(ensemble)
    die_out = _die_out_card(ensemble)
    cards += [_infections(ensemble), *([] if of_outbreak else [r0, die_out]), *_capacity_cards(ensemble)]
    spare = [r0] if outcomes.died_out.any() else [die_out, r0]
    if of_outbreak:
        spare = peaks[:1]
    return [each for each in cards if each not in spare[: max(len(cards) - MOST_CARDS, 0)]]


def basis(ensemble: Ensemble) -> str:
    """Which runs the amounts are of. It goes without saying where that is all of them."""
    described = int(ensemble.outcomes.described.sum())
    if described == ensemble.count:
        return ""
    which = "take off"
    if ensemble.outcomes.is_contained:
        which = "have a further case"
    elif not ensemble.outcomes.two_clusters:
        which = f"reach {ensemble.outcomes.take_off.infections:,} infections"
    return f"Amounts and days are those of the {described:,} runs that {which}. Chances count all {ensemble.count:,}."


def _drawn(card: Card) -> Node:
    aside = html.Small(f" {card.aside}") if card.aside else None
    return html.Div(
        [html.Dt(card.title), html.Dd([card.value, aside], className="value"), html.Dd(card.interval or "\u00a0")],
        className="card alarming" if card.alarming else "card",
        title=card.help,
    )


def cards(ensemble: Ensemble, view: View) -> Node:
    stated = basis(ensemble)
    return [
        html.Dl([_drawn(card) for card in headline_cards(ensemble, view)], className="cards"),
        html.P(stated, className="hint basis") if stated else None,
    ]
