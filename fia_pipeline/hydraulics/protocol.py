"""What every source of hydraulics answers, for any places: structures, crops or a map's cells."""

import enum
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, TypeAlias

import numpy as np
from pyproj import CRS

from fia_pipeline.arrays import Bools, Floats
from fia_pipeline.flags import Flag, Flags
from fia_pipeline.formats.raster.grids import Grid
from fia_pipeline.formats.raster.layout import Block, Layout
from fia_pipeline.notices import Notice

BORROW_WITHIN_CELLS = 10
ARRIVAL_BORROWED = Flag(
    "arrival_borrowed",
    f"no arrival time in their own cell, so the nearest within {BORROW_WITHIN_CELLS} cells is used",
)

Depths: TypeAlias = Callable[[], Floats]
"""Gives the places' maximum depths. It may wait for another thread, so call it late."""


@dataclass(frozen=True)
class Places:
    """Points on the map; NaN where there is no location."""

    x: Floats
    y: Floats
    crs: CRS


class Ask(enum.Flag):
    """What is wanted of some places. A source may save the work of the rest."""

    ARRIVAL = enum.auto()
    BORROWED_ARRIVAL = enum.auto()
    """That of the ground nearby, where a deep place has none."""
    SHALLOW_ARRIVAL = enum.auto()
    FLOW = enum.auto()
    DURATION = enum.auto()


@dataclass(frozen=True, kw_only=True)
class Motion:
    """When the water comes to each place, and how it moves there.

    A value is NaN where the source does not know it, and a whole array None where the scenario
    has no source for it. Times are minutes from the failure.
    """

    arrival_min: Floats
    """When the water reaches the threshold depth; at a shallower place, when it does so nearby."""
    velocity_fps: Floats | None = None
    dv_ft2s: Floats | None = None
    """Maximum depth times maximum velocity, or the user's DV grid, as RCEM uses it."""
    instant_dv_ft2s: Floats | None = None
    """The largest depth times velocity at any one time, where a time series gives it."""
    collapse_dv_ft2s: Floats | None = None
    collapse_velocity_fps: Floats | None = None
    """What buildings must stand: from the user's grids, or else from the time series."""
    peak_min: Floats | None = None
    rise_in_5_min_ft: Floats | None = None
    """The rate of rise: the most that the water rises in five minutes."""
    duration_min: Floats | None = None
    still_wet: Bools | None = None
    """Where the duration is too short, because the model's run ends first."""
    earliest_min: float | None = None
    """The first arrival anywhere on an arrival grid."""
    interval_min: float | None = None
    """Between the time steps, where the times come from a time series."""
    flags: Flags = field(default_factory=dict)
    notices: Sequence[Notice] = ()


@dataclass(frozen=True)
class TimeSlab:
    """The water at some places, over a few consecutive time steps."""

    minutes: Floats
    """From the failure. They ascend through the slabs, and none is repeated."""
    depth_ft: Floats
    """By time step and place: 0 where dry, and NaN where unknown or off the grid."""
    speed_fps: Floats | None
    """The same for speed, or None where the source has no velocity through time."""


@dataclass(frozen=True, kw_only=True)
class Lineage:
    """Where a scenario's hydraulics come from, for messages, the report and the map."""

    arrival_origin: object
    unit_ft: float
    """The unit of the scenario's own grids of depth and elevation."""
    grids: dict[Path, Grid]
    """Once the scenario is over, these give only their headers and layouts."""
    rules: dict[str, str]
    """How values that no file gave were derived."""


class DepthField(Protocol):
    """Maximum depth on a grid of cells."""

    path: Path
    """The file to name in messages."""
    layout: Layout
    may_be_unknown: bool
    """Whether `read_ft` can return a mask."""

    def is_blank(self, block: Block) -> bool:
        """Whether a block is known, without reading it, to have no values."""

    def read_ft(self, block: Block) -> tuple[Floats, Bools | None]:
        """A block's depths, and the cells whose depth is unknown, if it has any.

        Any other cell that is NaN, 0 or negative is dry. An unknown cell is NaN where it has water
        but no terrain, and negative where the model has no stage for it.
        """

    def outside_model(self, cols: Floats, rows: Floats) -> Bools:
        """Which of these positions the model leaves out.

        That ground reads as dry and is safe to go to, but a structure on it has no known depth.
        """


def sample_depth(field: DepthField, cols: Floats, rows: Floats) -> Floats:
    """The depth at any positions: 0 where dry, NaN where unknown or off the grid."""
    depth_ft = np.full(len(cols), np.nan)
    for block, index, row, col in field.layout.by_block(cols, rows):
        depth_ft[index] = 0
        if len(index) and not field.is_blank(block):
            depth, unknown = field.read_ft(block)
            depth_ft[index] = np.fmax(depth[row, col], 0)
            if unknown is not None:
                depth_ft[index[unknown[row, col]]] = np.nan
    return depth_ft


class Hydraulics(Protocol):
    """A scenario's files, which stay open until all its work is done."""

    lineage: Lineage

    def max_depth(self) -> DepthField:
        """The greatest depth everywhere. Places are given in its coordinate system."""

    def at(self, places: Places, depth_ft: Depths, ask: Ask) -> Motion:
        """When the water reaches each place, and how it moves there."""

    def series(self, places: Places, depth_ft: Floats) -> Iterator[TimeSlab]:
        """Every time step, also those before the failure, in slabs of a bounded size.

        `depth_ft` is the places' maximum depths, from `max_depth`. Summary grids yield nothing.
        """


def zero_where_known(depth_ft: Floats) -> Floats:
    """The value that any measure of the flood has on dry ground; NaN where depth is unknown."""
    return np.where(np.isnan(depth_ft), np.nan, 0.0)
