"""Breaking lines at the vertices that they share, and dropping the stretches that repeat."""

from dataclasses import dataclass

import numpy as np
import shapely

from fia_pipeline.arrays import Bools, Floats, Geometries, Ints
from fia_pipeline.network.plane import Plane
from fia_pipeline.network.tags import Tags

_DECIMALS_OF_A_FOOT = 2
"""Vertices that agree to this many places are one vertex."""


@dataclass(frozen=True)
class Noded:
    """Pieces that share no vertex but their ends."""

    lines: Geometries
    line: Ints
    """The feature that each piece is part of."""
    start: Ints
    end: Ints
    node_xy: Floats
    repeating: int
    """How many features lost a stretch because another lies on it."""


def break_at_shared_vertices(lines: Geometries, feature: Ints, tags: Tags, plane: Plane) -> Noded:
    """Break single lines, each of which is part of a `feature` that has a row in `tags`."""
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    feet = plane.feet(xy).round(_DECIMALS_OF_A_FOOT)
    _, first, vertex = np.unique(feet[:, 0] + 1j * feet[:, 1], True, True)
    xy = xy[first]

    # A segment runs from one vertex of a line, its tail, to the next, its head.
    rows = np.flatnonzero((owner[1:] == owner[:-1]) & (vertex[1:] != vertex[:-1]))
    tail, head, owner = vertex[rows], vertex[rows + 1], owner[rows]
    repeats = _repeats(tail, head, feature[owner], tags)
    repeating = len(np.unique(feature[owner[repeats]]))
    tail, head, owner = tail[~repeats], head[~repeats], owner[~repeats]

    segments_at = np.bincount(np.concatenate([tail, head]), minlength=len(xy))
    starts = segments_at[tail] != 2
    starts[:1] = True
    starts[1:] |= (owner[1:] != owner[:-1]) | (tail[1:] != head[:-1])
    ends = np.roll(starts, -1)
    piece = np.cumsum(starts) - 1

    after_last = np.flatnonzero(ends) + 1
    pieces = shapely.linestrings(
        xy[np.insert(tail, after_last, head[ends])],
        indices=np.insert(piece, after_last, piece[ends]),
    )
    nodes, (start, end) = np.unique([tail[starts], head[ends]], return_inverse=True)
    return Noded(pieces, feature[owner[starts]], start, end, xy[nodes], repeating)


def _repeats(tail: Ints, head: Ints, feature: Ints, tags: Tags) -> Bools:
    """The segments that add nothing to another between the same two vertices.

    A road outranks a footpath, a two-way road a one-way road, and then the higher class wins,
    a ford, a bridge, the more lanes, the higher speed and the higher offset. So the rows' order
    never does.
    Two one-way roads that run in opposite directions are both kept.
    """
    pair = np.minimum(tail, head) * (1 << 31) + np.maximum(tail, head)
    one_way, footpath = tags.one_way[feature], tags.footpath[feature]
    least_first = (
        *(tags.merged, -tags.offset_ft, -tags.speed_fps, -tags.lanes),
        *(~tags.bridge, ~tags.at_grade, tags.road_class),
    )
    order = np.lexsort((*(values[feature] for values in least_first), one_way, footpath))
    direction = np.where(one_way, np.where(tail < head, 1, 2), 0)
    repeats = np.ones(len(pair), bool)
    for way in (0, 1, 2):
        rows = order[direction[order] == way]
        repeats[rows[np.unique(pair[rows], return_index=True)[1]]] = False
    repeats |= one_way & np.isin(pair, pair[~one_way & ~footpath])
    repeats |= footpath & np.isin(pair, pair[~footpath])
    return repeats
