"""The study file's tables for uncertainty and alternatives."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from fia_pipeline.errors import InputError
from fia_pipeline.methods.distributions import Distribution
from fia_pipeline.study import distributions as drawn
from fia_pipeline.study.base import (
    InputPath,
    Name,
    Section,
    Whole,
    keyword,
    listed,
    same_name,
    switch,
)
from fia_pipeline.study.curves import Diffusion, Mobilization
from fia_pipeline.study.warning import AreaOverride

MAX_ITERATIONS = 100_000
TIMELINE = ("detection", "notification", "issuance_delay")
_FOR_THE_SIMULATION = (
    *("diffusion", "mobilization", "max_mobilization", "speed"),
    *("safe_rate", "compromised_rate", "chance_rate"),
)


class _Spread(Section):
    position: drawn.Positions = Distribution("triangular", (-1, 0, 1))
    """Where the curve lies: -1 at its lower bound, 0 as given, 1 at its upper bound."""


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
    issued: drawn.Times | None = None
    """Replaces the study's issued, and moves every override by the same amount."""
    detection: drawn.Times | None = None
    """In place of issued: when the hazard is identified, relative to the failure."""
    notification: drawn.Delays | None = None
    """From detection until the emergency managers are told."""
    issuance_delay: drawn.Delays | None = None
    """From then until the public warning."""
    diffusion: Annotated[
        DiffusionSpread | None,
        BeforeValidator(_switch, json_schema_input_type=bool | DiffusionSpread),
    ] = None
    """true varies a preset between its bounds; your own curve needs lower and upper."""
    mobilization: Annotated[
        MobilizationSpread | None,
        BeforeValidator(_switch, json_schema_input_type=bool | MobilizationSpread),
    ] = None
    """As for diffusion."""
    max_mobilization: drawn.Shares | None = None
    """The share who ever leave."""
    speed: drawn.Speeds | None = None
    """Replaces the study's evacuation speed, and scales those of the impact areas."""
    population_factor: drawn.Factors | None = None
    """Multiplies the people in every structure."""
    arrival_error: drawn.Times | None = None
    """Added to every arrival time."""
    safe_rate: drawn.Shares | None = None
    compromised_rate: drawn.CompromisedRates | None = None
    """A distribution, or "published" for a beta with the published range and mean."""
    chance_rate: drawn.ChanceRates | None = None
    """A distribution, or "published" for a beta with the published range and mean."""
    empirical_rates: bool = False
    """Whether Graham's and RCEM's rates vary over their ranges."""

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
    notes: str = ""
    """The analyst's reasoning, for the report."""
    areas: Annotated[tuple[str, ...], listed(str)] = ()
    """The impact areas where it applies. By default, everywhere."""
    refuge: InputPath | None = None
    """Polygons that count as safe, besides the ground under the threshold depth."""
    refuge_layer: str | None = None
    refuge_crs: str | None = None
    """The refuge's coordinate system, where its file has none."""


class WhatIfKeys(Section):
    """The study file's tables for uncertainty and alternatives."""

    uncertainty: Uncertainty | None = None
    alternatives: tuple[Alternative, ...] = ()

    @model_validator(mode="after")
    def _alternatives_differ(self) -> Self:
        names = [alternative.name for alternative in self.alternatives]
        for index, name in enumerate(names):
            if same_name(name, names[:index]):
                raise InputError(f'Two alternatives are called "{name}". Rename one.')
        return self

    @model_validator(mode="after")
    def _everything_listed_can_vary(self) -> Self:
        study, varied = dict(self), dict(self.uncertainty or {})
        if varied.get("empirical_rates") and not {"graham", "rcem"} & set(study["methods"]):
            raise InputError('uncertainty.empirical_rates needs "graham" or "rcem" in methods.')
        for key in (key for key in _FOR_THE_SIMULATION if varied.get(key)):
            if "fia" not in study["methods"]:
                raise InputError(f'uncertainty.{key} needs "fia" in methods. Add it.')
            if key == "speed" and study["evacuation"].speed_fps is None:
                raise InputError("uncertainty.speed replaces [evacuation] speed. Set that too.")
            if key in ("diffusion", "mobilization"):
                bounds = varied[key].lower, varied[key].upper
                if not (all(bounds) or getattr(study["warning"], key).preset):
                    raise InputError(
                        f"Your own {key} curve has no bounds. Give them in [uncertainty], like "
                        f"{key} = {{ lower = [[0, 0], [90, 0.8]], upper = [[0, 0], [30, 1]] }}."
                    )
        return self
