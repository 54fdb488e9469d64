"""What results report: sums of a split model's classes and moves, under the model's own names."""

from dataclasses import dataclass
from functools import lru_cache

from simulator.model.spec import Model
from simulator.model.strata import SplitModel
from simulator.scenario.derived.strata import split_model
from simulator.scenario.records.fields import ScenarioFields


def _entering(model: Model, names: tuple[str, ...]) -> list[int]:
    return [t for t, each in enumerate(model.transitions) if each.target in names and each.source not in names]


def daily_flows(model: Model) -> dict[str, list[int]]:
    """The model's own daily counts, each with the transitions that it adds up."""
    return {
        "new_infections": [t for t, each in enumerate(model.transitions) if each.is_counted],
        "new_deaths": _entering(model, model.dead),
        **{f"new_{name}": _entering(model, (name,)) for name in model.admissions},
        # A move from the ward to intensive care is no second admission.
        **({"new_admissions": _entering(model, model.admissions)} if len(model.admissions) > 1 else {}),
    }


@dataclass(frozen=True, eq=False)
class Series:
    stocks: dict[str, list[int]]  # people now, each with its classes; the model's compartments come first
    flows: dict[str, list[int]]  # counts over the day before, each with its places among the `counts`
    counts: dict[str, list[int]]  # what a state counts, each with its moves
    arrivals: dict[str, list[int]]  # like flows, for every compartment; results keep only those of admissions

    @property
    def names(self) -> list[str]:
        return [*self.stocks, *self.flows]

    @property
    def watchable(self) -> list[str]:
        return list(dict.fromkeys([*self.names, *self.arrivals]))


@lru_cache(maxsize=64)
def _series_of(split: SplitModel) -> Series:
    model = split.model
    stocks, flows = {name: split.classes_in([name]) for name in model.compartments}, daily_flows(model)
    counts = {str(t): list[int]() for t in range(len(model.transitions))}
    for index, move in enumerate(split.moves):
        if move.origin is not None:
            counts[str(move.origin)].append(index)
    for stratum in split.strata:
        stocks |= stratum.stocks(split)
        for name, moves in stratum.flows(split).items():
            flows[name], counts[name] = [len(counts)], moves
    arrivals = {f"new_{name}": _entering(model, (name,)) for name in model.compartments}
    return Series(stocks, flows, counts, arrivals)


def series_of(scenario: ScenarioFields) -> Series:
    return _series_of(split_model(scenario))
