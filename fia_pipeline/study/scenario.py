"""A `[[scenarios]]` table: one flood."""

import re
from datetime import date, datetime, time
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from fia_pipeline.errors import InputError
from fia_pipeline.formats.dates import parse_datetime
from fia_pipeline.study.base import (
    DepthVelocityUnit,
    DurationUnit,
    Folded,
    InputPath,
    LengthUnit,
    Name,
    Section,
    Share,
    SpeedUnit,
    input_path,
)
from fia_pipeline.study.warning import DelayedOverride, WarningOverride
from fia_pipeline.units import DURATION

_MODELS = ("ras_plan", "dss", "hydrographs")
_SERIES = (*_MODELS, "depth_series", "water_surface_series")
_DateCount = Literal["excel", "hec_days", "hec_minutes", "unix", "yyyymmddhhmm"]
_LIKE_A_DURATION = re.compile(r"\s*[-+−–]?\s*[\d.,]+(e[-+]?\d+)?\s*[a-z]*\.?\s*", re.IGNORECASE)


def _moment(value: Any) -> datetime:
    if isinstance(value, datetime):
        if value.tzinfo is not None:
            raise InputError(f"{value} has a time zone. Give it on the model's clock, without one.")
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    return parse_datetime(str(value))


def _duration_or_moment(value: Any) -> float | datetime:
    if isinstance(value, date | str) and not _LIKE_A_DURATION.fullmatch(str(value)):
        return _moment(value)
    return DURATION.parse(value)


def _duration_or_grid(value: Any, info: ValidationInfo) -> float | Path:
    if isinstance(value, Path | str) and not _LIKE_A_DURATION.fullmatch(str(value)):
        return input_path(value, info)
    return DURATION.parse(value)


def _switch_or_file(value: Any, info: ValidationInfo) -> bool | Path:
    try:
        return TypeAdapter(bool).validate_python(value)
    except ValidationError:
        if isinstance(value, Path | str):
            return input_path(value, info)
    raise InputError(f'{value} is not true, false or a file like "footprints.gpkg".')


def _as_text(value: Any) -> str:
    return f"{value:.12g} min" if isinstance(value, float) else str(value)


_WRITES = PlainSerializer(_as_text, when_used="json")
_TEXT = WithJsonSchema({"type": "string"})
Moment = Annotated[datetime, PlainValidator(_moment), _WRITES, _TEXT]
DurationOrMoment = Annotated[float | datetime, PlainValidator(_duration_or_moment), _WRITES, _TEXT]
DurationOrGrid = Annotated[float | Path, PlainValidator(_duration_or_grid), _WRITES, _TEXT]
SwitchOrFile = Annotated[
    bool | Path,
    PlainValidator(_switch_or_file),
    PlainSerializer(
        lambda value: value if isinstance(value, bool) else str(value), when_used="json"
    ),
    WithJsonSchema({"type": ["boolean", "string"]}),
]


