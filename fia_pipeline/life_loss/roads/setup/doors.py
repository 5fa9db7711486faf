"""Where structures join the roads. One that is as near to two roads has a door on each."""

from dataclasses import dataclass

import numpy as np
import shapely

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.life_loss.roads.engine.records import DRIVING, TIE_MIN, WALKING
from fia_pipeline.life_loss.roads.setup.destinations import Destinations
from fia_pipeline.life_loss.roads.setup.graph import RoadMap
from fia_pipeline.network.attaching import Joins
from fia_pipeline.network.model import Network


@dataclass(frozen=True, kw_only=True)
class Doors:
    """Those from which the way out is quickest. Home `n` has doors `first[n]` to `first[n + 1]`."""

    first: Ints
    segment: Ints
    feet: Floats
    piece: Ints
    along: Floats
    """These four are for each door, and say where it is on its segment and on its piece."""
    route_min: Floats
    """For each home, a row for driving and one for walking. With no route, it takes forever."""

    def chosen(self, home: Ints, quantiles: Floats) -> Ints:
        """One door of each of some homes, by a draw."""
        return self.first[home] + (quantiles * np.diff(self.first)[home]).astype(np.int64)


def find_doors(roads: RoadMap, joins: Joins, on_safe_road: Bools) -> Doors:
    """`on_safe_road` has a value for each home, and each home has a join."""
    segment, feet = roads.streets.locate(joins.piece, joins.along)
    door_min = roads.route_min(segment, feet)
    route_min = np.full((2, len(on_safe_road)), np.inf)
    for mode in (DRIVING, WALKING):
        np.minimum.at(route_min[mode], joins.point, door_min[mode])
    mode_used = np.where(np.isinf(route_min[DRIVING]), WALKING, DRIVING)[joins.point]
    own_min = door_min[mode_used, np.arange(len(segment))]
    kept = np.flatnonzero(own_min <= route_min[mode_used, joins.point] + TIE_MIN)
    kept = kept[np.lexsort((feet[kept], segment[kept], joins.point[kept]))]
    # Two pieces of one street give the same door where they meet.
    is_new = np.zeros(len(kept), bool)
    for values in (joins.point, segment, feet):
        is_new |= np.diff(values[kept], prepend=-1) != 0
    kept = kept[is_new]
    return Doors(
        first=np.searchsorted(joins.point[kept], np.arange(len(on_safe_road) + 1)),
        segment=segment[kept],
        feet=feet[kept],
        piece=joins.piece[kept],
        along=joins.along[kept],
        route_min=np.where(on_safe_road, 0, route_min),
    )


def joins_safe_road(
    network: Network, destinations: Destinations, joins: Joins, count: int
) -> Bools:
    """With the default destinations, those of `count` places whose road is outside the hazard."""
    is_safe = np.zeros(count, bool)
    if destinations.hazard is not None:
        lines = network.lines[joins.piece]
        points = shapely.line_interpolate_point(lines, joins.along, normalized=True)
        is_safe[joins.point[~shapely.intersects(destinations.hazard, points)]] = True
    return is_safe
