"""How crowded the road ahead of each car is, and the speed that follows."""

import math

from fia_pipeline.arrays import Ints
from fia_pipeline.life_loss.roads.compiled import as_int, in_place, inlined
from fia_pipeline.life_loss.roads.engine.records import (
    FT_PER_MILE,
    NONE,
    Fate,
    Record,
    Records,
    Traffic,
)


@inlined
def _power(base: float, exponent: float) -> float:
    """The commonest exponents are worked out directly, which is several times quicker."""
    if exponent == 2:
        return base * base
    if exponent == 1.5:
        return base * math.sqrt(base)
    return float(base**exponent)


@inlined
def speed_fpm(link: Record, density: float) -> float:
    """LifeSim's speed, in feet a minute, for a density in vehicles a lane-mile."""
    if density <= link.break_density:
        return float(link.free_fpm)
    if density >= link.jam_density:
        return float(link.jam_fpm)
    room = 1 - density / link.jam_density
    return float(link.jam_fpm + (link.top_fpm - link.jam_fpm) * _power(room, link.alpha))


@in_place
def line_up(traffic: Traffic, clock: Record) -> None:
    """Sort the cars into `line`: link by link, and on each link from the front.

    Cars at one position keep their order. `on_road` then has the walkers, and after them the
    same cars; those whose journeys have ended are dropped.
    """
    line, walkers, places = traffic.line, 0, 0
    for place in range(clock.in_line):
        seen = traffic.seen[line[place].link]
        seen.first = seen.end = 0
    for turn in range(clock.on_road):
        number = traffic.on_road[turn]
        group = traffic.groups[number]
        if group.fate != Fate.ON_THE_ROAD.value:
            continue
        if group.walks:
            traffic.on_road[walkers] = number
            walkers += 1
            continue
        seen = traffic.seen[group.link]
        if seen.end == 0:
            seen.first = seen.end = places
            places += traffic.loads[group.link].groups
        place = as_int(seen.end)
        while place > seen.first and line[place - 1].feet < group.feet:
            line[place] = line[place - 1]
            place -= 1
        line[place].feet = group.feet
        line[place].group = number
        line[place].link = group.link
        line[place].vehicles_before = group.vehicles
        seen.end += 1
    vehicles = 0
    for place in range(places):
        traffic.on_road[walkers + place] = line[place].group
        own = line[place].vehicles_before
        line[place].vehicles_before = vehicles
        vehicles += own
    line[places].vehicles_before = vehicles
    clock.in_line = places
    clock.on_road = walkers + places


@inlined
def first_up_to(line: Records, front: int, back: int, feet: float) -> int:
    """Of the cars from `front` up to `back` in the line, the first no further than `feet`."""
    while front < back and line[front].feet > feet:
        front += 1
    return front


@inlined
def density_ahead(store: Ints, traffic: Traffic, clock: Record, group: Record, place: int) -> float:
    """Step 3: that on the route ahead of a car at a `place` in the line, as the step began.

    Past its destination, the road is empty.
    """
    line, link, at = traffic.line, traffic.seen[group.link], group.at
    front, back = as_int(link.first), place
    from_ft, to_ft = group.feet, group.feet + clock.look_ahead_ft
    vehicles, lane_ft = 0, 0.0
    while to_ft > link.length_ft:
        vehicles += line[back].vehicles_before - line[front].vehicles_before
        lane_ft += (link.length_ft - from_ft) * link.lanes
        from_ft, to_ft = 0.0, to_ft - link.length_ft
        at += 1
        if store[at] == NONE:
            front = back
            break
        link = traffic.seen[store[at]]
        front, back = as_int(link.first), as_int(link.end)
    front = first_up_to(line, front, back, to_ft)
    vehicles += line[back].vehicles_before - line[front].vehicles_before
    lane_ft += (to_ft - from_ft) * link.lanes
    return float(vehicles * FT_PER_MILE / lane_ft)
