"""Breaking lines at the vertices that they share, and dropping the stretches that repeat."""

from dataclasses import dataclass

import numpy as np
import shapely

from fia_pipeline.arrays import Floats, Geometries, Ints
from fia_pipeline.network.levels import Levels
from fia_pipeline.network.plane import Plane
from fia_pipeline.network.repeats import find_repeats
from fia_pipeline.network.tags import Tags

_DECIMALS_OF_A_FOOT = 2
"""Vertices that agree to this many places are one vertex."""


@dataclass(frozen=True)
class Noded:
    """Pieces that share no vertex but their ends."""

    lines: Geometries
    line: Ints
    """The feature that each piece is part of. Of several, it is the one that gives its height."""
    traffic_line: Ints
    """The feature that gives its class, direction, lanes and speed."""
    start: Ints
    end: Ints
    node_xy: Floats
    repeating: int
    """How many features lost a stretch because another lies on it."""
    overruled: Ints
    """Those of them that disagree with what was kept."""


def break_at_shared_vertices(
    lines: Geometries, feature: Ints, tags: Tags, levels: Levels, plane: Plane
) -> Noded:
    """Break single lines, each of which is part of a `feature` that has a row in `tags`."""
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    feet = plane.feet(xy).round(_DECIMALS_OF_A_FOOT)
    _, first, vertex = np.unique(feet[:, 0] + 1j * feet[:, 1], True, True)
    xy = xy[first]

    # A segment runs from one vertex of a line, its tail, to the next, its head.
    rows = np.flatnonzero((owner[1:] == owner[:-1]) & (vertex[1:] != vertex[:-1]))
    tail, head, owner = vertex[rows], vertex[rows + 1], owner[rows]
    repeats = find_repeats(tail, head, feature[owner], tags, levels)
    repeating = len(np.unique(feature[owner[repeats.dropped]]))
    overruled = np.unique(feature[owner[repeats.overruled]])
    kept = ~repeats.dropped
    tail, head, owner, line = tail[kept], head[kept], owner[kept], repeats.line[kept]

    segments_at = np.bincount(np.concatenate([tail, head]), minlength=len(xy))
    starts = segments_at[tail] != 2
    starts[:1] = True
    starts[1:] |= (owner[1:] != owner[:-1]) | (tail[1:] != head[:-1]) | (line[1:] != line[:-1])
    ends = np.roll(starts, -1)
    piece = np.cumsum(starts) - 1

    after_last = np.flatnonzero(ends) + 1
    pieces = shapely.linestrings(
        xy[np.insert(tail, after_last, head[ends])],
        indices=np.insert(piece, after_last, piece[ends]),
    )
    nodes, (start, end) = np.unique([tail[starts], head[ends]], return_inverse=True)
    return Noded(
        lines=pieces,
        line=line[starts],
        traffic_line=feature[owner[starts]],
        start=start,
        end=end,
        node_xy=xy[nodes],
        repeating=repeating,
        overruled=overruled,
    )
