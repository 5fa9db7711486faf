"""How crowded the road ahead of each car is, and the speed that follows."""

import math

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.life_loss.roads.compiled import compiled, in_place
from fia_pipeline.life_loss.roads.engine.detours import way_on
from fia_pipeline.life_loss.roads.engine.records import (
    FT_PER_MILE,
    NONE,
    Graph,
    Record,
    Records,
    Routes,
    Traffic,
)


@in_place
def _power(base: float, exponent: float) -> float:
    """The commonest exponents are worked out directly, which is several times quicker."""
    if exponent == 2:
        return base * base
    if exponent == 1.5:
        return base * math.sqrt(base)
    return float(base**exponent)


@in_place
def speed_fpm(link: Record, density: float) -> float:
    """LifeSim's speed, in feet a minute, for a density in vehicles a lane-mile."""
    if density <= link.break_density:
        return float(link.free_fpm)
    if density >= link.jam_density:
        return float(link.jam_fpm)
    room = 1 - density / link.jam_density
    return float(link.jam_fpm + (link.top_fpm - link.jam_fpm) * _power(room, link.alpha))


@compiled
def crowded_minutes(links: Records, load: Ints) -> Floats:
    """The time to drive each link with this many cars on it."""
    minutes = np.empty(len(links))
    for number in range(len(links)):
        link = links[number]
        density = load[number] * FT_PER_MILE / (link.lanes * link.length_ft)
        minutes[number] = link.length_ft / speed_fpm(link, density)
    return minutes


@in_place
def _make_places(graph: Graph, traffic: Traffic, clock: Record) -> None:
    """Set `first` to the end of each link's places in the line. Empty links cost no time."""
    occupied = traffic.occupied
    for turn in range(clock.on_road):
        group = traffic.groups[traffic.on_road[turn]]
        if not group.walks:
            rank = graph.links[group.link].rank
            occupied[rank >> 6] |= 1 << (rank & 63)
    place = 0
    for word in range(len(occupied)):
        while occupied[word]:
            bit: int = trailing_zeros(occupied[word])  # type: ignore[call-arg]
            link = graph.nearest_first[64 * word + bit]
            occupied[word] &= occupied[word] - 1
            place += traffic.load[link]
            traffic.first[link] = place
    clock.cars = place


@in_place
def line_up(graph: Graph, traffic: Traffic, clock: Record) -> None:
    """Sort `on_road`: by link, the nearest to safety first, and on each link from the front.

    Cars at one position keep their order. Walkers come last.
    """
    groups, lined_up, first = traffic.groups, traffic.lined_up, traffic.first
    on_road, feet = traffic.on_road, traffic.feet
    _make_places(graph, traffic, clock)
    place = clock.cars
    for turn in range(clock.on_road - 1, -1, -1):
        number = on_road[turn]
        if groups[number].walks:
            lined_up[place] = number
            place += 1
        else:
            first[groups[number].link] -= 1
            lined_up[first[groups[number].link]] = number
    for turn in range(clock.on_road):
        number, place = lined_up[turn], turn
        group = groups[number]
        if turn < clock.cars:
            while place > first[group.link] and feet[place - 1] < group.feet:
                on_road[place], feet[place] = on_road[place - 1], feet[place - 1]
                place -= 1
        on_road[place], feet[place] = number, group.feet


@in_place
def _cars_up_to(traffic: Traffic, front: int, back: int, feet: float) -> int:
    """Of the cars from `front` up to `back` in the line, how many are no further than `feet`."""
    low, high = front, back
    while low < high:
        middle = (low + high) // 2
        if traffic.feet[middle] > feet:
            low = middle + 1
        else:
            high = middle
    return back - low


@in_place
def look_ahead(graph: Graph, routes: Routes, traffic: Traffic, clock: Record) -> None:
    """Give each car the density on its route ahead. Past its destination, the road is empty."""
    links = graph.links
    for turn in range(clock.cars):
        group = traffic.groups[traffic.on_road[turn]]
        link, detour = group.link, group.detour
        ahead = turn - traffic.first[link]
        from_ft, to_ft = group.feet, group.feet + clock.look_ahead_ft
        cars, lane_ft = 0, 0.0
        while to_ft > links[link].length_ft:
            cars += ahead
            lane_ft += (links[link].length_ft - from_ft) * links[link].lanes
            from_ft, to_ft = 0.0, to_ft - links[link].length_ft
            onward, detour = way_on(routes, group.table, detour, link)
            if onward <= NONE:
                ahead = 0
                break
            link, ahead = onward, traffic.load[onward]
        if ahead:
            front = traffic.first[link]
            cars += _cars_up_to(traffic, front, front + ahead, to_ft)
        lane_ft += (to_ft - from_ft) * links[link].lanes
        group.density = cars * FT_PER_MILE / lane_ft
        group.jammed = group.blocked or group.density >= links[group.link].jam_density
