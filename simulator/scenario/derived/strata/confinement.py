"""Isolation of cases and quarantine of their contacts. The confined neither infect nor are infected."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

from simulator import limits
from simulator.errors import LimitError
from simulator.model.expressions import Node, product, rest_of
from simulator.model.spec import Model
from simulator.model.strata import PLAIN, Class, Level, Move, SplitModel, Stratum
from simulator.scenario.records.fields import ScenarioFields
from simulator.scenario.records.measures import Intervention, Isolation, Quarantine
from simulator.scenario.records.uncertainty import median_of

ISOLATED = "isolated"


class Rule(NamedTuple):
    """An intervention's isolation or quarantine."""

    intervention: int
    path: str
    finds: tuple[str, ...]  # the compartments in which it knows of cases
    is_delayed: bool = False


def _to_be_isolated(rules: Iterable[Rule]) -> str:
    """The level of the cases whom these rules will find. The earliest find counts."""
    return "to be isolated " + "+".join(str(each.intervention + 1) for each in sorted(rules))


def _quarantined(rule: Rule) -> str:
    return f"quarantined {rule.intervention + 1}"


def _act_together(first: Intervention, second: Intervention) -> bool:
    if first.groups and second.groups and set(first.groups).isdisjoint(second.groups):
        return False
    return bool(((first.began() >= 0) & (second.began() >= 0)).any())


def _sets_that_can_meet(scenario: ScenarioFields, rules: list[Rule]) -> list[tuple[Rule, ...]]:
    """Each set of the rules that can all be on their way to one case."""

    def can_meet(first: Rule, second: Rule) -> bool:
        find_at_other_times = first.finds != second.finds
        measures = scenario.interventions
        return find_at_other_times or _act_together(measures[first.intervention], measures[second.intervention])

    found: list[tuple[Rule, ...]] = []
    for place, rule in enumerate(rules):
        met = {other for other in rules[:place] if can_meet(other, rule)}
        found += [(rule,), *((*others, rule) for others in found if met.issuperset(others))]
        if len(found) > limits.SPLIT_COMPARTMENTS:
            raise LimitError("too many isolations with a delay act at once; join some of them", "interventions")
    return found


def _taken_by(rule: Rule, move: Move, level: str) -> Move:
    return replace(
        move,
        rate=product(move.rate, f"{rule.path}.share"),
        target=move.target.at(Confinement.name, level),
        needs=(*move.needs, rule.intervention),
    )


def _missed_by(rule: Rule, move: Move) -> Move:
    return replace(move, rate=product(move.rate, rest_of(f"{rule.path}.share")))


