"""The `[inventory]` table."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from fia_pipeline.errors import InputError, suggest
from fia_pipeline.study.base import DurationUnit, LengthUnit, Number, Section, input_path, keyword

ROLES = (
    *("id", "x", "y", "stories", "foundation_height", "occupancy", "evacuation_time"),
    *("damage_category", "construction", "foundation_type", "structure_type"),
    *("structure_value", "contents_value", "vehicle_value"),
    *("population", "day_population", "night_population"),
    *("day_under_65", "day_over_65", "night_under_65", "night_over_65"),
)
"""The keys of `[inventory.fields]`: what a column of the inventory can mean."""


def _one_or_several(value: Any, info: ValidationInfo) -> Path | tuple[Path, ...]:
    if not isinstance(value, list | tuple):
        return input_path(value, info)
    paths = tuple(input_path(item, info) for item in value)
    if not paths:
        raise InputError('The list is empty. Name a file, like "structures.gpkg".')
    if twice := [path for number, path in enumerate(paths) if path in paths[:number]]:
        raise InputError(f"{twice[0].name} is listed twice. Name each file once.")
    return paths if len(paths) > 1 else paths[0]


class InventorySource(Section):
    """Where the structures are, and which of their columns mean what."""

    path: Annotated[Path | tuple[Path, ...], BeforeValidator(_one_or_several)] = Field(
        description="The structures: a GIS layer, a table with coordinate columns, or a list."
    )
    layer: str | None = Field(
        default=None, description="The layer or worksheet, where the file has several."
    )
    crs: str | None = Field(
        default=None,
        description='The coordinate system, like "EPSG:4326", where the file has none.',
    )
    height_unit: LengthUnit = Field(default="ft", description="The unit of the foundation heights.")
    evacuation_time_unit: DurationUnit = Field(
        default="min", description="The unit of the column mapped to `evacuation_time`."
    )
    people_per_point: Annotated[Number, Field(gt=0)] | None = Field(
        default=None, description="The people in each row, for a file with no column of people."
    )
    fields: dict[str, str] = Field(
        default_factory=dict,
        description="Your own column for each role. NSI and Hazus names need no mapping.",
    )

    @property
    def paths(self) -> tuple[Path, ...]:
        """The files, whether there is one or there are several."""
        return self.path if isinstance(self.path, tuple) else (self.path,)

    @field_validator("fields")
    @classmethod
    def _known_roles(cls, fields: dict[str, str]) -> dict[str, str]:
        mapped: dict[str, str] = {}
        for key, column in fields.items():
            role = keyword(key)
            if role not in ROLES:
                raise InputError(f'"{key}" is not a role that a column has. {suggest(role, ROLES)}')
            if role in mapped:
                raise InputError(f'"{key}" is given twice, in different spellings. Remove one.')
            if not column.strip():
                raise InputError(f'"{key}" names no column. Give one, or remove the key.')
            mapped[role] = column.strip()
        if ("x" in mapped) != ("y" in mapped):
            raise InputError("Give the columns of both x and y, or of neither.")
        return mapped
