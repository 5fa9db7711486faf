"""The time steps of a series: which grid holds each, and when it is."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError
from fia_pipeline.formats.paths import split_variable
from fia_pipeline.formats.raster.grids import Grid
from fia_pipeline.formats.series_files import FILE_COLUMNS, listed_grids, matching_grids
from fia_pipeline.formats.table.reading import read_table
from fia_pipeline.hydraulics.grid_series.names import ADD_UNIT, EVEN, named_times
from fia_pipeline.hydraulics.ras.records import EPOCH
from fia_pipeline.hydraulics.ras.stage_table import TIME_COLUMNS, is_bare_time, table_times
from fia_pipeline.notices import Notices
from fia_pipeline.units import DURATION

SAME_TIME_MIN = 1e-4
_ISO_DATE = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)(?:[ t]+(\d\d?):(\d\d?)(?::(\d\d?))?)?")
_NC_FLOAT = 5
"""netCDF's code for single precision. GDAL describes an axis as "{length,code}"."""
_AXIS_LABELS = ("axis", "standard_name", "long_name")
_OTHER_UNITS_MIN = {
    **dict.fromkeys(("millisecond", "millisec", "msec", "ms"), 1e-3 / 60),
    **dict.fromkeys(("microsecond", "us"), 1e-6 / 60),
    **dict.fromkeys(("nanosecond", "ns"), 1e-9 / 60),
    "week": 7 * 1440.0,
}


@dataclass(frozen=True)
class Step:
    """Where one time step is stored."""

    path: Path
    band: int | None = None
    """In a file that holds all the steps."""

    def __str__(self) -> str:
        return str(self.path) if self.band is None else f"step {self.band} of {self.path}"


@dataclass(frozen=True)
class Timeline:
    """Two or more steps, in the order of their times."""

    steps: list[Step]
    minutes: Floats
    zero: datetime | None
    """The date that the minutes count from, if the series has dates."""

    def when(self, minute: float) -> str:
        """A time on this clock, for a message."""
        if self.zero is None:
            return f"{minute:.8g} min"
        return str(self.zero + timedelta(seconds=round(minute * 60)))


def _in_order(
    source: Path, steps: Sequence[Step], minutes: Floats, zero: datetime | None, *, fix: str
) -> Timeline:
    """`fix` says what to do about a repeated time."""
    if len(steps) < 2:
        raise InputError(
            f"{source} gives {'one time step' if steps else 'no time steps'}, and a series needs "
            'at least two. Give a pattern like "depth/*.tif" with the time in each name, a '
            "table of times and files, or a netCDF variable with times."
        )
    order = np.argsort(minutes, kind="stable")
    timeline = Timeline([steps[n] for n in order], minutes[order], zero)
    if (repeated := np.diff(timeline.minutes) < SAME_TIME_MIN).any():
        n = int(repeated.argmax())
        raise InputError(
            f"{timeline.steps[n]} and {timeline.steps[n + 1]} are both at "
            f"{timeline.when(timeline.minutes[n])}. {fix}"
        )
    return timeline


def _check_gaps(pattern: Path, timeline: Timeline, notices: Notices) -> None:
    """A pattern cannot tell that a file is lost, except by the gap that it leaves."""
    gaps, steps = np.diff(timeline.minutes), timeline.steps
    before, own, after = gaps[:-2], gaps[1:-1], gaps[2:]
    if (lost := np.isclose(before, after, rtol=EVEN) & (own > (2 - EVEN) * before)).any():
        n = int(lost.argmax()) + 1
        raise InputError(
            f"{pattern} has no grid for {timeline.when(timeline.minutes[n] + gaps[n - 1])}, "
            f"between {steps[n].path.name} and {steps[n + 1].path.name}. Export that time step "
            "again. If the gap is meant, list the times and files in a table."
        )
    if not np.allclose(gaps, gaps.min(), rtol=EVEN):
        n = int(gaps.argmax())
        notices.suspect(
            "series_uneven",
            f"{steps[n].path.name} and {steps[n + 1].path.name} are {gaps[n]:.4g} min apart, and "
            f"other steps {gaps.min():.4g} min, so some may be missing. If none is, list the "
            "times and files in a table.",
        )


def from_names(pattern: Path, unit: str | None, notices: Notices) -> Timeline:
    """The files that a pattern matches, by the times in their names."""
    stems = {path: split_variable(path)[0].stem for path in matching_grids(pattern)}
    named = named_times(pattern, stems, unit, notices)
    times = named.minutes
    if others := [path.name for path in stems if path not in times]:
        notices.note(
            "series_files_left_out",
            f"{pattern.name} also matches files that name no time step, which are left out: "
            f"{', '.join(others[:5])}{' and more' if len(others) > 5 else ''}.",
        )
    timeline = _in_order(
        pattern,
        [Step(path) for path in times],
        np.array(list(times.values())),
        named.zero,
        fix="The time is the date or the last number in a name. Narrow the pattern to one map "
        "for each time, or list the times and files in a table.",
    )
    _check_gaps(pattern, timeline, notices)
    return timeline


