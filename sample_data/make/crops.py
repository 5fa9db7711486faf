"""Land cover on the Cropland Data Layer's own cells, with its class codes."""

from typing import Any

import numpy as np
from rasterio.transform import array_bounds, from_origin
from rasterio.warp import reproject, transform_bounds
from scipy import ndimage

from . import grid, layout
from .grid import EAST_FT, NORTH_FT, Floats, Ints, blur, noise
from .terrain import Valley

CRS = "EPSG:5070"
CELL_M = 30
CORN, SOYBEANS, WINTER_WHEAT, ALFALFA, FALLOW = 1, 5, 24, 36, 61
WATER, OPEN_DEVELOPED, LOW_DEVELOPED, MEDIUM_DEVELOPED = 111, 121, 122, 123
EVERGREEN, SHRUBLAND, PASTURE, WOODY_WETLAND = 142, 152, 176, 190
COLOURS = {
    0: (0, 0, 0), CORN: (255, 210, 0), SOYBEANS: (40, 115, 0), WINTER_WHEAT: (165, 110, 0),
    ALFALFA: (255, 165, 225), FALLOW: (190, 190, 120), WATER: (75, 110, 165),
    OPEN_DEVELOPED: (175, 175, 175), LOW_DEVELOPED: (155, 155, 155),
    MEDIUM_DEVELOPED: (125, 125, 125), EVERGREEN: (145, 200, 145), SHRUBLAND: (200, 215, 160),
    PASTURE: (230, 255, 190), WOODY_WETLAND: (125, 175, 175),
}  # fmt: skip
FIELD_SHARES = {
    CORN: 0.27, SOYBEANS: 0.18, WINTER_WHEAT: 0.19, ALFALFA: 0.21, FALLOW: 0.04, PASTURE: 0.11,
}  # fmt: skip
FORTY_ACRES_FT = 1320


def make_cropland(rng: np.random.Generator, valley: Valley, points: Floats) -> tuple[Ints, Any]:
    """The classes and their transform; 0, the layer's background, beyond the terrain."""
    cover = np.full(grid.SHAPE, PASTURE, dtype=np.uint8)
    rugged = blur(valley.slope, 120) + 0.03 * noise(rng, 500)
    cover[rugged > 0.13] = SHRUBLAND
    cover[rugged > 0.24] = EVERGREEN
    arable = (blur(valley.slope, 60) < 0.06) & (valley.height_ft < 35)
    arable &= valley.station_ft > layout.CANYON_MOUTH_FT + 1500
    arable = ndimage.binary_opening(arable, iterations=4)
    cover[arable] = _fields(rng)[arable]
    cover[valley.river_distance_ft < 220 + 70 * noise(rng, 600)] = WOODY_WETLAND

    count = np.zeros(grid.SHAPE)
    np.add.at(count, grid.cells(points), 1)
    per_acre = blur(count, 130) * 43_560 / grid.CELL_FT**2
    roads = ndimage.binary_dilation(grid.burn([layout.road(1), layout.road(-1)]))
    cover[roads | (per_acre > 0.45)] = OPEN_DEVELOPED
    cover[per_acre > 1.2] = LOW_DEVELOPED
    cover[per_acre > 2.9] = MEDIUM_DEVELOPED
    cover[valley.reservoir | (valley.river_distance_ft < 65)] = WATER
    return _to_albers(cover)


def _fields(rng: np.random.Generator) -> Ints:
    """Forty-acre squares, some of them halved one way or the other."""
    row, south = np.divmod(NORTH_FT.astype(int), FORTY_ACRES_FT)
    column, west = np.divmod(EAST_FT.astype(int), FORTY_ACRES_FT)
    squares = (row.max() + 1, column.max() + 1)
    cut = rng.integers(3, size=squares)[row, column]
    half = np.choose(cut, [0, south * 2 // FORTY_ACRES_FT, west * 2 // FORTY_ACRES_FT])
    planted = rng.choice(list(FIELD_SHARES), (*squares, 2), p=list(FIELD_SHARES.values()))
    fields: Ints = planted[row, column, half]
    return fields


def _to_albers(cover: Ints) -> tuple[Ints, Any]:
    bounds = transform_bounds(grid.CRS, CRS, *array_bounds(*grid.SHAPE, grid.TRANSFORM))
    west, south, east, north = (int(edge // CELL_M) for edge in bounds)
    # The published layer's cell edges fall on odd multiples of 15 m.
    transform = from_origin((west - 0.5) * CELL_M, (north + 1.5) * CELL_M, CELL_M, CELL_M)
    classes = np.zeros((north - south + 2, east - west + 2), dtype=np.uint8)
    reproject(
        cover, classes, src_transform=grid.TRANSFORM, src_crs=grid.CRS, dst_transform=transform,
        dst_crs=CRS,
    )  # fmt: skip
    return classes, transform
