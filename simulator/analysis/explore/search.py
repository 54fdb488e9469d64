"""Where on a line of candidates a target is met, without assuming that more effort is always better."""

import math
from collections.abc import Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

SCAN_STEPS = 20
DIPS = 2  # failing dips that are searched for a window narrower than the scan's step
BEYOND = (0, 1, 2, 4, 8, 16)  # steps past the answer that get all runs, until one surely works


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
    firsts, lasts = set(), set()
    for stretch in stretches(known):
        working = [place for place in stretch if known[place].works]
        firsts.add(working[0])
        lasts.update(working[-1:] if stretch[-1] < max(known) else ())
    return [(a, b) for a, b in pairwise(sorted(known)) if b in firsts or a in lasts]


def to_try(known: Verdicts) -> list[int]:
    """Untried candidates: halfway across each edge between working and failing, and beside dips."""
    return sorted({(a + b) // 2 for a, b in (*_edges(known), *_dips(known)) if b - a > 1})


def to_complete(known: Verdicts) -> list[int]:
    """Candidates whose few runs leave in doubt where the working values begin and end."""
    places = sorted(known)
    edges = {each for edge in _edges(known) for each in edge}
    working = [place for place in places if known[place].works]
    if not working:
        edges = set(sorted(places, key=lambda place: known[place].score)[:DIPS])
    doubtful = [each for each in sorted(edges | {*working[:1]}) if not (known[each].complete or known[each].ruled_out)]
    if doubtful or not working:
        return doubtful
    for place in (working[0] + step for step in BEYOND if working[0] + step <= places[-1]):
        if place not in known or not (known[place].complete or known[place].sure):
            return [place]
        if known[place].sure:
            break
    return []


def stretches(known: Verdicts) -> list[list[int]]:
    """Neighbours among which some work and none is ruled out, so that chance alone splits no window."""
    groups = [list(group) for _, group in groupby(sorted(known), lambda place: known[place].ruled_out)]
    return [group for group in groups if any(known[place].works for place in group)]
