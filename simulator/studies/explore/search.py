"""Where on a line of candidates a target is met, without assuming that more effort is always better."""

import math
from collections.abc import Iterable, Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

SCAN_STEPS = 20
DIPS = 2  # failing dips that are searched for a window narrower than the scan's step
AROUND = (0, 1, 2, 4, 8, 16)  # steps from the answer at which its sampling error is probed


class Verdict(NamedTuple):
    works: bool
    sure: bool  # beyond sampling error
    score: float  # the lower, the nearer to working
    complete: bool  # it has had all its runs

    @property
    def ruled_out(self) -> bool:
        return self.sure and not self.works


Verdicts = Mapping[int, Verdict]  # by place in the line, which runs from the least effort to the most


def scan(count: int) -> list[int]:
    return sorted({*range(0, count, math.ceil((count - 1) / SCAN_STEPS) or 1), count - 1})


def _dips(known: Verdicts) -> list[tuple[int, int]]:
    """The gaps on either side of the lowest failing local minima."""
    places, found = sorted(known), []
    for before, place, after in zip([places[0], *places], places, [*places[1:], places[-1]], strict=False):
        around = [known[each] for each in (before, place, after)]
        scores = [each.score for each in around]
        if not any(each.works for each in around) and scores[1] == min(scores) < max(scores):
            found.append((scores[1], before, place, after))
    return [gap for _, *three in sorted(found)[:DIPS] for gap in pairwise(three)]


def _edges(known: Verdicts) -> list[tuple[int, int]]:
    """The gaps in which windows begin and end. Failures within one are chance, and not worth more runs."""
    firsts, lasts = set[int](), set[int]()
    for stretch in stretches(known):
        working = [place for place in stretch if known[place].works]
        firsts.add(working[0])
        lasts.update(working[-1:] if stretch[-1] < max(known) else ())
    return [(a, b) for a, b in pairwise(sorted(known)) if b in firsts or a in lasts]


def _in_doubt(known: Verdicts, places: Iterable[int]) -> list[int]:
    return [each for each in sorted(set(places)) if not (known[each].complete or known[each].ruled_out)]


def next_places(known: Verdicts) -> list[int]:
    """Candidates to try, or if tried to give all their runs. None once the working values are known."""
    edges, working = _edges(known), sorted(place for place in known if known[place].works)
    ends = [each for edge in edges for each in edge]
    # A near miss comes first: halving towards one that works after all would creep along a step at a time.
    near_misses = _in_doubt(known, (each for each in ends if not known[each].works))
    halfway = sorted({(a + b) // 2 for a, b in (*edges, *_dips(known)) if b - a > 1})
    if not working:
        return halfway or _in_doubt(known, sorted(known, key=lambda place: known[place].score)[:DIPS])
    around = [each for direction in (-1, 1) for each in _next_unsettled(known, working[0], direction)]
    return near_misses or halfway or _in_doubt(known, [*ends, working[0]]) or around


def _next_unsettled(known: Verdicts, answer: int, direction: int) -> list[int]:
    """Going out from the answer, until a candidate works or fails beyond sampling error."""
    for place in (answer + direction * step for step in AROUND if step or direction > 0):
        if not 0 <= place <= max(known) or (place in known and known[place].sure):
            break
        if place not in known or not known[place].complete:
            return [place]
    return []


def stretches(known: Verdicts) -> list[list[int]]:
    """Neighbours among which some work and none is ruled out, so that chance alone splits no window."""
    groups = [list(group) for _, group in groupby(sorted(known), lambda place: known[place].ruled_out)]
    return [group for group in groups if any(known[place].works for place in group)]
