"""The times in the names of a series' files. A number is a time only if nothing says otherwise."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from fia_pipeline.errors import InputError
from fia_pipeline.formats.dates import parse_datetime
from fia_pipeline.hydraulics.describing.map_names import parse_name
from fia_pipeline.notices import Notices
from fia_pipeline.units import DURATION

EVEN = 0.05
"""Ours: intervals within this share of each other are equal, since times in names are rounded."""
ADD_UNIT = 'Add series_time_unit = "s", "min", "h" or "d".'
_SAY_SO = 'If they are, put the unit in each name, like "depth_60min.tif".'
_USE_TABLE = "list the times and files in a table"
# In "depth-30", the hyphen is no minus sign. In "depth_-30" it is.
_NUMBER = re.compile(
    r"(?P<number>(?:(?<![^_ =(])-)?\d+(?:\.\d+)?)"
    r"(?:(?:[_ ]|-(?=[a-z]{2}))?"
    r"(?P<unit>s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?)(?![a-z]))?"
)
# In "pmf_24hr_30" and "sunny_day_30", the word belongs to the flood's name.
_UNIT_FIRST = re.compile(
    r"(?P<after_number>\d[-_ ])?(?<!\d)(?<!sunny[-_ ])"
    r"(?P<unit>seconds?|minutes?|hours?|(?<![a-z])(?:secs?|mins?|hrs?|days?))[-_ =]?$"
)
_HALF_OF_DAY = r"[-_ ]?(?P<half>[ap])\.?m(?![a-z])"
_HOURS_AND_MINUTES = re.compile(r"(\d+)h_?([0-5]\d|\d)(?:m|min)?(?:_?([0-5]?\d)s)?(?![a-z\d])\D*$")
_MAXIMUM = re.compile(r"(?<![a-z])max(imum)?(?![a-z])")
_COUNTED = re.compile(r"(step|frame|index|idx|iter|iteration|cycle)[_ =-]?\d+\D*$")
_AFTER_DATE = re.compile(r"(\d{8}|\d{4}[-_.]\d\d[-_.]\d\d|\d\d[a-z]{3}\d{4})[-_ .]$")
_DAY = (
    r"(?<!\d)(?:(?P<year>(?:19|20)\d\d)(?P<mark>[-_.]?)(?P<month>\d\d)(?P=mark)(?P<day>\d\d)"
    r"|(?P<spelled>\d\d[a-z]{3}\d{4}))"
)
_AFTER_HOUR = r"(?:[-_ .:h]?(?P<minute>\d\d)(?:[-_ .:m]?(?P<second>\d\d))?)?"
_DATE = re.compile(rf"{_DAY}(?:[-_ t.]?(?P<hour>\d\d){_AFTER_HOUR})?(?!\d)")
_DATE_AM_PM = re.compile(rf"{_DAY}[-_ t.]?(?P<hour>1[0-2]|0?[1-9]){_AFTER_HOUR}{_HALF_OF_DAY}")


@dataclass(frozen=True)
class NamedTimes:
    """The minutes of each file that names a time."""

    minutes: dict[Path, float]
    zero: datetime | None = None
    """The date that they count from, if the names have dates."""


def _is_even(times: Sequence[float]) -> bool:
    gaps = np.diff(np.sort(times))
    return bool(np.allclose(gaps, gaps.min(), rtol=EVEN))


def _moment(stem: str) -> datetime | None:
    """The last date in a name, with its time of day. A name may start with that of its run."""
    for found in reversed([*_DATE.finditer(stem), *_DATE_AM_PM.finditer(stem)]):
        day = found["spelled"] or "{year}-{month}-{day}".format(**found.groupdict())
        clock = "{hour}:{minute}:{second}".format(**found.groupdict("00"))
        if found.re is _DATE_AM_PM:
            clock += f" {found['half']}m"
        with suppress(InputError):
            return parse_datetime(f"{day} {clock}")
    return None


def _from_dates(dates: dict[Path, datetime]) -> NamedTimes:
    zero = min(dates.values())
    minutes = {path: (moment - zero).total_seconds() / 60 for path, moment in dates.items()}
    return NamedTimes(minutes, zero)


def _stated_minutes(
    pattern: Path, last: dict[Path, re.Match[str]], unit: str | None
) -> dict[Path, float] | None:
    """The times of names like "3600s" and "1h30m"; None if no name has a unit."""
    compound = {path: _HOURS_AND_MINUTES.search(found.string) for path, found in last.items()}
    hours = {found[1] for found in compound.values() if found}
    # In "pmf_24h_30", the hours are those of the storm.
    if len(hours) > 1 or (hours and int(*hours) == 0):
        return {
            path: float(np.dot([int(part) for part in parts.groups("0")], [60, 1, 1 / 60]))
            if (parts := compound[path])
            else float(found["number"]) * DURATION.factor(found["unit"] or "min")
            for path, found in last.items()
        }
    if not (stated := [found["unit"] for found in last.values() if found["unit"]]):
        return None
    if unit and DURATION.factor(unit) not in map(DURATION.factor, stated):
        raise InputError(
            f'series_time_unit is "{unit}", but the names of {pattern} state their times in '
            f'"{stated[0]}". Remove series_time_unit.'
        )
    return {
        path: float(found["number"]) * DURATION.factor(found["unit"] or unit or stated[0])
        for path, found in last.items()
    }


def _clock_minutes(numbers: Sequence[str]) -> list[float] | None:
    """The minutes of numbers that could all be HHMM or HHMMSS."""
    if len(set(map(len, numbers))) > 1:
        return None
    clocks = [re.fullmatch(r"(\d\d)([0-5]\d)([0-5]\d)?", number) for number in numbers]
    minutes = [int(c[1]) * 60 + int(c[2]) + int(c[3] or 0) / 60 for c in clocks if c]
    return minutes if len(minutes) == len(numbers) else None


def _first_two(values: dict[Path, float]) -> str:
    return " and ".join(path.name for path in sorted(values, key=values.__getitem__)[:2])


def _hours_as_clock(last: dict[Path, re.Match[str]], notices: Notices) -> dict[Path, float] | None:
    """The minutes of names like "0130hrs", which give hours and minutes, and not 130 hours."""
    if not all(found["unit"] in ("h", "hr", "hrs", "hour", "hours") for found in last.values()):
        return None
    numbers = [found["number"] for found in last.values()]
    clock = _clock_minutes([number.zfill(4) for number in numbers])
    if not clock or len(set(clock)) < 2:
        return None
    hours = {path: float(found["number"]) for path, found in last.items()}
    values, digits = list(hours.values()), min(map(len, numbers))
    if _is_even(values) and not _is_even(clock):
        return None
    names = _first_two(hours)
    if digits >= 4 and max(values) >= 100:
        notices.assumption(
            "series_names_as_clock",
            f"Names like {names} were read as hours and minutes, and not as hundreds of hours. "
            f"If that is wrong, {_USE_TABLE}.",
        )
        return dict(zip(last, clock, strict=True))
    # Both "0015hrs" and "930hrs" can be either. A clock's steps are seldom odd minutes.
    if (digits >= 4 or min(values) >= 100) and all(value % 5 == 0 for value in values):
        notices.suspect(
            "series_names_not_times",
            f"The numbers that end {names} were read as elapsed hours, but look like the time of "
            f"day. If they are not elapsed hours, every arrival is wrong: {_USE_TABLE}.",
        )
    return None


def _other_unit(last: Iterable[re.Match[str]], unit: str | None) -> re.Match[str] | None:
    """The word before the number in names like "depth_hour_2", if it is not the study's unit."""
    for found in last:
        word = _UNIT_FIRST.search(found.string[: found.start()])
        if unit and word and DURATION.factor(word["unit"]) != DURATION.factor(unit):
            return word
    return None


