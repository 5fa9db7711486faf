"""Where a scenario's hydraulics come from. Every source gives depths and a `Motion`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.formats.grids import Grid, open_grid
from fia_pipeline.hazard.arrival import arrival_from_grid, failure_minutes
from fia_pipeline.hazard.depth import DepthField, DepthGrid, SurfaceOverTerrain
from fia_pipeline.hazard.map_names import minutes_per_unit
from fia_pipeline.hazard.record import Motion, Places
from fia_pipeline.study.scenario import Scenario
from fia_pipeline.units import DV, LENGTH, SPEED

CRS_KEY = "[[scenarios]] crs"


class Source:
    """A scenario's open files."""

    def __init__(self, scenario: Scenario, files: ExitStack, warnings: list[str]) -> None:
        self._scenario, self._files, self._warnings = scenario, files, warnings
        self._unit_ft = LENGTH.factor(scenario.depth_unit or "ft")
        self.rules: dict[str, str] = {}
        self.depth = self._open_depth()
        named = {key: getattr(scenario, key) for key in ("arrival", "velocity", "dv", "duration")}
        self._grids = {key: self._open(at) for key, at in named.items() if isinstance(at, Path)}

    @property
    def arrival_origin(self) -> object:
        """What to name in a message about the arrival times."""
        return self._scenario.arrival

    def _open(self, path: Path) -> Grid:
        grid = open_grid(path, crs=self._scenario.crs, key=CRS_KEY, warnings=self._warnings)
        return self._files.enter_context(grid)

    def _open_depth(self) -> DepthField:
        scenario = self._scenario
        if scenario.depth:
            return DepthGrid(self._open(scenario.depth), self._unit_ft)
        assert scenario.water_surface is not None  # the study file is refused without both
        assert scenario.terrain is not None
        surface, terrain = self._open(scenario.water_surface), self._open(scenario.terrain)
        return SurfaceOverTerrain(surface, terrain, self._unit_ft)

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
        return None if scenario.duration is None else np.sign(depth_ft) * scenario.duration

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
        if isinstance(scenario.arrival, float):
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
            unit = DV.factor(scenario.dv_unit) if scenario.dv_unit else self._unit_ft**2
            motion = replace(motion, dv_ft2s=self._sample("dv", places, depth_ft) * unit)
        if scenario.duration is not None:
            motion = replace(motion, duration_min=self.duration_min(places, depth_ft))
        return motion


@contextmanager
def open_source(scenario: Scenario, warnings: list[str]) -> Iterator[Source]:
    """Open and check all of a scenario's hydraulic files, before any long work starts."""
    with ExitStack() as files:
        yield Source(scenario, files, warnings)
