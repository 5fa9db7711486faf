"""The rules of each time step. The numbers are those of the steps in docs/roads.md.

Speeds are set once a step. Where room is short, cars then change links in the order of the very
moments at which they arrive, so that neither the step nor the order of the data favours anyone.
"""

import math

from fia_pipeline.life_loss.roads.compiled import as_int, compiled, in_place, inlined
from fia_pipeline.life_loss.roads.engine import heap
from fia_pipeline.life_loss.roads.engine.density import (
    density_ahead,
    line_up,
)
from fia_pipeline.life_loss.roads.engine.jams import (
    GLANCE_MIN,
    give_room,
    keeps_waiting,
    reroute,
    resume,
    unlock_rings,
    wants_new_route,
)
from fia_pipeline.life_loss.roads.engine.moving import travel
from fia_pipeline.life_loss.roads.engine.records import (
    Fate,
    Graph,
    Pause,
    Record,
    Records,
    Routes,
    Traffic,
    Water,
)
from fia_pipeline.life_loss.roads.engine.setting_out import set_out
from fia_pipeline.life_loss.roads.engine.stopping import catch_here
from fia_pipeline.life_loss.roads.engine.water import (
    spots_by,
)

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


@inlined
def _count_jam(traffic: Traffic, clock: Record, link: int) -> None:
    """A segment's jams, either way, are counted on its first link."""
    history = traffic.history[link - link % 2]
    if history.last_jammed_at != clock.steps_taken:
        history.last_jammed_at = clock.steps_taken
        history.jammed_steps += 1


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
        if not (near_water or wants_new_route(group, clock)):
            return False
        if keeps_waiting(graph, water, routes, traffic, clock, place):
            return False
        if group.fate != Fate.ON_THE_ROAD.value:
            return False
    density = density_ahead(routes.store, traffic, clock, group, place)
    if density >= graph.links[group.link].jam_density:
        _count_jam(traffic, clock, group.link)
        if wants_new_route(group, clock):
            reroute(graph, routes, traffic, clock, group)
            density = density_ahead(routes.store, traffic, clock, group, place)
    # Ours: the speed is that for the density expected halfway through the step, which keeps a
    # longer step from adding delay.
    trend = 0.0 if math.isnan(group.seen_density) else density - group.seen_density
    group.density, group.seen_density = density + trend / 2, density
    return True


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
        unlock_rings(routes, traffic, clock)
    while not heap.is_empty(traffic.events):
        minutes, item = heap.pop(traffic.events)
        if item < 0:
            give_room(graph, water, routes, traffic, clock, -1 - item, minutes)
        elif traffic.groups[item].fate == Fate.AT_HOME.value:
            set_out(graph, water, routes, traffic, clock, item)
            if traffic.groups[item].fate == Fate.ON_THE_ROAD.value:
                resume(routes, traffic, clock, item)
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
