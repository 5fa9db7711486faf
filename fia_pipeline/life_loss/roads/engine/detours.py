"""A group's own way round what it has met, as far as a shared route that it can take again."""

import heapq
import math
from typing import Any

import numpy as np

from fia_pipeline.life_loss.roads.compiled import compiled, in_place
from fia_pipeline.life_loss.roads.engine.records import LIVE, NONE, Graph, Record, Routes

_ROUNDING = 1e-9


@in_place
def way_on(routes: Routes, table: int, detour: int, link: int) -> tuple[int, int]:
    """The link that follows one, and what is then left of a detour."""
    if detour <= NONE or routes.notebook[detour] == NONE:
        return routes.tables[table, link], NONE
    return routes.notebook[detour], detour + 1


@in_place
def has_room(graph: Graph, routes: Routes, link: int, group: Record) -> bool:
    """Whether there is a destination at the end of a link that can take the whole group."""
    way_out = graph.links[link].exit
    return bool(way_out > NONE and routes.exit_room[way_out] >= group.people - _ROUNDING)


@in_place
def _reserve(routes: Routes, clock: Record, entries: int) -> int:
    """The place of some new entries in the notebook. If it is full, the iteration starts again."""
    if clock.written + entries > len(routes.notebook):
        clock.notebook_full = True
        return NONE
    clock.written += entries
    return int(clock.written - entries)


@in_place
def remember(routes: Routes, clock: Record, group: Record, piece: int) -> None:
    """Add a piece to those that the group will never try again."""
    place = _reserve(routes, clock, 2)
    if place != NONE:
        routes.notebook[place], routes.notebook[place + 1] = piece, group.memory
        group.memory = place


@in_place
def _write_down(routes: Routes, clock: Record, group: Record, last: int) -> bool:
    """Give the group the detour that the search found to the link `last`."""
    if last == group.link:
        group.detour = NONE
        return True
    length, link = 0, last
    while link != group.link:
        length, link = length + 1, routes.came_from[link]
    place = _reserve(routes, clock, length + 1)
    if place == NONE:
        return False
    routes.notebook[place + length], link = NONE, last
    for position in range(length - 1, -1, -1):
        routes.notebook[place + position], link = link, routes.came_from[link]
    group.detour = place
    return True


@in_place
def may_follow(graph: Graph, group: Record, link: int, onward: int) -> bool:
    """Step 7: whether a group may go from one link to another, which may mean turning round."""
    turns_round = onward // 2 == link // 2 and onward != link
    return bool(not turns_round or group.walks or graph.links[link].may_turn)


@in_place
def _shared_route_serves(
    graph: Graph, routes: Routes, clock: Record, group: Record, table: int, link: int
) -> bool:
    """Whether a route table leads on from a link to room, past nothing that it remembers."""
    if not may_follow(graph, group, link, routes.tables[table, link]):
        return False
    # A link that this search has followed before led nowhere, or the search would have ended.
    while routes.followed_in[link] != clock.search:
        routes.followed_in[link] = clock.search
        if routes.tables[table, link] == NONE:
            return has_room(graph, routes, link, group)
        link = routes.tables[table, link]
        if routes.shunned_in[link // 2] == clock.search:
            break
    return False


@compiled
def find_detour(graph: Graph, routes: Routes, clock: Record, group: Record, times: int) -> bool:
    """Route a group from the end of its link, on one row of travel times. False if there is no way.

    This is an A* search, guided by the times along the shared routes, which no detour can beat.
    So the first shared route that serves is the rest of the quickest way, and the search ends.
    """
    table = clock.live_table if times == LIVE else times
    clock.search += 1
    place = group.memory
    while place != NONE:
        routes.shunned_in[routes.notebook[place]] = clock.search
        place = routes.notebook[place + 1]
    to_go_min = routes.to_go_min[times]
    routes.reached_min[group.link], routes.reached_in[group.link] = 0.0, clock.search
    frontier: list[tuple[float, Any]] = [(0.0, np.int64(group.link))]
    while frontier:
        link = heapq.heappop(frontier)[1]
        if _shared_route_serves(graph, routes, clock, group, table, link):
            group.table = table
            return _write_down(routes, clock, group, link)
        node = graph.links[link].head
        for number in range(graph.first_out[node], graph.first_out[node + 1]):
            onward = graph.links_out[number]
            if routes.shunned_in[onward // 2] == clock.search:
                continue
            if not may_follow(graph, group, link, onward):
                continue
            minutes = routes.reached_min[link] + routes.link_min[times, onward]
            at_best_min = minutes + to_go_min[graph.links[onward].head]
            is_new = routes.reached_in[onward] != clock.search
            if at_best_min < math.inf and (is_new or minutes < routes.reached_min[onward]):
                routes.reached_min[onward], routes.reached_in[onward] = minutes, clock.search
                routes.came_from[onward] = link
                heapq.heappush(frontier, (at_best_min, onward))
    return False
