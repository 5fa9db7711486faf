"""A series of grids as a source of hydraulics. Each cell's depths are read as a hydrograph."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from fia_pipeline import progress
from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.hydraulics.describing.grid import describe_grid
from fia_pipeline.hydraulics.grid_series.clock import minutes_from_failure, require_same_times
from fia_pipeline.hydraulics.grid_series.doubts import check_empty_steps, check_wettest_step
from fia_pipeline.hydraulics.grid_series.maximum import SeriesMaximum
from fia_pipeline.hydraulics.grid_series.scratch import ScratchTable
from fia_pipeline.hydraulics.grid_series.series import GridSeries
from fia_pipeline.hydraulics.grids.depth import DepthGrid, SurfaceOverTerrain
from fia_pipeline.hydraulics.hydrographs.motion import motion_from
from fia_pipeline.hydraulics.hydrographs.readings import WET_FT, no_readings, read_hydrographs
from fia_pipeline.hydraulics.protocol import (
    Ask,
    DepthField,
    Depths,
    Motion,
    Places,
    TimeSlab,
    sample_depth,
    zero_where_known,
)
from fia_pipeline.hydraulics.ras.elements import Series
from fia_pipeline.hydraulics.scenario_files import ScenarioFiles
from fia_pipeline.hydraulics.time_slabs import in_slabs
from fia_pipeline.notices import Notices

_RULES = {
    "depth": "The greatest of the time steps",
    "arrival from the series": "When the threshold depth is first reached, on a straight line "
    "between two time steps",
}


@dataclass(frozen=True)
class _Cells:
    """The distinct cells whose depths some flooded places follow."""

    cols: Floats
    rows: Floats
    """Their centres."""
    peak_ft: Floats
    places: Ints
    of_place: Ints
    """The cell of each of `places`."""


class GridSeriesSource:
    """The grids are read once for the maximum, and again only where places are asked about."""

    def __init__(self, files: ScenarioFiles) -> None:
        scenario, notices, self._threshold_ft = files.scenario, files.notices, files.threshold_ft
        quantity = "depth" if scenario.depth_series else "water_surface"
        water = self._water = GridSeries(scenario, quantity, files.stack, notices)
        self._minutes = minutes_from_failure(scenario, water, notices)
        terrain = files.grid(scenario.terrain) if scenario.terrain else None
        self._terrain = None if scenario.depth_series else terrain
        self._unit_ft = files.unit_ft(grids=[water.first, self._terrain])
        self._velocity, self._unit_fps = None, np.nan
        if scenario.velocity_series:
            self._velocity = GridSeries(scenario, "velocity", files.stack, notices)
            require_same_times(water, self._velocity)
            about = describe_grid(self._velocity.first)
            self._unit_fps = about.factor("velocity", scenario.velocity_unit)
        maximum = SeriesMaximum(water, files.stack)
        self._depth: DepthField = (
            SurfaceOverTerrain(maximum, self._terrain, self._unit_ft)
            if self._terrain
            else DepthGrid(maximum, self._unit_ft)
        )
        check_empty_steps(water, maximum.wet_cells, notices)
        check_wettest_step(water, maximum.wet_cells, self._unit_ft, notices)
        if self._velocity:
            check_wettest_step(self._velocity, maximum.wet_cells, self._unit_fps, notices)
        self.lineage = files.lineage(water.path, self._unit_ft, _RULES)

    def max_depth(self) -> DepthField:
        """The greatest depth of any time step."""
        return self._depth

    def _cells(self, places: Places, depth_ft: Floats) -> _Cells:
        layout, wet = self._depth.layout, depth_ft > 0
        cols, rows = layout.to_cells(*transform_xy(places.x, places.y, places.crs, layout.crs))
        numbers = np.where(wet, np.floor(rows) * layout.width + np.floor(cols), np.nan)
        served = np.flatnonzero(~np.isnan(numbers))
        distinct, of_place = np.unique(numbers[served], return_inverse=True)
        cols, rows = distinct % layout.width + 0.5, distinct // layout.width + 0.5
        return _Cells(cols, rows, sample_depth(self._depth, cols, rows), served, of_place)

    def _steps(self, cells: _Cells, *, speeds: bool) -> Iterator[tuple[Floats, Floats]]:
        """The cells' depths and speeds at each time step in turn. Dry ground has no speed."""
        water, velocity, layout = (
            self._water,
            self._velocity if speeds else None,
            self._depth.layout,
        )
        x, y = layout.to_map(cells.cols, cells.rows)
        ground = np.zeros(len(x), np.float32)
        if terrain := self._terrain:
            under = terrain.layout.to_cells(*transform_xy(x, y, layout.crs, terrain.layout.crs))
            ground = terrain.sample(*under).astype(np.float32)
        if velocity:
            on_velocity = velocity.layout.to_cells(
                *transform_xy(x, y, layout.crs, velocity.layout.crs)
            )
        for n, step in enumerate(progress.track(water.timeline.steps, "Following the flood")):
            level = water.sample(step, cells.cols, cells.rows).astype(np.float32)
            depth_ft = np.fmax((level - ground) * self._unit_ft, 0)
            speed = np.full(len(x), np.nan)
            if velocity:
                speed = velocity.sample(velocity.timeline.steps[n], *on_velocity)
            yield depth_ft, np.where((depth_ft > 0) & (speed >= 0), speed * self._unit_fps, np.nan)

    def series(self, places: Places, depth_ft: Floats) -> Iterator[TimeSlab]:
        """In a hole, the water is as far below its maximum as it is in the cell that it follows."""
        cells = self._cells(places, depth_ft)
        deeper_ft = depth_ft[cells.places] - cells.peak_ft[cells.of_place]

        def at_places() -> Iterator[tuple[Floats, Floats]]:
            for cell_ft, cell_fps in self._steps(cells, speeds=True):
                now_ft, speed_fps = np.tile(np.where(depth_ft <= 0, 0.0, np.nan), (2, 1))
                own_ft = cell_ft[cells.of_place]
                now_ft[cells.places] = np.where(own_ft > 0, np.maximum(own_ft + deeper_ft, 0), 0)
                speed_fps[cells.places] = cell_fps[cells.of_place]
                yield now_ft, np.where(now_ft > 0, speed_fps, zero_where_known(now_ft))

        yield from in_slabs(
            self._minutes, at_places(), len(depth_ft), has_speed=bool(self._velocity)
        )

    def _velocity_gaps(self, count: int) -> Notices:
        notices = Notices()
        if count and self._velocity:
            notices.suspect(
                "series_velocity_missing",
                f"{self._velocity.path.name} has no value, or a negative one, at {count:,} "
                "structures at some time when their water is deep, so DV may be too low. Give the "
                "magnitude of the velocity, over the whole flood.",
            )
        return notices

    def at(self, places: Places, depth_ft: Depths, ask: Ask) -> Motion:
        """What the places' own hydrographs say, by the same formulas as for a model's."""
        depths, speeds = depth_ft(), Ask.FLOW in ask and self._velocity is not None
        cells, found = self._cells(places, depths), no_readings(len(depths))
        count = len(cells.cols)
        fastest_fps, gaps = np.full(count, np.nan), np.zeros(count, bool)
        with closing(ScratchTable(count)) as stages, closing(ScratchTable(count)) as flow:
            for n, (now_ft, speed_fps) in enumerate(self._steps(cells, speeds=speeds)):
                stages.put(n, now_ft)
                if speeds:
                    flow.put(n, speed_fps)
                    np.fmax(fastest_fps, speed_fps, out=fastest_fps)
                    gaps |= (now_ft >= self._threshold_ft) & np.isnan(speed_fps)

            def each_speed(_: Ints) -> Iterator[Floats]:
                yield from (flow[n : n + 1][0] for n in range(len(flow)))
                yield fastest_fps

            if count:
                readings = read_hydrographs(
                    Series(stage=stages, unit_ft=1.0),
                    self._minutes,
                    cells.of_place,
                    depths[cells.places],
                    threshold_ft=self._threshold_ft,
                    bed=np.full(count, -WET_FT),  # so that any depth over 0 is water
                    speeds=each_speed if speeds else None,
                    durations=Ask.DURATION in ask,
                )
                for name, values in vars(found).items():
                    values[cells.places] = getattr(readings, name)
        found.instant_dv_ft2s[np.isnan(found.velocity_fps)] = np.nan
        motion = motion_from(
            found,
            depths,
            self._minutes,
            failure_min=0.0,
            threshold_ft=self._threshold_ft,
            borrowed=np.zeros(len(depths), bool),
            name=self._water.path.name,
        )
        lacking = int(gaps[cells.of_place].sum())
        return replace(motion, notices=[*motion.notices, *self._velocity_gaps(lacking)])
