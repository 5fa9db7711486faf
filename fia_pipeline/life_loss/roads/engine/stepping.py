"""The rules of each time step. The numbers are those of the steps in docs/roads.md.

Speeds are set once a step. Where room is short, cars then change links in the order of the very
moments at which they arrive, so that neither the step nor the order of the data favours anyone.
"""

import math

from fia_pipeline.life_loss.roads.compiled import as_int, compiled, in_place, inlined
from fia_pipeline.life_loss.roads.engine import heap
from fia_pipeline.life_loss.roads.engine.density import (
    density_ahead,
    first_up_to,
    line_up,
)
from fia_pipeline.life_loss.roads.engine.moving import enter_next_link, travel
from fia_pipeline.life_loss.roads.engine.queues import next_in_turn, stalled_at_front, stop_waiting
from fia_pipeline.life_loss.roads.engine.records import (
    ANYWHERE,
    LIVE,
    NONE,
    Fate,
    Graph,
    Pause,
    Record,
    Records,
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
    spots_by,
    water_at,
)

GLANCE_MIN = 10 / 60
"""Ours: drivers in a jam take stock this often, whatever the time step."""
_WORK_BETWEEN_PAUSES = 1_000_000
"""In steps of one group: a fraction of a second, after which Ctrl+C is heeded."""
_ROUNDING = 1e-6


@in_place
def _set_clock(traffic: Traffic, clock: Record) -> None:
    """Start a step. While the roads are empty, skip to when the next group is ready."""
    if clock.on_road == 0:
        next_step = math.floor(traffic.groups[clock.next_group].ready_min / clock.step_min)
        clock.step = max(clock.step, next_step)
    clock.steps_taken += 1
    clock.now_min = clock.step * clock.step_min
    clock.end_min = (clock.step + 1) * clock.step_min
    glance = math.floor(clock.now_min / GLANCE_MIN + _ROUNDING)
    clock.glances, clock.glance = glance != clock.glance, glance
    refresh = math.floor(clock.now_min / clock.refresh_min + clock.refresh_phase)
    if clock.glances and refresh != clock.refresh:
        clock.refresh = refresh
        for link in range(len(traffic.vehicles_at_refresh)):
            traffic.vehicles_at_refresh[link] = 0
        for turn in range(clock.on_road):
            group = traffic.groups[traffic.on_road[turn]]
            if group.fate == Fate.ON_THE_ROAD.value and not group.walks:
                traffic.vehicles_at_refresh[group.link] += group.vehicles
    while clock.frame < len(traffic.frame_min) and traffic.frame_min[clock.frame] <= clock.now_min:
        for link in range(len(traffic.loads)):
            traffic.frames[clock.frame, link] = traffic.loads[link].vehicles
        clock.frame += 1


@in_place
def _call_those_ready(
    graph: Graph, water: Water, routes: Routes, traffic: Traffic, clock: Record
) -> None:
    """Those who are ready as the step begins set out now. The rest of this step's are events."""
    while clock.next_group < len(traffic.groups):
        group = traffic.groups[clock.next_group]
        if group.ready_min >= clock.end_min:
            break
        group.minutes = group.ready_min
        if group.ready_min <= clock.now_min + _ROUNDING:
            set_out(graph, water, routes, traffic, clock, clock.next_group)
        else:
            heap.push(traffic.events, group.ready_min, clock.next_group)
        clock.next_group += 1


@in_place
def _reroute(graph: Graph, routes: Routes, traffic: Traffic, clock: Record, group: Record) -> None:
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
def _wants_new_route(group: Record, clock: Record) -> bool:
    return bool(clock.glances and group.reroutes and group.rerouted_at != clock.refresh)


@inlined
def _count_jam(traffic: Traffic, clock: Record, link: int) -> None:
    """A segment's jams, either way, are counted on its first link."""
    history = traffic.history[link - link % 2]
    if history.last_jammed_at != clock.steps_taken:
        history.last_jammed_at = clock.steps_taken
        history.jammed_steps += 1


