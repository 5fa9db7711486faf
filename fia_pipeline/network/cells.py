"""The cells of a road file, each of which may hold a list of values."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Texts
from fia_pipeline.formats.table.columns import Columns
from fia_pipeline.notices import Notices

YES = ("yes", "y", "true", "t", "1")
NO = ("no", "n", "false", "f", "0")

_LIST = re.compile(r"\[(.*)\]|\(\d+:(.*)\)")
_MEMBER = re.compile(r"""'([^']*)'|"([^"]*)"|([^,\s][^,]*)""")


def is_list(cell: str) -> bool:
    """Whether a cell is a list, as OSMnx and GDAL write those of merged lines."""
    return _LIST.fullmatch(cell) is not None


def members(cell: str) -> list[str]:
    """The values in a cell. OpenStreetMap puts semicolons between them.

    >>> members("['2', '3;4']"), members("(2:yes,viaduct)"), members("7,5")
    (['2', '3', '4'], ['yes', 'viaduct'], ['7,5'])
    """
    values = [cell]
    if listed := _LIST.fullmatch(cell):
        values = ["".join(quoted) for quoted in _MEMBER.findall(listed[1] or listed[2] or "")]
        values = [value for value in values if value.casefold() not in ("nan", "none", "null")]
    return [part.strip() for value in values for part in value.split(";")] or [""]


def number(word: str) -> float:
    """NaN if the word is no number."""
    try:
        return float(word.replace(",", "."))
    except ValueError:
        return np.nan


def words_of(source: Columns, name: str | None) -> Texts:
    """A column in lower case; blank if there is no such column."""
    if name is None or (column := source.find(name)) is None:
        return np.full(len(source), "", object)
    words, index = source.categories(column)
    return np.asarray(np.array([word.casefold() for word in words], object)[index])


def cells_where(source: Columns, name: str | None, test: Callable[[str], bool]) -> Bools:
    """Which cells pass a test, in lower case; none if there is no such column."""
    if name is None or (column := source.find(name)) is None:
        return np.zeros(len(source), bool)
    words, index = source.categories(column)
    return np.asarray(np.array([test(word.casefold()) for word in words], bool)[index])


def holding(source: Columns, name: str | None, *wanted: str) -> Bools:
    """Which cells hold one of these words, alone or in a list."""
    return cells_where(source, name, lambda cell: not set(wanted).isdisjoint(members(cell)))


def examples(words: Texts) -> str:
    """The commonest few, like `"road" (12), "added" (2)`."""
    commonest = Counter(sorted(words.tolist())).most_common(5)
    return ", ".join(f'"{word[:30]}" ({count:,})' for word, count in commonest)


@dataclass(frozen=True)
class Cells:
    """The rows of a table whose values matter."""

    table: Columns
    wanted: Bools
    notices: Notices

    def parsed(self, column: str | None, parse: Callable[[str], float]) -> tuple[Floats, Bools]:
        """Each cell's number, or NaN; and the cells that are not blank but give no number."""
        if column is None:
            return np.full(len(self.table), np.nan), np.zeros(len(self.table), bool)
        words, index = self.table.categories(column)
        numbers = np.array([parse(word.casefold()) if word else np.nan for word in words])[index]
        filled = np.array([bool(word) for word in words], bool)[index] & self.wanted
        return np.where(self.wanted, numbers, np.nan), filled & np.isnan(numbers)

    def least(self, column: str | None, parse: Callable[[str], float]) -> tuple[Floats, Bools]:
        """The same, with the least of the numbers in each cell."""
        return self.parsed(column, lambda cell: float(np.min([parse(v) for v in members(cell)])))

    def report_unread(self, column: str, seems: str, remedy: str) -> None:
        """Name a column that may matter, but was not read."""
        self.notices.assumption(
            "road_column_unread",
            f"{self.table.path.name}: column {column} may give {seems}, but was not read. "
            f"If it does, {remedy}.",
        )

    def report(self, column: str | None, unusable: Bools, expected: str, outcome: str) -> None:
        """Count the cells that could not be used."""
        if column is not None and unusable.any():
            self.notices.assumption(
                "road_values_unused",
                f"{self.table.path.name}: column {column} is not {expected} on {unusable.sum():,} "
                f"of {len(unusable):,} lines, so {outcome}. It has "
                f"{examples(self.table.texts(column)[unusable])}.",
            )
