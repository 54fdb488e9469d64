"""What results report: sums of a split model's classes and moves, under the model's own names."""

from dataclasses import dataclass
from functools import lru_cache

from simulator.model.spec import Model
from simulator.model.strata import SplitModel
from simulator.scenario.derived.strata import split_model
from simulator.scenario.records.fields import ScenarioFields

NEW_CASES = "new_onsets"  # the flow of those who become cases
FROM_OUTSIDE = "cases from outside"  # its part that arrives as a case, by an import or with a variant
IMPORTED = "new_imported"  # all who are infected in those two ways, which only places count


def _entering(model: Model, names: tuple[str, ...]) -> list[int]:
    """The transitions that lead into some compartments from outside them."""
    return [t for t, step in enumerate(model.transitions) if step.target in names and step.source not in names]


def daily_flows(model: Model) -> dict[str, list[int]]:
    """The model's own daily counts, each with the transitions that it adds up."""
    flows = {
        "new_infections": [t for t, transition in enumerate(model.transitions) if transition.is_counted],
        "new_deaths": _entering(model, model.dead),
    }
    for name in model.admissions:
        flows[f"new_{name}"] = _entering(model, (name,))
    if len(model.admissions) > 1:
        # A move from the ward to intensive care is no second admission.
        flows["new_admissions"] = _entering(model, model.admissions)
    return flows


@dataclass(frozen=True, eq=False)
class Series:
    stocks: dict[str, list[int]]  # people now, each with its classes; the model's compartments come first
    flows: dict[str, list[int]]  # counts over the day before, each with its places among the `counts`
    counts: dict[str, list[int]]  # what a state counts, each with its moves
    arrivals: dict[str, list[int]]  # like flows, for every compartment; results keep only those of admissions

    @property
    def names(self) -> list[str]:
        """The series that results keep, in the order of a block's values."""
        return [*self.stocks, *self.flows]

    @property
    def watchable(self) -> list[str]:
        """The series that a trigger may watch."""
        return list(dict.fromkeys([*self.names, *self.arrivals]))


@lru_cache(maxsize=64)
def _series_of(split: SplitModel, counts_cases: bool, counts_imported: bool) -> Series:
    model = split.model
    stocks = {name: split.classes_in([name]) for name in model.compartments}
    flows = daily_flows(model)
    counts: dict[str, list[int]] = {str(t): [] for t in range(len(model.transitions))}
    for index, move in enumerate(split.moves):
        if move.origin is not None:
            counts[str(move.origin)].append(index)
    for stratum in split.strata:
        stocks |= stratum.stocks(split)
        for name, moves in stratum.flows(split).items():
            flows[name] = [len(counts)]  # the place that its count is about to take
            counts[name] = moves
    if split.confined is not None:
        stocks["people:confined"] = split.confined
    if counts_cases:
        flows[NEW_CASES] = [*_entering(model, model.cases), len(counts)]
        counts[FROM_OUTSIDE] = []  # no move brings them; the process counts them
    if counts_imported:
        counts[IMPORTED] = []  # likewise
    arrivals = {f"new_{name}": _entering(model, (name,)) for name in model.compartments}
    return Series(stocks, flows, counts, arrivals)


def series_of(scenario: ScenarioFields) -> Series:
    counts_imported = bool(scenario.places and (scenario.imports or scenario.variants))
    return _series_of(split_model(scenario), scenario.counts_cases, counts_imported)


@lru_cache(maxsize=64)
def _by_place(series: Series, tracked: tuple[str, ...], flows: tuple[str, ...]) -> Series:
    stocks = {"tracked": [c for name in tracked for c in series.stocks[name]]}
    kept = {name: series.flows[name] for name in flows if name in series.flows}
    if IMPORTED in series.counts:
        kept[IMPORTED] = [list(series.counts).index(IMPORTED)]
    return Series(stocks, kept, series.counts, {})


def series_by_place(scenario: ScenarioFields) -> Series:
    """The few that results keep for each place. All of them would take gigabytes with hundreds of places."""
    flows = (*daily_flows(scenario.resolved_model), "new_stopped")
    return _by_place(series_of(scenario), scenario.tracked_compartments, flows)
