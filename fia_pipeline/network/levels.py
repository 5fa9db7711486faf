"""Parting the roads that meet on the map, but that the file puts at different levels."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from fia_pipeline.arrays import Bools, Floats, Geometries, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.formats.table.columns import Columns
from fia_pipeline.formats.vector.osm import PACKED_TAGS, with_tags
from fia_pipeline.formats.vector.reading import MISSING_CODES, InputLayer
from fia_pipeline.network.cells import Cells, members, number
from fia_pipeline.network.directions import end_points
from fia_pipeline.network.model import Network
from fia_pipeline.network.tags import Tags
from fia_pipeline.network.vertices import Vertices, end_bearings
from fia_pipeline.notices import Notices
from fia_pipeline.study.road_source import RoadFields

CLEARANCE = 4.0
"""Ours: heights that differ by more are two levels. No junction has such a step, in feet or m."""
HIGHEST_OVERPASS = 200.0
"""Ours: a greater difference means that one of the lines has 0 for want of a height."""
STRAIGHT_ON_DEGREES = 120.0
"""Ours: a road passes through a place if it leaves by two arms that are this far apart."""

_MOST_LEVELS = 30
"""Columns with more values than this hold elevations."""
_HIGHEST_LAYER = 5
_LEVEL_COLUMNS = ("level", "z_level", "zlev")
_LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_END_COLUMNS = (
    ("f_zlev", "t_zlev"),
    ("f_zlevel", "t_zlevel"),
    ("from_zlev", "to_zlev"),
    ("f_level", "t_level"),
    ("from_level", "to_level"),
    ("from_level_code", "to_level_code"),
    ("from_level", "to_level_c"),
    ("NodeLevelF", "NodeLevelT"),
    ("f_elev", "t_elev"),
    ("from_elev", "to_elev"),
)


@dataclass(frozen=True, kw_only=True)
class Levels:
    """What a file states of each feature's level. Each number is NaN where it states none."""

    file: InputLayer
    end_columns: str
    """As a message names them."""
    first: Floats
    last: Floats
    """At the feature's first vertex, and at its last."""
    layer: Floats
    """Of the whole feature."""
    layer_column: str | None

    @property
    def ends_are_elevations(self) -> bool:
        """Whether the ends' numbers are measured, so that those of one junction may differ."""
        values = np.unique([self.first, self.last])
        return len(values) > _MOST_LEVELS or bool((values % 1 > 0).any())


def _level(word: str) -> float:
    """Some files letter their levels, from A upward."""
    if len(word) == 1 and "a" <= word <= "z":
        return ord(word) - ord("a") + 1.0
    return np.nan if number(word) in MISSING_CODES else number(word)


def _end_columns(table: Columns, fields: RoadFields) -> tuple[str | None, str | None]:
    if fields.from_level and fields.to_level:
        return table.require(fields.from_level), table.require(fields.to_level)
    if fields.from_level or fields.to_level:
        raise InputError("[roads.fields] needs both from_level and to_level. Add the other.")
    pairs = ((table.find(first), table.find(last)) for first, last in _END_COLUMNS)
    return next((pair for pair in pairs if all(pair)), (None, None))


def read_levels(file: InputLayer, fields: RoadFields, is_road: Bools, notices: Notices) -> Levels:
    """Read the columns of levels."""
    mapped = filter(None, (fields.from_level, fields.to_level))
    cells = Cells(with_tags(file, ["layer", *mapped]), is_road, notices)
    columns, ends = _end_columns(cells.table, fields), []
    for column in columns:
        level, unusable = cells.parsed(column, _level)
        cells.report(column, unusable, "a level", "those ends join the roads that they touch")
        ends.append(level)
    layer_column = cells.table.find("layer")
    layer = _layers(cells, layer_column)
    if np.isnan(layer).all() and not any(columns) and not file.find(PACKED_TAGS):
        layer_column = cells.table.find(*_LEVEL_COLUMNS)
        layer = _layers(cells, layer_column)
        # Most roads are on the ground. Where most have a level, it may be their rank instead.
        if layer_column and (np.abs(layer) > 0).sum() > is_road.sum() / 2:
            if np.nanmin(layer) < np.nanmax(layer):
                cells.report_unread(layer_column, "the levels of overpasses", "rename it layer")
            layer[:] = np.nan
    named = f"columns {columns[0]} and {columns[1]}"
    return Levels(
        file=file,
        end_columns=named,
        first=ends[0],
        last=ends[1],
        layer=layer,
        layer_column=layer_column,
    )