@in_place
def _keeps_waiting(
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
    if _wants_new_route(group, clock):
        _reroute(graph, routes, traffic, clock, group)
    if routes.store[group.at + 1] == onward and (
        not clock.glances
        or refused_at_ft(graph, water, traffic.holds_caught, group, onward, 0.0) == math.inf
    ):
        return True
    stop_waiting(traffic, number, onward)
    return False


@inlined
def _start_step(
    graph: Graph, water: Water, routes: Routes, traffic: Traffic, clock: Record, place: int
) -> bool:
    """Steps 3 and 4, for the car at a place in the line. False if it does not move."""
    group = traffic.groups[traffic.line[place].group]
    if group.waits:
        _count_jam(traffic, clock, group.link)
        group.minutes, group.seen_density = clock.now_min, math.nan
        clock.waited_in = clock.steps_taken
        near_water = spots_by(water, group.link, clock.now_min) or spots_by(
            water, routes.store[group.at + 1], clock.now_min
        )
        if not (near_water or _wants_new_route(group, clock)):
            return False
        if _keeps_waiting(graph, water, routes, traffic, clock, place):
            return False
        if group.fate != Fate.ON_THE_ROAD.value:
            return False
    density = density_ahead(routes.store, traffic, clock, group, place)
    if density >= graph.links[group.link].jam_density:
        _count_jam(traffic, clock, group.link)
        if _wants_new_route(group, clock):
            _reroute(graph, routes, traffic, clock, group)
            density = density_ahead(routes.store, traffic, clock, group, place)
    # Ours: the speed is that for the density expected halfway through the step, which keeps a
    # longer step from adding delay.
    trend = 0.0 if math.isnan(group.seen_density) else density - group.seen_density
    group.density, group.seen_density = density + trend / 2, density
    return True


@in_place
def _resume(routes: Routes, traffic: Traffic, clock: Record, number: int) -> None:
    """Let a group that has joined a link in the middle of a step go on from there."""
    group = traffic.groups[number]
    seen = traffic.seen[group.link]
    place = first_up_to(traffic.line, as_int(seen.first), as_int(seen.end), group.feet - _ROUNDING)
    group.density = density_ahead(routes.store, traffic, clock, group, place)
    group.seen_density = math.nan
    heap.push(traffic.events, group.minutes, number)


@in_place
def _give_room(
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
        elif refused_at_ft(graph, water, traffic.holds_caught, group, link, 0.0) == math.inf:
            enter_next_link(routes, traffic, group)
        if group.fate == Fate.ON_THE_ROAD.value:
            _resume(routes, traffic, clock, number)


@in_place
def _unlock_rings(routes: Routes, traffic: Traffic, clock: Record) -> None:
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
            _resume(routes, traffic, clock, number)
            number = following


@inlined
def _move_everyone(
    graph: Graph, water: Water, routes: Routes, traffic: Traffic, clock: Record
) -> None:
    walkers, moving = clock.on_road - clock.in_line, clock.on_road
    for turn in range(moving):
        if turn < walkers or _start_step(graph, water, routes, traffic, clock, turn - walkers):
            number = as_int(traffic.on_road[turn])
            travel(graph, water, routes, traffic, clock, number, False)
    if clock.glances and clock.waited_in == clock.steps_taken:
        _unlock_rings(routes, traffic, clock)
    while not heap.is_empty(traffic.events):
        minutes, item = heap.pop(traffic.events)
        if item < 0:
            _give_room(graph, water, routes, traffic, clock, -1 - item, minutes)
        elif traffic.groups[item].fate == Fate.AT_HOME.value:
            set_out(graph, water, routes, traffic, clock, item)
            if traffic.groups[item].fate == Fate.ON_THE_ROAD.value:
                _resume(routes, traffic, clock, item)
        else:
            travel(graph, water, routes, traffic, clock, item, True)


@in_place
def _catch_everyone(
    graph: Graph, water: Water, routes: Routes, traffic: Traffic, clock: Record
) -> None:
    for turn in range(clock.on_road):
        group = traffic.groups[traffic.on_road[turn]]
        group.gridlocked = True
        catch_here(graph, water, routes, traffic, group)


@in_place
def _take_steps(graph: Graph, water: Water, routes: Routes, traffic: Traffic, clock: Record) -> int:
    work = 0
    while clock.on_road or clock.next_group < len(traffic.groups):
        if work > _WORK_BETWEEN_PAUSES:
            return Pause.HAS_RUN_LONG.value
        _set_clock(traffic, clock)
        _call_those_ready(graph, water, routes, traffic, clock)
        line_up(traffic, clock)
        if clock.on_road and clock.now_min > clock.give_up_min:
            _catch_everyone(graph, water, routes, traffic, clock)
            break
        work += clock.on_road + 1
        _move_everyone(graph, water, routes, traffic, clock)
        if clock.store_full:
            return Pause.ROUTE_STORE_FULL.value
        clock.step += 1
    return Pause.FINISHED.value


@compiled
def advance(graph: Graph, water: Water, routes: Routes, traffic: Traffic, clocks: Records) -> int:
    """Step until there is a reason to `Pause`. Called again, it takes up where it left off."""
    return _take_steps(graph, water, routes, traffic, clocks[0])
