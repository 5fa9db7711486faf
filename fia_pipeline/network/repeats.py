"""Taking once each stretch on which several lines lie, with what any of them states of it."""

from dataclasses import dataclass

import numpy as np
import shapely

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.network.levels import Levels
from fia_pipeline.network.tags import Tags


@dataclass(frozen=True)
class Repeats:
    """One row for each segment."""

    dropped: Bools
    line: Ints
    """The feature that gives its height: its ford, tunnel, bridge, offset and level."""
    overruled: Bools
    """Where the segment is dropped, and what is kept disagrees with it."""


def find_repeats(tail: Ints, head: Ints, feature: Ints, tags: Tags, levels: Levels) -> Repeats:
    """The segments that lie on another between the same two vertices.

    A road outranks a footpath, and a one-way road a two-way road. Two one-way roads that run in
    opposite directions are both kept. The rows' order decides only between lines that are alike.
    """
    ends = np.minimum(tail, head) * (1 << 31) + np.maximum(tail, head)
    _, pair = np.unique(ends, return_inverse=True)
    one_way, footpath = tags.one_way[feature], tags.footpath[feature]
    height_rank = _height_rank(tags, levels)
    order = np.argsort(_traffic_rank(tags, height_rank)[feature], kind="stable")
    direction = np.where(one_way, np.where(tail < head, 1, 2), 0)
    kept_for = _first_of_each(3 * pair + direction, order)
    best = _first_of_each(pair, order)
    kept_for = np.where(one_way, kept_for, best)
    dropped = kept_for != np.arange(len(pair))

    # A segment that is kept takes the height of a dropped one, if that says more.
    donor = _first_of_each(pair, np.lexsort((height_rank[feature], ~dropped)))
    says_more = dropped[donor] & (height_rank[feature[donor]] < height_rank[feature])
    line = np.where(says_more, feature[donor], feature)

    differs = one_way != one_way[kept_for]
    for values in (tags.lanes, tags.speed_fps):
        differs |= tags.states_lanes_or_speed[feature] & (
            values[feature] != values[feature[kept_for]]
        )
    bridge = np.where(tags.bridge, 1.0, np.nan)
    for stated in (bridge, tags.offset_ft, levels.layer, np.fmax(levels.first, levels.last)):
        differs |= np.isfinite(stated[feature]) & (stated[feature] != stated[line[kept_for]])
    return Repeats(dropped, line, dropped & differs & ~footpath)


def _first_of_each(group: Ints, order: Ints) -> Ints:
    """For each row, the row of its group that comes first in an order."""
    _, first, inverse = np.unique(group[order], return_index=True, return_inverse=True)
    found = np.empty(len(group), np.int64)
    found[order] = order[first[inverse]]
    return found


def _rank(*keys: Floats | Ints | Bools) -> Ints:
    """Each row's place by the first key, then the next. NaN is last, and equal rows share one."""
    rows = np.nan_to_num(np.array(keys, float), nan=np.inf)
    order = np.lexsort(rows[::-1])
    rank = np.zeros(len(order), np.int64)
    rank[order[1:]] = np.cumsum((rows[:, order[1:]] != rows[:, order[:-1]]).any(axis=0))
    return rank


def _height_rank(tags: Tags, levels: Levels) -> Ints:
    """A ford or a tunnel comes first, then a bridge, the higher offset and the stated level."""
    xyz, owner = shapely.get_coordinates(
        levels.file.geometries_with_z, include_z=True, return_index=True
    )
    highest_z = np.full(len(tags.is_road), np.nan)
    np.fmax.at(highest_z, owner, xyz[:, 2])
    return _rank(
        tags.footpath,
        ~tags.at_grade,
        ~tags.tunnel,
        ~tags.bridge,
        -tags.offset_ft,
        tags.merged,
        -np.abs(levels.layer),
        levels.layer,
        -np.abs(levels.first) - np.abs(levels.last),
        levels.first,
        levels.last,
        -highest_z,
    )


def _traffic_rank(tags: Tags, height_rank: Ints) -> Ints:
    """The higher class comes first, then the more lanes, the higher speed and the name."""
    return _rank(
        tags.footpath,
        ~tags.one_way,
        tags.road_class,
        -tags.lanes,
        -tags.speed_fps,
        ~tags.ramp,
        tags.name == "",
        np.unique(tags.name, return_inverse=True)[1],
        height_rank,
    )
