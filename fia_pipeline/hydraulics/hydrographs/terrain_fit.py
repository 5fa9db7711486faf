"""How a terrain lies against a model's own ground and water, from a sample of places."""

import numpy as np
import shapely

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.formats.raster.grids import Grid
from fia_pipeline.formats.raster.layout import Block, Layout
from fia_pipeline.hydraulics.describing.plan_checks import CellGaps
from fia_pipeline.hydraulics.hydrographs.hydraulic_model import HydraulicModel
from fia_pipeline.hydraulics.hydrographs.on_grid import MeshSurface
from fia_pipeline.hydraulics.ras.elements import Geometry

_PATCHES = 12
"""A 2D area is sampled in this many patches, so that little of a large terrain is read."""
_LEAST_REACH, _GREATEST_REACH = 16, 512
"""From a patch's middle to its side, in the terrain's cells."""
_SECTIONS, _POINTS_ON_SECTION = 12, 50


def _spread(count: int, most: int) -> list[int]:
    """Up to `most` of `count` indices, evenly spaced."""
    taken = min(count, most)
    return [int((n + 0.5) * count / taken) for n in range(taken)]


def _patch(box: Floats, layout: Layout) -> Block:
    """The terrain around a cell of the model, some five such cells wide."""
    reach = int(np.clip(2.5 * (box[2:] - box[:2]).max(), _LEAST_REACH, _GREATEST_REACH))
    col, row = ((box[:2] + box[2:]) / 2).astype(int).tolist()
    top, left = max(row - reach, 0), max(col - reach, 0)
    bottom, right = min(row + reach, layout.height), min(col + reach, layout.width)
    return Block(top, left, bottom - top, right - left)


def _within(boxes: Floats, block: Block) -> Ints:
    across = (boxes[0] >= block.col) & (boxes[2] <= block.col + block.width)
    return np.flatnonzero(across & (boxes[1] >= block.row) & (boxes[3] <= block.row + block.height))


def _least_around(ground: Floats) -> Floats:
    """The least of each cell and its eight neighbours."""
    padded = np.pad(ground, 1, mode="edge")
    rows = np.fmin(np.fmin(padded[:-2], padded[1:-1]), padded[2:])
    return np.asarray(np.fmin(np.fmin(rows[:, :-2], rows[:, 1:-1]), rows[:, 2:]))


def _lowest_ground(surface: MeshSurface, ground: Floats, block: Block, cells: Ints) -> Floats:
    """Two rows: the least terrain in each of these cells, and in or beside it.

    A cell with any gap in the terrain gets NaN, since its lowest point may be in that gap.
    """
    cell, inside = surface.cells_in(block)
    inside &= np.isin(cell, cells)
    owner = np.searchsorted(cells, cell[inside])
    # On a coarse terrain, a small cell holds no centre, and takes the terrain under its own.
    cols, rows = surface.on_grid(surface.cells.mesh.centres[cells]).T
    row = (rows - block.row).astype(int).clip(0, block.height - 1)
    col = (cols - block.col).astype(int).clip(0, block.width - 1)
    lowest = np.full((2, len(cells)), np.inf)
    for least, values in zip(lowest, (ground, _least_around(ground)), strict=True):
        with np.errstate(invalid="ignore"):
            np.minimum.at(least, owner, values[inside])
        np.copyto(least, values[row, col], where=np.isinf(least))
    return lowest


def cell_gaps(surface: MeshSurface, terrain: Grid, unit_ft: float) -> CellGaps:
    """Compare the terrain with the lowest points of a sample of a 2D area's wet cells."""
    layout, real = terrain.layout, surface.cells.real
    on_terrain = _within(surface.boxes, Block(0, 0, layout.height, layout.width))
    wet = on_terrain[surface.wet[real[on_terrain]]]
    waiting = np.zeros(len(real), bool)
    waiting[wet] = True
    gaps_ft = np.empty((2, 0))
    for middle in wet[_spread(len(wet), _PATCHES)]:
        block = _patch(surface.boxes[:, middle], layout)
        whole = _within(surface.boxes, block)
        if len(new := whole[waiting[whole]]):
            waiting[new] = False
            lowest_ft = _lowest_ground(surface, terrain.read(block), block, real[new]) * unit_ft
            gaps_ft = np.hstack([gaps_ft, lowest_ft - surface.bed_ft[real[new]]])
    inside_ft, around_ft = gaps_ft[:, ~np.isnan(gaps_ft[0])]
    return CellGaps(area=surface.cells.mesh.name, inside_ft=inside_ft, around_ft=around_ft)


def section_gaps_ft(geometry: Geometry, terrain: Grid, unit_ft: float) -> Floats:
    """The terrain, less the model's own ground, along a sample of the cross-sections."""
    layout, along = terrain.layout, np.linspace(0, 1, _POINTS_ON_SECTION)
    pairs = ((section.line, section.profile) for section in geometry.sections)
    drawn = [(line, ground) for line, ground in pairs if line is not None and ground is not None]
    gaps_ft = np.empty(0)
    for line, profile in (drawn[n] for n in _spread(len(drawn), _SECTIONS)):
        points = shapely.line_interpolate_point(shapely.linestrings(line), along, normalized=True)
        x, y = transform_xy(shapely.get_x(points), shapely.get_y(points), geometry.crs, layout.crs)
        stations, elevations = profile.T
        own = np.interp(stations[0] + along * np.ptp(stations), stations, elevations)
        ground_ft = terrain.sample(*layout.to_cells(x, y)) * unit_ft
        gaps_ft = np.append(gaps_ft, ground_ft - own * (geometry.unit_ft or unit_ft))
    return gaps_ft[~np.isnan(gaps_ft)]


def stages_under_ground_ft(model: HydraulicModel, terrain: Grid, unit_ft: float) -> Floats:
    """How far the lowest stage is under the lowest terrain, at a sample of the cross-sections."""
    series, layout = model.results.sections, terrain.layout
    pairs = zip(model.geometry.sections, model.results.section_columns, strict=True)
    drawn = [(s.line, column) for s, column in pairs if s.line is not None and column >= 0]
    under_ft = []
    for line, column in (drawn[n] for n in _spread(len(drawn), _SECTIONS)):
        assert series is not None  # a section has a column of it
        x, y = transform_xy(line[:, 0], line[:, 1], model.geometry.crs, layout.crs)
        cols, rows = layout.to_cells(x, y)
        if not np.isfinite(cols + rows).all():
            continue
        cut = shapely.clip_by_rect(
            shapely.linestrings(cols, rows), 0, 0, layout.width, layout.height
        )
        ground = terrain.sample(*shapely.get_coordinates(shapely.segmentize(cut, 1)).T)
        if not np.isnan(ground).all():
            lowest_stage_ft = series.stage[:, column].min() * series.unit_ft
            under_ft.append(np.nanmin(ground) * unit_ft - lowest_stage_ft)
    return np.array(under_ft)
