"""The route that a group chooses, given what it has met."""

import math

from fia_pipeline.arrays import Floats
from fia_pipeline.life_loss.roads.compiled import as_int, in_place, inlined
from fia_pipeline.life_loss.roads.engine import heap
from fia_pipeline.life_loss.roads.engine.chance import toss
from fia_pipeline.life_loss.roads.engine.records import (
    ANYWHERE,
    DRIVING,
    LIVE,
    NONE,
    PEOPLE_ROUNDING,
    TIE_MIN,
    WALKING,
    Graph,
    Record,
    Routes,
    Water,
)
from fia_pipeline.life_loss.roads.engine.route_store import write_route
from fia_pipeline.life_loss.roads.engine.tables import find_least_fords, make_table

MOST_TRIES = 3
"""Ours: a group that water has turned back this often stops searching, if no way is open."""
_LONG_SEARCH, _LEAST_TABLE_WORK = 100, 10_000
"""In nodes. Long searches earn a shared table once they have cost about as much as one would."""
_NUDGE_MIN = 1e-6
"""A draw of up to this settles which of two equal detours a search finds."""


@inlined
def mode_of(group: Record) -> int:
    """Its row of the travel times on empty roads."""
    return WALKING if group.walks else DRIVING


@inlined
def _room_needed(group: Record) -> float:
    """A group knows which destinations are full only once one has turned it away."""
    return float(group.people) if group.met_full else 0.0


