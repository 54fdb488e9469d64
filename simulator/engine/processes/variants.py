"""The arrival of each variant's first cases: among the susceptible, or failing them the immune whom it escapes."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import product

import numpy as np

from simulator.engine.cells import cell_mask
from simulator.engine.processes.imports import infect, infections, susceptible_in
from simulator.engine.processes.process import Process
from simulator.engine.randomness import Purpose, RandomStream, ratio
from simulator.engine.reachable import ScheduledMove
from simulator.engine.state import State
from simulator.scenario import Scenario
from simulator.scenario.derived.rates import rates_of
from simulator.scenario.derived.strata.variants import Strains, by_arrival, strains_before
from simulator.scenario.records.measures import Variant


class Variants(Process):
    @staticmethod
    def is_used(scenario: Scenario) -> bool:
        return bool(scenario.variants)

    @cached_property
    def _ways_in(self) -> dict[str, list[int]]:
        """The compartments to which the susceptible's infections lead, each with those transitions."""
        model = self.split.model
        into_illness = [t for t, step in enumerate(model.transitions) if step.infectious and step.target in model.ill]
        of_susceptible = [t for t in into_illness if model.transitions[t].source == model.compartments[0]]
        ways_in: dict[str, list[int]] = {}
        for t in of_susceptible or into_illness[:1]:
            ways_in.setdefault(model.transitions[t].target, []).append(t)
        return ways_in

    def _immune_to_earlier(self, variant: Variant) -> list[int]:
        """The classes of the immune whom it can infect."""
        if variant.escape == 0:
            return []
        earlier = strains_before(self.scenario, variant)
        immune = self.split.classes_in(self.split.model.all_immune)
        return [c for c in immune if self.split.classes[c].level(Strains.name) in earlier]

    def openings(self) -> Iterable[ScheduledMove]:
        for variant, compartment in product(self.scenario.variants, self._ways_in):
            sources = [*susceptible_in(self.split), *self._immune_to_earlier(variant)]
            yield from infections(self.split, variant.start, sources, compartment, variant.name)

    def _plain_rates(self) -> np.ndarray:
        """[run or 1, cell, transition] of the model's own transitions."""
        groups = len(self.scenario.population.groups)
        of_one_place = {path: values[:, :groups] for path, values in self.draws.items()}
        return np.tile(rates_of(self.scenario, of_one_place).transition, (1, self.scenario.place_count, 1))

    def _shared_out(self, stream: RandomStream, cases: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        """Each compartment with its part of `cases` [run, group]. As with any infections, the rates decide."""
        *all_but_last, last = self._ways_in
        rates = self._plain_rates() if all_but_last else np.empty(0)
        for place, name in enumerate(all_but_last):
            ways_left = [t for ways in list(self._ways_in.values())[place:] for t in ways]
            share = ratio(rates[:, :, self._ways_in[name]].sum(axis=2), rates[:, :, ways_left].sum(axis=2))
            part = stream.binomial_by_group(cases, share)
            cases = cases - part
            yield name, part
        yield last, cases

    def start_day(self, state: State) -> None:
        arriving = [(index, variant) for index, variant in by_arrival(self.scenario) if variant.start == state.day]
        if not arriving:
            return
        stream = self.stream(state, Purpose.VARIANTS)
        wanted = {}
        for index, variant in arriving:
            cases = self.draws[f"variants.{index}.cases"][:, 0]
            wanted[variant.name] = stream.whole(np.broadcast_to(cases, len(state.people)))
        variants = [variant for _, variant in arriving]
        missing = self._seed(state, stream, variants, wanted, susceptible_in(self.split))
        escaping = [variant for variant in variants if variant.escape != 0]
        if escaping:
            self._seed(state, stream, escaping, missing, self._immune_to_earlier(escaping[0]))

    def _seed(
        self,
        state: State,
        stream: RandomStream,
        variants: list[Variant],
        wanted: dict[str, np.ndarray],
        sources: list[int],
    ) -> dict[str, np.ndarray]:
        """Infect the `wanted` [run] of each variant among some classes. Returns how many were not to be had."""
        available = state.people[:, :, sources].sum(axis=2)
        claims = []
        for variant in variants:
            within_reach = available * cell_mask(self.scenario, variant)
            claims.append(stream.pick(within_reach, np.minimum(wanted[variant.name], within_reach.sum(axis=1))))
        missing = {}
        for variant, cases in zip(variants, stream.rationed(claims, available), strict=True):
            for compartment, part in self._shared_out(stream, cases):
                infect(self, state, stream, part, sources, compartment, variant.name)
            missing[variant.name] = np.maximum(wanted[variant.name] - cases.sum(axis=1), 0)
        return missing
