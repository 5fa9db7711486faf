"""`buildings_cut_out`: which holes are buildings, and the depths with those filled.

A ring levee and a steep island make holes too. Footprints tell them from buildings. Without
footprints, a hole's size, its shape and the structures in it must. The limits here are all ours.
"""

from functools import partial
from pathlib import Path

import numpy as np
import shapely
from affine import Affine
from rasterio import features

from fia_pipeline.arrays import Bools, Floats, Geometries
from fia_pipeline.errors import InputError
from fia_pipeline.formats.crs import transform_geometries, transform_xy
from fia_pipeline.formats.raster.ground import Ground
from fia_pipeline.formats.raster.layout import Block, Layout
from fia_pipeline.formats.vector.reading import read_polygons
from fia_pipeline.hydraulics.grids.nearby import nearest_values
from fia_pipeline.hydraulics.holes import SMALL_FT, Holes, all_holes, hole_reach, in_feet
from fia_pipeline.hydraulics.protocol import DepthField, Places
from fia_pipeline.hydraulics.ras.elements import CRS_KEY
from fia_pipeline.hydraulics.scenario_files import ScenarioFiles

_LEAST_SQUARENESS = 0.65
"""Drawn in 80 cells or more, nearly all rectangles are over this, and ovals under it."""
_FEWEST_CELLS = 80
"""Fewer than these do not show a shape."""
_STEP_CELLS = 1.3
"""Bends smaller than this are only the steps that cells make in a straight wall."""
_MOST_SLENDER = 8.0
"""A hole whose length is more times its mean width is an embankment."""
_COVERED_SHARE = 0.9
"""The share of a hole's cells that must be within a cell of a footprint."""


def _squareness(shapes: Geometries, ground: Ground) -> Floats:
    """1 for an outline whose sides all meet at right angles, however it is turned; 0 for a circle.

    It is the mean of the sides' directions, by length, with each angle taken four times over.
    """
    parts, owner = shapely.get_parts(shapes, return_index=True)
    rings = shapely.simplify(shapely.get_exterior_ring(parts), _STEP_CELLS)
    corners, ring = shapely.get_coordinates(in_feet(rings, ground), return_index=True)
    is_side = ring[1:] == ring[:-1]
    dx, dy = np.diff(corners, axis=0)[is_side].T
    shape, length_ft, angle = owner[ring[1:][is_side]], np.hypot(dx, dy), 4 * np.arctan2(dy, dx)
    along = np.bincount(shape, length_ft * np.cos(angle))
    across = np.bincount(shape, length_ft * np.sin(angle))
    return np.asarray(np.hypot(along, across) / np.bincount(shape, length_ft))


def _like_buildings(holes: Holes, ground: Ground, cols: Floats, rows: Floats) -> Bools:
    """No slender hole is one. A large one needs square corners, and one occupied cell at most."""
    area_ft2 = shapely.area(in_feet(holes.shapes, ground))
    like: Bools = holes.length_ft**2 <= _MOST_SLENDER * area_ft2
    if (large := like & (holes.length_ft > SMALL_FT)).any():
        within = holes.at(cols, rows) >= 0
        cells = np.unique(np.floor(np.column_stack([cols, rows])[within]), axis=0)
        occupied_cells = np.bincount(holes.at(*cells.T), minlength=len(holes))
        like[large] = (
            (occupied_cells[large] <= 1)
            & (shapely.area(holes.shapes[large]) >= _FEWEST_CELLS)
            & (_squareness(holes.shapes[large], ground) >= _LEAST_SQUARENESS)
        )
    return like


def _read_footprints(path: Path, files: ScenarioFiles, layout: Layout) -> Geometries:
    """The footprints on the grid, in its columns and rows. A courtyard counts as building."""
    layer = read_polygons(
        path,
        layer=files.scenario.buildings_cut_out_layer,
        crs=files.scenario.crs,
        section="buildings_cut_out_",
        crs_key=CRS_KEY,
        notices=files.notices,
    )
    parts = shapely.get_parts(transform_geometries(layer.geometries, layer.crs, layout.crs))
    parts = shapely.transform(parts, lambda xy: np.column_stack(layout.to_cells(*xy.T)))
    parts = parts[np.isfinite(shapely.bounds(parts)).all(axis=1)]
    parts = parts[shapely.intersects(parts, shapely.box(0, 0, layout.width, layout.height))]
    if not len(parts):
        raise InputError(
            f"No footprint of {path}, which buildings_cut_out names, touches the depth grid. "
            "Check that both are of the same place, and that each has the right crs."
        )
    return np.asarray(shapely.polygons(shapely.get_exterior_ring(parts)))


