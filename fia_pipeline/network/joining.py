"""Closing the small gaps that are left where lines were meant to meet."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from fia_pipeline.arrays import Ints
from fia_pipeline.network.attaching import node_groups, split_at
from fia_pipeline.network.model import Network

_ROUNDING_FT = 0.02
_EQUALLY_NEAR_FT = 1e-4


def join_near_ends(network: Network, within_ft: float) -> Network:
    """Make one node of those that are this near to each other."""
    feet = network.plane.feet(np.column_stack([network.node_x, network.node_y]))
    one, other = KDTree(feet).query_pairs(within_ft + _ROUNDING_FT, output_type="ndarray").T
    return _merged(network, one, other, within_ft)


def join_dead_ends(network: Network, within_ft: float) -> Network:
    """Join each dead end to the side of the nearest other piece, if that is this near.

    A side street that was snapped to a main road in a GIS often has no vertex on that road.
    """
    pieces_at = np.bincount(np.concatenate([network.start, network.end]))
    dead_ends = np.flatnonzero(pieces_at == 1)
    xy = np.column_stack([network.node_x[dead_ends], network.node_y[dead_ends]])
    points, lines = shapely.points(network.plane.feet(xy)), network.plane.shapes(network.lines)
    point, piece = shapely.STRtree(lines).query(points, "dwithin", within_ft + _ROUNDING_FT)
    own = (network.start[piece] == dead_ends[point]) | (network.end[piece] == dead_ends[point])
    point, piece = point[~own], piece[~own]

    # Pieces that are equally near, like the two directions of one road, are all joined.
    gap_ft, least_ft = shapely.distance(points[point], lines[piece]), np.full(len(points), np.inf)
    np.minimum.at(least_ft, point, gap_ft)
    nearest = gap_ft <= least_ft[point] + _EQUALLY_NEAR_FT
    point, piece = point[nearest], piece[nearest]
    along = shapely.line_locate_point(lines[piece], points[point], normalized=True)
    network, junctions = split_at(network, piece, along)
    return _merged(network, dead_ends[point], junctions, within_ft)


def _merged(network: Network, one: Ints, other: Ints, within_ft: float) -> Network:
    """Make one node of each pair, and drop the scraps of road that lay between them."""
    if not len(one):
        return network
    group = node_groups(len(network.node_x), one, other)
    start, end = group[network.start], group[network.end]
    kept = (start != end) | (network.length_ft > 2 * (within_ft + _ROUNDING_FT))
    network = network.take(kept).between(start[kept], end[kept])
    used, (start, end) = np.unique([network.start, network.end], return_inverse=True)
    return replace(
        network, start=start, end=end, node_x=network.node_x[used], node_y=network.node_y[used]
    )
