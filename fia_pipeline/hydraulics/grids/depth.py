"""Maximum depth, block by block: from a depth grid, or from a water surface and a terrain."""

from pathlib import Path
from typing import Protocol

import numpy as np

from fia_pipeline.arrays import Bools, Floats
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.formats.raster.grids import Grid
from fia_pipeline.formats.raster.layout import Block, Layout

_MAX_TERRAIN_CELLS = 16_000_000


class GridValues(Protocol):
    """A grid, or the maximum of a series of grids."""

    path: Path
    layout: Layout

    def is_blank(self, block: Block) -> bool:
        """Whether a block is known to have no values."""

    def read(self, block: Block, *, negatives_matter: bool = True) -> Floats:
        """A new array of a block's values, NaN where missing."""


class DepthGrid:
    """A grid of depths."""

    may_be_unknown = False

    def __init__(self, grid: GridValues, unit_ft: float) -> None:
        self.path, self.layout = grid.path, grid.layout
        self._grid, self._unit_ft = grid, unit_ft

    def is_blank(self, block: Block) -> bool:
        """Whether a block is known to have no values."""
        return self._grid.is_blank(block)

    def outside_model(self, cols: Floats, rows: Floats) -> Bools:
        """A map does not say where its model ends."""
        return np.zeros(len(cols), bool)

    def read_ft(self, block: Block) -> tuple[Floats, None]:
        """A block's depths."""
        depth = self._grid.read(block, negatives_matter=False)
        if self._unit_ft != 1:
            with np.errstate(over="ignore"):  # -3.4e38, a common nodata, stays dry as -inf
                depth *= self._unit_ft
        return depth, None


class SurfaceOverTerrain:
    """A water surface, less the terrain at the centre of each of its cells."""

    may_be_unknown = True

    def __init__(self, surface: GridValues, terrain: Grid, unit_ft: float) -> None:
        self.path, self.layout = surface.path, surface.layout
        self._surface, self._terrain, self._unit_ft = surface, terrain, unit_ft
        x, y = self.layout.corners()
        here = np.array(terrain.layout.to_cells(x, y))
        there = terrain.layout.to_cells(*transform_xy(x, y, self.layout.crs, terrain.layout.crs))
        self._same_map = np.allclose(here, there, rtol=0, atol=1e-4)
        self._aligned = self._same_map and all(
            grid.layout.transform.b == grid.layout.transform.d == 0 for grid in (surface, terrain)
        )

    def is_blank(self, block: Block) -> bool:
        """Whether a block is known to have no water surface."""
        return self._surface.is_blank(block)

    def outside_model(self, cols: Floats, rows: Floats) -> Bools:
        """A map does not say where its model ends."""
        return np.zeros(len(cols), bool)

    def read_ft(self, block: Block) -> tuple[Floats, Bools | None]:
        """A block's depths, and its cells with water but no terrain."""
        surface = self._surface.read(block)
        wet = ~np.isnan(surface)
        if not wet.any():
            return surface, None
        ground = self._aligned_terrain(block) if self._aligned else None
        if ground is None:
            ground = self._terrain_under(block, wet)
        unknown = wet & np.isnan(ground)
        depth_ft = (surface - ground) * self._unit_ft
        if surface.dtype != ground.dtype:
            # A surface that lies on the ground is dry, though only one of the two was rounded.
            depth_ft[surface.astype(np.float32) == ground.astype(np.float32)] = 0
        return depth_ft, unknown if unknown.any() else None

    def _aligned_terrain(self, block: Block) -> Floats | None:
        """Where rows and columns are parallel, each can be looked up once."""
        ours, theirs = self.layout.transform, self._terrain.layout
        x = ours.c + ours.a * (np.arange(block.width) + block.col + 0.5)
        y = ours.f + ours.e * (np.arange(block.height) + block.row + 0.5)
        cols, rows = (np.floor(cells).astype(np.int64) for cells in theirs.to_cells(x, y))
        col, row = cols.clip(0, theirs.width - 1), rows.clip(0, theirs.height - 1)
        needed = Block(int(row.min()), int(col.min()), int(np.ptp(row)) + 1, int(np.ptp(col)) + 1)
        if needed.height * needed.width > _MAX_TERRAIN_CELLS:
            return None
        ground: Floats = self._terrain.read(needed)[row - needed.row][:, col - needed.col]
        ground[row != rows] = np.nan
        ground[:, col != cols] = np.nan
        return ground

    def _terrain_under(self, block: Block, wet: Bools) -> Floats:
        rows, cols = np.nonzero(wet)
        x, y = self.layout.to_map(cols + (block.col + 0.5), rows + (block.row + 0.5))
        if not self._same_map:
            x, y = transform_xy(x, y, self.layout.crs, self._terrain.layout.crs)
        ground = np.full(wet.shape, np.nan)
        ground[rows, cols] = self._terrain.sample(*self._terrain.layout.to_cells(x, y))
        return ground
