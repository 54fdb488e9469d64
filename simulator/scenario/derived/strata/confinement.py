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
    return "to be isolated " + "+".join(str(rule.intervention + 1) for rule in sorted(rules))


def _quarantined(rule: Rule) -> str:
    """The level of the contacts whom this rule has sent home."""
    return f"quarantined {rule.intervention + 1}"


def _act_together(first: Intervention, second: Intervention) -> bool:
    """Whether two interventions share a group and a day."""
    if first.groups and second.groups and set(first.groups).isdisjoint(second.groups):
        return False
    return bool(((first.began() >= 0) & (second.began() >= 0)).any())


def _sets_that_can_meet(scenario: ScenarioFields, rules: list[Rule]) -> list[tuple[Rule, ...]]:
    """Each set of the rules that can all be on their way to one case."""

    def can_meet(first: Rule, second: Rule) -> bool:
        find_at_other_times = first.finds != second.finds
        measures = scenario.interventions
        return find_at_other_times or _act_together(measures[first.intervention], measures[second.intervention])

    sets: list[tuple[Rule, ...]] = []
    for place, rule in enumerate(rules):
        partners = {other for other in rules[:place] if can_meet(other, rule)}
        widened = [(*others, rule) for others in sets if partners.issuperset(others)]
        sets += [(rule,), *widened]
        if len(sets) > limits.SPLIT_COMPARTMENTS:
            raise LimitError("too many isolations with a delay act at once; join some of them", "interventions")
    return sets


def _taken_by(rule: Rule, move: Move, level: str) -> Move:
    """The rule's share of a move, which ends at `level`."""
    return replace(
        move,
        rate=product(move.rate, f"{rule.path}.share"),
        target=move.target.at(Confinement.name, level),
        needs=(*move.needs, rule.intervention),
    )


def _missed_by(rule: Rule, move: Move) -> Move:
    """What the rule's share leaves of a move."""
    return replace(move, rate=product(move.rate, rest_of(f"{rule.path}.share")))


def _infecting_contacts(split: SplitModel) -> list[Move]:
    """The infections of the susceptible, added up where the same cases drive them. Each stays at its source."""
    model = split.model
    infections: dict[object, Move] = {}
    for move in split.moves:
        is_of_susceptible = move.source.compartment == model.compartments[0]
        if move.infectious and is_of_susceptible and move.target.compartment in model.infected:
            key = (move.source, move.infectious)
            total = ("+", infections[key].rate, move.rate) if key in infections else move.rate
            infections[key] = Move(move.source, move.source, total, move.infectious, contact=move.contact)
    return list(infections.values())


