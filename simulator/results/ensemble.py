"""The result of a simulation, as labelled tables."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from simulator import plotting
from simulator.engine.block import Block
from simulator.engine.forecast import loop_of
from simulator.engine.plan import Plan
from simulator.engine.randomness import draw_inputs
from simulator.engine.trajectories import Trajectories
from simulator.engine.version import ENGINE_VERSION
from simulator.results import reproduction, variants
from simulator.results.bands import Bands
from simulator.results.caveats import caveats
from simulator.results.headline import Headline, die_out_rule, headline_of
from simulator.results.outcomes import Outcomes, outcomes_of
from simulator.results.peaks import Rectangle, RectangleKind
from simulator.results.places import tables as place_tables
from simulator.results.places.outcomes import PlaceOutcomes
from simulator.results.rectangles import rectangle_around, rectangles_as_json
from simulator.results.waves import Wave
from simulator.scenario.derived.rates import uncertain_inputs
from simulator.scenario.derived.strata import split_model
from simulator.scenario.records.measures import Costs

if TYPE_CHECKING:
    import pandas as pd

TOTAL = "total"  # the label of all groups together
ROWS_AT_ONCE = 200_000  # in one of the `trajectory_chunks`


def _frame(columns: dict[str, Any]) -> pd.DataFrame:
    import pandas as pd  # slow to import, and the dashboard's first view does not need it

    return pd.DataFrame(columns)


def _band_columns(bands: Bands) -> dict[str, np.ndarray]:
    quantiles = {f"q{share * 100:g}": values for share, values in bands.quantiles.items()}
    return {"mean": bands.mean, "sd": bands.sd, "min": bands.minimum, "max": bands.maximum, **quantiles}


def _end_to_end(tables: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """One table from several that have the same columns."""
    if not tables:
        return {}
    return {column: np.concatenate([table[column] for table in tables]) for column in tables[0]}


class Ensemble(Trajectories):
    """The runs of one scenario. Printing it gives the result in a sentence, with any warnings, which are its `notes`.

    `stopped_by` is "runs" for a fixed number, "rule" or "cap" under the stopping rule, and None while runs are missing.
    """

    def __init__(
        self,
        plan: Plan,
        blocks: Sequence[Block],
        count: int,
        stopped_by: str | None = None,
        compute_seconds: float = 0.0,
    ) -> None:
        super().__init__(plan, blocks, count)
        self.stopped_by = stopped_by
        self.compute_seconds = compute_seconds
        self._repriced: dict[Costs, Ensemble] = {}

    def with_costs(self, costs: Costs) -> Ensemble:
        """The same runs at other prices."""
        if costs not in self._repriced:
            plan = replace(self.plan, scenario=self.scenario.model_copy(update={"costs": costs}))
            self._repriced[costs] = Ensemble(plan, self.blocks, self.count, self.stopped_by, self.compute_seconds)
        return self._repriced[costs]

    def __repr__(self) -> str:
        from simulator.results.sentences import describe, outbreak_sentences  # which are written in terms of this class

        noun = "runs" if self.count > 1 else "run"
        heading = f"{self.scenario.name}: {self.count:,} {self.method} {noun}, seed {self.scenario.ensemble.seed}"
        return "\n".join([heading, describe(self), *outbreak_sentences(self), *self.notes])

    def plot(self, series: str = "tracked", group: str | None = None, chart: str = "time", **options: Any) -> Any:
        """Return the dashboard's figure as a Plotly `Figure`.

        `series` is a compartment, a daily flow such as "new_infections", or "rt". `chart` is "time", "peaks", "sizes",
        "age", "run" or "variants". The options are `band` ("95", "90", "50", "range" or "two_sd"), `log`, `per_100k`,
        `median`, `single_runs`, `took_off_only`, `rectangle`, `run` and `dark`.

        With places, "time" takes a `place`. The charts "map" and "ranking" take an `outcome`, which is a column of
        `place_summary` such as "peak_day", or a `day`.

        >>> from epipeak import build_scenario, simulate
        >>> result = simulate(build_scenario("Hungary", "covid", people=50_000, days=150), runs=50)
        >>> result.plot("new_deaths", group="75+", band="50").layout.yaxis.title.text
        'Deaths a day, 75+'
        """
        return plotting.figure(self, series, group, chart, **options)

    @cached_property
    def outcomes(self) -> Outcomes:
        return outcomes_of(self)

    @cached_property
    def by_place(self) -> PlaceOutcomes:
        return PlaceOutcomes(self, self.outcomes)

    @cached_property
    def headline(self) -> Headline:
        return headline_of(self, self.outcomes)

    @cached_property
    def has_reinfections(self) -> bool:
        """Whether infections clearly outnumber the fall in those who can be infected."""
        sources = {
            transition.source for transition in self.scenario.resolved_model.transitions if transition.is_counted
        }
        fall = sum(float((curves[:, 0] - curves[:, -1]).mean()) for curves in map(self.series, sources))
        return bool(self.outcomes.infections.mean() > 1.01 * fall + 1)

    @cached_property
    def rt_bands(self) -> Bands | None:
        """Rt's statistics by day, or None where R0 is infinite."""
        values = reproduction.rt(self)
        return Bands.of(values) if np.isfinite(values).all() else None

    @cached_property
    def notes(self) -> list[str]:
        notes = caveats(self, self.outcomes, self.headline.r0)
        if self.method == "ode" and self.scenario.drift:
            notes.append("The ODE has no chance in it, so transmission does not drift here.")
        if self.stopped_by == "cap":
            notes.append(f"The stopping rule was not met within the cap of {self.count:,} runs.")
        return notes

    def rectangle(self, kind: RectangleKind = "two_sd", share: float = 0.95) -> Rectangle | None:
        """Return the rectangle around the peaks of the wave that is most often the highest.

        It is None unless two runs have peaked, and hardly any is still rising.
        """
        main = self.outcomes.main_wave
        return rectangle_around(self, self.outcomes.waves, main.wave, kind, share) if main else None

    def rectangles(
        self, kind: RectangleKind = "two_sd", share: float = 0.95, place: int | str | None = None
    ) -> list[Rectangle | None]:
        """Return a rectangle for each wave, in all or in one `place`, with None for a wave that only one run has."""
        index = None if place is None else self.place_index(place)
        waves = self.outcomes.waves if index is None else self.by_place.waves[index]
        return [rectangle_around(self, waves, wave, kind, share, index) for wave in waves]

    def _wave_summary(self, wave: Wave) -> dict[str, Any]:
        return {
            "highest": wave.highest,
            "share": wave.share,
            "peak_day": asdict(wave.peak_day),
            "peak_size": asdict(wave.peak_size),
            "rectangles": rectangles_as_json(self, self.outcomes.waves, wave),
        }

    def summary(self) -> dict[str, Any]:
        """Return the headline figures as plain JSON data, as in summary.json. An infinite R0 is None."""
        outcomes = self.outcomes
        main = outcomes.main_wave
        return {
            "name": self.scenario.name,
            "method": self.method,
            "runs": self.count,
            "stopped_by": self.stopped_by,
            "seed": self.scenario.ensemble.seed,
            "events": int(self.per_run(lambda block: block.events).sum()) if self.method == "exact" else None,
            "compute_seconds": self.compute_seconds,
            "version": ENGINE_VERSION,
            "tracked": list(self.scenario.tracked_compartments),
            "last_day": self.last_day,
            "uncertain_inputs": uncertain_inputs(self.scenario),
            **asdict(self.headline),
            "r0": self.headline.r0 if math.isfinite(self.headline.r0) else None,
            "die_out_rule": die_out_rule(self.outcomes),
            "rectangles": rectangles_as_json(self, outcomes.waves, main.wave if main else None),
            "waves": [self._wave_summary(wave) for wave in outcomes.waves],
            "notes": self.notes,
            **({"places": self._places_as_json} if self.scenario.places else {}),
        }

    @property
    def _places_as_json(self) -> list[dict[str, Any]]:
        return place_tables.as_json(place_tables.summary_columns(self.by_place))

    def _dated(self, days: np.ndarray, prefix: str = "") -> dict[str, np.ndarray]:
        """A column of days, and one of their dates if the scenario has a calendar."""
        columns = {f"{prefix}day": days}
        if start := self.scenario.start_date:
            columns[f"{prefix}date"] = (np.datetime64(start) + days).astype(str)
        return columns

    @property
    def _days(self) -> np.ndarray:
        return np.arange(self.last_day + 1)

    def _drawn_columns(self) -> dict[str, np.ndarray]:
        """[run] each uncertain input, with a column for each group where it differs by group."""
        draws = draw_inputs(self.scenario, np.arange(self.count))
        columns = {}
        for path in uncertain_inputs(self.scenario):
            is_by_group = draws[path].shape[1] > 1
            for group, values in enumerate(draws[path].T):
                columns[f"{path}.{group}" if is_by_group else path] = values
        return columns

    def _counts(self, values: np.ndarray) -> np.ndarray:
        """As whole numbers, unless the method has fractions of people."""
        return values if self.method == "ode" else values.astype(np.int64)

    def runs(self) -> pd.DataFrame:
        """Return a table with a row for each run, died out or not: its peak, its totals and its uncertain inputs.

        >>> from epipeak import build_scenario, simulate
        >>> school = build_scenario(disease="measles", people=600, cases=1, initial_immunity=0.88)
        >>> runs = simulate(school, runs=2000).runs()
        >>> chance_of_a_large_outbreak = (runs.infections > 20).mean()
        >>> list(runs.columns[:5])
        ['run', 'peak_size', 'peak_day', 'infections', 'deaths']
        """
        outcomes = self.outcomes
        columns = {
            "run": np.arange(self.count),
            "peak_size": self._counts(outcomes.peak_size),
            **self._dated(outcomes.peak_day, "peak_"),
            "infections": self._counts(outcomes.infections),
            "deaths": self._counts(outcomes.deaths),
            **{f"admissions_{name}": self._counts(values) for name, values in outcomes.admissions.items()},
            **{name: values for name, values in outcomes.totals.items() if name not in ("infections", "deaths")},
            **{f"take_over_day:{name}": days for name, days in outcomes.take_over_days.items()},
            "died_out": outcomes.died_out,
            "still_rising": outcomes.still_rising,
            "end_day": outcomes.end_day,
            "days_under_measures": outcomes.days_under_measures,
        }
        if outcomes.days_over_capacity is not None and outcomes.first_day_over is not None:
            columns |= {"days_over_capacity": outcomes.days_over_capacity, "first_day_over": outcomes.first_day_over}
        if outcomes.outbreak_days is not None:
            columns["outbreak_days"] = outcomes.outbreak_days
        if len(outcomes.waves) > 1:
            holds_peak = np.array([wave.holds_peak for wave in outcomes.waves])
            columns["peak_wave"] = np.where(holds_peak.any(axis=0), holds_peak.argmax(axis=0) + 1, np.nan)
        return _frame({**columns, **self._drawn_columns(), "method": self.method})

    def places(self) -> pd.DataFrame:
        """Return a table with a row for each run and place, as in places.csv.

        `arrival_day` is missing where the place is not reached. Unless `has_peaked`, a peak is only the highest count.
        """
        columns = place_tables.run_columns(self.by_place)
        columns |= {name: self._counts(columns[name]) for name in ("peak_size", "infections", "deaths")}
        kinds = {"arrival_day": "Int64", "over_capacity": "boolean"}  # which can be missing
        return _frame(columns).astype({name: kind for name, kind in kinds.items() if name in columns})

    def place_summary(self) -> pd.DataFrame:
        """Return a table with a row for each place: the chance that it is reached, its arrival, peak and totals.

        Days are the middle run's, amounts are means, and `low` and `high` hold 95 % of the runs that take off.

        >>> from epipeak import Place, Travel, build_scenario, simulate
        >>> towns = [Place(name="Port", people=50_000, initial={"I": [20]}), Place(name="Hills", people=8_000)]
        >>> region = build_scenario(people=1_000, model="sir", r0=2, days=200, runs=50).changed(
        ...     {"initial": {}, "places": towns, "travel": Travel(commuters=[[0, 50], [400, 0]])}
        ... )
        >>> simulate(region).place_summary().sort_values("arrival_day").place.tolist()
        ['Port', 'Hills']
        """
        return _frame({**place_tables.summary_columns(self.by_place), "method": self.method})

    def waves(self) -> pd.DataFrame:
        """Return a table with a row for each wave: its peak, the share of runs that have it, and where it is `highest`.

        The shares are of the runs that do not die out early. `low` and `high` hold 95 % of the wave's peaks.

        >>> from epipeak import Intervention, build_scenario, simulate
        >>> town = build_scenario("Hungary", "covid", people=50_000, days=330, runs=50)
        >>> lifted = simulate(town.plus(Intervention(start=45, end=120, reduction=0.7)))
        >>> lifted.waves().wave.tolist()
        [1, 2]
        """
        waves = self.outcomes.waves
        columns: dict[str, Any] = {
            "wave": np.arange(1, len(waves) + 1),
            "share": [wave.share for wave in waves],
            "highest": [wave.highest for wave in waves],
        }
        for name in ("peak_day", "peak_size"):
            estimates = [getattr(wave, name) for wave in waves]
            columns[name] = [estimate.mean for estimate in estimates]
            columns[f"{name}_low"] = [estimate.low for estimate in estimates]
            columns[f"{name}_high"] = [estimate.high for estimate in estimates]
        if self.scenario.start_date:
            columns["peak_date"] = [str(self.scenario.date_of(day)) for day in columns["peak_day"]]
        return _frame({**columns, "method": self.method})

    def bands(self) -> pd.DataFrame:
        """Return a table of statistics over the runs, by day, group and series. The group "total" is everyone."""
        labels = self.scenario.population.groups
        days = self._days
        everyone = TOTAL
        while everyone in labels:
            everyone += " (all groups)"
        groups: list[tuple[int | None, str]] = [*enumerate(labels), (None, everyone)]
        tables = [_band_columns(Bands.of(self.series(name, group))) for group, _ in groups for name in self.names]
        return _frame(
            {
                **self._dated(np.tile(days, len(tables))),
                "group": np.repeat([label for _, label in groups], len(days) * len(self.names)),
                "compartment": np.tile(np.repeat(self.names, len(days)), len(groups)),
                **_end_to_end(tables),
                "method": self.method,
            }
        )

    def rt(self) -> pd.DataFrame:
        """Return a table of the effective reproduction number by day, over the first 200 runs at most."""
        bands = Bands.of(reproduction.rt(self))
        return _frame({**self._dated(self._days), **_band_columns(bands)})

    def variant_shares(self) -> pd.DataFrame:
        """Return a table of each variant's share of the new infections, over the week around each day."""
        names = [variant.name for variant in self.scenario.variants]
        tables = [_band_columns(Bands.of(variants.shares(self, name))) for name in names]
        return _frame(
            {
                **self._dated(np.tile(self._days, len(names))),
                "variant": np.repeat(names, len(self._days)),
                **_end_to_end(tables),
            }
        )

    def trajectory_chunks(self) -> Iterator[pd.DataFrame]:
        """`trajectories` a few runs at a time, for writing without holding it all."""
        rows_per_run = len(self._days) * len(self.scenario.population.groups)
        runs_at_once = max(1, ROWS_AT_ONCE // rows_per_run)
        for block in self.blocks:
            stop = min(block.runs.stop, self.count)
            for start in range(block.first, stop, runs_at_once):
                yield self._trajectory_chunk(block, np.arange(start, min(start + runs_at_once, stop)))

    def _trajectory_chunk(self, block: Block, run_numbers: np.ndarray) -> pd.DataFrame:
        labels = np.array(self.scenario.population.groups, dtype=object)
        days = self._days
        compartments = self.scenario.resolved_model.compartments
        values = self._counts(block.values[: len(compartments), run_numbers - block.first, : len(days)])
        dated = self._dated(np.tile(np.repeat(days, len(labels)), len(run_numbers)))
        return _frame(
            {
                "run": np.repeat(run_numbers, len(days) * len(labels)),
                "day": dated.pop("day"),
                "group": np.tile(labels, len(days) * len(run_numbers)),
                **{name: people.ravel() for name, people in zip(compartments, values, strict=True)},
                **dated,
            }
        )

    def _people_by_class(self, runs: int) -> np.ndarray:
        """[run, day, group, class] from simulating the first runs anew."""
        loop = loop_of(self.scenario, self.plan.kernel, np.arange(runs))
        by_day = [loop.state.people.copy()]
        for _ in range(self.last_day):
            for _pause in loop.run_day():
                pass
            by_day.append(loop.state.people.copy())
        return np.stack(by_day, axis=1)

    def split(self, runs: int = 10) -> pd.DataFrame:
        """Return the people by place, dose, confinement, variant and so on. The first `runs` are simulated anew."""
        model = split_model(self.scenario)
        people = self._people_by_class(min(runs, self.count))
        run, day, cell, kind_of = np.indices(people.shape).reshape(4, -1)
        place, group = np.divmod(cell, len(self.scenario.population.groups))
        names = self.scenario.place_names
        by_class = {"compartment": [kind.compartment for kind in model.classes]}
        for stratum in model.strata:
            by_class[stratum.name] = [kind.level(stratum.name) or "none" for kind in model.classes]
        return _frame(
            {
                "run": run,
                **self._dated(day),
                **({"place": np.array(names, dtype=object)[place]} if names else {}),
                "group": np.array(self.scenario.population.groups, dtype=object)[group],
                **{name: np.array(labels, dtype=object)[kind_of] for name, labels in by_class.items()},
                "people": self._counts(people.ravel()),
            }
        )

    def trajectories(self) -> pd.DataFrame:
        """Return a table with a row for each run, day and group, and a column for each compartment."""
        import pandas as pd

        return pd.concat(self.trajectory_chunks(), ignore_index=True)