def _layer(cell: str) -> float:
    """Of a list of layers, the one nearest to the ground counts."""
    layers = np.sort([number(word) for word in members(cell)])
    return float(layers[np.abs(layers).argmin()])


def _layers(cells: Cells, column: str | None) -> Floats:
    layer, unusable = cells.parsed(column, _layer)
    unusable |= np.abs(layer) > _HIGHEST_LAYER
    # A GIS also gives the name layer to the column that says which file each line was merged from.
    if unusable.sum() > np.isfinite(layer[~unusable]).sum():
        return np.full(len(layer), np.nan)
    expected = f"a layer from -{_HIGHEST_LAYER} to {_HIGHEST_LAYER}"
    cells.report(column, unusable, expected, "they were taken as having none")
    return np.where(unusable, np.nan, layer)


def _on_features(
    network: Network, file: InputLayer, line: Ints, xy: Floats
) -> tuple[Geometries, Floats]:
    """Some features as drawn, and the share of the way along each at which a place lies."""
    shapes = file.geometries_with_z[line]
    is_line = np.isin(shapely.get_type_id(shapes), _LINE_TYPES)
    shapes = np.where(is_line, shapes, np.array(None))
    points = shapely.points(*transform_xy(xy[:, 0], xy[:, 1], network.crs, file.crs))
    return shapes, shapely.line_locate_point(shapes, points, normalized=True)


def with_levels(network: Network, levels: Levels) -> Network:
    """The network, with the level of each piece's middle."""
    line, level = network.line, levels.layer[network.line]
    first, last = levels.first[line], levels.last[line]
    stated = np.flatnonzero(np.isfinite(first + last))
    if len(stated) and not levels.ends_are_elevations:
        middles = Vertices.of(network.lines, network.plane).at(stated, np.full(len(stated), 0.5))
        _, along = _on_features(network, levels.file, line[stated], middles)
        level[stated] = first[stated] + along * (last - first)[stated]
    return replace(network, level=level)


def part_levels(
    network: Network, levels: Levels, tags: Tags, within_ft: float, notices: Notices
) -> Network:
    """Give each level a node of its own, wherever the file says that roads pass over each other."""
    file, line = levels.file, np.tile(network.line, 2)
    xy = np.column_stack([network.node_x, network.node_y])[np.append(network.start, network.end)]
    if np.isfinite([levels.first, levels.last]).any():
        height, stated = _end_levels(network, levels, line, xy, within_ft)
        if levels.ends_are_elevations:
            height = np.where(stated, height, np.nan)
            network = _parted(network, height, CLEARANCE, None, levels.end_columns, notices)
        else:
            network = _parted(network, height.round(), 0, stated, levels.end_columns, notices)
    # In raw OpenStreetMap, ways that share a node do meet there, whatever their layers.
    if not file.find(PACKED_TAGS):
        network = _part_layers(network, levels, tags, notices)
    if shapely.has_z(file.geometries_with_z).any():
        shapes, along = _on_features(network, file, line, xy)
        height = shapely.get_z(shapely.line_interpolate_point(shapes, along, normalized=True))
        network = _parted(network, height, CLEARANCE, None, "the lines' Z values", notices)
    return network


def _part_layers(network: Network, levels: Levels, tags: Tags, notices: Notices) -> Network:
    """Part roads by their layers, and then by their bridges and tunnels."""
    line = np.tile(network.line, 2)
    layer = np.nan_to_num(levels.layer[line])
    if layer.any():
        network = _parted(network, layer, 0, None, f"column {levels.layer_column}", notices)
    node = np.append(network.start, network.end)
    has_level = (layer != 0) | np.isfinite(levels.first + levels.last)[line]
    lacks_a_level = np.bincount(node, ~has_level)[node] > 0
    # The bridge of a merged line may lie anywhere along it, and OSMnx ends lines only at junctions.
    ends_a_merged_line = np.bincount(node, tags.merged[line])[node] > 0
    height = tags.bridge[line].astype(float) - tags.tunnel[line]
    height[ends_a_merged_line | ~lacks_a_level] = 0
    if not height.any():
        return network
    return _parted(network, height, 0, None, "the marks of bridges and tunnels", notices)


