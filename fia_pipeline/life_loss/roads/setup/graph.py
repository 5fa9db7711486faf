"""The network as links that run one way, and the quickest routes over them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.life_loss.roads.engine.records import (
    DRIVING,
    INDEX,
    LINK,
    NONE,
    WALKING,
    Graph,
    Records,
)
from fia_pipeline.network.model import Network
from fia_pipeline.study.roads import Roads
from fia_pipeline.units import SPEED

_FPM_PER_MPH = 60 * SPEED.factor("mph")


class Router:
    """Finds the quickest ways to the exits, again and again as the travel times change."""

    def __init__(self, tail: Ints, head: Ints, exit_at: Ints) -> None:
        self._nodes, self._exits = len(exit_at), np.flatnonzero(exit_at != NONE)
        self._tail, self._head = tail, head.astype(np.int64)
        pairs, self._pair = np.unique(self._head * self._nodes + tail, return_inverse=True)
        self._columns = (pairs % self._nodes).astype(np.int32)
        row_starts = np.searchsorted(pairs // self._nodes, np.arange(self._nodes + 1))
        self._row_starts = row_starts.astype(np.int32)

    def quickest(self, link_min: Floats) -> tuple[Floats, Ints]:
        """From each node to its nearest exit: the minutes, and the first link."""
        table = np.full(self._nodes, NONE)
        if not len(self._exits):
            return np.full(self._nodes, np.inf), table
        # Of the links between one pair of nodes, only the quickest counts.
        pair_min = np.full(len(self._columns), np.inf)
        np.minimum.at(pair_min, self._pair, link_min)
        backward = csr_array((pair_min, self._columns, self._row_starts), (self._nodes,) * 2)
        minutes, next_node, _ = dijkstra(
            backward, indices=self._exits, min_only=True, return_predecessors=True
        )
        chosen = np.flatnonzero(next_node[self._tail] == self._head)
        chosen = chosen[link_min[chosen] == pair_min[self._pair[chosen]]][::-1]
        table[self._tail[chosen]] = chosen
        return minutes, np.where(np.isfinite(minutes), table, NONE)


@dataclass(frozen=True)
class RoadMap:
    """All that the simulation knows of the roads before anyone is on them."""

    graph: Graph
    tail: Ints
    """The node where each link starts."""
    link_min: Floats
    tables: Ints
    """These two have a row for driving and one for walking."""
    exit_capacity: Floats
    router: Router

    @cached_property
    def link_after(self) -> Ints:
        """The link that follows each link, driving and walking."""
        return np.asarray(self.tables[:, self.graph.links["head"]], np.int32)

    def join(self, piece: Ints, along: Floats, mode: int) -> tuple[Ints, Floats, Floats]:
        """From places on pieces: the better link, how far along it, and the minutes to safety."""
        both, behind = np.array([2 * piece, 2 * piece + 1]), np.array([along, 1 - along])
        link_min = self.link_min[mode][both]
        minutes = link_min * np.where(np.isinf(link_min), 1, 1 - behind)
        minutes += self.graph.to_go_min[mode][self.graph.links["head"][both]]
        # From a node, both ways are as quick. Face the one that needs no turning round.
        turns = self.tables[mode][self.graph.links["head"][both]] == both[::-1]
        better = (minutes + 1e-9 * turns).argmin(axis=0), np.arange(len(piece))
        link = both[better]
        return link, behind[better] * self.graph.links["length_ft"][link], minutes[better]


def _links(network: Network, settings: Roads) -> Records:
    def of_class(name: str) -> Floats:
        values = np.array([getattr(kind, name) for kind in settings.road_classes])
        return np.asarray(values[network.road_class])

    pieces = np.zeros(len(network), LINK)
    pieces["length_ft"], pieces["lanes"] = network.length_ft, network.lanes
    for name in ("break_density", "jam_density", "alpha", "may_turn"):
        pieces[name] = of_class(name)
    free = pieces["free_fpm"] = network.speed_fps * 60
    jam = pieces["jam_fpm"] = np.minimum(of_class("jam_speed_mph") * _FPM_PER_MPH, free)
    # Ours: this top speed makes the free and the crowded regimes meet at the break point.
    room_at_break = 1 - pieces["break_density"] / pieces["jam_density"]
    pieces["top_fpm"] = jam + (free - jam) / room_at_break ** pieces["alpha"]
    # The margin keeps a length that is a whole number of vehicles from losing one to rounding.
    room = network.lanes * network.length_ft / settings.vehicle_room_ft
    pieces["room"] = np.maximum(np.floor(room + 1e-6), 1)
    links = np.repeat(pieces, 2)
    links["head"] = np.column_stack([network.end, network.start]).ravel()
    return links


def map_roads(network: Network, settings: Roads, exit_nodes: Ints, capacity: Floats) -> RoadMap:
    """Links and routes, for exits at distinct nodes, each with a capacity in people."""
    links, nodes = _links(network, settings), len(network.node_x)
    tail = np.column_stack([network.start, network.end]).ravel().astype(np.int64)
    barred = np.column_stack([network.footpath, network.footpath | network.one_way]).ravel()
    link_min = np.empty((2, len(links)))
    link_min[DRIVING] = np.where(barred, np.inf, links["length_ft"] / links["free_fpm"])
    link_min[WALKING] = links["length_ft"] / (settings.people.walking_fps * 60)
    exit_at = np.full(nodes, NONE)
    exit_at[exit_nodes] = np.arange(len(exit_nodes))
    links["exit"] = exit_at[links["head"]]
    router = Router(tail, links["head"], exit_at)
    found = [router.quickest(minutes) for minutes in link_min]
    to_go_min, tables = (np.array(rows) for rows in zip(*found, strict=True))
    links_out, for_cars = np.argsort(tail, kind="stable"), np.flatnonzero(~barred)
    ends_min = to_go_min[DRIVING][links["head"][for_cars]]
    nearest_first = for_cars[np.argsort(ends_min, kind="stable")]
    links["rank"][nearest_first] = np.arange(len(nearest_first))
    graph = Graph(
        links=links,
        first_out=np.searchsorted(tail[links_out], np.arange(nodes + 1)),
        links_out=links_out,
        nearest_first=nearest_first.astype(INDEX),
        exit_at=exit_at,
        to_go_min=to_go_min,
    )
    return RoadMap(graph, tail, link_min, tables, capacity.astype(float), router)
