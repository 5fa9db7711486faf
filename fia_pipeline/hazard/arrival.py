"""Arrival times from a grid, and the rules for gaps that every source shares."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fia_pipeline import progress
from fia_pipeline.arrays import Bools, Floats
from fia_pipeline.errors import InputError
from fia_pipeline.flags import Flag
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.formats.grids import Grid
from fia_pipeline.hazard.arrival_clock import arrival_clock
from fia_pipeline.hazard.map_names import threshold_warnings
from fia_pipeline.hazard.nearby import nearest_values
from fia_pipeline.hazard.record import Motion, Places
from fia_pipeline.methods.lifesim import reaches
from fia_pipeline.methods.rcem import TIME_TOLERANCE_MIN
from fia_pipeline.study.scenario import Scenario

BORROW_WITHIN_CELLS = 10
_WIDER_SEARCHES = (BORROW_WITHIN_CELLS, 100, 1000)
LATE_MIN = 60.0
"""Ours: a flood that is nowhere deep within this time of the failure may be on another clock."""
_IMPOSSIBLE_MIN = 366 * 24 * 60.0

ARRIVAL_BORROWED = Flag(
    "arrival_borrowed",
    f"no arrival time in their own cell, so the nearest within {BORROW_WITHIN_CELLS} cells is used",
)
ARRIVAL_UNKNOWN = Flag(
    "arrival_unknown", "at the threshold depth with no arrival time, so given no warning time"
)
ARRIVAL_BEFORE_FAILURE = Flag(
    "arrival_before_failure", "at the threshold depth at or before the failure; that time is used"
)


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


def arrival_from_grid(
    grid: Grid,
    scenario: Scenario,
    places: Places,
    depth_ft: Callable[[], Floats],
    *,
    threshold_ft: float,
    shallow_too: bool,
    warnings: list[str],
) -> Motion:
    """Sample an arrival grid on its own cells. `depth_ft` is not called until it is read."""
    to_minutes = arrival_clock(scenario, grid.path, single=grid.is_single, warnings=warnings)
    warnings += threshold_warnings(grid.path, threshold_ft)
    cols, rows = grid.layout.to_cells(
        *transform_xy(places.x, places.y, places.crs, grid.layout.crs)
    )
    values, earliest = _read_all(grid, cols, rows)
    if scenario.arrival_dates:
        values[values == 0] = np.nan

    deep = reaches(depth_ft(), threshold_ft)
    lacking = deep & np.isnan(values)
    values[lacking] = nearest_values(
        grid, cols[lacking], rows[lacking], within_cells=BORROW_WITHIN_CELLS
    )
    arrival_min = to_minutes(values)
    if (wild := deep & (abs(arrival_min) > _IMPOSSIBLE_MIN)).any():
        days = arrival_min[wild][0] / 1440
        raise InputError(
            f"{grid.path} gives an arrival {abs(days):,.0f} days "
            f"{'after' if days > 0 else 'before'} the failure. If that marks missing cells, set it "
            f"as the file's nodata value. Otherwise check failure_time and arrival_unit, or "
            f"arrival_dates if it holds dates."
        )
    if np.isfinite(earliest) and (wait_min := to_minutes(np.array([earliest]))[0]) > LATE_MIN:
        warnings.append(
            f"Even the earliest arrival in {grid.path.name} is {wait_min / 60:.1f} h after the "
            "failure. HEC-RAS counts from the start of the simulation: unless failure_time is the "
            "time of the breach on that clock, warning times are too long."
        )
    for reach in _WIDER_SEARCHES if shallow_too else ():
        wanted = (depth_ft() > 0) & ~deep & np.isnan(values)
        values[wanted] = nearest_values(grid, cols[wanted], rows[wanted], within_cells=reach)
    return Motion(
        arrival_min=arrival_min,
        nearby_arrival_min=to_minutes(values) if shallow_too else None,
        flags={ARRIVAL_BORROWED: lacking & ~np.isnan(arrival_min)},
    )


def settle_arrivals(motion: Motion, deep: Bools, source: object) -> Motion:
    """Keep arrivals only where the threshold is reached, and flag the doubtful ones."""
    arrival_min = np.where(deep, motion.arrival_min, np.nan)
    unknown = deep & np.isnan(arrival_min)
    if unknown.sum() > deep.sum() / 2:
        raise InputError(
            f"{unknown.sum():,} of the {deep.sum():,} structures at the threshold depth have no "
            f"arrival time in {source}, so it does not match the depth grid. "
            "Take both from the same plan."
        )
    # The margin keeps a float32 grid in hours from landing just after the failure.
    flags = {ARRIVAL_UNKNOWN: unknown, ARRIVAL_BEFORE_FAILURE: arrival_min <= TIME_TOLERANCE_MIN}
    return replace(motion, arrival_min=arrival_min, flags={**motion.flags, **flags})