def _end_levels(
    network: Network, levels: Levels, line: Ints, xy: Floats, within_ft: float
) -> tuple[Floats, Bools]:
    """The level at some places on features, and whether the file states it for just that place."""
    file, feet = levels.file, network.plane.feet(xy)
    first, last = levels.first[line], levels.last[line]
    away_ft = []
    for ends in end_points(file.geometries):
        ends_xy = np.column_stack(transform_xy(ends[line, 0], ends[line, 1], file.crs, network.crs))
        away_ft.append(np.hypot(*(network.plane.feet(ends_xy) - feet).T))
    level = np.where(away_ft[0] <= away_ft[1], first, last)
    # Joining may have moved an end by this much.
    at_an_end = np.minimum(*away_ft) <= 2 * within_ft + 0.1
    stated = np.isfinite(level) & (at_an_end | (first == last))
    ground = np.nanmedian([levels.first, levels.last])
    return np.where(np.isnan(level), ground, level), stated


def _passing_through(network: Network, group: Ints) -> Bools:
    """For each group of the pieces' starts and then ends, whether a road runs on through it."""
    bearing = np.degrees(np.concatenate(end_bearings(network.lines, network.plane)))
    order = np.lexsort((bearing, group))
    group, bearing = group[order], bearing[order]
    firsts = np.flatnonzero(np.diff(group, prepend=-1))
    lasts = np.append(firsts[1:], len(group)) - 1
    to_next_arm = np.roll(bearing, -1) - bearing
    to_next_arm[lasts] = bearing[firsts] + 360 - bearing[lasts]
    return np.asarray(np.maximum.reduceat(to_next_arm, firsts) <= 360 - STRAIGHT_ON_DEGREES)


def _parted(
    network: Network,
    height: Floats,
    step: float,
    stated: Bools | None,
    told_by: str,
    notices: Notices,
) -> Network:
    """Part the nodes at which `height`, of each piece's start and then each end, jumps over `step`.

    A level stands apart if it is `stated` for that very place. Without that, it must also pass
    through, since a bridge's layer differs from that of the road which leads onto it.
    """
    node = np.append(network.start, network.end)
    order = np.lexsort((height, node))
    rise = np.diff(height[order], prepend=np.nan)
    opens = (np.diff(node[order], prepend=-1) != 0) | ((rise > step) & (rise <= HIGHEST_OVERPASS))
    group = np.empty(len(node), int)
    group[order] = np.cumsum(opens) - 1
    stands = _passing_through(network, group) if stated is None else np.bincount(group, stated) > 0
    group_node = node[order][opens]
    is_parted = np.bincount(group_node, stands) > 1
    if not is_parted.any():
        return network

    # A level that does not stand apart joins the nearest that does, at its own node.
    moved = np.flatnonzero(is_parted[group_node])
    standing, group_height = moved[stands[moved]], height[order][opens]
    above = np.searchsorted(standing, moved)
    choices = standing[np.clip([above - 1, above], 0, len(standing) - 1)]
    gap = np.abs(group_height[choices] - group_height[moved])
    gap[group_node[choices] != group_node[moved]] = np.inf
    joined = np.searchsorted(group_node, group_node)
    joined[moved] = np.where(gap[0] <= gap[1], *choices)
    used, new_node = np.unique(joined[group], return_inverse=True)
    notices.note(
        "roads_at_levels",
        f"{network.path.name}: by {told_by}, roads pass over each other at {is_parted.sum():,} "
        "places where their lines touch. They were not joined there.",
    )
    start, end = new_node.reshape(2, -1)
    old = group_node[used]
    return replace(
        network, start=start, end=end, node_x=network.node_x[old], node_y=network.node_y[old]
    )
