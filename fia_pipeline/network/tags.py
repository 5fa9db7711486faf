"""What a file's columns say of each line: its class, direction, lanes, speed and height."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints, Texts
from fia_pipeline.errors import InputError
from fia_pipeline.formats.table.columns import Columns, fold
from fia_pipeline.formats.vector.osm import PACKED_TAGS, with_tags
from fia_pipeline.formats.vector.reading import MISSING_CODES
from fia_pipeline.network import classes
from fia_pipeline.network.classes import CLASS_NUMBERS, among, words_of
from fia_pipeline.notices import Notices
from fia_pipeline.study.road_source import MAX_LANES, RoadSource
from fia_pipeline.units import LENGTH, SPEED, Dimension

MAX_SPEED_MPH = 100
MAX_OFFSET_FT = 1000
"""Both limits are ours. A larger figure is likelier to be in another unit, or an elevation."""

_TAGS = ("oneway", "lanes", "maxspeed", "bridge", "junction", "service", "foot")
_YES = ("yes", "y", "true", "t", "1")
_NO = ("no", "n", "false", "f", "0")
_BRIDGES = (
    *("bridge", "viaduct", "aqueduct", "boardwalk", "cantilever", "covered", "movable"),
    *("trestle", "suspension", "swing"),
)


@dataclass(frozen=True)
class Tags:
    """One row for each feature of the file."""

    is_road: Bools
    """False for what is left out. Footpaths count as roads here."""
    road_class: Ints
    ramp: Bools
    footpath: Bools
    one_way: Bools
    backward: Bools
    """Where traffic runs against the order of the vertices."""
    lanes: Ints
    speed_fps: Floats
    bridge: Bools
    offset_ft: Floats
    name: Texts


def read_tags(layer: Columns, source: RoadSource, notices: Notices) -> Tags:
    """Read every line's columns. A line's own lanes and speed come before those of its class."""
    fields = source.fields
    mapped = [column for _, column in fields if column]
    table = with_tags(layer, [*_TAGS, *classes.VEHICLE_TAGS, *mapped])
    class_column = _column(table, fields.road_class, *classes.CLASS_COLUMNS)
    kinds = classes.line_kinds(table, class_column)
    is_road, footpath = kinds != classes.NO_ROAD, kinds == classes.FOOTPATH
    _report_classes(table, class_column, kinds, notices)
    road_class = np.select(
        [kinds == classes.UNKNOWN, footpath | ~is_road],
        [CLASS_NUMBERS["A40"], CLASS_NUMBERS["A70"]],
        kinds,
    )

    driven = _Cells(table, is_road & ~footpath, notices)
    direction = _directions(driven, _column(table, fields.one_way, "oneway"), class_column)
    one_way = direction != 0
    lanes = _lanes_each_way(driven, _column(table, fields.lanes, "lanes"), one_way)
    speed_fps = _speeds(driven, _column(table, fields.speed, "maxspeed"), source.speed_unit)
    rows = source.road_classes
    class_lanes = np.array([row.lanes for row in rows])[road_class]
    free_fps = np.array([row.free_speed_mph for row in rows])[road_class] * SPEED.factor("mph")
    jam_fps = np.array([row.jam_speed_mph for row in rows])[road_class] * SPEED.factor("mph")

    kept = _Cells(table, is_road, notices)
    bridge = _bridges(kept, _column(table, fields.bridge, "bridge"))
    name_column = _column(table, fields.name, "name", "fullname", "fename")
    return Tags(
        is_road=is_road,
        road_class=road_class,
        ramp=among(words_of(table, class_column), *classes.RAMP_CODES),
        footpath=footpath,
        one_way=one_way,
        backward=direction < 0,
        lanes=np.where(np.isnan(lanes), class_lanes, lanes).astype(int),
        speed_fps=np.where(np.isnan(speed_fps), free_fps, np.maximum(speed_fps, jam_fps)),
        bridge=bridge,
        offset_ft=_offsets(kept, _column(table, fields.offset), source.offset_unit, bridge),
        name=table.texts(name_column) if name_column else np.full(len(table), "", object),
    )


def _column(table: Columns, mapped: str | None, *usual: str) -> str | None:
    return table.require(mapped) if mapped else table.find(*usual)


def _examples(words: Texts) -> str:
    """The commonest few, like `"road" (12), "added" (2)`."""
    commonest = Counter(words.tolist()).most_common(5)
    return ", ".join(f'"{word[:30]}" ({count:,})' for word, count in commonest)


def _report_classes(table: Columns, column: str | None, kinds: Ints, notices: Notices) -> None:
    name, codes = table.path.name, words_of(table, column)
    if (unknown := kinds == classes.UNKNOWN).any():
        cause = (
            f"Column {column} has {_examples(codes[unknown])}" if column else "No column gives it"
        )
        notices.assumption(
            "road_class_assumed",
            f"{name}: the class of {unknown.sum():,} of {len(kinds):,} lines is unknown, and was "
            f"taken as A40, a local road. {cause}. Give CFCC, MTFCC or OpenStreetMap highway "
            "codes, in the column that [roads.fields] class names.",
        )
    if (left_out := kinds == classes.NO_ROAD).any():
        notices.note(
            "lines_not_roads",
            f"{name}: {left_out.sum():,} of {len(kinds):,} lines were left out, as not built, "
            f"closed to everyone or not roads: {_examples(codes[left_out])}.",
        )


@dataclass(frozen=True)
class _Cells:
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

    def report(self, column: str | None, unusable: Bools, expected: str, outcome: str) -> None:
        """Count the cells that could not be used."""
        if column is not None and unusable.any():
            self.notices.assumption(
                "road_values_unused",
                f"{self.table.path.name}: column {column} is not {expected} on {unusable.sum():,} "
                f"of {len(unusable):,} lines, so {outcome}. It has "
                f"{_examples(self.table.texts(column)[unusable])}.",
            )


def _number(word: str) -> float:
    try:
        return float(word.replace(",", "."))
    except ValueError:
        return np.nan


def _quantity(word: str, dimension: Dimension, unit: str) -> float:
    """A number in its own unit, or else in `unit`; NaN if it is neither."""
    try:
        return dimension.parse(word if np.isnan(_number(word)) else f"{word} {unit}")
    except InputError:
        return np.nan


def _directions(cells: _Cells, column: str | None, class_column: str | None) -> Ints:
    """1 with the vertices, -1 against them, and 0 for both ways."""
    table = cells.table
    meanings = dict.fromkeys((*_YES, "ft", "forward", "oneway"), 1.0)
    meanings |= dict.fromkeys((*_NO, "b", "both", "twoway"), 0.0)
    meanings |= dict.fromkeys(("tf", "reverse", "backward"), -1.0)
    if table.find("fclass") or (words_of(table, column) == "b").any():
        # In Geofabrik's shapefiles the letters stand for from, to and both, not for false and true.
        meanings |= {"f": 1.0, "t": -1.0}
    direction, unusable = cells.parsed(
        column, lambda word: -1.0 if _number(word) == -1 else meanings.get(fold(word), np.nan)
    )
    cells.report(column, unusable, "yes, no or -1", "they were taken as two-way")
    implied = among(words_of(table, "junction"), "roundabout", "circular")
    if column is not None or table.find(PACKED_TAGS):
        # A layer that has lost its directions may have lost the order of its vertices too.
        implied |= words_of(table, class_column) == "motorway"
    implied &= cells.wanted & ~unusable
    return np.where(np.isnan(direction), implied, direction).astype(int)


def _lanes_each_way(cells: _Cells, column: str | None, one_way: Bools) -> Floats:
    """An odd lane is taken for turning, and a single lane serves both ways."""
    lanes, unusable = cells.parsed(
        column, lambda word: float(np.min([_number(part) for part in word.split(";")]))
    )
    each_way = np.maximum(np.floor(np.where(one_way, lanes, lanes / 2)), 1)
    unusable |= (lanes < 1) | (each_way > MAX_LANES)
    cells.report(
        column, unusable, f"from 1 to {MAX_LANES} lanes each way", "they have their class's lanes"
    )
    return np.where(unusable, np.nan, each_way)


def _speeds(cells: _Cells, column: str | None, given_unit: str | None) -> Floats:
    """Of several speeds in one cell, the lowest counts."""
    table, as_osm = cells.table, fold(column or "") == "maxspeed"
    unit = given_unit or ("km/h" if as_osm else "mph")
    speed_fps, unusable = cells.parsed(
        column,
        lambda word: float(np.min([_quantity(part, SPEED, unit) for part in word.split(";")])),
    )
    unusable |= (speed_fps <= 0) | (speed_fps > MAX_SPEED_MPH * SPEED.factor("mph"))
    expected = f"a speed above 0 and up to {MAX_SPEED_MPH} mph"
    cells.report(column, unusable, expected, "they have their class's speed")
    from_osm = as_osm and table.find(PACKED_TAGS, "highway", "fclass")
    if not (given_unit or from_osm) and (cells.parsed(column, _number)[0] > 0).any():
        cells.notices.assumption(
            "road_speed_unit_assumed",
            f"{table.path.name}: the speeds in column {column} were taken as {unit}. "
            "Set [roads] speed_unit to confirm or change that.",
        )
    return np.where(unusable, np.nan, speed_fps)


def _bridges(cells: _Cells, column: str | None) -> Bools:
    meanings = dict.fromkeys((*_YES, *_BRIDGES), 1.0)
    meanings |= dict.fromkeys((*_NO, "low_water_crossing"), 0.0)
    marked, unusable = cells.parsed(column, lambda word: meanings.get(word, np.nan))
    cells.report(column, unusable, "yes or no", "they were not taken as bridges")
    return np.asarray(marked == 1)


def _offsets(cells: _Cells, column: str | None, unit: str, bridge: Bools) -> Floats:
    """No class has a height to fall back on, so a cell that cannot be used is an error."""
    offset_ft, unusable = cells.parsed(column, lambda word: _quantity(word, LENGTH, unit))
    offset_ft[np.isin(cells.parsed(column, _number)[0], MISSING_CODES)] = np.nan
    unusable |= np.abs(offset_ft) > MAX_OFFSET_FT
    if column is not None and unusable.any():
        row = int(unusable.argmax())
        raise InputError(
            f'{cells.table.where(row, column)}: "{cells.table.texts(column)[row][:30]}" is not a '
            f"height within {MAX_OFFSET_FT:,} ft of the terrain. Give the road's height above the "
            "terrain, not its elevation, or leave the cell blank."
        )
    if (on_the_bed := bridge & (offset_ft == 0)).any():
        cells.notices.suspect(
            "bridge_offset_zero",
            f"{cells.table.path.name}: column {column} is 0 for {on_the_bed.sum():,} of "
            f"{bridge.sum():,} bridges, so they flood with the river beneath them. Give the "
            "height of each deck, or leave the cell blank.",
        )
    return offset_ft
