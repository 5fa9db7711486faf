"""Each place where the road network may have been misread, and the people who depend on it."""

from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from fia_pipeline import workers
from fia_pipeline.arrays import Floats, Ints, sum_by
from fia_pipeline.life_loss.roads.engine.records import DRIVING
from fia_pipeline.life_loss.roads.planning.stakes import Stakes
from fia_pipeline.life_loss.roads.setup.scene import Scene
from fia_pipeline.network import gaps
from fia_pipeline.network.attaching import node_groups
from fia_pipeline.study.resolved import Inputs

MOST_OPENINGS, MOST_CLOSURES = 300, 40
"""Of each kind, the most that are tried: places that might be joined, and places that might not."""


class Kind(IntEnum):
    """What may have been misread."""

    ASSUMED_BRIDGE = 0
    NEAR_MISS = 1
    CROSSING_NOT_JOINED = 2
    CROSSING_JOINED = 3
    TRAP = 4
    NOT_CONNECTED = 5
    WET_WAY_TO_ROAD = 6


class Doubts(NamedTuple):
    """Places on pieces of road."""

    kind: Ints
    piece: Ints
    along: Floats
    people: Floats
    """NaN where there were too many places to try them all."""

    @classmethod
    def of(cls, kind: Kind, piece: Ints, along: Floats | float, people: Floats) -> "Doubts":
        """Some of one kind."""
        return cls(np.full(len(piece), kind.value), piece, np.full(len(piece), along), people)


def _to_try(promise: Floats, most: int) -> tuple[Floats, list[int]]:
    """Blank counts, which are 0 where there is no promise; and the most promising rows."""
    rows = np.argsort(-promise, kind="stable")[: min(most, int((promise > 0).sum()))]
    return np.where(promise > 0, np.nan, 0.0), rows.tolist()


def _if_later(stakes: Stakes, nodes: Ints, minutes: Floats) -> Floats:
    """Each column has the nodes that one more link would let a car leave until these times."""
    known_min = stakes.deadlines.at_node_min[nodes]
    is_later = minutes > known_min
    # A way out of a place that had none is the likeliest to matter, and then the longest reprieve.
    gain_min = np.subtract(minutes, known_min, where=is_later, out=np.zeros(minutes.shape))
    promise = gain_min.clip(max=1e6).max(axis=0, initial=0) + 1e6 * (
        is_later & np.isneginf(known_min)
    ).any(axis=0)
    people, rows = _to_try(promise, MOST_OPENINGS)
    for row in rows:
        workers.heed_stop()
        people[row] = stakes.if_later(nodes[:, row], minutes[:, row])
    return people


def _if_joined(stakes: Stakes, kind: Kind, found: gaps.Gaps) -> Doubts:
    nodes, minutes = [], []
    for own, other in ((0, 1), (1, 0)):
        onward = stakes.closing.leaving(found.piece[other], found.along[other])
        ways = stakes.closing.reaching(found.piece[own], found.along[own])
        nodes.append(ways.tail)
        minutes.append(ways.latest_min(np.tile(stakes.deadlines.from_places_min(onward), 2)))
    shape = 4, len(found.gap_ft)
    people = _if_later(stakes, np.reshape(nodes, shape), np.reshape(minutes, shape))
    return Doubts.of(kind, found.piece[0], found.along[0], people)