class HydraulicFiles(Section):
    """The files that describe a flood, each key checked alone."""

    depth: InputPath | None = Field(default=None, description="The maximum depth grid.")
    water_surface: InputPath | None = Field(
        default=None,
        description="The maximum water surface grid, with `terrain`, in place of `depth`.",
    )
    terrain: InputPath | None = Field(
        default=None,
        description="The ground elevation grid that the hydraulic model used. QGIS shades it too.",
    )
    depth_unit: LengthUnit | None = Field(
        default=None, description='The unit of depth, water surface and terrain: "ft" or "m".'
    )
    arrival: DurationOrGrid | None = Field(
        default=None,
        description="The grid of times at which the water reaches the threshold, or one time "
        'like "45 min".',
    )
    arrival_unit: DurationUnit | None = Field(
        default=None,
        description="The unit of the arrival grid. It may be left out where the file's name "
        "gives it.",
    )
    arrival_dates: Annotated[_DateCount, Folded] | None = Field(
        default=None,
        description="How the arrival grid writes dates and times, where it does not hold elapsed "
        "time.",
    )
    failure_time: DurationOrMoment | None = Field(
        default=None,
        description='When the dam fails: a time on the arrival clock like "2 h", or a date and '
        "time.",
    )
    start: Moment | None = Field(
        default=None, description="The date and time at which the arrival clock is zero."
    )
    buildings_cut_out: SwitchOrFile = Field(
        default=False,
        description="Whether the model left its buildings out: true, or a file of their "
        "footprints. A structure in such a hole takes the water around it.",
    )
    buildings_cut_out_layer: str | None = Field(
        default=None, description="The layer of those footprints, where the file has several."
    )
    hazard_boundary: InputPath | None = Field(
        default=None,
        description="Polygons of the unsafe area, in place of those derived from the depth grid.",
    )
    hazard_boundary_layer: str | None = Field(
        default=None, description="The layer of `hazard_boundary`, where the file has several."
    )
    velocity: InputPath | None = Field(default=None, description="The maximum velocity grid.")
    velocity_unit: SpeedUnit | None = Field(
        default=None, description='The unit of the velocity grid: "ft/s" or "m/s".'
    )
    dv: InputPath | None = Field(default=None, description="The grid of depth times velocity.")
    dv_unit: DepthVelocityUnit | None = Field(
        default=None,
        description='The unit of the DV grid: "ft2/s" or "m2/s". By default it follows '
        "`depth_unit`.",
    )
    duration: DurationOrGrid | None = Field(
        default=None, description='The grid of how long the flood lasts, or one time like "3 d".'
    )
    duration_unit: DurationUnit | None = Field(
        default=None,
        description="The unit of the duration grid. It may be left out where the file's name "
        "gives it.",
    )
    depth_series: InputPath | None = Field(
        default=None,
        description="A depth grid for each time step, in place of `depth` and `arrival`: a pattern "
        'like "depth/*.tif", a table of times and files, or "results.nc:depth".',
    )
    water_surface_series: InputPath | None = Field(
        default=None,
        description="The same for the water surface, with `terrain`, in place of `depth_series`.",
    )
    velocity_series: InputPath | None = Field(
        default=None, description="The same for velocity, at the same times, in `velocity_unit`."
    )
    series_time_unit: DurationUnit | None = Field(
        default=None,
        description='The unit of the last number in the name of each grid of a series, like "s".',
    )
    ras_plan: InputPath | None = Field(
        default=None,
        description='A computed unsteady plan, like "Dam.p01.hdf", in place of `arrival`.',
    )
    ras_geometry: InputPath | None = Field(
        default=None,
        description='Its geometry, like "Dam.g01.hdf": for `dss`, or where the plan lacks it.',
    )
    dss: InputPath | None = Field(
        default=None, description="Stage hydrographs in a DSS 7 file, in place of `arrival`."
    )
    dss_plan: str | None = Field(
        default=None, description="The F part of the records, where the file has several."
    )
    dss_interval: str | None = Field(
        default=None,
        description='The E part to use, like "5Minute", where a place has records that disagree.',
    )
    hydrographs: InputPath | None = Field(
        default=None, description="Stage hydrographs in a table, in place of `arrival`."
    )
    stage_unit: LengthUnit | None = Field(
        default=None, description='The unit of stages that do not state their own: "ft" or "m".'
    )
    cross_sections: InputPath | None = Field(
        default=None, description="Cut lines with a column `station`, in place of `ras_geometry`."
    )
    cross_sections_layer: str | None = None
    storage_areas: InputPath | None = Field(
        default=None, description="Polygons with a column `name`, in place of `ras_geometry`."
    )
    storage_areas_layer: str | None = None
    crs: str | None = Field(
        default=None,
        description="The coordinate system of those of this scenario's files that have none.",
    )

    @property
    def has_time_series(self) -> bool:
        """Whether arrival times come from a model's hydrographs, or from a series of grids."""
        return any(getattr(self, key) for key in _SERIES)

    @property
    def has_hydrographs(self) -> bool:
        """Whether they come from a model's hydrographs."""
        return any(getattr(self, key) for key in _MODELS)

    @property
    def gives_depths(self) -> bool:
        """Whether its grids hold depths, so that no terrain is subtracted from them."""
        return bool(self.depth or self.depth_series)

    @property
    def grid_series(self) -> dict[str, Path]:
        """Each series of grids, by its quantity, like "depth"."""
        quantities = ("depth", "water_surface", "velocity")
        return {name: path for name in quantities if (path := getattr(self, f"{name}_series"))}


