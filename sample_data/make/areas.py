"""Five impact areas that tile the valley: three reaches, and the town on each bank."""

import geopandas as gpd
import numpy as np
import shapely
from rasterio.features import shapes
from shapely.geometry import shape
from shapely.ops import split

from .grid import CRS, HEIGHT_FT, LOCAL_TRANSFORM, ORIGIN_FT, WIDTH_FT, Floats, Mask
from .layout import CANYON_MOUTH_FT, TOWN_FT, place
from .terrain import Valley

NAMES = ["Canyon", "Upper Valley", "Town North", "Town South", "Lower Valley"]
DIVIDES_FT = (CANYON_MOUTH_FT, TOWN_FT - 4700, TOWN_FT + 4700)


def make_areas(valley: Valley, wet: Mask, points: Floats) -> gpd.GeoDataFrame:
    flood = [shape(part) for part, _ in shapes(wet.astype(np.uint8), wet, 4, LOCAL_TRANSFORM)]
    # Growing far and shrinking back most of the way leaves a margin with a rounded outline.
    contents = [*shapely.simplify(flood, 60), *shapely.points(points)]
    covered = shapely.union_all(shapely.buffer(contents, 1500))
    outline = shapely.Polygon(covered.exterior).buffer(-1100).simplify(25)
    rest = outline & shapely.box(0, 0, WIDTH_FT, HEIGHT_FT)

    reaches = []
    for station_ft in DIVIDES_FT:
        divide = shapely.LineString(place([station_ft] * 2, [-7500, 7500]))
        upstream, rest = sorted(split(rest, divide).geoms, key=lambda part: part.centroid.x)
        reaches.append(upstream)
    banks = split(reaches.pop(), shapely.LineString(valley.river).simplify(15)).geoms
    north_first = sorted(banks, key=lambda part: -part.centroid.y)

    # Rebuilt from their common edges, neighbours share every vertex and so cannot overlap.
    rough = [*reaches, *north_first, rest]
    faces = shapely.polygonize([shapely.union_all(shapely.boundary(rough), grid_size=1)]).geoms
    polygons = [
        shapely.union_all([face for face in faces if area.contains(face.point_on_surface())])
        for area in rough
    ]
    placed = shapely.transform(polygons, lambda xy: xy + ORIGIN_FT)
    return gpd.GeoDataFrame({"Name": NAMES}, geometry=placed, crs=CRS)
