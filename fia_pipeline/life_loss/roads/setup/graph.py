"""The streets as links that run one way, and the quickest routes over them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.life_loss.roads.engine.chance import keys_of_rows
from fia_pipeline.life_loss.roads.engine.records import (
    DRIVING,
    INDEX,
    LINK,
    NODE,
    NONE,
    WALKING,
    Graph,
    Records,
)
from fia_pipeline.life_loss.roads.engine.simulation import Roadway
from fia_pipeline.network.model import Network
from fia_pipeline.network.quickest import minutes_to
from fia_pipeline.network.streets import Streets
from fia_pipeline.study.roads import Roads
from fia_pipeline.units import SPEED

_FPM_PER_MPH = 60 * SPEED.factor("mph")


@dataclass(frozen=True, kw_only=True)
class RoadMap:
    """The streets, as the simulation takes them."""

    streets: Streets
    roadway: Roadway
    _found: dict[bytes, Floats] = field(default_factory=dict, repr=False)

    def _to_go_min(self, exits: Bools) -> Floats:
        graph = self.roadway.graph
        if (key := exits.tobytes()) not in self._found:
            ends = np.flatnonzero(np.append(exits, False)[graph.nodes["exit"]])
            self._found[key] = np.array(
                [
                    minutes_to(ends, graph.links["head"], link_min, len(graph.nodes))
                    for link_min in self.roadway.link_min
                ]
            )
        return self._found[key]

    def goal_min(self, goals: Sequence[Bools] = ()) -> Floats:
        """By goal, mode and node, the time to go: to any exit, and then to each set of them."""
        anywhere = np.ones(len(self.roadway.exit_capacity), bool)
        return np.array([self._to_go_min(exits) for exits in (anywhere, *goals)])

    def route_min(self, segment: Ints, feet: Floats, exits: Bools | None = None) -> Floats:
        """From places on segments to the nearest exit, or of some: driving, and then walking."""
        links = self.roadway.graph.links
        to_go_min = self.goal_min()[0] if exits is None else self._to_go_min(exits)
        along, ways = feet / self.streets.length_ft[segment], []
        for link, ahead in ((2 * segment, 1 - along), (2 * segment + 1, along)):
            link_min = self.roadway.link_min[:, link]
            own_min = link_min * np.where(np.isinf(link_min), 1, ahead)
            ways.append(own_min + to_go_min[:, links["head"][link]])
        return np.asarray(np.minimum(*ways))


def _links(network: Network, streets: Streets, settings: Roads) -> Records:
    piece = np.repeat(streets.piece, 2)

    def of_class(name: str) -> Floats:
        values = np.array([getattr(kind, name) for kind in settings.road_classes])
        return np.asarray(values[network.road_class[piece]])

    links = np.zeros(len(piece), LINK)
    links["length_ft"], links["lanes"] = np.repeat(streets.length_ft, 2), network.lanes[piece]
    for name in ("break_density", "jam_density", "alpha", "may_turn"):
        links[name] = of_class(name)
    free = links["free_fpm"] = network.speed_fps[piece] * 60
    jam = links["jam_fpm"] = np.minimum(of_class("jam_speed_mph") * _FPM_PER_MPH, free)
    # Ours: this top speed makes the free and the crowded regimes meet at the break point.
    room_at_break = 1 - links["break_density"] / links["jam_density"]
    links["top_fpm"] = jam + (free - jam) / room_at_break ** links["alpha"]
    # Ours: room for part of a vehicle is room for one, or else a short street would choke a queue.
    room = links["lanes"] * links["length_ft"] / settings.vehicle_room_ft
    links["room"] = np.maximum(np.ceil(room - 0.05), 1)
    links["first_place"] = np.cumsum(links["room"], dtype=np.int64) - links["room"]
    links["key"] = keys_of_rows(
        *np.repeat(streets.identity, 2, axis=0).T, np.arange(len(piece)) % 2
    )
    return links


def map_roads(
    network: Network, streets: Streets, settings: Roads, exit_at: Ints, capacity: Floats
) -> RoadMap:
    """`exit_at` is the exit at each node of the network, if any. Each has a capacity in people."""
    links = _links(network, streets, settings)
    # Only the nodes at the ends of segments are kept.
    used, head = np.unique(np.column_stack([streets.end, streets.start]), return_inverse=True)
    links["head"] = head.ravel()
    tail = links["head"][np.arange(len(links)) ^ 1]
    links_out = np.argsort(tail, kind="stable")
    firsts = np.searchsorted(tail[links_out], np.arange(len(used) + 1))
    nodes = np.zeros(len(used), NODE)
    nodes["first_out"], nodes["end_out"] = firsts[:-1], firsts[1:]
    nodes["exit"] = np.append(exit_at, NONE)[np.minimum(used, len(exit_at))]
    footpath, one_way = network.footpath[streets.piece], network.one_way[streets.piece]
    barred = np.column_stack([footpath, footpath | one_way]).ravel()
    link_min = np.empty((2, len(links)))
    link_min[DRIVING] = np.where(barred, np.inf, links["length_ft"] / links["free_fpm"])
    link_min[WALKING] = links["length_ft"] / (settings.people.walking_fps * 60)
    roadway = Roadway(
        graph=Graph(links, nodes, links_out.astype(INDEX)),
        link_min=link_min,
        exit_capacity=capacity.astype(float),
        step_min=settings.time_step_min,
        look_ahead_ft=settings.look_ahead_ft,
        refresh_min=settings.refresh_min,
    )
    return RoadMap(streets=streets, roadway=roadway)
