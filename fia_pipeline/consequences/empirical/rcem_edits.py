"""The analyst's edited copies of a run's RCEM worksheets."""

import numpy as np

from fia_pipeline.arrays import Floats, Texts
from fia_pipeline.consequences.analysis import Case, Setting
from fia_pipeline.errors import InputError
from fia_pipeline.formats.columns import fold
from fia_pipeline.methods.ranges import Range
from fia_pipeline.worksheets import rcem_rates
from fia_pipeline.worksheets.rcem import COLUMNS
from fia_pipeline.worksheets.sheet import Sheet

_BLANK = (np.nan, np.nan, np.nan, np.nan, "")


def _keys(*columns: Texts) -> list[tuple[str, ...]]:
    # A name that looks like a formula was written with an apostrophe before it.
    return [tuple(fold(cell.lstrip("'")) for cell in row) for row in zip(*columns, strict=True)]


class Edits:
    """One scenario's rates, probabilities and justifications, by row."""

    def __init__(self, setting: Setting, case: Case) -> None:
        self._warnings = case.warnings
        self._rows: dict[tuple[str, ...], tuple[float, float, float, float, str]] = {}
        names = np.array([case.scenario.name, *(s.name for s in setting.study.scenarios)], object)
        own, *known = _keys(names)
        for path in setting.study.rcem.worksheets:
            sheet = Sheet(path, COLUMNS, case.warnings)
            for column in ("scenario", "exposure", "dv_range", "warning"):
                sheet.require(column)
            keys = _keys(
                *(sheet.texts("scenario"), sheet.texts("exposure"), sheet.reaches),
                *(sheet.texts("dv_range"), sheet.texts("warning", choices=rcem_rates.WARNINGS)),
            )
            strange = np.array([key[:1] not in known for key in keys])
            sheet.refuse(strange, "is not a scenario of the study. Correct it.", "scenario")
            stated = sheet.numbers("probability", share=True)
            stated[rcem_rates.untouched(sheet, "probability", "computed_probability")] = np.nan
            values = zip(
                *rcem_rates.own_rates(sheet), stated, sheet.texts("justification"), strict=True
            )
            for number, (key, row) in enumerate(zip(keys, values, strict=True)):
                if key in self._rows:
                    sheet.refuse(np.arange(len(sheet)) == number, "repeats a row. Remove one.")
                if key[:1] == own:
                    self._rows[key] = row

    def of(self, labels: dict[str, Texts]) -> tuple[Range, Floats, Texts]:
        """The rates, the probabilities and the justifications given for these pairs of rows."""
        rows = [self._rows.pop(key, _BLANK) for key in _keys(*labels.values())]
        low, best, high, stated = np.array([row[:4] for row in rows], float).reshape(-1, 4).T
        pairs = stated.reshape(-1, 2)
        pairs = np.where(np.isnan(pairs), 1 - pairs[:, ::-1], pairs)
        if (wrong := abs(pairs.sum(axis=1) - 1) > 0.005).any():
            place = ", ".join(column[2 * wrong.argmax()] for column in list(labels.values())[1:4])
            raise InputError(
                f"In [rcem] worksheets, the two probabilities of {place} do not add up to 1. "
                "Correct them."
            )
        return Range(low, best, high), pairs.ravel(), np.array([row[4] for row in rows], object)

    def warn_of_unused(self) -> None:
        """Rows can lose their match when the flood or the impact areas change."""
        if self._rows:
            self._warnings.append(
                f"{len(self._rows)} rows of [rcem] worksheets match no row of this run, and were "
                "not used. Edit a copy of this run's worksheets."
            )
