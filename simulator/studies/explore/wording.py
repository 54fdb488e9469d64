"""What a study found, in plain sentences, and how it was made."""

import math
from collections.abc import Iterator, Sequence

from simulator.days import day_text
from simulator.declaration import Input
from simulator.results.estimates import Z_95, percent, rounded
from simulator.studies.explore.levers import NEW
from simulator.studies.explore.results import Finding, Point, Ranked, Solved, Swept, Swing, Trial
from simulator.studies.explore.spec import NewMeasure, outcome_titles
from simulator.studies.explore.tornado import width

NOTABLE = 0.05  # of runs
SLIGHT = 0.02  # of an outcome
METHODS = {"exact": "exact", "leap": "approximate leap", "ode": "deterministic (ODE)"}


def _day(found: Finding, day: float) -> str:
    return day_text(day, found.start_date)


def outcome_title(found: Finding) -> str:
    outcome = found.spec.outcome
    if outcome == "peak_size":
        return f"Peak size ({found.tracked})"
    return outcome_titles()[outcome] + ("" if outcome == "peak_day" else f" by {_day(found, found.days)}")


def outcome_text(found: Finding, value: float | None) -> str:
    if value is None:
        return "no peak"
    return _day(found, value) if found.spec.outcome == "peak_day" else rounded(value, abs(value) / 100)


def point_text(found: Finding, point: Point) -> str:
    text = outcome_text(found, point.mean)
    return f"{text} in wave {point.wave} of {point.waves}" if point.wave else text


def measure_text(found: Finding, measure: NewMeasure, but: Sequence[str] = ()) -> str:
    """The new measure, less the levers named in `but`."""
    size = [] if f"{NEW}reduction" in but else [f"{measure.reduction * 100:.4g}\u00a0%"]
    return " ".join([*size, "fewer contacts", *_scope(found, measure, but)])


def _scope(found: Finding, measure: NewMeasure, but: Sequence[str]) -> list[str]:
    parts = [
        measure.layers and f"in {', '.join(measure.layers)}",
        measure.groups and f"for {', '.join(measure.groups)}",
        f"{NEW}start" not in but and f"from {_day(found, measure.start)}",
        f"{NEW}days" not in but and measure.days and f"for {measure.days} days",
    ]
    return [part for part in parts if isinstance(part, str)]


def _value(found: Solved, value: float) -> str:
    return found.levers[0].text(value, found.start_date)


def _goal(found: Solved) -> str:
    what = "the peak" if found.spec.outcome == "peak_size" else _in_a_sentence(outcome_title(found))
    chance = "" if found.deterministic else f" with {percent(found.spec.probability)} probability"
    if found.dated_capacity and found.spec.limit is None:
        return f"{found.tracked} within each day's capacity{chance}"
    return f"{what} at or under {found.limit:,.10g}{chance}"


def _solved_headline(found: Solved) -> tuple[str, str]:
    spec, goal = found.spec, _goal(found)
    measure, value = measure_text(found, spec.measure, [NEW + spec.find]), _value(found, found.best.at[0])
    if found.verdict == "not_needed":
        return "Nothing more is needed", f"As it stands, the scenario keeps {goal}."
    if found.verdict == "found":
        if spec.find == "reduction":
            title, claim = f"{value} {measure}", "the smallest reduction that"
        else:
            title, claim = f"Start by {value}", f"the latest start at which {measure}"
        lead = "On top of the scenario's own measures, that" if found.own_measures else "That"
        condition = ", without merely postponing the peak" if _hangs_on_the_horizon(found) else ""
        doubt = "Unconfirmed: " if found.agreement == "disagrees" else ""
        return doubt + title, f"{lead} is {claim} keeps {goal}{condition}."
    any_size = " ".join(["No contact reduction", *_scope(found, spec.measure, ())])
    tried = any_size if spec.find == "reduction" else f"No start of {measure}"
    title = "Cannot tell within this horizon" if _hangs_on_the_horizon(found) else "Nothing suffices"
    return title, f"{tried} keeps {goal}. {_nearest_miss(found)}."


def _nearest_miss(found: Solved) -> str:
    best, without = found.best, found.without
    value, mean = _value(found, best.at[0]), outcome_text(found, best.mean)
    if best.chance > 0:
        return f"At best, as at {value}, {percent(best.chance)} of runs keep to it"
    if best.mean is not None and without.mean is not None and best.mean > (1 - SLIGHT) * without.mean:
        return f"The measure comes too late or covers too little to matter: it stays at about {mean}"
    return f"The best is {value}, with a mean of about {mean}"


def _hangs_on_the_horizon(found: Solved) -> list[Trial]:
    """Values of less effort than any answer that would work if unfinished runs counted."""
    earlier = found.points[: found.points.index(found.best)] if found.best in found.points and found.windows else None
    points = found.points if earlier is None else earlier
    return [each for each in points if each.chance < found.spec.probability <= each.chance + each.undecided + 1e-9]


