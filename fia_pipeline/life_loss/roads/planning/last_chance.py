"""The last moment at which a car on empty roads can leave each structure and get clear."""

import heapq
from typing import NamedTuple

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.life_loss.roads.compiled import compiled
from fia_pipeline.life_loss.roads.engine.records import DRIVING
from fia_pipeline.life_loss.roads.setup.scene import Scene
from fia_pipeline.life_loss.roads.setup.water import always_deep, first_reaching_min


class Starts(NamedTuple):
    """Places to leave from, other than the structures. The fields are as in `Homes`."""

    piece: Ints
    along: Floats
    on_safe_road: Bools
    too_late_min: Floats


def closing_min(scene: Scene) -> Floats:
    """When each piece closes: infinite if it never does, and minus that if it was never open."""
    water, depth_ft = scene.flooded.water, scene.settings.closing_ft
    return np.where(always_deep(water, depth_ft), -np.inf, first_reaching_min(water, depth_ft))


@compiled
def _latest_at_nodes(
    exits: Ints, first_in: Ints, links_in: Ints, tail: Ints, link_min: Floats, closed_min: Floats
) -> Floats:
    """Dijkstra's search, back from the exits. A car must be off each piece by when it closes.

    The links that end at node `n` are `links_in[first_in[n] : first_in[n + 1]]`.
    """
    latest_min = np.full(len(first_in) - 1, -np.inf)
    latest_min[exits] = np.inf
    # The heap gives the least first, so it holds each time with its sign changed.
    frontier = [(-np.inf, node) for node in exits]
    heapq.heapify(frontier)
    while frontier:
        key, node = heapq.heappop(frontier)
        if -key < latest_min[node]:
            continue
        for link in links_in[first_in[node] : first_in[node + 1]]:
            if link_min[link] < np.inf:
                leave_by_min = min(latest_min[node], closed_min[link // 2]) - link_min[link]
                if leave_by_min > latest_min[tail[link]]:
                    latest_min[tail[link]] = leave_by_min
                    heapq.heappush(frontier, (-leave_by_min, tail[link]))
    return latest_min


def latest_departure_min(
    scene: Scene, closed_min: Floats, starts: Starts | None = None, exits: Ints | None = None
) -> Floats:
    """For each home: infinite if the water never shuts it in, and minus that if no time will do.

    `starts` take the place of the homes, and the nodes in `exits` that of the destinations.
    """
    network, homes, places = scene.network, starts or scene.homes, scene.destinations
    link_min = np.asarray(scene.roads.link_min[DRIVING], float)
    tail = np.column_stack([network.start, network.end]).ravel().astype(np.int64)
    head = np.column_stack([network.end, network.start]).ravel()
    links_in = np.argsort(head, kind="stable")
    first_in = np.searchsorted(head[links_in], np.arange(len(network.node_x) + 1))
    exits = np.unique(places.node[places.capacity > 0] if exits is None else exits).astype(np.int64)
    at_nodes = _latest_at_nodes(exits, first_in, links_in, tail, link_min, closed_min)
    latest_min = np.where(homes.on_safe_road, np.inf, -np.inf)
    for link, ahead in ((2 * homes.piece, 1 - homes.along), (2 * homes.piece + 1, homes.along)):
        off_by_min = np.minimum(at_nodes[head[link]], closed_min[homes.piece])
        allowed = np.isfinite(link_min[link])
        this_way = off_by_min[allowed] - link_min[link][allowed] * ahead[allowed]
        latest_min[allowed] = np.maximum(latest_min[allowed], this_way)
    return np.asarray(np.minimum(latest_min, homes.too_late_min))