def from_table(path: Path, unit: str | None, notices: Notices) -> Timeline:
    """The rows of a table, in any order and at any intervals."""
    table = read_table(path, expect=[*FILE_COLUMNS, *TIME_COLUMNS], notices=notices)
    grids, column = listed_grids(table), table.find("time")
    if column and is_bare_time(table, column, unit):
        if unit is None:
            raise InputError(f"The column {column} of {path} has no unit. {ADD_UNIT}")
        minutes, dated = table.numbers(column) * DURATION.factor(unit), False
    else:
        (column, *_), minutes, dated = table_times(table)
    for row, grid in enumerate(grids):
        if np.isnan(minutes[row]):
            raise InputError(f"{table.where(row, column)} is blank. Give the time of that grid.")
        if not split_variable(grid)[0].exists():
            raise InputError(
                f"{table.where(row)} names {grid}, which is missing. Export that time step again, "
                "or correct the row."
            )
    zero = None
    if dated and grids:
        zero = EPOCH + timedelta(seconds=round(minutes.min() * 60))
        minutes = minutes - minutes.min()
    steps = [Step(grid) for grid in grids]
    return _in_order(path, steps, minutes, zero, fix=f"Give each time one row of {path.name}.")


def _unit_min(name: str) -> float | None:
    """The minutes in a unit of a netCDF axis; None if it is no unit of a flood's times."""
    try:
        return DURATION.factor(name)
    except InputError:
        return _OTHER_UNITS_MIN.get(name) or _OTHER_UNITS_MIN.get(name.removesuffix("s"))


def _netcdf_unit_min(path: Path, axis: str, stated: str, unit: str | None, *, timed: bool) -> float:
    """The minutes in an axis' unit. `timed` says whether the axis is named or marked as time."""
    name = stated or axis.lower()  # an axis may be called "hours"
    if size_min := _unit_min(name):
        if unit and DURATION.factor(unit) != size_min:
            raise InputError(
                f'series_time_unit is "{unit}", but the times of {path} are in {name}. Remove '
                "series_time_unit."
            )
        return size_min
    if stated or not timed:
        found = f'is in "{stated}"' if stated else "has no unit"
        raise InputError(
            f"The axis {axis} of {path} {found}, so it does not give the times of one flood. If "
            "it holds separate floods, export a grid of each, and give it as a scenario's depth. "
            'If it holds times, set its units to one like "seconds" or "hours since 2020-01-01".'
        )
    if unit is None:
        raise InputError(f"{path} gives its times in no known unit. {ADD_UNIT}")
    return DURATION.factor(unit)


def _netcdf_clock(
    path: Path, axis: str, tags: Mapping[str, str], unit: str | None
) -> tuple[float, datetime | None]:
    """The minutes in the unit of a time axis like "hours since 2000-01-01", and its zero."""
    units = tags.get(f"{axis}#units", "").lower()
    stated, _, since = re.sub(r" (after|from) ", " since ", units).partition(" since ")
    try:
        date = _ISO_DATE.match(since.strip())
        zero = datetime.strptime("-".join(date.groups("0")), "%Y-%m-%d-%H-%M-%S") if date else None
    except ValueError:
        zero = None
    labels = [axis, *(tags.get(f"{axis}#{key}", "") for key in _AXIS_LABELS)]
    timed = any(label.lower() == "t" or "time" in label.lower() for label in labels)
    return _netcdf_unit_min(path, axis, stated.strip(), unit, timed=timed), zero


def _check_rounding(path: Path, times: Floats, size_min: float, notices: Notices) -> None:
    """Single precision cannot hold the minutes of a clock that counts from long ago."""
    gaps = np.diff(np.sort(times))
    rounding = float(np.spacing(np.float32(abs(times).max())))
    if rounding > EVEN * gaps.min() and not np.allclose(gaps, gaps.min(), rtol=EVEN):
        notices.suspect(
            "series_times_rounded",
            f"{path.name} holds its times in single precision, which rounds them to "
            f"{rounding * size_min:.2g} min, so arrivals may be out by as much. Write the times in "
            "double precision, or count them from the start of the run.",
        )


def from_bands(grid: Grid, unit: str | None, notices: Notices) -> Timeline:
    """The steps of a netCDF variable, at its own times."""
    tags, path = grid.band_tags(), grid.path
    fix = "Write the results again, with each time once."
    if len(tags) < 2:
        return _in_order(path, [Step(path)], np.zeros(1), None, fix=fix)
    axis = tags[0].get("NETCDF_DIM_EXTRA", "").strip("{}")
    if f"{axis}#units" not in tags[0] and f"NETCDF_DIM_{axis}_VALUES" not in tags[0]:
        raise InputError(
            f"{path} does not have one axis of times beside x and y. Give a variable that does, "
            "or export a grid for each time step."
        )
    size_min, zero = _netcdf_clock(path, axis, tags[0], unit)
    times = np.array([float(band.get(f"NETCDF_DIM_{axis}", "nan")) for band in tags])
    steps = [Step(path, band) for band in range(1, len(tags) + 1)]
    if (unwritten := ~(abs(times) < 1e30)).any():
        raise InputError(
            f"There is no time for {steps[int(unwritten.argmax())]}, so the model may have "
            "stopped early. Run it again."
        )
    timeline = _in_order(path, steps, times * size_min, zero, fix=fix)
    if tags[0].get(f"NETCDF_DIM_{axis}_DEF", "").endswith(f",{_NC_FLOAT}}}"):
        _check_rounding(path, times, size_min, notices)
    return timeline
