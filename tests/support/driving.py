"""Small road networks, to drive on directly or to add to a study."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS as Crs

from fia_pipeline.life_loss.roads.engine.records import DRIVING, NONE, WALKING, Water
from fia_pipeline.life_loss.roads.engine.simulation import new_groups, simulate
from fia_pipeline.life_loss.roads.setup.graph import map_roads
from fia_pipeline.methods.traffic import ROAD_CLASSES
from fia_pipeline.network.model import Network
from fia_pipeline.study.roads import Roads
from tests.support.studies import CELL, CRS, NORTH, WEST

MILE = 5280.0


class Streets:
    """Pieces given as (start node, end node, feet, class), with exits as {node: capacity}."""

    def __init__(self, pieces, exits, *, one_way=(), footpaths=(), **settings):
        start, end, feet, names = (np.array(values) for values in zip(*pieces, strict=True))
        kinds = np.array([[kind.name for kind in ROAD_CLASSES].index(name) for name in names])
        each, nodes = np.arange(len(pieces)), np.zeros(max(start.max(), end.max(), *exits) + 1)
        network = Network(
            path=Path("roads"),
            crs=Crs(CRS),
            lines=np.full(len(each), None),
            start=start,
            end=end,
            node_x=nodes,
            node_y=nodes,
            length_ft=feet.astype(float),
            road_class=kinds,
            lanes=np.array([ROAD_CLASSES[kind].lanes for kind in kinds]),
            speed_fps=np.array([ROAD_CLASSES[kind].free_speed_mph for kind in kinds]) * MILE / 3600,
            one_way=np.isin(each, one_way),
            footpath=np.isin(each, footpaths),
            bridge=each < 0,
            offset_ft=np.full(len(each), np.nan),
            name=np.full(len(each), "", object),
            line=each,
        )
        self.settings = Roads.model_validate({"path": __file__, **settings})
        capacity = np.array(list(exits.values()), float)
        self.roads = map_roads(network, self.settings, np.array(list(exits)), capacity)
        self.flood({})

    def flood(self, depths_ft, minutes=(0,), speed_fps=0.0):
        """`depths_ft` gives some pieces' depths at each of the times."""
        column = np.full(len(self.roads.tail) // 2, NONE)
        column[list(depths_ft)] = np.arange(len(depths_ft))
        depth = np.array(list(depths_ft.values()), "f4").reshape(-1, len(minutes)).T.copy()
        always = np.full(len(depths_ft), -np.inf)
        self.water = Water(
            column, np.array(minutes, float), depth, np.full_like(depth, speed_fps), always
        )
        return self

    def drive(self, ready_min, piece=0, along=0.0, frame_min=None, **fields):
        """Groups of 2.5 people who ford 1.2 ft, unless `fields` say otherwise."""
        groups = new_groups(np.size(ready_min))
        for name, value in {
            "ready_min": ready_min,
            "people": 2.5,
            "ford_ft": 1.2,
            **fields,
        }.items():
            groups[name] = value
        piece, along = (np.broadcast_to(v, len(groups)) for v in (piece, along))
        for mode in (DRIVING, WALKING):
            own = groups["walks"] == (mode == WALKING)
            link, feet, minutes = self.roads.join(piece[own], along[own], mode)
            groups["link"][own], groups["feet"][own] = link, feet
            groups["too_late_min"][np.flatnonzero(own)[np.isinf(minutes)]] = -np.inf
        return simulate(self.roads, self.water, self.settings, groups, frame_min)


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
    study.settings["roads"] = {"path": "roads.gpkg", "iterations": 4} | settings
    if exits:
        points = gpd.GeoDataFrame(geometry=shapely.points(_on_map(exits)), crs=CRS)
        points.to_file(study.folder / "exits.gpkg")
        study.settings["roads"]["destinations"] = "exits.gpkg"
    study.settings.setdefault("methods", ["roads"])
    return study
