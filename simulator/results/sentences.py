"""A scenario, and its difference from a baseline, in plain sentences about one harm."""

from simulator.results.comparison import Comparison, Difference, cost_of_each_averted, estimate_of
from simulator.results.ensemble import Ensemble
from simulator.results.estimates import percent, rounded
from simulator.results.headline import NOTABLE_DIE_OUT, after_take_off, dying_out, usual_outcome
from simulator.results.totals import TOTALS
from simulator.results.variants import wave_after
from simulator.scenario import Scenario


def tracked_noun(scenario: Scenario) -> str:
    return "beds" if scenario.tracks_beds else "people"


def _is_clear(difference: Difference | None) -> bool:
    return difference is not None and difference.is_clear


def _period(ensemble: Ensemble) -> str:
    scenario = ensemble.scenario
    return "" if scenario.halting.rule == "after_peak" else f" by {scenario.when(scenario.days)}"


def _unless_it_dies_out(ensemble: Ensemble) -> str:
    die_out = ensemble.headline.die_out
    return (
        f"unless it {dying_out(ensemble.outcomes)[1]} (a {die_out.text()} chance), "
        if die_out.value >= NOTABLE_DIE_OUT
        else ""
    )


def _capacity_clause(ensemble: Ensemble) -> str:
    over = ensemble.headline.over_capacity
    if over is None:
        return ""
    if over.runs == 1:
        return "; it exceeds capacity" if over.value else "; it stays within capacity"
    if over.value in (0, 1):
        return f"; every run {'exceeds' if over.value else 'stays within'} capacity"
    return f"; {over.text()} of runs exceed capacity"


def _size_clause(ensemble: Ensemble) -> str:
    """In place of the peak, where the question is how large an outbreak gets."""
    large, size = ensemble.headline.large_outbreak, ensemble.scenario.outbreak_size
    if large is None:
        return ""
    if large.runs == 1:
        return f"{'more' if large.value else 'no more'} than {size:,.10g} cases"
    if large.value == 0:
        return f"no run with more than {size:,.10g} cases"
    return f"a {large.text()} chance of more than {size:,.10g} cases"


def variant_sentences(ensemble: Ensemble) -> list[str]:
    found, scenario = [], ensemble.scenario
    for name, each in ensemble.headline.variants.items():
        if each.day is None:
            found.append(f"{name} does not take over by {scenario.when(scenario.days)}.")
        else:
            often = f" in {each.chance.text()} of runs," if each.chance.value < 1 else ""
            found.append(f"{name} takes over{often} around {scenario.when(each.day.mean)}.")
            if wave := wave_after(ensemble, ensemble.outcomes.take_over_days[name]):
                size, day = wave
                found.append(
                    f"Its wave peaks at about {size.text()} {tracked_noun(scenario)} around {scenario.when(day.mean)}."
                )
    return found


def describe(ensemble: Ensemble, harm: str | None = None) -> str:
    """One scenario by itself."""
    head, scenario = ensemble.headline, ensemble.scenario
    harm = harm if harm and harm in head.totals else usual_outcome(scenario, ensemble.outcomes)
    toll, period = estimate_of(ensemble, harm), ""
    if size := _size_clause(ensemble):
        text, period = (
            f"There is {size}" if ensemble.count > 1 else f"There are {size}",
            " on average" * (ensemble.count > 1),
        )
    elif head.peak_size and head.peak_day:
        unless, period = _unless_it_dies_out(ensemble), _period(ensemble)
        text = f"{unless}the epidemic peaks".capitalize()
        text += f" at about {head.peak_size.text()} {tracked_noun(scenario)} around {scenario.when(head.peak_day.mean)}"
        toll = after_take_off(ensemble.outcomes, harm) if unless else toll
    elif head.die_out.value == 1:
        text = "The outbreak dies out early"
    else:
        text = f"The epidemic {_not_peaked(ensemble)} by {scenario.when(scenario.days)}"
    if toll:
        text += f", with about {toll.text()} {TOTALS[harm].noun}{period}"
    return " ".join([text + _capacity_clause(ensemble) + ".", *variant_sentences(ensemble)])


def _not_peaked(ensemble: Ensemble) -> str:
    return "may not have peaked" if ensemble.outcomes.peaked.any() else "has not peaked"


def _cost_sentence(comparison: Comparison, harm: str) -> list[str]:
    if (cost := comparison.differences["cost"]) is None or not _is_clear(cost):
        return []
    more = cost.change.mean
    text = f"It {'costs' if more > 0 else 'saves'} about {cost.change.text(abs(more))}"
    if each := cost_of_each_averted(comparison, harm):
        text += f", or {rounded(each, each / 10)} for each of those {TOTALS[harm].noun}"
    return [text + "."]


def describe_change(comparison: Comparison, harm: str | None = None) -> str:
    """A scenario against the baseline. It claims no change that chance could explain."""
    found, baseline, other = comparison.differences, comparison.baseline, comparison.other
    harm = next(
        name
        for name in (harm, usual_outcome(baseline.scenario, baseline.outcomes), "infections")
        if name and found.get(name)
    )
    toll, size, day, noun = found[harm], found["peak_size"], found["peak_day"], TOTALS[harm].noun
    if toll and _is_clear(toll):
        change, averts = toll.change, toll.change.mean < 0
        share = f" ({percent(abs(toll.relative))})" if toll.relative is not None else ""
        text = f"{'Averts' if averts else 'Adds'} about {change.text(abs(change.mean))} {noun}{share}{_period(other)}"
    else:
        text = f"Makes no clear difference to {noun}"
    if large := _size_clause(other):
        text += f", and leaves {large}"
    elif size and size.relative is not None and _is_clear(size):
        text += f"; {_unless_it_dies_out(other)}the peak{' in beds' * other.scenario.tracks_beds}"
        text += f" is {percent(abs(size.relative))} {'lower' if size.relative < 0 else 'higher'}"
        if day and _is_clear(day) and (days := round(day.change.mean)):
            text += f" and {abs(days)} day{'s' * (abs(days) > 1)} {'later' if days > 0 else 'earlier'}"
    elif other.headline.die_out.value == 1:
        text += "; the outbreak dies out early"
    elif other.headline.peak_size is None:
        horizon = "then" if _is_clear(toll) and _period(other) else other.scenario.when(other.scenario.days)
        text += f", but {_not_peaked(other)} by {horizon}, so some may only be postponed"
    return " ".join(
        [text + _capacity_clause(other) + ".", *variant_sentences(other), *_cost_sentence(comparison, harm)]
    )
