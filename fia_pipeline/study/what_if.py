"""The study file's tables for uncertainty and alternatives."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from fia_pipeline.errors import InputError
from fia_pipeline.methods.distributions import Distribution
from fia_pipeline.study import distributions as drawn
from fia_pipeline.study.base import (
    InputPath,
    Length,
    Name,
    Section,
    Whole,
    keyword,
    listed,
    switch,
)
from fia_pipeline.study.curves import Diffusion, Mobilization
from fia_pipeline.study.destinations import SendTo
from fia_pipeline.study.warning import AreaOverride

MAX_ITERATIONS = 100_000
TIMELINE = ("detection", "notification", "issuance_delay")
_ROAD_FILES = ("contraflow", "closed", "raised", "destinations")
ROAD_KEYS = (*_ROAD_FILES, "send_to", "stay_where_safe")
"""The keys of an alternative that only a method with roads can take."""
_FILE_OR_PLAN = WithJsonSchema({"type": ["string", "object", "array"]})


class _Spread(Section):
    position: drawn.Positions = Field(
        default=Distribution("triangular", (-1, 0, 1)),
        description="Where the curve lies: -1 at its lower bound, 0 as given, 1 at its upper "
        "bound.",
    )


class DiffusionSpread(_Spread):
    """The bounds of the study's diffusion curve. A preset has its own."""

    lower: Diffusion | None = None
    upper: Diffusion | None = None


class MobilizationSpread(_Spread):
    """The bounds of the study's mobilization curve. A preset has its own."""

    lower: Mobilization | None = None
    upper: Mobilization | None = None


def _switch(value: Any) -> Any:
    return {} if keyword(value) == "bounds" else switch(value)


class Uncertainty(Section):
    """A Monte Carlo analysis. Only what is listed varies, like { uniform = ["-2 h", "0 h"] }."""

    iterations: Annotated[Whole, Field(ge=1, le=MAX_ITERATIONS)] = 1000
    seed: Annotated[Whole, Field(ge=0)] = 1
    issued: drawn.Times | None = Field(
        default=None,
        description="Replaces the study's issued, and moves every override by the same amount.",
    )
    detection: drawn.Times | None = Field(
        default=None,
        description="In place of issued: when the hazard is identified, relative to the failure.",
    )
    notification: drawn.Delays | None = Field(
        default=None, description="From detection until the emergency managers are told."
    )
    issuance_delay: drawn.Delays | None = Field(
        default=None, description="From then until the public warning."
    )
    diffusion: Annotated[
        DiffusionSpread | None,
        BeforeValidator(_switch, json_schema_input_type=bool | DiffusionSpread),
    ] = Field(
        default=None,
        description="true varies a preset between its bounds; your own curve needs lower and "
        "upper.",
    )
    mobilization: Annotated[
        MobilizationSpread | None,
        BeforeValidator(_switch, json_schema_input_type=bool | MobilizationSpread),
    ] = Field(default=None, description="As for diffusion.")
    max_mobilization: drawn.Shares | None = Field(
        default=None, description="The share who ever leave."
    )
    speed: drawn.Speeds | None = Field(
        default=None,
        description="Replaces the study's evacuation speed, and scales those of the impact areas.",
    )
    population_factor: drawn.Factors | None = Field(
        default=None, description="Multiplies the people in every structure."
    )
    arrival_error: drawn.Times | None = Field(
        default=None, description="Added to every arrival time."
    )
    depth_error: drawn.HeightErrors | None = Field(
        default=None,
        description="Added to the depth at every flooded structure alike. The flood's extent, its "
        "arrivals and the distances to safety stay as they are.",
    )
    foundation_height_error: drawn.HeightErrors | None = Field(
        default=None, description="Added to the foundation height, with a draw for each structure."
    )
    safe_rate: drawn.Shares | None = None
    compromised_rate: drawn.CompromisedRates | None = Field(
        default=None,
        description='A distribution, or "published" for a beta with the published range and mean.',
    )
    chance_rate: drawn.ChanceRates | None = Field(
        default=None,
        description='A distribution, or "published" for a beta with the published range and mean.',
    )
    empirical_rates: bool = Field(
        default=False, description="Whether Graham's and RCEM's rates vary over their ranges."
    )

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        given = [key for key in TIMELINE if getattr(self, key)]
        if given and self.issued:
            raise InputError(f"Both issued and {given[0]} are given. Remove one.")
        if 0 < len(given) < len(TIMELINE):
            raise InputError(f'Give all of {", ".join(TIMELINE)}. One may be fixed, like "0 min".')
        return self


