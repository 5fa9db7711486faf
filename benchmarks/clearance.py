"""Clearance times on dry roads, beside SUMO's: `python -m benchmarks.clearance [SEASIDE]`."""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from benchmarks import seaside, sumo
from fia_pipeline.arrays import Floats
from fia_pipeline.life_loss.roads.engine.records import (
    KNOT,
    NONE,
    SPOT,
    WET_SEGMENT,
    Fate,
    Records,
    Water,
)
from fia_pipeline.life_loss.roads.engine.simulation import new_groups, simulate
from fia_pipeline.life_loss.roads.setup.doors import find_doors
from fia_pipeline.life_loss.roads.setup.graph import RoadMap, map_roads
from fia_pipeline.network.attaching import nearest_pieces, split_at
from fia_pipeline.network.model import Network
from fia_pipeline.network.reading import read_network
from fia_pipeline.network.streets import find_streets
from fia_pipeline.notices import Notices
from fia_pipeline.study.roads import Roads

_UTM = CRS("EPSG:32610")
_MILE_M = 1609.344
_SEEDS = (1, 2, 3)


@dataclass(frozen=True)
class Evacuation:
    """Some cars, in the order in which they leave, and their roads."""

    settings: Roads
    network: Network
    roads: RoadMap
    cars: Records


def _evacuation(settings: Roads, homes: Floats, exits: Floats, ready_min: Floats) -> Evacuation:
    network = read_network(settings, _UTM, Notices())
    found = nearest_pieces(network, exits[:, 0], exits[:, 1])
    network, nodes = split_at(network, found.piece, found.along)
    nodes, exit_at = np.unique(nodes), np.full(len(network.node_x), NONE)
    exit_at[nodes] = np.arange(len(nodes))
    streets = find_streets(network, nodes)
    roads = map_roads(network, streets, settings, exit_at, np.full(len(nodes), np.inf))
    joins = nearest_pieces(network, homes[:, 0], homes[:, 1])
    doors = find_doors(roads, joins, np.zeros(len(homes), bool))
    cars, door = new_groups(len(homes)), doors.first[:-1]
    cars["link"], cars["feet"] = 2 * doors.segment[door], doors.feet[door]
    cars["people"], cars["ready_min"] = 3, ready_min
    cars["key"] = np.random.default_rng(3).integers(2**62, size=len(cars))
    return Evacuation(settings, network, roads, cars[np.argsort(ready_min, kind="stable")])


def bottleneck(folder: Path) -> Evacuation:
    """1,000 cars, one every 1.2 s, over a mile of A30 and then a mile of A40."""
    posts = np.array([[500_000 + mile * _MILE_M, 5_000_000] for mile in range(3)])
    lines = shapely.linestrings([posts[:2], posts[1:]])
    path = folder / "bottleneck.gpkg"
    gpd.GeoDataFrame({"cfcc": ["A30", "A40"]}, geometry=lines, crs=_UTM).to_file(path)
    homes = np.tile(posts[0], (1000, 1))
    return _evacuation(Roads(path=path), homes, posts[2:], np.arange(1000) * 1.2 / 60)


def dry_seaside(data: Path) -> Evacuation:
    """A car for every third person, all leaving within 10 min, with primary roads at 45 mph."""
    homes = gpd.read_file(data / seaside.PEOPLE).get_coordinates().to_numpy()[::3]
    exits = gpd.read_file(data / seaside.SHELTERS).get_coordinates().to_numpy()
    keys = {"path": data / seaside.ROADS, "classes": {"A20": {"free_speed": "45 mph"}}}
    ready_min = np.random.default_rng(1).uniform(0, 10, len(homes))
    return _evacuation(Roads.model_validate(keys), homes, exits, ready_min)


def arrivals_min(case: Evacuation, step_s: float, share_rerouting: float = 0) -> Floats:
    """When each car arrives, in this project's simulation."""
    segments = np.zeros(len(case.roads.streets.length_ft), WET_SEGMENT)
    dry = Water(segments, np.zeros(0, SPOT), np.zeros(0, KNOT), case.settings.wet_ft)
    cars = case.cars.copy()
    cars["reroutes"] = np.random.default_rng(2).random(len(cars)) < share_rerouting
    roadway = replace(case.roads.roadway, step_min=step_s / 60)
    groups = simulate(roadway, dry, case.roads.goal_min(), cars).groups
    return np.asarray(groups["ended_min"][groups["fate"] == Fate.CLEARED])


def _print_row(label: str, runs: list[Floats], cars: int) -> None:
    """Several runs are given as their range."""
    ranks = np.ceil(np.array([0.5, 0.9, 1]) * cars).astype(int) - 1
    minutes = np.array([np.r_[np.sort(run), np.full(cars, np.inf)][ranks] for run in runs])
    cells = [
        " to ".join(dict.fromkeys(f"{value:.1f}" for value in (column.min(), column.max())))
        for column in minutes.T
    ]
    print(f"| {label} | {' | '.join(cells)} |", flush=True)


def compare(title: str, case: Evacuation, folder: Path) -> None:
    """Print a table of the minutes by which half, nine tenths and all of the cars are out."""
    cars = len(case.cars)
    print(f"\n{title}, {cars:,} cars\n\n| Model | Half | 90 % | Last |\n|---|---|---|---|")
    for step_s in (1, 2, 10, 30):
        _print_row(f"`roads`, steps of {step_s} s", [arrivals_min(case, step_s)], cars)
    _print_row("`roads`, 10 s, 80 % re-route", [arrivals_min(case, 10, 0.8)], cars)
    files = (
        sumo.write_network(folder, case.network, case.roads),
        sumo.write_cars(folder, case.roads, case.cars),
    )
    for label, mesoscopic in (("SUMO, microscopic", False), ("SUMO, mesoscopic", True)):
        runs = [sumo.arrivals_min(*files, mesoscopic=mesoscopic, seed=seed) for seed in _SEEDS]
        _print_row(label, runs, cars)


def main() -> None:
    """Seaside is left out unless its folder is given."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seaside", nargs="?", type=Path)
    data = parser.parse_args().seaside
    print(sumo.version())
    with TemporaryDirectory() as scratch:
        compare("The bottleneck", bottleneck(Path(scratch)), Path(scratch))
        if data is not None:
            compare("Seaside with no water", dry_seaside(data.absolute()), Path(scratch))


if __name__ == "__main__":
    main()
