"""The quickest drive from each structure, piece by piece, for the map and for `fia explain`."""

from dataclasses import dataclass

import numpy as np

from fia_pipeline.arrays import Ints
from fia_pipeline.life_loss.roads.engine.records import DRIVING, NONE
from fia_pipeline.life_loss.roads.setup.scene import Scene
from fia_pipeline.network.quickest import drive_min, piece_links


@dataclass(frozen=True, kw_only=True)
class WaysOut:
    """To the nearest destination, on dry and empty roads. Of routes that tie, this is one."""

    next_piece: Ints
    """For each piece, driven the quicker way. The rest are for each home."""
    first_piece: Ints
    second_piece: Ints
    destination: Ints
    """`NONE` where there is no drive."""


def find_ways_out(scene: Scene) -> WaysOut:
    """Those of a scene."""
    network, places, doors = scene.network, scene.destinations, scene.homes.doors
    head, link_min = piece_links(network)
    to_go_min = drive_min(network, places.nodes_of(places.capacity > 0))
    by_link_min, tail = link_min + to_go_min[head], head[np.arange(len(head)) ^ 1]
    quickest_first = np.argsort(by_link_min, kind="stable")
    nodes, first = np.unique(tail[quickest_first], return_index=True)
    link_from = np.full(len(to_go_min), NONE)
    link_from[nodes] = quickest_first[first]
    link_from[(to_go_min == 0) | np.isinf(to_go_min)] = NONE

    end = np.where(link_from == NONE, np.arange(len(link_from)), head[link_from])
    while (end != end[end]).any():  # Each pass doubles the distance that is followed.
        end = end[end]
    at_node, has_room = np.full(len(end), NONE), (places.capacity > 0)[places.entrance]
    at_node[places.node[has_room][::-1]] = places.entrance[has_room][::-1]

    piece, along = doors.piece[doors.first[:-1]], doors.along[doors.first[:-1]]
    both = np.array([2 * piece, 2 * piece + 1])
    ahead = np.where(np.isinf(link_min[both]), 1, [1 - along, along])
    # From a node, both ways are as quick. Take the one that needs no turning round.
    turns = link_from[head[both]] == both[::-1]
    way_min = link_min[both] * ahead + to_go_min[head[both]] + 1e-9 * turns
    link = 2 * piece + way_min.argmin(axis=0)
    drives = np.isfinite(doors.route_min[DRIVING]) & ~scene.homes.on_safe_road
    quicker = 2 * np.arange(len(network)) + by_link_min.reshape(-1, 2).argmin(axis=1)
    return WaysOut(
        next_piece=link_from[head[quicker]] // 2,
        first_piece=piece,
        second_piece=link_from[head[link]] // 2,
        destination=np.where(drives, at_node[end[head[link]]], NONE),
    )
