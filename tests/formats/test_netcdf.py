"""Every cell of a netCDF variable is found at the x and y that the file gives it."""

import h5py
import numpy as np
import pytest
import rasterio
from scipy.io import netcdf_file

from fia_pipeline import InputError
from fia_pipeline.formats.raster.opening import is_drawable, open_grid
from fia_pipeline.hydraulics.grid_series.steps import from_bands
from fia_pipeline.notices import Notices

ROW, COL = np.indices((6, 9))
VALUES = 1.0 + 10 * ROW + COL
X, Y = 500_005.0 + 10 * COL, 4_400_010.0 + 20 * ROW
MAPPED = {axis: {"standard_name": f"projection_{axis}_coordinate"} for axis in "xy"}


def write(path, attributes=None, **variables):
    """Each variable is its dimensions, a letter each, and its values."""
    with netcdf_file(path, "w") as file:
        for name, (dimensions, values) in variables.items():
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            variable = file.createVariable(name, values.dtype, tuple(dimensions))
            variable[...] = values
            for key, value in (attributes or {}).get(name, {}).items():
                setattr(variable, key, value)
    return path.with_name(f"{path.name}:h")


def read(path, x=X, y=Y, crs="EPSG:32616"):
    with open_grid(path, crs=crs, key="crs", notices=Notices()) as grid:
        values = grid.sample(*grid.layout.to_cells(x.ravel(), y.ravel()))
    if is_drawable(path):
        with rasterio.open(f'NETCDF:"{str(path)[:-2]}":h') as as_in_qgis:
            drawn = list(as_in_qgis.sample(zip(x.ravel(), y.ravel(), strict=True)))
        assert np.ravel(drawn).tolist() == values.tolist()
    return values.reshape(x.shape).tolist()


@pytest.mark.parametrize("attributes", [None, MAPPED])
@pytest.mark.parametrize("order", ["yx", "xy"])
@pytest.mark.parametrize(("down", "across"), [(1, 1), (-1, 1), (1, -1)])
def test_any_order_and_direction(tmp_path, attributes, order, down, across):
    stored = VALUES[::down, ::across]
    axes = {"x": ("x", X[0, ::across]), "y": ("y", Y[::down, 0])}
    path = write(
        tmp_path / "r.nc", attributes, **axes, h=(order, stored.T if order == "xy" else stored)
    )
    assert read(path) == VALUES.tolist()


@pytest.mark.parametrize("degrees", [0, 27, 90, 200])
def test_a_turned_grid_in_single_precision_as_sfincs_writes_it(tmp_path, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    x, y = 500_000 + 3 * COL * cos - 4 * ROW * sin, 5_000_000 + 3 * COL * sin + 4 * ROW * cos
    blank = {"_FillValue": np.float32(-99999)}
    path = write(
        tmp_path / "r.nc",
        {"x": blank, "crs": {"epsg_code": "EPSG:32633"}},
        x=("nm", np.where(ROW + COL == 0, -99999, x).astype("f4")),
        y=("nm", y.astype("f4")),
        h=("nm", VALUES),
        crs=("c", np.zeros(1)),
    )
    assert read(path, x, y, crs=None) == VALUES.tolist()
    assert not is_drawable(path)


@pytest.mark.parametrize("west", [500_000, 499_970])
@pytest.mark.parametrize("down", [1, -1])
@pytest.mark.parametrize("attributes", [{}, MAPPED])
def test_coordinates_come_before_a_geotransform(tmp_path, west, down, attributes):
    wkt = rasterio.CRS.from_epsg(32616).to_wkt()
    system = {"crs_wkt": wkt, "GeoTransform": f"{west} 10 0 4400120 0 -20"}
    path = write(
        tmp_path / "r.nc",
        {"h": {"grid_mapping": "system"}, "system": system, **attributes},
        **{"x": ("x", X[0]), "y": ("y", Y[::down, 0]), "h": ("yx", VALUES[::down])},
        system=("c", np.zeros(1)),
    )
    assert read(path) == VALUES.tolist()


def test_kilometres(tmp_path):
    axes = {"x": ("x", X[0] / 1000), "y": ("y", Y[:, 0] / 1000)}
    units = {axis: {"units": "km"} for axis in axes}
    assert read(write(tmp_path / "r.nc", units, **axes, h=("yx", VALUES))) == VALUES.tolist()


def test_netcdf_4(tmp_path):
    with h5py.File(tmp_path / "r.nc", "w") as file:
        file["h"], file["x"], file["y"] = VALUES.T, X[0], Y[:, 0]
        for n, axis in enumerate("xy"):
            file[axis].make_scale(axis)
            file["h"].dims[n].attach_scale(file[axis])
    assert read(tmp_path / "r.nc:h") == VALUES.tolist()


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        (
            {"x": ("x", X[0] + 4 * (COL[0] == 2)), "y": ("y", Y[:, 0]), "h": ("yx", VALUES)},
            "uneven",
        ),
        ({"x": ("nm", X + ROW**2), "y": ("nm", Y), "h": ("nm", VALUES)}, "curved"),
        (
            {"x": ("f", X.ravel()), "y": ("f", Y.ravel()), "h": ("f", VALUES.ravel())},
            "holds a mesh",
        ),
        ({"x": ("x", X[0]), "y": ("y", Y[:, 0]), "h": ("yxt", np.dstack([VALUES] * 2))}, "last"),
        ({"h": ("nm", VALUES)}, "no coordinates"),
    ],
)
def test_what_is_no_even_grid_is_refused(tmp_path, variables, words):
    with pytest.raises(InputError, match=words):
        read(write(tmp_path / "r.nc", **variables))


@pytest.mark.parametrize(
    ("first_day", "precision", "codes"),
    [(43_829, "f4", ["series_times_rounded"]), (43_829, "f8", []), (0, "f4", [])],
)
def test_times_that_single_precision_rounds(tmp_path, first_day, precision, codes):
    """Near day 43,829, single precision has steps of 1/256 of a day, or 5.6 min."""
    days = (first_day + np.array([0, 10, 20, 40]) / 1440).astype(precision)
    axes = {"t": ("t", days), "x": ("x", X[0]), "y": ("y", Y[:, 0])}
    units, notices = {"t": {"units": "days since 1900-01-01"}}, Notices()
    path = write(tmp_path / "r.nc", units, **axes, h=("tyx", np.stack([VALUES] * 4)))
    with open_grid(path, crs="EPSG:32616", key="crs", notices=Notices(), through_time=True) as grid:
        from_bands(grid, None, notices)
    assert [notice.code for notice in notices] == codes


def test_a_file_that_is_cut_off_is_not_read_as_dry(tmp_path):
    path = write(tmp_path / "r.nc", MAPPED, x=("x", X[0]), y=("y", Y[:, 0]), h=("yx", VALUES))
    (tmp_path / "r.nc").write_bytes((tmp_path / "r.nc").read_bytes()[:-100])
    with pytest.raises(InputError, match="cut off"):
        read(path)
