"""Signs that a depth grid, or its pairing with the inventory, is not what the study says it is."""

from pathlib import Path

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError
from fia_pipeline.flood.scan import SHALLOW_FT, Wetness
from fia_pipeline.formats.crs import describe_crs, transform_xy
from fia_pipeline.formats.raster.layout import Layout
from fia_pipeline.hydraulics.describing.map_names import name_of
from fia_pipeline.hydraulics.protocol import DepthField, Motion
from fia_pipeline.inventory.structures import Inventory
from fia_pipeline.methods.rcem import TIME_TOLERANCE_MIN
from fia_pipeline.notices import Notice, Notices
from fia_pipeline.study.model import Study
from fia_pipeline.study.scenario import Scenario

# Ours. The tallest dams hold about 1,000 ft of water.
_IMPOSSIBLE_DEPTH_FT = 1500.0
_IMPOSSIBLE_SHALLOWEST_FT = 100.0
_UNUSUAL_DEPTH_FT = 500.0
_BEFORE_FAILURE_MIN = 1.0
_DV_FACTOR = 2.0
_LATE_MIN = 60.0
"""Ours: a flood that is nowhere deep within this time of the failure may be on another clock."""
_LATE_IF_SHALLOW_MIN = 360.0
"""Ours: the same for a flood that is nowhere twice the threshold depth.

Such a flood reaches that depth only as it nears its peak, long after its front has passed.
"""


def describe_extent(x: Floats, y: Floats) -> str:
    """The span of some points, for a message."""
    return f"x {x.min():,.8g} to {x.max():,.8g}, y {y.min():,.8g} to {y.max():,.8g}"


def no_overlap(inventory: Inventory, grid: Path, layout: Layout) -> InputError:
    """The error for an inventory with no structure on the grid, with its likely cause."""
    located = np.isfinite(inventory.x) & np.isfinite(inventory.y)
    if not located.any():
        return InputError(f"No row of {inventory.path} has a location. Check its geometry.")
    x, y = inventory.x[located], inventory.y[located]

    def lands(x: Floats, y: Floats) -> bool:
        return bool(layout.holds(*layout.to_cells(x, y)).any())

    if lands(*transform_xy(y, x, inventory.crs, layout.crs)):
        cause = "The inventory's x and y look swapped: x is the longitude or the easting."
    elif lands(*transform_xy(-x, y, inventory.crs, layout.crs)):
        cause = "The inventory's longitudes look to have the wrong sign: west is negative."
    elif lands(x, y):
        cause = "The inventory looks to be in the grid's coordinate system. Correct its crs."
    else:
        cause = "Check that both are of the same place, and that each has the right crs."
    grid_x, grid_y = layout.corners()
    alike = describe_extent(*transform_xy(grid_x, grid_y, layout.crs, inventory.crs))
    return InputError(
        f"No structure of {inventory.path} lies on the grid {grid}.\n"
        f"  Inventory extent: {describe_extent(x, y)} in {describe_crs(inventory.crs)}\n"
        f"  Grid extent: {describe_extent(grid_x, grid_y)} in {describe_crs(layout.crs)}\n"
        f"  Grid extent in the inventory's system: {alike}\n{cause}"
    )


def _check_dry(scenario: Scenario, field: DepthField, wet: Wetness, *, may_be_dry: bool) -> str:
    if wet.unknown_cells:
        raise InputError(
            f"The terrain {scenario.terrain} has no value under the water of {field.path}. "
            "Give the terrain that the model used, and check both coordinate systems."
        )
    if not wet.has_values and not may_be_dry:
        fix = (
            "Check that the map was computed, and export it again."
            if scenario.gives_depths
            else f"Check that it and {scenario.terrain} have the same unit and vertical datum."
        )
        raise InputError(f"{field.path} shows no water above the ground in any cell. {fix}")
    return f"{field.path.name} is dry in every cell, so nobody is at risk. Check that it should be."


