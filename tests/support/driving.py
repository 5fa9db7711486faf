"""Small road networks, to drive on directly or to add to a study."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS as Crs

from fia_pipeline.life_loss.roads.engine.records import KNOT, NONE, SPOT, WET_SEGMENT, Water
from fia_pipeline.life_loss.roads.engine.simulation import new_groups, simulate
from fia_pipeline.life_loss.roads.setup.flooded_roads import FloodedRoads
from fia_pipeline.life_loss.roads.setup.graph import map_roads
from fia_pipeline.network.model import Network
from fia_pipeline.network.streets import find_streets
from fia_pipeline.study.roads import Roads
from tests.support.studies import CELL, CRS, NORTH, WEST

MILE = 5280.0


class Streets:
    """Pieces given as (start node, end node, feet, class), with exits as {node: capacity}."""

    def __init__(self, pieces, exits, *, one_way=(), footpaths=(), **settings):
        settings = Roads.model_validate({"path": __file__, **settings})
        classes = settings.road_classes
        start, end, feet, names = (np.array(values) for values in zip(*pieces, strict=True))
        kinds = np.array([[kind.name for kind in classes].index(name) for name in names])
        each, nodes = np.arange(len(pieces)), np.arange(max(start.max(), end.max(), *exits) + 1)
        self.network = Network(
            path=Path("roads"),
            crs=Crs(CRS),
            lines=np.full(len(each), None),
            start=start,
            end=end,
            node_x=WEST + 7.0 * nodes,
            node_y=NORTH + 0.0 * nodes,
            length_ft=feet.astype(float),
            road_class=kinds,
            lanes=np.array([classes[kind].lanes for kind in kinds]),
            speed_fps=np.array([classes[kind].free_speed_mph for kind in kinds]) * MILE / 3600,
            one_way=np.isin(each, one_way),
            footpath=np.isin(each, footpaths),
            ramp=each < 0,
            bridge=each < 0,
            merged=each < 0,
            at_grade=each < 0,
            level=np.full(len(each), np.nan),
            offset_ft=np.full(len(each), np.nan),
            name=np.full(len(each), "", object),
            line=each,
        )
        exit_at = np.full(len(nodes), NONE)
        exit_at[list(exits)] = np.arange(len(exits))
        self.streets = find_streets(self.network, np.array(list(exits)))
        capacity = np.array(list(exits.values()), float)
        self.roads = map_roads(self.network, self.streets, settings, exit_at, capacity)
        self.flood({})

    def flood(self, depths_ft, minutes=(0,), speed_fps=0.0):
        """`depths_ft` gives some pieces' depths at each of the times, which may be their own."""
        piece = np.array(list(depths_ft), int)
        knots = np.zeros((len(piece), np.shape(minutes)[-1]), KNOT)
        knots["depth_ft"] = np.reshape(list(depths_ft.values()), knots.shape)
        knots["minutes"], knots["speed_fps"] = minutes, speed_fps
        spots = np.zeros(len(piece), SPOT)
        spots["to_ft"] = self.network.length_ft[piece]
        spots["first_knot"] = np.arange(len(piece)) * knots.shape[1]
        spots["end_knot"] = spots["first_knot"] + knots.shape[1]
        unused = (
            "cell_xy",
            "steps_min",
            "unknown",
            "spans",
            "assumed_spans",
            "long_spans",
            "marked_bridges",
            "assumed_bridges",
        )
        water = Water(np.zeros(0, WET_SEGMENT), spots, knots.ravel(), 0.1)
        flooded = FloodedRoads(water=water, piece=piece, **dict.fromkeys(unused))
        self.water = flooded.on_streets(self.network, self.streets)
        return self

    def drive(self, ready_min, piece=0, along=0.0, frame_min=None, goals=(), **fields):
        """Groups of 2.5 people who ford 1.2 ft, unless `fields` say otherwise."""
        groups = new_groups(np.size(ready_min))
        keys = np.random.default_rng(1).integers(2**62, size=len(groups))
        usual = {"ready_min": ready_min, "people": 2.5, "ford_ft": 1.2, "key": keys}
        for name, value in (usual | fields).items():
            groups[name] = value
        places = (np.broadcast_to(values, len(groups)) for values in (piece, along))
        segment, groups["feet"] = self.streets.locate(*places)
        groups["link"] = 2 * segment
        goal_min = self.roads.goal_min([np.array(goal) for goal in goals])
        return simulate(self.roads.roadway, self.water, goal_min, groups, frame_min=frame_min)

    def _middles(self):
        count = len(self.network)
        return self.streets.locate(np.arange(count), np.full(count, 0.5))[0]

    def vehicles(self, traffic):
        """Those that entered the segment at the middle of each piece, either way."""
        return traffic.loads["entered"].reshape(-1, 2).sum(axis=1)[self._middles()].tolist()

    def where(self, groups):
        """The piece on which each group ends, and the feet along it."""
        segment, backward = np.divmod(groups["link"].astype(int), 2)
        feet = np.where(backward, self.streets.length_ft[segment] - groups["feet"], groups["feet"])
        piece = self.streets.piece_at(segment, feet)
        return piece, abs(self.streets.marks_ft[segment] + feet - self.streets.piece_from_ft[piece])


def in_a_row(*stretches, first=0):
    """Pieces end to end, from stretches of (feet, class, number of pieces)."""
    pieces = [(feet / count, name) for feet, name, count in stretches for _ in range(count)]
    return [(first + n, first + n + 1, *piece) for n, piece in enumerate(pieces)]


def _on_map(cells):
    return [(WEST + CELL * col, NORTH - CELL * row) for col, row in cells]


def add_roads(study, lines=None, exits=((2, 20.5),), columns=None, **settings):
    """Roads through the valley's cells. By default, one runs west past the house to dry ground."""
    lines = [shapely.LineString(_on_map(line)) for line in lines or [[(99, 20.5), (1, 20.5)]]]
    columns = {"highway": "residential"} | (columns or {})
    frame = gpd.GeoDataFrame(columns, geometry=lines, crs=CRS, index=range(len(lines)))
    frame.to_file(study.folder / "roads.gpkg")
    study.settings["roads"] = {
        "path": "roads.gpkg",
        "iterations": 4,
        "what_if_iterations": 0,
    } | settings
    if exits:
        points = gpd.GeoDataFrame(geometry=shapely.points(_on_map(exits)), crs=CRS)
        points.to_file(study.folder / "exits.gpkg")
        study.settings["roads"]["destinations"] = "exits.gpkg"
    study.settings.setdefault("methods", ["roads"])
    return study
