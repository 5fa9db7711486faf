"""One group's progress through a step: along its link, and from one link to the next."""

import math

from fia_pipeline.life_loss.roads.compiled import as_int, in_place, inlined
from fia_pipeline.life_loss.roads.engine import heap
from fia_pipeline.life_loss.roads.engine.density import speed_fpm
from fia_pipeline.life_loss.roads.engine.queues import has_room, occupy, start_waiting, vacate
from fia_pipeline.life_loss.roads.engine.records import (
    NONE,
    PEOPLE_ROUNDING,
    WALKING,
    Fate,
    Graph,
    Record,
    Routes,
    Traffic,
    Water,
)
from fia_pipeline.life_loss.roads.engine.route_store import remember
from fia_pipeline.life_loss.roads.engine.routing import find_way_on, gives_up
from fia_pipeline.life_loss.roads.engine.stopping import catch_here, catch_in_line, end_journey
from fia_pipeline.life_loss.roads.engine.water import (
    loses_stability,
    refused_at_ft,
    spot_along,
    spots_by,
    water_at,
)


@inlined
def _move_to(group: Record, feet: float, speed: float, end_min: float) -> bool:
    """Move toward a place on the link. False if the step ends first."""
    if group.feet >= feet:
        return True
    reach_ft = group.feet + speed * (end_min - group.minutes)
    if reach_ft < feet:
        group.feet, group.minutes = reach_ft, end_min
        return False
    group.minutes += (feet - group.feet) / speed
    group.feet = feet
    return True


@in_place
def _wade(graph: Graph, water: Water, group: Record, speed: float, end_min: float) -> bool:
    """Steps 5 and 8: move through a link's water, slowly where it is wet. False if unstable."""
    link = as_int(group.link)
    wet_speed = speed if group.walks else graph.links[link].jam_fpm
    for count in range(spots_by(water, link, end_min)):
        number, start_ft, end_ft = spot_along(graph, water, link, count)
        if end_ft <= group.feet:
            continue
        if not _move_to(group, start_ft, speed, end_min):
            break
        depth_ft, speed_fps = water_at(water, water.spots[number], group.minutes)
        if loses_stability(group, depth_ft, speed_fps):
            # It stops inside the spot, and not on the line between two.
            group.feet = max(group.feet, min(start_ft + 1, (start_ft + end_ft) / 2))
            return False
        if not _move_to(group, end_ft, wet_speed if depth_ft > 0 else speed, end_min):
            break
    return True


@in_place
def _decide(
    graph: Graph, water: Water, routes: Routes, traffic: Traffic, clock: Record, group: Record
) -> bool:
    """Steps 6 and 7, at the end of a link: arrive, or find a link to take. False if it stops."""
    while True:
        onward, closed_ft = as_int(routes.store[group.at + 1]), math.inf
        if onward == NONE:
            way_out = graph.nodes[graph.links[group.link].head].exit
            if routes.exit_room[way_out] >= group.people - PEOPLE_ROUNDING:
                routes.exit_room[way_out] -= group.people
                group.exit = way_out
                end_journey(routes, traffic, group, as_int(Fate.CLEARED.value))
                return False
            group.met_full = True
        else:
            closed_ft = refused_at_ft(graph, water, traffic.holds_stalled, group, onward, 0.0)
            if closed_ft == math.inf:
                return True
            remember(routes.store, clock, group, onward // 2)
        if (
            clock.store_full
            or gives_up(graph, water, routes, clock, group)
            or not find_way_on(graph, routes, clock, group)
        ):
            catch_in_line(graph, water, routes, traffic, group, onward, closed_ft)
            return False


@inlined
def enter_next_link(routes: Routes, traffic: Traffic, group: Record) -> None:
    """Move a group from the end of its link to the start of the next on its route."""
    if not group.walks:
        vacate(traffic, group)
    group.at += 1
    group.link, group.feet = routes.store[group.at], 0.0
    if not group.walks:
        occupy(traffic, group)


@inlined
def _order_matters(graph: Graph, traffic: Traffic, group: Record, onward: int) -> bool:
    """Whether room may run short where a group changes links, so that who comes first counts."""
    if onward == NONE:
        return True
    if group.walks:
        return False
    own, ahead = traffic.loads[group.link], traffic.loads[onward]
    if own.wanted or ahead.wanted or 2 * ahead.vehicles >= graph.links[onward].room:
        return True
    return bool(2 * (own.vehicles - 1) >= graph.links[group.link].room)


@inlined
def travel(
    graph: Graph,
    water: Water,
    routes: Routes,
    traffic: Traffic,
    clock: Record,
    number: int,
    is_next: bool,
) -> None:
    """Step 5: move until the step ends, the journey ends, or the group must wait.

    Where its order among others matters, it becomes an event, and goes on when that `is_next`.
    """
    group = traffic.groups[number]
    while True:
        link, began_min = graph.links[group.link], group.minutes
        if group.walks:
            speed = link.length_ft / routes.link_min[WALKING, group.link]
        else:
            speed = speed_fpm(link, group.density)
        if spots_by(water, group.link, clock.end_min) and not _wade(
            graph, water, group, speed, clock.end_min
        ):
            catch_here(graph, water, routes, traffic, group)
            return
        if not _move_to(group, link.length_ft, speed, clock.end_min):
            return
        onward = routes.store[group.at + 1]
        is_usual = onward != NONE and spots_by(water, onward, group.minutes) == 0
        is_next = is_next and group.minutes == began_min
        if not is_next and _order_matters(graph, traffic, group, onward):
            heap.push(traffic.events, group.minutes, number)
            return
        if not is_usual and not _decide(graph, water, routes, traffic, clock, group):
            return
        onward = routes.store[group.at + 1]
        if not group.walks and not has_room(graph, traffic, onward):
            start_waiting(traffic, number, as_int(onward))
            return
        enter_next_link(routes, traffic, group)
