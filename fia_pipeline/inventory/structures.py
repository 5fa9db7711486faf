"""The structure inventory: one row for each row of the user's files, in their order."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyproj import CRS

from fia_pipeline.arrays import Bools, Floats, Geometries, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.flags import Flag, Flags
from fia_pipeline.formats.vector.joining import JoinedLayer
from fia_pipeline.formats.vector.reading import MISSING_CODES, InputLayer
from fia_pipeline.inventory import assumptions
from fia_pipeline.inventory.description import describe
from fia_pipeline.inventory.fields import GENERATED, NAMES, SOURCE, default_population, find_column
from fia_pipeline.inventory.files import join_files, note_missing_columns, read_files
from fia_pipeline.inventory.plausibility import check_description
from fia_pipeline.notices import Notices
from fia_pipeline.study.inventory import ROLES, InventorySource
from fia_pipeline.units import DURATION, LENGTH

_NO_DATA = -1e30  # the most negative float, which GIS tools leave after sampling a grid


@dataclass(frozen=True, eq=False)
class Inventory:
    """Structures with their locations, and with every assumption about them flagged."""

    path: Path
    """The first of its files. `where` names each row's own."""
    crs: CRS
    x: Floats
    """NaN, as is `y`, for a structure with no location."""
    y: Floats
    ids: pa.Array
    ids_are_rows: bool
    """Whether the file has no ids, so that row numbers serve."""
    attributes: pa.Table
    stories: Floats
    foundation_height_ft: Floats
    evacuation_min: Floats
    """NaN where the inventory gives none."""
    columns: dict[str, str]
    """The column understood for each role."""
    flags: Flags
    layer: InputLayer = field(repr=False)
    mapped_roles: frozenset[str] = frozenset()
    """The roles whose columns the study named."""

    def __len__(self) -> int:
        return len(self.x)

    def numbers(self, role: str) -> Floats | None:
        """A role's values, NaN where missing; None if it has no column."""
        column = self._column(role)
        return None if column is None else _numbers(self.layer, column)

    def amounts(self, role: str) -> Floats:
        """A role's sums of money, NaN where missing or if it has no column."""
        column = self._column(role)
        return (
            _not_negative(self.layer, column, "a value") if column else np.full(len(self), np.nan)
        )

    def categories(self, role: str) -> tuple[list[str], Ints]:
        """A role's distinct texts, and each row's position among them. No column reads as ""."""
        column = self._column(role)
        return self.layer.categories(column) if column else ([""], np.zeros(len(self), np.int32))

    def footprints(self) -> Geometries | None:
        """Each structure's polygon in `crs`, or None for a point; None if all are points."""
        return self.layer.polygons()

    def find(self, column: str) -> str | None:
        """The column that a user means by this name."""
        return find_column(self.layer, column)

    def where(self, row: int, column: str | None = None) -> str:
        """The place of a structure in its file, to start a message."""
        return self.layer.where(row, column)

    def people(self, columns: Sequence[str]) -> tuple[Floats, Bools]:
        """The sum of these columns, with missing values as 0, and the rows that had one."""
        found = [self.find(name) or self.layer.require(name) for name in columns]
        if len(set(found)) < len(found):
            raise InputError(
                f"{self.path}: the population {', '.join(columns)} counts one column twice. "
                "Name each column once."
            )
        total, missing = np.zeros(len(self)), np.zeros(len(self), dtype=bool)
        any_given = False
        for column in found:
            counts = _not_negative(self.layer, column, "a number of people")
            blank = np.isnan(counts)
            np.add(total, counts, out=total, where=~blank)
            missing |= blank
            any_given |= not blank.all()
        if not any_given:
            lack = f"has no values in {' or '.join(found)}" if found else "has no population column"
            raise InputError(
                f"{self.path} {lack}, so it holds nobody. {self.layer.listing()} "
                "Fill in the people, or name their column as population in [inventory.fields]."
            )
        return total, missing

    def default_population(self, exposure: Literal["day", "night"]) -> tuple[str, ...]:
        """The columns that add up to the people by day or by night; () if there are none."""
        return default_population(self.columns, self.mapped_roles, exposure)

    def _column(self, role: str) -> str | None:
        if role not in ROLES:
            raise KeyError(role)
        return self.columns.get(role)


