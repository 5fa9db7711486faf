"""The rules of each time step. The numbers are those of the steps in docs/roads.md."""

import math

from fia_pipeline.life_loss.roads.compiled import in_place
from fia_pipeline.life_loss.roads.engine.density import line_up, look_ahead, speed_fpm
from fia_pipeline.life_loss.roads.engine.detours import (
    find_detour,
    has_room,
    may_follow,
    remember,
    way_on,
)
from fia_pipeline.life_loss.roads.engine.records import (
    DRIVING,
    LIVE,
    LIVE_TABLES,
    NONE,
    WALKING,
    Fate,
    Graph,
    Pause,
    Record,
    Records,
    Routes,
    Traffic,
    Water,
)

_WORK_BETWEEN_PAUSES = 2_000_000
"""In steps of one group: a fraction of a second, after which Ctrl+C is heeded."""


@in_place
def _set_clock(water: Water, traffic: Traffic, clock: Record) -> None:
    """Start a step. While the roads are empty, skip to when the next group is ready."""
    if clock.on_road == 0 and clock.waiting == 0:
        clock.step = math.floor(traffic.groups[clock.next_group].ready_min / clock.step_min)
        clock.moved_min = clock.step * clock.step_min
    clock.now_min = clock.step * clock.step_min
    minutes = water.minutes
    while clock.row + 1 < len(minutes) and minutes[clock.row + 1] <= clock.now_min:
        clock.row += 1
    clock.weight = 0.0
    if clock.row + 1 < len(minutes) and clock.now_min > minutes[clock.row]:
        since_min = clock.now_min - minutes[clock.row]
        clock.weight = since_min / (minutes[clock.row + 1] - minutes[clock.row])
    refresh = math.floor(clock.now_min / clock.refresh_min)
    if refresh != clock.refresh:
        clock.refresh = refresh
        for link in range(len(traffic.load)):
            traffic.load_at_refresh[link] = traffic.load[link]
    while clock.frame < len(traffic.frame_min) and traffic.frame_min[clock.frame] <= clock.now_min:
        for link in range(len(traffic.load)):
            traffic.frames[clock.frame, link] = traffic.load[link]
        clock.frame += 1


