"""The keys of `[roads]` that say where the roads are, and how to read them."""

from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from fia_pipeline.errors import InputError, suggest
from fia_pipeline.methods.traffic import ROAD_CLASSES, RoadClass
from fia_pipeline.study.base import (
    InputPath,
    Length,
    LengthUnit,
    Name,
    Number,
    Section,
    Speed,
    SpeedUnit,
    Whole,
)
from fia_pipeline.units import SPEED

MAX_LANES = 12
"""Each way."""


class RoadFields(Section):
    """`[roads.fields]`: the user's own column for each role."""

    road_class: Name | None = Field(
        default=None,
        alias="class",
        description="The column of CFCC, MTFCC or OpenStreetMap highway codes.",
    )
    one_way: Name | None = Field(
        default=None, description="The column of directions, like yes, no and -1, or FT, TF and B."
    )
    lanes: Name | None = Field(
        default=None, description="The column of lanes, counting both directions."
    )
    speed: Name | None = Field(default=None, description="The column of free-flow speeds.")
    offset: Name | None = Field(
        default=None, description="The column of heights of the road above the terrain."
    )
    bridge: Name | None = Field(default=None, description="The column that marks bridges.")
    ford: Name | None = Field(
        default=None, description="The column that marks fords and low-water crossings."
    )
    from_level: Name | None = Field(
        default=None, description="The column of the level at which each line starts."
    )
    to_level: Name | None = Field(
        default=None, description="The column of the level at which each line ends."
    )
    name: Name | None = Field(default=None, description="The column of the roads' names.")


class ClassChanges(Section):
    """`[roads.classes.A40]` and the like: numbers to use in place of the published ones."""

    lanes: Whole | None = Field(default=None, ge=1, le=MAX_LANES, description="Lanes each way.")
    free_speed_fps: Speed | None = Field(
        default=None, alias="free_speed", gt=0, description="The speed on an empty road."
    )
    break_density: Number | None = Field(
        default=None,
        ge=0,
        description="Vehicles in a mile of lane at which traffic starts to slow.",
    )
    jam_density: Number | None = Field(
        default=None, gt=0, description="Vehicles in a mile of lane in a jam."
    )
    jam_speed_fps: Speed | None = Field(
        default=None, alias="jam_speed", gt=0, description="The speed in a jam."
    )
    alpha: Number | None = Field(
        default=None, gt=0, le=10, description="The power that shapes the fall in speed."
    )
    may_turn: bool | None = Field(
        default=None, description="Whether drivers in a jam may turn round between junctions."
    )

    def applied_to(self, road_class: RoadClass) -> RoadClass:
        """A class with these changes."""
        changes = {key: value for key, value in self if value is not None}
        for speed in ("free_speed", "jam_speed"):
            if f"{speed}_fps" in changes:
                # Rounding keeps "4 mph" equal to the table's 4 after its trip through ft/s.
                changes[f"{speed}_mph"] = round(
                    changes.pop(f"{speed}_fps") / SPEED.factor("mph"), 9
                )
        return replace(road_class, **changes)


class RoadSource(Section):
    """Where the roads are, and which of their columns mean what."""

    path: InputPath = Field(
        description="The roads: any layer of lines, OpenStreetMap (.osm, .pbf) or TIGER/Line."
    )
    layer: str | None = Field(default=None, description="The layer, where the file has several.")
    crs: str | None = Field(
        default=None,
        description='The coordinate system, like "EPSG:4326", where the file has none.',
    )
    fields: RoadFields = Field(
        default_factory=RoadFields,
        description="Your own column for each role. OpenStreetMap and TIGER names need no mapping.",
    )
    one_way_codes: dict[str, Literal["with", "against", "both"]] = Field(
        default_factory=dict,
        description="What each code of direction means: with the vertices, against them, or both.",
    )
    speed_unit: SpeedUnit | None = Field(
        default=None,
        description="The unit of speeds. Default: as the column is named; `maxspeed` km/h; or mph.",
    )
    offset_unit: LengthUnit = Field(default="ft", description="The unit of the offsets.")
    join_within_ft: Length = Field(
        default=2.0,
        alias="join_within",
        description="The end of a line joins another line that is this near.",
    )
    longest_piece_ft: Length = Field(
        default=500.0,
        alias="longest_piece",
        description='Longer roads are cut for the map, and for water_at = "midpoint".',
    )
    classes: dict[str, ClassChanges] = Field(
        default_factory=dict, description="Changes to the classes A10, A20, A30, A40, A50 and A70."
    )

    @property
    def road_classes(self) -> tuple[RoadClass, ...]:
        """The published classes, in their order, with the study's changes."""
        return tuple(
            self.classes[row.name].applied_to(row) if row.name in self.classes else row
            for row in ROAD_CLASSES
        )

    @field_validator("join_within_ft")
    @classmethod
    def _near(cls, feet: float) -> float:
        if not 0 <= feet <= 100:
            raise InputError('Give a distance from 0 to 100 ft, like "2 ft".')
        return feet

    @field_validator("longest_piece_ft")
    @classmethod
    def _holds_a_vehicle(cls, feet: float) -> float:
        if feet < 20:
            raise InputError('A piece must have room for a vehicle. Give "20 ft" or more.')
        return feet

    @field_validator("classes")
    @classmethod
    def _known_classes(cls, classes: dict[str, Any]) -> dict[str, Any]:
        names = [row.name for row in ROAD_CLASSES]
        known: dict[str, Any] = {}
        for key, changes in classes.items():
            if (name := key.strip().upper()) not in names:
                raise InputError(f'"{key}" is not a class of road. {suggest("", names)}')
            if name in known:
                raise InputError(f'"{key}" is given twice, in different spellings. Remove one.')
            known[name] = changes
        return known

    @model_validator(mode="after")
    def _classes_slow_down(self) -> Self:
        for row in self.road_classes:
            if row.break_density >= row.jam_density:
                raise InputError(
                    f"Class {row.name} has a break_density of {row.break_density:g} and a "
                    f"jam_density of {row.jam_density:g}. Make the first less than the second."
                )
            if row.jam_speed_mph > row.free_speed_mph:
                raise InputError(
                    f"Class {row.name} has a free_speed of {row.free_speed_mph:g} mph and a "
                    f"jam_speed of {row.jam_speed_mph:g} mph. Make the first at least the second."
                )
        return self