def read_inventory(
    source: InventorySource,
    notices: Notices,
    *,
    section: str = "[inventory]",
    exposures: Mapping[str, Sequence[str]] | None = None,
    with_values: bool = False,
) -> Inventory:
    """Read and check the structures. No structure is dropped, and no input value is changed.

    Only the columns in use are checked. `exposures` gives the columns of people that each one
    names, or none for the usual ones. `with_values` says that the sums of money are used.
    """
    mapped = source.fields
    exposures = {"day": (), "night": ()} if exposures is None else exposures
    files = read_files(source, notices, section)
    whole = join_files(files, notices)
    layer, columns = whole.layer, whole.columns
    x, y = layer.points()
    parts = _rows_by_file(layer)
    for file, rows in zip(files, parts, strict=True):
        if np.isnan(x[rows]).all():
            raise InputError(
                f"{file.layer.path} has no structure with a location. "
                "Check the export, and the layer that was named."
            )
    _warn_of_half_pairs(layer, columns, mapped, notices)
    for file in files:
        _note_source(file.layer, notices)

    def given(role: str) -> Floats:
        return _numbers(layer, columns[role]) if role in columns else np.full(len(x), np.nan)

    stories, story_flags = assumptions.usable_stories(given("stories"))
    heights_ft, height_flags = assumptions.usable_foundation_heights(
        given("foundation_height") * LENGTH.factor(source.height_unit)
    )
    for file, rows in zip(files, parts, strict=True):
        if height_flags[assumptions.FOUNDATION_HEIGHT_IMPLAUSIBLE][rows].mean() > 0.5:
            notices.suspect(
                "foundation_heights_like_elevations",
                f"{file.layer.path.name}: most values of {columns['foundation_height']} cannot be "
                "heights above the ground, and 0 was used. Check that they are not elevations, "
                "and check [inventory] height_unit.",
            )
        description = describe(file, mapped, exposures, with_values=with_values)
        check_description(description, source, notices)
    if isinstance(layer, JoinedLayer):
        used = describe(whole, mapped, exposures, with_values=with_values).columns
        note_missing_columns(layer, dict.fromkeys(column.name for column in used), notices)
    evacuation_min = np.broadcast_to(np.nan, len(x))
    if column := columns.get("evacuation_time"):
        evacuation_min = _not_negative(layer, column, "an evacuation time")
        evacuation_min *= DURATION.factor(source.evacuation_time_unit)
    ids = _ids(layer, columns.get("id"), notices)
    return Inventory(
        path=layer.path,
        crs=layer.crs,
        x=x,
        y=y,
        ids=pa.array(np.arange(1, len(layer) + 1)) if ids is None else ids,
        ids_are_rows=ids is None,
        attributes=layer.attributes,
        stories=stories,
        foundation_height_ft=heights_ft,
        evacuation_min=evacuation_min,
        columns=columns,
        flags=story_flags | height_flags | _generated(layer),
        layer=layer,
        mapped_roles=frozenset(mapped),
    )


def _rows_by_file(layer: InputLayer) -> list[slice]:
    if isinstance(layer, JoinedLayer):
        return [slice(start, stop) for start, stop in pairwise(layer.starts)]
    return [slice(None)]


def _generated(layer: InputLayer) -> Flags:
    if (column := layer.find(GENERATED)) is None:
        return {}
    texts, index = layer.categories(column)
    made = dict.fromkeys(word for text in texts for word in text.split(",") if word)
    flag = Flag("generated", f"made in part by `fia inventory`: {', '.join(made)[:100]}")
    return {flag: np.array([text != "" for text in texts])[index]}


