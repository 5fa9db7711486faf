"""The flood through time at gauges on the roads, from a time series or from summary grids.

A gauge has the worst water of one or more cells. Its hydrograph keeps only the steps at which it
bends, so no series is held whole.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.hydraulics.protocol import Ask, Hydraulics, Places, TimeSlab
from fia_pipeline.life_loss.roads.compiled import compiled
from fia_pipeline.life_loss.roads.engine.records import KNOT, Records
from fia_pipeline.life_loss.roads.setup.own_water import OwnWater
from fia_pipeline.methods.lifesim import reaches
from fia_pipeline.methods.rcem import TIME_TOLERANCE_MIN
from fia_pipeline.notices import Notices

TOLERANCE, RELATIVE_TOLERANCE = 0.005, 0.002
"""Ours: a step is dropped if the line without it is this near to its depth, speed and DV, in feet
and seconds, and as a share of each."""
_A_FILM_FT = 1e-3


@dataclass(frozen=True, kw_only=True)
class Hydrographs:
    """Gauge `n` has `knots[first_knot[n] : first_knot[n + 1]]`."""

    knots: Records
    first_knot: Ints
    steps_min: Floats
    """The times of the series; none for summary grids."""


@dataclass(frozen=True)
class WetCells:
    """Some cells that the flood reaches, and what its source says of them."""

    hydraulics: Hydraulics
    own_water: OwnWater
    places: Places
    peak_ft: Floats

    @classmethod
    def at(
        cls, hydraulics: Hydraulics, own_water: OwnWater, col: Floats, row: Floats, peak_ft: Floats
    ) -> "WetCells":
        """One dry place is added, so that the source gives its time steps even with no others."""
        layout = hydraulics.max_depth().layout
        x, y = layout.to_map(np.append(col, 0.5), np.append(row, 0.5))
        return cls(hydraulics, own_water, Places(x, y, layout.crs), np.append(peak_ft, 0.0))

    def slabs(self) -> Iterator[TimeSlab]:
        """Nothing, for summary grids."""
        return self.hydraulics.series(self.places, self.peak_ft)

    @cached_property
    def arrival_min(self) -> Floats:
        """A cell with none takes the nearest in its own water, or failing that in any other."""
        minutes = self._ask_arrivals(self.places, self.peak_ft).copy()
        is_deep = reaches(self.peak_ft, self.own_water.threshold_ft)
        borrows = np.flatnonzero((self.peak_ft > 0) & (np.isnan(minutes) | ~is_deep))
        if len(borrows):
            minutes[borrows] = self.own_water.arrivals_min(self._some(borrows), self._ask_arrivals)
        if len(lacking := borrows[np.isnan(minutes[borrows])]):
            # The search goes furthest for a shallow place, so all of these are asked for as such.
            shallow_ft, ask = np.full(len(lacking), _A_FILM_FT), Ask.ARRIVAL | Ask.SHALLOW_ARRIVAL
            minutes[lacking] = self.hydraulics.at(
                self._some(lacking), lambda: shallow_ft, ask
            ).arrival_min
        return minutes

    def _some(self, rows: Ints) -> Places:
        return Places(self.places.x[rows], self.places.y[rows], self.places.crs)

    def _ask_arrivals(self, places: Places, depth_ft: Floats) -> Floats:
        ask = Ask.ARRIVAL | Ask.BORROWED_ARRIVAL
        return self.hydraulics.at(places, lambda: depth_ft, ask).arrival_min

    @cached_property
    def top_speed_fps(self) -> Floats:
        """NaN where a scenario that has velocities lacks one."""
        motion = self.hydraulics.at(self.places, lambda: self.peak_ft, Ask.FLOW)
        if motion.collapse_velocity_fps is None:
            return np.zeros(len(self.peak_ft))
        return motion.collapse_velocity_fps

    def wet_before_failure(self, wet_ft: float) -> Bools:
        """At the last step up to the failure, or the first step of a series that starts later."""
        depth_ft = None
        for slab in self.slabs():
            before = np.flatnonzero(slab.minutes <= TIME_TOLERANCE_MIN)
            if len(before) or depth_ft is None:
                depth_ft = slab.depth_ft[before[-1] if len(before) else 0]
            if len(before) < len(slab.minutes):
                break
        if depth_ft is None:
            return np.asarray(self.arrival_min <= TIME_TOLERANCE_MIN)
        return np.asarray(depth_ft >= wet_ft)


@compiled
def _bends(minutes: Floats, values: Floats, sudden: Bools, anchor: Floats, slopes: Floats) -> Bools:
    """Which steps must be kept, for all but the last of some steps.

    `values` is by quantity, step and gauge. `anchor` has each gauge's last kept values, and then
    their time. `slopes` has the least and the most slope from there that suit the steps since.
    """
    quantities, steps, gauges = values.shape
    kept = np.zeros((steps - 1, gauges), np.bool_)
    for step in range(1, steps):
        for gauge in range(gauges):
            bends = sudden[step, gauge] or sudden[step - 1, gauge]
            for kind in range(quantities):
                rise = values[kind, step, gauge] - anchor[kind, gauge]
                slope = rise / (minutes[step] - anchor[quantities, gauge])
                bends = bends or not slopes[0, kind, gauge] <= slope <= slopes[1, kind, gauge]
            if bends:
                kept[step - 1, gauge] = True
                anchor[quantities, gauge] = minutes[step - 1]
            since_min = minutes[step] - anchor[quantities, gauge]
            for kind in range(quantities):
                if bends:
                    anchor[kind, gauge] = values[kind, step - 1, gauge]
                    slopes[0, kind, gauge], slopes[1, kind, gauge] = -np.inf, np.inf
                value = values[kind, step, gauge]
                rise, margin = value - anchor[kind, gauge], TOLERANCE + RELATIVE_TOLERANCE * value
                slopes[0, kind, gauge] = max(slopes[0, kind, gauge], (rise - margin) / since_min)
                slopes[1, kind, gauge] = min(slopes[1, kind, gauge], (rise + margin) / since_min)
    return kept


class _Thinning:
    """Takes a series slab by slab, and keeps its knots."""

    def __init__(self, gauges: int, closing_ft: float) -> None:
        self._closing_ft = closing_ft
        self._anchor = np.zeros((4, gauges))
        # No slope lies between these, so the first step is kept.
        self._slopes = np.full((2, 3, gauges), np.nan)
        self._minutes, self._values = np.zeros(0), np.zeros((3, 0, gauges), np.float32)
        self._sudden = np.zeros((1, gauges), bool)
        self._steps_min: list[Floats] = []
        self._found: list[tuple[Ints, Records]] = []

    def _keep(self, kept: Bools) -> None:
        step, gauge = np.nonzero(kept)
        knots = np.zeros(len(step), KNOT)
        knots["minutes"], knots["sudden"] = self._minutes[step], self._sudden[step, gauge]
        knots["depth_ft"], knots["speed_fps"] = self._values[:2, step, gauge]
        self._found.append((gauge.astype(np.int32), knots))

    def add(self, minutes: Floats, depth_ft: Floats, speed_fps: Floats) -> None:
        """Take the next steps. Whether the last of them is kept depends on those that follow."""
        new = np.array([depth_ft, speed_fps, depth_ft * speed_fps], np.float32)
        self._steps_min.append(minutes)
        self._minutes = np.append(self._minutes[-1:], minutes)
        self._values = np.concatenate([self._values[:, -1:], new], axis=1)
        before_ft, after_ft = self._values[0, :-1], self._values[0, 1:]
        sudden = (before_ft < self._closing_ft) & (after_ft - before_ft >= self._closing_ft)
        self._sudden = np.concatenate([self._sudden[-1:], sudden])
        self._keep(_bends(self._minutes, self._values, self._sudden, self._anchor, self._slopes))

    def finished(self) -> Hydrographs | None:
        """None if no step was given."""
        if not len(self._minutes):
            return None
        last = np.zeros(self._sudden.shape, bool)
        last[-1] = True
        self._keep(last)
        gauge, knots = (np.concatenate(parts) for parts in zip(*self._found, strict=True))
        counts = np.bincount(gauge, minlength=last.shape[1])
        return Hydrographs(
            # Joining records can drop their padding, which `astype` puts back.
            knots=knots.take(np.argsort(gauge, kind="stable")).astype(KNOT),
            first_knot=np.append(0, np.cumsum(counts)),
            steps_min=np.concatenate(self._steps_min),
        )


def _known_arrivals_min(cells: WetCells, needed: Bools, notices: Notices) -> Floats:
    if unknown := int((np.isnan(cells.arrival_min) & needed).sum()):
        notices.assumption(
            "road_arrival_borrowed",
            f"{unknown:,} wet cells under the roads have no arrival time, and none near them. "
            "They take their maximum depth from the time of the failure.",
        )
    return np.nan_to_num(cells.arrival_min)


def _known_speeds_fps(cells: WetCells, needed: Bools, notices: Notices) -> Floats:
    if unknown := int((np.isnan(cells.top_speed_fps) & needed).sum()):
        notices.assumption(
            "road_velocity_unknown",
            f"{unknown:,} wet cells under the roads have no velocity, so only the depth limits "
            "apply there.",
        )
    return np.nan_to_num(cells.top_speed_fps)


def read_hydrographs(
    cells: WetCells, gauge: Ints, cell: Ints, closing_ft: float, notices: Notices
) -> Hydrographs:
    """`gauge` and `cell` pair each gauge with each of its cells, in the order of the gauges."""
    firsts, used = np.flatnonzero(np.diff(gauge, prepend=-1)), np.zeros(len(cells.peak_ft), bool)
    used[cell] = True

    def worst(values: Floats) -> Floats:
        return np.asarray(np.maximum.reduceat(values[..., cell], firsts, axis=-1))

    thinning, unknown, speed_fps = _Thinning(len(firsts), closing_ft), used.copy(), None
    for slab in cells.slabs():
        depth_ft = slab.depth_ft
        # A cell that the map floods and the series does not is taken as on summary grids.
        unknown &= np.isnan(depth_ft).all(axis=0)
        if unknown.any():
            arrived = slab.minutes[:, None] >= np.nan_to_num(cells.arrival_min)
            depth_ft = np.where(unknown, cells.peak_ft * arrived, depth_ft)
        depth_ft, speed_fps = np.nan_to_num(depth_ft), slab.speed_fps
        if speed_fps is None:
            speed_fps = _known_speeds_fps(cells, used, notices) * (depth_ft > 0)
        thinning.add(slab.minutes, worst(depth_ft), worst(np.nan_to_num(speed_fps)))
    if series := thinning.finished():
        if unknown.any():
            _known_arrivals_min(cells, unknown, notices)
        return series
    if len(firsts):
        notices.assumption(
            "roads_on_summary_grids",
            "The scenario has no time series, so on each road the water jumps from nothing to its "
            "maximum at the arrival time. That overstates the water just after it, but misses any "
            "shallower water that closes the road before it, so life loss can be too high or too "
            "low. Give depth_series or a ras_plan if you can.",
        )
    knots = np.zeros((len(firsts), 2), KNOT)
    knots["minutes"] = -worst(-_known_arrivals_min(cells, used, notices))[:, None]
    knots["depth_ft"][:, 1] = worst(cells.peak_ft)
    knots["speed_fps"][:, 1] = worst(_known_speeds_fps(cells, used, notices))
    first_knot = 2 * np.arange(len(firsts) + 1)
    return Hydrographs(knots=knots.ravel(), first_knot=first_knot, steps_min=np.zeros(0))
