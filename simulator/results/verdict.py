"""What a comparison shows, in two plain sentences. In them, {2} stands for the name of the scenario at index 2."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from simulator.results.burdens import cheapest_of, extra_burdens
from simulator.results.comparison import CHANCES
from simulator.results.estimates import percent, spoken
from simulator.results.standings import FEWEST_RUNS, Standings, share_text, supported_share
from simulator.results.totals import TOTALS

MOST_NAMED = 3
SLIGHT = 0.03  # of the other's level
CLOSE = 0.25  # of the best's lead over the baseline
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
    lower, higher = ("fewer", "more") if outcome in TOTALS else ("lower", "higher")
    direction = lower if gap.change.mean < 0 else higher
    if not standings.adds_up(index, outcome):  # a third rounded number would look like a slip
        in_per_cent = f" ({share_text(share)} {direction})" if share else ""
        return f"{_level(standings, index)}, against {standings.level_text(0, outcome)} with {_name(0)}{in_per_cent}"
    size = spoken(abs(gap.change.supported)) + (f" ({share_text(share)})" if share else "")
    return f"{_level(standings, index)}, which is {size} {direction} than {_name(0)}"


def _price(standings: Standings, index: int) -> str:
    """A clause such as "takes 260 days under measures", or nothing."""
    extra = extra_burdens(standings, index)
    if "cost" in extra:
        return f"costs {spoken(abs(extra['cost']))} {'more' if extra['cost'] > 0 else 'less'} than {_name(0)}"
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
    if index in within and len(within) > 1:
        over = [other for other in chances if other not in within]
        is_sure = all(chances[other] > 1 - SELDOM for other in over)
        verb = "may exceed" if not is_sure else "exceeds" if len(over) == 1 else "exceed"
        return f"{'only ' if not mostly else ''}{names(over)} {verb} capacity"
    if index in within:
        return f"only {_name(index)} {mostly}stays within capacity"
    others = f"only {names(within)} {mostly}{'stays' if len(within) == 1 else 'stay'} within"
    if index is None:
        return f"{others} capacity"
    return f"but it {'exceeds' if chances[index] > 1 - SELDOM else 'may exceed'} capacity, and {others}"


def _unlike_terms(standings: Standings) -> str:
    """A clause on why the figures do not rank the scenarios fairly, or nothing."""
    scenarios = [ensemble.scenario for ensemble in standings.ensembles]
    people = [scenario.total_people for scenario in scenarios]
    if max(people) > 1.01 * min(people):
        return "but the populations differ in size, and the figures are not per person"
    if standings.outcome == "peak_size":
        return ""
    if any(scenario.halting.rule == "after_peak" for scenario in scenarios):
        return "but runs halt soon after their own peaks, so the totals cover different periods"
    if len({scenario.days for scenario in scenarios}) > 1:
        return "but the horizons differ, so the totals cover different periods"
    return ""


def _could_be_luck(standings: Standings, indices: Sequence[int]) -> str:
    """With the reason, if one of those scenarios has too few runs to show anything."""
    counts = [standings.ensembles[index].count for index in indices if not standings.is_deterministic(index)]
    fewest = min(counts, default=FEWEST_RUNS)
    if fewest >= FEWEST_RUNS:
        return "could be luck"
    return f"could be luck, with only {fewest} {'run' if fewest == 1 else 'runs'}"


def _sureness(standings: Standings) -> str:
    """A clause on how the best stands to the next."""
    best, second = standings.ranking[:2]
    gap = standings.gap(second, best, standings.outcome)
    if not standings.is_clear(best, second, standings.outcome):
        lead = _could_be_luck(standings, [best, second])
    elif standings.is_deterministic(best) and standings.is_deterministic(second):
        lead = ""
    elif gap and abs(gap.relative or 1) < SLIGHT:
        lead = "is slight, but more than luck"
    else:
        lead = "is too large to be luck"
    if len(standings.indices) == 2 and best:
        return lead and f"its lead {lead}"
    next_best = f"the next best, {_name(second)} ({standings.level_text(second, standings.outcome)})"
    return f"its lead over {next_best}, {lead}" if lead else f"it is ahead of {next_best}"


def _sentence(*clauses: str) -> str:
    text = "; ".join(filter(None, clauses))
    return text and f"{text[0].upper()}{text[1:]}."


def _doubt(standings: Standings, indices: Sequence[int], gap: str) -> str:
    """A clause on the `gap` among scenarios that cannot be told apart."""
    means = [standings.mean(index, standings.outcome) for index in indices]
    if all(map(standings.is_deterministic, indices)) or min(means) == max(means):
        return f"{gap} is nil"
    return f"{gap} {_could_be_luck(standings, indices)}"


def _without_winner(standings: Standings) -> Conclusion:
    """Where no scenario is clearly ahead of the baseline, nor the baseline of all others."""
    rival = next(index for index in standings.ranking if index)
    less = "fewer" if standings.outcome in TOTALS else "a lower"
    outcome = f"{_noun(standings)}{_period(standings)}"
    lead = f"No scenario clearly has {less} {outcome} than {_name(0)}, with {_level(standings, 0)}."
    gap = f"the gap to {_name(rival)} ({standings.level_text(rival, standings.outcome)})"
    doubt = _unlike_terms(standings) or _doubt(standings, [0, rival], gap)
    return Conclusion(lead, _sentence(doubt, _capacity(standings, None)))


def _tied(standings: Standings) -> list[int]:
    """The leaders that are also close to the best. One with few or wild runs can be a leader from far behind."""
    outcome = standings.outcome
    best = standings.mean(standings.ranking[0], outcome)
    reach = best + CLOSE * (standings.mean(0, outcome) - best)
    return [index for index in standings.leaders if standings.mean(index, outcome) <= reach]


def _tie(standings: Standings, tied: list[int]) -> Conclusion:
    lead = f"{names(tied)} tie for {_the_least(standings)}: {_against_baseline(standings, tied[0])}."
    doubt = _unlike_terms(standings) or _doubt(standings, tied, "the gap between them")
    cheapest = cheapest_of(standings, tied)
    price = ""
    if cheapest is not None:
        price = f"{_name(cheapest)} is the {'cheapest' if len(tied) > 2 else 'cheaper'}"
        if amount := _price(standings, cheapest):
            price += f", and {amount}"
    return Conclusion(lead, _sentence(doubt, price, _capacity(standings, None)))


def verdict_of(standings: Standings) -> Conclusion:
    """Which scenario does best, by how much, at what price, and whether the runs can tell it from the next."""
    outcome = standings.outcome
    best, second = standings.ranking[:2]
    ahead = standings.ranking[: standings.ranking.index(0)] or [second]
    if not any(standings.is_clear(0, index, outcome) for index in ahead):
        return _without_winner(standings)
    if len(tied := _tied(standings)) > 1:
        return _tie(standings, tied)
    amount = _against_baseline(standings, best) if best else _level(standings, best)
    lead = f"{_name(best)} has {_the_least(standings)}: {amount}."
    price = _price(standings, best) if best else ""
    if unlike := _unlike_terms(standings):
        return Conclusion(lead, _sentence(price and f"it {price}", unlike))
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
    does_better = standings.mean(index, standings.outcome) < standings.mean(0, standings.outcome)
    price = _price(standings, index) if does_better else ""
    support = _sentence(price and f"it {price}", _over_capacity(standings, index))
    if not standings.is_clear(0, index, standings.outcome):
        doubt = _sentence(_doubt(standings, [0, index], f"the gap to {_name(0)}"))
        return Conclusion(f"{subject} {verb} {_level(standings, index)}. {doubt}", support)
    return Conclusion(f"{subject} {verb} {_against_baseline(standings, index)}.", support)
