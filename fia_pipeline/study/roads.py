"""The `[roads]` table. Its defaults are in `methods/data/roads.toml`."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fia_pipeline.errors import InputError
from fia_pipeline.methods.published import published
from fia_pipeline.study.base import (
    DepthVelocity,
    Duration,
    Folded,
    InputPath,
    Length,
    Number,
    Section,
    Share,
    Speed,
    Whole,
    keyword,
    listed,
)
from fia_pipeline.study.road_source import RoadSource

MAX_ITERATIONS = 100_000
_DEFAULTS, _MOBILITY = published("roads"), published("limited_mobility")


def _key(key: str, description: str, table: str = "") -> Any:
    """A field whose default is written as a study file would write it."""
    default = (_DEFAULTS[table] if table else _DEFAULTS)[key]
    return Field(default=default, alias=key, description=description, validate_default=True)


def _rising(values: tuple[float, ...]) -> tuple[float, ...]:
    if any(a > b for a, b in pairwise(values)):
        raise InputError("The values are out of order. Write them from the least to the most.")
    return values


def _is_exceedance(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    in_order = all(a[0] < b[0] and a[1] >= b[1] for a, b in pairwise(points))
    if len(points) < 2 or points[0][0] != 0 or not in_order:
        raise InputError(
            "Write [[exceedance, rate], …], with the exceedance rising from 0 and the rate "
            "never rising, like [[0, 1], [0.6, 0.75], [1, 0]]."
        )
    return points


def _over_defaults(table: str) -> BeforeValidator:
    def merged(given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        stated = set(map(keyword, given))
        return {key: v for key, v in _DEFAULTS[table].items() if key not in stated} | given

    return BeforeValidator(merged)


_Depth = Annotated[Length, Field(ge=0)]
_Velocity = Annotated[Speed, Field(ge=0)]
_Dv = Annotated[DepthVelocity, Field(ge=0)]
_Depths = Annotated[tuple[_Depth, _Depth, _Depth], AfterValidator(_rising)]
_Dvs = Annotated[tuple[_Dv, _Dv, _Dv], AfterValidator(_rising)]
_Types = Annotated[tuple[str, ...], listed(str)]
_Rates = Annotated[tuple[tuple[Number, Share], ...], AfterValidator(_is_exceedance)]


class Vehicle(Section):
    """The water that a kind of vehicle enters, and the water that sweeps it away."""

    fording_ft: _Depth = Field(
        default=0, alias="fording_depth", description="The mean depth that drivers will enter."
    )
    fording_deviation_ft: _Depth = Field(
        default=0, alias="fording_deviation", description="Its standard deviation."
    )
    fording_range_ft: Annotated[tuple[_Depth, _Depth], AfterValidator(_rising)] = Field(
        default=(0, 0), alias="fording_range", description="Its least and its most."
    )
    unstable_ft: _Depths = Field(
        default=(0, 0, 0), alias="unstable_depth", description="Least, likeliest and most."
    )
    unstable_fps: Annotated[tuple[_Velocity, _Velocity, _Velocity], AfterValidator(_rising)] = (
        Field(
            default=(0, 0, 0), alias="unstable_velocity", description="Least, likeliest and most."
        )
    )
    unstable_ft2s: _Dvs = Field(
        default=(0, 0, 0), alias="unstable_dv", description="Least, likeliest and most."
    )


class People(Section):
    """People on foot, and in the water."""

    walking_fps: Annotated[Speed, Field(gt=0)] = _key("walking_speed", "Of walkers.", "people")
    wading_ft: _Depth = _key("wading_depth", "Walkers turn back from deeper water.", "people")
    share_swimming: Share = _key("share_swimming", "Of the able, who can swim.", "people")
    unstable_ft: _Depth = _key("unstable_depth", "Past it, a person must swim.", "people")
    unstable_fps: _Velocity = _key("unstable_velocity", "It sweeps a person away.", "people")
    unstable_ft2s: _Dv = _key("unstable_dv", "It sweeps a person away.", "people")
    limited_under_65: Share = Field(
        default=_MOBILITY["under_65"], description="The share under 65 of limited mobility."
    )
    limited_over_65: Share = Field(
        default=_MOBILITY["over_65"], description="The share over 65 of limited mobility."
    )


class Buildings(Section):
    """How high those who stay can climb, and when a building collapses."""

    attic_ft: _Depth = _key("attic_height", "Above the top story's ceiling.", "buildings")
    share_in_attic: Share = _key("share_in_attic", "Of the able, who get no higher.", "buildings")
    share_on_roof: Share = _key("share_on_roof", "Of the able, who reach the roof.", "buildings")
    limited_ft: _Depths = _key(
        "limited_depth", "Over the top floor, the limit of those of limited mobility.", "buildings"
    )
    headroom_ft: _Depths = _key("headroom", "The air needed under a ceiling.", "buildings")
    roof_ft: _Depths = _key("roof_depth", "Over the roof, the limit of those on it.", "buildings")
    masonry_ft2s: _Dvs = _key("masonry_dv", "The DV that destroys masonry.", "buildings")
    masonry_fps: _Velocity = _key("masonry_velocity", "The velocity that it needs.", "buildings")
    engineered_ft2s: Annotated[tuple[_Dv, _Dv], AfterValidator(_rising)] = _key(
        "engineered_dv", "The least and the most DV that destroys steel or concrete.", "buildings"
    )
    anchored_wood_dv2_m3s2: Annotated[Number, Field(ge=0)] = _key(
        "anchored_wood_dv2_m3s2", "The D·V² that destroys anchored wood, in m³/s².", "buildings"
    )

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if self.share_in_attic + self.share_on_roof > 1 + 1e-9:
            raise InputError("share_in_attic and share_on_roof add up to over 1. Lower one.")
        return self


class Fatality(Section):
    """Each zone's fatality rate against its exceedance, which is scaled to end at 1."""

    high_hazard: _Rates = _key("high_hazard", "Pairs of exceedance and rate.", "fatality")
    low_hazard: _Rates = _key("low_hazard", "Pairs of exceedance and rate.", "fatality")


