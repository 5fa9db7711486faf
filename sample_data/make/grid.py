"""The sample's grid. Positions are in feet east and north of its south-west corner."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.features import rasterize
from rasterio.transform import from_origin
from scipy import ndimage
from scipy.spatial import KDTree

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

CRS = "EPSG:2256"  # NAD83 / Montana (ft)
ORIGIN_FT = np.array([2_100_000.0, 900_000.0])
CELL_FT = 40.0
ROWS, COLUMNS = SHAPE = (640, 1280)
WIDTH_FT, HEIGHT_FT = COLUMNS * CELL_FT, ROWS * CELL_FT
TRANSFORM = from_origin(ORIGIN_FT[0], ORIGIN_FT[1] + HEIGHT_FT, CELL_FT, CELL_FT)
LOCAL_TRANSFORM = from_origin(0, HEIGHT_FT, CELL_FT, CELL_FT)
EAST_FT, NORTH_FT = np.meshgrid(
    (np.arange(COLUMNS) + 0.5) * CELL_FT, HEIGHT_FT - (np.arange(ROWS) + 0.5) * CELL_FT
)


def cells(points: Floats) -> tuple[Ints, Ints]:
    """The row and column that hold each point; the nearest for a point off the grid."""
    rows = ((HEIGHT_FT - points[..., 1]) // CELL_FT).astype(int)
    columns = (points[..., 0] // CELL_FT).astype(int)
    return rows.clip(0, ROWS - 1), columns.clip(0, COLUMNS - 1)


def blur(values: Floats, radius_ft: float) -> Floats:
    blurred: Floats = ndimage.gaussian_filter(values, radius_ft / CELL_FT, mode="nearest")
    return blurred


def noise(rng: np.random.Generator, size_ft: float) -> Floats:
    """A smooth random field with a standard deviation of 1 and features about this wide."""
    spectrum = np.fft.rfft2(rng.standard_normal(SHAPE))
    field = np.fft.irfft2(ndimage.fourier_gaussian(spectrum, size_ft / CELL_FT / 2, n=COLUMNS))
    scaled: Floats = field / field.std()
    return scaled


def ramp(values: Floats, start: float, end: float) -> Floats:
    """0 before `start` and 1 after `end`, with a smooth step between."""
    share = np.clip((values - start) / (end - start), 0, 1)
    stepped: Floats = share * share * (3 - 2 * share)
    return stepped


def nearest(line: Floats) -> tuple[Floats, Ints]:
    """Each cell's distance in feet to a densely sampled line, and the vertex nearest to it."""
    rows, columns = cells(line)
    vertex = np.full(SHAPE, -1)
    vertex[rows, columns] = np.arange(len(line))
    rough, source = ndimage.distance_transform_edt(vertex < 0, CELL_FT, return_indices=True)
    distance, index = rough, vertex[tuple(source)]
    # Close to the line, distances between cell centres would show as steps along the banks.
    close = rough < 1500
    centres = np.column_stack([EAST_FT[close], NORTH_FT[close]])
    distance[close], index[close] = KDTree(line).query(centres)
    return distance, index


def burn(lines: list[Floats]) -> Mask:
    """The cells that the lines cross."""
    shapes = [shapely.LineString(line) for line in lines]
    crossed: Mask = rasterize(shapes, SHAPE, transform=LOCAL_TRANSFORM) > 0
    return crossed


def connected(mask: Mask, seeds: Mask) -> Mask:
    """The parts of `mask` that hold a seed."""
    labels, _ = ndimage.label(mask)
    return np.isin(labels, np.unique(labels[seeds & mask]))
