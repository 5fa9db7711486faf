"""What results are made of. Each stage returns these, and the outputs write whatever they hold."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from fia_pipeline.arrays import Floats, Ints, Texts
from fia_pipeline.cartography import Look, Style
from fia_pipeline.flags import Flags
from fia_pipeline.notices import Notice
from fia_pipeline.units import Measure

Row: TypeAlias = Mapping[str, Any]
"""A row of results. A figure that follows the study's units is a `Quantity`."""


@dataclass(frozen=True)
class Column:
    """A result for each feature of a layer. NaN is written as null."""

    stem: str
    label: str
    values: Floats | Ints
    categories: tuple[str, ...] = ()
    """Where given, `values` are positions in this list; negative ones are null."""
    measure: Measure | None = None
    """Where given, `values` are in its US unit, and follow the study's units on output."""
    exposure: str = ""
    """The suffix of the exposure that it is for, if any."""

    @classmethod
    def of_texts(cls, stem: str, label: str, texts: Texts) -> "Column":
        """A column of text, in which each distinct text is a category."""
        names, index = np.unique(texts.astype(str), return_inverse=True)
        return cls(stem, label, index, tuple(names.tolist()) or ("",))

    def name(self, system: str = "us") -> str:
        """Its name in a layer: the stem, then the unit, then the exposure."""
        unit = self.measure[system].ending if self.measure else ""
        return self.stem + unit + (f"_{self.exposure}" if self.exposure else "")

    def text(self, row: int) -> str:
        """One feature's category, which is empty where it is null."""
        return self.categories[int(self.values[row])] if self.values[row] >= 0 else ""


@dataclass(frozen=True)
class Layer:
    """A layer of a scenario's GeoPackage, in the depth grid's coordinate system."""

    name: str
    geometry_type: str
    geometries: Any
    """Shapely's, one for each feature."""
    columns: Sequence[Column]
    style: Style | None = None
    """With one, the layer is also in the QGIS project."""

    def column(self, name: str) -> Column:
        """The column that has this name in US units."""
        return {column.name(): column for column in self.columns}[name]


@dataclass(frozen=True)
class Table:
    """Rows for a CSV file. The rows of tables with one name go in one file."""

    name: str
    rows: Sequence[Row]
    of_scenario: bool = False
    """Whether each scenario gets a file of its own, whose name starts with the scenario's."""


@dataclass(frozen=True, kw_only=True)
class Findings:
    """Everything that a stage found, besides its counts of people."""

    columns: Sequence[Column] = ()
    """Of the structures layer."""
    structure_looks: Sequence[Look] = ()
    """Styles of the structures layer, which draw those columns."""
    area_columns: Sequence[Column] = ()
    layers: Sequence[Layer] = ()
    tables: Sequence[Table] = ()
    flags: Flags = field(default_factory=dict)
    notices: Sequence[Notice] = ()
    summary: Row = field(default_factory=dict)
    """Entries for summary.json."""


def together(parts: Iterable[Findings]) -> Findings:
    """Several stages' findings as one. A flag marks each structure that any of them marked."""
    parts, flags = list(parts), Flags()
    for flag, rows in (item for part in parts for item in part.flags.items()):
        flags[flag] = flags[flag] | rows if flag in flags else rows
    return Findings(
        columns=[column for part in parts for column in part.columns],
        structure_looks=[look for part in parts for look in part.structure_looks],
        area_columns=[column for part in parts for column in part.area_columns],
        layers=[layer for part in parts for layer in part.layers],
        tables=[table for part in parts for table in part.tables],
        flags=flags,
        notices=list(dict.fromkeys(notice for part in parts for notice in part.notices)),
        summary={key: value for part in parts for key, value in part.summary.items()},
    )
