"""A scenario made ready for evacuations: its roads, water, destinations and structures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from fia_pipeline import rounding
from fia_pipeline.arrays import Bools, Floats, Ints, sum_by
from fia_pipeline.errors import InputError
from fia_pipeline.findings import Findings, together
from fia_pipeline.flags import Flag
from fia_pipeline.flood.record import Flood
from fia_pipeline.hydraulics.protocol import DepthField, Hydraulics
from fia_pipeline.inventory.site import Site
from fia_pipeline.life_loss.roads.engine.records import DRIVING, FT_PER_MILE, NONE, WALKING
from fia_pipeline.life_loss.roads.setup.destinations import (
    Destinations,
    default_destinations,
    given_destinations,
)
from fia_pipeline.life_loss.roads.setup.flooded_roads import FloodedRoads, flood_roads
from fia_pipeline.life_loss.roads.setup.graph import RoadMap, map_roads
from fia_pipeline.life_loss.roads.setup.homes import Homes, find_homes
from fia_pipeline.life_loss.roads.setup.own_water import OwnWater
from fia_pipeline.life_loss.roads.setup.town import Town
from fia_pipeline.network.attaching import connected_parts
from fia_pipeline.network.model import Network
from fia_pipeline.network.reading import read_network
from fia_pipeline.network.streets import find_streets
from fia_pipeline.notices import Notice, Notices
from fia_pipeline.study.roads import Roads

NO_ROUTE = Flag("no_route", "no route to any destination, even on dry roads, so their people stay")
FAR_FROM_ROAD = Flag("far_from_road", "far from any road, yet taken to start on the nearest")
WET_WAY = Flag(
    "wet_way_to_road",
    "the way to the nearest road crosses much deeper water, yet their people start on that road",
)
ON_FREEWAY = Flag("starts_on_freeway", "no street near, so their people start on a freeway or ramp")
SUSPECT_SHARE, WRONG_SHARE = 0.1, 0.5
"""Ours: the shares of the people, with no route, that make a network doubtful and unusable."""
_PARTS_SHOWN = 5


@dataclass(frozen=True, kw_only=True)
class Scene:
    """What every iteration of a scenario shares."""

    site: Site
    flood: Flood
    settings: Roads
    network: Network
    roads: RoadMap
    flooded: FloodedRoads
    destinations: Destinations
    homes: Homes

    @cached_property
    def town(self) -> Town:
        """What the iterations need."""
        return Town(
            # A Windows path cannot even be loaded on another system.
            settings=self.settings.model_copy(update={"path": None, "destinations": None}),
            roads=self.roads,
            water=self.flooded.on_streets(self.network, self.roads.streets),
            last_step_min=float(self.flooded.steps_min[-1])
            if len(self.flooded.steps_min)
            else None,
            homes=self.homes,
            area=self.site.areas.index[self.homes.rows],
            area_count=len(self.site.areas) + 1,
        )

    def for_all(self, of_homes: Floats | Bools, elsewhere: float = 0) -> Floats:
        """Values of the structures whose people leave, spread over the whole inventory."""
        values = np.full(len(self.site.inventory), float(elsewhere))
        values[self.homes.rows] = of_homes
        return values

    @property
    def no_route(self) -> Bools:
        """Of the homes, those that need a route, and have none for some of their groups."""
        driving = self.settings.share_in_vehicles
        modes = [mode for mode, share in ((DRIVING, driving), (WALKING, 1 - driving)) if share]
        return np.asarray(
            np.isinf(self.homes.doors.route_min[modes]).any(axis=0) & ~self.homes.in_film
        )

    def people_in(self, homes: Bools) -> dict[str, float]:
        """The people of some of the homes, by exposure."""
        return {e.name: float(e.people[self.homes.rows[homes]].sum()) for e in self.site.exposures}


def in_words(people: dict[str, float]) -> str:
    """People by exposure, like "day 12, night 30"."""
    return ", ".join(f"{name} {rounding.people(count)}" for name, count in people.items())


def describe_parts(scene: Scene) -> list[str]:
    """The connected parts of the network that hold the most people, and then the longest."""
    network, homes = scene.network, scene.homes
    part = connected_parts(network)
    miles = sum_by(part, network.length_ft) / FT_PER_MILE
    people = scene.site.weighted({e.name: e.people[homes.rows] for e in scene.site.exposures})
    people = sum_by(part[homes.doors.piece[homes.doors.first[:-1]]], people, len(miles))
    part_of_node = np.zeros(len(network.node_x), int)
    part_of_node[network.start] = part_of_node[network.end] = part
    first_entrance = np.unique(scene.destinations.entrance, return_index=True)[1]
    exits = np.bincount(part_of_node[scene.destinations.node[first_entrance]], minlength=len(miles))
    lines = []
    for number in np.lexsort((-miles, -people))[:_PARTS_SHOWN].tolist():
        node = network.start[(part == number).argmax()]
        lines.append(
            f"Part {number}, through ({network.node_x[node]:.8g}, {network.node_y[node]:.8g}): "
            f"{miles[number]:,.1f} miles, {rounding.people(people[number])} people, "
            f"{rounding.counted(exits[number], 'destination')}"
        )
    if more := len(miles) - len(lines):
        lines.append(rounding.counted(more, "further part"))
    return lines


def _share(scene: Scene, homes: Bools) -> float:
    """Of the people who leave, in the exposure where it is greatest."""
    some, everyone = scene.people_in(homes), scene.people_in(~scene.homes.in_film)
    return max(some[name] / count if count else 0 for name, count in everyone.items())


def unusable(scene: Scene) -> str:
    """Why the network cannot be used, if so many people have no route on it; or else nothing."""
    if (share := _share(scene, scene.no_route)) <= WRONG_SHARE:
        return ""
    parts = "".join(f"\n  {line}" for line in describe_parts(scene))
    return (
        f"{scene.network.path}: {share:.0%} of the people have no route to a destination, even "
        "on dry roads. Join the parts of the network, check its one-way streets, or add "
        f"destinations; fia check --out shows where. Its connected parts:{parts}"
    )


def _ways_out(scene: Scene) -> Findings:
    homes, notices = scene.homes, []
    leaves = scene.site.occupied[homes.rows] & ~homes.in_film
    is_far = homes.joins.distances_ft(len(leaves)) > scene.settings.far_from_road_ft
    found = {
        NO_ROUTE: scene.no_route & leaves,
        FAR_FROM_ROAD: is_far & leaves,
        WET_WAY: homes.wet_way & leaves,
        ON_FREEWAY: homes.on_freeway & leaves,
    }

    def words(flag: Flag) -> str:
        count, people = int(found[flag].sum()), in_words(scene.people_in(found[flag]))
        return f"{rounding.counted(count, 'structure')} (people: {people}): {flag.meaning}."

    def many(flag: Flag) -> bool:
        return _share(scene, found[flag]) > SUSPECT_SHARE

    if found[NO_ROUTE].any():
        notices.append(
            Notice("no_route", "suspect" if many(NO_ROUTE) else "assumption", words(NO_ROUTE))
        )
    if found[FAR_FROM_ROAD].any():
        notices.append(
            Notice(
                "far_from_road",
                "suspect" if many(FAR_FROM_ROAD) else "assumption",
                words(FAR_FROM_ROAD),
            )
        )
    if found[WET_WAY].any():
        notices.append(
            Notice("wet_way_to_road", "suspect" if many(WET_WAY) else "assumption", words(WET_WAY))
        )
    flags = {flag: scene.for_all(rows) > 0 for flag, rows in found.items()}
    return Findings(flags=flags, notices=notices)


def _say_what_is_left_out(scene: Scene, notices: Notices) -> None:
    if scene.flood.motion.collapse_velocity_fps is None:
        notices.assumption(
            "roads_without_velocity",
            "The scenario has no velocity, so in road evacuation no building collapses, and only "
            "the depth limits apply to vehicles and people. That can make the life loss too low.",
        )
    if scene.settings.who_leaves == "all":
        notices.note(
            "par_includes_dry",
            'With who_leaves = "all", the population at risk by road evacuation includes the '
            "people of dry structures. The incremental population at risk does not.",
        )


def map_to(
    network: Network, settings: Roads, destinations: Destinations, junctions: Ints | None = None
) -> RoadMap:
    """The streets and their routes. Streets end at the destinations, and at any given junctions."""
    exit_at, has_room = np.full(len(network.node_x), NONE), destinations.capacity > 0
    entrances = has_room[destinations.entrance]
    exit_at[destinations.node[entrances]] = destinations.exit[destinations.entrance[entrances]]
    kept = destinations.nodes_of(has_room)
    streets = find_streets(network, kept if junctions is None else np.append(kept, junctions))
    capacity = sum_by(destinations.exit, destinations.capacity)
    return map_roads(network, streets, settings, exit_at, capacity)


def _require_overlap(network: Network, field: DepthField) -> None:
    layout = field.layout
    in_cells = shapely.transform(network.lines, lambda xy: np.column_stack(layout.to_cells(*xy.T)))
    if not shapely.intersects(in_cells, shapely.box(0, 0, layout.width, layout.height)).any():
        raise InputError(
            f"No road of {network.path} lies on the depth grid {field.path}. Check that both are "
            "of the same place, and [roads] crs."
        )


def build_scene(site: Site, flood: Flood, hydraulics: Hydraulics) -> tuple[Scene, Findings]:
    """Read the roads, and join the destinations, the water and the structures to them."""
    study, field, notices = site.study, hydraulics.max_depth(), Notices()
    settings = study.roads
    assert settings is not None
    network = read_network(settings, field.layout.crs, notices)
    _require_overlap(network, field)
    if settings.destinations is None:
        network, destinations = default_destinations(network, study, flood, field, notices)
    else:
        network, destinations = given_destinations(network, study, settings, field, notices)
    roads = map_to(network, settings, destinations)
    own_water = OwnWater(flood.overview, settings.wet_ft, study.evacuation.threshold_ft)
    flooded = flood_roads(network, roads.streets, settings, own_water, hydraulics, notices)
    homes, of_homes = find_homes(
        site, settings, flood, hydraulics, network=network, roads=roads, destinations=destinations
    )
    scene = Scene(
        site=site,
        flood=flood,
        settings=settings,
        network=network,
        roads=roads,
        flooded=flooded,
        destinations=destinations,
        homes=homes,
    )
    _say_what_is_left_out(scene, notices)
    return scene, together([Findings(notices=notices), of_homes, _ways_out(scene)])
