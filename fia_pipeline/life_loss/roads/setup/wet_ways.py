"""The water on the straight way between a place and its nearest road, which no road file shows."""

import numpy as np
import shapely

from fia_pipeline.arrays import Bools, Floats, sum_by
from fia_pipeline.flood.boundary.crossings import much_deeper_ft
from fia_pipeline.hydraulics.protocol import DepthField, sample_depth
from fia_pipeline.network.attaching import Joins
from fia_pipeline.network.model import Network
from fia_pipeline.network.vertices import numbered_within

_STEP_FT, _MOST_STEPS = 20.0, 200
"""Ours: the water is looked at this often along a way, and at most this many times."""


class WaysToRoads:
    """One for each of some joins. `x` and `y` are those of their points."""

    def __init__(
        self, network: Network, joins: Joins, x: Floats, y: Floats, field: DepthField
    ) -> None:
        on_road = shapely.line_interpolate_point(
            network.lines[joins.piece], joins.along, normalized=True
        )
        start, end = np.column_stack([x, y])[joins.point], shapely.get_coordinates(on_road)
        self._steps = np.ceil(joins.distance_ft / _STEP_FT).clip(1, _MOST_STEPS).astype(np.int64)
        self._way, step = numbered_within(self._steps + 1)
        share = step / self._steps[self._way]
        xy = start[self._way] + share[:, None] * (end - start)[self._way]
        self._depth_ft = np.nan_to_num(sample_depth(field, *field.layout.to_cells(*xy.T)))
        self._first, self._length_ft = np.flatnonzero(step == 0), joins.distance_ft

    def cross_deeper_water(self) -> Bools:
        """Those that cross much deeper water than there is at either end, such as the river."""
        at_ends_ft = np.maximum(
            self._depth_ft[self._first], self._depth_ft[self._first + self._steps]
        )
        deeper = self._depth_ft >= much_deeper_ft(at_ends_ft)[self._way]
        return np.bincount(self._way[deeper], minlength=len(self._steps)) > 0

    def feet_in(self, depth_ft: float) -> Floats:
        """How much of each is in water of this depth or more."""
        deep = sum_by(self._way, (self._depth_ft >= depth_ft).astype(float), len(self._steps))
        return np.asarray(deep / (self._steps + 1) * self._length_ft)
