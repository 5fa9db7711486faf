"""The structures whose people leave: how they reach the roads, and what shelters those who stay."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.findings import Findings
from fia_pipeline.flags import Flags
from fia_pipeline.flood import shelter
from fia_pipeline.flood.in_water import InWater
from fia_pipeline.flood.record import Flood, Status, too_late_min
from fia_pipeline.formats.table.columns import fold
from fia_pipeline.hydraulics.protocol import Hydraulics, Places
from fia_pipeline.inventory.site import Site
from fia_pipeline.life_loss.roads.engine.records import DRIVING, WALKING
from fia_pipeline.life_loss.roads.outcomes import hazard
from fia_pipeline.life_loss.roads.setup.destinations import Destinations, nearest_roads
from fia_pipeline.life_loss.roads.setup.graph import RoadMap
from fia_pipeline.methods import stability
from fia_pipeline.network.attaching import Nearest
from fia_pipeline.network.model import Network
from fia_pipeline.study.roads import Roads


@dataclass(frozen=True, kw_only=True)
class Homes:
    """Each array has a value for each of these structures."""

    rows: Ints
    """In the inventory."""
    piece: Ints
    along: Floats
    to_road_ft: Floats
    on_safe_road: Bools
    """With the default destinations: those who reach their own road are already safe."""
    link: Ints
    feet: Floats
    route_min: Floats
    """These three have a row for driving and one for walking. With no route, it takes forever."""
    too_late_min: Floats
    """When the threshold depth reaches the structure."""
    group_size: Floats
    warned_together: Bools
    leave_together: Bools
    flooded: Bools
    at_peak: InWater
    at_worst_instant: InWater
    """The same buildings, when the water comes nearest to bringing each down."""
    limited_share: dict[str, Floats]
    """By exposure."""


def _of_types(site: Site, types: tuple[str, ...]) -> Bools:
    words, index = site.inventory.categories("occupancy")
    starts = tuple(fold(name) for name in types)
    return np.asarray(np.array([fold(word).startswith(starts) for word in words], bool)[index])


def _at_worst_instant(
    settings: Roads, flood: Flood, hydraulics: Hydraulics, at_peak: InWater
) -> InWater:
    """From a time series; or else with the maximum depth and velocity."""
    scenario, wet = flood.scenario, np.flatnonzero(at_peak.depth_ft > 0)
    from_series = flood.motion.instant_dv_ft2s is not None and not (
        scenario.velocity or scenario.dv
    )
    if at_peak.velocity_fps is None or at_peak.dv_ft2s is None or not (from_series and len(wet)):
        return at_peak
    buildings = at_peak.take(wet)
    places = Places(
        flood.places.x[buildings.rows], flood.places.y[buildings.rows], flood.places.crs
    )
    water = np.array([at_peak.depth_ft, at_peak.velocity_fps, at_peak.dv_ft2s])
    worst = np.full(len(wet), -np.inf)
    for slab in hydraulics.series(places, buildings.depth_ft):
        if slab.speed_fps is None:
            continue
        dv_ft2s = slab.depth_ft * slab.speed_fps
        now = replace(
            buildings, depth_ft=slab.depth_ft, velocity_fps=slab.speed_fps, dv_ft2s=dv_ft2s
        )
        # Of instants with the same chance of collapse, the one with the most DV is the worst.
        danger = hazard.chance_of_collapse(settings.buildings, now) + 1e-12 * dv_ft2s.astype(float)
        danger = np.where(np.isnan(danger), -np.inf, danger)
        worse = np.flatnonzero(danger.max(axis=0) > worst)
        step = danger.argmax(axis=0)[worse]
        worst[worse] = danger[step, worse]
        water[:, wet[worse]] = [v[step, worse] for v in (slab.depth_ft, slab.speed_fps, dv_ft2s)]
    return replace(at_peak, depth_ft=water[0], velocity_fps=water[1], dv_ft2s=water[2])


def _collapse_flags(site: Site, flood: Flood) -> Flags:
    motion, counted = flood.motion, flood.flooded & site.occupied
    if motion.collapse_dv_ft2s is None or motion.collapse_velocity_fps is None:
        return {}
    return {
        shelter.CONSTRUCTION_ASSUMED: counted & shelter.find_construction(site)[1],
        shelter.COLLAPSE_UNKNOWN: counted & np.isnan(motion.collapse_dv_ft2s),
    }


def _limited_shares(site: Site, settings: Roads, flood: Flood) -> tuple[dict[str, Floats], Flags]:
    shares, flags = {}, Flags()
    for exposure in site.exposures:
        if (older := shelter.over_65_share(site, exposure)) is None:
            older, flags[shelter.AGES_ASSUMED] = (
                np.zeros(len(flood.deep)),
                flood.deep & site.occupied,
            )
        by_age = settings.people.limited_under_65, settings.people.limited_over_65
        shares[exposure.name] = stability.limited_share(older, by_age)
    return shares, flags


def join_roads(
    roads: RoadMap, piece: Ints, along: Floats, on_safe_road: Bools
) -> tuple[Ints, Floats, Floats]:
    """The `link`, `feet` and `route_min` of homes that join the roads at these places."""
    joined = [roads.join(piece, along, mode) for mode in (DRIVING, WALKING)]
    link, feet, route_min = (np.array(values) for values in zip(*joined, strict=True))
    return link, feet, np.where(on_safe_road, 0, route_min)


def joins_safe_road(network: Network, destinations: Destinations, nearest: Nearest) -> Bools:
    """With the default destinations, the places whose nearest road is outside the hazard."""
    if destinations.hazard is None:
        return np.zeros(len(nearest.piece), bool)
    lines = network.lines[nearest.piece]
    points = shapely.line_interpolate_point(lines, nearest.along, normalized=True)
    return np.asarray(~shapely.intersects(destinations.hazard, points))


def find_homes(
    site: Site,
    settings: Roads,
    flood: Flood,
    hydraulics: Hydraulics,
    *,
    network: Network,
    roads: RoadMap,
    destinations: Destinations,
) -> tuple[Homes, Findings]:
    """Everything about the structures that no warning and no draw changes."""
    leaves = flood.flooded | ((flood.status == Status.DRY) & (settings.who_leaves == "all"))
    rows = np.flatnonzero(leaves)
    nearest = nearest_roads(network, flood.places.x[rows], flood.places.y[rows])
    on_safe_road = joins_safe_road(network, destinations, nearest)
    link, feet, route_min = join_roads(roads, nearest.piece, nearest.along, on_safe_road)
    at_peak = flood.shelter.structures.take(rows)
    limited, of_ages = _limited_shares(site, settings, flood)
    by_bus = _of_types(site, settings.bus_types)[rows]
    homes = Homes(
        rows=rows,
        piece=nearest.piece,
        along=nearest.along,
        to_road_ft=nearest.distance_ft,
        on_safe_road=on_safe_road,
        link=link,
        feet=feet,
        route_min=route_min,
        too_late_min=too_late_min(flood.deep, flood.arrival_min)[rows],
        group_size=np.where(by_bus, settings.people_per_bus, settings.people_per_vehicle),
        warned_together=~_of_types(site, settings.warned_apart_types)[rows],
        leave_together=_of_types(site, settings.leave_together_types)[rows],
        flooded=flood.flooded[rows],
        at_peak=at_peak,
        at_worst_instant=_at_worst_instant(settings, flood, hydraulics, at_peak),
        limited_share={exposure: shares[rows] for exposure, shares in limited.items()},
    )
    return homes, Findings(flags=_collapse_flags(site, flood) | of_ages)
