"""Step 2: a group that is ready stays for the water, waits for room, or joins the road."""

import math

from fia_pipeline.life_loss.roads.compiled import as_int, in_place, inlined
from fia_pipeline.life_loss.roads.engine.chance import toss
from fia_pipeline.life_loss.roads.engine.queues import has_room, occupy, start_waiting
from fia_pipeline.life_loss.roads.engine.records import (
    ANYWHERE,
    TIE_MIN,
    Fate,
    Graph,
    Record,
    Routes,
    Traffic,
    Water,
)
from fia_pipeline.life_loss.roads.engine.route_store import forget_route, remember
from fia_pipeline.life_loss.roads.engine.routing import find_way_on, mode_of
from fia_pipeline.life_loss.roads.engine.water import refused_at_ft


@inlined
def _turn_round(graph: Graph, group: Record) -> None:
    group.link ^= 1
    group.feet = graph.links[group.link].length_ft - group.feet


@in_place
def _journey_min(graph: Graph, routes: Routes, group: Record) -> float:
    """The time to its goal on dry, empty roads, if a group at home leaves the way that it faces."""
    mode, link = mode_of(group), graph.links[group.link]
    link_min, to_go_min = routes.link_min[mode], routes.goal_min[group.goal, mode]
    if link_min[group.link] == math.inf:
        return math.inf
    minutes = link_min[group.link] * (1 - group.feet / link.length_ft) + to_go_min[link.head]
    # From a home at the very end of a segment, going there to turn round is no way of its own.
    back_min = link_min[group.link ^ 1] + to_go_min[graph.links[group.link ^ 1].head]
    return float(minutes + 2 * TIE_MIN if back_min <= to_go_min[link.head] else minutes)


@in_place
def _face_the_way_out(graph: Graph, routes: Routes, group: Record) -> bool:
    """Turn a group at home to the quicker way along its road. False if neither way serves."""
    this_min = _journey_min(graph, routes, group)
    this_draw = toss(group.key, graph.links[group.link].key)
    _turn_round(graph, group)
    other_min = _journey_min(graph, routes, group)
    if abs(this_min - other_min) <= TIE_MIN:
        turns_back = this_draw > toss(group.key, graph.links[group.link].key)
    else:
        turns_back = this_min < other_min
    if turns_back:
        _turn_round(graph, group)
    return min(this_min, other_min) < math.inf


@in_place
def may_leave(graph: Graph, water: Water, traffic: Traffic, group: Record) -> bool:
    """Whether it is not too late, and the group will take the rest of the link that it faces."""
    if group.minutes >= group.too_late_min:
        return False
    link = as_int(group.link)
    return refused_at_ft(graph, water, traffic.holds_stalled, group, link, group.feet) == math.inf


@in_place
def join_road(traffic: Traffic, clock: Record, number: int) -> None:
    """Start a group's journey."""
    group = traffic.groups[number]
    group.fate, group.left_min = Fate.ON_THE_ROAD.value, group.minutes
    traffic.on_road[clock.on_road] = number
    clock.on_road += 1
    if not group.walks:
        occupy(traffic, group)


@in_place
def set_out(
    graph: Graph, water: Water, routes: Routes, traffic: Traffic, clock: Record, number: int
) -> None:
    """A group that sees water that it refuses one way along its road tries the other."""
    group = traffic.groups[number]
    forget_route(routes.store, routes.spare, group)
    while not _face_the_way_out(graph, routes, group):
        if group.goal == ANYWHERE:
            return
        group.goal = ANYWHERE
    if not may_leave(graph, water, traffic, group):
        _turn_round(graph, group)
        is_barred = routes.link_min[mode_of(group), group.link] == math.inf
        if is_barred or not may_leave(graph, water, traffic, group):
            return
        remember(routes.store, clock, group, as_int(group.link // 2))
    if not find_way_on(graph, routes, clock, group):
        return
    if group.walks or has_room(graph, traffic, group.link):
        join_road(traffic, clock, number)
    else:
        start_waiting(traffic, number, as_int(group.link))