def _note_source(layer: InputLayer, notices: Notices) -> None:
    if column := layer.find(SOURCE):
        texts, index = layer.categories(column)
        counts = zip(texts, np.bincount(index, minlength=len(texts)), strict=True)
        sources = [f"{text or 'not stated'} ({count:,} rows)" for text, count in counts if count]
        notices.note(
            "inventory_source", f"The source of {layer.path.name}: {'; '.join(sources[:5])}."
        )


def _numbers(layer: InputLayer, column: str) -> Floats:
    values = layer.numbers(column)
    if (values < 0).any():
        values[np.isin(values, MISSING_CODES) | (values < _NO_DATA)] = np.nan
    return values


def _not_negative(layer: InputLayer, column: str, meaning: str) -> Floats:
    values = _numbers(layer, column)
    if (negative := values < 0).any():
        row = int(negative.argmax())
        raise InputError(
            f"{layer.where(row, column)}: {values[row]:g} is negative, and cannot be {meaning}. "
            f"Correct it, or leave it empty if it is unknown (rows like this: {negative.sum():,})."
        )
    return values


def _warn_of_half_pairs(
    layer: InputLayer, columns: Mapping[str, str], mapped: Collection[str], notices: Notices
) -> None:
    for exposure in ("day", "night"):
        pair = [f"{exposure}_under_65", f"{exposure}_over_65"]
        present, absent = sorted(pair, key=lambda role: role not in columns)
        used = default_population(columns, mapped, exposure)
        if present in columns and absent not in columns and columns[present] not in used:
            notices.suspect(
                "half_a_population",
                f"{layer.path.name} has {columns[present]} but no {NAMES[absent][0]}, so that is "
                f"not taken as the {exposure} population. In [inventory.fields], set {absent}; "
                f'or set {exposure}_population = "{columns[present]}" if it counts everyone.',
            )


def _ids(layer: InputLayer, column: str | None, notices: Notices) -> pa.Array | None:
    if column is None:
        return None
    ids = layer.attributes[column].combine_chunks()
    if not pa.types.is_integer(ids.type):
        # As text, so that "12.10" stays apart from "12.1"; but 7.0 from a shapefile is 7.
        texts = layer.texts(column)
        floating = pa.types.is_floating(ids.type)
        ids = pa.array(texts, pa.string(), mask=texts == "")
        if floating and pc.all(pc.match_substring_regex(ids, r"^-?\d{1,18}$")).as_py():
            ids = ids.cast(pa.int64())
    files = layer.parts if isinstance(layer, JoinedLayer) else [layer]
    name = f"{', '.join(file.path.name for file in files)}, column {column}"
    if ids.null_count == len(ids):
        notices.assumption("row_numbers_as_ids", f"{name} is empty, so row numbers serve as ids.")
        return None
    if ids.null_count:
        notices.note(
            "ids_missing", f"{name}: {ids.null_count:,} of {len(ids):,} structures have no id."
        )
    for file, rows in zip(files, _rows_by_file(layer), strict=True):
        _note_repeated_ids(ids[rows], f"{file.path.name}, column {column}", notices)
    return ids


def _note_repeated_ids(ids: pa.Array, name: str, notices: Notices) -> None:
    present = ids.drop_null()
    if pa.types.is_integer(ids.type):
        ordered = np.sort(present.to_numpy())  # quicker than hashing
        if (ordered[1:] != ordered[:-1]).all():
            return
        # A GIS gives 0 to each feature that is drawn without an id.
        if (zeros := int((ordered == 0).sum())) > 1:
            notices.note("ids_missing", f"{name}: {zeros:,} structures have 0 in place of an id.")
            present = present.filter(pc.not_equal(present, 0))
    counts = pc.value_counts(present)
    repeated = counts.field("values").filter(pc.greater(counts.field("counts"), 1))
    if len(repeated):
        notices.suspect(
            "ids_repeated",
            f'{name} has repeated ids, such as "{repeated[0]}" ({len(repeated):,} in all). '
            "Every row is kept and counted, so check that no structure is there twice.",
        )
