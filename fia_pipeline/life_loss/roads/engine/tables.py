"""Tables of the way out from every node, which many groups share.

Each is the table of the dry and empty roads, mended only upstream of what has changed. So a jam
or a closure costs as much as the part of the town that it affects.
"""

import math

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.life_loss.roads.compiled import as_int, compiled, in_place, inlined
from fia_pipeline.life_loss.roads.engine import heap
from fia_pipeline.life_loss.roads.engine.density import speed_fpm
from fia_pipeline.life_loss.roads.engine.records import (
    ANYWHERE,
    DRIVING,
    FT_PER_MILE,
    LIVE,
    NONE,
    PEOPLE_ROUNDING,
    WALKING,
    Graph,
    Record,
    Records,
    Routes,
    Water,
)
from fia_pipeline.life_loss.roads.engine.water import deepest_ft

_ROUNDING_MIN = 1e-9


@in_place
def refresh_live_times(graph: Graph, link_min: Floats, vehicles: Ints) -> None:
    """Set the live time of each link from the vehicles on it."""
    for number in range(len(vehicles)):
        link_min[LIVE, number] = link_min[DRIVING, number]
        if vehicles[number]:
            link = graph.links[number]
            density = vehicles[number] * FT_PER_MILE / (link.lanes * link.length_ft)
            crowded_min = link.length_ft / speed_fpm(link, density)
            link_min[LIVE, number] = max(crowded_min, link_min[DRIVING, number])


@inlined
def _relies_on(graph: Graph, usual_min: Floats, to_go_min: Floats, link: int) -> bool:
    """Whether a link starts one of the usual quickest ways from its own start."""
    here_min = to_go_min[graph.links[link ^ 1].head]
    by_it_min = usual_min[link] + to_go_min[graph.links[link].head]
    return bool(here_min < math.inf and by_it_min <= here_min + _ROUNDING_MIN)


@compiled
def _upstream(
    graph: Graph, usual_min: Floats, to_go_min: Floats, changed: Bools, exit_lost: Bools
) -> Ints:
    """The nodes whose usual way out uses a changed link, or ends at an exit that is lost."""
    is_found = np.zeros(len(to_go_min), np.bool_)
    for link in range(len(changed)):
        if changed[link] and _relies_on(graph, usual_min, to_go_min, link):
            is_found[graph.links[link ^ 1].head] = True
    found, count, done = np.empty(len(to_go_min), np.int64), 0, 0
    for node in range(len(to_go_min)):
        if is_found[node] or (to_go_min[node] == 0 and exit_lost[graph.nodes[node].exit]):
            found[count], is_found[node] = node, True
            count += 1
    while done < count:
        junction = graph.nodes[found[done]]
        done += 1
        for place in range(junction.first_out, junction.end_out):
            link = as_int(graph.links_out[place])
            tail = graph.links[link].head
            if not is_found[tail] and _relies_on(graph, usual_min, to_go_min, link ^ 1):
                found[count], is_found[tail] = tail, True
                count += 1
    return found[:count]


@in_place
def _mend(
    graph: Graph, frontier: Records, values: Floats, nodes: Ints, costs: Floats, adds: bool
) -> None:
    """Dijkstra's search, for these nodes alone. A way has the sum of its costs, or the greatest."""
    heap.clear(frontier)
    for node in nodes:
        values[node] = math.inf
    for node in nodes:
        for place in range(graph.nodes[node].first_out, graph.nodes[node].end_out):
            link = graph.links_out[place]
            beyond = values[graph.links[link].head]
            value = beyond + costs[link] if adds else max(beyond, costs[link])
            values[node] = min(values[node], value)
        if values[node] < math.inf:
            heap.push(frontier, values[node], node)
    while not heap.is_empty(frontier):
        beyond, node = heap.pop(frontier)
        if beyond > values[node]:
            continue
        for place in range(graph.nodes[node].first_out, graph.nodes[node].end_out):
            link = graph.links_out[place]
            tail, cost = graph.links[link].head, costs[link ^ 1]
            value = beyond + cost if adds else max(beyond, cost)
            if value < values[tail]:
                values[tail] = value
                heap.push(frontier, value, as_int(tail))


@compiled
def make_table(
    graph: Graph, routes: Routes, clock: Record, goal: int, times: int, room: float, memory: int
) -> int:
    """The times to the exits of a goal that have `room`, round the closures in a group's `memory`.

    It takes the place of the table that has been unused for longest, whose number is returned.
    """
    number = 0
    for other in range(len(routes.tables)):
        if routes.tables[other].used_in < routes.tables[number].used_in:
            number = other
    table, closures = routes.tables[number], routes.table_closures[number]
    table.goal, table.times, table.room_needed = goal, times, room
    table.refresh, table.used_in, table.closures = clock.refresh, clock.search, 0
    link_min = routes.link_min[times].copy()
    while memory != NONE and table.closures < len(closures):
        segment, memory = routes.store[memory], routes.store[memory + 1]
        link_min[2 * segment] = link_min[2 * segment + 1] = math.inf
        closures[table.closures] = segment
        table.closures += 1
    mode = WALKING if times == WALKING else DRIVING
    usual_min, to_go_min = routes.link_min[mode], routes.goal_min[goal, mode]
    full = routes.exit_room < room - PEOPLE_ROUNDING
    nodes = _upstream(graph, usual_min, to_go_min, link_min > usual_min, full)
    values = routes.table_min[number]
    for node in range(len(values)):
        values[node] = to_go_min[node]
    _mend(graph, routes.frontier, values, nodes, link_min, True)
    clock.table_work = len(nodes)
    return number


@compiled
def find_least_fords(graph: Graph, water: Water, routes: Routes, mode: int, minutes: float) -> None:
    """For each node, the deepest water on the shallowest way to an exit that has room."""
    usual_min, to_go_min = routes.link_min[mode], routes.goal_min[ANYWHERE, mode]
    depth_ft, wet = np.empty(len(usual_min)), np.zeros(len(usual_min), np.bool_)
    for segment in range(len(water.segments)):
        deepest = deepest_ft(water, segment, minutes)
        for link in range(2 * segment, 2 * segment + 2):
            depth_ft[link] = deepest if usual_min[link] < math.inf else math.inf
            wet[link] = deepest > 0
    nodes = _upstream(graph, usual_min, to_go_min, wet, routes.exit_room <= PEOPLE_ROUNDING)
    values = routes.least_ford_ft[mode]
    for node in range(len(values)):
        values[node] = 0.0 if to_go_min[node] < math.inf else math.inf
    _mend(graph, routes.frontier, values, nodes, depth_ft, False)
