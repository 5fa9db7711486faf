"""Where the structures stand, and what kind of neighbourhood each is in."""

import numpy as np
from scipy.spatial import KDTree

from . import layout
from .grid import CELL_FT, WIDTH_FT, Floats, Mask, cells, noise
from .layout import TOWN_FT, place
from .terrain import Valley

BLOCK_FT = (440, 330)
TOWN_RADII_FT = (4150, 5100)
HAMLET_FT = 17_500
CAMPGROUND_FT = 13_000


def make_sites(rng: np.random.Generator, valley: Valley) -> dict[str, Floats]:
    """Points by neighbourhood; the keys are those of `structures.MIXES`."""
    buildable = (valley.river_distance_ft > 170) & (valley.slope < 0.14) & valley.below_dam
    buildable &= valley.height_ft > 1.5
    sites = _town(rng, valley, buildable) | _canyon(rng, valley, buildable) | _farms(rng)
    return {
        name: _inside_cell(points)[buildable[cells(points)] & (points[:, 0] < WIDTH_FT - 600)]
        for name, points in sites.items()
    }


def _town(rng: np.random.Generator, valley: Valley, buildable: Mask) -> dict[str, Floats]:
    """Two rows of five lots to a block, thinning toward the edge and the river bottom."""
    column, row, lot, side = np.mgrid[-14:14, -20:20, -2:3, -1:2:2].reshape(4, -1)
    block = np.column_stack([column, row]) * BLOCK_FT
    local = block + np.column_stack([lot * 72, side * 85]) + rng.normal(0, 5, block.shape)
    left = layout.LEFT[int(TOWN_FT / layout.STEP_FT)]
    axes = np.array([[left[1], -left[0]], left])
    points, centres = (place(TOWN_FT, 0) + offsets @ axes for offsets in (local, block))

    outward = np.hypot(*((block - [0, 500]) / TOWN_RADII_FT).T)
    outward += 0.13 * noise(rng, 1100)[cells(centres)]
    height = valley.height_ft[cells(points)]
    share_built = np.interp(outward, [0.7, 1.0, 1.08], [0.95, 0.7, 0])
    share_built *= np.interp(height, [2.5, 6.5, 45, 70], [0.14, 1, 1, 0])
    built = (rng.random(len(points)) < share_built) & buildable[cells(points)]

    def around(along_ft: float, left_ft: float, half_size_ft: tuple[int, int]) -> Mask:
        inside: Mask = (np.abs(block - [along_ft, left_ft]) <= half_size_ft).all(axis=1)
        return inside

    downtown = around(0, 1980, (450, 340)) | around(0, -1800, (10, 500))
    works = around(2200, -1650, (450, 340))
    park = around(-1980, -1480, (230, 180))
    schools = around(-1320, 3630, (10, 10)) | around(880, -2310, (10, 10))
    return {
        "town": points[built & ~(downtown | works | park | schools)],
        "downtown": points[built & downtown],
        "works": points[built & works & (lot % 2 == 0)],
        "mobile homes": np.vstack([points[park], points[park] - 55 * left * side[park, None]]),
        "school": centres[schools & (lot == 0) & (side == 1)],
    }


def _canyon(rng: np.random.Generator, valley: Valley, buildable: Mask) -> dict[str, Floats]:
    def scatter(station_ft: int, length_ft: int, count: int) -> Floats:
        stations = rng.normal(station_ft, length_ft / 3, 600)
        points = place(stations, rng.uniform(-1100, 1100, 600))
        at = cells(points)
        return _spaced(points[buildable[at] & (valley.height_ft[at] < 60)], 85)[:count]

    return {"hamlet": scatter(HAMLET_FT, 1300, 36), "campground": scatter(CAMPGROUND_FT, 600, 6)}


def _farms(rng: np.random.Generator) -> dict[str, Floats]:
    """Houses along both valley roads, about half of them with a barn."""
    roads = np.vstack([layout.road(1), layout.road(-1)])
    houses = rng.choice(roads, 420) + rng.normal(0, 130, (420, 2))
    out_of_town = np.hypot(*(houses - place(TOWN_FT, 0)).T) > 4700
    houses = _spaced(houses[out_of_town], 190)
    farms = houses[::2]
    bearing = rng.uniform(0, 2 * np.pi, len(farms))
    return {
        "farm": houses,
        "barn": farms + 95 * np.column_stack([np.cos(bearing), np.sin(bearing)]),
    }


def _inside_cell(points: Floats) -> Floats:
    """Keep points off cell edges, where rounding their degrees could change the cell."""
    whole, part = np.divmod(points, CELL_FT)
    inside: Floats = whole * CELL_FT + part.clip(4, CELL_FT - 4)
    return inside


def _spaced(points: Floats, gap_ft: float) -> Floats:
    """The points, less each that lies within the gap of one kept before it."""
    keep = np.ones(len(points), dtype=bool)
    for first, second in sorted(KDTree(points).query_pairs(gap_ft)):
        keep[second] &= ~keep[first]
    return points[keep]
