"""Percentages, single numbers and dates with no year, as curves and budgets write them."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from fia_pipeline.arrays import Bools, Floats
from fia_pipeline.errors import InputError
from fia_pipeline.formats.columns import Columns
from fia_pipeline.formats.dates import MONTHS, parse_datetime
from fia_pipeline.methods.crops import calendar_date, day_of_year

MAX_BYTES = 50_000_000


def number(text: object, place: str) -> float:
    """One number from a file that a program wrote."""
    with suppress(ValueError):
        if math.isfinite(value := float(str(text).replace("−", "-"))):
            return value
    raise InputError(f'{place}: "{str(text)[:40]}" is not a number. Write one like 12.5.')


def percents(table: Columns, columns: Sequence[str], rows: slice | Bools = slice(None)) -> Floats:
    """These columns as percentages, a column of the result for each; NaN where blank.

    Excel stores 45% as 0.45, so values that never pass 1 are taken for shares, with a warning.
    """
    values = np.column_stack([table.numbers(column, percent=True) for column in columns])
    marked = np.column_stack([[t.endswith("%") for t in table.texts(c)] for c in columns])
    if 0 < np.nan_to_num(values[rows][~marked[rows]]).max(initial=0) <= 1 and not marked.any():
        named = " to ".join(dict.fromkeys([columns[0], columns[-1]]))
        table.origin.warnings.append(
            f"{table.path.name}: no value of {named} "
            "is over 1, so they were read as shares: 0.4 is 40%. Write 0.4% if that is meant."
        )
        marked[:] = True
    return np.round(np.where(marked, values * 100, values), 10)[rows]


def parse_day(value: object) -> int:
    """A date as a day of the year. Its year, if it has one, is ignored.

    >>> parse_day("19Apr") == parse_day("April 19") == parse_day("2024-04-19")
    True
    """
    if isinstance(value, date):
        return day_of_year(value.month, value.day)
    text = str(value).strip()
    # "4/5" could be either way round, so a date with no year must name its month.
    for spelling in [f"{text} 2000"] * bool(re.search("[a-zA-Z]{3}", text)) + [text]:
        with suppress(InputError):
            doubts: list[str] = []
            moment = parse_datetime(spelling, warnings=doubts)
            if not doubts and (spelling == text or (moment.year, moment.hour) == (2000, 0)):
                return day_of_year(moment.month, moment.day)
    raise InputError(
        f'"{text[:40]}" is not a date that reads one way only. Write it like "19 Apr".'
    )


def day_text(day: int) -> str:
    """A day of the year as `parse_day` reads it, in any locale.

    >>> day_text(108)
    '19 Apr'
    """
    when = calendar_date(day)
    return f"{when.day} {MONTHS[when.month - 1][:3].title()}"
