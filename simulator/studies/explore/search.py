"""Where on a line of candidates a target is met, without assuming that more effort is always better."""

import math
from collections.abc import Iterable, Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

SCAN_STEPS = 20
DIPS = 2  # failing dips that are searched for a window narrower than the scan's step
AROUND = (0, 1, 2, 4, 8, 16)  # steps from the answer at which its sampling error is probed


class Verdict(NamedTuple):
    """What the runs so far say of one candidate."""

    works: bool
    is_sure: bool  # beyond sampling error
    score: float  # the lower, the nearer to working
    is_complete: bool  # it has had all its runs

    @property
    def is_ruled_out(self) -> bool:
        return self.is_sure and not self.works


Verdicts = Mapping[int, Verdict]  # by place in the line, which runs from the least effort to the most


def scan(count: int) -> list[int]:
    """Evenly spaced places among `count` candidates, with the first and the last."""
    last = count - 1
    step = math.ceil(last / SCAN_STEPS) or 1
    return sorted({*range(0, count, step), last})


def working(known: Verdicts, places: Iterable[int]) -> list[int]:
    """Those of `places` that work, from the least effort to the most."""
    return [place for place in sorted(places) if known[place].works]


def stretches(known: Verdicts) -> list[list[int]]:
    """Neighbours among which some work and none is ruled out, so that chance alone splits no window."""
    groups = [list(group) for _, group in groupby(sorted(known), lambda place: known[place].is_ruled_out)]
    return [group for group in groups if working(known, group)]


def _dips(known: Verdicts) -> list[tuple[int, int]]:
    """The gaps on either side of the lowest failing local minima."""
    places = sorted(known)
    padded = [places[0], *places, places[-1]]
    minima = []
    for before, place, after in zip(padded, padded[1:], padded[2:], strict=False):
        neighbourhood = (known[before], known[place], known[after])
        scores = [verdict.score for verdict in neighbourhood]
        is_minimum = known[place].score == min(scores) < max(scores)
        if is_minimum and not any(verdict.works for verdict in neighbourhood):
            minima.append((known[place].score, before, place, after))

    gaps = []
    for _, before, place, after in sorted(minima)[:DIPS]:
        gaps += [(before, place), (place, after)]
    return gaps


def _edges(known: Verdicts) -> list[tuple[int, int]]:
    """The gaps in which windows begin and end. Failures within one are chance, and not worth more runs."""
    firsts: set[int] = set()
    lasts: set[int] = set()
    for stretch in stretches(known):
        window = working(known, stretch)
        firsts.add(window[0])
        if stretch[-1] < max(known):
            lasts.add(window[-1])
    return [(left, right) for left, right in pairwise(sorted(known)) if right in firsts or left in lasts]


def _in_doubt(known: Verdicts, places: Iterable[int]) -> list[int]:
    """Those of `places` that more runs could still change."""
    return [place for place in sorted(set(places)) if not (known[place].is_complete or known[place].is_ruled_out)]


def _next_unsettled(known: Verdicts, answer: int, direction: int) -> list[int]:
    """The first place that needs runs, going out from the answer until one works or fails beyond sampling error."""
    steps = AROUND if direction > 0 else AROUND[1:]  # the answer itself belongs to one side only
    for step in steps:
        place = answer + direction * step
        if not 0 <= place <= max(known):
            break
        if place not in known:
            return [place]
        if known[place].is_sure:
            break
        if not known[place].is_complete:
            return [place]
    return []


def next_places(known: Verdicts) -> list[int]:
    """Candidates to try, or if tried to give more runs. It is empty once the working values are known."""
    edges = _edges(known)
    gaps = [*edges, *_dips(known)]
    halfway = sorted({(left + right) // 2 for left, right in gaps if right - left > 1})
    successes = working(known, known)
    if not successes:
        nearest = sorted(known, key=lambda place: known[place].score)[:DIPS]
        return halfway or _in_doubt(known, nearest)

    answer = successes[0]
    ends = [place for edge in edges for place in edge]
    near_misses = _in_doubt(known, (place for place in ends if not known[place].works))
    around = _next_unsettled(known, answer, -1) + _next_unsettled(known, answer, 1)
    # A near miss comes first: halving towards one that works after all would creep along a step at a time.
    return near_misses or halfway or _in_doubt(known, [*ends, answer]) or around
