"""The last moment at which a car on empty roads can leave each place and get clear."""

import heapq
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.life_loss.roads.compiled import compiled
from fia_pipeline.life_loss.roads.engine.records import DRIVING, NONE, Graph, Water
from fia_pipeline.life_loss.roads.engine.water import spot_along, spots_by
from fia_pipeline.life_loss.roads.setup.flooded_roads import reaching_min
from fia_pipeline.life_loss.roads.setup.graph import RoadMap
from fia_pipeline.network.attaching import Joins


class Drives(NamedTuple):
    """Drives along links, or parts of them, from one node or place to another."""

    tail: Ints
    head: Ints
    """The nodes at the two ends of each one's link."""
    minutes: Floats
    """Infinite where a car is barred."""
    start_by_min: Floats
    """The last moment to start and pass each spot before it closes."""

    def latest_min(self, at_end_min: Floats) -> Floats:
        """The last moment to start each, if it must also end by a time."""
        is_barred = np.isinf(self.minutes)
        in_time_min = np.minimum(
            at_end_min - np.where(is_barred, 0, self.minutes), self.start_by_min
        )
        return np.where(is_barred, -np.inf, in_time_min)


@compiled
def _start_by_min(
    graph: Graph, water: Water, closed_min: Floats, link: Ints, from_ft: Floats, to_ft: Floats
) -> Floats:
    minutes = np.full(len(link), np.inf)
    for row in range(len(link)):
        for count in range(spots_by(water, link[row], np.inf)):
            number, start_ft, end_ft = spot_along(graph, water, link[row], count)
            if end_ft >= from_ft[row] and start_ft <= to_ft[row]:
                drive_min = (min(end_ft, to_ft[row]) - from_ft[row]) / graph.links[
                    link[row]
                ].free_fpm
                minutes[row] = min(minutes[row], closed_min[number] - drive_min)
    return minutes


@compiled
def _spread(
    links: Drives, first_in: Ints, links_in: Ints, at_node_min: Floats, way_on: Ints, seeds: Ints
) -> None:
    """Dijkstra's search, back from the `seeds`, which puts off the times that it can."""
    # The heap gives the least first, so it holds each time with its sign changed.
    frontier = [(-at_node_min[node], node) for node in seeds]
    heapq.heapify(frontier)
    while frontier:
        key, node = heapq.heappop(frontier)
        if -key < at_node_min[node]:
            continue
        for link in links_in[first_in[node] : first_in[node + 1]]:
            if links.minutes[link] < np.inf:
                minutes = min(at_node_min[node] - links.minutes[link], links.start_by_min[link])
                if minutes > at_node_min[links.tail[link]]:
                    at_node_min[links.tail[link]], way_on[links.tail[link]] = minutes, link
                    heapq.heappush(frontier, (-minutes, links.tail[link]))


@compiled
def _along_ways(head: Ints, way_on: Ints, at_nodes: Floats) -> Floats:
    on_links = np.zeros(len(head))
    for node in np.flatnonzero(at_nodes):
        link = way_on[node]
        while link != NONE:
            on_links[link] += at_nodes[node]
            link = way_on[head[link]]
    return on_links