def check_depths(
    scenario: Scenario, field: DepthField, wet: Wetness, notices: Notices, *, may_be_dry: bool
) -> None:
    """Refuse depths that cannot be right, and give notice of doubtful ones."""
    if not wet.cells:
        message = _check_dry(scenario, field, wet, may_be_dry=may_be_dry)
        notices.append(Notice("all_dry", "note" if may_be_dry else "suspect", message))
        return
    name = field.path.name
    mistake = (
        "It looks like a water surface or another elevation, not a depth. "
        "If so, give it as water_surface, with terrain."
        if scenario.gives_depths
        else "Check that the water surface and the terrain have the same unit and vertical datum."
    )
    no_edge = f"has no water shallower than {wet.shallowest_ft:,.1f} ft"
    if wet.shallowest_ft > _IMPOSSIBLE_SHALLOWEST_FT:
        raise InputError(f"{field.path} {no_edge}. {mistake}")
    if wet.deepest_ft > _IMPOSSIBLE_DEPTH_FT:
        raise InputError(
            f"{field.path} gives a depth of {wet.deepest_ft:,.0f} ft. If that marks missing "
            "cells, set it as the file's nodata value. Otherwise check depth_unit."
        )
    if wet.shallowest_ft > SHALLOW_FT:
        notices.suspect(
            "no_shallow_water", f"{name} {no_edge}, unlike the edge of a flood. {mistake}"
        )
    elif wet.deepest_ft > _UNUSUAL_DEPTH_FT:
        notices.suspect(
            "depth_unusual",
            f"{name} gives depths up to {wet.deepest_ft:,.0f} ft. Check depth_unit, and that "
            "this is not an undeclared nodata value.",
        )
    if wet.unknown_cells:
        notices.suspect(
            "water_without_terrain",
            f"{wet.unknown_cells:,} cells of {name} have water but no terrain. Their depth is "
            "unknown: they are not safe ground, and structures on them count as outside_grid.",
        )


def late_after_min(deepest_ft: float, threshold_ft: float) -> float:
    """How long a flood may take to reach the threshold depth before its clock is doubted."""
    return _LATE_IF_SHALLOW_MIN if deepest_ft < 2 * threshold_ft else _LATE_MIN


def check_earliest(
    scenario: Scenario, earliest_min: float | None, late_min: float, notices: Notices
) -> None:
    """Judge a failure_time that is given by the first arrival anywhere on the arrival grid."""
    if scenario.failure_time is not None and earliest_min and earliest_min > late_min:
        notices.suspect(
            "arrivals_late",
            f"Even the earliest arrival in {Path(str(scenario.arrival)).name} is "
            f"{earliest_min / 60:.1f} h after the failure. A model counts from the start of its "
            "simulation: unless failure_time is the time of the breach on that clock, warning "
            "times are too long.",
        )


def check_arrivals(
    scenario: Scenario, arrival_min: Floats, origin: object, late_min: float, notices: Notices
) -> None:
    """Judge a failure's clock by the arrivals at its structures, and not by one early cell."""
    if isinstance(scenario.arrival, float) or not len(known := arrival_min[~np.isnan(arrival_min)]):
        return
    name, later = getattr(origin, "name", origin), known[known > TIME_TOLERANCE_MIN]
    if (
        scenario.failure_time is None
        and len(later)
        and (first := np.percentile(later, 5)) > late_min
    ):
        notices.suspect(
            "arrivals_late",
            f"The study gives no failure_time, and in {name} the water takes {first / 60:.1f} h to "
            "reach nearly every structure. Unless the dam fails at the very start of that clock, "
            'warning times are too long. Set failure_time, to "0 h" if it does.',
        )
    elif scenario.failure_time and known.max() < -_BEFORE_FAILURE_MIN:
        notices.suspect(
            "arrivals_early",
            f"In {name}, the water reaches every structure before the failure. Check that "
            "failure_time is on that file's clock, and check arrival_unit.",
        )


def check_dv(scenario: Scenario, depth_ft: Floats, motion: Motion, notices: Notices) -> None:
    """The most that DV can be is the greatest depth times the greatest velocity."""
    if scenario.dv is None or motion.dv_ft2s is None or motion.velocity_fps is None:
        return
    most = depth_ft * motion.velocity_fps
    both = (most > 0) & (motion.dv_ft2s > 0)
    if (
        both.any()
        and not 0.1 < (ratio := np.median(motion.dv_ft2s[both] / most[both])) < _DV_FACTOR
    ):
        notices.suspect(
            "dv_off_velocity",
            f"{scenario.dv.name} is typically {ratio:.2g} times the depth times the velocity. "
            "Check dv_unit and velocity_unit, and that it is not depth times velocity squared.",
        )


def check_folders(study: Study, scenario: Scenario, notices: Notices) -> None:
    """RAS Mapper gives each plan a folder, so a map from another scenario's is a slip."""
    homes = {s.name: (s.depth or s.water_surface or Path()).parent for s in study.scenarios}
    for key in ("arrival", "velocity", "dv", "duration"):
        path = getattr(scenario, key)
        if isinstance(path, Path) and name_of(path).by_ras and path.parent != homes[scenario.name]:
            for other in [name for name, home in homes.items() if home == path.parent][:1]:
                notices.suspect(
                    "map_of_other_plan",
                    f'{key} is {path.name} from the folder of "{other}", and not from that of this '
                    "scenario's depth. Take all of a scenario's maps from one plan.",
                )