class Alternative(AreaOverride):
    """A mitigation measure, compared with the study as it stands."""

    name: Name
    notes: str = Field(default="", description="The analyst's reasoning, for the report.")
    areas: Annotated[tuple[str, ...], listed(str)] = Field(
        default=(), description="The impact areas where it applies. By default, everywhere."
    )
    refuge: InputPath | None = Field(
        default=None,
        description="Polygons that count as safe, besides the ground under the threshold depth.",
    )
    refuge_layer: str | None = None
    refuge_crs: str | None = Field(
        default=None, description="The refuge's coordinate system, where its file has none."
    )
    contraflow: InputPath | None = Field(
        default=None,
        description="Lines along, or polygons around, the roads on which every lane runs outward.",
    )
    contraflow_layer: str | None = None
    contraflow_crs: str | None = None
    toward: Name | None = Field(
        default=None,
        description="The destination that contraflow's lanes are turned toward. By default, the "
        "nearest.",
    )
    closed: InputPath | None = Field(
        default=None, description="Lines along, or polygons around, the roads that nobody can use."
    )
    closed_layer: str | None = None
    closed_crs: str | None = None
    raised: InputPath | None = Field(
        default=None, description="Lines along, or polygons around, the roads or bridges to raise."
    )
    raised_layer: str | None = None
    raised_crs: str | None = None
    raised_by_ft: Length | None = Field(
        default=None, alias="raised_by", description="How much higher the raised roads are."
    )
    pick_within_ft: Length = Field(
        default=75.0,
        alias="pick_within",
        description="How far a line may lie from the road that it picks.",
    )
    destinations: Annotated[InputPath | None, _FILE_OR_PLAN] = Field(
        default=None,
        description="A file of more points where people are safe, with an optional capacity in "
        "people. A table or a list here is taken as send_to.",
    )
    send_to: SendTo | None = Field(
        default=None,
        description="Where the people of its areas are sent, written as an impact area's "
        "destinations are.",
    )
    destinations_layer: str | None = None
    destinations_crs: str | None = None
    stay_where_safe: bool = Field(
        default=False, description="Whether those whose building would shelter them stay in it."
    )

    @property
    def measures(self) -> list[str]:
        """The keys that say what it does, as the study file spells them."""
        keys = [
            about.alias or key
            for key, about in AreaOverride.model_fields.items()
            if getattr(self, key) is not None and key not in ROAD_KEYS
        ]
        return keys + [key for key in ("refuge", *ROAD_KEYS) if getattr(self, key)]

    @model_validator(mode="before")
    @classmethod
    def _destinations_by_name(cls, table: Any) -> Any:
        """`destinations` may say where people go, as it does for an impact area."""
        if not isinstance(table, dict):
            return table
        keys = {keyword(key): key for key in table}
        if not isinstance(table.get(keys.get("destinations")), dict | list | tuple):
            return table
        if "send_to" in keys:
            raise InputError("Both destinations and send_to say where people go. Remove one.")
        return {"send_to" if key == keys["destinations"] else key: v for key, v in table.items()}

    @model_validator(mode="after")
    def _road_keys_agree(self) -> Self:
        if (self.raised is None) != (self.raised_by_ft is None):
            raise InputError('Give both raised and raised_by, like raised_by = "4 ft", or neither.')
        if self.raised_by_ft is not None and self.raised_by_ft <= 0:
            raise InputError('raised_by must be over 0, like "4 ft".')
        if not 0 < self.pick_within_ft <= 1000:
            raise InputError('pick_within must be over 0 and at most 1,000 ft, like "75 ft".')
        if self.toward is not None and self.contraflow is None:
            raise InputError("toward is given without contraflow. Add that, or remove it.")
        for key in _ROAD_FILES:
            for detail in (f"{key}_layer", f"{key}_crs"):
                if getattr(self, detail) is not None and getattr(self, key) is None:
                    raise InputError(f"{detail} is given without {key}. Add that, or remove it.")
        return self
