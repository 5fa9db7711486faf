"""A scenario's `Motion`, from its model's hydrographs."""

from collections.abc import Callable
from datetime import datetime

import numpy as np

from fia_pipeline.arrays import Bools, Floats
from fia_pipeline.errors import InputError
from fia_pipeline.flags import Flag
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.formats.layout import Layout
from fia_pipeline.hazard.arrival import ARRIVAL_BORROWED, BORROW_WITHIN_CELLS, LATE_MIN
from fia_pipeline.hazard.record import Motion, Places
from fia_pipeline.hazard.series.model import Model
from fia_pipeline.methods.lifesim import reaches
from fia_pipeline.study.scenario import Scenario

NEAREST_SECTION = Flag(
    "nearest_section", "between no two cross-sections, so the nearest one's times are used"
)
AT_FIRST_STEP = Flag("wet_at_first_step", "already at the threshold depth at the first time step")
SECTION_VELOCITY = Flag("section_velocity", "given the mean velocity of whole cross-sections")
OUTSIDE_MODEL = Flag("outside_model", "on the terrain but outside the model, so taken as dry")
RULE = (
    "When the stage first comes within the depth, less the threshold, of its own peak; between "
    "cross-sections, the two times are interpolated"
)
_TURNS = np.arange(8) * np.pi / 4
_REACHES = np.array([1, 2, 4, 7, BORROW_WITHIN_CELLS])
_PROBES = (_REACHES[:, None] * np.array([np.cos(_TURNS), np.sin(_TURNS)])[:, None]).reshape(2, -1)


def _failure_minutes(scenario: Scenario, model: Model) -> float:
    """The failure on the hydrographs' clock, whose zero is their first time step."""
    results, moment = model.results, scenario.failure_time or 0.0
    if results.start and scenario.start not in (None, results.start):
        raise InputError(
            f"start is {scenario.start}, but {results.path} starts at {results.start}. Remove "
            f"start."
        )
    if isinstance(moment, datetime):
        if (start := results.start or scenario.start) is None:
            raise InputError(f"failure_time is a date, but {results.path} has none. Add start.")
        moment = (moment - start).total_seconds() / 60
    if moment > results.minutes[-1] or (
        isinstance(scenario.failure_time, datetime) and moment < -1440
    ):
        begun = f" from {results.start}" if results.start else ""
        raise InputError(
            f"failure_time is outside the run in {results.path}, which lasts "
            f"{results.minutes[-1] / 60:,.1f} h{begun}. Correct it."
        )
    return moment


class Timing:
    """Times from the failure, at places given in the depth grid's coordinate system."""

    def __init__(
        self, scenario: Scenario, model: Model, layout: Layout, warnings: list[str]
    ) -> None:
        self._scenario, self._model, self._layout, self._warnings = (
            scenario,
            model,
            layout,
            warnings,
        )
        self._failure_min = _failure_minutes(scenario, model)

    def _in_model(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return transform_xy(x, y, self._layout.crs, self._model.geometry.crs)

    def arrival_min(self, x: Floats, y: Floats, depth_ft: Floats, threshold_ft: float) -> Floats:
        """When the threshold depth arrives."""
        placing = self._model.place(*self._in_model(x, y))
        return self._model.read(placing, depth_ft, threshold_ft).arrival_min - self._failure_min

    def duration_min(self, places: Places, depth_ft: Floats) -> tuple[Floats, Bools]:
        """How long each place is wet, and whether it still is when the run ends."""
        placing = self._model.place(*self._in_model(places.x, places.y))
        readings = self._model.read(placing, depth_ft, 0, durations=True)
        return readings.duration_min, readings.still_wet

    def _borrowed(self, x: Floats, y: Floats, depth_ft: Floats, threshold_ft: float) -> Floats:
        """A map's wet edge can overhang the model's wet cells. Look around, nearest first."""
        cols, rows = self._layout.to_cells(x, y)
        around = self._layout.to_map(
            (cols[:, None] + _PROBES[0]).ravel(), (rows[:, None] + _PROBES[1]).ravel()
        )
        found = self.arrival_min(*around, depth_ft.repeat(_PROBES.shape[1]), threshold_ft)
        nearest = np.fmin.reduce(found.reshape(len(x), len(_REACHES), -1), axis=2)
        return np.asarray(nearest[np.arange(len(x)), (~np.isnan(nearest)).argmax(axis=1)])

    def _warn(self, arrival_min: Floats, rising: Bools) -> None:
        name = self._model.results.path.name
        if rising.any():
            self._warnings.append(
                f"{name} ends while the water still rises at {rising.sum():,} structures, so "
                f"depths and life loss are too low. Run the model for longer."
            )
        if (
            self._scenario.failure_time is None
            and len(arrival_min)
            and arrival_min.min() > LATE_MIN
        ):
            self._warnings.append(
                f"Even the earliest arrival is {arrival_min.min() / 60:.1f} h after the first time "
                f"step of {name}. Unless the dam fails at that step, set failure_time, or warning "
                "times are too long."
            )

    def motion(self, places: Places, depths: Callable[[], Floats], threshold_ft: float) -> Motion:
        """Everything that the hydrographs say of the structures."""
        scenario, results = self._scenario, self._model.results
        placing = self._model.place(*self._in_model(places.x, places.y))
        depth_ft = depths()
        wet, deep = depth_ft > 0, reaches(depth_ft, threshold_ft)
        found = self._model.read(placing, depth_ft, threshold_ft, speeds=True, durations=True)
        arrival_min = found.arrival_min - self._failure_min
        lacking = wet & np.isnan(arrival_min)
        if 0 < lacking.sum() <= 100_000:
            arrival_min[lacking] = self._borrowed(
                places.x[lacking], places.y[lacking], depth_ft[lacking], threshold_ft
            )
        self._warn(
            arrival_min[deep & ~found.at_first_step & ~np.isnan(arrival_min)], found.still_rising
        )
        moving = ~np.isnan(found.velocity_fps)
        derived = not (scenario.depth or scenario.water_surface)

        def at_structures(values: Floats) -> Floats:
            return np.where(wet, values, depth_ft * 0)

        velocity_fps = at_structures(found.velocity_fps) if moving.any() or not wet.any() else None
        return Motion(
            arrival_min=arrival_min,
            nearby_arrival_min=arrival_min,
            velocity_fps=velocity_fps,
            dv_ft2s=None if velocity_fps is None else velocity_fps * depth_ft,
            instant_dv_ft2s=at_structures(found.instant_dv_ft2s) if moving.any() else None,
            peak_min=found.peak_min - self._failure_min,
            rise_in_5_min_ft=at_structures(found.rise_in_5_min_ft),
            duration_min=at_structures(found.duration_min),
            interval_min=float(np.median(np.diff(results.minutes))),
            flags={
                NEAREST_SECTION: wet & placing.outside & placing.by_sections,
                AT_FIRST_STEP: deep & found.at_first_step,
                ARRIVAL_BORROWED: deep & lacking & ~np.isnan(arrival_min),
                SECTION_VELOCITY: moving & placing.by_sections & (scenario.velocity is None),
                OUTSIDE_MODEL: placing.outside & (depth_ft == 0) & derived,
            },
        )
