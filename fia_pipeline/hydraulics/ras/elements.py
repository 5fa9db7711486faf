"""What every reader of this package gives, in the file's own units and coordinates."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from pyproj import CRS

from fia_pipeline.arrays import Floats, Geometries, Ints

CRS_KEY = "[[scenarios]] crs"


def plain(name: str) -> str:
    """A name as it is compared: RAS pads names, and DSS changes their letter case."""
    return " ".join(name.casefold().split())


def station_key(station: str) -> str:
    """A river station, however it is padded or marked as interpolated.

    >>> station_key("4575.00*") == station_key(" 4,575")
    True
    """
    try:
        return repr(float(re.sub(r"(?<=\d)[,\s](?=\d{3}(?!\d))", "", station).strip().rstrip("*")))
    except ValueError:
        return plain(station)


@dataclass(frozen=True, kw_only=True)
class Mesh:
    """A 2D flow area. Its arrays by cell end in ghost rows, whose `bed` is NaN."""

    name: str
    centres: Floats
    bed: Floats
    corners: Ints
    """Each cell's rows of `points`, in order around it, padded with −1."""
    points: Floats
    perimeter: Floats | None
    face_cells: Any
    face_normals: Any
    """Datasets that are read only if velocities are wanted; None where the file lacks them."""


@dataclass(frozen=True, kw_only=True)
class CrossSection:
    """A cross-section. Those of one reach come together, from upstream down."""

    reach: str
    """The river's name and the reach's, or "" if there is only one."""
    station: str
    line: Floats | None
    name: str = ""
    profile: Floats | None = None
    """A row of station and elevation for each point of its ground, in the model's unit."""

    @property
    def key(self) -> tuple[str, str]:
        """What identifies it in RAS's results."""
        return plain(self.reach), station_key(self.station)

    def __str__(self) -> str:
        return self.name or f"{self.reach} {self.station}".strip()


@dataclass(frozen=True, kw_only=True)
class Geometry:
    """Where a model computes its water."""

    path: Path
    crs: CRS
    unit_ft: float | None
    meshes: list[Mesh] = field(default_factory=list)
    sections: list[CrossSection] = field(default_factory=list)
    storage_names: list[str] = field(default_factory=list)
    storage_polygons: Geometries
    terrain_name: str | None = None
    title: str = ""
    saved: str = ""
    """When HEC-RAS last saved it, in its own words."""


@dataclass(frozen=True, kw_only=True)
class Series:
    """Values by time step and by column, as an array or an HDF dataset."""

    stage: Any
    unit_ft: float
    velocity: Any = None
    """By face in a 2D area, and by column for cross-sections."""
    highest: Any = None
    fastest: Any = None
    """The model's own maxima, which also see between the time steps, in their first rows."""


@dataclass(frozen=True, kw_only=True)
class Hydrographs:
    """A model's results, matched to its geometry."""

    path: Path
    start: datetime | None
    minutes: Floats
    meshes: list[Series] = field(default_factory=list)
    sections: Series | None = None
    section_columns: Ints
    """Each section's column; −1 where it has no hydrograph."""
    storage: Series | None = None
    storage_columns: Ints
