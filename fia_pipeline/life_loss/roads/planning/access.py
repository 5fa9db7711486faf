"""When the flood cuts a place off by road: the last moment at which a car can still leave it."""

from functools import partial

import numpy as np

from fia_pipeline.arrays import Bools, Floats, sum_by
from fia_pipeline.hydraulics.protocol import Places
from fia_pipeline.life_loss.protocol import Access
from fia_pipeline.life_loss.roads.planning.last_chance import (
    latest_departure_min,
)
from fia_pipeline.life_loss.roads.setup.destinations import own_roads
from fia_pipeline.life_loss.roads.setup.doors import joins_safe_road
from fia_pipeline.life_loss.roads.setup.flooded_roads import reaching_min
from fia_pipeline.life_loss.roads.setup.scene import FAR_FROM_ROAD, Scene
from fia_pipeline.network.attaching import node_groups
from fia_pipeline.notices import Notices


def _outside_world(scene: Scene) -> Bools | None:
    """Ours: the nodes of the longest part of the roads that stays open, and those off the grid."""
    network, layout, streets = scene.network, scene.flood.overview.layout, scene.roads.streets
    graph, water = scene.roads.roadway.graph, scene.town.water
    head, tail = graph.links["head"].reshape(-1, 2).T
    reached = np.zeros(len(graph.nodes), bool)
    off_grid = np.append(~layout.holds(*layout.to_cells(network.node_x, network.node_y)), False)
    for nodes, own in ((tail, streets.start), (head, streets.end)):
        reached[nodes[off_grid[np.minimum(own, len(network.node_x))]]] = True
    closes = reaching_min(water, water.spots, scene.settings.closing_ft) < np.inf
    so_far = np.append(0, np.cumsum(closes))
    is_open = so_far[water.segments["end_spot"]] == so_far[water.segments["first_spot"]]
    if (is_open := is_open & ~network.footpath[streets.piece]).any():
        part = node_groups(len(reached), tail[is_open], head[is_open])
        reached |= part == sum_by(part[tail[is_open]], streets.length_ft[is_open]).argmax()
    return reached if reached.any() else None


def find_access(scene: Scene, places: Places, too_late_min: Floats) -> Access:
    """Each place joins the nearest road and leaves by it, just as a structure does."""
    joins = own_roads(scene.network, places.x, places.y, scene.settings.far_from_road_ft)[0]
    notices = Notices()
    last_chance_min = partial(
        latest_departure_min,
        scene.roads,
        scene.town.water,
        scene.settings.closing_ft,
        joins,
        too_late_min,
    )
    lost_min = last_chance_min()
    # With no destinations given, any dry island is one. A hospital on it is safe, but cut off.
    if (safe := joins_safe_road(scene.network, scene.destinations, joins, len(places.x))).any():
        lost_min[safe] = last_chance_min(_outside_world(scene))[safe]
        notices.assumption(
            "access_to_open_roads",
            "[roads] names no destinations, so a facility outside the hazard boundary has access "
            "while a car can reach the longest part of the roads that stays open, or leave the "
            "depth grid.",
        )
    far = joins.distances_ft(len(places.x)) > scene.settings.far_from_road_ft
    return Access(lost_min=lost_min, flags={FAR_FROM_ROAD: far}, notices=notices)
