"""The variables of a netCDF file, with their dimensions and coordinates, which GDAL hides."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError

_SAMPLED = 256
"""About this many rows and columns of a grid of coordinates are read."""
_ATTRIBUTES = (
    *("axis", "standard_name", "units", "coordinates", "mesh", "cf_role", "epsg_code"),
    *("_FillValue", "missing_value", "scale_factor", "add_offset"),
)
_AXES = {
    "x": (
        *("x", "xc", "easting", "projection_x_coordinate", "grid_longitude"),
        *("lon", "longitude", "degrees_east", "degree_east"),
    ),
    "y": (
        *("y", "yc", "northing", "projection_y_coordinate", "grid_latitude"),
        *("lat", "latitude", "degrees_north", "degree_north"),
    ),
}
_DEGREES = ("lon", "lat", "degrees_", "degree_")


@dataclass(frozen=True, kw_only=True)
class Variable:
    """Only a variable of x or of y has its values read."""

    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    attributes: dict[str, str]
    axis: str | None = None
    """"x" or "y", if it holds that coordinate."""
    is_geographic: bool = False
    values: Floats
    """NaN where missing."""
    strides: tuple[int, ...] = ()
    """The cells from one of `values` to the next, along each dimension."""


def _text(value: Any) -> str:
    first = next(iter(np.ravel(value)), "")
    return (first.decode(errors="replace") if isinstance(first, bytes) else str(first)).strip()


def _unpacked(stored: Any, attributes: dict[str, str]) -> Floats:
    values = np.array(stored, float)
    for key in attributes.keys() & {"_FillValue", "missing_value"}:
        values[np.isclose(values, float(attributes[key]), rtol=1e-7, atol=0)] = np.nan
    values[~(abs(values) < 1e30)] = np.nan  # netCDF's own mark for what was never written
    scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
    return np.asarray(values * float(scale) + float(offset))


def _variable(
    name: str, dimensions: tuple[str, ...], stored: Any, attribute: Callable[[str, None], Any]
) -> Variable:
    found = {key: attribute(key, None) for key in _ATTRIBUTES}
    attributes = {key: _text(value) for key, value in found.items() if value is not None}
    # What a variable states of itself comes before its name.
    signs = [attributes.get(key, "").lower() for key in ("standard_name", "units", "axis")]
    signs.append(name.rpartition("/")[2].lower())
    known = [(axis, sign) for sign in signs for axis, words in _AXES.items() if sign in words]
    shape = tuple(stored.shape)
    variable = partial(
        Variable, name=name, dimensions=dimensions, shape=shape, attributes=attributes
    )
    if not known or len(shape) not in (1, 2) or stored.dtype.kind not in "fiu":
        return variable(values=np.empty(0))
    strides = tuple(size // _SAMPLED + 1 for size in shape) if len(shape) == 2 else (1,)
    return variable(
        axis=known[0][0],
        is_geographic=known[0][1].startswith(_DEGREES),
        values=_unpacked(stored[tuple(slice(None, None, n) for n in strides)], attributes),
        strides=strides,
    )


def _classic(stream: Any) -> list[Variable]:
    from scipy.io import netcdf_file

    with netcdf_file(stream, mmap=True) as file:
        return [
            _variable(name, stored.dimensions, stored.data, partial(getattr, stored))
            for name, stored in file.variables.items()
        ]


def _hdf(stream: Any) -> list[Variable]:
    import h5py

    variables = []

    def add(name: str, stored: Any) -> None:
        if not isinstance(stored, h5py.Dataset):
            return
        if "not a netCDF variable" in _text(stored.attrs.get("NAME", "")):
            return  # it is only a dimension
        # A variable that is named after its dimension is that dimension's scale, and has none.
        dimensions = tuple(
            scales[0].name.lstrip("/") if len(scales) else name + "'" * n
            for n, scales in enumerate(stored.dims)
        )
        own_name = name.replace("_nc4_non_coord_", "")
        variables.append(_variable(own_name, dimensions, stored, stored.attrs.get))

    with h5py.File(stream, "r") as file:
        file.visititems(add)
    return variables


def read_variables(path: Path) -> list[Variable]:
    """All of a file's variables; none for the rare form CDF-5, which only GDAL reads."""
    try:
        with path.open("rb") as stream:
            signature = stream.read(4)
            if signature == b"CDF\x05":
                return []
            stream.seek(0)
            return _classic(stream) if signature.startswith(b"CDF") else _hdf(stream)
    except (OSError, KeyError, ValueError, IndexError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{path} is damaged or cut off, or is not a netCDF file ({str(error)[:150]}). "
            "Copy or export it again."
        ) from None
