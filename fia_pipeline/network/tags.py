"""What a file's columns say of each line: its class, direction, lanes, speed and height."""

import re
from dataclasses import dataclass, replace

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints, Texts
from fia_pipeline.errors import InputError
from fia_pipeline.formats.table.columns import Columns, fold
from fia_pipeline.formats.vector.osm import FORD_NODE, PACKED_TAGS, with_tags
from fia_pipeline.formats.vector.reading import MISSING_CODES, InputLayer
from fia_pipeline.network import classes
from fia_pipeline.network.cells import (
    NO,
    YES,
    Cells,
    cells_where,
    examples,
    holding,
    is_list,
    members,
    number,
    words_of,
)
from fia_pipeline.network.classes import CLASS_NUMBERS
from fia_pipeline.network.directions import LANE_COLUMNS, LANES_BY_DIRECTION, read_directions
from fia_pipeline.notices import Notices
from fia_pipeline.study.road_source import MAX_LANES, RoadSource
from fia_pipeline.units import LENGTH, SPEED, Dimension

MAX_SPEED_MPH = 100
MAX_OFFSET_FT = 1000
"""Both limits are ours. A larger figure is likelier to be in another unit, or an elevation."""

_TAGS = (
    *("oneway", "lanes", "maxspeed", "bridge", "junction", "service", "foot"),
    *("ford", "tunnel", "route"),
)
_SPEED_COLUMNS = (
    "maxspeed",
    "speed_kph",
    "speed_kmh",
    "speed_mph",
    "free_speed",
    "speed_limit",
    "speed_limi",
)
_LIKE_SPEED = re.compile(r"speed|spd|mph|kph|kmh")
_LIKE_LANES = re.compile(r"lanes|lane(count|cnt|num)|(num|nbr|no)lane")
_NOT_FOR_DRIVING = re.compile(r":|bike|bicycle|cycle|bus|turn|park|hump|bump")
_UNIT_IN_NAME = re.compile(r"kph|kmh|km/h|mph|mps$|fps$")
_LOW_BRIDGES = ("low_water_crossing", "low water crossing", "ford")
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
    states_lanes_or_speed: Bools
    bridge: Bools
    merged: Bools
    at_grade: Bools
    tunnel: Bools
    """Under the ground, which a passage through a building is not."""
    offset_ft: Floats
    name: Texts


def read_tags(layer: InputLayer, source: RoadSource, notices: Notices) -> Tags:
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

    driven = Cells(table, is_road & ~footpath, notices)
    direction = read_directions(driven, source, class_column, layer.geometries)
    lanes = _lanes_each_way(driven, fields.lanes, direction)
    speed_fps = _speeds(driven, _column(table, fields.speed, *_SPEED_COLUMNS), source.speed_unit)
    rows = source.road_classes
    class_lanes = np.array([row.lanes for row in rows])[road_class]
    free_fps = np.array([row.free_speed_mph for row in rows])[road_class] * SPEED.factor("mph")
    jam_fps = np.array([row.jam_speed_mph for row in rows])[road_class] * SPEED.factor("mph")

    kept = Cells(table, is_road, notices)
    bridge_column = _column(table, fields.bridge, "bridge")
    ford = _marked(table, _column(table, fields.ford, "ford")) | _marked(table, FORD_NODE)
    ford |= holding(table, bridge_column, *_LOW_BRIDGES) | holding(table, class_column, "ford")
    tunnel = _marked(table, "tunnel") | classes.tunnel_codes(table, class_column)
    # A bridge may end at the node of a ford beside it, and is still a bridge.
    bridge = _bridges(kept, bridge_column) & (_marked(table, FORD_NODE) | ~ford)
    name_column = _column(table, fields.name, "name", "fullname", "fename")
    return Tags(
        is_road=is_road,
        road_class=road_class,
        ramp=holding(table, class_column, *classes.RAMP_CODES),
        footpath=footpath,
        one_way=direction != 0,
        backward=direction < 0,
        lanes=np.where(np.isnan(lanes), class_lanes, lanes).astype(int),
        speed_fps=np.where(np.isnan(speed_fps), free_fps, np.maximum(speed_fps, jam_fps)),
        states_lanes_or_speed=np.isfinite(lanes) | np.isfinite(speed_fps),
        bridge=bridge,
        merged=cells_where(table, "osmid", is_list) | cells_where(table, bridge_column, is_list),
        at_grade=(ford | tunnel) & ~bridge,
        tunnel=tunnel & ~bridge & ~holding(table, "tunnel", "building_passage"),
        offset_ft=_offsets(kept, _column(table, fields.offset), source.offset_unit, bridge),
        name=_names(table, name_column),
    )


def _column(table: Columns, mapped: str | None, *usual: str) -> str | None:
    return table.require(mapped) if mapped else table.find(*usual)


def _names(table: Columns, column: str | None) -> Texts:
    if column is None:
        return np.full(len(table), "", object)
    cells, index = table.categories(column)
    names = ["; ".join(sorted(members(cell))) if is_list(cell) else cell for cell in cells]
    return np.asarray(np.array(names, object)[index])


def _marked(table: Columns, column: str | None) -> Bools:
    """Any value but no is a mark, since it may name the kind of ford or tunnel."""
    blank = {"", "nan", "none", "null", *NO}
    return cells_where(table, column, lambda cell: not blank.issuperset(members(cell)))