class Hydraulics(HydraulicFiles):
    """The same, checked to be enough for a run."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        problems = self._series_problems() if self.grid_series else self._depth_problems()
        if problems := problems + self._time_problems() + self._model_problems():
            raise InputError(" ".join(problems))
        return self

    def _series_problems(self) -> list[str]:
        if not (self.depth_series or self.water_surface_series):
            return [
                "velocity_series needs the water at the same times. Add depth_series, or give the "
                "maximum velocity as velocity."
            ]
        problems = [
            f"A series of grids gives its own maximum depth. Remove {key}."
            for key in ("depth", "water_surface")
            if getattr(self, key)
        ]
        if self.water_surface_series and not self.terrain:
            problems.append(
                'water_surface_series needs the ground too. Add terrain = "Terrain.vrt".'
            )
        return problems

    def _depth_problems(self) -> list[str]:
        problems = []
        if self.depth and self.water_surface:
            problems.append("Both depth and water_surface are given. Remove one.")
        elif self.water_surface and not self.terrain:
            problems.append('water_surface needs the ground too. Add terrain = "Terrain.vrt".')
        elif not (self.depth or self.water_surface or self.has_time_series):
            problems.append('Add depth = "Depth (Max).vrt", or water_surface and terrain.')
        elif not (self.depth or self.terrain):
            problems.append(
                'Hydrographs alone give no depths. Add terrain = "Terrain.vrt", or '
                'depth = "Depth (Max).vrt".'
            )
        return problems

    def _time_problems(self) -> list[str]:
        problems = []
        given = [key for key in ("arrival", *_SERIES) if getattr(self, key) is not None]
        if not given:
            problems.append(
                'Add arrival = "Arrival Time (2ft hrs).vrt", a time like "45 min", or a ras_plan.'
            )
        elif len(given) > 1:
            problems.append(f"Both {given[0]} and {given[1]} give arrival times. Remove one.")
        dated = isinstance(self.failure_time, datetime)
        if self.arrival_dates and not (dated and isinstance(self.arrival, Path)):
            problems.append("arrival_dates needs an arrival grid, and failure_time as a date.")
        if dated and not (self.start or self.arrival_dates or self.has_time_series):
            problems.append(
                "failure_time is a date, so add start: the date and time at which the "
                'simulation starts, like "01JAN2020 1200". If the grid holds dates, add '
                "arrival_dates instead."
            )
        if isinstance(self.duration, float) and self.duration < 0:
            problems.append("duration is negative. Give how long the flood lasts.")
        return problems

    def _model_problems(self) -> list[str]:
        drawn = self.cross_sections or self.storage_areas
        found = {
            "The hydrographs need their places. Add ras_geometry, or cross_sections or "
            "storage_areas.": (self.dss or self.hydrographs) and not (self.ras_geometry or drawn),
            "The geometry has no hydrographs. Add ras_plan, dss or hydrographs.": (
                (self.ras_geometry or drawn) and not self.has_hydrographs
            ),
            "A HEC-RAS file has its own geometry. Remove cross_sections and storage_areas.": (
                drawn and (self.ras_plan or self.ras_geometry)
            ),
            "series_time_unit has no series. Add depth_series.": (
                self.series_time_unit and not self.grid_series
            ),
            "dss_plan has no file. Add dss.": self.dss_plan and not self.dss,
            "dss_interval has no file. Add dss.": self.dss_interval and not self.dss,
        }
        return [problem for problem, is_there in found.items() if is_there]


class Scenario(WarningOverride, Hydraulics):
    """One flood, such as a breach or its no-failure baseline."""

    name: Name = Field(description="Also names the scenario's GeoPackage.")
    baseline: str | None = Field(
        default=None,
        description="Another scenario, which is subtracted for the incremental results.",
    )
    probability: Share | None = Field(
        default=None, description="The chance of this scenario in a year."
    )
    notes: str = Field(
        default="", description="The analyst's reasoning about this scenario, for the report."
    )
    exposures: dict[str, DelayedOverride] = Field(
        default_factory=dict, description="Warning settings for one exposure in this scenario."
    )
