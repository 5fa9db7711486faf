"""The flood at each structure: the one record that every source gives and every method takes."""

from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path

import numpy as np
from pyproj import CRS

from fia_pipeline.arrays import Bools, Floats, Geometries, Ints
from fia_pipeline.flags import Flags
from fia_pipeline.formats.layout import Layout


class Status(IntEnum):
    """What is known of a structure's place. Every input row has exactly one."""

    FLOODED = 0
    DRY = 1
    OUTSIDE_GRID = 2
    NO_LOCATION = 3


@dataclass(frozen=True)
class Places:
    """Points on the map; NaN where there is no location."""

    x: Floats
    y: Floats
    crs: CRS


@dataclass(frozen=True, kw_only=True)
class Motion:
    """When the water comes to each structure, and how it moves there.

    A value is NaN where the source does not know it, and a whole array None where the scenario
    has no source for it. Times are minutes from the failure.
    """

    arrival_min: Floats
    """When the water reaches the threshold depth."""
    nearby_arrival_min: Floats | None = None
    """For the empirical methods: also at shallower structures, from the nearest place with one."""
    velocity_fps: Floats | None = None
    dv_ft2s: Floats | None = None
    """Maximum depth times maximum velocity, or the user's DV grid, as RCEM uses it."""
    instant_dv_ft2s: Floats | None = None
    """The largest depth times velocity at any one time, where a time series gives it."""
    peak_min: Floats | None = None
    rise_in_5_min_ft: Floats | None = None
    """The rate of rise: the most that the water rises in five minutes."""
    duration_min: Floats | None = None
    interval_min: float | None = None
    """Between the time steps, where the times come from hydrographs."""
    flags: Flags = field(default_factory=dict)


@dataclass(frozen=True)
class Overview:
    """Every `step`-th cell of the depth grid, for maps and for looking along paths."""

    layout: Layout
    depth_ft: Floats
    step: int

    def wet_corners(self) -> tuple[Ints, Ints]:
        """The columns and rows of the four corners of the flood's extent, or else of the grid."""
        wet = self.depth_ft > 0
        wet = wet if wet.any() else ~wet
        rows, cols = (np.flatnonzero(wet.any(axis=axis))[[0, -1]] + [0, 1] for axis in (1, 0))
        return np.asarray(cols.repeat(2), int), np.tile(rows, 2)


@dataclass(frozen=True, kw_only=True)
class Routes:
    """The straight line from each structure to safety; NaN where there is none."""

    distance_ft: Floats
    safe_x: Floats
    safe_y: Floats


@dataclass(frozen=True, kw_only=True)
class Flood:
    """One scenario's flood. Arrays have one value for each row of the inventory."""

    places: Places
    """The structures, in the depth grid's coordinate system."""
    status: Ints
    depth_ft: Floats
    """0 where dry, NaN where unknown."""
    deep: Bools
    """At or over the threshold depth."""
    motion: Motion
    routes: Routes
    boundary: Geometries
    """Polygons of the area at or over the threshold depth, or the user's own."""
    inundated_ft2: float
    inundated_by_area_ft2: Floats
    overview: Overview
    flags: Flags
    grid_unit_ft: float
    """The unit of the scenario's own grids of depth and elevation."""
    grid_crs: dict[Path, CRS]
    rules: dict[str, str]
    """How values that no file gave were derived, for the report."""

    @property
    def flooded(self) -> Bools:
        """Where the depth is over 0."""
        return self.depth_ft > 0
