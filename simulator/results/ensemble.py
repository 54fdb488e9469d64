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
from simulator.results.rectangles import rectangle_around, rectangles_as_json
from simulator.results.waves import Wave
from simulator.scenario.derived.rates import uncertain_inputs
from simulator.scenario.derived.strata import split_model
from simulator.scenario.records.measures import Costs

if TYPE_CHECKING:
    import pandas as pd

TOTAL = "total"
ROWS_AT_ONCE = 200_000


def _frame(columns: dict[str, Any]) -> pd.DataFrame:
    import pandas as pd  # slow to import, and the dashboard's first view does not need it

    return pd.DataFrame(columns)


def _band_columns(bands: Bands) -> dict[str, np.ndarray]:
    quantiles = {f"q{share * 100:g}": values for share, values in bands.quantiles.items()}
    return {"mean": bands.mean, "sd": bands.sd, "min": bands.minimum, "max": bands.maximum, **quantiles}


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
        from simulator.results.sentences import describe  # which is written in terms of this class

        runs = f"{self.count:,} {self.method} run{'s' * (self.count > 1)}"
        return "\n".join(
            [f"{self.scenario.name}: {runs}, seed {self.scenario.ensemble.seed}", describe(self), *self.notes]
        )

    def plot(self, series: str = "tracked", group: str | None = None, chart: str = "time", **options: Any) -> Any:
        """Return the dashboard's figure as a Plotly `Figure`.

        `series` is a compartment, a daily flow such as "new_infections", or "rt". `chart` is "time", "peaks", "sizes",
        "age", "run" or "variants". The options are `band` ("95", "90", "50", "range" or "two_sd"), `log`, `per_100k`,
        `median`, `single_runs`, `took_off_only`, `rectangle`, `run` and `dark`.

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
    def headline(self) -> Headline:
        return headline_of(self, self.outcomes)

    @cached_property
    def has_reinfections(self) -> bool:
        """Whether infections clearly outnumber the fall in those who can be infected."""
        sources = {each.source for each in self.scenario.resolved_model.transitions if each.is_counted}
        fall = sum(float((curves[:, 0] - curves[:, -1]).mean()) for curves in map(self.series, sources))
        return bool(self.outcomes.infections.mean() > 1.01 * fall + 1)

    @cached_property
    def rt_bands(self) -> Bands | None:
        """None where R0 is infinite."""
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
        """Of the wave that is most often the highest. None unless two runs have peaked, and hardly any is rising."""
        main = self.outcomes.main_wave
        return rectangle_around(self, self.outcomes.waves, main.wave, kind, share) if main else None

    def rectangles(self, kind: RectangleKind = "two_sd", share: float = 0.95) -> list[Rectangle | None]:
        """One for each wave; None for a wave that only one run has."""
        waves = self.outcomes.waves
        return [rectangle_around(self, waves, wave, kind, share) for wave in waves]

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
        }

    def _dated(self, days: np.ndarray, prefix: str = "") -> dict[str, np.ndarray]:
        start, columns = self.scenario.start_date, {f"{prefix}day": days}
        if start:
            columns[f"{prefix}date"] = (np.datetime64(start) + days).astype(str)
        return columns

    def _counts(self, values: np.ndarray) -> np.ndarray:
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
        outcomes, numbers = self.outcomes, np.arange(self.count)
        columns = {
            "run": numbers,
            "peak_size": self._counts(outcomes.peak_size),
            **self._dated(outcomes.peak_day, "peak_"),
            "infections": self._counts(outcomes.infections),
            "deaths": self._counts(outcomes.deaths),
            **{f"admissions_{name}": self._counts(values) for name, values in outcomes.admissions.items()},
            **{name: each for name, each in outcomes.totals.items() if name not in ("infections", "deaths")},
            **{f"take_over_day:{name}": days for name, days in outcomes.take_over_days.items()},
            "died_out": outcomes.died_out,
            "still_rising": outcomes.still_rising,
            "end_day": outcomes.end_day,
            "days_under_measures": outcomes.days_under_measures,
        }
        if outcomes.days_over_capacity is not None and outcomes.first_day_over is not None:
            columns |= {"days_over_capacity": outcomes.days_over_capacity, "first_day_over": outcomes.first_day_over}
        if len(outcomes.waves) > 1:
            holds_peak = np.array([wave.holds_peak for wave in outcomes.waves])
            columns["peak_wave"] = np.where(holds_peak.any(axis=0), holds_peak.argmax(axis=0) + 1, np.nan)
        draws = draw_inputs(self.scenario, numbers)
        for path in uncertain_inputs(self.scenario):
            for group, values in enumerate(draws[path].T):
                columns[path if draws[path].shape[1] == 1 else f"{path}.{group}"] = values
        return _frame({**columns, "method": self.method})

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
            columns[name] = [each.mean for each in estimates]
            columns[f"{name}_low"] = [each.low for each in estimates]
            columns[f"{name}_high"] = [each.high for each in estimates]
        if self.scenario.start_date:
            columns["peak_date"] = [str(self.scenario.date_of(day)) for day in columns["peak_day"]]
        return _frame({**columns, "method": self.method})

    def bands(self) -> pd.DataFrame:
        """Return a table of statistics over the runs, by day, group and series. The group "total" is everyone."""
        labels, days = self.scenario.population.groups, np.arange(self.last_day + 1)
        whole = TOTAL
        while whole in labels:
            whole += " (all groups)"
        groups: list[tuple[int | None, str]] = [*enumerate(labels), (None, whole)]
        parts = [_band_columns(Bands.of(self.series(name, group))) for group, _ in groups for name in self.names]
        return _frame(
            {
                **self._dated(np.tile(days, len(parts))),
                "group": np.repeat([label for _, label in groups], len(days) * len(self.names)),
                "compartment": np.tile(np.repeat(self.names, len(days)), len(groups)),
                **{column: np.concatenate([part[column] for part in parts]) for column in parts[0]},
                "method": self.method,
            }
        )

    def rt(self) -> pd.DataFrame:
        """Return a table of the effective reproduction number by day, over the first 200 runs at most."""
        return _frame({**self._dated(np.arange(self.last_day + 1)), **_band_columns(Bands.of(reproduction.rt(self)))})

    def variant_shares(self) -> pd.DataFrame:
        """Return a table of each variant's share of the new infections, over the week around each day."""
        days, names = np.arange(self.last_day + 1), [each.name for each in self.scenario.variants]
        parts = [_band_columns(Bands.of(variants.shares(self, name))) for name in names]
        columns = {column: np.concatenate([part[column] for part in parts]) for column in (parts[0] if parts else ())}
        return _frame({**self._dated(np.tile(days, len(names))), "variant": np.repeat(names, len(days)), **columns})

    def trajectory_chunks(self) -> Iterator[pd.DataFrame]:
        """`trajectories` a few runs at a time, for writing without holding it all."""
        labels, days = np.array(self.scenario.population.groups, dtype=object), np.arange(self.last_day + 1)
        compartments, rows = self.scenario.resolved_model.compartments, len(days) * len(labels)
        step = max(1, ROWS_AT_ONCE // rows)
        for block in self.blocks:
            for start in range(block.first, min(block.runs.stop, self.count), step):
                numbers = np.arange(start, min(start + step, block.runs.stop, self.count))
                values = self._counts(block.values[: len(compartments), numbers - block.first, : len(days)])
                dated = self._dated(np.tile(np.repeat(days, len(labels)), len(numbers)))
                yield _frame(
                    {
                        "run": np.repeat(numbers, rows),
                        "day": dated.pop("day"),
                        "group": np.tile(labels, len(days) * len(numbers)),
                        **{name: each.ravel() for name, each in zip(compartments, values, strict=True)},
                        **dated,
                    }
                )

    def split(self, runs: int = 10) -> pd.DataFrame:
        """Return the people by dose, protection, confinement and variant. The first `runs` are simulated anew."""
        numbers, model = np.arange(min(runs, self.count)), split_model(self.scenario)
        loop, days = loop_of(self.scenario, self.plan.kernel, numbers), []
        for day in range(self.last_day + 1):
            for _ in loop.run_day() if day else ():
                pass
            days.append(loop.state.people.copy())
        people = np.stack(days, axis=1)
        run, on, group, place = np.indices(people.shape).reshape(4, -1)
        levels = {each.name: [one.level(each.name) or "none" for one in model.classes] for each in model.strata}
        by_class = {"compartment": [each.compartment for each in model.classes], **levels}
        return _frame(
            {
                "run": run,
                **self._dated(on),
                "group": np.array(self.scenario.population.groups, dtype=object)[group],
                **{name: np.array(labels, dtype=object)[place] for name, labels in by_class.items()},
                "people": self._counts(people.ravel()),
            }
        )

    def trajectories(self) -> pd.DataFrame:
        """Return a table with a row for each run, day and group, and a column for each compartment."""
        import pandas as pd

        return pd.concat(self.trajectory_chunks(), ignore_index=True)
