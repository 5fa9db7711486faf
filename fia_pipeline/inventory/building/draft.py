"""An inventory on its way to a GeoPackage with the National Structure Inventory's field names."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyproj import CRS

from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError
from fia_pipeline.formats.atomic import replacing
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.formats.raster.opening import open_grid
from fia_pipeline.formats.vector import geopackage
from fia_pipeline.inventory.fields import GENERATED
from fia_pipeline.methods.structure_types import hazus_class
from fia_pipeline.notices import Notices

_CATEGORIES = {"RES": "RES", "COM": "COM", "AGR": "COM", "IND": "IND"}
_CATEGORIES |= dict.fromkeys(("REL", "GOV", "EDU"), "PUB")


@dataclass(frozen=True)
class Source:
    """A layer that a command reads. `option` starts the names of its options, like "--blocks-"."""

    path: Path
    option: str = "--"
    layer: str | None = None
    crs: str | None = None

    def how(self, notices: Notices) -> dict[str, Any]:
        """The keywords of the functions that read layers."""
        return {"layer": self.layer, "crs": self.crs, "section": self.option, "notices": notices}


@dataclass(kw_only=True)
class Draft:
    """Structures, with what a command has worked out for them."""

    x: Floats
    y: Floats
    crs: CRS
    columns: dict[str, Any]
    """Arrays under the NSI's names."""
    generated: list[str]
    """What was made rather than observed, in a word each."""
    kept: Any = None
    """An Arrow table of the source's own columns."""
    unplaced: dict[str, Any] = field(default_factory=dict)
    """Columns about the blocks whose people have no structure."""
    notes: list[str] = field(default_factory=list)

    def set_people(self, people: Floats, over_65_share: Floats | float = 0.0) -> None:
        """`people` has a row for the day and one for the night."""
        for hour, count in zip(("pm", "am"), people, strict=True):
            self.columns[f"pop2{hour}u65"] = count * (1 - over_65_share)
            self.columns[f"pop2{hour}o65"] = count * over_65_share
        day, night = np.nansum(people, axis=1)
        self.notes.append(f"People: {day:,.0f} by day and {night:,.0f} by night.")


def damage_category(occupancy: str) -> str | None:
    """The NSI's category for an occupancy type."""
    return _CATEGORIES.get(hazus_class(occupancy)[:3])


def add_ground(
    draft: Draft, terrain: Path, unit_ft: float, crs: str | None, notices: Notices
) -> None:
    """Add `ground_elv`, in feet."""
    with open_grid(terrain, crs=crs, key="--terrain-crs", notices=notices) as grid:
        x, y = transform_xy(draft.x, draft.y, draft.crs, grid.layout.crs)
        elevation = draft.columns["ground_elv"] = grid.sample(*grid.layout.to_cells(x, y)) * unit_ft
    if (unknown := np.isnan(elevation)).all():
        raise InputError(f"{terrain} has no value at any structure. Check its place and its crs.")
    if unknown.any():
        notices.note(
            "structures_off_terrain",
            f"{unknown.sum():,} structures are off {terrain.name}, and have no ground_elv.",
        )
    draft.generated.append("ground")


def write_draft(draft: Draft, path: Path) -> None:
    """Write the layer `structures`, and the table `unplaced_people` if there are any."""
    made = {name: pa.array(values, from_pandas=True) for name, values in draft.columns.items()}
    made[GENERATED] = pa.repeat(",".join(dict.fromkeys(draft.generated)), len(draft.x))
    if draft.kept is not None:
        names = geopackage.kept_names(draft.kept.column_names, list(made))
        made |= zip(names, map(geopackage.storable, draft.kept.columns), strict=True)
    table = pa.table({**made, geopackage.GEOMETRY: geopackage.points_wkb(draft.x, draft.y)})
    boxes = np.array([draft.x, draft.x, draft.y, draft.y])
    with replacing(path) as partial:
        geopackage.write_layer(
            partial, "structures", table, geometry_type="Point", crs=draft.crs, boxes=boxes
        )
        if draft.unplaced:
            geopackage.write_layer(partial, "unplaced_people", pa.table(draft.unplaced))
