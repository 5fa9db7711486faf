"""Opening a scenario's hydraulics: one source, with the user's own grids laid over it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.formats.raster.layout import Block
from fia_pipeline.hydraulics.describing.grid import GRID_KEYS, describe_grid
from fia_pipeline.hydraulics.filling import FilledHoles
from fia_pipeline.hydraulics.grids.nearby import nearest_values
from fia_pipeline.hydraulics.holes import hole_reach
from fia_pipeline.hydraulics.protocol import (
    ARRIVAL_BORROWED,
    Ask,
    DepthField,
    Depths,
    Hydraulics,
    Motion,
    Places,
    TimeSlab,
    zero_where_known,
)
from fia_pipeline.hydraulics.scenario_files import ScenarioFiles
from fia_pipeline.methods.lifesim import reaches
from fia_pipeline.notices import Notices
from fia_pipeline.study.scenario import Scenario

SOURCES = {
    "arrival": "grids.source:GridSource",
    "ras_plan": "hydrographs.source:HydrographSource",
    "dss": "hydrographs.source:HydrographSource",
    "hydrographs": "hydrographs.source:HydrographSource",
    "depth_series": "grid_series.source:GridSeriesSource",
    "water_surface_series": "grid_series.source:GridSeriesSource",
}
"""The module and class of each, by the key that chooses it. A scenario has exactly one such key.

A source is loaded only when a scenario uses it.
"""


def _filled(values: Floats, otherwise: Floats | None) -> Floats:
    return values if otherwise is None else np.where(np.isnan(values), otherwise, values)


class _WithUserGrids:
    """A velocity, DV or duration that the scenario gives comes before the source's own."""

    def __init__(self, source: Hydraulics, files: ScenarioFiles, structures: Places | None) -> None:
        self._source, self._scenario, self.lineage = source, files.scenario, source.lineage
        self._threshold_ft = files.threshold_ft
        named = {key: getattr(files.scenario, key) for key in ("velocity", "dv", "duration")}
        self._grids = {key: files.grid(at) for key, at in named.items() if isinstance(at, Path)}
        usual = {"dv": self.lineage.unit_ft**2}
        self._factors = {
            key: describe_grid(grid).factor(
                key, getattr(files.scenario, GRID_KEYS[key][1]), usual.get(key)
            )
            for key, grid in self._grids.items()
        }
        self._depth = source.max_depth()
        if files.scenario.buildings_cut_out:
            self._depth = FilledHoles(self._depth, files, structures)

    def max_depth(self) -> DepthField:
        return self._depth

    def _sample(self, key: str, places: Places, depth_ft: Floats) -> Floats:
        """A grid's value at the flooded places; 0 at the dry ones."""
        grid, wet = self._grids[key], depth_ft > 0
        x, y = transform_xy(places.x[wet], places.y[wet], places.crs, grid.layout.crs)
        values = zero_where_known(depth_ft)
        cols, rows = grid.layout.to_cells(x, y)
        found = grid.sample(cols, rows)
        if self._scenario.buildings_cut_out:
            # This grid has the same holes as the depth, whether as nodata or as zeros.
            def around(block: Block) -> Floats:
                values = grid.read(block)
                return np.where(values > 0, values, np.nan)

            gaps, reach = ~(found > 0), hole_reach(grid.layout, grid.path)
            found[gaps] = np.fmax(
                found[gaps], nearest_values(grid.layout, around, cols[gaps], rows[gaps], reach)
            )
        values[wet] = np.where(found < 0, np.nan, found * self._factors[key])
        return values

    def _with_flow(self, motion: Motion, places: Places, depth_ft: Floats) -> Motion:
        scenario = self._scenario
        if scenario.dv:
            dv_ft2s = self._sample("dv", places, depth_ft)
            speed_fps: Floats = dv_ft2s / np.where(depth_ft > 0, depth_ft, np.inf)
        if scenario.velocity:
            given_fps = self._sample("velocity", places, depth_ft)
            motion = replace(motion, velocity_fps=given_fps)
            if scenario.dv:
                speed_fps = _filled(given_fps, speed_fps)
            else:
                speed_fps, dv_ft2s = given_fps, given_fps * depth_ft
        return replace(
            motion,
            dv_ft2s=dv_ft2s,
            collapse_dv_ft2s=_filled(dv_ft2s, motion.collapse_dv_ft2s),
            collapse_velocity_fps=_filled(speed_fps, motion.collapse_velocity_fps),
        )

    def _duration_min(self, given: Path | float, places: Places, depth_ft: Floats) -> Floats:
        if not isinstance(given, Path):
            return np.where(depth_ft > 0, given, zero_where_known(depth_ft))
        return self._sample("duration", places, depth_ft)

    def _source_at(self, places: Places, depth_ft: Depths, ask: Ask) -> Motion:
        """A place in a filled hole has no hydrograph, so it follows the nearest wet cell's."""
        if not (isinstance(self._depth, FilledHoles) and self._scenario.has_time_series):
            return self._source.at(places, depth_ft, ask)
        # This waits for the pass over the depths, which no other thread may read meanwhile.
        deep = reaches(depth_ft(), self._threshold_ft)
        places, moved = self._depth.at_the_water(places)
        motion = self._source.at(places, depth_ft, ask)
        borrowed = motion.flags[ARRIVAL_BORROWED] | (moved & deep & ~np.isnan(motion.arrival_min))
        return replace(motion, flags=motion.flags | {ARRIVAL_BORROWED: borrowed})

    def at(self, places: Places, depth_ft: Depths, ask: Ask) -> Motion:
        scenario, duration = self._scenario, self._scenario.duration
        if left := ask if duration is None else ask & ~Ask.DURATION:
            motion = self._source_at(places, depth_ft, left)
        else:
            motion = Motion(arrival_min=np.full(len(places.x), np.nan))
        if Ask.FLOW in ask and (scenario.velocity or scenario.dv):
            motion = self._with_flow(motion, places, depth_ft())
        if Ask.DURATION in ask and duration is not None:
            minutes = self._duration_min(duration, places, depth_ft())
            motion = replace(motion, duration_min=minutes, still_wet=None)
        return motion

    def series(self, places: Places, depth_ft: Floats) -> Iterator[TimeSlab]:
        if isinstance(self._depth, FilledHoles) and self._scenario.has_time_series:
            places, _ = self._depth.at_the_water(places)
        return self._source.series(places, depth_ft)


@contextmanager
def open_hydraulics(
    scenario: Scenario,
    threshold_ft: float,
    notices: Notices,
    *,
    is_baseline: bool = False,
    structures: Places | None = None,
) -> Iterator[Hydraulics]:
    """Open and check all of a scenario's hydraulic files, before any long work starts.

    The `structures` help to tell a building that was cut out from a ring levee.
    """
    (key,) = (key for key in SOURCES if getattr(scenario, key) is not None)
    source = resolve_name(f"{__package__}.{SOURCES[key]}")
    with ExitStack() as stack:
        files = ScenarioFiles(scenario, threshold_ft, stack, notices, is_baseline=is_baseline)
        yield _WithUserGrids(source(files), files, structures)
