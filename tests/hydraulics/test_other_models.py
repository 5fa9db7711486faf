"""Real results of a tsunami model, TUFLOW and FLO-2D, against a plain reading of their files."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio

from tests.support.studies import CRS, codes, notices, structures

FT = 0.3048


def people_at(study, x, y, crs):
    frame = structures(np.zeros(len(x)), 0)
    study.inventory(frame.set_geometry(gpd.points_from_xy(x, y), crs=crs))


def crossings_min(minutes, depth_m):
    """When each column of depths first reaches 2 ft, on straight lines between the steps."""
    found = np.full(depth_m.shape[1], np.nan)
    for n in np.flatnonzero(depth_m.max(axis=0) >= 2 * FT):
        step = np.argmax(depth_m[:, n] >= 2 * FT)
        pair = slice(max(step - 1, 0), step + 1)
        found[n] = np.interp(2 * FT, depth_m[pair, n], minutes[pair])
    return found


def test_seaside(house, real_data):
    folder = real_data / "seaside" / "tsunami_inundation"
    people = gpd.read_file(real_data / "seaside" / "population_distribution").geometry
    people_at(house, people.x, people.y, people.crs)
    keys = {"depth_series": folder / "*.asc", "series_time_unit": "s", "depth_unit": "m"}
    house.settings["scenarios"] = [{"name": "breach", "failure_time": "0 s", **keys}]
    results = house.run()
    rows, seconds = results.scenarios["breach"].structures, np.arange(30, 3601, 30)
    with rasterio.open(folder / "30.asc") as grid:
        cells = tuple(map(np.array, rasterio.transform.rowcol(grid.transform, people.x, people.y)))
    depth_m = np.array([np.loadtxt(folder / f"{s}.asc", skiprows=6)[cells] for s in seconds]).clip(
        0
    )
    assert rows.depth_ft.to_numpy() == pytest.approx(depth_m.max(axis=0) / FT, rel=1e-5)
    expected = crossings_min(seconds / 60, depth_m)
    assert rows.arrival_min.to_numpy() == pytest.approx(expected, abs=1e-3, nan_ok=True)
    assert rows.arrival_min.count() == 4107
    assert np.ceil(rows.arrival_min.agg(["min", "max"]) * 2).tolist() == [35.5 * 2, 55 * 2]
    assert not any(code.startswith("series_") for code in codes(results, "suspect"))
    assert "sample.asc" in notices(results, "series_files_left_out")[0]


@pytest.fixture
def tuflow(house, real_data):
    """A structure in every seventh cell; the file; and a reader of a variable at those cells."""
    path = real_data / "other-models" / "tuflow" / "EG00_001.nc"
    with rasterio.open(f'NETCDF:"{path}":depth') as grid:
        rows, cols = np.divmod(np.arange(0, grid.width * grid.height, 7), grid.width)
        people_at(house, *grid.xy(rows, cols), grid.crs)

    def read(variable):
        with rasterio.open(f'NETCDF:"{path}":{variable}') as grid:
            return grid.read(masked=True).filled(0)[:, rows, cols]

    house.settings["scenarios"] = [{"name": "breach", "depth_unit": "m", "failure_time": "0 h"}]
    return path, read


def test_tuflow_as_a_series(house, tuflow):
    path, read = tuflow
    house.scenario.update(depth_series=f"{path}:depth", velocity_unit="m/s")
    house.scenario["velocity_series"] = f"{path}:magnitude_of_velocity"
    rows, depth_m = house.rows(), read("depth")
    assert rows.depth_ft.to_numpy() == pytest.approx(depth_m.max(axis=0) / FT, rel=1e-5)
    expected = crossings_min(np.arange(7) * 30, depth_m)
    assert rows.arrival_min.to_numpy() == pytest.approx(expected, abs=1e-2, nan_ok=True)
    dv_ft2s = (depth_m * read("magnitude_of_velocity")).max(axis=0) / FT**2
    assert rows.instant_dv_ft2s.to_numpy() == pytest.approx(dv_ft2s, rel=1e-4, abs=1e-5)
    # The model's own maximum also sees between the steps, which are half an hour apart.
    short_ft = (read("maximum_depth")[0] / FT - rows.depth_ft)[rows.depth_ft > 0]
    assert 0 <= short_ft.median() < 0.02
    assert short_ft.max() < 0.5


def test_tuflow_as_single_grids(house, tuflow):
    path, read = tuflow
    house.scenario.update(depth=f"{path}:maximum_depth", arrival="20 min", velocity_unit="m/s")
    house.scenario["velocity"] = f"{path}:maximum_magnitude_of_velocity"
    rows = house.rows()
    assert rows.depth_ft.to_numpy() == pytest.approx(read("maximum_depth")[0] / FT, rel=1e-5)
    wet = rows.depth_ft.to_numpy() > 0
    speed_fps = read("maximum_magnitude_of_velocity")[0] / FT
    assert rows.velocity_fps[wet].to_numpy() == pytest.approx(speed_fps[wet], rel=1e-5)


def test_flo2d(house, real_data):
    files = {"depth": "DEPTH.OUT", "arrival": "TIMETWOFT.OUT", "velocity": "VELFP.OUT"}
    files = {key: real_data / "other-models" / "flo2d" / name for key, name in files.items()}
    depth, arrival, velocity = (np.loadtxt(path) for path in files.values())
    people_at(house, depth[:, 1], depth[:, 2], CRS)
    house.scenario.update(files, crs=CRS, arrival_unit=None, velocity_unit="ft/s")
    for failure_time in ("0 h", None):
        house.scenario["failure_time"] = failure_time
        assert not codes(house.run(), "suspect")
    rows = house.rows()
    assert rows.depth_ft.to_numpy() == pytest.approx(depth[:, 3], rel=1e-5)
    wet, timed = depth[:, 3] > 0, (depth[:, 3] >= 2) & (arrival[:, 3] > 0)
    assert timed.any()
    assert rows.velocity_fps[wet].to_numpy() == pytest.approx(velocity[wet, 3], rel=1e-5)
    assert rows.arrival_min[timed].to_numpy() == pytest.approx(arrival[timed, 3] * 60, rel=1e-5)
