"""The analyst's own RCEM rates: digitised charts, and the rates on a worksheet's rows."""

from pathlib import Path

import numpy as np

from fia_pipeline.arrays import Bools, Floats
from fia_pipeline.errors import InputError
from fia_pipeline.formats.tables import read_table
from fia_pipeline.methods import rcem
from fia_pipeline.methods.ranges import Range
from fia_pipeline.worksheets.sheet import Sheet

_LITTLE, _ADEQUATE = rcem.WARNING_NAMES
WARNINGS = {
    **dict.fromkeys((_LITTLE, "little or no", "little to no", "little to none"), _LITTLE),
    **dict.fromkeys(("little or no warning", "little to no warning", "some to none"), _LITTLE),
    **dict.fromkeys(("little", "none", "no", "no warning", "inadequate"), _LITTLE),
    **dict.fromkeys((_ADEQUATE, "adequate warning"), _ADEQUATE),
}
APPROXIMATED = (
    "rates are this project's approximation of RCEM's charts, not the charts themselves. RCEM "
    "wants them picked by judgment: give rate_low and rate_high, or your own curves."
)
RAPID_RISE = "the water rises 10 ft in 5 minutes, where RCEM advises rates near the upper limit."
VULNERABLE = (
    "some people are in mobile homes, vehicles or the open, where RCEM advises rates near the "
    "upper limit."
)
OFF_CURVE = "DV is beyond the ends of your curves, so their end rates were used."


def _limit(path: Path, name: str, dv: Floats, rates: Floats) -> rcem.Limit:
    order = np.argsort(dv)
    dv, rates = (values[order][~np.isnan(rates[order])] for values in (dv, rates))
    if len(dv) < 2 or (np.diff(dv) == 0).any():
        raise InputError(f"{path}: {name} needs two points or more, each with its own dv.")
    if (falls := np.diff(rates) < 0).any():
        raise InputError(f"{path}: {name} falls at dv {dv[falls.argmax() + 1]:g}. Correct it.")
    return rcem.Limit(tuple(dv.tolist()), tuple(rates.tolist()))


def read_charts(path: Path | None, warnings: list[str]) -> rcem.Charts:
    """Limits from a table of warning, dv, rate_low and rate_high. It may hold only one chart."""
    if path is None:
        return {}
    table = read_table(path, expect=("warning", "dv", "rate_low", "rate_high"), warnings=warnings)
    chart, dv = table.keywords(table.require("warning"), WARNINGS), table.numbers("dv")
    low, high = (table.numbers(name, percent=True) for name in ("rate_low", "rate_high"))
    problems = {
        "needs a warning, and a dv over 0 in ft²/s": (chart == "") | ~(dv > 0),
        "has a rate that is not from 0 to 1": (np.fmin(low, high) < 0) | (np.fmax(low, high) > 1),
        "has rate_low over rate_high": low > high,
    }
    for problem, rows in problems.items():
        if rows.any():
            raise InputError(f"{table.where(int(rows.argmax()))} {problem}. Correct it.")
    if not len(table):
        raise InputError(f"{path} has no points. Add a row for each.")
    return {
        name == _ADEQUATE: (
            _limit(path, f"rate_low for {name} warning", dv[chart == name], low[chart == name]),
            _limit(path, f"rate_high for {name} warning", dv[chart == name], high[chart == name]),
        )
        for name in dict.fromkeys(chart)
    }


def untouched(sheet: Sheet, column: str, computed: str) -> Bools:
    """Where a column still holds what the program put there, as a spreadsheet may round it."""
    now, before = (sheet.numbers(name, share=True) for name in (column, computed))
    return np.asarray(np.isclose(now, before, rtol=1e-6, atol=1e-12))


def own_rates(sheet: Sheet) -> Range:
    """The rates that the analyst gave; NaN elsewhere, and where an approximation is unchanged."""
    low, best, high = (sheet.numbers(f"rate_{end}", share=True) for end in Range._fields)
    sheet.refuse(np.isnan(low) != np.isnan(high), "needs both rate_low and rate_high, or neither.")
    sheet.refuse(low > high, "has rate_low over rate_high. Correct one.")
    sheet.refuse(
        ~np.isnan(best) & ~((best >= low) & (best <= high)),
        "has a rate_best that is not between rate_low and rate_high. Correct it.",
    )
    ours = untouched(sheet, "rate_low", "approximate_low") & np.isnan(best)
    ours &= untouched(sheet, "rate_high", "approximate_high")
    low[ours] = high[ours] = np.nan
    return Range(low, best, high)


def rate_columns(rates: rcem.Rates, given: Range) -> dict[str, Floats]:
    """The rates of a sheet that `own_rates` reads back with their source intact."""
    ours = rates.source == rcem.RateSource.APPROXIMATION
    return {
        "rate_low": rates.range.low,
        "rate_high": rates.range.high,
        "rate_best": given.best,
        "rate_source": np.array(rcem.RATE_SOURCE_NAMES)[rates.source],
        "approximate_low": np.where(ours, rates.range.low, np.nan),
        "approximate_high": np.where(ours, rates.range.high, np.nan),
    }
