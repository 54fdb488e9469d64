"""Where on a line of candidates a target is met, without assuming that more effort is always better."""

import math
from collections.abc import Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

SCAN_STEPS = 20
DIPS = 2  # failing dips that are searched for a window narrower than the scan's step
MOST_BEYOND = 4  # candidates past the answer that get all runs, to find one that surely works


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


def to_try(known: Verdicts) -> list[int]:
    """Untried candidates: halfway across each edge between working and failing, and beside dips."""
    edges = [(a, b) for a, b in pairwise(sorted(known)) if known[a].works != known[b].works]
    return sorted({(a + b) // 2 for a, b in (*edges, *_dips(known)) if b - a > 1})


def to_complete(known: Verdicts) -> list[int]:
    """Candidates whose few runs leave in doubt where the working values begin and end."""
    places = sorted(known)
    edges = {each for a, b in pairwise(places) if known[a].works != known[b].works for each in (a, b)}
    working = [place for place in places if known[place].works]
    if not working:
        edges = set(sorted(places, key=lambda place: known[place].score)[:DIPS])
    doubtful = [each for each in sorted(edges | {*working[:1]}) if not (known[each].complete or known[each].ruled_out)]
    if doubtful or not working:
        return doubtful
    beyond = [place for place in stretches(known)[0] if place >= working[0]][: MOST_BEYOND + 1]
    unsettled = next((place for place in beyond if known[place].sure or not known[place].complete), None)
    return [] if unsettled is None or known[unsettled].sure else [unsettled]


def stretches(known: Verdicts) -> list[list[int]]:
    """Neighbours among which some work and none is ruled out, so that chance alone splits no window."""
    groups = [list(group) for _, group in groupby(sorted(known), lambda place: known[place].ruled_out)]
    return [group for group in groups if any(known[place].works for place in group)]
