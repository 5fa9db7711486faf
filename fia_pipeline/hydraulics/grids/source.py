"""A flood that is given as a map of depths, with a map of arrival times or a single time."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from fia_pipeline import progress
from fia_pipeline.arrays import Bools, Floats
from fia_pipeline.errors import InputError
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.formats.raster.grids import Grid
from fia_pipeline.formats.raster.layout import Block
from fia_pipeline.hydraulics.describing.grid import describe_grid, even_step
from fia_pipeline.hydraulics.describing.grid_checks import FILL_CODES
from fia_pipeline.hydraulics.grids.arrival_clock import arrival_clock, failure_minutes
from fia_pipeline.hydraulics.grids.nearby import nearest_values
from fia_pipeline.hydraulics.holes import hole_reach
from fia_pipeline.hydraulics.protocol import (
    ARRIVAL_BORROWED,
    BORROW_WITHIN_CELLS,
    Ask,
    DepthField,
    Depths,
    Motion,
    Places,
    TimeSlab,
    sample_depth,
)
from fia_pipeline.hydraulics.scenario_files import ScenarioFiles
from fia_pipeline.methods.lifesim import reaches
from fia_pipeline.notices import Notices

_WIDER_SEARCHES = (BORROW_WITHIN_CELLS, 100, 1000)
_MOST_PROBES = 8
"""The points along each side of a coarse arrival cell at which its depth is looked up."""
_NEVER_A_TIME = 9999
_IMPOSSIBLE_MIN = 366 * 24 * 60.0


def _read_all(grid: Grid, cols: Floats, rows: Floats) -> tuple[Floats, float]:
    """The value at each position, and the grid's smallest value over 0."""
    values, earliest = np.full(len(cols), np.nan), np.inf
    work = list(grid.layout.by_block(cols, rows))
    for block, index, row, col in progress.track(work, f"Reading {grid.path.name}"):
        if grid.is_blank(block):
            continue
        times = grid.read(block, negatives_matter=False)
        values[index] = times[row, col]
        earliest = float(np.min(times, where=times > 0, initial=earliest))
    # A clock that starts with the simulation has no negative times.
    values[values < 0] = np.nan
    return values, earliest


def _refuse_impossible(path: Path, arrival_min: Floats) -> None:
    if (wild := abs(arrival_min) > _IMPOSSIBLE_MIN).any():
        days = arrival_min[wild][0] / 1440
        raise InputError(
            f"{path} gives an arrival {abs(days):,.0f} days "
            f"{'after' if days > 0 else 'before'} the failure. If that marks missing cells, set it "
            f"as the file's nodata value. Otherwise check failure_time and arrival_unit, or "
            f"arrival_dates if it holds dates."
        )


