"""A netCDF variable as a grid whose own coordinates place its cells.

GDAL reads the values, but is not trusted to place them. It passes over coordinates that lack
certain attributes or that are grids themselves, and it takes uneven cells for even ones.
"""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from rasterio.crs import CRS
from rasterio.errors import CRSError, NotGeoreferencedWarning

from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError, suggest
from fia_pipeline.formats.raster.netcdf_header import Variable, read_variables

_OFF_CELLS = 0.05
"""Ours: a cell may lie this far from its place on an even grid, besides its rounding."""
_KILOMETRES = ("km", "kilometer", "kilometers", "kilometre", "kilometres")
_RESAMPLE = "Resample it to even cells, and save that as a GeoTIFF."


class NetcdfGrid(rasterio.io.DatasetReader):  # type: ignore[misc]
    """GDAL's dataset, with the place and the coordinate system that the file itself gives."""

    own_transform: Affine | None = None
    """None where GDAL, and so QGIS, places the cells rightly."""
    own_crs: CRS | None = None

    @property
    def transform(self) -> Affine:
        """From columns and rows to the map."""
        return self.own_transform or super().transform

    @property
    def crs(self) -> CRS | None:
        """The coordinate system, if the file names one."""
        return super().crs or self.own_crs


def is_netcdf(file: Path) -> bool:
    """Whether a file is named as netCDF files are."""
    return file.suffix.lower() in (".nc", ".nc4")


def _open(address: Path | str, **options: str) -> NetcdfGrid:
    with warnings.catch_warnings(), rasterio.Env(**options):
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        return NetcdfGrid(address, driver=["netCDF"])


def _coordinates(grid: Variable, variables: list[Variable]) -> list[Variable]:
    """The x and the y of a grid's cells, or nothing. A map's come before degrees."""
    listed, plane = grid.attributes.get("coordinates", "").split(), set(grid.dimensions)
    offered = [v for v in variables if v.axis and plane.issuperset(v.dimensions)]
    # Beside grids of coordinates, a plain x and y only count the columns and the rows.
    offered.sort(key=lambda v: (v.is_geographic, -len(v.shape), v.name not in listed))
    pair = [next((v for v in offered if v.axis == axis), None) for axis in "xy"]
    return [v for v in pair if v] if all(pair) else []


def _refuse_mesh(file: Path, grid: Variable | None, variables: list[Variable]) -> None:
    """`grid` is None where no variable of the file is named."""
    if grid and (pair := _coordinates(grid, variables)):
        is_mesh = len({name for axis in pair for name in axis.dimensions}) == 1
    else:
        has_topology = any(v.attributes.get("cf_role") == "mesh_topology" for v in variables)
        is_mesh = has_topology or bool(grid and "mesh" in grid.attributes)
    if is_mesh:
        raise InputError(
            f"{file} holds a mesh or a list of points, as D-Flow FM, a SFINCS quadtree and other "
            "UGRID models write, and only grids are read. Export its maps as GeoTIFFs: in QGIS, "
            "add it as a mesh layer, and run Rasterize mesh dataset."
        )


def _only_counts(axis: Variable) -> bool:
    counts = np.arange(axis.shape[0])
    return any(np.array_equal(axis.values, counts + first) for first in (0, 1))


def _rounding(values: Floats) -> float:
    """How far coordinates may be out from having been held in single precision."""
    single = values.astype(np.float32)
    return float(np.spacing(abs(single).max())) if (single == values).all() else 0.0


def _fit(axis: Variable, plane: tuple[str, ...]) -> tuple[Floats, float]:
    """A coordinate's change for a column, for a row, and its value at the grid's corner.

    With those comes the furthest that any cell is from them, beyond its rounding.
    """
    known = ~np.isnan(axis.values)
    values, terms = axis.values[known], np.zeros(3)
    centres = np.argwhere(known) * axis.strides + 0.5
    if len(values) <= len(axis.shape):
        return terms, np.inf
    middle, mean = centres.mean(axis=0), values.mean()
    slopes = np.linalg.lstsq(centres - middle, values - mean)[0]
    # A grid that is not turned must come out exactly so, and a cell of 10 ft as just that.
    slopes[abs(slopes) < 1e-9 * abs(slopes).max()] = 0
    slopes = np.array([float(f"{slope:.12g}") for slope in slopes])
    terms[[1 - plane.index(name) for name in axis.dimensions]] = slopes
    terms[2] = float(f"{mean - middle @ slopes:.14g}")
    furthest = abs(centres @ slopes + terms[2] - values).max()
    return terms, float(furthest - _rounding(values))


def _cell_size(transform: Affine) -> float:
    return float(min(np.hypot(transform.a, transform.d), np.hypot(transform.b, transform.e)))


