"""The study file's tables for property and crop damage."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from fia_pipeline.errors import InputError
from fia_pipeline.formats.damage.cells import day_text, parse_day
from fia_pipeline.study.base import Folded, InputPath, Number, Section, listed

_Day = Annotated[
    int,
    PlainValidator(parse_day),
    PlainSerializer(day_text, when_used="json"),
    WithJsonSchema({"type": "string", "examples": ["15 Jul"]}),
]
_Paths = Annotated[tuple[InputPath, ...], Field(min_length=1), listed(str)]


class Damage(Section):
    """Damage to structures, contents and vehicles. An empty table uses the built-in curves."""

    curves: InputPath | None = None
    """Depth-damage curves: HEC's occupancy-type JSON, HEC-FDA's text format or a CSV."""
    contents_basis: Annotated[Literal["contents", "structure"], Folded] = "contents"
    """The value that the contents percentages of single-family houses multiply."""
    price_index: Annotated[Number, Field(gt=0)] = 1.0
    """Multiplies the inventory's values, to bring them to the study's price level."""
    evacuate_vehicles: bool = False
    """Whether those who clear take their vehicles."""


class Crops(Section):
    """Crop loss. Each scenario needs a flood duration."""

    cropland: InputPath
    """A Cropland Data Layer grid."""
    crs: str | None = None
    """The grid's coordinate system, where the file has none."""
    budgets: _Paths
    """Crop budgets: a table, a .crop file, a folder of .crop files, or a list of these."""
    flood_day: _Day = Field(alias="flood_date")
    """The day of the year on which the flood begins, like "15 Jul"."""


class DamageKeys(Section):
    """The study file's tables for property and crop damage."""

    damage: Damage | None = None
    crops: Crops | None = None

    @model_validator(mode="after")
    def _inputs_are_there(self) -> Self:
        methods: Any = getattr(self, "methods", ("fia",))
        if self.damage and self.damage.evacuate_vehicles and "fia" not in methods:
            raise InputError(
                'damage.evacuate_vehicles needs to know who clears. Add "fia" to methods.'
            )
        for scenario in getattr(self, "scenarios", ()) if self.crops else ():
            if scenario.duration is None and not scenario.has_time_series:
                raise InputError(
                    f'[crops] needs to know how long the flood of "{scenario.name}" lasts. Give '
                    'that scenario a duration grid, a time like duration = "3 d", or a ras_plan.'
                )
        return self
