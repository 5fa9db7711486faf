"""The water on a road at a place and a time, and what a group makes of it."""

import math

import numpy as np

from fia_pipeline.arrays import Bools, Floats
from fia_pipeline.life_loss.roads.compiled import compiled, in_place, inlined
from fia_pipeline.life_loss.roads.engine.records import NONE, Graph, Record, Records, Water


@inlined
def _over_road_ft(water: Water, spot: Record, over_ground_ft: float) -> float:
    if over_ground_ft < water.wet_ft:
        return 0.0
    depth_ft = over_ground_ft + water.error_ft - spot.offset_ft
    return depth_ft if depth_ft >= water.wet_ft else 0.0


@in_place
def water_at(water: Water, spot: Record, minutes: float) -> tuple[float, float]:
    """The depth and the speed of the water over the road. The depth is 0 where it is dry."""
    knots, minutes = water.knots, minutes + water.sooner_min
    low, high = spot.first_knot, spot.end_knot
    while low < high:
        middle = (low + high) // 2
        if knots[middle].minutes <= minutes:
            low = middle + 1
        else:
            high = middle
    before, after = knots[max(low - 1, spot.first_knot)], knots[min(low, spot.end_knot - 1)]
    weight = 0.0
    if after.minutes > before.minutes:
        weight = (minutes - before.minutes) / (after.minutes - before.minutes)
    depth_ft = before.depth_ft + weight * (after.depth_ft - before.depth_ft)
    speed_fps = before.speed_fps + weight * (after.speed_fps - before.speed_fps)
    return _over_road_ft(water, spot, depth_ft), speed_fps


@inlined
def spots_by(water: Water, link: int, minutes: float) -> int:
    """How many spots there are to look at on a link: none, until the first of them is wet."""
    segment = water.segments[link // 2]
    if minutes + water.sooner_min < segment.dry_until_min:
        return 0
    return int(segment.end_spot - segment.first_spot)


@inlined
def spot_along(graph: Graph, water: Water, link: int, count: int) -> tuple[int, float, float]:
    """The spot that follows `count` others along a link, and the feet to its start and its end."""
    segment = water.segments[link // 2]
    if link % 2 == 0:
        number = segment.first_spot + count
        return number, water.spots[number].from_ft, water.spots[number].to_ft
    number, length_ft = segment.end_spot - 1 - count, graph.links[link].length_ft
    return number, length_ft - water.spots[number].to_ft, length_ft - water.spots[number].from_ft


@in_place
def spot_under(graph: Graph, water: Water, link: int, feet: float) -> int:
    """The spot at a place on a link; `NONE` where the road never gets wet."""
    for count in range(spots_by(water, link, math.inf)):
        number, start_ft, end_ft = spot_along(graph, water, link, count)
        if start_ft <= feet <= end_ft:
            return number
    return NONE


@inlined
def loses_stability(group: Record, depth_ft: float, speed_fps: float) -> bool:
    """Step 8: passing any one limit is enough."""
    if depth_ft <= 0:
        return False
    too_fast = speed_fps > group.limit_fps or depth_ft * speed_fps > group.limit_ft2s
    return bool(depth_ft > group.limit_ft or too_fast)


@in_place
def refused_at_ft(
    graph: Graph, water: Water, holds_stalled: Bools, group: Record, link: int, from_ft: float
) -> float:
    """Step 6: where on a link there is water that a group refuses now; infinite if nowhere.

    That is water that is too deep for it or, for a driver, that holds a stalled vehicle.
    """
    for count in range(spots_by(water, link, group.minutes)):
        number, start_ft, end_ft = spot_along(graph, water, link, count)
        if end_ft < from_ft:
            continue
        depth_ft = water_at(water, water.spots[number], group.minutes)[0]
        if depth_ft > group.ford_ft or (depth_ft > 0 and holds_stalled[number] and not group.walks):
            return start_ft
    return math.inf


@in_place
def deepest_ft(water: Water, segment: int, minutes: float) -> float:
    """The deepest water on a segment at one time."""
    first, deepest = water.segments[segment].first_spot, 0.0
    for number in range(first, first + spots_by(water, 2 * segment, minutes)):
        deepest = max(deepest, water_at(water, water.spots[number], minutes)[0])
    return deepest


@compiled
def depths_at(water: Water, spots: Records, minutes: float) -> Floats:
    """The depth over some spots at one time."""
    depth_ft = np.empty(len(spots))
    for number in range(len(spots)):
        depth_ft[number] = water_at(water, spots[number], minutes)[0]
    return depth_ft


@compiled
def worst_water(water: Water, spots: Records) -> Floats:
    """Rows of the greatest depth, speed and DV that some spots ever see."""
    worst = np.zeros((3, len(spots)))
    for number in range(len(spots)):
        spot = spots[number]
        for knot in water.knots[spot.first_knot : spot.end_knot]:
            depth_ft = _over_road_ft(water, spot, np.float64(knot.depth_ft))
            if depth_ft > 0:
                worst[0, number] = max(worst[0, number], depth_ft)
                worst[1, number] = max(worst[1, number], knot.speed_fps)
                worst[2, number] = max(worst[2, number], depth_ft * knot.speed_fps)
    return worst


@compiled
def first_reaching_min(knots: Records, spots: Records, over_ground_ft: Floats) -> Floats:
    """When each spot's water is first so deep: infinite if never, and minus that if always."""
    minutes = np.full(len(spots), np.inf)
    for number in range(len(spots)):
        spot, depth_ft = spots[number], np.float32(over_ground_ft[number])
        for place in range(spot.first_knot, spot.end_knot):
            after = knots[place]
            if after.depth_ft < depth_ft:
                continue
            minutes[number] = -np.inf
            if place > spot.first_knot:
                before = knots[place - 1]
                part = (depth_ft - before.depth_ft) / (after.depth_ft - before.depth_ft)
                minutes[number] = before.minutes + part * (after.minutes - before.minutes)
            break
    return minutes
