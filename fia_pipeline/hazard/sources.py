"""Where a scenario's hydraulics come from. Every source gives depths and a `Motion`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from pyproj import CRS

from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.formats.grids import Grid, open_grid
from fia_pipeline.formats.ras.model import CRS_KEY
from fia_pipeline.hazard.arrival import arrival_from_grid
from fia_pipeline.hazard.arrival_clock import failure_minutes
from fia_pipeline.hazard.depth import DepthField, DepthGrid, SurfaceOverTerrain
from fia_pipeline.hazard.map_names import minutes_per_unit
from fia_pipeline.hazard.record import Motion, Places
from fia_pipeline.hazard.series.model import Model, open_model
from fia_pipeline.hazard.series.surface import ModelDepth
from fia_pipeline.hazard.series.timing import RULE, Timing
from fia_pipeline.study.scenario import Scenario
from fia_pipeline.units import DV, LENGTH, SPEED


def _unit_ft(scenario: Scenario, model: Model | None) -> float:
    """The unit of the grids of depth and elevation: the study's, or else the model's own."""
    if scenario.depth_unit:
        return LENGTH.factor(scenario.depth_unit)
    if model is None or model.geometry.unit_ft is None:
        raise InputError('The geometry does not state its units. Add depth_unit = "ft" or "m".')
    return model.geometry.unit_ft


class Source:
    """A scenario's open files."""

    def __init__(self, scenario: Scenario, files: ExitStack, warnings: list[str]) -> None:
        self._scenario, self._files, self._warnings = scenario, files, warnings
        self.grid_crs: dict[Path, CRS] = {}
        model = open_model(scenario, files, warnings) if scenario.has_time_series else None
        self.unit_ft = _unit_ft(scenario, model)
        self.rules = {"arrival from hydrographs": RULE} if model else {}
        self.depth = self._open_depth(model)
        self.timing = Timing(scenario, model, self.depth.layout, warnings) if model else None
        self.arrival_origin = model.results.path if model else scenario.arrival
        """What to name in a message about the arrival times."""
        named = {key: getattr(scenario, key) for key in ("arrival", "velocity", "dv", "duration")}
        self._grids = {key: self._open(at) for key, at in named.items() if isinstance(at, Path)}

    def _open(self, path: Path) -> Grid:
        grid = open_grid(path, crs=self._scenario.crs, key=CRS_KEY, warnings=self._warnings)
        opened = self._files.enter_context(grid)
        self.grid_crs[path] = opened.layout.crs
        return opened

    def _open_depth(self, model: Model | None) -> DepthField:
        scenario = self._scenario
        terrain = self._open(scenario.terrain) if scenario.terrain else None
        if scenario.depth:
            return DepthGrid(self._open(scenario.depth), self.unit_ft)
        assert terrain is not None  # the study file is refused without one or the other
        if scenario.water_surface:
            self.rules["depth"] = "The water surface, less the terrain at the centre of each cell"
            return SurfaceOverTerrain(self._open(scenario.water_surface), terrain, self.unit_ft)
        assert model is not None
        self.rules["depth"] = (
            "The highest stage less the terrain; level in each cell or storage area"
        )
        return ModelDepth(model, terrain, self.unit_ft, self._warnings)

    def _sample(self, key: str, places: Places, depth_ft: Floats) -> Floats:
        """A grid's value at the flooded places; 0 at the dry ones."""
        grid, wet = self._grids[key], depth_ft > 0
        x, y = transform_xy(places.x[wet], places.y[wet], places.crs, grid.layout.crs)
        values = depth_ft * 0
        values[wet] = grid.sample(*grid.layout.to_cells(x, y))
        values[values < 0] = np.nan
        return values

    def duration_min(self, places: Places, depth_ft: Floats) -> Floats | None:
        """How long the flood lasts at any places, given their depths."""
        scenario = self._scenario
        if isinstance(scenario.duration, Path):
            unit_min = minutes_per_unit(scenario.duration, scenario.duration_unit, "duration_unit")
            return self._sample("duration", places, depth_ft) * unit_min
        if scenario.duration is not None:
            return np.sign(depth_ft) * scenario.duration
        if self.timing is None:
            return None
        minutes, still_wet = self.timing.duration_min(places, depth_ft)
        if still_wet.any():
            self._warnings.append(
                "Some crops are still under water when the run ends, so their flood duration is "
                "too short. Run the model for longer, or give the scenario a duration."
            )
        return minutes

    def motion(
        self,
        places: Places,
        depth_ft: Callable[[], Floats],
        *,
        threshold_ft: float,
        shallow_too: bool,
    ) -> Motion:
        """When the water reaches each place, and how it moves there.

        The depth grid is being read in another thread: `depth_ft` waits for it, so work that
        does not need the depths comes first. `shallow_too` asks for `nearby_arrival_min`.
        """
        scenario = self._scenario
        if self.timing:
            motion = self.timing.motion(places, depth_ft, threshold_ft)
            if motion.instant_dv_ft2s is not None and not scenario.velocity:
                self.rules["velocity"] = "Fitted to a 2D cell's faces, and at least the fastest"
        elif isinstance(scenario.arrival, float):
            arrival_min = np.full(len(places.x), scenario.arrival - failure_minutes(scenario))
            motion = Motion(arrival_min=arrival_min, nearby_arrival_min=arrival_min)
        else:
            motion = arrival_from_grid(
                self._grids["arrival"],
                scenario,
                places,
                depth_ft,
                threshold_ft=threshold_ft,
                shallow_too=shallow_too,
                warnings=self._warnings,
            )
        return self._with_grids(motion, places, depth_ft())

    def _with_grids(self, motion: Motion, places: Places, depth_ft: Floats) -> Motion:
        scenario = self._scenario
        if scenario.velocity and scenario.velocity_unit:
            velocity_fps = self._sample("velocity", places, depth_ft)
            velocity_fps *= SPEED.factor(scenario.velocity_unit)
            motion = replace(motion, velocity_fps=velocity_fps, dv_ft2s=velocity_fps * depth_ft)
        if scenario.dv:
            unit = DV.factor(scenario.dv_unit) if scenario.dv_unit else self.unit_ft**2
            motion = replace(motion, dv_ft2s=self._sample("dv", places, depth_ft) * unit)
        if scenario.duration is not None:
            motion = replace(motion, duration_min=self.duration_min(places, depth_ft))
        return motion


@contextmanager
def open_source(scenario: Scenario, warnings: list[str]) -> Iterator[Source]:
    """Open and check all of a scenario's hydraulic files, before any long work starts."""
    with ExitStack() as files:
        yield Source(scenario, files, warnings)
