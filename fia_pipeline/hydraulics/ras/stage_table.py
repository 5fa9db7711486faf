"""Stage hydrographs in a table: a column of times, and a column for each place."""

import re
from datetime import timedelta
from functools import partial
from pathlib import Path

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError
from fia_pipeline.formats.dates import EXCEL_ZERO
from fia_pipeline.formats.table.reading import InputTable, read_table
from fia_pipeline.hydraulics.ras.elements import Geometry, Hydrographs
from fia_pipeline.hydraulics.ras.records import EPOCH, StageRecord, match_records, without_codes
from fia_pipeline.notices import Notices
from fia_pipeline.units import DURATION, LENGTH

_ELAPSED: dict[str, float] = {
    **dict.fromkeys(("seconds", "time_s", "time (seconds)"), 1 / 60),
    **dict.fromkeys(("minutes", "time_min", "time (minutes)"), 1),
    **dict.fromkeys(("hours", "time_h", "time (hr)", "time (hrs)", "time (hours)"), 60),
    **dict.fromkeys(("days", "time_d", "time (days)"), 1440),
}
_DATED = ("datetime", "date/time", "date", "time")
TIME_COLUMNS = (*_ELAPSED, *_DATED)
_DAY_MIN = 1440
_SERIAL_DAYS, _LONGEST_DAYS = (20_000, 80_000), 366
"""Ours: days from 1954 to 2119 that span less than a year are taken for Excel's dates."""
_WITH_UNIT = re.compile(r"(.*?) *\((ft|m)\)", re.IGNORECASE)


def _numbers(table: InputTable, column: str) -> Floats | None:
    """A column's values, if none is anything but a number."""
    is_numeric = all(re.fullmatch(r"[-+\d.,]*", text) for text in table.texts(column))
    # A date like 01.06.2020 has two marks.
    is_dotted = any(text.count(".") == 2 and len(text) >= 8 for text in table.texts(column))
    is_dashed = any("-" in text[1:] for text in table.texts(column))
    return table.numbers(column) if is_numeric and not (is_dotted or is_dashed) else None


def _are_serial_dates(days: Floats) -> bool:
    known = days[~np.isnan(days)]
    first, last = _SERIAL_DAYS
    return bool(
        len(known) and first < known.min() and known.max() < last and np.ptp(known) < _LONGEST_DAYS
    )


def _may_be_days(values: Floats, unit: str | None) -> bool:
    """Ours: no flood is over within one of the study's units, and days come with fractions."""
    if unit is None:
        return bool((values % 1 > 0).any())
    return bool(DURATION.factor(unit) == _DAY_MIN or np.nanmax(values) - np.nanmin(values) < 1)


def is_bare_time(table: InputTable, column: str, unit: str | None) -> bool:
    """Whether the column `time` holds elapsed times, and neither dates nor the time of day."""
    if (values := _numbers(table, column)) is None:
        return False
    if _are_serial_dates(values) and _may_be_days(values, unit):
        return False
    if (date := table.find("date")) is None or any(":" in text for text in table.texts(date)):
        return True
    return unit is not None and not all(
        re.fullmatch(r"[0-2]\d[0-5]\d", text) for text in table.texts(column)
    )


def _serial_minutes(table: InputTable, column: str, clock: str | None) -> Floats | None:
    """The minutes from EPOCH, if a column holds the numbers behind Excel's dates."""
    if (days := _numbers(table, column)) is None or not _are_serial_dates(days):
        return None
    if clock:
        if (part := _numbers(table, clock)) is None or (part > 1).any():
            raise InputError(
                f"The column {column} of {table.path} holds Excel's serial dates, but {clock} "
                'holds no parts of a day. Give both in one column, like "2020-01-01 14:30".'
            )
        days = days + part
    seconds = (days * _DAY_MIN * 60).round()
    first = EXCEL_ZERO + timedelta(seconds=float(np.nanmin(seconds)))
    table.origin.notices.assumption(
        "serial_dates",
        f"The column {column} of {table.path.name} was read as Excel's serial dates, which start "
        f'at {first}. If that is wrong, write them like "2020-01-01 14:30".',
    )
    return (seconds + (EXCEL_ZERO - EPOCH).total_seconds()) / 60


def table_times(table: InputTable) -> tuple[list[str], Floats, bool]:
    """The columns of time, the minutes, and whether those count from a date."""
    for name, size in _ELAPSED.items():
        if column := table.find(name):
            if size == _DAY_MIN and (minutes := _serial_minutes(table, column, None)) is not None:
                return [column], minutes, True
            return [column], table.numbers(column) * size, False
    if (column := table.find(*_DATED)) is None:
        raise InputError(f"{table.path} needs a column minutes, hours, or date. {table.listing()}")
    clock = table.find("time") if column != table.find("time") else None
    if (minutes := _serial_minutes(table, column, clock)) is None:
        minutes = (table.dates(column, clock) - np.datetime64(EPOCH)) / np.timedelta64(1, "m")
    return [column, clock or column], minutes, True


def read_stage_table(
    path: Path, geometry: Geometry, unit_ft: float | None, notices: Notices
) -> Hydrographs:
    """A place's column is headed by its name, its station, or its river, reach and station."""
    names = [*geometry.storage_names, *(n for s in geometry.sections for n in (s.name, s.station))]
    table = read_table(path, expect=[*TIME_COLUMNS, *names], notices=notices)
    used, minutes, dated = table_times(table)
    if (wrong := ~(np.diff(minutes, prepend=-np.inf) > 0)).any():
        raise InputError(
            f"{table.where(int(wrong.argmax()), used[0])} is blank or out of order. Correct it."
        )

    def read(column: str, unit: str | None) -> tuple[Floats, Floats]:
        if (size_ft := LENGTH.factor(unit) if unit else unit_ft) is None:
            raise InputError(
                f'{path} does not say the unit of its stages. Add stage_unit = "ft" or "m".'
            )
        return minutes, without_codes(table.numbers(column)) * size_ft

    records = []
    for column in (column for column in table.columns if column not in used):
        place, unit = match.groups() if (match := _WITH_UNIT.fullmatch(column)) else (column, None)
        records.append(StageRecord("", place, partial(read, column, unit)))
    return match_records(path, records, geometry, dated=dated, notices=notices)
