"""The rows of a table of places that are not places: units under the header, totals at the foot."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fia_pipeline.errors import InputError
from fia_pipeline.formats.table.columns import Columns
from fia_pipeline.formats.table.numerals import BLANKS, looks_like_number

_UNIT = re.compile(
    r"[(\[].*[)\]]|(us )?(survey )?(ft|feet|foot)|ftus|[cmk]?m|met(er|re)s?|in|inch(es)?"
    r"|(decimal )?deg(rees?)?( ?[nsew])?|dd|°[nsew]?|s|sec(ond)?s?|min(ute)?s?|h|hrs?|hours?"
    r"|people|persons?|count|number|no\.?|#|stor(ie|ey)s|floors|text|code|years?"
    r"|k?\$.*|usd|eur|dollars|thousands.*|sq\.? ?(ft|m)|(ft|m)[2²]|%",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?totals?\b.{0,30}|.{0,30} totals?:?|(sum|average|mean|count):?",
    re.IGNORECASE,
)
_WKT = re.compile(r"[a-z ]+\([(\s]*[-+.\d]+ [-+.\d]", re.IGNORECASE)
_MOST_TOTALS = 4  # a total, with perhaps a subtotal, a mean and a count
_FEWEST_ADDED = 3  # with fewer, a row may equal the sum of the others by chance


def without_margins(table: Columns, location: Sequence[str]) -> Columns:
    """The table's rows of data. `location` names the columns that place a row."""
    notices = table.origin.notices
    if len(table) > 1 and _are_units(first := _row(table, 0)):
        notices.note("units_row_left_out", f"{table.where(0)} gives units, and was left out.")
        table = row_range(table, 1, len(table))
        table.origin = replace(table.origin, units=first)
    for _ in range(_MOST_TOTALS):
        last = len(table) - 1
        if last < 1 or not _ends_in_total(table, location):
            break
        notices.note("total_left_out", f"{table.where(last)} is a total, and was left out.")
        table = row_range(table, 0, last)
    return table


def _row(table: Columns, row: int) -> dict[str, str]:
    """The cells of a row that are not blank, by column."""
    values = (cells[row].as_py() for cells in table.cells.columns)
    texts = ("" if value is None else str(value).strip() for value in values)
    pairs = zip(table.columns, texts, strict=True)
    return {column: text for column, text in pairs if text.casefold() not in BLANKS}


def row_range(table: Columns, start: int, stop: int) -> Columns:
    """Some of a table's rows, which keep their numbers in the file."""
    numbers = table.origin.row_numbers
    numbers = np.arange(1, len(table) + 1) if numbers is None else numbers
    origin = replace(table.origin, row_numbers=numbers[start:stop])
    return Columns(table.cells.slice(start, stop - start), origin)


def _are_units(row: dict[str, str]) -> bool:
    cells = [cell for cell in row.values() if cell.strip("-–—")]  # a dash stands for no unit
    if not row or any(looks_like_number(cell) or _WKT.match(cell) for cell in cells):
        return False
    units = sum(bool(_UNIT.fullmatch(cell)) for cell in cells)
    return units == len(cells) or units >= max(2, len(cells) / 2)


def _ends_in_total(table: Columns, location: Sequence[str]) -> bool:
    row = _row(table, len(table) - 1)
    labelled = any(_TOTAL.fullmatch(cell) for cell in row.values())
    figures = [column for column, cell in row.items() if looks_like_number(cell)]
    if not any(column in figures or _WKT.match(row.get(column, "")) for column in location):
        return labelled or (bool(figures) and all(_adds_up(table, column) for column in figures))
    if labelled:  # but a filling station may be called Total
        return any(_adds_up(table, column) for column in figures)
    # A sum dragged across the whole sheet adds up the coordinates too.
    return all(column in figures and _leaps(table, column) for column in location) and all(
        _adds_up(table, column) for column in location
    )


def _leaps(table: Columns, column: str) -> bool:
    """Whether the last value is twice the one above: a cheap test that spares adding them all."""
    try:
        above, last = row_range(table, len(table) - 2, len(table)).numbers(column)
    except InputError:
        return False
    return bool(abs(last) > 2 * abs(above))


def _adds_up(table: Columns, column: str) -> bool:
    try:
        values = table.numbers(column)
    except InputError:
        return False
    above = np.nan_to_num(values[:-1])
    enough = np.count_nonzero(above) >= _FEWEST_ADDED
    return bool(enough) and math.isclose(above.sum(), values[-1], rel_tol=1e-3)
