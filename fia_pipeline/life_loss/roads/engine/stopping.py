"""The end of a journey, and where those who are caught then stand."""

import math

from fia_pipeline.life_loss.roads.compiled import as_int, in_place
from fia_pipeline.life_loss.roads.engine.queues import vacate
from fia_pipeline.life_loss.roads.engine.records import (
    DRIVING,
    NONE,
    Fate,
    Graph,
    Record,
    Routes,
    Traffic,
    Water,
)
from fia_pipeline.life_loss.roads.engine.route_store import forget_route
from fia_pipeline.life_loss.roads.engine.water import spot_under

_A_PACE_FT = 1.0
"""Walkers stand this far short of the water that stops them."""


@in_place
def end_journey(routes: Routes, traffic: Traffic, group: Record, fate: int) -> None:
    """Take a group out of the moving traffic."""
    if not group.walks:
        vacate(traffic, group)
    forget_route(routes.store, routes.spare, group)
    group.fate, group.ended_min = fate, group.minutes


@in_place
def _stand(graph: Graph, water: Water, traffic: Traffic, group: Record) -> None:
    """Leave a caught group where it is. A vehicle takes that place on the road for good."""
    group.spot = spot_under(graph, water, as_int(group.link), group.feet)
    if group.walks or group.vehicles == 0:
        return
    link = graph.links[group.link]
    place = link.first_place + min(
        int((1 - group.feet / link.length_ft) * link.room), link.room - 1
    )
    if not traffic.taken[place]:
        traffic.taken[place] = True
        traffic.history[group.link].standing += 1


@in_place
def catch_here(graph: Graph, water: Water, routes: Routes, traffic: Traffic, group: Record) -> None:
    """Step 8: a group is caught where it is. Other drivers then refuse that water.

    Ours: only such a vehicle warns them off. Were it any that had stopped, one timid driver in two
    inches of water would close the road to a whole town.
    """
    end_journey(routes, traffic, group, as_int(Fate.CAUGHT.value))
    _stand(graph, water, traffic, group)
    if group.spot != NONE and group.vehicles and not group.walks:
        traffic.holds_stalled[group.spot] = True


@in_place
def _free_place_ft(graph: Graph, traffic: Traffic, number: int, before_ft: float) -> float:
    """The middle of the foremost free place on a link that is short of `before_ft`; or else NaN."""
    link = graph.links[number]
    if traffic.history[number].standing < link.room:
        for place in range(link.room):
            feet = link.length_ft * (1 - (place + 0.5) / link.room)
            if feet < before_ft and not traffic.taken[link.first_place + place]:
                return float(feet)
    return math.nan


@in_place
def catch_in_line(
    graph: Graph,
    water: Water,
    routes: Routes,
    traffic: Traffic,
    group: Record,
    closed_link: int,
    closed_ft: float,
) -> None:
    """Step 7: a group has no way left. It stands behind those who stopped there before it.

    The line starts at `closed_ft` along `closed_link`, or else at the end of the group's own link,
    and runs back the way that the group came. If it reaches past the group's home, the group could
    never have set out, and counts as having stayed.
    """
    link, feet = closed_link, math.nan
    if group.walks:
        if closed_link != NONE and closed_ft > _A_PACE_FT:
            feet = closed_ft - _A_PACE_FT
        else:
            link, feet = as_int(group.link), max(group.feet - _A_PACE_FT, 0.0)
    else:
        group.on_one_way = routes.link_min[DRIVING, group.link ^ 1] == math.inf
        if closed_link != NONE:
            feet = _free_place_ft(graph, traffic, closed_link, closed_ft)
        at = as_int(group.at)
        while math.isnan(feet) and at >= group.route_start:
            link = as_int(routes.store[at])
            feet = _free_place_ft(graph, traffic, link, math.inf)
            at -= 1
    if math.isnan(feet):
        end_journey(routes, traffic, group, as_int(Fate.AT_HOME.value))
        group.no_room_to_stand, group.on_one_way = True, False
        group.left_min = group.ended_min = math.nan
        return
    end_journey(routes, traffic, group, as_int(Fate.CAUGHT.value))
    group.link, group.feet = link, feet
    _stand(graph, water, traffic, group)