@in_place
def _water_on(water: Water, clock: Record, link: int) -> tuple[float, float]:
    """The depth and the speed of the water on a link now."""
    column = water.column[link // 2]
    if column <= NONE or clock.now_min < water.dry_until_min[column]:
        return 0.0, 0.0
    row, later = clock.row, min(clock.row + 1, len(water.minutes) - 1)
    depth_ft, speed_fps = water.depth_ft[row, column], water.speed_fps[row, column]
    return (
        depth_ft + clock.weight * (water.depth_ft[later, column] - depth_ft),
        speed_fps + clock.weight * (water.speed_fps[later, column] - speed_fps),
    )


@in_place
def _set_out(graph: Graph, water: Water, traffic: Traffic, clock: Record) -> None:
    """Step 2: those who are ready stay for the water, wait for room, or join the road."""
    groups = traffic.groups
    while clock.next_group < len(groups):
        if math.floor(groups[clock.next_group].ready_min / clock.step_min) > clock.step:
            break
        traffic.waiting[clock.waiting] = clock.next_group
        clock.waiting += 1
        clock.next_group += 1
    ready, clock.waiting = clock.waiting, 0
    for turn in range(ready):
        number = traffic.waiting[turn]
        group = groups[number]
        leaving_min = max(clock.now_min, group.ready_min)
        if leaving_min >= group.too_late_min:
            continue
        if _water_on(water, clock, group.link)[0] > group.ford_ft:
            continue
        if not group.walks:
            if traffic.load[group.link] >= graph.links[group.link].room:
                traffic.waiting[clock.waiting] = number
                clock.waiting += 1
                continue
            traffic.load[group.link] += 1
            traffic.vehicles[group.link // 2] += 1
        group.fate, group.left_min = Fate.ON_THE_ROAD.value, leaving_min
        traffic.on_road[clock.on_road] = number
        clock.on_road += 1


@in_place
def _wants_new_route(group: Record, clock: Record) -> bool:
    return bool(group.jammed and group.reroutes and group.rerouted_at != clock.refresh)


@in_place
def _reroute(graph: Graph, routes: Routes, clock: Record, group: Record) -> None:
    """Step 4: take the best route on the live travel times."""
    group.rerouted_at = clock.refresh
    onward = routes.tables[clock.live_table, group.link]
    if not group.strayed and may_follow(graph, group, group.link, onward):
        group.table, group.detour = clock.live_table, NONE
    else:
        find_detour(graph, routes, clock, group, LIVE)


@in_place
def _end_journey(traffic: Traffic, group: Record, fate: int, minutes: float) -> None:
    """Take a group off the road. Others can pass a caught vehicle, unless its piece is wet."""
    group.fate, group.ended_min = fate, minutes
    if not group.walks:
        traffic.load[group.link] -= 1
        if fate == Fate.CAUGHT.value:
            traffic.holds_caught[group.link // 2] = True


@in_place
def _will_enter(water: Water, traffic: Traffic, clock: Record, group: Record, link: int) -> bool:
    """Step 6: a group refuses water that is too deep for it, or that holds a caught vehicle."""
    depth_ft = _water_on(water, clock, link)[0]
    if depth_ft <= 0:
        return True
    return bool(depth_ft <= group.ford_ft and (group.walks or not traffic.holds_caught[link // 2]))


@in_place
def _next_link(
    graph: Graph, water: Water, routes: Routes, traffic: Traffic, clock: Record, group: Record
) -> tuple[int, int]:
    """Steps 6 and 7: the link to take from the end of a group's own, as `way_on` gives it."""
    # Old live routes make way for newer ones, which the group has not asked for.
    expired = group.table >= LIVE and clock.refresh - group.rerouted_at >= LIVE_TABLES
    while True:
        onward, detour = way_on(routes, group.table, group.detour, group.link)
        if onward > NONE and not expired:
            if _will_enter(water, traffic, clock, group, onward):
                return onward, detour
            remember(routes, clock, group, onward // 2)
        group.strayed, expired = group.strayed or not expired, False
        times = WALKING if group.walks else DRIVING
        if clock.notebook_full or not find_detour(graph, routes, clock, group, times):
            return NONE, NONE


@in_place
def _travel(
    graph: Graph, water: Water, routes: Routes, traffic: Traffic, clock: Record, group: Record
) -> None:
    """Steps 5 and 9: move for the whole step, or up to a full link or the journey's end."""
    minutes, end_min = max(clock.now_min, group.left_min), clock.now_min + clock.step_min
    group.blocked = False
    while True:
        link = graph.links[group.link]
        if group.walks:
            speed = link.length_ft / routes.link_min[WALKING, group.link]
        elif _water_on(water, clock, group.link)[0] > 0:
            speed = link.jam_fpm
        else:
            speed = speed_fpm(link, group.density)
        if group.feet < link.length_ft:
            clock.moved_min = clock.now_min
        if group.feet + speed * (end_min - minutes) < link.length_ft:
            group.feet += speed * (end_min - minutes)
            return
        minutes += (link.length_ft - group.feet) / speed
        group.feet = link.length_ft
        if has_room(graph, routes, group.link, group):
            group.exit = link.exit
            routes.exit_room[group.exit] -= group.people
            _end_journey(traffic, group, Fate.CLEARED.value, minutes)
            return
        onward, detour = _next_link(graph, water, routes, traffic, clock, group)
        if onward <= NONE:
            _end_journey(traffic, group, Fate.CAUGHT.value, minutes)
            return
        if not group.walks:
            if traffic.load[onward] >= graph.links[onward].room:
                group.blocked = True
                return
            traffic.load[group.link] -= 1
            traffic.load[onward] += 1
            traffic.vehicles[onward // 2] += 1
        group.link, group.feet, group.detour = onward, 0.0, detour


@in_place
def loses_stability(group: Record, depth_ft: float, speed_fps: float) -> bool:
    """Step 8: passing any one limit is enough."""
    if depth_ft <= 0:
        return False
    too_fast = speed_fps > group.limit_fps or depth_ft * speed_fps > group.limit_ft2s
    return bool(depth_ft > group.limit_ft or too_fast)


@in_place
def _move_everyone(
    graph: Graph, water: Water, routes: Routes, traffic: Traffic, clock: Record
) -> None:
    """Those in front go first, so the room that they leave is free for those behind."""
    stuck = clock.now_min > min(clock.moved_min + clock.patience_min, clock.give_up_min)
    moving, clock.on_road = clock.on_road, 0
    for turn in range(moving):
        number = traffic.on_road[turn]
        group = traffic.groups[number]
        piece = group.link // 2
        if group.jammed and traffic.last_jammed_step[piece] != clock.step:
            traffic.last_jammed_step[piece] = clock.step
            traffic.jammed_steps[piece] += 1
        depth_ft, speed_fps = _water_on(water, clock, group.link)
        group.gridlocked = stuck and group.left_min < clock.now_min
        if group.gridlocked or loses_stability(group, depth_ft, speed_fps):
            _end_journey(traffic, group, Fate.CAUGHT.value, max(clock.now_min, group.left_min))
            continue
        if _wants_new_route(group, clock):
            _reroute(graph, routes, clock, group)
        _travel(graph, water, routes, traffic, clock, group)
        if group.fate == Fate.ON_THE_ROAD.value:
            traffic.on_road[clock.on_road] = number
            clock.on_road += 1


@in_place
def advance(graph: Graph, water: Water, routes: Routes, traffic: Traffic, clocks: Records) -> int:
    """Step until there is a reason to `Pause`. Called again, it takes up where it left off."""
    clock, work = clocks[0], 0
    while clock.on_road or clock.waiting or clock.next_group < len(traffic.groups):
        if work > _WORK_BETWEEN_PAUSES:
            return Pause.HAS_RUN_LONG.value
        _set_clock(water, traffic, clock)
        _set_out(graph, water, traffic, clock)
        line_up(graph, traffic, clock)
        look_ahead(graph, routes, traffic, clock)
        if clock.live_refresh != clock.refresh:
            for turn in range(clock.cars):
                if _wants_new_route(traffic.groups[traffic.on_road[turn]], clock):
                    return Pause.NEEDS_LIVE_ROUTES.value
        work += clock.on_road + clock.waiting
        _move_everyone(graph, water, routes, traffic, clock)
        if clock.notebook_full:
            return Pause.NOTEBOOK_FULL.value
        clock.step += 1
    return Pause.FINISHED.value