def _doubt(last: list[re.Match[str]], unit: str | None) -> str | None:
    """What else than elapsed times the bare numbers that end some names look like."""
    numbers = [found["number"] for found in last]
    values, in_seconds = sorted(map(float, numbers)), unit and DURATION.factor(unit) < 1
    is_padded = any(re.fullmatch(r"0\d{2,}", number) for number in numbers)
    named_so = all(_COUNTED.search(found.string) for found in last)
    if named_so or (np.diff(values).min() == 1 and (is_padded or in_seconds)):
        return "a count of steps"
    if word := _other_unit(last, unit):
        return f'times in "{word["unit"]}"'
    if all(re.match(_HALF_OF_DAY, found.string[found.end() :]) for found in last):
        return "the time of day"
    if _clock_minutes(numbers) and not (in_seconds and len(numbers[0]) == 4):
        hour = 10 ** (len(numbers[0]) - 2)
        if values[-1] <= 24 * hour and all(value % hour == 0 for value in values):
            return "the time of day"
    if values[0] >= 1e8:
        return "a date"
    every = [[float(n["number"]) for n in _NUMBER.finditer(found.string)] for found in last]
    if (np.diff([numbers[-1] for numbers in sorted(every)]) < 0).any():
        return "only part of the time, since an earlier number puts them in another order"
    return None


