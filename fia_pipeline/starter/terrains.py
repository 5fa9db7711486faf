"""Which of a folder's terrains is the ground under a flood. Every threshold here is ours."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import CRS

from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError
from fia_pipeline.formats.crs import resolve_crs, transform_xy
from fia_pipeline.formats.raster.opening import open_grid
from fia_pipeline.hydraulics.describing.grid import GridDescription, same_unit
from fia_pipeline.hydraulics.ras import hdf
from fia_pipeline.hydraulics.ras.geometry import AREAS, SECTIONS
from fia_pipeline.notices import Notices
from fia_pipeline.units import FT_PER_M, LENGTH

_SAMPLE_SIDE = 12
"""A flood is sampled at about the square of this many places."""
_BETTER_CONVERTED = 10
"""A terrain is in the other unit if converting it brings it this many times nearer the flood."""


@dataclass(frozen=True, kw_only=True)
class FloodSample:
    """Some places in a flood, and what its file states. None is whatever it does not."""

    path: Path
    x: Floats
    y: Floats
    crs: CRS | None = None
    elevations: Floats | None = None
    """Of the model's ground or of its water, in the file's own unit."""
    unit_ft: float | None = None
    terrain_name: str | None = None


@dataclass(frozen=True)
class Fit:
    """How one terrain lies under one flood."""

    terrain: Path
    crs: CRS | None = None
    covered: float = 0.0
    """The share of the flood's places at which it has a value."""
    gap: float = np.inf
    """Its usual distance from the flood's elevations."""
    fault: str = ""
    """Why it cannot be this flood's."""


def stated_unit_ft(grid: GridDescription) -> float | None:
    """The size of the unit of length that a grid states, if it does."""
    return next((stated.factor for stated in grid.stated_units(LENGTH)), None)


def sample_plan(
    path: Path, geometry: Path, unit_ft: float | None, terrain_name: str | None
) -> FloodSample:
    """Some of a plan's cells with their lowest points; or else points of its cross-sections."""
    places, beds, crs = [np.empty((0, 2))], [], None
    with hdf.open_hdf(geometry) as file, hdf.understood(geometry):
        for area in file.get(f"Geometry/{AREAS}", {}).values():
            if hasattr(area, "keys") and "Cells Minimum Elevation" in area:
                step = len(area["Cells Minimum Elevation"]) // _SAMPLE_SIDE**2 + 1
                bed = area["Cells Minimum Elevation"][::step]
                is_real = ~np.isnan(bed)  # The cells end in ghost rows.
                places.append(area["Cells Center Coordinate"][::step][is_real])
                beds.append(bed[is_real])
        if not beds and (points := file.get(f"Geometry/{SECTIONS}/Polyline Points")) is not None:
            places.append(points[:: len(points) // _SAMPLE_SIDE**2 + 1])
    for stating in (path, geometry):
        with suppress(InputError), hdf.open_hdf(stating) as file:
            projection = hdf.text(file.attrs.get("Projection", ""))
            crs = resolve_crs(projection, None, path=stating, key="crs", notices=Notices())
    x, y = np.vstack(places).T
    elevations = np.concatenate(beds) if beds else None
    return FloodSample(
        path=path,
        x=x,
        y=y,
        crs=crs,
        elevations=elevations,
        unit_ft=unit_ft,
        terrain_name=terrain_name,
    )


def sample_map(
    about: GridDescription, *, is_surface: bool, unit_ft: float | None, terrain_name: str | None
) -> FloodSample:
    """The wet places among a lattice over a map. One that cannot be read gives none."""
    values: Floats = np.empty(0)
    x = y = values
    crs = None
    with (
        suppress(InputError),
        open_grid(about.path, crs=None, key="crs", notices=Notices(), checked=True) as grid,
    ):
        down, across = (np.indices((_SAMPLE_SIDE,) * 2).reshape(2, -1) + 0.5) / _SAMPLE_SIDE
        cols, rows = across * grid.layout.width, down * grid.layout.height
        values = grid.sample(cols, rows)
        wet = ~np.isnan(values)
        x, y = grid.layout.to_map(cols[wet], rows[wet])
        values, crs = values[wet], grid.layout.crs
    return FloodSample(
        path=about.path,
        x=x,
        y=y,
        crs=crs,
        elevations=values if is_surface else None,
        unit_ft=stated_unit_ft(about) or unit_ft,
        terrain_name=terrain_name,
    )


def _fit(flood: FloodSample, about: GridDescription) -> Fit:
    terrain, unit_ft = about.path, stated_unit_ft(about)
    other_unit = f"is in another unit than {flood.path.name}"
    if unit_ft and flood.unit_ft and not same_unit(unit_ft, flood.unit_ft):
        return Fit(terrain, fault=other_unit)
    if not len(flood.x):
        return Fit(terrain)
    try:
        with open_grid(terrain, crs=None, key="crs", notices=Notices(), checked=True) as grid:
            crs = grid.layout.crs
            x, y = transform_xy(flood.x, flood.y, flood.crs or crs, crs)
            ground = grid.sample(*grid.layout.to_cells(x, y))
    except InputError:
        return Fit(terrain)  # It may only lack a coordinate system, which `fia check` will say.
    if not (covered := float(np.mean(~np.isnan(ground)))):
        return Fit(terrain, fault=f"does not lie under {flood.path.name}")
    if flood.elevations is None or np.isnan(ground + flood.elevations).all():
        return Fit(terrain, crs, covered)
    gap, *converted = (
        float(np.nanmedian(np.abs(ground * factor - flood.elevations)))
        for factor in (1, FT_PER_M, 1 / FT_PER_M)
    )
    fault = other_unit if min(converted) * _BETTER_CONVERTED < gap else ""
    return Fit(terrain, crs, covered, gap, fault)


def fit_terrains(flood: FloodSample, terrains: list[GridDescription]) -> list[Fit]:
    """Each terrain against a flood, the likeliest first."""

    def rank(fit: Fit) -> tuple[float, ...]:
        is_named = fit.terrain.stem.casefold() == (flood.terrain_name or "").casefold()
        shared_folders = len(Path(os.path.commonpath([fit.terrain, flood.path])).parts)
        return not is_named, -round(fit.covered, 1), -shared_folders, fit.gap

    return sorted((_fit(flood, about) for about in terrains), key=rank)
