"""The tables that say who is there, when they are warned, and how they leave."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from fia_pipeline.errors import InputError
from fia_pipeline.methods.graham import TimeOfDay
from fia_pipeline.methods.published import published
from fia_pipeline.study.base import (
    Area,
    Duration,
    Folded,
    InputPath,
    Length,
    Number,
    Section,
    Share,
    Speed,
    listed,
)
from fia_pipeline.study.curves import Diffusion, Mobilization
from fia_pipeline.study.destinations import SendTo
from fia_pipeline.study.issued import Issued


class WarningPlan(Section):
    """When the public is warned, how fast the warning spreads, and how soon people leave."""

    # A study whose methods need no curves has them set to None.
    model_config = ConfigDict(json_schema_extra={"required": ["issued"]})

    issued_min: Issued = Field(
        alias="issued",
        description='When the public warning is issued, relative to the failure: "-30 min" is '
        "before it.",
    )
    diffusion: Diffusion | None = Field(
        description="The share warned against minutes since issuance: a preset, a CSV or points."
    )
    mobilization: Mobilization | None = Field(
        description="The share who have left against minutes since being warned: a preset, a CSV "
        "or points."
    )
    max_mobilization: Share | None = Field(
        default=None,
        description="The share who ever leave. The mobilization curve is scaled to end there.",
    )


class WarningOverride(Section):
    """Any key of `[warning]`, for one part of the study."""

    issued_min: Issued | None = Field(
        default=None,
        alias="issued",
        description="When the public warning is issued, relative to the failure.",
    )
    diffusion: Diffusion | None = Field(
        default=None, description="The share warned against minutes since issuance."
    )
    mobilization: Mobilization | None = Field(
        default=None, description="The share who have left against minutes since being warned."
    )
    max_mobilization: Share | None = Field(default=None, description="The share who ever leave.")


class DelayedOverride(WarningOverride):
    """Any key of `[warning]`, or a delay in place of `issued`."""

    delay_min: Duration | None = Field(
        default=None,
        alias="delay",
        description="Added to `issued`, so that the scenarios keep their differences.",
    )

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        if self.issued_min is not None and self.delay_min is not None:
            raise InputError("Both issued and delay are given. Remove one.")
        return self


class ExposureSettings(DelayedOverride):
    """A time of day or a season, and the people who are there then."""

    population: Annotated[tuple[str, ...], listed(str)] = Field(
        default=(), description="The inventory's columns whose sum is the number of people."
    )
    factor: Annotated[Number, Field(ge=0)] = Field(
        default=1.0, description="Multiplies the people, for a season or for growth."
    )
    weight: Annotated[Number, Field(ge=0)] | None = Field(
        default=None, description="The share of the time that this exposure stands for."
    )
    time_of_day: Annotated[TimeOfDay, Folded] | None = Field(
        default=None,
        description="For Graham's Table 2, where the exposure's name has neither \"day\" nor "
        '"night" in it.',
    )


class Travel(Section):
    """How long it takes to reach safety."""

    speed_fps: Annotated[Speed, Field(gt=0)] | None = Field(
        default=None,
        alias="speed",
        description='The nominal speed along the straight line to safety, like "10 mph".',
    )
    time_min: Annotated[Duration, Field(ge=0)] | None = Field(
        default=None,
        alias="time",
        description="One evacuation time for every structure, in place of a speed.",
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.speed_fps is not None and self.time_min is not None:
            raise InputError("Both speed and time are given. Remove one.")
        return self


class Evacuation(Travel):
    """Where safety is, and how long it takes to get there."""

    threshold_ft: Annotated[Length, Field(ge=0.001)] = Field(
        default=published("lifesim")["threshold_ft"],
        alias="threshold",
        description="The depth that ends the chance to leave. Ground with less is safe.",
    )
    min_safe_area_ft2: Annotated[Area, Field(ge=0)] = Field(
        default=0.0,
        alias="min_safe_area",
        description="Dry islands smaller than this are not safe.",
    )


class AreaOverride(DelayedOverride, Travel):
    """The warning and the evacuation in one impact area."""

    send_to: SendTo | None = Field(
        default=None,
        alias="destinations",
        description="By road: the share of the people who make for each named destination, or a "
        "list of names for the nearest of those. By default, the nearest of all.",
    )


class ImpactAreaSource(Section):
    """Polygons that get their own totals, and may have their own warning."""

    path: InputPath = Field(description="A polygon layer.")
    name_field: str | None = Field(
        default=None, description="The column of names. By default, the one called Name."
    )
    layer: str | None = Field(default=None, description="The layer, where the file has several.")
    crs: str | None = Field(
        default=None, description="The coordinate system, where the file has none."
    )
    overrides: dict[str, AreaOverride] = Field(
        default_factory=dict, description="Settings for single areas, by name."
    )
