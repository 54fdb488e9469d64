"""The Python way in: `fit(scenario, "cases.csv", {"r0": (1, 5)})`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from simulator import plotting
from simulator.engine.workers import Workers
from simulator.files.observations import Observations, read_observations
from simulator.scenario import Scenario, json_file
from simulator.studies.fit.sampler import Progress
from simulator.studies.fit.spec import FitSpec, Observed
from simulator.studies.fit.study import run_fit

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Fit:
    """A fit's result as labelled tables. `result` is plain JSON data."""

    result: dict[str, Any]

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
        return pd.DataFrame([{name: each[key] for key, name in names.items()} for each in self.result["inputs"]])

    def draws(self) -> pd.DataFrame:
        """Joint draws from the posterior. Row k belongs to run k of the forecast."""
        import pandas as pd

        return pd.DataFrame({each["path"]: each["draws"] for each in self.result["inputs"]})

    def quantiles(self) -> pd.DataFrame:
        """Of the reported count: a row for each period and group, fitted, held out or yet to come."""
        import pandas as pd

        result, points = self.result, self.result["points"]
        days, observed = np.array(points["day"]), np.array(points["observed"], dtype=float)
        counts = np.array(points["quantiles"], dtype=np.int64)
        columns: dict[str, Any] = {"day": days}
        if result["start_date"]:
            columns["date"] = (np.datetime64(result["start_date"]) + days).astype(str)
        columns |= {
            "days_covered": points["span"],
            "group": [result["groups"][index] for index in points["group"]],
            "series": result["series"],
            "part": np.select([days <= result["fitted_until"], np.isnan(observed)], ["fitted", "forecast"], "held out"),
            "observed": observed,
            **{f"q{level * 100:g}": each for level, each in zip(result["levels"], counts, strict=True)},
            "method": result["sampler"]["method"],
        }
        return pd.DataFrame(columns)

    def plot(self, log: bool = False, dark: bool = False) -> Any:
        """Return the counts with the fitted and forecast bands, as a Plotly `Figure`."""
        return plotting.figure(self, log=log, dark=dark)

    def __repr__(self) -> str:
        lines = [self.summary().drop(columns="label").to_string(index=False), *self.result["notes"], *self.warnings]
        return "\n".join(lines)


def fit(
    scenario: Scenario,
    data: str | Path | Observations | Observed | FitSpec,
    inputs: Mapping[str, tuple[float, float] | Mapping[str, Any]] | None = None,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Fit:
    """Fit `inputs`, each a path with its range, to a file of observations. `options` are the keys of `FitSpec`."""
    if isinstance(data, str | Path):
        data = read_observations(json_file.read_bounded(data), Path(data).name)
    if isinstance(data, Observations):
        data = Observed.of(data)
    given = (data.to_dict() if isinstance(data, FitSpec) else {"data": data}) | options
    if inputs is not None:
        given["inputs"] = {
            path: {"low": ends[0], "high": ends[1]} if isinstance(ends, tuple | list) and len(ends) == 2 else ends
            for path, ends in inputs.items()
        }
    spec = FitSpec.from_dict(given)
    with Workers(workers) as running:
        return Fit(run_fit(scenario, spec, running.pool(), progress or (lambda share, message: None)))
