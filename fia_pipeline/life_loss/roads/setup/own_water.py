"""The arrival that a shallow place borrows from its own body of water, and not from a pond."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from fia_pipeline.arrays import Floats
from fia_pipeline.flood.record import Overview
from fia_pipeline.hydraulics.grids.nearby import least_of_nearest
from fia_pipeline.hydraulics.protocol import Places
from fia_pipeline.methods.lifesim import reaches

_TOUCHING = np.ones((3, 3), bool)


@dataclass(frozen=True)
class OwnWater:
    """Bodies of water are told apart on the flood's overview, which may be coarser than a cell."""

    overview: Overview
    wet_ft: float
    threshold_ft: float

    def arrivals_min(self, places: Places, ask: Callable[[Places, Floats], Floats]) -> Floats:
        """The nearest arrival in each place's own body of water; NaN where that has none.

        `ask` gives the arrivals at some places of some depths.
        """
        layout, depth_ft = self.overview.layout, self.overview.depth_ft
        body = ndimage.label(depth_ft >= np.float32(self.wet_ft), _TOUCHING)[0]
        cols, rows = layout.to_cells(places.x, places.y)
        col = cols.astype(np.int64).clip(0, layout.width - 1)
        row = rows.astype(np.int64).clip(0, layout.height - 1)
        own = body[row, col]
        if self.overview.step > 1:  # A place at the water's edge may lie in a dry coarse cell.
            own = np.where(own > 0, own, ndimage.maximum_filter(body, 3)[row, col])
        deep = reaches(depth_ft, self.threshold_ft)
        rim = deep & ~ndimage.binary_erosion(deep) & np.isin(body, own[own > 0])
        rim_row, rim_col = np.nonzero(rim)
        if not len(rim_row):
            return np.full(len(own), np.nan)
        centres = Places(*layout.to_map(rim_col + 0.5, rim_row + 0.5), layout.crs)
        minutes = ask(centres, depth_ft[rim].astype(float))
        if not (known := ~np.isnan(minutes)).any():
            return np.full(len(own), np.nan)
        # A third coordinate puts each body further from the others than the grid is wide.
        reach = layout.width + layout.height
        sources = np.column_stack([rim_row, rim_col, 2.0 * reach * body[rim]])[known]
        cells = np.column_stack([row, col, 2.0 * reach * own])
        return least_of_nearest(sources, minutes[known], cells, reach)
