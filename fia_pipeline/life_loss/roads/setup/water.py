"""The flood on each piece of road through time, from a time series or from summary grids."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.flood.record import Flood
from fia_pipeline.hydraulics.protocol import Ask, Hydraulics, Motion, Places, TimeSlab
from fia_pipeline.life_loss.roads.engine.records import NONE, Water
from fia_pipeline.life_loss.roads.outcomes.hazard import Worst
from fia_pipeline.methods.rcem import TIME_TOLERANCE_MIN
from fia_pipeline.notices import Notices

MOST_VALUES = 20_000_000
"""Of the depths that are kept. Past it, steps are merged, each keeping the worst of its water."""


@dataclass(frozen=True, kw_only=True)
class Gauges:
    """The water at some wet places: a row for each time, and a column for each place."""

    minutes: Floats
    depth_ft: Floats
    speed_fps: Floats
    dry_until_min: Floats
    last_min: float
    """After this, the water stays as it is, and nobody else sets out."""
    is_series: bool

    def wet_before_failure(self) -> Bools:
        """At the last step up to the failure, or the first step of a series that starts later."""
        if not self.is_series:
            return self.dry_until_min <= TIME_TOLERANCE_MIN
        before = np.flatnonzero(self.minutes <= TIME_TOLERANCE_MIN)
        return np.asarray(self.depth_ft[before[-1] if len(before) else 0] > 0)


def _merged(slabs: list[TimeSlab], width_min: float) -> TimeSlab:
    """Slabs as one, with a row for each span of this width. 0 keeps every step."""
    minutes = np.concatenate([slab.minutes for slab in slabs])
    spans = np.ceil(minutes / width_min) if width_min else minutes
    firsts = np.unique(spans, return_index=True)[1]

    def worst(rows: list[Floats]) -> Floats:
        values = np.concatenate(rows, dtype=np.float32)
        return np.asarray(np.fmax.reduceat(values, firsts)) if width_min else values

    speeds = [slab.speed_fps for slab in slabs if slab.speed_fps is not None]
    depth_ft = worst([slab.depth_ft for slab in slabs])
    return TimeSlab(minutes[firsts], depth_ft, worst(speeds) if speeds else None)


def _whole_series(
    hydraulics: Hydraulics, places: Places, depth_ft: Floats, notices: Notices
) -> tuple[TimeSlab, float] | None:
    """The series within `MOST_VALUES`, and the time of its last step; None if there is none."""
    slabs, steps, width_min, last_min = [], 0, 0.0, 0.0
    most_steps = max(MOST_VALUES // len(depth_ft), 16)
    for slab in hydraulics.series(places, depth_ft):
        slabs.append(slab)
        steps, last_min = steps + len(slab.minutes), float(slab.minutes[-1])
        if steps > most_steps:
            width_min = 2 * (last_min - slabs[0].minutes[0]) / most_steps
            slabs = [_merged(slabs, width_min)]
            steps = len(slabs[0].minutes)
    if width_min:
        notices.assumption(
            "road_water_thinned",
            f"The flood on the roads has too many steps to hold, so each {width_min:,.3g} min "
            "takes the worst of its water from its start.",
        )
    return (_merged(slabs, width_min), last_min) if slabs else None


def _top_speed_fps(motion: Motion, notices: Notices) -> Floats:
    if motion.collapse_velocity_fps is None:
        return np.zeros(len(motion.arrival_min))
    if (unknown := np.isnan(motion.collapse_velocity_fps)).any():
        notices.assumption(
            "road_velocity_unknown",
            f"{unknown.sum():,} wet places on the roads have no velocity, so only the depth "
            "limits apply there.",
        )
    return np.nan_to_num(motion.collapse_velocity_fps)


def _arrivals_min(motion: Motion, places: Places, flood: Flood, notices: Notices) -> Floats:
    """A place with no arrival takes the nearest one on a road or at a structure, or the failure."""
    arrival_min = motion.arrival_min.copy()
    if not (unknown := np.isnan(arrival_min)).any():
        return arrival_min
    notices.assumption(
        "road_arrival_borrowed",
        f"{unknown.sum():,} wet places on the roads have no arrival time. Each takes the nearest "
        "one, or failing that the time of the failure.",
    )
    times = np.append(arrival_min, flood.arrival_min)
    points = np.column_stack([np.r_[places.x, flood.places.x], np.r_[places.y, flood.places.y]])
    if (known := ~np.isnan(times)).any():
        nearest = KDTree(points[known]).query(points[np.flatnonzero(unknown)])[1]
        arrival_min[unknown] = times[known][nearest]
    return np.nan_to_num(arrival_min)


def read_gauges(
    flood: Flood, hydraulics: Hydraulics, places: Places, depth_ft: Floats, notices: Notices
) -> Gauges:
    """The water through time at places that have these maximum depths, all over 0."""
    if not len(depth_ft):
        nothing = np.zeros((1, 0))
        return Gauges(
            minutes=np.zeros(1),
            depth_ft=nothing,
            speed_fps=nothing,
            dry_until_min=np.zeros(0),
            last_min=np.inf,
            is_series=False,
        )
    if found := _whole_series(hydraulics, places, depth_ft, notices):
        series, last_min = found
        depths, speed_fps = np.nan_to_num(series.depth_ft), series.speed_fps
        if speed_fps is None:
            motion = hydraulics.at(places, lambda: depth_ft, Ask.FLOW)
            speed_fps = _top_speed_fps(motion, notices) * (depths > 0)
        return Gauges(
            minutes=series.minutes.astype(float),
            depth_ft=depths,
            speed_fps=np.nan_to_num(speed_fps),
            dry_until_min=np.full(len(depth_ft), -np.inf),
            last_min=last_min,
            is_series=True,
        )
    notices.assumption(
        "roads_on_summary_grids",
        "The scenario has no time series, so on each road the water jumps from nothing to its "
        "maximum at the arrival time. That overstates the water just after it, but misses any "
        "shallower water that closes the road before it, so life loss can be too high or too low. "
        "Give depth_series or a ras_plan if you can.",
    )
    ask = Ask.ARRIVAL | Ask.BORROWED_ARRIVAL | Ask.SHALLOW_ARRIVAL | Ask.FLOW
    motion = hydraulics.at(places, lambda: depth_ft, ask)
    arrival_min = _arrivals_min(motion, places, flood, notices)
    last_min = float(np.nanmax(np.append(arrival_min, flood.arrival_min)))
    return Gauges(
        minutes=np.zeros(1),
        depth_ft=depth_ft[None],
        speed_fps=_top_speed_fps(motion, notices)[None],
        dry_until_min=arrival_min,
        # Where only the river is on a road, its arrival does not mark the end of the flood.
        last_min=last_min if last_min > TIME_TOLERANCE_MIN else np.inf,
        is_series=False,
    )


def water_on_pieces(gauges: Gauges, read_at: Ints, offset_ft: Floats) -> Water:
    """Each piece takes the worse of two gauges, less its offset. `NONE` is a dry gauge."""
    read_at = np.where(read_at == NONE, read_at[::-1], read_at)
    wet = np.flatnonzero(read_at[0] != NONE)
    one, other = read_at[:, wet]
    depth_ft = np.maximum(gauges.depth_ft[:, one], gauges.depth_ft[:, other])
    # Water under a raised road keeps its negative depth, so that it crosses 0 at the right time.
    depth_ft = np.where(depth_ft > 0, depth_ft - offset_ft[wet], np.minimum(-offset_ft[wet], 0))
    speed_fps = np.maximum(gauges.speed_fps[:, one], gauges.speed_fps[:, other])
    column = np.full(len(offset_ft), NONE)
    column[wet] = np.arange(len(wet))
    return Water(
        column=column,
        minutes=gauges.minutes,
        depth_ft=np.ascontiguousarray(depth_ft, np.float32),
        speed_fps=np.ascontiguousarray(speed_fps, np.float32),
        dry_until_min=np.minimum(gauges.dry_until_min[one], gauges.dry_until_min[other]),
    )


def raised_water(water: Water, by_ft: Floats) -> Water:
    """The water on pieces that are each this much higher. The flood itself stays as it was."""
    wet = np.flatnonzero(water.column != NONE)
    # Pieces that were cut from one share its column, and now each needs its own.
    own, column = water.column[wet], water.column.copy()
    column[wet] = np.arange(len(wet))
    return water._replace(
        column=column,
        depth_ft=np.ascontiguousarray(water.depth_ft[:, own] - by_ft[wet], np.float32),
        speed_fps=np.ascontiguousarray(water.speed_fps[:, own]),
        dry_until_min=water.dry_until_min[own],
    )


def _by_piece(water: Water, values: Floats, where_dry: float) -> Floats:
    return np.asarray(np.append(values.astype(float), where_dry)[water.column])


def worst_on_pieces(water: Water) -> Worst:
    """The most that each piece ever sees."""
    depth_ft = np.maximum(water.depth_ft, 0)
    speed_fps = water.speed_fps * (depth_ft > 0)
    series = depth_ft, speed_fps, depth_ft * speed_fps
    return Worst(*(_by_piece(water, values.max(axis=0), 0) for values in series))


def depth_at(water: Water, minutes: float) -> Floats:
    """The depth on each piece at one time."""
    place = float(np.interp(minutes, water.minutes, np.arange(len(water.minutes))))
    before, after = water.depth_ft[int(np.floor(place))], water.depth_ft[int(np.ceil(place))]
    depth_ft = np.maximum(before + place % 1 * (after - before), 0)
    return _by_piece(water, depth_ft * (minutes >= water.dry_until_min), 0)


def first_reaching_min(water: Water, depth_ft: float) -> Floats:
    """When each piece is first this deep; infinite if it never is."""
    deep, columns = water.depth_ft >= np.float32(depth_ft), np.arange(water.depth_ft.shape[1])
    row = deep.argmax(axis=0)
    earlier = np.maximum(row - 1, 0)
    before, after = water.depth_ft[earlier, columns], water.depth_ft[row, columns]
    part = (depth_ft - before) / np.where(row > 0, after - before, np.inf)
    minutes = water.minutes[earlier] + part * (water.minutes[row] - water.minutes[earlier])
    minutes = np.where(np.isfinite(water.dry_until_min), water.dry_until_min, minutes)
    return _by_piece(water, np.where(deep.any(axis=0), minutes, np.inf), np.inf)


def always_deep(water: Water, depth_ft: float) -> Bools:
    """The pieces that are this deep when a series starts, and so are taken to be before it too."""
    at_start = (water.depth_ft[0] >= np.float32(depth_ft)) & np.isneginf(water.dry_until_min)
    return _by_piece(water, at_start, 0) > 0
