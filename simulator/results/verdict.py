"""What a comparison shows, in two plain sentences. In them, {2} stands for the name of the scenario at index 2."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from simulator.results.comparison import CHANCES, is_priced, unpriced
from simulator.results.estimates import percent, spoken
from simulator.results.standings import Standings, share_text, supported_share
from simulator.results.totals import TOTALS

MOST_NAMED = 3
MOST_BURDENS = 2
SLIGHT = 0.03  # of the next best's level
SELDOM = 0.05  # of runs
_NAME = re.compile(r"\{(\d+)\}")


class Conclusion(NamedTuple):
    lead: str
    support: str


def pieces_of(sentence: str) -> list[str | int]:
    """Its words, and the indices of the scenarios that it names."""
    return [int(piece) if position % 2 else piece for position, piece in enumerate(_NAME.split(sentence))]


def with_names(sentence: str, standings: Standings) -> str:
    return _NAME.sub(lambda match: f"“{standings.ensembles[int(match[1])].scenario.name}”", sentence)


def _name(index: int) -> str:
    return f"{{{index}}}"


def names(indices: Sequence[int]) -> str:
    parts = [_name(index) for index in indices]
    if len(parts) > MOST_NAMED:
        parts = [*parts[: MOST_NAMED - 1], f"{len(parts) - MOST_NAMED + 1} others"]
    return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])} and {parts[-1]}"


def _period(standings: Standings) -> str:
    """Totals count up to the horizon. That goes without saying once the epidemic is over."""
    scenarios = [ensemble.scenario for ensemble in standings.ensembles]
    ends = {(scenario.days, scenario.start_date) for scenario in scenarios}
    is_halted = any(scenario.halting.rule == "after_peak" for scenario in scenarios)
    is_over = all(ensemble.outcomes.ended.mean() > 1 - SELDOM for ensemble in standings.ensembles)
    if standings.outcome not in TOTALS or len(ends) > 1 or is_halted or is_over:
        return ""
    return f" by {scenarios[0].when(scenarios[0].days)}"


def _noun(standings: Standings) -> str:
    scenario = standings.ensembles[0].scenario
    if standings.outcome == "large_outbreak":
        return f"chance of more than {scenario.outbreak_size:,.10g} further cases"
    if standings.outcome == "peak_size":
        return "peak in beds" if scenario.tracks_beds else "peak"
    return TOTALS[standings.outcome].noun


def _the_least(standings: Standings) -> str:
    least = "fewest" if standings.outcome in TOTALS else "lowest"
    return f"the {least} {_noun(standings)}{_period(standings)}"


def _level(standings: Standings, index: int) -> str:
    text = standings.level_text(index, standings.outcome)
    return text if standings.outcome in CHANCES or text == "0" else f"about {text}"


def _against_baseline(standings: Standings, index: int) -> str:
    """Such as "about 1,250, which is 670 (35 %) fewer than {0}"."""
    outcome = standings.outcome
    gap = standings.gap(0, index, outcome)
    if outcome in CHANCES or gap is None:
        return f"{_level(standings, index)}, against {standings.level_text(0, outcome)} with {_name(0)}"
    share = supported_share(gap)
    size = spoken(abs(gap.change.supported)) + (f" ({share_text(share)})" if share else "")
    lower, higher = ("fewer", "more") if outcome in TOTALS else ("lower", "higher")
    return f"{_level(standings, index)}, which is {size} {lower if gap.change.mean < 0 else higher} than {_name(0)}"


def burdens(standings: Standings) -> list[str]:
    """The outcomes in which the scenarios pay for what they avert: money if it is known, or else what it buys."""
    scenarios = [ensemble.scenario for ensemble in standings.ensembles]
    measures = [each for scenario in scenarios for each in scenario.interventions]
    own = [each for each in measures if not all(each in scenario.interventions for scenario in scenarios)]
    borne = [name for name in TOTALS if any(name in ensemble.outcomes.totals for ensemble in standings.ensembles)]
    outcomes = [name for name in borne if not TOTALS[name].is_harm and name != "cost"]
    if any(each.acts_on_contacts or each.multiply for each in own):
        outcomes.insert(0, "days_under_measures")
    return ["cost", *outcomes] if is_priced(standings.ensembles) else outcomes


def _extra_burdens(standings: Standings, index: int) -> dict[str, float]:
    """What it clearly bears beyond the baseline. A cost may be negative."""
    scenario = standings.ensembles[index].scenario
    extra = {}
    for outcome in burdens(standings):
        gap = standings.gap(0, index, outcome)
        if gap is None or not standings.is_clear(0, index, outcome):
            continue
        if outcome == "cost" and not unpriced(scenario, standings.ensembles[0].scenario):
            return {outcome: gap.change.supported}
        if outcome != "cost" and gap.change.mean > 0:
            extra[outcome] = gap.change.supported
    return dict(list(extra.items())[:MOST_BURDENS])


def _price(standings: Standings, index: int) -> str:
    """A clause such as "takes 260 days under measures", or nothing."""
    extra = _extra_burdens(standings, index)
    if "cost" in extra:
        return f"costs {spoken(abs(extra['cost']))} {'more' if extra['cost'] > 0 else 'less'}"
    amounts = []
    for outcome, amount in extra.items():
        more = " more" if standings.mean(0, outcome) else ""
        amounts.append(f"{spoken(amount)}{more} {standings.title(outcome).lower()}")
    return f"takes {' and '.join(amounts)}" if amounts else ""


def _capacity(standings: Standings, index: int | None) -> str:
    """A clause on whether it keeps within capacity, and on who does if it does not."""
    chances = {other: standings.mean(other, "over_capacity") for other in standings.indices}
    if not all(chance >= 0 for chance in chances.values()):  # NaN where there is no capacity
        return ""
    within = [other for other, chance in chances.items() if chance < SELDOM]
    if len(within) == len(chances):
        return ""
    if not within:
        subject = "both" if len(chances) == 2 else "all"
        return f"{subject} exceed capacity" if min(chances.values()) > 1 - SELDOM else f"{subject} may exceed capacity"
    mostly = "nearly always " if any(chances[other] for other in within) else ""
    if index in within:
        return f"{_name(index)} {mostly}stays within capacity"
    others = f"only {names(within)} {mostly}{'stays' if len(within) == 1 else 'stay'} within"
    if index is None:
        return f"{others} capacity"
    return f"but it {'exceeds' if chances[index] > 1 - SELDOM else 'may exceed'} capacity, and {others}"


def _sureness(standings: Standings) -> str:
    """A clause on how the best stands to the next."""
    best, second = standings.ranking[:2]
    has_chance = any(ensemble.method != "ode" or ensemble.count > 1 for ensemble in standings.ensembles)
    gap = standings.gap(second, best, standings.outcome)
    is_slight = gap is not None and abs(gap.relative or 1) < SLIGHT
    lead = "is slight, but more than luck" if is_slight else "is too large to be luck"
    if len(standings.indices) == 2 and best:
        return f"its lead {lead}" if has_chance else ""
    next_best = f"the next best, {_name(second)} ({standings.level_text(second, standings.outcome)})"
    return f"its lead over {next_best}, {lead}" if has_chance else f"it is ahead of {next_best}"


def _sentence(*clauses: str) -> str:
    text = "; ".join(filter(None, clauses))
    return text and f"{text[0].upper()}{text[1:]}."


def _without_winner(standings: Standings) -> Conclusion:
    """Where no scenario is clearly ahead of the baseline."""
    others = [index for index in standings.leaders if index]
    less = "fewer" if standings.outcome in TOTALS else "a lower"
    outcome = f"{_noun(standings)}{_period(standings)}"
    lead = f"No scenario clearly has {less} {outcome} than {_name(0)}, with {_level(standings, 0)}."
    return Conclusion(lead, _sentence(f"the gap to {names(others)} could be luck", _capacity(standings, None)))


def _cheapest(standings: Standings, indices: list[int]) -> int | None:
    """The one that clearly bears less than each of the others, and more of nothing. Money, if known, decides alone."""
    kinds = burdens(standings)
    kinds = kinds[:1] if "cost" in kinds else kinds

    def is_cheaper(index: int, other: int) -> bool:
        clear = [kind for kind in kinds if standings.is_clear(index, other, kind)]
        return bool(clear) and all(standings.mean(index, kind) < standings.mean(other, kind) for kind in clear)

    return next(
        (index for index in indices if all(is_cheaper(index, other) for other in indices if other != index)), None
    )


def _tie(standings: Standings) -> Conclusion:
    leaders = standings.leaders
    lead = f"{names(leaders)} tie for {_the_least(standings)}: {_against_baseline(standings, leaders[0])}."
    doubt = f"the {'gaps' if len(leaders) > 2 else 'gap'} between them could be luck"
    cheapest = _cheapest(standings, leaders)
    price = ""
    if cheapest is not None:
        price = f"{_name(cheapest)} is the {'cheapest' if len(leaders) > 2 else 'cheaper'}"
        if amount := _price(standings, cheapest):
            price += f", and {amount}"
    return Conclusion(lead, _sentence(doubt, price, _capacity(standings, None)))


def verdict_of(standings: Standings) -> Conclusion:
    """Which scenario does best, by how much, at what price, and whether the runs can tell it from the next."""
    best = standings.ranking[0]
    if len(standings.leaders) > 1:
        return _without_winner(standings) if 0 in standings.leaders else _tie(standings)
    amount = _against_baseline(standings, best) if best else _level(standings, best)
    price = _price(standings, best) if best else ""
    lead = f"{_name(best)} has {_the_least(standings)}: {amount}."
    price_and_lead = ", and ".join(filter(None, [price and f"it {price}", _sureness(standings)]))
    return Conclusion(lead, _sentence(price_and_lead, _capacity(standings, best)))


def _over_capacity(standings: Standings, index: int) -> str:
    chance = standings.mean(index, "over_capacity")
    if not chance >= 0:
        return ""
    if chance in (0, 1):
        return f"it {'exceeds' if chance else 'stays within'} capacity"
    return f"its chance of exceeding capacity is {percent(chance)}"


def one_scenario(standings: Standings, index: int) -> Conclusion:
    """The baseline by itself, or another against it."""
    subject = f"With {_name(index)}, the {_noun(standings)}{_period(standings)}"
    verb = "come to" if standings.outcome in TOTALS else "is"
    if index == 0:
        return Conclusion(f"{subject} {verb} {_level(standings, 0)}.", _sentence(_over_capacity(standings, 0)))
    price = _price(standings, index)
    support = _sentence(price and f"it {price}", _over_capacity(standings, index))
    if not standings.is_clear(0, index, standings.outcome):
        return Conclusion(f"{subject} {verb} {_level(standings, index)}. The gap to {_name(0)} could be luck.", support)
    return Conclusion(f"{subject} {verb} {_against_baseline(standings, index)}.", support)
