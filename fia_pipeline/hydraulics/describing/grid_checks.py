"""Sound grids that are not what the study takes them for. The limits here are all ours.

None of these signs is certain, so each gives a suspect notice, and the run goes on as it was told.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from itertools import combinations
from pathlib import Path

import numpy as np

from fia_pipeline.hydraulics.describing.grid import (
    GRID_KEYS,
    GridDescription,
    ValueSpread,
    same_unit,
)
from fia_pipeline.notices import Notices
from fia_pipeline.study.scenario import HydraulicFiles
from fia_pipeline.units import LENGTH, SPEED

FILL_CODES = (99, 255, 999, 9999, 32767, 65535, 99999, 999999)
"""Values that programs write where they have none."""
_MOST_CLASSES = 12
_PLATEAU_SHARE, _VARIED = 0.1, 20
_FASTEST_FPS = 150.0
_ANY_WATER_FT = 0.5
_WORDS = {
    "water_surface": "a water surface",
    "dv": "depth times velocity",
    "arrival": "an arrival time",
}


def check_name(key: str, grid: GridDescription, threshold_ft: float, notices: Notices) -> None:
    """Whether a grid's name, or RAS Mapper's title in it, is that of the map that a key needs."""
    name, file = grid.name, grid.path.name
    misnamed = name.quantities and key not in name.quantities
    measured = grid.other_measure(GRID_KEYS[key][0])
    if key == "depth" and misnamed and name.quantity in ("water_surface", "terrain"):
        notices.suspect(
            "elevation_as_depth",
            f"{file} is given as depth, but is named as an elevation. If it is a water surface, "
            "give it as water_surface, with terrain.",
        )
    elif misnamed or measured:
        what = f"a {measured.name}" if measured else _WORDS.get(name.quantity or "", name.quantity)
        notices.suspect(
            "map_of_other_quantity",
            f"{file} is given as {key}, but says that it holds {what}. Give the map of {key}.",
        )
    elif key == "arrival":
        _check_threshold(grid, threshold_ft, notices)
    elif key not in ("terrain", "duration") and name.profile in ("minimum", "one time step"):
        what = "the minimum" if name.profile == "minimum" else name.profile
        notices.suspect(
            "map_not_maximum",
            f"{file} is a map of {what}, and {key} needs the maximum, so life loss is too low. "
            "Export the map with the profile (Max). A folder of time steps is a depth_series.",
        )


def _check_threshold(grid: GridDescription, threshold_ft: float, notices: Notices) -> None:
    name, named_ft = grid.name, grid.name.threshold_ft
    if name.delta:
        cause = (
            "counts its threshold from the starting stage (Delta), so warning times are too long"
        )
    elif name.profile:
        cause = "shows no threshold, and may hold the time of the peak, which is too late"
    # 0.6 m is the usual stand-in for 2 ft.
    elif named_ft is not None and abs(named_ft - threshold_ft) > max(0.02 * threshold_ft, 0.01):
        default = ", which is RAS Mapper's default" if named_ft == 0 else ""
        effect = "short" if named_ft < threshold_ft else "long"
        cause = f"has a threshold of {named_ft:g} ft{default}, so warning times are too {effect}"
    else:
        return
    notices.suspect(
        "arrival_of_other_depth",
        f"{grid.path.name} {cause}. Export the arrival time with a threshold depth of "
        f"{threshold_ft:g} ft.",
    )


def check_crop_duration(grid: GridDescription, notices: Notices) -> None:
    """Crops drown in any water, so their duration must not be the time over some greater depth."""
    if (named_ft := grid.name.threshold_ft or 0) > _ANY_WATER_FT:
        notices.suspect(
            "duration_of_other_depth",
            f"{grid.path.name} is the time over {named_ft:.3g} ft, and crops drown in any water, "
            "so their loss is too low. Export the duration with a threshold depth of 0.",
        )


def _check_start(scenario: HydraulicFiles, arrival: GridDescription, notices: Notices) -> None:
    """A map's times count from the start in its name, and `failure_time` is on that same clock."""
    start, failure = arrival.name.start, scenario.failure_time
    if isinstance(failure, datetime):
        # `start` is the clock's zero, so it should be the map's own.
        wrong = isinstance(start, datetime) and scenario.start not in (None, start)
        wrong |= isinstance(start, float) and scenario.start != failure
    else:
        wrong = bool(failure) and (
            isinstance(start, datetime) or (start is not None and (failure or 0) >= start)
        )
    if wrong:
        shown = (
            start if isinstance(start, datetime) else f"{(start or 0) / 60:g} h into the simulation"
        )
        notices.suspect(
            "start_taken_twice",
            f"The times in {arrival.path.name} count from its own start, {shown}, and failure_time "
            "is taken off them again, so warning times may be too short. Give failure_time on the "
            'map\'s own clock: "0 h" if the map starts at the breach.',
        )


def _check_unit(key: str, grid: GridDescription, factor: float, notices: Notices) -> None:
    dimension, unit_key = GRID_KEYS[key]
    for stated in grid.stated_units(dimension):
        if not same_unit(stated.factor, factor):
            notices.suspect(
                "unit_contradicted",
                f"{grid.path.name} is read in another unit than {stated.where} states, which is "
                f"{stated.unit}. Correct {unit_key}, or convert the grid.",
            )
            return


