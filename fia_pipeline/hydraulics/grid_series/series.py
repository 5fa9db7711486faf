"""One quantity through time, with no more than one of its files open at once."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError
from fia_pipeline.formats.crs import describe_crs
from fia_pipeline.formats.paths import require_file
from fia_pipeline.formats.raster.grids import Grid
from fia_pipeline.formats.raster.layout import Layout
from fia_pipeline.formats.raster.opening import open_grid
from fia_pipeline.formats.series_files import is_pattern, is_table, series_files
from fia_pipeline.hydraulics.describing.grid import GRID_KEYS, describe_grid, same_unit
from fia_pipeline.hydraulics.grid_series.steps import Step, from_bands, from_names, from_table
from fia_pipeline.hydraulics.ras.elements import CRS_KEY
from fia_pipeline.notices import Notices
from fia_pipeline.study.scenario import HydraulicFiles

_SAME_PLACE_CELLS = 0.01


def _cells(layout: Layout) -> str:
    west, south, east, north = layout.bounds
    return (
        f"{layout.width:,} by {layout.height:,} cells over x {west:,.9g} to {east:,.9g}, "
        f"y {south:,.9g} to {north:,.9g} in {describe_crs(layout.crs)}"
    )


def _same_cells(one: Layout, other: Layout) -> bool:
    if (one.width, one.height) != (other.width, other.height) or one.crs != other.crs:
        return False
    moved = np.subtract(one.to_cells(*other.corners()), one.to_cells(*one.corners()))
    return bool(abs(moved).max() < _SAME_PLACE_CELLS)


class GridSeries:
    """`quantity` is the key of one such grid, like "depth". `stack` holds the first step open."""

    def __init__(
        self, files: HydraulicFiles, quantity: str, stack: ExitStack, notices: Notices
    ) -> None:
        self.quantity, self._crs, unit = quantity, files.crs, files.series_time_unit
        self.path: Path = getattr(files, f"{quantity}_series")
        if is_pattern(self.path) or is_table(self.path):
            if series_files(self.path) == [self.path]:
                require_file(self.path)
            read = from_table if is_table(self.path) else from_names
            self.timeline = read(self.path, unit, notices)
            path = self.timeline.steps[0].path
            opening = open_grid(path, crs=self._crs, key=CRS_KEY, notices=notices)
            self.first = stack.enter_context(opening)
        else:
            self.first = stack.enter_context(
                open_grid(self.path, crs=self._crs, key=CRS_KEY, notices=notices, through_time=True)
            )
            self.timeline = from_bands(self.first, unit, notices)
        self.layout = self.first.layout
        self._checked = {self.first.path}
        self._stated = describe_grid(self.first).stated_units(GRID_KEYS[quantity][0])[:1]
        self._unit_file = self.first.path

    def _check(self, grid: Grid) -> None:
        if not _same_cells(self.layout, grid.layout):
            raise InputError(
                f"{grid.path} has {_cells(grid.layout)}, but {self.first.path.name} has "
                f"{_cells(self.layout)}. Export every time step over the same extent and cells."
            )
        for own in describe_grid(grid).stated_units(GRID_KEYS[self.quantity][0])[:1]:
            if not self._stated:
                self._stated, self._unit_file = [own], grid.path
            elif not same_unit(own.factor, self._stated[0].factor):
                raise InputError(
                    f"{grid.path} is in {own.unit}, but {self._unit_file.name} is in "
                    f"{self._stated[0].unit}. Export every time step in one unit."
                )
        self._checked.add(grid.path)

    @contextmanager
    def open(self, step: Step) -> Iterator[Grid]:
        """The grid that holds a step. It is checked the first time."""
        if step.path == self.first.path:
            yield self.first
            return
        checked = step.path in self._checked
        # The first step's notices stand for all of them.
        with open_grid(
            step.path, crs=self._crs, key=CRS_KEY, notices=Notices(), checked=checked
        ) as grid:
            if not checked:
                self._check(grid)
            yield grid

    def sample(self, step: Step, cols: Floats, rows: Floats) -> Floats:
        """One step's values at some positions, in the file's unit; NaN where it has none."""
        if not len(cols):
            return np.empty(0)
        with self.open(step) as grid:
            return grid.sample(cols, rows, band=step.band or 1)
