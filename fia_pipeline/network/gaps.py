"""Places where the lines of a road file may not mean what they were taken to mean.

Every distance here is this project's own choice.
"""

from typing import NamedTuple

import numpy as np
import shapely

from fia_pipeline.arrays import Bools, Floats, Geometries, Ints, sum_by
from fia_pipeline.network.model import Network
from fia_pipeline.network.streets import Streets
from fia_pipeline.network.vertices import end_bearings

NEAR_MISS_FT = 30.0


class Gaps(NamedTuple):
    """Pairs of places on two roads that are not joined. Each array has a row for each road."""

    piece: Ints
    along: Floats

    @property
    def pairs(self) -> int:
        """How many there are."""
        return int(self.piece.shape[1])


def _gaps(lines: Geometries, one: Ints, other: Ints, points: Geometries) -> Gaps:
    piece = np.array([one, other])
    along = shapely.line_locate_point(lines[piece], points, normalized=True)
    return Gaps(piece, along)


def _at_one_level(network: Network, one: Ints, other: Ints) -> Bools:
    """Whether nothing in the file says that one of two roads passes over the other."""
    level = np.nan_to_num(network.level)
    is_apart = network.bridge | network.is_freeway
    return np.asarray((level[one] == level[other]) & ~is_apart[one] & ~is_apart[other])


def crossings_not_joined(network: Network, lines: Geometries, tree: shapely.STRtree) -> Gaps:
    """Roads for cars that cross with no vertex in common. `lines` are the pieces, on the plane."""
    one, other = tree.query(lines, "intersects")
    # Two nodes at one place were parted because the file puts them at different levels.
    ends = np.column_stack([network.node_x, network.node_y])[np.array([network.start, network.end])]
    is_settled = (ends[:, None, one] == ends[None, :, other]).all(axis=-1).any(axis=(0, 1))
    kept = (one < other) & ~is_settled & ~network.footpath[one] & ~network.footpath[other]
    one, other = one[kept], other[kept]
    kept = _at_one_level(network, one, other)
    one, other = one[kept], other[kept]
    xy, pair = shapely.get_coordinates(
        shapely.intersection(lines[one], lines[other]), return_index=True
    )
    # Where a crossing falls on a cut, each piece there finds it.
    first = np.unique(xy.round(1), axis=0, return_index=True)[1]
    return _gaps(lines, one[pair[first]], other[pair[first]], shapely.points(xy[first]))


def _dead_ends(network: Network) -> tuple[Ints, Ints]:
    """The nodes that all roads leave the same way, as twin links do; and a piece at each."""
    roads = np.flatnonzero(~network.footpath)
    nodes, piece = np.append(network.end[roads], network.start[roads]), np.tile(roads, 2)
    from_start, from_end = end_bearings(network.lines[roads], network.plane)
    bearing = np.append(from_end, from_start)
    agreement = np.hypot(sum_by(nodes, np.sin(bearing)), sum_by(nodes, np.cos(bearing)))
    nodes, first, count = np.unique(nodes, return_index=True, return_counts=True)
    is_dead_end = agreement[nodes] > count - 1e-4
    return nodes[is_dead_end], piece[first[is_dead_end]]


def near_misses(
    network: Network, streets: Streets, lines: Geometries, tree: shapely.STRtree
) -> Gaps:
    """Dead ends for cars that stop near another street, which they neither meet nor cross."""
    nodes, piece = _dead_ends(network)
    points = shapely.points(
        network.plane.feet(np.column_stack([network.node_x, network.node_y])[nodes])
    )
    end, other = tree.query(points, "dwithin", NEAR_MISS_FT)
    street = streets.street_of_piece
    junctions = np.array(
        [streets.start[streets.first_segment[:-1]], streets.end[streets.first_segment[1:] - 1]]
    )
    shares_junction = (
        junctions[:, None, street[piece[end]]] == junctions[None, :, street[other]]
    ).any(axis=(0, 1))
    # A short stub lies near the street that it leaves, but a long street can curl back to it.
    street_ft = np.diff(streets.marks_ft[streets.first_segment])
    is_stub = street_ft[street[piece[end]]] < 4 * NEAR_MISS_FT
    kept = (street[piece[end]] != street[other]) & ~(shares_junction & is_stub)
    kept &= (junctions[:, street[other]] != nodes[end]).all(axis=0)
    kept &= ~network.footpath[other] & _at_one_level(network, piece[end], other)
    end, other = end[kept], other[kept]
    order = np.argsort(shapely.distance(points[end], lines[other]), kind="stable")
    nearest = order[np.unique(end[order], return_index=True)[1]]
    end, other = end[nearest], other[nearest]
    apart = ~shapely.intersects(lines[piece[end]], lines[other])
    end, other = end[apart], other[apart]
    # Two dead ends that face each other are one gap.
    middles = shapely.centroid(shapely.shortest_line(points[end], lines[other]))
    first = np.unique(shapely.get_coordinates(middles).round(1), axis=0, return_index=True)[1]
    return _gaps(lines, piece[end[first]], other[first], points[end[first]])


def freeway_crossings(network: Network) -> Ints:
    """The nodes at which a freeway and an ordinary road both run straight through."""

    def ends_at(chosen: Bools) -> Ints:
        nodes = np.append(network.start[chosen], network.end[chosen])
        return np.bincount(nodes, minlength=len(network.node_x))

    ordinary = ~network.is_freeway & ~network.ramp & ~network.footpath
    return np.flatnonzero((ends_at(network.is_freeway) >= 2) & (ends_at(ordinary) >= 2))
