"""Opening a grid in any form that is read, and refusing the rest by name."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from fia_pipeline.errors import InputError
from fia_pipeline.formats.crs import resolve_crs
from fia_pipeline.formats.paths import require_file, split_variable
from fia_pipeline.formats.raster import grids
from fia_pipeline.formats.raster.blank_tiles import UniformMosaic, UniformTiles
from fia_pipeline.formats.raster.flo2d import is_flo2d, open_flo2d
from fia_pipeline.formats.raster.grids import Grid, Header, read_header
from fia_pipeline.formats.raster.layout import Layout
from fia_pipeline.formats.raster.netcdf import is_netcdf, open_netcdf
from fia_pipeline.formats.raster.other_forms import other_form
from fia_pipeline.formats.raster.soundness import check_whole
from fia_pipeline.formats.raster.vrt import Tile, is_vrt, mosaic_of, placements, vrt_tiles
from fia_pipeline.notices import Notices

MAX_CELLS = 20_000_000_000
MAX_SIDE = 5_000_000
_MAX_STORED_BLOCK = 250_000_000
_MAX_OPEN_TILES = 32
_CACHE_BYTES = 32 * 2**20
# Formats that hold their own data. Others, such as web map descriptions, can use the network.
_DRIVERS = ["GTiff", "AAIGrid", "EHdr", "HFA", "AIG"]


def _open_with(address: Path | str, drivers: list[str]) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        return rasterio.io.DatasetReader(address, driver=drivers)


def _open(path: Path) -> Any:
    file, variable = split_variable(path)
    try:
        if is_netcdf(file):
            dataset = open_netcdf(file, variable)
        else:
            dataset = _open_with(path, ["VRT"] if is_vrt(path) else _DRIVERS)
    except RasterioError as error:
        if form := other_form(path):
            raise InputError(f"{path} is {form}") from None
        raise InputError(
            f"{path} is damaged, or is not a grid ({error}). Give a GeoTIFF, a VRT, an Esri grid "
            "(.asc, .flt, .adf), an .img file, a netCDF variable or a FLO-2D table."
        ) from None
    if problem := _storage_problem(dataset):
        dataset.close()
        raise InputError(f"{path} {problem}")
    return dataset


def _storage_problem(dataset: Any) -> str | None:
    cells = dataset.width * dataset.height
    if cells > MAX_CELLS or max(dataset.shape) > MAX_SIDE:
        return (
            f"has {dataset.width:,} by {dataset.height:,} cells, past the limit of {MAX_CELLS:,} "
            f"cells or {MAX_SIDE:,} a side. Clip it to the flood, or export it with larger cells."
        )
    if not dataset.count or dataset.dtypes[0].startswith("complex"):
        return "holds no band of plain numbers. Export the map as a GeoTIFF."
    if np.prod(dataset.block_shapes[0], dtype=np.int64) > _MAX_STORED_BLOCK:
        return "is stored in blocks too large to read. Save it as a tiled GeoTIFF."
    return None


def _check_tile(tile: Tile) -> int | None:
    """Check one source of a VRT, and say how wide its stored blocks are."""
    if not tile.path.exists():
        raise InputError(
            f"{tile.named_in} needs the tile {tile.path}, which is missing. "
            "Copy the .tif files along with the .vrt, or export the map again."
        )
    if is_vrt(tile.path):
        return None
    with _open(tile.path) as dataset:
        check_whole(tile.path, dataset)
        if tile.size not in (None, (dataset.width, dataset.height)):
            raise InputError(
                f"{tile.named_in} expects its tile {tile.path} to have another size, so they are "
                "from different exports. Export the map again."
            )
        return int(dataset.block_shapes[0][1])


def grid_files(path: Path) -> list[Path]:
    """Every file that GDAL reads for a grid and for its tiles; none if it is not a sound grid."""
    files = []
    with suppress(InputError), rasterio.Env():  # the grid's reader reports a fault
        tiles = [tile.path for tile in vrt_tiles(path)] if is_vrt(path) else []
        files += tiles
        for part in (path, *tiles):
            with _open(part) as dataset:
                files += map(Path, dataset.files)
    return files


def _block_shape(dataset: Any, stored_widths: list[int | None]) -> tuple[int, int]:
    """Whole stored blocks, so that none is decoded twice."""
    rows, cols = grids.BLOCK_SHAPE
    stored_rows, stored_cols = dataset.block_shapes[0]
    if any(width and width > cols for width in stored_widths):
        stored_rows, stored_cols = 1, dataset.width  # a VRT over striped files
    width = min(max(cols // stored_cols, 1) * stored_cols, dataset.width)
    height = max(rows * cols // width // stored_rows, 1) * stored_rows
    if height * width > 16 * rows * cols:
        height = max(16 * rows * cols // width, 1)
    return height, width


def _uniform_parts(
    path: Path, dataset: Any, files: ExitStack
) -> UniformTiles | UniformMosaic | None:
    if dataset.driver != "VRT":
        return (
            UniformTiles(path, dataset, files)
            if UniformTiles.suits(dataset) and not is_flo2d(path)
            else None
        )
    places = placements(path)
    if not places or len(places) > _MAX_OPEN_TILES or any(is_vrt(p.path) for p in places):
        return None
    sources = [(place, files.enter_context(_open(place.path))) for place in places]
    suitable = all(UniformTiles.suits(source) for _, source in sources)
    return UniformMosaic(sources, files) if suitable else None


@contextmanager
def open_grid(
    path: Path,
    *,
    crs: str | None,
    key: str,
    notices: Notices,
    through_time: bool = False,
    checked: bool = False,
) -> Iterator[Grid]:
    """Open and check a grid. `crs` is the study's setting, and `key` its name for messages.

    With `through_time`, it may have a band for each time step. With `checked`, this run has
    opened it before, and the slow checks are not repeated.
    """
    require_file(split_variable(path)[0])
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
        virtual = is_vrt(path)
        widths = [_check_tile(tile) for tile in vrt_tiles(path)] if virtual else []
        with open_flo2d(path) if is_flo2d(path) else _open(path) as dataset, ExitStack() as files:
            _check_content(path, dataset, through_time=through_time)
            if not checked:
                check_whole(path, dataset)
            if not (virtual or through_time or checked) and (mosaic := mosaic_of(path)):
                notices.suspect(
                    "one_tile_of_mosaic",
                    f"{path.name} is only one of the tiles of {mosaic.name}. "
                    "Give the VRT, or the rest of the flood is left out.",
                )
            found = dataset.crs.to_wkt() if dataset.crs else None
            layout = Layout(
                resolve_crs(found, crs, path=path, key=key, notices=notices),
                dataset.transform,
                dataset.width,
                dataset.height,
                *_block_shape(dataset, widths),
            )
            yield Grid(path, dataset, layout, _uniform_parts(path, dataset, files))


def grid_header(path: Path) -> Header:
    """What a grid's file states, without checking or reading its cells."""
    with rasterio.Env(), open_flo2d(path) if is_flo2d(path) else _open(path) as dataset:
        return read_header(dataset)


