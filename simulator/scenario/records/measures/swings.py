"""How transmission swings by itself: with the season, and by chance."""

from typing import Annotated

import numpy as np
from pydantic import Field

from simulator.declaration import Input
from simulator.records import Number
from simulator.scenario.records.declared import Declared
from simulator.scenario.records.measures.values import MOST_ADDED
from simulator.scenario.records.uncertainty import DAYS, PERCENT, Share


class Seasonality(Declared):
    """It multiplies transmission by `1 + amplitude * cos(2 pi (t - peak_day) / period)`."""

    amplitude: Annotated[
        Number,
        Field(ge=0, le=1),
        PERCENT,
        Input("Seasonal swing", "How far transmission rises above its yearly mean.", is_drawn=True, is_lever=True),
    ]
    peak_day: Annotated[
        Number,
        Field(ge=-1_000_000, le=1_000_000),
        Input("Highest on", "The day of highest transmission, each year.", kind="day", lowest=-1e6, is_drawn=True),
    ] = 0
    period_days: Annotated[Number, Field(ge=2), DAYS, Input("Period", "The length of one cycle.")] = 365.25
    course: Annotated[
        tuple[Annotated[Number, Field(ge=0, le=MOST_ADDED)], ...] | None,
        Field(min_length=2, max_length=366, fail_fast=True),
        Input("Course", "Further factors, evenly spaced through the period from its highest day."),
    ] = None

    def course_on(self, since_peak: np.ndarray) -> np.ndarray | float:
        if not self.course:
            return 1.0
        days = np.linspace(0, self.period_days, len(self.course), endpoint=False)
        return np.asarray(np.interp(since_peak, days, self.course, period=self.period_days))


class Drift(Declared):
    """It lets transmission wander by chance, on its own path in each run, and pulls it back to where it began."""

    size: Annotated[Share, Input("Drift in transmission", "The usual change by chance within a week.")]
    lasts_days: Annotated[
        Number, Field(ge=1, le=1e6), DAYS, Input("A change lasts", "The mean time in which a change fades.")
    ] = 28
