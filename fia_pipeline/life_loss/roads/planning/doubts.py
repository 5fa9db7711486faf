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
from fia_pipeline.life_loss.roads.planning.last_chance import Deadlines
from fia_pipeline.life_loss.roads.planning.stakes import Stakes
from fia_pipeline.life_loss.roads.setup.flooded_roads import Spans
from fia_pipeline.life_loss.roads.setup.scene import Scene
from fia_pipeline.network import gaps
from fia_pipeline.network.attaching import node_groups
from fia_pipeline.study.resolved import Inputs

MOST_OPENINGS, MOST_CLOSURES = 300, 100
"""Of each kind, the most that are tried: places that might be joined, and places that might not."""
LEAST_PEOPLE = 0.5
"""Ours: a doubt on which fewer people depend is not named outside the layer."""
_MOST_IN_A_ROW = 20
"""The most gaps that one way out is followed across."""


class Kind(IntEnum):
    """What may have been misread."""

    ASSUMED_BRIDGE = 0
    NEAR_MISS = 1
    CROSSING_NOT_JOINED = 2
    CROSSING_JOINED = 3
    TRAP = 4
    NOT_CONNECTED = 5
    WET_WAY_TO_ROAD = 6
    LONG_BRIDGE = 7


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


class _Joining:
    """What the deadlines would be if some gaps were joined."""

    def __init__(self, stakes: Stakes, found: gaps.Gaps) -> None:
        self._stakes, closing, self.count = stakes, stakes.closing, found.pairs
        sides = [(found.piece[side], found.along[side]) for side in (0, 1)]
        self._reaching = [closing.reaching(*side) for side in sides]
        self._onward = [closing.leaving(*side) for side in sides[::-1]]
        self._nodes = np.reshape([ways.tail for ways in self._reaching], (4, self.count))

    def _minutes(self, deadlines: Deadlines) -> Floats:
        """For each gap, the last moment to make for it from each of the four nodes beside it."""
        minutes = [
            ways.latest_min(np.tile(deadlines.from_places_min(onward), 2))
            for ways, onward in zip(self._reaching, self._onward, strict=True)
        ]
        return np.reshape(minutes, (4, self.count))

    def reprieve_min(self, deadlines: Deadlines) -> Floats:
        """The most time that each gap would add at a node. A first way out counts as long."""
        minutes, known_min = self._minutes(deadlines), deadlines.at_node_min[self._nodes]
        gain_min = np.subtract(
            minutes, known_min, where=minutes > known_min, out=np.zeros(minutes.shape)
        )
        return np.asarray(gain_min.clip(max=1e6).max(axis=0, initial=0))

    def joined(self, rows: Ints) -> tuple[float, Ints]:
        """The people who depend on some gaps together, and those of the gaps that gave time."""
        workers.heed_stop()
        deadlines, used = self._stakes.deadlines, rows[:0]
        for _ in range(min(len(rows), _MOST_IN_A_ROW)):
            if not len(opening := rows[self.reprieve_min(deadlines)[rows] > 0]):
                break
            nodes, minutes = self._nodes[:, opening], self._minutes(deadlines)[:, opening]
            deadlines = deadlines.with_later(nodes.ravel(), minutes.ravel())
            used = np.union1d(used, opening)
        return self._stakes.if_deadlines_were(deadlines), used


def _gaps(stakes: Stakes, misses: gaps.Gaps, crossings: gaps.Gaps) -> Doubts:
    """Each is tried alone. Gaps in a row help only together, so each of those is also left out."""
    found = gaps.Gaps(
        np.append(misses.piece, crossings.piece, axis=1),
        np.append(misses.along, crossings.along, axis=1),
    )
    joining = _Joining(stakes, found)
    people, rows = _to_try(joining.reprieve_min(stakes.deadlines), MOST_OPENINGS)
    for row in rows:
        people[row] = joining.joined(np.array([row]))[0]
    together, used = joining.joined(np.arange(joining.count))
    if together >= np.nansum(people) + LEAST_PEOPLE:
        for row in used[:MOST_OPENINGS].tolist():
            people[row] = np.fmax(people[row], together - joining.joined(used[used != row])[0])
    is_miss = np.arange(joining.count) < misses.pairs
    kind = np.where(is_miss, Kind.NEAR_MISS, Kind.CROSSING_NOT_JOINED)
    return Doubts(kind, found.piece[0], found.along[0], people)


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


def _if_cut(scene: Scene, stakes: Stakes, piece: Ints, along: Floats) -> Floats:
    segment, feet = scene.roads.streets.locate(piece, along)
    passing = stakes.people_on_links.reshape(-1, 2).sum(axis=1)
    people, rows = _to_try(passing[segment], MOST_CLOSURES)
    for row in rows:
        workers.heed_stop()
        people[row] = stakes.if_cut(int(segment[row]), float(feet[row]))
    return people


def _bridges(scene: Scene, stakes: Stakes, kind: Kind, spans: Spans) -> Doubts:
    first = np.unique(spans.bridge, return_index=True)[1]
    middle = first + np.diff(first, append=len(spans.bridge)) // 2
    piece, along = spans.piece[middle], spans.along[middle]
    return Doubts.of(kind, piece, along, _if_cut(scene, stakes, piece, along))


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
    passing = sum_by(stakes.closing.links.head, stakes.people_on_links, len(stakes.closing.is_exit))
    people, rows = _to_try(passing[node[at]], MOST_CLOSURES)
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
    people = _if_cut(scene, stakes, piece, np.full(len(piece), 0.5))
    for row in range(min(len(piece), MOST_CLOSURES)):
        segments = streets.under(piece[row : row + 1], np.zeros(1), np.ones(1)).other
        nodes = np.append(links.tail[2 * segments], links.head[2 * segments])
        if_dry = stakes.deadlines.with_later(nodes, np.full(len(nodes), np.inf))
        people[row] += stakes.if_deadlines_were(if_dry)
    return Doubts.of(Kind.WET_WAY_TO_ROAD, piece, 0.5, people)


def find_doubts(scene: Scene, inputs: Mapping[str, Inputs]) -> Doubts:
    """All of them, with those on which the most people depend first."""
    network, stakes = scene.network, Stakes(scene, inputs)
    lines = network.plane.shapes(network.lines)
    tree = shapely.STRtree(lines)
    parts = [
        _bridges(scene, stakes, Kind.ASSUMED_BRIDGE, scene.flooded.assumed_spans),
        _bridges(scene, stakes, Kind.LONG_BRIDGE, scene.flooded.long_spans),
        _gaps(
            stakes,
            gaps.near_misses(network, scene.roads.streets, lines, tree),
            gaps.crossings_not_joined(network, lines, tree),
        ),
        _freeway_crossings(scene, stakes),
        _traps(scene, stakes),
        _not_connected(scene, stakes),
        _wet_ways(scene, stakes),
        _wet_ways_to_destinations(scene, stakes),
    ]
    kind, piece, along, people = (np.concatenate(values) for values in zip(*parts, strict=True))
    # Among those on which nobody depends, the nearest to the people at risk come first.
    order = np.lexsort(
        (-_near_the_people(scene, piece), -np.nan_to_num(people, nan=0.999 * LEAST_PEOPLE))
    )
    return Doubts(kind[order], piece[order], along[order], people[order])