def is_drawable(path: Path) -> bool:
    """Whether QGIS can open a grid, and puts its cells where they belong."""
    file, variable = split_variable(path)
    if is_netcdf(file):
        with open_netcdf(file, variable) as dataset:
            return dataset.own_transform is None
    return not is_flo2d(path)


def _check_content(path: Path, dataset: Any, *, through_time: bool) -> None:
    bands = [kind for kind in dataset.colorinterp if kind != ColorInterp.alpha]
    if len(bands) > 1 and dataset.driver == "netCDF":
        if not through_time:
            raise InputError(
                f"{path} has {len(bands)} time steps. Give its variable of maximum values, or "
                "give it as a series, like depth_series."
            )
    elif len(bands) > 1:
        raise InputError(
            f"{path} has {len(bands)} bands, like a picture of a map. "
            "Export the values themselves, as a grid with one band."
        )
    transform = dataset.transform
    if transform.is_identity or transform.is_degenerate or not np.isfinite(transform[:6]).all():
        if dataset.driver == "netCDF":
            raise InputError(
                f"{path} has no coordinates that place its cells. Save it with variables x and y, "
                "or export it as a GeoTIFF. A mesh must be made into a grid first."
            )
        raise InputError(
            f"{path} does not say where on the map it lies. "
            "Copy its world file along with it, or export it again as a GeoTIFF."
        )
