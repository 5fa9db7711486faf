"""Reading a file of lines as a network of roads."""

import numpy as np
import shapely
from pyproj import CRS

from fia_pipeline.arrays import Bools, Geometries, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.formats.crs import describe_crs, transform_geometries
from fia_pipeline.formats.vector.osm import is_osm, read_highways
from fia_pipeline.formats.vector.reading import InputLayer, read_layer
from fia_pipeline.network.cutting import cut_evenly, parts_needed
from fia_pipeline.network.joining import join_dead_ends, join_near_ends
from fia_pipeline.network.levels import Levels, part_levels, read_levels, with_levels
from fia_pipeline.network.model import Network
from fia_pipeline.network.noding import break_at_shared_vertices
from fia_pipeline.network.plane import Plane
from fia_pipeline.network.tags import Tags, read_tags
from fia_pipeline.network.vertices import Vertices
from fia_pipeline.notices import Notices
from fia_pipeline.study.road_source import RoadSource

MAX_LINKS = 2_000_000
"""A two-way piece is two links, and a one-way piece is one."""


def read_network(source: RoadSource, crs: CRS, notices: Notices) -> Network:
    """Read the roads into `crs`, join them, and cut them into short pieces."""
    layer = _read_file(source, notices)
    if not (shapely.get_dimensions(layer.geometries) == 1).any():
        raise _no_roads(source)
    tags = read_tags(layer, source, notices)
    lines, feature = _single_lines(layer, tags.is_road, notices)
    if not len(lines):
        raise _no_roads(source)
    backward = tags.backward[feature]
    lines[backward] = shapely.reverse(lines[backward])
    lines = transform_geometries(lines, layer.crs, crs)

    plane = _plane_of(lines, feature, layer, crs)
    levels = read_levels(layer, source.fields, tags.is_road, notices)
    network = _pieces(source, lines, feature, tags, levels, plane, notices)
    _require_few_links(network, np.ones(len(network), int), source)
    network = join_near_ends(network, source.join_within_ft)
    network = join_dead_ends(network, source.join_within_ft)
    if not len(network):
        raise _no_roads(source)
    network = part_levels(network, levels, tags, source.join_within_ft, notices)
    parts = parts_needed(network, source.longest_piece_ft)
    _require_few_links(network, parts, source)
    return with_levels(cut_evenly(network, parts), levels)


def _read_file(source: RoadSource, notices: Notices) -> InputLayer:
    if is_osm(source.path):
        return read_highways(source.path, max_rows=MAX_LINKS, notices=notices)
    return read_layer(
        source.path,
        layer=source.layer,
        crs=source.crs,
        section="[roads]",
        notices=notices,
        max_rows=MAX_LINKS,
    )


def _no_roads(source: RoadSource) -> InputError:
    return InputError(
        f"{source.path} holds no lines that are roads. Give [roads] path a layer of road "
        "centre lines, or an OpenStreetMap extract that has highways and their nodes."
    )


def _single_lines(layer: InputLayer, is_road: Bools, notices: Notices) -> tuple[Geometries, Ints]:
    """Each line of each road, with the feature that it is part of."""
    roads = np.flatnonzero(is_road)
    members, road = shapely.get_parts(layer.geometries[roads], return_index=True)
    parts, member = shapely.get_parts(members, return_index=True)
    feature = roads[road[member]]
    # A line with a broken vertex has no length to compare. It is kept, to be refused by name.
    is_line = (shapely.get_dimensions(parts) == 1) & (shapely.length(parts) != 0)
    if lacking := len(roads) - len(np.unique(feature[is_line])):
        notices.assumption(
            "roads_without_lines",
            f"{layer.path.name}: {lacking:,} of {len(roads):,} features are points, polygons or "
            "empty, and were left out. Draw each road as a line.",
        )
    return parts[is_line], feature[is_line]


def _plane_of(lines: Geometries, feature: Ints, layer: InputLayer, crs: CRS) -> Plane:
    """Where to measure the lines, all of which must lie on the Earth."""
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    placed = np.isfinite(xy).all(axis=1)
    if crs.is_geographic:
        placed &= (np.abs(xy) <= [360, 90]).all(axis=1)
    if placed.all():
        plane = Plane.around(xy[:, 0], xy[:, 1], crs)
        placed = np.isfinite(plane.feet(xy)).all(axis=1)
        if placed.all():
            return plane
    raise InputError(
        f"{layer.where(int(feature[owner[placed.argmin()]]))} has a vertex that cannot be placed "
        f"on the flood's map, if the roads are in {describe_crs(layer.crs)}. Correct the file's "
        "coordinate system or [roads] crs, or redraw the line."
    )


def _pieces(
    source: RoadSource,
    lines: Geometries,
    feature: Ints,
    tags: Tags,
    levels: Levels,
    plane: Plane,
    notices: Notices,
) -> Network:
    noded = break_at_shared_vertices(lines, feature, tags, levels, plane)
    if not len(noded.lines):
        raise _no_roads(source)
    if noded.repeating:
        notices.note(
            "roads_repeated",
            f"{source.path.name}: {noded.repeating:,} of {tags.is_road.sum():,} lines lie on "
            "others, in whole or in part. Each such stretch was taken once.",
        )
    if len(noded.overruled):
        notices.assumption(
            "road_repeats_differ",
            f"{source.path.name}: {len(noded.overruled):,} of {tags.is_road.sum():,} lines lie on "
            "others that differ in direction, lanes, speed or height. The first is feature "
            f"{noded.overruled[0] + 1}. One-way was taken before two-way, a ford before a bridge, "
            "and the lanes and speed of the higher class. Delete the lines that are wrong.",
        )
    line, traffic_line = noded.line, noded.traffic_line
    return Network(
        path=source.path,
        crs=plane.crs,
        lines=noded.lines,
        start=noded.start,
        end=noded.end,
        node_x=noded.node_xy[:, 0],
        node_y=noded.node_xy[:, 1],
        length_ft=Vertices.of(noded.lines, plane).length_ft,
        road_class=tags.road_class[traffic_line],
        ramp=tags.ramp[traffic_line],
        lanes=tags.lanes[traffic_line],
        speed_fps=tags.speed_fps[traffic_line],
        one_way=tags.one_way[traffic_line],
        footpath=tags.footpath[traffic_line],
        bridge=tags.bridge[line],
        merged=tags.merged[line],
        at_grade=tags.at_grade[line],
        level=np.full(len(line), np.nan),
        offset_ft=tags.offset_ft[line],
        name=np.where(tags.name[traffic_line] == "", tags.name[line], tags.name[traffic_line]),
        line=line,
    )


def _require_few_links(network: Network, parts: Ints, source: RoadSource) -> None:
    if (links := int((parts * np.where(network.one_way, 1, 2)).sum())) > MAX_LINKS:
        raise InputError(
            f"{source.path} has {network.length_ft.sum() / 5280:,.0f} miles of road, which make "
            f"{links:,} links or more, and the limit is {MAX_LINKS:,}. Clip it to the flood and "
            "the roads that lead away from it, or raise [roads] longest_piece."
        )
