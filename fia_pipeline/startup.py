"""What must be settled before the GIS libraries load."""

import gc
import os
import sys
from importlib.util import find_spec
from pathlib import Path

# PostGIS, QGIS and OSGeo4W point these at the files of their own versions of PROJ and GDAL.
SEARCH_PATHS = (
    "PROJ_DATA",
    "PROJ_LIB",
    "PROJ_AUX_DB",
    "GDAL_DATA",
    "GDAL_DRIVER_PATH",
    "GDAL_PYTHON_DRIVER_PATH",
    "OGR_DRIVER_PATH",
    "GEOTIFF_CSV",
)
# The folder in which each library's wheel keeps PROJ's database. Other builds lack it.
_WHEEL_DATA = {
    "rasterio": "proj_data",
    "pyogrio": "proj_data",
    "fiona": "proj_data",
    "pyproj": "proj_dir",
}


def _installed_libraries() -> dict[str, Path]:
    """The folder of each GIS library, found without loading it."""
    folders = {}
    for name in _WHEEL_DATA:
        try:
            spec = find_spec(name)
        except (ImportError, ValueError):
            continue
        if spec is not None and spec.origin is not None:
            folders[name] = Path(spec.origin).parent
    return folders


def use_own_gis_data() -> None:
    """Keep the wheels' PROJ and GDAL from loading another program's database and drivers.

    The variables leave this process's environment, because GDAL reads them again long after it
    is imported. They stay if any library came from conda or the system, as it may need them.
    """
    foreign = [name for name in SEARCH_PATHS if name in os.environ]
    if not foreign:
        return
    libraries = _installed_libraries()
    if not all((folder / _WHEEL_DATA[name]).is_dir() for name, folder in libraries.items()):
        return
    for name in foreign:
        del os.environ[name]
    # These two follow the variables as they load, and a script may have imported them first.
    for name in ("rasterio", "fiona"):
        if name in libraries and (loaded := sys.modules.get(f"{name}.env")):
            loaded.set_proj_data_search_path(str(libraries[name] / "proj_data"))
            loaded.set_gdal_config("GDAL_DATA", str(libraries[name] / "gdal_data"))


def start_quickly() -> None:
    """Tune a process that exists only to run this program: start-up is a third of a typical run.

    Nothing here gains from a pool of BLAS threads, and the collector would search the libraries'
    objects again and again as they load. The thread that reads the depths needs Python's lock
    briefly but often, and would wait 5 ms for it each time while a library loads.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(500_000)
    sys.setswitchinterval(0.0001)


class _NoPandas:
    """Python asks this before it looks for a module."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name in ("pandas", "geopandas"):
            raise ModuleNotFoundError(name=name)


def load_without_pandas() -> None:
    """Load pyogrio and pyarrow while pandas and geopandas seem not to be installed.

    Each would load them only to see whether they are there, which takes a fifth of a small run.
    They can still be imported afterwards, but pyogrio will then give no data frames. So this too
    is only for a process that exists to run this program.
    """
    sys.meta_path.insert(0, refusal := _NoPandas())
    try:
        import pyarrow
        import pyogrio  # noqa: F401

        pyarrow.array([])  # pyarrow looks for pandas when it makes its first array
    finally:
        sys.meta_path.remove(refusal)