def _traps(scene: Scene, stakes: Stakes) -> Doubts:
    """For each place with no way out even on dry roads, a one-way street that leads into it."""
    links, doors = stakes.closing.links, scene.homes.doors
    has_route = np.isfinite(scene.roads.goal_min()[0, DRIVING])
    drives, leads_in = np.isfinite(links.minutes), has_route[links.tail] & ~has_route[links.head]
    inside = drives & ~has_route[links.tail]
    place = node_groups(len(has_route), links.tail[inside], links.head[inside])
    link = np.flatnonzero(drives & leads_in)
    link = link[np.unique(place[links.head[link]], return_index=True)[1]]

    homes = np.flatnonzero(scene.no_route)
    own = 2 * doors.segment[doors.first[homes]]
    node = np.where(has_route[links.head[own]], links.tail[own], links.head[own])
    people = sum_by(
        place[node], stakes.ready_by(homes, scene.homes.too_late_min[homes]), len(place)
    )
    piece = scene.roads.streets.piece_at(link // 2, np.zeros(len(link)))
    return Doubts.of(Kind.TRAP, piece, 0.5, people[place[links.head[link]]])


def _near_the_people(scene: Scene, piece: Ints) -> Floats:
    """For some pieces, a figure over 0 that is the greater the nearer they are to a home."""
    doors, network = scene.homes.doors, scene.network
    if not len(doors.piece):
        return np.zeros(len(piece))
    node_ft = network.plane.feet(np.column_stack([network.node_x, network.node_y]))
    homes = KDTree(node_ft[np.unique(network.start[doors.piece])])
    return np.asarray(1 / (1 + homes.query(node_ft[network.start[piece]])[0]))


def _assumed_bridges(scene: Scene, stakes: Stakes) -> Doubts:
    bridge, piece, start, end = scene.flooded.assumed_spans
    first = np.unique(bridge, return_index=True)[1]
    middle = first + np.diff(first, append=len(bridge)) // 2
    under = scene.roads.streets.under(piece, start, end)
    people, rows = _to_try(_near_the_people(scene, piece[middle]), MOST_CLOSURES)
    for row in rows:
        workers.heed_stop()
        people[row] = stakes.if_closed(under.other[bridge[under.row] == bridge[first[row]]])
    return Doubts.of(Kind.ASSUMED_BRIDGE, piece[middle], (start + end)[middle] / 2, people)


def _freeway_crossings(scene: Scene, stakes: Stakes) -> Doubts:
    network, streets = scene.network, scene.roads.streets
    at, freeways = gaps.freeway_crossings(network), np.flatnonzero(network.is_freeway)
    piece, along = np.zeros(len(network.node_x), np.int64), np.zeros(len(network.node_x))
    piece[network.start[freeways]] = freeways
    piece[network.end[freeways]], along[network.end[freeways]] = freeways, 1.0
    node = np.zeros(len(piece) + len(streets.start), np.int64)
    node[streets.start], node[streets.end] = (
        stakes.closing.links.tail[0::2],
        stakes.closing.links.head[0::2],
    )
    is_above = np.repeat(network.is_freeway[streets.piece], 2)
    people, rows = _to_try(_near_the_people(scene, piece[at]), MOST_CLOSURES)
    for row in rows:
        workers.heed_stop()
        people[row] = stakes.if_apart(int(node[at[row]]), is_above)
    return Doubts.of(Kind.CROSSING_JOINED, piece[at], along[at], people)


def _at_homes(scene: Scene, kind: Kind, homes: Ints, group: Ints, people: Floats) -> Doubts:
    """One for each group of some homes, at the door of the home with the most people."""
    group, order = np.unique(group, return_inverse=True)[1], np.argsort(-people, kind="stable")
    door = scene.homes.doors.first[homes[order[np.unique(group[order], return_index=True)[1]]]]
    doors = scene.homes.doors
    return Doubts.of(kind, doors.piece[door], doors.along[door], sum_by(group, people))


def _not_connected(scene: Scene, stakes: Stakes) -> Doubts:
    """The parts of the network that have people, and no road at all to a destination."""
    links, doors = stakes.closing.links, scene.homes.doors
    drives = np.isfinite(links.minutes)
    part = node_groups(len(stakes.closing.is_exit), links.tail[drives], links.head[drives])
    own = part[links.tail[2 * doors.segment[doors.first[:-1]]]]
    homes = np.flatnonzero(scene.no_route & ~np.isin(own, part[stakes.closing.is_exit]))
    people = stakes.ready_by(homes, scene.homes.too_late_min[homes])
    return _at_homes(scene, Kind.NOT_CONNECTED, homes, own[homes], people)


def _wet_ways(scene: Scene, stakes: Stakes) -> Doubts:
    """One for each street that some homes reach only across much deeper water."""
    homes, doors = np.flatnonzero(scene.homes.wet_way), scene.homes.doors
    street = scene.roads.streets.street_of_piece[doors.piece[doors.first[homes]]]
    people = stakes.ready_by(homes, stakes.latest_min[homes])
    return _at_homes(scene, Kind.WET_WAY_TO_ROAD, homes, street, people)


def _wet_ways_to_destinations(scene: Scene, stakes: Stakes) -> Doubts:
    """The people are those who get out by such a way, and those who would if it stayed dry."""
    streets, links = scene.roads.streets, stakes.closing.links
    piece = np.flatnonzero(np.isin(scene.network.end, scene.destinations.beyond_the_roads))
    people, rows = _to_try(np.ones(len(piece)), MOST_CLOSURES)
    for row in rows:
        segments = streets.under(piece[row : row + 1], np.zeros(1), np.ones(1)).other
        nodes = np.append(links.tail[2 * segments], links.head[2 * segments])
        people[row] = stakes.if_closed(segments) + stakes.if_later(
            nodes, np.full(len(nodes), np.inf)
        )
    return Doubts.of(Kind.WET_WAY_TO_ROAD, piece, 0.5, people)


def find_doubts(scene: Scene, inputs: Mapping[str, Inputs]) -> Doubts:
    """All of them, with those on which the most people depend first."""
    network, stakes = scene.network, Stakes(scene, inputs)
    lines = network.plane.shapes(network.lines)
    tree = shapely.STRtree(lines)
    parts = [
        _assumed_bridges(scene, stakes),
        _if_joined(
            stakes, Kind.NEAR_MISS, gaps.near_misses(network, scene.roads.streets, lines, tree)
        ),
        _if_joined(
            stakes, Kind.CROSSING_NOT_JOINED, gaps.crossings_not_joined(network, lines, tree)
        ),
        _freeway_crossings(scene, stakes),
        _traps(scene, stakes),
        _not_connected(scene, stakes),
        _wet_ways(scene, stakes),
        _wet_ways_to_destinations(scene, stakes),
    ]
    kind, piece, along, people = (np.concatenate(values) for values in zip(*parts, strict=True))
    # Among those on which nobody depends, the nearest to the people at risk come first.
    order = np.lexsort((-_near_the_people(scene, piece), -np.nan_to_num(people, nan=1e-9)))
    return Doubts(kind[order], piece[order], along[order], people[order])