def _swept_headline(found: Swept) -> tuple[str, str]:
    title = f"{outcome_title(found)} against {' and '.join(_in_a_sentence(each.label) for each in found.levers)}"
    known = [point for point in found.points if point.mean is not None]
    if not known:
        return title, "Every run dies out early."
    least, most = (pick(known, key=lambda point: point.mean or 0) for pick in (min, max))
    text = "From {} to {}.".format(*(f"{point_text(found, each)} ({setting(found, each)})" for each in (least, most)))
    if found.capacity is not None:
        safe = sum((point.over_capacity or 0) <= NOTABLE for point in found.points)
        often = "" if found.deterministic else " in at least 95\u00a0% of runs"
        text += f" {safe} of {len(found.points)} points keep to capacity{often}."
    paths = [each.path for each in found.levers]
    if any(path.startswith(NEW) for path in paths):
        lasting = "" if found.spec.measure.days or f"{NEW}days" in paths else ", never lifted"
        text += f" The measure: {measure_text(found, found.spec.measure, paths)}{lasting}."
    return title, text


def _in_a_sentence(label: str) -> str:
    return label[0].lower() + label[1:] if label[1:2].islower() and ":" not in label else label


def setting(found: Swept, point: Point) -> str:
    return ", ".join(lever.text(value, found.start_date) for lever, value in zip(found.levers, point.at, strict=True))


def _shifting_the_wave(found: Ranked) -> list[tuple[Input, Swing]]:
    """The settings at which the peak lies in another wave, which outweighs any shift within one."""
    pairs = zip(found.levers, found.swings, strict=True)
    return [(lever, swing) for lever, swings in pairs for swing in swings if swing.is_in_another_wave(found.base)]


def _ranked_headline(found: Ranked) -> tuple[str, str]:
    lever, swings, what = found.levers[0], found.swings[0], _in_a_sentence(outcome_title(found))
    if shifting := _shifting_the_wave(found):
        lever, swing = shifting[0]
        at = lever.text(swing.at[0], found.start_date)
        text = f"{outcome_title(found)}: {point_text(found, swing)} at {at}, against {point_text(found, found.base)}."
        return f"{lever.label} changes which wave is the highest", text
    if not width(swings) or all(abs(each.change or 0) <= Z_95 * (each.change_error or 0) for each in swings):
        return "No input stands out", f"The largest change in the {what} is one that chance could explain."
    low, high = (f"{point_text(found, each)} at {lever.text(each.at[0], found.start_date)}" for each in swings)
    base = point_text(found, found.base)
    title = f"{lever.label} matters most"
    errors = [each.change_error or 0 for pair in found.swings[:2] for each in pair]
    if len(errors) == 4 and width(swings) - width(found.swings[1]) <= Z_95 * math.hypot(*errors) + 1e-3 * width(swings):
        title = f"{lever.label} and {_in_a_sentence(found.levers[1].label)} matter most"
        low = f"{low} ({_in_a_sentence(lever.label)})"
    return title, f"{outcome_title(found)}: {low} and {high}, against {base} as it stands."


def headline(found: Finding) -> tuple[str, str]:
    """The answer in a few words, and a sentence to go with it."""
    if isinstance(found, Solved):
        return _solved_headline(found)
    if isinstance(found, Swept):
        return _swept_headline(found)
    assert isinstance(found, Ranked)
    return _ranked_headline(found)


def _span(found: Solved, first: float, last: float) -> str:
    low, high = sorted((first, last))
    return _value(found, low) if low == high else f"{_value(found, low)} to {_value(found, high)}"


def evidence(found: Solved) -> list[str]:
    """How far the answer can be trusted."""
    if found.check is None:
        return ["The deterministic method shows no chance, so there is no probability to check."]
    check, interval = found.check, f"{percent(found.check.chance_low)[:-2]}–{percent(found.check.chance_high)}"
    verdict = {
        "confirms": "Confirmed",
        "is_consistent": "Agrees within sampling error",
        "disagrees": "The check disagrees",
    }
    subject = "even the best works" if found.verdict == "nothing_suffices" else "it works"
    said = [
        f"{verdict[found.agreement or 'disagrees']}: {subject} in {round(check.chance * check.runs):,} of "
        f"{check.runs:,} fresh {METHODS[found.own_method]} runs (95\u00a0% confidence interval {interval})."
    ]
    if found.verdict == "found" and found.perhaps is not None:
        if found.surely is None:
            said.append("No value works beyond sampling error. More runs would settle it.")
        elif found.surely != found.perhaps:
            said.append(f"Within sampling error, the answer is {_span(found, found.perhaps, found.surely)}.")
        elif found.best != found.points[0]:
            less = "A day later" if found.spec.find == "start" else "One percentage point less"
            said.append(f"{less} fails, beyond sampling error.")
    return said


