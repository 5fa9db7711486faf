"""Which pieces of road a user means by some lines or polygons.

Every distance and angle here is this project's own choice.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from fia_pipeline.arrays import Bools, Floats, Geometries, Ints, sum_by
from fia_pipeline.network.attaching import SLIVER_FT
from fia_pipeline.network.model import Network
from fia_pipeline.network.vertices import count_within

CARRIAGEWAYS_WITHIN_FT = 200.0
"""One-way roads of one class that run opposite ways this near each other are a divided highway."""
_PARALLEL = np.cos(np.radians(30))
_STEP_FT = 10.0
"""A line is followed in steps of at most this length."""
_MOST_ASTRAY = 0.25
"""The share of a line that may run along no road, without remark."""


class Picked(NamedTuple):
    """What some shapes pick."""

    pieces: Bools
    astray: Bools
    """For each shape: it picks nothing, or is a line of which much follows no road."""


@dataclass(frozen=True)
class _Segments:
    """The straight parts of some lines, on the plane. Points and headings are rows of x and y."""

    owner: Ints
    start: Floats
    heading: Floats
    length_ft: Floats

    @classmethod
    def of(cls, lines: Geometries) -> "_Segments":
        parts, line = shapely.get_parts(lines, return_index=True)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        steps = np.diff(xy, axis=0)
        length_ft = np.hypot(*steps.T)
        first = np.flatnonzero((part[1:] == part[:-1]) & (length_ft > 0))
        heading = steps[first] / length_ft[first, None]
        return cls(line[part[first]], xy[first], heading, length_ft[first])

    def at(self, segment: Ints, feet: Floats) -> Floats:
        return np.asarray(self.start[segment] + self.heading[segment] * feet[:, None])

    def near(self, xy: Floats, within_ft: float) -> tuple[Ints, Ints, Floats]:
        """Each pair of a point and a segment that are this near, and the distance between them."""
        ends = self.start + self.heading * self.length_ft[:, None]
        lines, points = shapely.linestrings(np.stack([self.start, ends], 1)), shapely.points(xy)
        point, segment = shapely.STRtree(lines).query(points, "dwithin", within_ft)
        return point, segment, shapely.distance(points[point], lines[segment])


def _least_of_each(group: Ints, value: Floats, allowed: Bools) -> Ints:
    """For each group that has an allowed row, the allowed row with the least value."""
    rows = np.flatnonzero(allowed)
    rows = rows[np.argsort(value[rows], kind="stable")]
    return np.asarray(rows[np.unique(group[rows], return_index=True)[1]])


def other_carriageway(network: Network) -> Ints:
    """For each piece of a divided highway, the piece across from its middle; -1 for the rest."""
    across = np.full(len(network), -1)
    one_way = np.flatnonzero(network.one_way & ~network.footpath)
    if not len(one_way):
        return across
    lines = network.plane.shapes(network.lines[one_way])
    before, middle, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, share, normalized=True))
        for share in (0.49, 0.5, 0.51)
    )
    # A line that doubles back at its middle has no heading there, and gets no partner.
    heading = (after - before) / np.maximum(np.hypot(*(after - before).T), 1e-9)[:, None]
    roads = _Segments.of(lines)
    point, segment, distance_ft = roads.near(middle, CARRIAGEWAYS_WITHIN_FT)
    piece, other = one_way[point], one_way[roads.owner[segment]]
    opposite = (heading[point] * roads.heading[segment]).sum(axis=1) <= -_PARALLEL
    alike = (network.road_class[piece] == network.road_class[other]) & (piece != other)
    best = _least_of_each(piece, distance_ft, opposite & alike)
    across[piece[best]] = other[best]
    return across


def _along_lines(
    network: Network, pieces: Geometries, lines: Geometries, within_ft: float
) -> tuple[Ints, Ints, Floats]:
    """For each step along the lines: the line, the nearest parallel piece, and the step's feet."""
    west, south, east, north = shapely.total_bounds(pieces)
    around = shapely.box(west - within_ft, south - within_ft, east + within_ft, north + within_ft)
    drawn, roads = _Segments.of(shapely.intersection(lines, around)), _Segments.of(pieces)
    steps = np.ceil(drawn.length_ft / _STEP_FT).astype(np.int64)
    of_step = np.repeat(np.arange(len(steps)), steps)
    step_ft = (drawn.length_ft / steps)[of_step]
    middles = drawn.at(of_step, (count_within(steps) + 0.5) * step_ft)
    step, segment, distance_ft = roads.near(middles, within_ft)
    piece = roads.owner[segment]
    cosine = (drawn.heading[of_step[step]] * roads.heading[segment]).sum(axis=1)
    # A line that strays toward a sidewalk still means the road.
    distance_ft += within_ft * (network.footpath[piece] & (distance_ft > SLIVER_FT))
    best = _least_of_each(step, distance_ft, np.abs(cosine) >= _PARALLEL)
    return drawn.owner[of_step[step[best]]], piece[best], step_ft[step[best]]