@dataclass(frozen=True)
class Confinement(Stratum):
    name = "confinement"
    isolations: tuple[Rule, ...]
    quarantines: tuple[Rule, ...]  # the longest stay first, which holds for a contact whom several trace
    waits: tuple[tuple[Rule, ...], ...]  # the rules behind each level of those to be isolated
    infectious: tuple[str, ...]  # a weight of zero does not count

    @classmethod
    def of(cls, scenario: ScenarioFields) -> Self | None:
        if not any(measure.isolation or measure.quarantine for measure in scenario.interventions):
            return None
        model = scenario.resolved_model
        zeros = (0, (0,) * len(scenario.population.groups))
        infectious = model.infectious_without(name for name, value in scenario.parameters.items() if value in zeros)

        def found_by(part: Isolation | Quarantine) -> tuple[str, ...]:
            return tuple(name for name in infectious if not (part.by_symptoms and name in model.without_symptoms))

        isolations = []
        days_at_home = {}
        for index, measure in enumerate(scenario.interventions):
            path = f"interventions.{index}"
            if isolation := measure.isolation:
                isolations.append(Rule(index, f"{path}.isolation", found_by(isolation), bool(isolation.after_days)))
            if quarantine := measure.quarantine:
                rule = Rule(index, f"{path}.quarantine", found_by(quarantine))
                days_at_home[rule] = median_of(quarantine.days)
        quarantines = sorted(days_at_home, key=lambda rule: -days_at_home[rule])
        waits = _sets_that_can_meet(scenario, [rule for rule in isolations if rule.is_delayed])
        free = [Level(_to_be_isolated(rules)) for rules in waits]
        confined_names = (ISOLATED, *map(_quarantined, quarantines))
        confined = [Level(name, susceptibility=0.0, infectiousness=0.0) for name in confined_names]
        return cls((*free, *confined), tuple(isolations), tuple(quarantines), tuple(waits), infectious)

    @cached_property
    def _rules_behind(self) -> dict[str, tuple[Rule, ...]]:
        return {_to_be_isolated(rules): rules for rules in self.waits}

    def holds(self, model: Model, plain: Class, level: str) -> bool:
        is_quarantine = level != ISOLATED and level not in self._rules_behind
        if is_quarantine:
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
        model = split.model
        moves = [move]
        if move.infectious and move.target.compartment in model.infected:
            moves = self._traced(move)
        for rule in self.isolations:
            if move.target.compartment in rule.finds and move.source.compartment not in model.after_onset(rule.finds):
                moves = [part for branch in moves for part in self._isolated(branch, rule)]
        return moves

    def _isolated(self, move: Move, rule: Rule) -> list[Move]:
        """A move into sight of an isolation, parted into those whom it finds and those whom it misses."""
        level = move.target.level(self.name)
        level_if_found = self.once_found(level, rule)
        if level_if_found == level:
            return [move]
        return [_taken_by(rule, move, level_if_found), _missed_by(rule, move)]

    def _by_tracers(self, move: Move) -> list[tuple[Move, tuple[Rule, ...]]]:
        """A move that contacts drive, parted by the quarantines that know of the case who was met."""
        cases: dict[tuple[Rule, ...], list[tuple[Class, Node]]] = {}
        for case, weight in move.infectious:
            is_idle = case.compartment not in self.infectious  # it infects nobody, so it needs no part of its own
            rules = tuple(rule for rule in self.quarantines if is_idle or case.compartment in rule.finds)
            cases.setdefault(rules, []).append((case, weight))
        return [(replace(move, infectious=tuple(some)), rules) for rules, some in cases.items()]

    def _traced(self, infection: Move) -> list[Move]:
        """An infection, parted by who traces it. Traced contacts who were infected stay in until they recover.

        The last part keeps every case as its source, so that a run is as without the quarantine until that starts.
        """
        if not self.quarantines or infection.target.level(self.name) != PLAIN:
            return [infection]
        parts = []
        for rest, tracers in self._by_tracers(infection):
            tracers_first = sorted(self.quarantines, key=lambda rule: rule not in tracers)
            for rule in tracers_first:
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
        weights: dict[Class, dict[Class, Node]] = {}
        for move in _infecting_contacts(split):
            weights.setdefault(move.source, {}).update(move.infectious)
            capped = tuple((case, weight if weight == 1 else ("min", weight, 1.0)) for case, weight in move.infectious)
            yield replace(move, rate=("max", rest_of(move.rate), 0.0), infectious=capped)
        for source, weight_of in weights.items():
            milder = [case for case, weight in weight_of.items() if weight != 1 and case.compartment in self.infectious]
            if milder:
                shortfalls = tuple((case, ("max", rest_of(weight_of[case]), 0.0)) for case in milder)
                yield Move(source, source, 1.0, shortfalls)

    def _sent_home(self, apart: SplitModel) -> Iterable[Move]:
        """The moves into quarantine of traced contacts who were not infected."""
        if not self.quarantines:
            return
        for contact in self._harmless_contacts(apart):
            for untraced, tracers in self._by_tracers(contact):
                for rule in tracers:
                    yield _taken_by(rule, untraced, _quarantined(rule))
                    untraced = _missed_by(rule, untraced)

    def joined(self, apart: SplitModel) -> Iterable[Move]:
        branched = [branch for move in apart.moves for branch in self.branches(apart, move)]
        return (*branched, *self._sent_home(apart), *self.changes(apart))

    def changes(self, split: SplitModel) -> Iterable[Move]:
        rule_at = {_quarantined(rule): rule for rule in self.quarantines}
        for people in split.classes:
            level = people.level(self.name)
            for rule in self._rules_behind.get(level, ()):
                yield Move(people, people.at(self.name, ISOLATED), ("/", 1.0, f"{rule.path}.after_days"))
            if level in rule_at:
                yield Move(people, people.at(self.name, PLAIN), ("/", 1.0, f"{rule_at[level].path}.days"))

    def stocks(self, split: SplitModel) -> dict[str, list[int]]:
        confined = {level.name for level in self.levels if level.infectiousness == 0}
        return {"people:confined": [c for c in split.living if split.classes[c].level(self.name) in confined]}