@inlined
def _follow(
    graph: Graph,
    routes: Routes,
    clock: Record,
    group: Record,
    times: int,
    to_go_min: Floats,
    node: int,
) -> int:
    """Put a table's way from a node in `path`, and give its length, if that way serves the group.

    Where links tie, each has a draw, and the highest is taken.
    """
    length, link_min = 0, routes.link_min[times]
    # A node that this search has followed before led nowhere, or the search would have ended.
    while routes.search[node].followed_in != clock.search:
        routes.search[node].followed_in = clock.search
        clock.search_work += 1
        junction, here_min = graph.nodes[node], to_go_min[node]
        if here_min == 0:
            has_room = routes.exit_room[junction.exit] >= _room_needed(group) - PEOPLE_ROUNDING
            return length if has_room else NONE
        chosen = NONE
        for place in range(junction.first_out, junction.end_out):
            link = as_int(graph.links_out[place])
            beyond_min = to_go_min[graph.links[link].head]
            if beyond_min >= here_min or link_min[link] + beyond_min > here_min + TIE_MIN:
                continue
            if routes.shunned_in[link // 2] == clock.search:
                continue
            if chosen == NONE or (
                toss(group.key, graph.links[link].key) > toss(group.key, graph.links[chosen].key)
            ):
                chosen = link
        if chosen == NONE:
            break
        routes.path[length] = chosen
        length += 1
        node = as_int(graph.links[chosen].head)
    return NONE


@inlined
def _put_detour_first(graph: Graph, routes: Routes, start: int, node: int, length: int) -> int:
    """Put the search's way from `start` to `node` before the `length` links in `path`."""
    count, back = 0, node
    while back != start:
        count += 1
        back = as_int(graph.links[routes.search[back].came_by ^ 1].head)
    for place in range(length - 1, -1, -1):
        routes.path[place + count] = routes.path[place]
    for place in range(count - 1, -1, -1):
        routes.path[place] = routes.search[node].came_by
        node = as_int(graph.links[routes.path[place] ^ 1].head)
    return length + count


@inlined
def _search(
    graph: Graph, routes: Routes, clock: Record, group: Record, times: int, to_go_min: Floats
) -> int:
    """Put the quickest way from the end of the group's link in `path`, and give its length.

    This is an A* search, guided by a table that no detour can beat. So the first of the table's
    ways that serves is the rest of the quickest way, and the search ends.
    """
    start = as_int(graph.links[group.link].head)
    if to_go_min[start] == math.inf:
        return NONE
    routes.search[start].minutes = 0.0
    routes.search[start].reached_in = clock.search
    heap.clear(routes.frontier)
    heap.push(routes.frontier, 0.0, start)
    while not heap.is_empty(routes.frontier):
        node = heap.pop(routes.frontier)[1]
        here = routes.search[node]
        if here.settled_in == clock.search:
            continue
        here.settled_in = clock.search
        length = _follow(graph, routes, clock, group, times, to_go_min, node)
        if length != NONE:
            clock.search_work -= length
            return _put_detour_first(graph, routes, start, node, length)
        for place in range(graph.nodes[node].first_out, graph.nodes[node].end_out):
            link = graph.links_out[place]
            head = as_int(graph.links[link].head)
            there = routes.search[head]
            if routes.shunned_in[link // 2] == clock.search or there.settled_in == clock.search:
                continue
            minutes = here.minutes + routes.link_min[times, link]
            minutes += _NUDGE_MIN * toss(group.key, graph.links[link].key)
            is_quicker = there.reached_in != clock.search or minutes < there.minutes
            if is_quicker and minutes + to_go_min[head] < math.inf:
                there.minutes, there.came_by, there.reached_in = minutes, link, clock.search
                heap.push(routes.frontier, minutes + to_go_min[head], head)
    return NONE


@inlined
def _best_table(
    routes: Routes, clock: Record, group: Record, goal: int, times: int, node: int
) -> int:
    """Of the shared tables that assume nothing the group does not know, the most telling."""
    best = NONE
    for number in range(len(routes.tables)):
        table = routes.tables[number]
        fits = table.used_in > 0 and table.goal == goal and table.times == times
        if not fits or table.room_needed > _room_needed(group):
            continue
        if times == LIVE and table.refresh != clock.refresh:
            continue
        for segment in routes.table_closures[number, : table.closures]:
            fits = fits and routes.shunned_in[segment] == clock.search
        if fits and (best == NONE or routes.table_min[number, node] > routes.table_min[best, node]):
            best = number
    return best


@in_place
def find_route(
    graph: Graph, routes: Routes, clock: Record, group: Record, goal: int, times: int, avoid: int
) -> bool:
    """Route a group from the end of its link to a goal, on one row of the travel times.

    It avoids the segments that it remembers, and one more unless `avoid` is `NONE`. If there is no
    way, its route stays as it was, and the answer is False.
    """
    clock.search += 1
    place = group.memory
    while place != NONE:
        routes.shunned_in[routes.store[place]] = clock.search
        place = routes.store[place + 1]
    if avoid != NONE:
        routes.shunned_in[avoid] = clock.search
    table = NONE
    if times == LIVE or group.memory != NONE or group.met_full:
        table = _best_table(routes, clock, group, goal, times, graph.links[group.link].head)
    if table == NONE and times == LIVE:
        table = make_table(graph, routes, clock, goal, times, 0.0, as_int(NONE))
    to_go_min = routes.goal_min[goal, mode_of(group)]
    if table != NONE:
        to_go_min = routes.table_min[table]
        routes.tables[table].used_in = clock.search
    work_before = clock.search_work
    length = _search(graph, routes, clock, group, times, to_go_min)
    if clock.search_work - work_before < _LONG_SEARCH:
        clock.search_work = work_before
    elif clock.search_work > clock.table_work + _LEAST_TABLE_WORK:
        clock.search_work = 0
        make_table(graph, routes, clock, goal, times, _room_needed(group), as_int(group.memory))
    if length == NONE:
        return False
    group.seen_density = math.nan
    return write_route(routes.store, routes.spare, clock, group, routes.path[:length])


@in_place
def find_way_on(graph: Graph, routes: Routes, clock: Record, group: Record) -> bool:
    """Step 6: route a group on empty roads to its goal or, failing that, to any destination."""
    while not find_route(
        graph, routes, clock, group, as_int(group.goal), mode_of(group), as_int(NONE)
    ):
        if group.goal == ANYWHERE:
            return False
        group.goal = ANYWHERE
    return True


@in_place
def gives_up(graph: Graph, water: Water, routes: Routes, clock: Record, group: Record) -> bool:
    """Whether a group has been turned back often, and the water has left it no way out at all."""
    if group.refusals < MOST_TRIES:
        return False
    found_at = clock.depths_refresh_walking if group.walks else clock.depths_refresh_driving
    if found_at != clock.refresh:
        refreshed_min = (clock.refresh - clock.refresh_phase) * clock.refresh_min
        find_least_fords(graph, water, routes, mode_of(group), refreshed_min)
        if group.walks:
            clock.depths_refresh_walking = clock.refresh
        else:
            clock.depths_refresh_driving = clock.refresh
    return bool(routes.least_ford_ft[mode_of(group), graph.links[group.link].head] > group.ford_ft)
