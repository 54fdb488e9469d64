"""The Python way in: `fit(scenario, "cases.csv", {"r0": (1, 5)})`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from simulator import plotting
from simulator.engine.workers import Workers
from simulator.errors import InputError
from simulator.files.observations import Observations, read_observations
from simulator.scenario import Scenario
from simulator.studies.fit.sampler import Progress
from simulator.studies.fit.saved import Reproduction
from simulator.studies.fit.spec import FitSpec, Observed, Reports
from simulator.studies.fit.study import run_fit

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Fit:
    """A fit's result as labelled tables. `result` is plain JSON data."""

    result: dict[str, Any]
    label_offsets: tuple[int, ...] = ()  # of each series: from a period's last day to the date that its file gives

    @property
    def forecast(self) -> Scenario:
        """An ordinary scenario whose runs start from the fit. Add interventions from its last fitted day on."""
        return Scenario.from_dict(self.result["forecast"])

    @property
    def warnings(self) -> list[str]:
        return list(self.result["warnings"])

    @property
    def hold_out(self) -> dict[str, Any] | None:
        """Coverage and weighted interval score of the counts that the fit did not see."""
        score: dict[str, Any] | None = self.result["hold_out"]
        return score

    def summary(self) -> pd.DataFrame:
        """A row an input: its median, its 90 % interval, and whether the data pin it down."""
        import pandas as pd

        names = {"path": "input", "label": "label", "median": "median", "low": "q5", "high": "q95", "pinned": "pinned"}
        return pd.DataFrame([{name: fitted[key] for key, name in names.items()} for fitted in self.result["inputs"]])

    def draws(self) -> pd.DataFrame:
        """Joint draws from the posterior. Row k belongs to run k of the forecast."""
        import pandas as pd

        return pd.DataFrame({fitted["path"]: fitted["draws"] for fitted in self.result["inputs"]})

    def rt(self) -> pd.DataFrame:
        """Quantiles of the reproduction number on each fitted day."""
        reproduction = self.result.get("reproduction")
        if reproduction is None:
            raise InputError("this fit has no Rt: its model has no infection, or an earlier release made it")
        return Reproduction.from_dict(reproduction).frame()

    def quantiles(self) -> pd.DataFrame:
        """Quantiles of the reported count: a row for each period and group, fitted, held out or yet to come."""
        import pandas as pd

        result = self.result
        points = result["points"]
        days = np.array(points["day"])
        observed = np.array(points["observed"], dtype=float)
        counts = np.array(points["quantiles"], dtype=np.int64)
        all_series = (result, *(result.get("others") or ()))
        source_of_group = result.get("sources") or [0] * len(result["groups"])
        series_of_point = [all_series[source_of_group[group]] for group in points["group"]]
        columns: dict[str, Any] = {"day": days}
        if result["start_date"]:
            dates = np.datetime64(result["start_date"]) + days
            if any(self.label_offsets):
                columns["week_starting"] = (dates - np.array(points["span"]) + 1).astype(str)
            columns["date"] = dates.astype(str)
        columns |= {
            "days_covered": points["span"],
            "group": [result["groups"][group] for group in points["group"]],
            "quantity": [series["quantity"] for series in series_of_point],
            "series": [series["series"] for series in series_of_point],
            "part": np.select([days <= result["fitted_until"], np.isnan(observed)], ["fitted", "forecast"], "held out"),
            "observed": observed,
            **{f"q{level * 100:g}": row for level, row in zip(result["levels"], counts, strict=True)},
            "method": result["sampler"]["method"],
        }
        return pd.DataFrame(columns)

    def plot(self, log: bool = False, dark: bool = False, chart: str = "counts", series: int = 0) -> Any:
        """Return a Plotly `Figure` of the `counts` of one series with the fitted and forecast bands, or of `rt`."""
        return plotting.figure(self, log=log, dark=dark, chart=chart, series=series)

    def __repr__(self) -> str:
        lines = [self.summary().drop(columns="label").to_string(index=False), *self.result["notes"], *self.warnings]
        return "\n".join(lines)


def _observed(data: Any) -> Any:
    """A file's name or its observations as `Observed`. Anything else is left for `FitSpec` to judge."""
    if isinstance(data, str | Path):
        data = read_observations(Path(data))
    return Observed.of(data) if isinstance(data, Observations) else data


def _other_series(given: Any) -> dict[str, Any]:
    """One of the `others`, which may be just its counts."""
    entry = dict(given) if isinstance(given, Mapping | Reports) else {"data": given}
    return entry | {"data": _observed(entry.get("data"))}


def _range(given: Any) -> Any:
    """A `Range`'s data, for which a pair of ends may stand."""
    if isinstance(given, tuple | list) and len(given) == 2:
        return {"low": given[0], "high": given[1]}
    return given


def fit(
    scenario: Scenario,
    data: str | Path | Observations | Observed | FitSpec,
    inputs: Mapping[str, tuple[float, float] | Mapping[str, Any]] | None = None,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Fit:
    """Fit `inputs`, each a path with its range, to a file of counts. [Fitting](fitting.md) lists the `options`."""
    given = data.to_dict() if isinstance(data, FitSpec) else {"data": _observed(data)}
    given |= options
    if isinstance(given.get("others"), list | tuple):
        given["others"] = [_other_series(series) for series in given["others"]]
    if inputs is not None:
        given["inputs"] = {path: _range(ends) for path, ends in inputs.items()}
    spec = FitSpec.from_dict(given)
    with Workers(workers) as running:
        result = run_fit(scenario, spec, running.pool(), progress or (lambda share, message: None))
    return Fit(result, spec.label_offsets)
