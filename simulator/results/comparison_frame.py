"""What `compare` returns."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from pandas.plotting import PlotAccessor

from simulator import plotting
from simulator.results.ensemble import Ensemble
from simulator.results.places.change_table import change_table

_OF_PANDAS = {"x", "y", "kind", "ax", "subplots"}


class _Plots(PlotAccessor):
    def __call__(self, *arguments: Any, **options: Any) -> Any:
        table = self._parent  # type: ignore[attr-defined]
        if _OF_PANDAS & set(options) or (arguments and arguments[0] in table.columns):
            return super().__call__(*arguments, **options)
        return plotting.figure(table, *arguments, **options)


class ComparisonFrame(pd.DataFrame):
    """A pandas table whose `plot()` draws the scenarios. Given columns, `plot` is pandas' own."""

    ensembles: Sequence[Ensemble] = ()

    @property
    def plot(self) -> _Plots:
        return _Plots(self)

    def places(self) -> pd.DataFrame:
        """Return a table with a row for each scenario, outcome and place: its value, and its change."""
        return change_table(self.ensembles)
