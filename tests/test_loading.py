"""What `fia run` loads, in a process of its own, and that it still finds pandas when it must."""

import subprocess
import sys

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest

from tests.support.studies import structures

_LISTING_MODULES = """
import atexit, sys, threading
from fia_pipeline.cli import main
def tell(event, about):
    if event == "import" and threading.current_thread() is not threading.main_thread():
        print("A thread loads", about[0], file=sys.stderr)
sys.addaudithook(tell)
atexit.register(lambda: print(*sys.modules))
main()
"""


def modules_of_a_run(house):
    command = [sys.executable, "-c", _LISTING_MODULES, "run", house.write(), "--out", house.out]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "A thread loads" not in done.stderr
    return set(done.stdout.splitlines()[-1].split())


def test_a_plain_run_loads_only_what_it_needs(house):
    loaded = modules_of_a_run(house)
    assert {"pyogrio", "rasterio", "fia_pipeline.hydraulics.grids.source"} <= loaded
    assert not loaded & {
        *("pandas", "geopandas", "fiona", "h5py", "openpyxl", "numba", "dask", "matplotlib"),
        *("scipy.stats", "scipy.ndimage", "pyarrow.parquet"),
        "fia_pipeline.hydraulics.hydrographs",
        "fia_pipeline.hydraulics.grid_series",
        "fia_pipeline.life_loss.roads",
    }


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_a_parquet_file_that_needs_pandas_gets_it(house, encoding):
    frame = structures(54, 20.5, drill=pd.to_timedelta([1_000_000_001], unit="ns"))
    frame.to_parquet(house.folder / "homes.parquet", geometry_encoding=encoding)
    house.settings["inventory"]["path"] = "homes.parquet"
    modules_of_a_run(house)
    (row,) = gpd.read_file(house.out / "breach.gpkg", layer="structures").itertuples()
    assert (row.status, row.drill) == ("flooded", "0 days 00:00:01.000000001")


def test_writing_leaves_a_scripts_own_gdal_setting(house):
    pyogrio.set_gdal_config_options({"OGR_SQLITE_PRAGMA": "cache_size=123"})
    try:
        house.run(house.out)
        assert pyogrio.get_gdal_config_option("OGR_SQLITE_PRAGMA") == "cache_size=123"
    finally:
        pyogrio.set_gdal_config_options({"OGR_SQLITE_PRAGMA": None})


def test_a_disk_that_fails_behind_a_large_layer_fails_the_run(house, monkeypatch):
    def failing(path):
        raise OSError(5, "Input/output error")

    monkeypatch.setattr("fia_pipeline.outputs.scenario_file._LARGE_LAYER_ROWS", 1)
    monkeypatch.setattr("fia_pipeline.outputs.scenario_file.flush", failing)
    assert house.command() == 1
    assert not (house.out / "summary.json").exists()
