"""Finding places on a network, and giving them nodes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fia_pipeline.arrays import Bools, Floats, Geometries, Ints
from fia_pipeline.network.cutting import cut
from fia_pipeline.network.model import Network

SLIVER_FT = 2.0
"""A point this near to a node, along its piece, takes that node."""
_AS_NEAR_FT = 0.01
"""Roads whose distances from a point differ by less are equally near."""
_POINTS_AT_ONCE = 100_000


class Joins(NamedTuple):
    """The nearest places on the roads to some points, in the order of the points.

    A point that is as near to several roads has a row for each, and one with no location has none.
    """

    point: Ints
    piece: Ints
    along: Floats
    """The share of the way from the piece's start to its end."""
    distance_ft: Floats

    @classmethod
    def together(cls, parts: Sequence["Joins"]) -> "Joins":
        """The rows of several, one after another."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: Ints | Bools) -> "Joins":
        """Some of the rows."""
        return Joins(self.point[rows], self.piece[rows], self.along[rows], self.distance_ft[rows])

    def distances_ft(self, count: int) -> Floats:
        """From each of `count` points to the roads."""
        feet = np.full(count, np.nan)
        np.fmin.at(feet, self.point, self.distance_ft)
        return feet


def _nearest_places(tree: shapely.STRtree, points: Geometries) -> Joins:
    (point, _), least_ft = tree.query_nearest(points, return_distance=True, all_matches=False)
    nearest, line = tree.query(points[point], "dwithin", least_ft + _AS_NEAR_FT)
    point, lines = point[nearest], tree.geometries[line]
    along = shapely.line_locate_point(lines, points[point], normalized=True)
    distance_ft = shapely.distance(lines, points[point])
    # The end of the next piece along the same road is not another road, however near it is.
    is_own_place = ((along > 0) & (along < 1)) | (distance_ft <= least_ft[nearest] + 1e-6)
    return Joins(point, line, along, distance_ft).take(is_own_place)


def nearest_pieces(network: Network, x: Floats, y: Floats, among: Bools | None = None) -> Joins:
    """The nearest places to each point, on any piece or on those marked in `among`."""
    candidates = np.arange(len(network)) if among is None else np.flatnonzero(among)
    tree = shapely.STRtree(network.plane.shapes(network.lines[candidates]), node_capacity=4)
    feet = network.plane.feet(np.column_stack([x, y]))
    located, found = np.flatnonzero(np.isfinite(feet).all(axis=1)), []
    for rows in np.array_split(located, len(located) // _POINTS_AT_ONCE + 1):
        own = _nearest_places(tree, shapely.points(feet[rows]))
        found.append(own._replace(point=rows[own.point], piece=candidates[own.piece]))
    return Joins.together(found)


def split_at(network: Network, piece: Ints, along: Floats) -> tuple[Network, Ints]:
    """The network with a node at each of these places, and those nodes; -1 for a piece of -1.

    The old nodes keep their numbers, and the pieces do not.
    """
    nodes = np.full(len(piece), -1)
    rows = np.flatnonzero(piece >= 0)
    rows = rows[np.lexsort((along[rows], piece[rows]))]
    on, share = piece[rows], along[rows]
    nodes[rows] = np.where(share <= 0.5, network.start[on], network.end[on])

    inner = np.minimum(share, 1 - share) * network.length_ft[on] > SLIVER_FT
    rows, on, share = rows[inner], on[inner], share[inner]
    station_ft = np.cumsum(network.length_ft)[on] - (1 - share) * network.length_ft[on]
    is_cut = _spaced_out(station_ft)
    nodes[rows] = len(network.node_x) + np.cumsum(is_cut) - 1
    return cut(network, on[is_cut], share[is_cut]), nodes


def _spaced_out(station_ft: Floats) -> Bools:
    """Of stations in order, keep each one that is more than a sliver past the last one kept."""
    kept = np.diff(station_ft, prepend=-np.inf) > SLIVER_FT
    following = np.searchsorted(station_ft, station_ft + SLIVER_FT, side="right")
    latest = np.flatnonzero(kept)
    while len(latest):
        latest = following[latest]
        latest = latest[latest < len(kept)]
        latest = latest[~kept[latest]]
        kept[latest] = True
    return np.asarray(kept)


def crossings(network: Network, shapes: shapely.Geometry | Geometries) -> tuple[Ints, Floats]:
    """The pieces that meet some lines or the outlines of polygons, and how far along they do.

    The shapes are in the network's coordinate system. A crossing at a node is given for each piece
    there. A piece that runs along a line meets it at the ends of the stretch that they share.
    """
    parts = shapely.get_parts(shapely.get_parts(shapes))
    outlines = np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]])
    # A flood's outline can have a million vertices, so each piece is tried on its near sides only.
    xy, owner = shapely.get_coordinates(outlines, return_index=True)
    first = np.flatnonzero(owner[1:] == owner[:-1])
    sides = shapely.linestrings(np.stack([xy[first], xy[first + 1]], axis=1))
    piece, side = shapely.STRtree(sides).query(network.lines, predicate="intersects")
    met = shapely.intersection(network.lines[piece], sides[side])
    xy, pair = shapely.get_coordinates(met, return_index=True)
    piece = piece[pair]
    along = shapely.line_locate_point(
        network.plane.shapes(network.lines[piece]),
        shapely.points(network.plane.feet(xy)),
        normalized=True,
    )
    _, distinct = np.unique(np.column_stack([piece, along.round(9)]), axis=0, return_index=True)
    return piece[distinct], along[distinct]


def connected_parts(network: Network) -> Ints:
    """Number the parts that hang together, whichever way their roads run, from the longest at 0."""
    group = node_groups(len(network.node_x), network.start, network.end)
    _, part = np.unique(group[network.start], return_inverse=True)
    longest_first = np.argsort(-np.bincount(part, network.length_ft), kind="stable")
    return np.asarray(np.argsort(longest_first)[part])


def node_groups(count: int, one: Ints, other: Ints) -> Ints:
    """For each of `count` nodes, the lowest node that these pairs link it with."""
    pairs = coo_array((np.ones(len(one), bool), (one, other)), shape=(count, count))
    _, group = connected_components(pairs, directed=False)
    _, lowest = np.unique(group, return_index=True)
    return np.asarray(lowest[group])
