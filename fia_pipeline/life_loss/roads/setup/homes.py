"""The structures whose people leave: how they reach the roads, and what shelters those who stay."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.findings import Findings
from fia_pipeline.flags import Flag, Flags
from fia_pipeline.flood import shelter
from fia_pipeline.flood.in_water import InWater
from fia_pipeline.flood.record import Flood, Status, too_late_min
from fia_pipeline.formats.table.columns import fold
from fia_pipeline.hydraulics.protocol import Hydraulics, Places
from fia_pipeline.inventory.site import Site
from fia_pipeline.inventory.structures import Inventory
from fia_pipeline.life_loss.roads.engine.chance import keys_of, keys_of_rows
from fia_pipeline.life_loss.roads.outcomes import hazard
from fia_pipeline.life_loss.roads.setup.destinations import Destinations, own_roads
from fia_pipeline.life_loss.roads.setup.doors import Doors, find_doors, joins_safe_road
from fia_pipeline.life_loss.roads.setup.graph import RoadMap
from fia_pipeline.life_loss.roads.setup.wet_ways import WaysToRoads
from fia_pipeline.methods import stability
from fia_pipeline.methods.lifesim import reaches
from fia_pipeline.network.attaching import Joins
from fia_pipeline.network.model import Network
from fia_pipeline.network.vertices import count_within
from fia_pipeline.study.roads import Roads

IN_THE_OPEN = Flag(
    "in_the_open",
    "0 stories, so road evacuation takes their people to be in the open, with no roof",
)
ONLY_A_FILM = Flag(
    "only_a_film", "less water than [roads] wet_depth, so in road evacuation their people stay"
)


@dataclass(frozen=True, kw_only=True)
class Homes:
    """Each array has a value for each of these structures."""

    rows: Ints
    """In the inventory."""
    key: Ints
    """What its draws go by: its id, and not its row."""
    joins: Joins
    doors: Doors
    on_safe_road: Bools
    """With the default destinations: those who reach their own road are already safe."""
    too_late_min: Floats
    """When the threshold depth reaches the structure; minus infinity where nobody sets out."""
    group_size: Floats
    warned_together: Bools
    leave_together: Bools
    flooded: Bools
    on_freeway: Bools
    """With no street near, so that its people start on a freeway."""
    wet_way: Bools
    """Whether the way to its road crosses much deeper water."""
    in_film: Bools
    """In too little water for anyone to set out."""
    in_the_open: Bools
    """Of zero stories, like a campground."""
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


def _keys(inventory: Inventory) -> Ints:
    """From each id; or, where ids are lacking or repeated, from the place too."""
    texts = inventory.ids.cast(pa.large_string()).fill_null("")
    _, ends, letters = texts.buffers()
    keys = keys_of(
        np.frombuffer(letters or b"", np.uint8), np.frombuffer(ends, np.int64)[1 : len(texts) + 1]
    )
    if inventory.ids_are_rows:
        keys[:] = 0
    _, same, counts = np.unique(keys, return_inverse=True, return_counts=True)
    place = (
        np.nan_to_num(axis, posinf=0, neginf=0).astype(float).view(np.int64)
        for axis in (inventory.x, inventory.y)
    )
    keys = np.where(counts[same] > 1, keys_of_rows(keys, *place), keys)
    order, repeat = np.argsort(keys, kind="stable"), np.empty(len(keys), np.int64)
    repeat[order] = count_within(np.unique(keys, return_counts=True)[1])
    return keys_of_rows(keys, repeat)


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
    x, y = flood.places.x[rows], flood.places.y[rows]
    joins, on_freeway = own_roads(network, x, y, settings.far_from_road_ft)
    is_wet = WaysToRoads(network, joins, x, y, hydraulics.max_depth()).cross_deeper_water()
    wet_way = np.bincount(joins.point[~is_wet], minlength=len(rows)) == 0
    on_safe_road = joins_safe_road(network, destinations, joins, len(rows))
    # Ours: a film of water, as from rain, sends nobody onto the roads.
    in_film = flood.flooded & ~flood.deep & ~reaches(flood.depth_ft, settings.wet_ft)
    in_film &= settings.who_leaves == "flooded"
    stories = site.inventory.numbers("stories")
    in_the_open = np.zeros(len(leaves), bool) if stories is None else stories == 0
    at_peak = flood.shelter.structures.take(rows)
    limited, of_ages = _limited_shares(site, settings, flood)
    by_bus = _of_types(site, settings.bus_types)[rows]
    homes = Homes(
        rows=rows,
        key=_keys(site.inventory)[rows],
        joins=joins,
        doors=find_doors(roads, joins, on_safe_road),
        on_safe_road=on_safe_road,
        too_late_min=np.where(in_film, -np.inf, too_late_min(flood.deep, flood.arrival_min))[rows],
        group_size=np.where(by_bus, settings.people_per_bus, settings.people_per_vehicle),
        warned_together=~_of_types(site, settings.warned_apart_types)[rows],
        leave_together=_of_types(site, settings.leave_together_types)[rows],
        flooded=flood.flooded[rows],
        on_freeway=on_freeway,
        wet_way=wet_way,
        in_film=in_film[rows],
        in_the_open=in_the_open[rows],
        at_peak=at_peak,
        at_worst_instant=_at_worst_instant(settings, flood, hydraulics, at_peak),
        limited_share={exposure: shares[rows] for exposure, shares in limited.items()},
    )
    counted = flood.flooded & site.occupied
    flags = {IN_THE_OPEN: in_the_open & counted, ONLY_A_FILM: in_film & counted}
    return homes, Findings(flags=_collapse_flags(site, flood) | of_ages | flags)