def _stored_transform(file: Path, grid: Variable, x: Variable, y: Variable) -> Affine:
    """From the columns and rows, in the order in which they are stored, to x and y."""
    plane = grid.dimensions[-2:]
    if {*x.dimensions, *y.dimensions} != set(plane):
        raise InputError(
            f"In {file}, {grid.name} has the dimensions ({', '.join(grid.dimensions)}). Save it "
            f"with those of {x.name} and {y.name} last."
        )
    (east, off_east), (north, off_north) = _fit(x, plane), _fit(y, plane)
    transform, furthest = Affine(*east.tolist(), *north.tolist()), max(off_east, off_north)
    if transform.is_degenerate:
        raise InputError(
            f"In {file}, the coordinates {x.name} and {y.name} are blank, or do not change from "
            "cell to cell. Write the results again."
        )
    if furthest > _OFF_CELLS * _cell_size(transform):
        raise InputError(
            f"The cells of {file} are uneven or curved: by {x.name} and {y.name}, some lie "
            f"{furthest / _cell_size(transform):.2g} cells from where an even grid has them. "
            + _RESAMPLE
        )
    return transform


def _in_map_units(transform: Affine, x: Variable, crs: CRS | None) -> Affine:
    if x.is_geographic and np.nanmin(x.values) > 180:
        return Affine.translation(-360, 0) @ transform
    if x.attributes.get("units", "").lower() in _KILOMETRES:
        unit_m = crs.linear_units_factor[1] if crs and crs.is_projected else 1.0
        return Affine.scale(1000 / unit_m) @ transform
    return transform


def _named_crs(variables: list[Variable]) -> CRS | None:
    """SFINCS names its coordinate system in an attribute that GDAL does not read."""
    for variable in variables:
        if code := variable.attributes.get("epsg_code", "").upper().removeprefix("EPSG:"):
            with suppress(CRSError, ValueError):
                return CRS.from_epsg(int(code))
    return None


def _same_places(one: Affine, other: Affine, dataset: Any) -> bool:
    corners = np.array([[0, 0, dataset.width], [0, dataset.height, 0]])
    apart = np.subtract(one @ tuple(corners), other @ tuple(corners))
    return bool(abs(apart).max() <= _OFF_CELLS * _cell_size(one))


def _placed(file: Path, address: str, grid: Variable, variables: list[Variable]) -> NetcdfGrid:
    pair = _coordinates(grid, variables)
    if not pair or min(grid.shape[-2:]) < 2 or all(map(_only_counts, pair)):
        return _open(address)
    with _open(address) as by_gdal:
        crs, theirs = by_gdal.crs, by_gdal.transform
    if pair[0].is_geographic and crs and crs.is_projected:
        return _open(address)  # degrees only describe the cells of a projected grid
    transform = _in_map_units(_stored_transform(file, grid, *pair), pair[0], crs)
    # GDAL can turn the rows over, which puts north at the top.
    if bottom_up := transform.e > 0:
        transform @= Affine(1, 0, 0, 0, -1, grid.shape[-2])
    dataset = _open(address, GDAL_NETCDF_BOTTOMUP="YES" if bottom_up else "NO")
    if dataset.shape != grid.shape[-2:]:
        dataset.close()
        raise InputError(f"The dimensions of {grid.name} in {file} are not a map's. {_RESAMPLE}")
    # GDAL only guesses which row is at the top, unless the coordinates are marked as such.
    marked = all(axis.attributes.keys() & {"axis", "standard_name"} for axis in pair)
    if not (marked and theirs == dataset.transform and _same_places(transform, theirs, dataset)):
        dataset.own_transform = transform
    return dataset


def open_netcdf(file: Path, name: str | None) -> NetcdfGrid:
    """Open a variable. Its name may be left out if the file has no other grid."""
    variables = read_variables(file)
    by_name = {variable.name: variable for variable in variables}
    _refuse_mesh(file, by_name.get(name or ""), variables)
    with _open(file) as whole:
        names = [address.rpartition(":")[2].lstrip("/") for address in whole.subdatasets]
        if not names and whole.count:
            names = [whole.tags(1).get("NETCDF_VARNAME", "")]
            name = name or names[0]
    if name is None or name not in names:
        raise InputError(
            f'{file} is a netCDF file, so name one of its grids, like "{file.name}:depth". '
            + suggest(name or "", names)
        )
    address = f'NETCDF:"{file}":{name}'
    if name not in by_name:
        return _open(address)
    _refuse_mesh(file, by_name[name], variables)
    dataset = _placed(file, address, by_name[name], variables)
    dataset.own_crs = _named_crs(variables)
    return dataset
