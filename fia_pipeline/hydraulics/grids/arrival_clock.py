"""The values of an arrival grid, as minutes from the failure."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError
from fia_pipeline.formats.dates import EXCEL_ZERO
from fia_pipeline.hydraulics.describing.grid import GridDescription
from fia_pipeline.notices import Notices
from fia_pipeline.study.scenario import Scenario

# Each way to count dates: its zero, and the minutes in its unit.
_COUNTS = {
    "excel": (EXCEL_ZERO, 1440.0),
    "hec_days": (datetime(1899, 12, 31), 1440.0),
    "hec_minutes": (datetime(1899, 12, 31), 1.0),
    "unix": (datetime(1970, 1, 1), 1 / 60),
}
_COARSEST_MIN = 15.0


def failure_minutes(scenario: Scenario) -> float:
    """The failure, in minutes on a clock of elapsed time."""
    if not isinstance(scenario.failure_time, datetime):
        return scenario.failure_time or 0.0
    assert scenario.start is not None  # the study file is refused without it
    return (scenario.failure_time - scenario.start).total_seconds() / 60


def _unpacked(values: Floats, failure: datetime, path: Path) -> Floats:
    known = ~np.isnan(values)
    year, month, day, hour, minute = (
        values[known].astype(np.int64) // 10**n % m
        for n, m in ((8, 10**5), (6, 100), (4, 100), (2, 100), (0, 100))
    )
    if (
        wrong := (year < 1000)
        | (month < 1)
        | (month > 12)
        | (day < 1)
        | (day > 31)
        | (hour > 24)
        | (minute > 59)
    ).any():
        raise InputError(
            f"{path} holds {values[known][wrong][0]:.0f}, which is not yyyymmddhhmm. Correct "
            f"arrival_dates."
        )
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    minutes = np.full(values.shape, np.nan)
    minutes[known] = (first - np.datetime64(failure, "s")) / np.timedelta64(1, "m")
    minutes[known] += (day - 1) * 1440 + hour * 60 + minute
    return minutes


def arrival_clock(
    scenario: Scenario, grid: GridDescription, notices: Notices
) -> Callable[[Floats], Floats]:
    """The conversion."""
    path, single = grid.path, grid.header.storage == "float32"
    if scenario.arrival_dates is None:
        unit_min, failure_min = (
            grid.factor("arrival", scenario.arrival_unit),
            failure_minutes(scenario),
        )
        return lambda values: values * unit_min - failure_min
    failure = scenario.failure_time
    assert isinstance(failure, datetime)  # the study file is refused otherwise
    zero, size_min = _COUNTS.get(scenario.arrival_dates, (datetime.min, 1.0))
    since_min = (failure - zero).total_seconds() / 60
    step_min = float(np.spacing(np.float32(since_min / size_min))) * size_min if single else 0.0
    if step_min > _COARSEST_MIN:
        raise InputError(
            f"{path} has too few digits for dates. Save it as float64 or as whole numbers."
        )
    if step_min > 1:
        notices.note(
            "dates_imprecise",
            f"{path.name} is float32, which holds dates only to {step_min:.1f} min.",
        )
    if scenario.arrival_dates in _COUNTS:
        return lambda values: values * size_min - since_min
    return lambda values: _unpacked(values, failure, path)


def grid_values(scenario: Scenario, grid: GridDescription, minutes: Iterable[float]) -> list[float]:
    """The other way: what the grid holds for these times after the failure."""
    if scenario.arrival_dates == "yyyymmddhhmm" and isinstance(scenario.failure_time, datetime):
        moments = (scenario.failure_time + timedelta(minutes=time) for time in minutes)
        return [float(f"{moment:%Y%m%d%H%M}") for moment in moments]
    to_minutes = arrival_clock(scenario, grid, Notices())
    at_zero, far = to_minutes(np.array([0, 1e9])).tolist()
    return [(time - at_zero) / (far - at_zero) * 1e9 for time in minutes]
