"""The last moment at which a car on empty roads can leave each structure and get clear."""

import heapq

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.life_loss.roads.compiled import as_int, compiled, in_place
from fia_pipeline.life_loss.roads.engine.records import DRIVING, NONE, Graph, Water
from fia_pipeline.life_loss.roads.engine.water import spot_along, spots_by
from fia_pipeline.life_loss.roads.setup.flooded_roads import reaching_min
from fia_pipeline.life_loss.roads.setup.graph import RoadMap
from fia_pipeline.network.attaching import Joins


@in_place
def _leave_by_min(
    graph: Graph, water: Water, closed_min: Floats, link: int, from_ft: float, at_end_min: float
) -> float:
    """The last moment to leave a place on a link, pass each spot before it closes, and reach the
    link's end by `at_end_min`."""
    speed = graph.links[link].free_fpm
    minutes = at_end_min - (graph.links[link].length_ft - from_ft) / speed
    for count in range(spots_by(water, link, np.inf)):
        number, _, end_ft = spot_along(graph, water, link, count)
        if end_ft >= from_ft:
            minutes = min(minutes, closed_min[number] - (end_ft - from_ft) / speed)
    return float(minutes)


@compiled
def _latest_min(
    graph: Graph,
    water: Water,
    closed_min: Floats,
    link_min: Floats,
    exits: Ints,
    segment: Ints,
    feet: Floats,
) -> Floats:
    """For some places on segments, by Dijkstra's search back from the nodes in `exits`."""
    at_node_min = np.full(len(graph.nodes), -np.inf)
    at_node_min[exits] = np.inf
    # The heap gives the least first, so it holds each time with its sign changed.
    frontier = [(-np.inf, node) for node in exits]
    while frontier:
        key, node = heapq.heappop(frontier)
        if -key < at_node_min[node]:
            continue
        for place in range(graph.nodes[node].first_out, graph.nodes[node].end_out):
            link = as_int(graph.links_out[place] ^ 1)
            tail = as_int(graph.links[link ^ 1].head)
            if link_min[link] < np.inf:
                minutes = _leave_by_min(graph, water, closed_min, link, 0.0, at_node_min[node])
                if minutes > at_node_min[tail]:
                    at_node_min[tail] = minutes
                    heapq.heappush(frontier, (-minutes, tail))
    latest_min = np.full(len(segment), -np.inf)
    for place in range(len(segment)):
        for link in range(2 * segment[place], 2 * segment[place] + 2):
            from_ft = graph.links[link].length_ft - feet[place] if link % 2 else feet[place]
            if link_min[link] < np.inf:
                at_end_min = at_node_min[graph.links[link].head]
                minutes = _leave_by_min(graph, water, closed_min, link, from_ft, at_end_min)
                latest_min[place] = max(latest_min[place], minutes)
    return latest_min


def latest_departure_min(
    roads: RoadMap,
    water: Water,
    closing_ft: float,
    joins: Joins,
    too_late_min: Floats,
    is_exit: Bools | None = None,
) -> Floats:
    """For each place: infinite if the water never shuts it in, and minus that if no time will do.

    The nodes of the graph that `is_exit` marks take the place of the destinations.
    """
    graph = roads.roadway.graph
    at_joins_min = _latest_min(
        graph,
        water,
        reaching_min(water, water.spots, closing_ft),
        roads.roadway.link_min[DRIVING],
        np.flatnonzero(graph.nodes["exit"] != NONE if is_exit is None else is_exit),
        *roads.streets.locate(joins.piece, joins.along),
    )
    latest_min = np.full(len(too_late_min), -np.inf)
    np.maximum.at(latest_min, joins.point, at_joins_min)
    return np.asarray(np.minimum(latest_min, too_late_min))