def _is_classes(spread: ValueSpread) -> bool:
    """One mark for wet, or a few whole numbers that count up from 1."""
    values = spread.values.tolist()
    counting = 3 <= len(values) <= _MOST_CLASSES and values == list(range(1, len(values) + 1))
    return counting or values in ([1], [255])


def _plateau(spread: ValueSpread) -> float | None:
    """A round number at either end of the values, which far more cells hold than is natural."""
    for end in (-1, 0) if len(spread.values) > 1 else ():
        value, share = spread.values[end], spread.counts[end] / spread.counts.sum()
        usual = np.median(spread.counts)
        stands_out = (
            len(spread.values) > _VARIED
            and share > _PLATEAU_SHARE
            and spread.counts[end] > 20 * usual
        )
        is_code = value in FILL_CODES and spread.values[-2] < value * 0.75
        if is_code or (stands_out and abs(value - round(value, 3)) < 1e-6 * max(value, 1)):
            return float(value)
    return None


def _check_values(key: str, grid: GridDescription, factor: float, notices: Notices) -> None:
    spread, file = grid.spread.above(0), grid.path.name
    is_picture = grid.header.has_colour_table or (
        key == "terrain" and grid.header.storage == "uint8"
    )
    if is_picture or (key in ("depth", "water_surface", "dv") and _is_classes(spread)):
        sign = (
            "has a colour table, or the bytes of a picture"
            if is_picture
            else "holds only a few whole numbers"
        )
        notices.suspect(
            "classes_as_values",
            f"{file} {sign}, like a mask of the flood's extent or a map of classes. Give the grid "
            f"that holds the values of {key} themselves.",
        )
    elif key in ("depth", "velocity", "dv") and (value := _plateau(spread)) is not None:
        notices.suspect(
            "fill_value",
            f"Many cells of {file} hold exactly {value:g}, like a fill value that is not tagged "
            "as nodata. If so, set it as the file's nodata value.",
        )
    elif (
        key == "velocity"
        and spread.counts[spread.values * factor > _FASTEST_FPS].sum() > spread.counts.sum() / 20
    ):
        notices.suspect(
            "velocity_unusual",
            f"Much of {file} is faster than {_FASTEST_FPS:g} ft/s. Check velocity_unit, and that "
            "it is the map of velocity.",
        )


def check_step(key: str, grid: GridDescription, factor: float, notices: Notices) -> None:
    """Check one time step of a series. `key` is that of a single grid of its quantity."""
    check_name(key, replace(grid, name=replace(grid.name, profile=None)), 0, notices)
    _check_unit(key, grid, factor, notices)
    _check_values(key, grid, factor, notices)


def _check_together(
    grids: Mapping[str, GridDescription], factors: Mapping[str, float], notices: Notices
) -> None:
    for (key, grid), (other, second) in combinations(grids.items(), 2):
        if grid.path == second.path:
            notices.suspect(
                "one_map_twice",
                f"{grid.path.name} is given as both {key} and {other}. Give each its own map.",
            )
    if "water_surface" in grids and "terrain" in grids:
        surface, ground = grids["water_surface"], grids["terrain"]
        datums = surface.header.vertical_datum, ground.header.vertical_datum
        if all(datums) and datums[0] != datums[1]:
            notices.suspect(
                "datums_differ",
                f"{surface.path.name} is on {datums[0]}, and {ground.path.name} on {datums[1]}, so "
                "their difference is not the depth. Put both on one vertical datum.",
            )
    # RAS Mapper writes all of a project's maps in one system of units.
    length_ft = {
        key: factors[key]
        for key in ("depth", "water_surface")
        if key in grids and grids[key].name.by_ras
    }
    if (arrival := grids.get("arrival")) and arrival.name.threshold_unit:
        length_ft["arrival"] = LENGTH.factor(arrival.name.threshold_unit)
    if "velocity" in grids and grids["velocity"].name.by_ras:
        length_ft["velocity"] = factors["velocity"] / SPEED.factor("ft/s")
    for (key, first), (other, last) in combinations(length_ft.items(), 2):
        if not same_unit(first, last):
            notices.suspect(
                "unit_contradicted",
                f"{grids[key].path.name} and {grids[other].path.name} are RAS Mapper's maps, but "
                "one is read in feet and the other in metres. Check depth_unit and velocity_unit.",
            )
            return


def check_grids(
    scenario: HydraulicFiles,
    described: Mapping[Path, GridDescription],
    *,
    unit_ft: float,
    threshold_ft: float,
) -> Notices:
    """Check each of a scenario's grids against the study, and against the others."""
    notices = Notices()
    grids = {
        key: described[path] for key in GRID_KEYS if (path := getattr(scenario, key)) in described
    }
    if scenario.gives_depths:
        grids.pop("terrain", None)  # it only shades the map
    factors = {}
    for key, grid in grids.items():
        dimension, unit_key = GRID_KEYS[key]
        check_name(key, grid, threshold_ft, notices)
        if key == "arrival" and scenario.arrival_dates:
            continue
        given = getattr(scenario, unit_key)
        factors[key] = unit_ft if dimension is LENGTH else grid.factor(key, given, unit_ft**2)
        _check_unit(key, grid, factors[key], notices)
        _check_values(key, grid, factors[key], notices)
        if key == "arrival":
            _check_start(scenario, grid, notices)
    _check_together(grids, factors, notices)
    return notices