def _from_numbers(
    pattern: Path, last: dict[Path, re.Match[str]], unit: str | None, notices: Notices
) -> dict[Path, float]:
    values = {path: float(found["number"]) for path, found in last.items()}
    if len(set(values.values())) < 2:
        return values  # this is no series, whatever the unit
    names, word = _first_two(values), _other_unit(last.values(), unit)
    # The word in "pmf_24_hour_30" or "rainy_day_30" may be no unit, so it only raises a doubt.
    if word and not word["after_number"] and word["unit"] != "day":
        raise InputError(
            f'series_time_unit is "{unit}", but the names of {pattern} state their times in '
            f'"{word["unit"]}". Correct series_time_unit. If that word is no unit, {_USE_TABLE}.'
        )
    clock = _clock_minutes([found["number"] for found in last.values()])
    # Three names cannot tell a clock from a lost file.
    if clock and len(clock) > 3 and _is_even(clock) and not _is_even(list(values.values())):
        notices.assumption(
            "series_names_as_clock",
            f"Names like {names} are evenly spaced only as hours and minutes, and were read so. "
            f"If that is wrong, {_USE_TABLE}.",
        )
        return dict(zip(last, clock, strict=True))
    doubt = _doubt(list(last.values()), unit)
    if unit is None:
        other = f" If they end in {doubt}, {_USE_TABLE}." if doubt else ""
        raise InputError(f"The names of {pattern} give times in no known unit. {ADD_UNIT}{other}")
    if doubt:
        notices.suspect(
            "series_names_not_times",
            f'The numbers that end {names} were read as elapsed times in "{unit}", but look like '
            f"{doubt}. If they are not elapsed times, every arrival is wrong: {_USE_TABLE}. "
            + _SAY_SO,
        )
    return {path: value * DURATION.factor(unit) for path, value in values.items()}


def _dated(
    last: dict[Path, re.Match[str]], unit: str | None, notices: Notices
) -> NamedTimes | None:
    """The names' dates, unless a date only labels the run, and an elapsed time follows it."""
    dates = {path: moment for path, found in last.items() if (moment := _moment(found.string))}
    if len(set(dates.values())) < 2:
        return None
    dated, ends = _from_dates(dates), [last[path] for path in dates]
    if not all(_AFTER_DATE.search(end.string[: end.start()]) for end in ends):
        return dated
    if any(_DATE_AM_PM.search(end.string) for end in ends):
        return dated
    # In names like "20200101_0100", the last number may be the time of day, or may not.
    if len({moment.date() for moment in dates.values()}) > 1:
        return dated
    numbers = [found["number"] for found in last.values()]
    if any(end["unit"] for end in ends) or not _clock_minutes(numbers):
        return None
    if np.diff(sorted(map(float, numbers))).min() == 1:
        return None  # they may count the steps
    if unit:
        elapsed = np.array(numbers, float) * DURATION.factor(unit)
        if np.allclose(elapsed, _clock_minutes(numbers) or 0):
            return None
        notices.suspect(
            "series_names_not_times",
            f"Names like {max(dates).name} were read as a date and the time of day, and not as "
            f'elapsed times in "{unit}". If that is right, remove series_time_unit. If not, '
            f"{_USE_TABLE}.",
        )
    return dated


def named_times(
    pattern: Path, stems: dict[Path, str], unit: str | None, notices: Notices
) -> NamedTimes:
    """By the names' dates, or else by their last numbers. `unit` is the study's."""
    if dates := {path: when for path, stem in stems.items() if (when := parse_name(stem).moment)}:
        return _from_dates(dates)
    stems = {path: stem.lower() for path, stem in stems.items()}
    # A map of the maximum may have a number, but is no step.
    maxima = {path for path, stem in stems.items() if _MAXIMUM.search(stem)}
    if len(maxima) == len(stems):
        maxima.clear()  # the word is part of the flood's name
    last = {
        path: numbers[-1]
        for path, stem in stems.items()
        if (numbers := list(_NUMBER.finditer(stem))) and path not in maxima and "(min)" not in stem
    }
    return _dated(last, unit, notices) or NamedTimes(
        _hours_as_clock(last, notices)
        or _stated_minutes(pattern, last, unit)
        or _from_numbers(pattern, last, unit, notices)
    )
