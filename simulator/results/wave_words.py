"""An ensemble's waves, and values that fall into clusters, in words."""

from collections.abc import Callable, Sequence

from simulator.results.clusters import Cluster
from simulator.results.estimates import Estimate, percent, rounded
from simulator.results.waves import Wave
from simulator.scenario import Scenario

MOST_LISTED = 3  # waves in a sentence
NEARLY_ALL = 0.9  # of the runs
_COUNTS = ("One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine", "Ten")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")


def tracked_noun(scenario: Scenario) -> str:
    return "beds" if scenario.tracks_beds else "people"


def wave_name(number: int) -> str:
    """Such as "second wave" for 2, or "wave 11"."""
    return f"{_ORDINALS[number - 1]} wave" if number <= len(_ORDINALS) else f"wave {number}"


def either(clusters: Sequence[Cluster], text: Callable[[Estimate], str] = Estimate.text, noun: str = "") -> str:
    """Such as "480 deaths", or "480 deaths (62 % of runs) or 5 (38 %)"."""
    first = f"{text(clusters[0].estimate)} {noun}".rstrip()
    if len(clusters) == 1:
        return first
    second = f"{text(clusters[1].estimate)} ({percent(clusters[1].share)})"
    return f"{first} ({percent(clusters[0].share)} of runs) or {second}"


def size_words(wave: Wave) -> str:
    """A wave's mean peak, to three digits however wide the spread, so that like heights can be told apart."""
    return rounded(wave.peak_size.mean, wave.peak_size.mean / 100)


def peak_words(scenario: Scenario, wave: Wave, with_noun: bool = True) -> str:
    size = f"{size_words(wave)} {tracked_noun(scenario)}" if with_noun else size_words(wave)
    return f"{size} around {scenario.when(wave.peak_day.mean)}"


def _listed(scenario: Scenario, waves: Sequence[Wave]) -> str:
    parts = []
    for wave in waves:
        how_often = "" if wave.share >= NEARLY_ALL else f" (in {percent(wave.share)} of runs)"
        parts.append(peak_words(scenario, wave, with_noun=wave is waves[0]) + how_often)
    return f"{', '.join(parts[:-1])} and {parts[-1]}"


def _which_is_highest(waves: Sequence[Wave]) -> str:
    number, wave = max(enumerate(waves, 1), key=lambda numbered: numbered[1].highest)
    name = f"The {_ORDINALS[number - 1]}" if number <= len(_ORDINALS) else f"Wave {number}"
    adjective = "higher" if len(waves) == 2 else "highest"
    how_often = "" if wave.highest == 1 else f" in {percent(wave.highest)} of runs"
    return f"{name} is the {adjective}{how_often}"


def several_waves(scenario: Scenario, waves: Sequence[Wave], is_peak_known: bool = True) -> str:
    """A sentence or two on two or more waves: when they peak, and which is the highest."""
    count = _COUNTS[len(waves) - 1] if len(waves) <= len(_COUNTS) else str(len(waves))
    if len(waves) > MOST_LISTED:
        first, last = (scenario.when(wave.peak_day.mean) for wave in (waves[0], waves[-1]))
        highest = max(waves, key=lambda wave: wave.highest)
        if sum(wave.share for wave in waves) < len(waves) - 1:  # few runs have them all
            usual = f" In {percent(highest.highest)}, the highest is about {peak_words(scenario, highest)}."
            return f"Runs peak at different times, from around {first} to {last}.{usual if is_peak_known else ''}"
        size = f" {_which_is_highest(waves)}: about {peak_words(scenario, highest)}." if is_peak_known else ""
        return f"{count} waves, from around {first} to {last}.{size}"
    listed = f"{count} waves: about {_listed(scenario, waves)}."
    are_alternatives = sum(wave.share for wave in waves) < 1 + (1 - NEARLY_ALL)
    return listed if are_alternatives or not is_peak_known else f"{listed} {_which_is_highest(waves)}."
