"""A comparison by place as a table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from simulator.errors import InputError
from simulator.results.ensemble import Ensemble
from simulator.results.places.changes import PlaceChanges, share_places
from simulator.results.places.outcomes import PLACE_OUTCOMES
from simulator.results.places.spread import Spread

if TYPE_CHECKING:
    import pandas as pd


def _columns(ensemble: Ensemble, key: str, changes: PlaceChanges | None) -> dict[str, Any]:
    kind = PLACE_OUTCOMES[key].kind
    level = Spread.of(ensemble.by_place.values(key), are_days=kind == "day")
    columns = {"value": level.typical, "low": level.low, "high": level.high, "runs": level.runs}
    if changes:
        change = changes.spread(key)
        columns |= {"change": change.typical, "change_low": change.low, "change_high": change.high}
        columns |= {"pairs": change.runs, "change_is_clear": changes.is_clear(key)}
    if kind == "chance":  # each run has 0 or 1, so a range says nothing
        columns = {name: values for name, values in columns.items() if not name.endswith(("low", "high"))}
    scenario = ensemble.scenario
    return {"scenario": scenario.name, "place": scenario.place_names, "measure": key, **columns}


def change_table(ensembles: Sequence[Ensemble]) -> pd.DataFrame:
    """A row for each scenario, outcome and place. The first ensemble is the baseline."""
    import pandas as pd  # slow to import, and the dashboard's first view does not need it

    baseline = ensembles[0]
    parts = []
    for index, ensemble in enumerate(ensembles):
        if ensemble.scenario.places:
            changes = PlaceChanges(baseline, ensemble) if index and share_places(baseline, ensemble) else None
            parts += [pd.DataFrame(_columns(ensemble, key, changes)) for key in ensemble.by_place.keys]
    if not parts:
        raise InputError("no scenario has any", "places")
    order = ["scenario", "place", "measure", "value", "low", "high", "runs"]
    order += ["change", "change_low", "change_high", "pairs", "change_is_clear"]
    return pd.concat(parts, ignore_index=True).reindex(columns=order)
