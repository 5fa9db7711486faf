"""Small real runs that turn every feature on, and the names in what they write."""

import csv
import json
import sqlite3
from collections import defaultdict
from contextlib import closing

import geopandas as gpd
import numpy as np
import shapely

from tests.damage.test_crops import BUDGETS, plant
from tests.damage.test_indirect import add_counties
from tests.support.studies import (
    CELL,
    CRS,
    NORTH,
    WEST,
    add_areas,
    house_study,
    structures,
    valley_depth,
    write_grid,
)


def _write_layer(path, shapes, **columns):
    placed = shapely.transform(shapes, lambda cells: [WEST, NORTH] + cells * [CELL, -CELL])
    gpd.GeoDataFrame(columns, geometry=placed, crs=CRS).to_file(path)
    return path.name


def _scenario(folder, name, depth_ft):
    """A flood that rises to `depth_ft` and falls again, as a series of grids."""
    (folder / name).mkdir()
    for minute, share in ((0, 0), (20, 0.05), (40, 1), (60, 0)):
        write_grid(folder / name / f"depth {minute}.tif", valley_depth(depth_ft) * share)
        write_grid(folder / name / f"speed {minute}.tif", valley_depth(6) * share)
    return {
        "name": name,
        "probability": 1e-4,
        "depth_series": f"{name}/depth *.tif",
        "velocity_series": f"{name}/speed *.tif",
        "series_time_unit": "min",
        "depth_unit": "ft",
        "velocity_unit": "ft/s",
    }


def study_of_everything(folder):
    """Three houses, with every method, every kind of loss, and every what-if."""
    study = house_study(folder)
    values = {"val_struct": 2e5, "val_cont": 1e5, "val_vehic": 3e4}
    study.inventory(structures([7, 54, 80], 20.5, occtype="RES1-1SNB", **values))
    add_areas(study, East={"destinations": "Hill"})
    add_counties(study)
    plant(study, np.ones((8, 20)))
    (folder / "budgets.csv").write_text(BUDGETS)
    street = shapely.linestrings([[(98, 20), (60, 20)], [(60, 20), (2, 20)]])
    school = _write_layer(folder / "school.gpkg", shapely.points([(30, 19)]), name=["School"])
    study.settings |= {
        "methods": ["fia", "graham", "rcem", "dekay", "roads"],
        "scenarios": [
            _scenario(folder, "breach", 16) | {"baseline": "base"},
            _scenario(folder, "base", 4),
        ],
        "lethality": {"collapse": True, "limited_mobility": True},
        "graham": {"severity_by": "area", "three_hour_extent": "unattended"},
        "spillway": {},
        "roads": {
            "path": _write_layer(folder / "roads.gpkg", street),
            "destinations": _write_layer(
                folder / "hill.gpkg", shapely.points([(2, 20)]), name=["Hill"]
            ),
            "iterations": 2,
        },
        "facilities": {"path": school},
        "damage": {},
        "crops": {"cropland": "cdl.tif", "budgets": "budgets.csv", "flood_date": "20 May"},
        "uncertainty": {"iterations": 2, "issued": {"uniform": ["-1 h", "0 h"]}},
        "alternatives": [
            {"name": "Closed", "closed": _write_layer(folder / "closed.gpkg", street[:1])},
            {"name": "Stay", "stay_where_safe": True},
            {"name": "Stay in the west", "stay_where_safe": True, "areas": ["West"]},
        ],
        "output": {"grids": True},
    }
    return study


def keys_in(value):
    """The keys of a JSON value at every depth, as dotted names that pass over lists."""
    if isinstance(value, list):
        return set().union(*map(keys_in, value))
    if isinstance(value, dict):
        return {*value, *(f"{key}.{inner}" for key in value for inner in keys_in(value[key]))}
    return set()


def header(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return set(next(csv.reader(file)))


def layer_columns(path):
    """The columns of each layer of a GeoPackage, less the format's own two."""
    with closing(sqlite3.connect(path)) as database:
        layers = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
        query = "SELECT name FROM pragma_table_info(?)"
        return {
            layer: {name for (name,) in database.execute(query, [layer])} - {"fid", "geom"}
            for layer in layers
        }


def names_in(*folders):
    """Files, layers, columns and keys, by the place that holds them."""
    found = defaultdict(set)
    for path in (path for folder in folders for path in folder.iterdir() if path.is_file()):
        found["files"].add(path.name)
        if path.suffix == ".csv":
            found[path.name] |= header(path)
        elif path.suffix == ".json":
            found[path.name] |= keys_in(json.loads(path.read_text(encoding="utf-8")))
        elif path.suffix == ".gpkg":
            for layer, columns in layer_columns(path).items():
                found["layers"].add(layer)
                found[layer] |= columns
    return found