class Roads(RoadSource):
    """The roads, and how people use them, for the method "roads"."""

    destinations: InputPath | None = Field(
        default=None,
        description="Points where people are safe, with an optional capacity in people. By "
        "default, wherever a road reaches safe ground.",
    )
    destinations_layer: str | None = None
    destinations_crs: str | None = Field(
        default=None, description="The destinations' coordinate system, where their file has none."
    )
    iterations: Annotated[Whole, Field(ge=1, le=MAX_ITERATIONS)] = Field(
        default=100, description="How many evacuations to simulate."
    )
    what_if_iterations: Annotated[Whole, Field(ge=0, le=MAX_ITERATIONS)] = Field(
        default=10,
        description="How many of them to repeat for each change of “What could change this "
        "answer”; 0 for none.",
    )
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = Field(
        default=1, description="The same seed gives the same answer."
    )
    who_leaves: Annotated[Literal["flooded", "all"], Folded] = Field(
        default="flooded", description="Whether the people of dry structures leave too."
    )
    value_of_warning: Annotated[tuple[Duration, ...], listed(str), Field(max_length=20)] = Field(
        default=(),
        description="Other times to try for the warning, each as how much later it is issued.",
    )
    time_step_min: Duration = _key("time_step", "From 1 s to 30 s.")
    look_ahead_ft: Annotated[Length, Field(gt=0)] = _key(
        "look_ahead", "How far ahead the traffic sets a driver's speed."
    )
    refresh_min: Annotated[Duration, Field(gt=0)] = _key(
        "refresh", "How often the live travel times are refreshed."
    )
    vehicle_room_ft: Annotated[Length, Field(gt=0)] = _key(
        "vehicle_room", "The length of lane that a vehicle takes in a queue."
    )
    people_per_vehicle: Annotated[Number, Field(ge=1)] = _key(
        "people_per_vehicle", "The most people in a group."
    )
    people_per_bus: Annotated[Number, Field(ge=1)] = _key(
        "people_per_bus", "The same, for the occupancy types in bus_types."
    )
    bus_types: _Types = _key("bus_types", "The occupancy types whose people leave by bus.")
    warned_apart_types: _Types = _key("warned_apart_types", "Those whose groups are warned apart.")
    leave_together_types: _Types = _key("leave_together_types", "Those whose groups leave at once.")
    share_in_vehicles: Share = _key("share_in_vehicles", "Of the groups. The rest walk.")
    share_low_clearance: Share = _key("share_low_clearance", "Of the vehicles.")
    share_rerouting: Share = _key("share_rerouting", "Of the drivers, who re-route in a jam.")
    water_at: Annotated[Literal["worst", "midpoint"], Folded] = Field(
        default="worst",
        description="Whether drivers meet the water of every cell under a road, or only that at "
        "the middle of each piece, as in LifeSim.",
    )
    wet_ft: Annotated[Length, Field(gt=0)] = _key("wet_depth", "A road with less water is dry.")
    closing_ft: Annotated[Length, Field(gt=0)] = _key(
        "closing_depth", "The depth at which closed_min and latest_departure_min close a road."
    )
    far_from_road_ft: _Depth = _key("far_from_road", "A structure further from a road is flagged.")
    longest_assumed_bridge_ft: _Depth = _key(
        "longest_assumed_bridge", "A longer stretch that is wet before the failure is no bridge."
    )
    low_clearance: Annotated[Vehicle, _over_defaults("low_clearance")] = Field(
        default_factory=dict, validate_default=True
    )
    high_clearance: Annotated[Vehicle, _over_defaults("high_clearance")] = Field(
        default_factory=dict, validate_default=True
    )
    people: People = Field(default_factory=People)
    buildings: Buildings = Field(default_factory=Buildings)
    fatality: Fatality = Field(default_factory=Fatality)

    @model_validator(mode="after")
    def _step_is_short(self) -> Self:
        if not 1 <= round(self.time_step_min * 60, 6) <= 30:
            raise InputError('time_step must be from 1 s to 30 s, like "10 s".')
        return self