def _inside_polygons(pieces: Geometries, polygons: Geometries) -> tuple[Ints, Ints, Floats]:
    """Each pair of a polygon and a piece that meet, and the feet of the piece that are inside."""
    polygon, piece = shapely.STRtree(pieces).query(polygons, "intersects")
    return polygon, piece, shapely.length(shapely.intersection(polygons[polygon], pieces[piece]))


def _totals(*parts: tuple[Ints, Ints, Floats]) -> tuple[Ints, Ints, Floats]:
    """Rows of a shape, a piece and feet, added up for each pair of a shape and a piece."""
    shape = np.concatenate([part[0] for part in parts])
    piece = np.concatenate([part[1] for part in parts])
    feet = np.concatenate([part[2] for part in parts])
    pairs, pair = np.unique(np.column_stack([shape, piece]), axis=0, return_inverse=True)
    return pairs[:, 0], pairs[:, 1], sum_by(pair.ravel(), feet, len(pairs))


def where_shapes_end(
    network: Network, shapes: Geometries, within_ft: float, *, polygons: bool
) -> tuple[Ints, Floats]:
    """The places on pieces beside the ends of lines and, if asked, on the outlines of polygons.

    Once the pieces are cut there, what a shape picks does not depend on how they were cut before.
    """
    pieces, dimensions = network.plane.shapes(network.lines), shapely.get_dimensions(shapes)
    tree, ends = (
        shapely.STRtree(pieces),
        shapely.get_parts(shapely.boundary(shapes[dimensions == 1])),
    )
    end, piece = tree.query(ends, "dwithin", max(within_ft, CARRIAGEWAYS_WITHIN_FT))
    points = ends[end]
    if polygons:
        outlines = shapely.boundary(shapes[dimensions == 2])
        outline, crossed = tree.query(outlines, "intersects")
        met = shapely.intersection(outlines[outline], pieces[crossed])
        xy, pair = shapely.get_coordinates(met, return_index=True)
        piece, points = np.append(piece, crossed[pair]), np.append(points, shapely.points(xy))
    return piece, shapely.line_locate_point(pieces[piece], points, normalized=True)


def pick_pieces(network: Network, shapes: Geometries, within_ft: float) -> Picked:
    """The pieces of which half or more lies along a line, or inside a polygon.

    A line picks both carriageways of a divided highway. A shape too small to cover half a piece
    picks those that it covers most. The shapes are valid, and on the network's plane.
    """
    pieces, count = network.plane.shapes(network.lines), len(network)
    is_line = shapely.get_dimensions(shapes) == 1
    nothing = np.array(None)
    by_line = _along_lines(network, pieces, np.where(is_line, shapes, nothing), within_ft)
    by_polygon = _inside_polygons(pieces, np.where(is_line, nothing, shapes))
    shape, piece, feet = _totals(by_line, by_polygon)

    share = sum_by(piece, feet, count) / network.length_ft
    share_by_line = sum_by(piece, feet * is_line[shape], count) / network.length_ft
    across = other_carriageway(network)
    picked = share + np.where(across >= 0, share_by_line[across], 0) >= 0.5

    most_ft = np.zeros(len(shapes))
    np.maximum.at(most_ft, shape, feet)
    too_small = (sum_by(shape, picked[piece] * feet, len(shapes)) == 0) & (most_ft > 0)
    covered_most = too_small[shape] & (feet >= most_ft[shape] / 2)
    picked[piece[covered_most]] = True
    twins = across[piece[covered_most & is_line[shape]]]
    picked[twins[twins >= 0]] = True

    followed_ft = sum_by(shape, feet, len(shapes))
    strays = is_line & (followed_ft < (1 - _MOST_ASTRAY) * shapely.length(shapes))
    return Picked(picked, (most_ft == 0) | strays)
