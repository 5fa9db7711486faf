"""The `[inventory]` table."""

from typing import Annotated

from pydantic import Field

from fia_pipeline.study.base import DurationUnit, InputPath, LengthUnit, Section


class InventorySource(Section):
    """Where the structures are, and which of their columns mean what."""

    path: InputPath
    """The structures: a GIS layer, or a table with coordinate columns."""
    layer: str | None = None
    """The layer or worksheet, where the file has several."""
    crs: str | None = None
    """The coordinate system, like "EPSG:4326", where the file has none."""
    height_unit: LengthUnit = "ft"
    """The unit of the foundation heights."""
    evacuation_time_unit: DurationUnit = "min"
    """The unit of the column mapped to `evacuation_time`."""
    fields: Annotated[dict[str, str], Field(default_factory=dict)]
    """Your own column for each role. NSI and Hazus names need no mapping."""
