"""When the flood cuts a place off by road: the last moment at which a car can still leave it."""

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.hydraulics.protocol import Places
from fia_pipeline.life_loss.protocol import Access
from fia_pipeline.life_loss.roads.planning.last_chance import (
    Starts,
    closing_min,
    latest_departure_min,
)
from fia_pipeline.life_loss.roads.setup.destinations import nearest_roads
from fia_pipeline.life_loss.roads.setup.homes import joins_safe_road
from fia_pipeline.life_loss.roads.setup.scene import FAR_FROM_ROAD, Scene
from fia_pipeline.network.attaching import connected_parts
from fia_pipeline.notices import Notices


def _outside_world(scene: Scene, closed_min: Floats) -> Ints:
    """Ours: the nodes of the longest part of the roads that stays open, and those off the grid."""
    network, layout = scene.network, scene.flood.overview.layout
    reached = ~layout.holds(*layout.to_cells(network.node_x, network.node_y))
    if len(staying_open := np.flatnonzero(np.isposinf(closed_min) & ~network.footpath)):
        longest = staying_open[connected_parts(network.take(staying_open)) == 0]
        reached[network.start[longest]] = reached[network.end[longest]] = True
    return np.flatnonzero(reached) if reached.any() else scene.destinations.node


def find_access(scene: Scene, places: Places, too_late_min: Floats) -> Access:
    """Each place joins the nearest road and leaves by it, just as a structure does."""
    nearest, notices = nearest_roads(scene.network, places.x, places.y), Notices()
    closed_min = closing_min(scene)
    starts = Starts(nearest.piece, nearest.along, np.zeros(len(places.x), bool), too_late_min)
    lost_min = latest_departure_min(scene, closed_min, starts)
    # With no destinations given, any dry island is one. A hospital on it is safe, but cut off.
    if (safe := joins_safe_road(scene.network, scene.destinations, nearest)).any():
        exits = _outside_world(scene, closed_min)
        lost_min[safe] = latest_departure_min(scene, closed_min, starts, exits)[safe]
        notices.assumption(
            "access_to_open_roads",
            "[roads] names no destinations, so a facility outside the hazard boundary has access "
            "while a car can reach the longest part of the roads that stays open, or leave the "
            "depth grid.",
        )
    far = nearest.distance_ft > scene.settings.far_from_road_ft
    return Access(lost_min=lost_min, flags={FAR_FROM_ROAD: far}, notices=notices)