def _report_classes(table: Columns, column: str | None, kinds: Ints, notices: Notices) -> None:
    name, codes = table.path.name, words_of(table, column)
    if (unknown := kinds == classes.UNKNOWN).any():
        cause = (
            f"Column {column} has {examples(codes[unknown])}" if column else "No column gives it"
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
            f"closed to everyone or not roads: {examples(codes[left_out])}.",
        )


def _quantity(word: str, dimension: Dimension, unit: str) -> float:
    """A number in its own unit, or else in `unit`; NaN if it is neither."""
    try:
        return dimension.parse(word if np.isnan(number(word)) else f"{word} {unit}")
    except InputError:
        return np.nan


def _lanes_each_way(cells: Cells, mapped: str | None, direction: Ints) -> Floats:
    """NaN where the file gives none."""
    table = cells.table
    if column := _column(table, mapped, *LANE_COLUMNS):
        return _lanes(cells, column, direction != 0)
    for names in LANES_BY_DIRECTION:
        forward, backward = (table.find(name) for name in names)
        if forward and backward:
            return _lanes_by_direction(cells, forward, backward, direction)
    _name_unread(cells, _LIKE_LANES, "lanes")
    return np.full(len(table), np.nan)


def _name_unread(cells: Cells, like: re.Pattern[str], role: str) -> None:
    """Where no column was found for a role, name those with numbers that may be meant for it."""
    for column in sorted(cells.table.columns):
        named = like.search(fold(column)) and not _NOT_FOR_DRIVING.search(fold(column))
        if (
            named
            and cells_where(cells.table, column, lambda cell: bool(re.search("[1-9]", cell))).any()
        ):
            cells.report_unread(
                column, f"the roads' {role}", f"name it as {role} in [roads.fields]"
            )


def _lanes_by_direction(cells: Cells, forward: str, backward: str, direction: Ints) -> Floats:
    """A piece has the same lanes each way, so a two-way road takes the lesser count."""
    one_way = np.ones(len(direction), bool)
    ahead = _lanes(replace(cells, wanted=cells.wanted & (direction >= 0)), forward, one_way)
    back = _lanes(replace(cells, wanted=cells.wanted & (direction <= 0)), backward, one_way)
    uneven = np.abs(ahead - back) > 0
    cells.report(forward, uneven, f"the same as {backward}", "they have the fewer lanes each way")
    return np.asarray(np.fmin(ahead, back))


def _lanes(cells: Cells, column: str, one_way: Bools) -> Floats:
    """An odd lane is taken for turning, and a single lane serves both ways."""
    lanes, unusable = cells.least(column, number)
    each_way = np.maximum(np.floor(np.where(one_way, lanes, lanes / 2)), 1)
    unusable |= (lanes < 1) | (each_way > MAX_LANES)
    cells.report(
        column, unusable, f"from 1 to {MAX_LANES} lanes each way", "they have their class's lanes"
    )
    return np.where(unusable, np.nan, each_way)


def _speeds(cells: Cells, column: str | None, given_unit: str | None) -> Floats:
    """Of several speeds in one cell, the lowest counts."""
    if column is None:
        _name_unread(cells, _LIKE_SPEED, "speed")
    table, as_osm = cells.table, fold(column or "") == "maxspeed"
    named = _UNIT_IN_NAME.search(fold(column or ""))
    unit = given_unit or (named[0] if named else "km/h" if as_osm else "mph")
    if named and SPEED.factor(named[0]) != SPEED.factor(unit):
        cells.notices.suspect(
            "road_speed_unit_differs",
            f"{table.path.name}: the speeds in column {column} were taken as {unit}, though its "
            "name says otherwise. Remove [roads] speed_unit, or rename the column.",
        )
    speed_fps, unusable = cells.least(column, lambda word: _quantity(word, SPEED, unit))
    unusable |= (speed_fps <= 0) | (speed_fps > MAX_SPEED_MPH * SPEED.factor("mph"))
    expected = f"a speed above 0 and up to {MAX_SPEED_MPH} mph"
    cells.report(column, unusable, expected, "they have their class's speed")
    from_osm = as_osm and table.find(PACKED_TAGS, "highway", "fclass")
    if not (given_unit or named or from_osm) and (cells.least(column, number)[0] > 0).any():
        cells.notices.assumption(
            "road_speed_unit_assumed",
            f"{table.path.name}: the speeds in column {column} were taken as {unit}. "
            "Set [roads] speed_unit to confirm or change that.",
        )
    return np.where(unusable, np.nan, speed_fps)


def _bridges(cells: Cells, column: str | None) -> Bools:
    meanings = dict.fromkeys((*YES, *_BRIDGES), 1.0) | dict.fromkeys((*NO, *_LOW_BRIDGES), 0.0)
    marked, unusable = cells.parsed(
        column, lambda cell: float(np.max([meanings.get(word, np.nan) for word in members(cell)]))
    )
    cells.report(column, unusable, "yes or no", "they were not taken as bridges")
    return np.asarray(marked == 1)


def _offsets(cells: Cells, column: str | None, unit: str, bridge: Bools) -> Floats:
    """No class has a height to fall back on, so a cell that cannot be used is an error."""
    offset_ft, unusable = cells.parsed(column, lambda word: _quantity(word, LENGTH, unit))
    offset_ft[np.isin(cells.parsed(column, number)[0], MISSING_CODES)] = np.nan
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