def _solved_warnings(found: Solved) -> Iterator[str]:
    point = found.without if found.verdict == "not_needed" else found.best
    if found.agreement == "disagrees":
        yield "The fresh runs contradict the search. Do not rely on this answer; search with more runs, without leap."
    if found.windows and (len(found.windows) > 1 or found.windows[0][1] != found.points[-1].at[0]):
        more = "More is not always better" if found.spec.find == "reduction" else "Earlier is not always better"
        yield f"{more}. What works: {'; '.join(_span(found, *each) for each in found.windows)}."
    if found.verdict != "not_needed" and (hanging := _hangs_on_the_horizon(found)):
        last = found.followed_to if found.spec.outcome == "peak_size" else found.days
        yield (
            f"At {_span(found, hanging[0].at[0], hanging[-1].at[0])}, runs keep to the limit but have not peaked by "
            f"{_day(found, last)}, so they do not count. A longer horizon would settle it."
        )
    if found.verdict == "nothing_suffices":
        return
    eliminated, anyway = (max(each.eliminated or 0, each.died_out) for each in (point, found.without))
    if eliminated > 0.5 > anyway:
        yield (
            f"This works by elimination: {percent(eliminated)} of runs die out. A new case from outside could "
            "restart the epidemic; add imported cases under Interventions to allow for that."
        )
    if not found.spec.follow and (share := max(point.rising, point.growing)):
        yield f"{percent(share)} of runs are still growing on {_day(found, found.days)}: a wave may be postponed."
    elif point.postponed >= NOTABLE:
        yield f"In {percent(point.postponed)} of runs the peak comes after the horizon, {_day(found, found.days)}."
    if point.later >= max(NOTABLE * found.limit, 1):
        period = f"between {_day(found, found.days)} and {_day(found, found.followed_to)}"
        noun = outcome_titles()[found.spec.outcome].lower()
        yield f"About {outcome_text(found, point.later)} more {noun} follow {period}."


def _unfinished(found: Finding, points: Sequence[Point], noun: str) -> Iterator[str]:
    if count := sum(is_unfinished(found, point) for point in points):
        day = found.followed_to if found.spec.outcome.startswith("peak") else found.days
        yield (
            f"At {count} of {len(points)} {noun} (marked *), runs have not peaked by {_day(found, day)}: "
            "the figure is only what has happened so far."
        )


def is_unfinished(found: Finding, point: Point) -> bool:
    if not found.spec.follow:
        return max(point.rising, point.growing) > NOTABLE
    return (point.rising if found.spec.outcome.startswith("peak") else point.postponed) > NOTABLE


def warnings(found: Finding) -> list[str]:
    """What could make the headline mislead."""
    if isinstance(found, Solved):
        said = list(_solved_warnings(found))
    elif isinstance(found, Swept):
        said = list(_unfinished(found, found.points, "points"))
    else:
        assert isinstance(found, Ranked)
        said = list(_unfinished(found, [each for pair in found.swings for each in pair], "settings"))
        if not found.r0_held and any(each.path == "r0" for each in found.levers):
            said.append("R0 is not held, so an input such as the infectious period moves R0 too. Type R0 to hold it.")
    if found.lifted_later:
        last = _day(found, found.followed_to)
        said.append(f"A measure can outlast {last}, where the runs end: a wave postponed until it ends is not seen.")
    return said


def notes(found: Finding) -> list[str]:
    said = []
    if found.followed_to > found.days:
        said.append(f"Runs are followed to {_day(found, found.followed_to)}, so that a postponed peak shows.")
    if isinstance(found, Solved) and found.verdict != "nothing_suffices":
        point = found.without if found.verdict == "not_needed" else found.best
        if found.spec.follow and point.growing >= NOTABLE:
            said.append(f"Rt is then above 1 in {percent(point.growing)} of them; later waves are not judged.")
        if point.died_out >= NOTABLE:
            said.append(f"{percent(point.died_out)} of runs die out early, which counts as working.")
        if found.verdict == "found" and found.spec.measure.days is None:
            said.append("The reduction is never lifted.")
    if isinstance(found, Ranked) and found.r0_held:
        said.append("R0 is held while the other inputs move.")
    if isinstance(found, Ranked) and found.left_out:
        said.append(f"Left out: {', '.join(found.left_out)}.")
    if isinstance(found, Swept) and found.spec.outcome.startswith("peak"):
        mixed = sum(NOTABLE < point.died_out < 1 for point in found.points)
        early = (
            f"At {mixed} of the points, some runs die out early: the means leave them out, and capacity counts them."
        )
        said += [early] * bool(mixed)
    if found.halting_ignored:
        said.append("Every wave counts here, though the scenario looks at the first alone.")
    if found.uncertain:
        said.append("Ranges and probabilities include the uncertainty given for inputs.")
    return said


def provenance(found: Finding) -> str:
    """Which method ran, how often and from which seed."""
    if found.deterministic:
        return f"{found.total_runs:,} deterministic solutions (ODE)"
    method = METHODS[found.method]
    if isinstance(found, Solved) and found.check:
        searched = f"Searched with {found.total_runs - found.check.runs:,} {method} runs, seed {found.seed}"
        return (
            f"{searched} · checked with {found.check.runs:,} {METHODS[found.own_method]} runs, seed {found.check_seed}"
        )
    return f"{found.runs:,} {method} runs a point, on the same random numbers · seed {found.seed}"
