"""Dates and times as HEC-RAS, ISO 8601 and US spreadsheets spell them. None has a time zone."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from fia_pipeline.errors import InputError
from fia_pipeline.notices import Notices

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
EXCEL_ZERO = datetime(1899, 12, 30)
"""The day from which Excel's serial dates count."""
_YEAR = r"(?P<year>\d{4}|\d\d)"
_CLOCK = (
    r"(?:(?:t|:|,? ?|,? at )(?<=\D)(?:(?P<packed>\d{4}(?:\d\d)?)|"
    r"(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<part>[.,:]\d{1,9})?)?|(?= ?[ap]))"
    r")(?: ?(?P<half>[ap])\.?m\.?)?)?"
)
_SLASHED = r"(?P<month>\d\d?)(?P<mark>[/-])(?P<day>\d\d?)(?P=mark)" + _YEAR
_SPELLINGS = [
    re.compile(date + _CLOCK, re.ASCII)
    for date in (
        r"(?P<day>\d\d?)[ -]?(?P<month>[a-z]{3,9})\.?,?[ -]?" + _YEAR,
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? " + _YEAR,
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\." + _YEAR,  # no country puts the month first with dots
        _SLASHED,
    )
]
_ZONE = re.compile(r"(.*:\d\d(?:\.\d+)?) ?(z|utc|gmt|[ecmp][sd]t|[+-]\d\d(?::?\d\d)?)", re.ASCII)
_ADVICE = 'Write it like "01JAN2020 1430" or "2020-01-01 14:30".'


def parse_datetime(text: str, *, notices: Notices | None = None) -> datetime:
    """Read a date, with or without a time of day. With slashes, the month comes first.

    >>> parse_datetime("01JAN2020 2400")
    datetime.datetime(2020, 1, 2, 0, 0)
    >>> parse_datetime("1/31/2020 2:30 PM")
    datetime.datetime(2020, 1, 31, 14, 30)
    """
    parts = _parts(_plain(text), text)
    moment = _moment(parts, text, day_first=False)
    if notices is not None and _either_way(parts):
        notices.assumption("month_first", _month_first_note(text, parts))
    return moment


def parse_datetimes(
    texts: Sequence[str], *, where: Callable[[int], str], notices: Notices
) -> list[datetime | None]:
    """Read a column of dates, all in one order of day and month. A blank gives None.

    A day over 12 anywhere settles the order. Otherwise the month comes first, unless that
    scatters over months a series that would be compact with the day first.
    """
    plain = _without_shared_zone({row: _plain(t) for row, t in enumerate(texts) if t.strip()})
    parts = {}
    for row, text in plain.items():
        try:
            parts[row] = _parts(text, texts[row])
        except InputError as error:
            raise InputError(f"{where(row)}: {error}") from None
    for row in list(plain)[:1]:
        if plain[row] != _plain(texts[row]):
            notices.assumption(
                "time_zone_ignored",
                f'{where(row)}: times are used as written, like "{texts[row]}".',
            )

    def read(day_first: bool) -> dict[int, datetime]:
        moments = {}
        for row, found in parts.items():
            try:
                moments[row] = _moment(found, texts[row], day_first=day_first)
            except InputError as error:
                raise InputError(f"{where(row)}: {error}") from None
        return moments

    slashed = [found for found in parts.values() if "mark" in found]
    month_first = any(int(found["day"]) > 12 for found in slashed)
    day_first = not month_first and any(int(found["month"]) > 12 for found in slashed)
    moments = read(day_first)
    doubtful = next((row for row, found in parts.items() if _either_way(found)), None)
    if doubtful is not None and not (month_first or day_first):
        if _span(read(True)) < _span(moments):
            raise InputError(
                f'{where(doubtful)}: "{texts[doubtful]}" could have the day or the month first. '
                + _ADVICE
            )
        notices.assumption(
            "month_first",
            f"{where(doubtful)}: {_month_first_note(texts[doubtful], parts[doubtful])}",
        )
    return [moments.get(row) for row in range(len(texts))]


def looks_like_date(text: str) -> bool:
    """Whether `text` has the shape of a date, be it a real one or not."""
    plain = _without_shared_zone({0: _plain(text)})[0]
    return any(spelling.fullmatch(plain) for spelling in _SPELLINGS)


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _without_shared_zone(texts: dict[int, str]) -> dict[int, str]:
    """One zone for a whole column is just its clock; several would need converting."""
    matches = {row: match for row, text in texts.items() if (match := _ZONE.fullmatch(text))}
    if len(matches) == len(texts) and len({match[2] for match in matches.values()}) == 1:
        return {row: match[1] for row, match in matches.items()}
    return texts


def _parts(plain: str, text: str) -> dict[str, str]:
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(plain):
            return {name: part for name, part in match.groupdict().items() if part}
    if _ZONE.fullmatch(plain):
        raise InputError(f'"{text}" has a time zone. Give it on the model\'s clock, with no zone.')
    raise InputError(f'"{text[:60]}" is not a date and time. {_ADVICE}')


def _either_way(parts: dict[str, str]) -> bool:
    if "mark" not in parts:
        return False
    day, month = int(parts["day"]), int(parts["month"])
    return day != month and max(day, month) <= 12


def _month_first_note(text: str, parts: dict[str, str]) -> str:
    month = MONTHS[int(parts["month"]) - 1].title()
    return f'"{text}" was read with the month first, as {month} {int(parts["day"])}.'


def _span(moments: dict[int, datetime]) -> timedelta:
    return max(moments.values()) - min(moments.values())


def _moment(parts: dict[str, str], text: str, *, day_first: bool) -> datetime:
    day, month, year = parts["day"], parts["month"], int(parts["year"])
    if day_first and "mark" in parts:
        day, month = month, day
    if len(parts["year"]) == 2:
        year += 2000 if year < 69 else 1900  # as POSIX does
    named = [number for number, name in enumerate(MONTHS, 1) if name.startswith(month)]
    try:
        return datetime(year, named[0] if named else int(month), int(day)) + _time_of_day(parts)
    except (ValueError, OverflowError):
        order = " with the month first" if "mark" in parts and not day_first else ""
        raise InputError(f'"{text}" is not a real date and time{order}. {_ADVICE}') from None


def _time_of_day(parts: dict[str, str]) -> timedelta:
    if packed := parts.get("packed"):
        hour, minute, second = int(packed[:2]), int(packed[2:4]), int(packed[4:] or 0)
    else:
        hour, minute, second = (int(parts.get(name, 0)) for name in ("hour", "minute", "second"))
    if "half" in parts:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    fraction = float("0." + parts.get("part", ".0")[1:])
    time = timedelta(hours=hour, minutes=minute, seconds=second + fraction)
    # HEC programs write the midnight that ends a day as 2400.
    if minute > 59 or second > 59 or time > timedelta(days=1):
        raise ValueError(time)
    return time
