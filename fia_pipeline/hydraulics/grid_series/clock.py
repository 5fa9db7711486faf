"""The time steps of a series of grids, as minutes from the failure."""

from datetime import datetime

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError
from fia_pipeline.formats.series_files import is_table
from fia_pipeline.hydraulics.grid_series.series import GridSeries
from fia_pipeline.hydraulics.grid_series.steps import Timeline
from fia_pipeline.notices import Notices
from fia_pipeline.study.scenario import Scenario

_DAY_MIN = 1440.0
_SAME_STEP_MIN = 0.01


def _minutes_between(earlier: datetime, later: datetime) -> float:
    return (later - earlier).total_seconds() / 60


def _starts_with_run(timeline: Timeline) -> bool:
    """Whether a netCDF clock's zero is the run's start: at the first step, or one step before."""
    first, second = timeline.minutes[:2]
    is_netcdf = timeline.steps[0].band is not None
    return is_netcdf and bool(0 <= first <= second - first + _SAME_STEP_MIN)


def minutes_from_failure(scenario: Scenario, series: GridSeries, notices: Notices) -> Floats:
    """A `failure_time` that is no date counts from `start`, or else from the series' start."""
    timeline, failure = series.timeline, scenario.failure_time
    if isinstance(failure, datetime):
        if (zero := timeline.zero or scenario.start) is None:
            raise InputError(
                f"failure_time is a date, but {series.path} has none. Add start: the date and "
                "time at which its clock is zero."
            )
        failure_min = _minutes_between(zero, failure)
    elif timeline.zero and scenario.start:
        failure_min = _minutes_between(timeline.zero, scenario.start) + (failure or 0.0)
    else:
        failure_min = failure or 0.0
        if timeline.zero and not _starts_with_run(timeline):
            failure_min += timeline.minutes[0]
            notices.assumption(
                "series_clock_assumed",
                f"failure_time is counted from the first time step of {series.path.name}, "
                f"{timeline.when(timeline.minutes[0])}. If the simulation starts earlier, give "
                "failure_time as a date, or add start.",
            )
    minutes = timeline.minutes - failure_min
    by_dates = timeline.zero or isinstance(failure, datetime)
    if minutes[-1] < 0 or (by_dates and minutes[0] > _DAY_MIN):
        order = ""
        if timeline.zero and is_table(series.path):
            order = " Dates like 01/06/2020 are read with the month first, unless a day is over 12."
        raise InputError(
            f"The failure is outside the run in {series.path}, which lasts from "
            f"{timeline.when(timeline.minutes[0])} to {timeline.when(timeline.minutes[-1])}. Set "
            f"failure_time on that clock, and check series_time_unit.{order}"
        )
    return minutes


def require_same_times(water: GridSeries, velocity: GridSeries) -> None:
    """Depth times velocity means something only if both are of one instant."""
    ours, theirs = water.timeline, velocity.timeline
    ahead_min = _minutes_between(ours.zero, theirs.zero) if ours.zero and theirs.zero else 0.0
    for series, other, shift_min in ((water, velocity, -ahead_min), (velocity, water, ahead_min)):
        own, offered = series.timeline, other.timeline.minutes
        wanted = own.minutes + shift_min
        nearest = np.searchsorted(offered, wanted - _SAME_STEP_MIN).clip(max=len(offered) - 1)
        if (alone := abs(offered[nearest] - wanted) > _SAME_STEP_MIN).any():
            n = int(alone.argmax())
            raise InputError(
                f"{other.path} has no grid for {own.when(own.minutes[n])}, the time of "
                f"{own.steps[n]}. Export {water.quantity}_series and velocity_series at the same "
                "times, or give the maximum velocity as velocity."
            )