@dataclass(frozen=True)
class Confinement(Stratum):
    name = "confinement"
    isolations: tuple[Rule, ...]
    quarantines: tuple[Rule, ...]  # the longest stay first, which holds for a contact whom several trace
    waits: tuple[tuple[Rule, ...], ...]  # the rules behind each level of those to be isolated
    infectious: tuple[str, ...]  # a weight of zero does not count

    @classmethod
    def of(cls, scenario: ScenarioFields) -> Self | None:
        if not any(each.isolation or each.quarantine for each in scenario.interventions):
            return None
        model = scenario.resolved_model
        zeros = (0, (0,) * len(scenario.population.groups))
        infectious = model.infectious_without(name for name, value in scenario.parameters.items() if value in zeros)

        def found_by(part: Isolation | Quarantine) -> tuple[str, ...]:
            return tuple(name for name in infectious if not (part.by_symptoms and name in model.without_symptoms))

        isolations, stays = [], {}
        for index, each in enumerate(scenario.interventions):
            path = f"interventions.{index}"
            if isolation := each.isolation:
                isolations.append(Rule(index, f"{path}.isolation", found_by(isolation), bool(isolation.after_days)))
            if quarantine := each.quarantine:
                stays[Rule(index, f"{path}.quarantine", found_by(quarantine))] = median_of(quarantine.days)
        quarantines = sorted(stays, key=lambda rule: -stays[rule])
        waits = _sets_that_can_meet(scenario, [each for each in isolations if each.is_delayed])
        free = [Level(_to_be_isolated(rules)) for rules in waits]
        confined = [Level(name, 0.0, 0.0) for name in (ISOLATED, *map(_quarantined, quarantines))]
        return cls((*free, *confined), tuple(isolations), tuple(quarantines), tuple(waits), infectious)

    @cached_property
    def _rules_behind(self) -> dict[str, tuple[Rule, ...]]:
        return {_to_be_isolated(rules): rules for rules in self.waits}

    def holds(self, model: Model, plain: Class, level: str) -> bool:
        if level != ISOLATED and level not in self._rules_behind:
            return plain.compartment == model.compartments[0]
        if level == ISOLATED and self.quarantines:  # the traced are confined from their infection on
            return plain.compartment in model.infected
        return plain.compartment in model.after_onset(self.infectious)

    def once_found(self, level: str, rule: Rule) -> str:
        """The level of a case at `level` whom one more isolation finds."""
        if level == ISOLATED or not rule.is_delayed:
            return ISOLATED
        joined = _to_be_isolated({*self._rules_behind.get(level, ()), rule})
        return joined if joined in self._rules_behind else level

    def branches(self, split: SplitModel, move: Move) -> Iterable[Move]:
        model, moves = split.model, [move]
        if move.infectious and move.target.compartment in model.infected:
            moves = self._traced(move)
        for rule in self.isolations:
            if move.target.compartment in rule.finds and move.source.compartment not in model.after_onset(rule.finds):
                moves = [part for each in moves for part in self._isolated(each, rule)]
        return moves

    def _isolated(self, move: Move, rule: Rule) -> list[Move]:
        level = move.target.level(self.name)
        found = self.once_found(level, rule)
        return [move] if found == level else [_taken_by(rule, move, found), _missed_by(rule, move)]

    def _by_tracers(self, move: Move) -> list[tuple[Move, tuple[Rule, ...]]]:
        """A move that contacts drive, parted by the quarantines that know of the case who was met."""
        cases: dict[tuple[Rule, ...], list[tuple[Class, Node]]] = {}
        for case, weight in move.infectious:
            is_idle = case.compartment not in self.infectious  # it infects nobody, so it needs no part of its own
            rules = tuple(each for each in self.quarantines if is_idle or case.compartment in each.finds)
            cases.setdefault(rules, []).append((case, weight))
        return [(replace(move, infectious=tuple(some)), rules) for rules, some in cases.items()]

    def _traced(self, infection: Move) -> list[Move]:
        """Traced contacts who were infected stay in until they recover.

        The last part keeps every case as its source, so that a run is as without the quarantine until that starts.
        """
        if not self.quarantines or infection.target.level(self.name) != PLAIN:
            return [infection]
        parts = []
        for rest, tracers in self._by_tracers(infection):
            for rule in sorted(self.quarantines, key=lambda each: each not in tracers):
                parts.append(_taken_by(rule, rest, ISOLATED if rule in tracers else PLAIN))
                rest = _missed_by(rule, rest)
        for rule in self.quarantines:
            infection = _missed_by(rule, infection)
        return [*parts, infection]

    def _harmless_contacts(self, split: SplitModel) -> Iterable[Move]:
        """The contacts between cases and the susceptible that do not infect.

        A contact infects with the chance rate × weight. The rest, 1 − rate × weight, is no such product.
        So it is given in two parts: (1 − rate) × weight, and 1 − weight.
        """
        model = split.model
        infections: dict[object, Move] = {}
        for move in split.moves:
            is_first_infection = move.source.compartment == model.compartments[0]
            if move.infectious and is_first_infection and move.target.compartment in model.infected:
                key = (move.source, move.infectious)
                total = ("+", infections[key].rate, move.rate) if key in infections else move.rate
                infections[key] = Move(move.source, move.source, total, move.infectious, contact=move.contact)
        weights: dict[Class, dict[Class, Node]] = {}
        for move in infections.values():
            weights.setdefault(move.source, {}).update(move.infectious)
            capped = tuple((case, weight if weight == 1 else ("min", weight, 1.0)) for case, weight in move.infectious)
            yield replace(move, rate=("max", rest_of(move.rate), 0.0), infectious=capped)
        for source, weight_of in weights.items():
            milder = [case for case, weight in weight_of.items() if weight != 1 and case.compartment in self.infectious]
            if milder:
                yield Move(
                    source, source, 1.0, tuple((case, ("max", rest_of(weight_of[case]), 0.0)) for case in milder)
                )

    def _sent_home(self, apart: SplitModel) -> Iterable[Move]:
        for contact in self._harmless_contacts(apart) if self.quarantines else ():
            for untraced, tracers in self._by_tracers(contact):
                for rule in tracers:
                    yield _taken_by(rule, untraced, _quarantined(rule))
                    untraced = _missed_by(rule, untraced)

    def joined(self, apart: SplitModel) -> Iterable[Move]:
        branched = [each for move in apart.moves for each in self.branches(apart, move)]
        return (*branched, *self._sent_home(apart), *self.changes(apart))

    def changes(self, split: SplitModel) -> Iterable[Move]:
        stays = {_quarantined(rule): rule for rule in self.quarantines}
        for each in split.classes:
            level = each.level(self.name)
            for rule in self._rules_behind.get(level, ()):
                yield Move(each, each.at(self.name, ISOLATED), ("/", 1.0, f"{rule.path}.after_days"))
            if level in stays:
                yield Move(each, each.at(self.name, PLAIN), ("/", 1.0, f"{stays[level].path}.days"))

    def stocks(self, split: SplitModel) -> dict[str, list[int]]:
        confined = {each.name for each in self.levels if each.infectiousness == 0}
        return {"people:confined": [c for c in split.living if split.classes[c].level(self.name) in confined]}
