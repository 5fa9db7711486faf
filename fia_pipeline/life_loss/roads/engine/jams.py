"""What cars do in a jam: re-route, wait, take their turn, and inch round a locked ring."""

import math

from fia_pipeline.life_loss.roads.compiled import as_int, in_place, inlined
from fia_pipeline.life_loss.roads.engine import heap
from fia_pipeline.life_loss.roads.engine.density import (
    density_ahead,
    first_up_to,
)
from fia_pipeline.life_loss.roads.engine.moving import enter_next_link
from fia_pipeline.life_loss.roads.engine.queues import next_in_turn, stalled_at_front, stop_waiting
from fia_pipeline.life_loss.roads.engine.records import (
    ANYWHERE,
    LIVE,
    NONE,
    Fate,
    Graph,
    Record,
    Routes,
    Traffic,
    Water,
)
from fia_pipeline.life_loss.roads.engine.routing import find_route
from fia_pipeline.life_loss.roads.engine.setting_out import join_road, may_leave, set_out
from fia_pipeline.life_loss.roads.engine.stopping import catch_here
from fia_pipeline.life_loss.roads.engine.tables import refresh_live_times
from fia_pipeline.life_loss.roads.engine.water import (
    loses_stability,
    refused_at_ft,
    spot_under,
    water_at,
)

GLANCE_MIN = 10 / 60
"""Ours: drivers in a jam take stock this often, whatever the time step."""
_ROUNDING_FT = 1e-6


@in_place
def reroute(graph: Graph, routes: Routes, traffic: Traffic, clock: Record, group: Record) -> None:
    """Step 4: take the best route on the live travel times, to any destination."""
    group.rerouted_at = clock.refresh
    if clock.live_refresh != clock.refresh:
        clock.live_refresh = clock.refresh
        refresh_live_times(graph, routes.link_min, traffic.vehicles_at_refresh)
    link = graph.links[group.link]
    junction = graph.nodes[link.head]
    may_turn = link.may_turn or junction.end_out - junction.first_out != 2
    avoid = NONE if may_turn else group.link // 2
    if find_route(graph, routes, clock, group, as_int(ANYWHERE), as_int(LIVE), as_int(avoid)):
        group.goal = ANYWHERE


@inlined
def wants_new_route(group: Record, clock: Record) -> bool:
    """A driver who re-routes does so at most once for each refresh of the live times."""
    return bool(clock.glances and group.reroutes and group.rerouted_at != clock.refresh)


@in_place
def keeps_waiting(
    graph: Graph, water: Water, routes: Routes, traffic: Traffic, clock: Record, place: int
) -> bool:
    """A car in a queue may be swept away, see the road ahead close, or choose another route."""
    number = as_int(traffic.line[place].group)
    group = traffic.groups[number]
    link, onward = graph.links[group.link], as_int(routes.store[group.at + 1])
    # It has waited since it came to the end of its link, but it stands behind those ahead of it.
    front = traffic.seen[group.link].first
    ahead = traffic.line[place].vehicles_before - traffic.line[front].vehicles_before
    feet = link.length_ft * max(1 - (ahead + 0.5) / link.room, 0.0)
    spot = spot_under(graph, water, as_int(group.link), feet)
    if spot != NONE and loses_stability(group, *water_at(water, water.spots[spot], clock.now_min)):
        stop_waiting(traffic, number, onward)
        group.feet = feet
        catch_here(graph, water, routes, traffic, group)
        return False
    if wants_new_route(group, clock):
        reroute(graph, routes, traffic, clock, group)
    if routes.store[group.at + 1] == onward and (
        not clock.glances
        or refused_at_ft(graph, water, traffic.holds_stalled, group, onward, 0.0) == math.inf
    ):
        return True
    stop_waiting(traffic, number, onward)
    return False


@in_place
def resume(routes: Routes, traffic: Traffic, clock: Record, number: int) -> None:
    """Let a group that has joined a link in the middle of a step go on from there."""
    group = traffic.groups[number]
    seen = traffic.seen[group.link]
    place = first_up_to(
        traffic.line, as_int(seen.first), as_int(seen.end), group.feet - _ROUNDING_FT
    )
    group.density = density_ahead(routes.store, traffic, clock, group, place)
    group.seen_density = math.nan
    heap.push(traffic.events, group.minutes, number)


@in_place
def give_room(
    graph: Graph,
    water: Water,
    routes: Routes,
    traffic: Traffic,
    clock: Record,
    link: int,
    minutes: float,
) -> None:
    """Step 9: let those who wait for a link enter it, for as long as it has room."""
    while traffic.loads[link].wanted and traffic.loads[link].vehicles < graph.links[link].room:
        number = next_in_turn(graph, routes.store, traffic, link)
        group = traffic.groups[number]
        stop_waiting(traffic, number, link)
        group.minutes = max(group.minutes, minutes)
        if group.fate == Fate.AT_HOME.value:
            if may_leave(graph, water, traffic, group):
                join_road(traffic, clock, number)
            else:
                set_out(graph, water, routes, traffic, clock, number)
        elif refused_at_ft(graph, water, traffic.holds_stalled, group, link, 0.0) == math.inf:
            enter_next_link(routes, traffic, group)
        if group.fate == Fate.ON_THE_ROAD.value:
            resume(routes, traffic, clock, number)


@in_place
def unlock_rings(routes: Routes, traffic: Traffic, clock: Record) -> None:
    """Ours: in a ring of full links that each wait for the next, the first cars all move at once.

    LifeSim's traffic never stops. If a ring stayed locked, the answer would hang on the chance
    order of a few cars.
    """
    since_min, history = clock.now_min - GLANCE_MIN, traffic.history
    first_chain, place = clock.chains + 1, 0
    while place < clock.in_line:
        link = as_int(traffic.line[place].link)
        place = as_int(traffic.seen[link].end)
        clock.chains += 1
        number = stalled_at_front(traffic, link, since_min)
        while number != NONE and history[link].followed_at < first_chain:
            history[link].followed_at = clock.chains
            link = as_int(routes.store[traffic.groups[number].at + 1])
            number = stalled_at_front(traffic, link, since_min)
        in_ring = history[link].followed_at == clock.chains
        while in_ring and number != NONE:
            group = traffic.groups[number]
            link = as_int(routes.store[group.at + 1])
            following = stalled_at_front(traffic, link, since_min)
            # Two drivers who only turn round past each other are no gridlock.
            group.gridlocked = group.gridlocked or link != group.link ^ 1
            stop_waiting(traffic, number, link)
            enter_next_link(routes, traffic, group)
            resume(routes, traffic, clock, number)
            number = following
