"""What `fia run` is timed against: `python benchmarks/rivals.py NAME FOLDER OUT`.

Each imports only what it needs, and nothing of fia-pipeline.
"""

import sys
from pathlib import Path

DEPTH, ARRIVAL, STRUCTURES = "Depth (Max).tif", "Arrival Time (2ft hrs).tif", "structures.gpkg"


def floor(folder: Path, out: Path) -> None:
    """Only the I/O: read the points, decode both grids once, write the points with 16 columns."""
    import numpy as np
    import pyarrow as pa
    import pyogrio
    import rasterio

    meta, table = pyogrio.read_arrow(folder / STRUCTURES)
    for name in (DEPTH, ARRIVAL):
        with rasterio.Env(GDAL_CACHEMAX=32 * 2**20), rasterio.open(folder / name) as grid:
            for top in range(0, grid.height, 512):
                for left in range(0, grid.width, 1024):
                    grid.read(1, window=((top, top + 512), (left, left + 1024)))
    values = pa.array(np.random.default_rng(1).random(len(table)))
    for number in range(16):
        table = table.append_column(f"result_{number}", values)
    pyogrio.write_arrow(
        table,
        out / "floor.gpkg",
        geometry_name=meta["geometry_name"],
        geometry_type="Point",
        crs=meta["crs"],
    )


def textbook(folder: Path, out: Path) -> None:
    """The script that a GIS course would write, as far as the distance to safety."""
    import geopandas as gpd
    import rasterio
    import shapely
    from rasterio import features

    with rasterio.open(folder / DEPTH) as depth, rasterio.open(folder / ARRIVAL) as arrival:
        points = gpd.read_file(folder / STRUCTURES).to_crs(depth.crs)
        places = list(zip(points.geometry.x, points.geometry.y, strict=True))
        points["depth"] = [value[0] for value in depth.sample(places)]
        points["arrival"] = [value[0] for value in arrival.sample(places)]
        deep = depth.read(1) >= 2
        shapes = features.shapes(deep.astype("uint8"), mask=deep, transform=depth.transform)
        polygons = [shapely.geometry.shape(shape) for shape, _ in shapes]
    rings = gpd.GeoDataFrame(geometry=shapely.get_rings(polygons), crs=points.crs)
    nearest = gpd.sjoin_nearest(points[points["depth"] >= 2], rings, distance_col="distance")
    points["distance"] = nearest["distance"].groupby(level=0).first()
    points.to_file(out / "textbook.gpkg")


def damagescanner(folder: Path, out: Path) -> None:
    """Depth and damage alone, with the damagescanner package."""
    import geopandas as gpd
    import pandas as pd
    from damagescanner.vector import VectorScanner

    points = gpd.read_file(folder / STRUCTURES)
    points["object_type"] = "house"
    curves = pd.DataFrame({"house": [0.0, 0.5, 0.8]}, index=[0.0, 5.0, 16.0])
    damage = VectorScanner(folder / DEPTH, points, curves, {"house": 200_000.0})
    if not damage["damage"].sum() > 0:
        raise SystemExit("damagescanner found no damage, so its time means nothing")
    damage[["damage", "geometry"]].to_file(out / "damagescanner.gpkg")


if __name__ == "__main__":
    rivals = {rival.__name__: rival for rival in (floor, textbook, damagescanner)}
    rivals[sys.argv[1]](Path(sys.argv[2]), Path(sys.argv[3]))