class GridSource:
    """The arrival grid is sampled on its own cells."""

    def __init__(self, files: ScenarioFiles) -> None:
        self._scenario, self._threshold_ft = files.scenario, files.threshold_ft
        arrival = files.scenario.arrival
        self._depth = files.given_depth(files.unit_ft())
        self._arrival = files.grid(arrival) if isinstance(arrival, Path) else arrival or 0.0
        self.lineage = files.lineage(arrival, files.unit_ft(), {})

    def max_depth(self) -> DepthField:
        """The scenario's own map."""
        return self._depth

    def series(self, places: Places, depth_ft: Floats) -> Iterator[TimeSlab]:
        """Nothing, since summary grids have no time steps."""
        return iter(())

    def _gets_deep(self, grid: Grid, block: Block, wanted: Bools) -> Bools:
        """Which of these cells of the arrival grid reach the threshold depth, in any part."""
        ours, theirs = grid.layout, self._depth.layout
        if (ours.crs, ours.transform, ours.bounds) == (theirs.crs, theirs.transform, theirs.bounds):
            return wanted & reaches(self._depth.read_ft(block)[0], self._threshold_ft)
        corners = theirs.to_cells(
            *transform_xy(*ours.corners(Block(block.row, block.col, 1, 1)), ours.crs, theirs.crs)
        )
        deep = np.zeros_like(wanted)
        for count in dict.fromkeys(
            [1, int(np.clip(np.ceil(np.nan_to_num(np.ptp(corners[0]))), 1, _MOST_PROBES))]
        ):
            rows, cols = np.nonzero(wanted & ~deep)
            down, across = (np.indices((count, count)).reshape(2, -1) + 0.5) / count
            x, y = ours.to_map(
                (block.col + cols[:, None] + across).ravel(),
                (block.row + rows[:, None] + down).ravel(),
            )
            depth_ft = sample_depth(
                self._depth, *theirs.to_cells(*transform_xy(x, y, ours.crs, theirs.crs))
            )
            deep[rows, cols] = (
                reaches(depth_ft, self._threshold_ft).reshape(-1, count**2).any(axis=1)
            )
        return deep

    def _never_codes(self, grid: Grid) -> list[float]:
        """Values like 0 or 9999 that stand for "never": those that mostly lie outside the flood."""
        samples, codes = grid.samples(), []
        highest = max((float(values.max(initial=0)) for values in samples.values()), default=0)
        for code in {0.0, highest} & {0, *FILL_CODES}:
            counts = {block: np.count_nonzero(values == code) for block, values in samples.items()}
            if any(counts.values()):
                block = max(counts, key=counts.__getitem__)
                held = grid.read(block) == code
                if (
                    code >= _NEVER_A_TIME
                    or self._gets_deep(grid, block, held).sum() < held.sum() / 2
                ):
                    codes.append(code)
        return codes

    def _times(self, grid: Grid, codes: list[float], block: Block) -> Floats:
        """A block of the arrival grid. Its value at a cell that never gets deep is not a time."""
        values = grid.read(block)
        return np.where(
            self._gets_deep(grid, block, (values >= 0) & ~np.isin(values, codes)), values, np.nan
        )

    def at(self, places: Places, depth_ft: Depths, ask: Ask) -> Motion:
        """The arrival times. `depth_ft` is not called until their grid has been read."""
        scenario, grid, notices = self._scenario, self._arrival, Notices()
        if not isinstance(grid, Grid):
            return Motion(arrival_min=np.full(len(places.x), grid - failure_minutes(scenario)))
        if Ask.ARRIVAL not in ask:
            return Motion(arrival_min=np.full(len(places.x), np.nan))
        to_minutes = arrival_clock(scenario, describe_grid(grid), notices)
        cols, rows = grid.layout.to_cells(
            *transform_xy(places.x, places.y, places.crs, grid.layout.crs)
        )
        values, earliest = _read_all(grid, cols, rows)
        spread = describe_grid(grid).spread
        deep = reaches(depth_ft(), self._threshold_ft)
        codes = self._never_codes(grid)
        if scenario.arrival_dates:
            codes.append(0.0)
        elif 0 in codes and (values[deep] == 0).sum() > deep.sum() / 2 and len(spread.values) == 1:
            codes.remove(0)  # the whole flood is there from the start
        for code in set(codes).intersection(spread.values):
            message = f"{code:g} in {grid.path.name} stands for “never”, and was read as nodata."
            notices.assumption("arrival_fill_value", message)
        values[~deep | np.isin(values, codes)] = np.nan
        lacking, times = deep & np.isnan(values), partial(self._times, grid, codes)
        if Ask.BORROWED_ARRIVAL in ask:
            reach = max(
                BORROW_WITHIN_CELLS,
                hole_reach(grid.layout, grid.path) if scenario.buildings_cut_out else 0,
            )
            values[lacking] = nearest_values(
                grid.layout, times, cols[lacking], rows[lacking], reach
            )
        _refuse_impossible(grid.path, to_minutes(values))
        is_time = np.isfinite(earliest) and earliest not in codes
        earliest_min = float(to_minutes(np.array([earliest]))[0]) if is_time else None
        for reach in _WIDER_SEARCHES if Ask.SHALLOW_ARRIVAL in ask else ():
            wanted = (depth_ft() > 0) & ~deep & np.isnan(values)
            values[wanted] = nearest_values(grid.layout, times, cols[wanted], rows[wanted], reach)
        # RAS Mapper rounds each arrival up to an output step, which the values' spacing shows.
        ladder = np.setdiff1d(spread.above(0).values, codes)
        return Motion(
            arrival_min=to_minutes(values),
            earliest_min=earliest_min,
            interval_min=None
            if scenario.arrival_dates == "yyyymmddhhmm"
            else even_step(to_minutes(ladder)),
            flags={ARRIVAL_BORROWED: lacking & ~np.isnan(values)},
            notices=notices,
        )
