"""Every place's forecast, and their overview."""

from collections.abc import Sequence
from typing import Any

from simulator.engine.workers import Pool
from simulator.errors import InputError
from simulator.studies.fit.sampler import Progress
from simulator.studies.forecasting.places.batch import Batch, Task, tasks_of, with_shared_weeks
from simulator.studies.forecasting.places.counts import LeftOut, Places
from simulator.studies.forecasting.places.overview import Outlook, Overview, results_of
from simulator.studies.forecasting.places.processes import forecast_all
from simulator.studies.forecasting.saved import ForecastResult
from simulator.studies.forecasting.spec import ForecastSettings


def none_forecast(left_out: Sequence[LeftOut]) -> InputError:
    first = left_out[-1]
    if len(left_out) == 1:
        return InputError(first.reason)
    return InputError(f"No place can be forecast. {first.name}: {first.reason}")


def planned(places: Places, settings: ForecastSettings) -> tuple[list[Task], list[LeftOut]]:
    tasks, left_out = tasks_of(places, settings)
    return with_shared_weeks(tasks), left_out


def run_places(
    places: Places, settings: ForecastSettings, backtest: bool, pool: Pool, progress: Progress, processes: int
) -> tuple[dict[str, ForecastResult], Overview]:
    tasks, left_out = planned(places, settings)
    results, failed = results_of(tasks, forecast_all(Batch(tasks), backtest, pool, progress, processes))
    if not results:
        raise none_forecast([*left_out, *failed])
    overview = Overview(
        disease=tasks[0].spec.disease,
        quantity=tasks[0].data.quantity,
        outlooks=tuple(Outlook.of(results[task.name], task.is_total) for task in tasks if task.name in results),
        left_out=(*left_out, *failed),
        source=places.source,
    )
    return results, overview


def run_overview(
    places: Places, settings: ForecastSettings, backtest: bool, pool: Pool, progress: Progress
) -> dict[str, Any]:
    """The data of an `Overview`."""
    return run_places(places, settings, backtest, pool, progress, pool.size)[1].to_dict()