def _under_footprints(holes: Holes, footprints: Geometries, layout: Layout) -> Bools:
    """The holes that footprints cover. A model's cells follow a wall only to within a cell."""
    near = np.unique(shapely.STRtree(footprints).query(holes.shapes, "dwithin", 1)[1])
    widened = shapely.buffer(footprints[near], 1, quad_segs=2)
    tree, covered = shapely.STRtree(widened), np.zeros(len(holes))
    for block in layout.blocks():
        rows, cols, hole = holes.cells(block)
        frame = shapely.box(block.col, block.row, block.col + block.width, block.row + block.height)
        if len(hole) and len(here := tree.query(frame)):
            built = features.rasterize(
                widened[here],
                out_shape=(block.height, block.width),
                transform=Affine.translation(block.col, block.row),
                dtype="uint8",
            )
            covered += np.bincount(hole, built[rows, cols], len(holes))
    return np.asarray(covered >= _COVERED_SHARE * shapely.area(holes.shapes))


def _wet_cell_numbers(field: DepthField, block: Block) -> Floats:
    rows, cols = np.indices((block.height, block.width))
    numbers = (rows + block.row) * field.layout.width + cols + block.col
    return np.where(field.read_ft(block)[0] > 0, numbers, np.nan)


class FilledHoles:
    """Depths with the water run on across each hole that is a building."""

    def __init__(
        self, unfilled: DepthField, files: ScenarioFiles, structures: Places | None
    ) -> None:
        self._unfilled, self.path, self.layout = unfilled, unfilled.path, unfilled.layout
        self.may_be_unknown = unfilled.may_be_unknown
        given, footprints = files.scenario.buildings_cut_out, None
        self.footprints_path = given if isinstance(given, Path) else None
        if self.footprints_path:
            footprints = _read_footprints(self.footprints_path, files, self.layout)
        self.footprints = footprints
        """In the grid's columns and rows."""
        ground = Ground(self.layout, self.path)
        holes = all_holes(unfilled, ground, unwalled_too=footprints is not None)
        cols, rows = self._cells(structures) if structures else (np.empty(0), np.empty(0))
        chosen = like = _like_buildings(holes, ground, cols, rows)
        if footprints is not None:
            chosen = _under_footprints(holes, footprints, self.layout)
        left = holes.walled & ~chosen
        self.filled, self.left = holes.only(chosen), holes.only(left)
        self.left_in_doubt = like[left] | (footprints is None)
        """Of the holes that are left, those that no footprints show to be something else."""

    def _cells(self, places: Places) -> tuple[Floats, Floats]:
        return self.layout.to_cells(*transform_xy(places.x, places.y, places.crs, self.layout.crs))

    def is_blank(self, block: Block) -> bool:
        """Whether a block is known to have no values, and no part of a filled hole."""
        return self._unfilled.is_blank(block) and not len(self.filled.cells(block)[0])

    def outside_model(self, cols: Floats, rows: Floats) -> Bools:
        """Which of these positions the model leaves out."""
        return self._unfilled.outside_model(cols, rows)

    def read_ft(self, block: Block) -> tuple[Floats, Bools | None]:
        """A block's depths, and its cells that are wet to an unknown depth."""
        depth_ft, unknown = self._unfilled.read_ft(block)
        rows, cols, hole = self.filled.cells(block)
        depth_ft[rows, cols] = self.filled.water_ft(hole, cols + block.col, rows + block.row)
        if unknown is not None:
            unknown[rows, cols] = False
        return depth_ft, unknown if unknown is not None and unknown.any() else None

    def at_the_water(self, places: Places) -> tuple[Places, Bools]:
        """The places, with each in a filled hole moved to the nearest wet cell; and which moved."""
        layout, (cols, rows) = self.layout, self._cells(places)
        moved = self.filled.at(cols, rows) >= 0
        if not moved.any():
            return places, moved
        read, reach = partial(_wet_cell_numbers, self._unfilled), hole_reach(layout, self.path)
        numbers = nearest_values(layout, read, cols[moved], rows[moved], reach)
        wet_rows, wet_cols = np.divmod(numbers, layout.width)
        x, y = places.x.astype(float), places.y.astype(float)
        x[moved], y[moved] = transform_xy(
            *layout.to_map(wet_cols + 0.5, wet_rows + 0.5), layout.crs, places.crs
        )
        return Places(x, y, places.crs), moved