@dataclass(frozen=True, kw_only=True)
class Deadlines:
    """The last moment at which a car can leave each node."""

    links: Drives
    first_in: Ints
    links_in: Ints
    """The links that end at node `n` are `links_in[first_in[n] : first_in[n + 1]]`."""
    at_node_min: Floats
    way_on: Ints
    """The link to take from each node at that moment; `NONE` where the drive ends."""

    @classmethod
    def of(cls, links: Drives, is_exit: Bools) -> "Deadlines":
        """For a drive over these links to any of the nodes that are marked."""
        links_in = np.argsort(links.head, kind="stable")
        first_in = np.searchsorted(links.head[links_in], np.arange(len(is_exit) + 1))
        never = np.full(len(is_exit), -np.inf)
        exits = np.flatnonzero(is_exit)
        way_on = np.full(len(is_exit), NONE, np.int64)
        empty = cls(
            links=links, first_in=first_in, links_in=links_in, at_node_min=never, way_on=way_on
        )
        return empty.with_later(exits, np.full(len(exits), np.inf))

    def with_later(self, nodes: Ints, minutes: Floats) -> "Deadlines":
        """The same, if some nodes can also be left until these times."""
        at_node_min = self.at_node_min.copy()
        np.maximum.at(at_node_min, nodes, minutes)
        way_on, seeds = self.way_on.copy(), nodes.astype(np.int64)
        way_on[at_node_min > self.at_node_min] = NONE
        _spread(self.links, self.first_in, self.links_in, at_node_min, way_on, seeds)
        return replace(self, at_node_min=at_node_min, way_on=way_on)

    def people_on_links(self, at_nodes: Floats) -> Floats:
        """How many would use each link, if the people at each node left at the last moment."""
        return _along_ways(self.links.head, self.way_on, at_nodes)

    def from_places_min(self, ways: Drives) -> Floats:
        """For places from which `ClosingRoads.leaving` gives the two ways."""
        return np.asarray(ways.latest_min(self.at_node_min[ways.head]).reshape(2, -1).max(axis=0))


class ClosingRoads:
    """Roads that close for good once their water first reaches a depth."""

    def __init__(self, roads: RoadMap, water: Water, closing_ft: float) -> None:
        self._roads, self._water, self._graph = roads, water, roads.roadway.graph
        self._closed_min = reaching_min(water, water.spots, closing_ft)
        self.is_exit: Bools = self._graph.nodes["exit"] != NONE
        length_ft = self._graph.links["length_ft"]
        self.links = self._drives(
            np.arange(len(length_ft)), np.zeros(len(length_ft)), length_ft.copy()
        )

    def _drives(self, link: Ints, from_ft: Floats, to_ft: Floats) -> Drives:
        links, head = self._graph.links, self._graph.links["head"].astype(np.int64)
        is_barred = np.isinf(self._roads.roadway.link_min[DRIVING][link])
        minutes = np.where(is_barred, np.inf, (to_ft - from_ft) / links["free_fpm"][link])
        start_by_min = _start_by_min(
            self._graph, self._water, self._closed_min, link, from_ft, to_ft
        )
        return Drives(head[link ^ 1], head[link], minutes, start_by_min)

    def _both_ways(self, piece: Ints, along: Floats) -> tuple[Ints, Floats, Floats]:
        """The links through some places, the feet to each place, and their lengths."""
        segment, feet = self._roads.streets.locate(piece, along)
        length_ft = self._roads.streets.length_ft[segment]
        return (
            np.append(2 * segment, 2 * segment + 1),
            np.append(feet, length_ft - feet),
            np.tile(length_ft, 2),
        )

    def leaving(self, piece: Ints, along: Floats) -> Drives:
        """From some places to one end of their segments, and then from each to the other end."""
        return self._drives(*self._both_ways(piece, along))

    def reaching(self, piece: Ints, along: Floats) -> Drives:
        """The same, from the ends of their segments to the places."""
        link, feet, _ = self._both_ways(piece, along)
        return self._drives(link, np.zeros(len(link)), feet)


def best_of_joins_min(joins: Joins, at_joins_min: Floats, too_late_min: Floats) -> Floats:
    """For each point, the latest of its joins' times, unless its own water comes sooner."""
    latest_min = np.full(len(too_late_min), -np.inf)
    np.maximum.at(latest_min, joins.point, at_joins_min)
    return np.asarray(np.minimum(latest_min, too_late_min))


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
    closing = ClosingRoads(roads, water, closing_ft)
    deadlines = Deadlines.of(closing.links, closing.is_exit if is_exit is None else is_exit)
    at_joins_min = deadlines.from_places_min(closing.leaving(joins.piece, joins.along))
    return best_of_joins_min(joins, at_joins_min, too_late_min)
