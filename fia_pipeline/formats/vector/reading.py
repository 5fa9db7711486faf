"""Layers of points or polygons, from GIS files or from tables with coordinate columns."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS

from fia_pipeline.arrays import Floats, Geometries
from fia_pipeline.errors import InputError, setting
from fia_pipeline.formats.crs import resolve_crs
from fia_pipeline.formats.table.columns import Columns, Origin
from fia_pipeline.formats.table.margins import without_margins
from fia_pipeline.formats.table.reading import MAX_ROWS, TABLE_SUFFIXES, read_table
from fia_pipeline.formats.vector.bridge_inventory import PACKED_PAIR, bridge_places
from fia_pipeline.formats.vector.datasets import SHAPEFILE, open_dataset
from fia_pipeline.formats.vector.features import read_features
from fia_pipeline.formats.vector.sequences import starts_as_geojson
from fia_pipeline.formats.vector.wkb import plain_points
from fia_pipeline.notices import Notices

MISSING_CODES = (-901.0, -999.0, -9999.0)
"""Numbers that HEC programs and GIS exports write for no value."""

_DEGREE_PAIRS = (
    *(("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat")),
    ("longdd", "latdd"),
)
_PAIRS = (
    ("x", "y"),
    *_DEGREE_PAIRS,
    ("easting", "northing"),
    ("point_x", "point_y"),
    ("x_coord", "y_coord"),
    PACKED_PAIR,
)
_WKT_NAMES = ("wkt", "geometry", "geom", "the_geom", "wkt_geom")
_NSI_NAMES = ("fd_id", "occtype", "st_damcat", "found_ht", "pop2amu65", "pop2pmu65")
_NO_COORDINATE = 1e30  # shapefiles mark an empty point with the most negative float
_POLYGON_TYPES = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


class InputLayer(Columns):
    """Features in file order: their columns, their geometry and its coordinate system."""

    def __init__(
        self,
        source: Columns,
        crs: CRS,
        shapes: pa.ChunkedArray | Geometries | tuple[Floats, Floats],
        *,
        coordinate_columns: tuple[str, str] | None = None,
        short_names: bool = False,
    ) -> None:
        super().__init__(source.cells, source.origin)
        self.crs = crs
        self.coordinate_columns = coordinate_columns
        """The x and y columns, where the locations came from columns."""
        self.short_names = short_names
        """Whether the format cuts column names to ten letters."""
        self._shapes = shapes
        self._only_points = isinstance(shapes, tuple)

    def __len__(self) -> int:
        return len(self._shapes[0] if isinstance(self._shapes, tuple) else self._shapes)

    @cached_property
    def geometries(self) -> Geometries:
        """A two-dimensional Shapely geometry, or None, for each feature."""
        shapes = self.geometries_with_z
        if (shapely.get_coordinate_dimension(shapes) > 2).any():
            shapes = shapely.force_2d(shapes)
        return shapes

    @cached_property
    def geometries_with_z(self) -> Geometries:
        """The same, with any heights that the file gives."""
        if isinstance(self._shapes, tuple):
            x, y = self.points()
            points: Geometries = shapely.points(x, y)
            points[np.isnan(x)] = None
            return points
        shapes = self._shapes
        if isinstance(shapes, pa.ChunkedArray):
            given = shapes.is_valid().to_numpy()
            with np.errstate(invalid="ignore"):
                shapes = shapely.from_wkb(shapes.to_numpy(), on_invalid="fix")
            if (broken := shapely.is_missing(shapes) & given).any():
                raise InputError(
                    f"{self.where(int(broken.argmax()))} has a geometry that cannot be read. "
                    "Repair or redraw it in a GIS."
                )
        return np.asarray(shapes)

    def points(self) -> tuple[Floats, Floats]:
        """A point on or inside each feature; NaN where it has no geometry."""
        points = self._shapes if isinstance(self._shapes, tuple) else None
        if isinstance(self._shapes, pa.ChunkedArray):
            points = plain_points(self._shapes)
            self._only_points = points is not None
        x, y = points or _inner_points(self.geometries)
        located = (x > -_NO_COORDINATE) & (x < _NO_COORDINATE)
        located &= (y > -_NO_COORDINATE) & (y < _NO_COORDINATE)
        x[~located] = y[~located] = np.nan
        return x, y

    def with_column(self, name: str, value: float) -> "InputLayer":
        """The same features, with one more column that has one value throughout."""
        cells = pa.table(
            [*self.cells.columns, pa.repeat(value, len(self))], [*self.cells.column_names, name]
        )
        return InputLayer(
            Columns(cells, self.origin),
            self.crs,
            self._shapes,
            coordinate_columns=self.coordinate_columns,
            short_names=self.short_names,
        )

    def polygons(self) -> Geometries | None:
        """Each feature's polygon, or None where it is not one; None if no feature is."""
        if self._only_points:
            return None
        shapes = self.geometries
        areas = np.isin(shapely.get_type_id(shapes), _POLYGON_TYPES) & ~shapely.is_empty(shapes)
        return np.where(areas, shapes, np.array(None)) if areas.any() else None


def read_layer(
    path: Path,
    *,
    layer: str | None,
    crs: str | None,
    section: str,
    notices: Notices,
    expect: Iterable[str] = (),
    xy: tuple[str, str] | None = None,
    max_rows: int = MAX_ROWS,
    crs_key: str | None = None,
) -> InputLayer:
    """Read a layer. `section` names the study's table, like "[inventory]", in messages.

    `xy` names coordinate columns to use in place of any geometry. `expect` is as for `read_table`.
    `crs_key` names the setting for `crs`, where several layers share one.
    """
    crs_key = crs_key or setting(section, "crs")
    source: Columns
    wkb, found, short_names = None, None, False
    if path.suffix.lower() in TABLE_SUFFIXES and not starts_as_geojson(path):
        names = [*expect, *(xy or ()), *_WKT_NAMES, *(n for pair in _PAIRS for n in pair)]
        source = read_table(
            path,
            sheet=layer,
            expect=names,
            notices=notices,
            max_rows=max_rows,
            sheet_key=setting(section, "layer"),
        )
        if location := _location_columns(source, xy):
            source = without_margins(source, location)
    else:
        with open_dataset(path, layer=layer, section=section, notices=notices) as dataset:
            features = read_features(dataset, section=section, max_rows=max_rows, notices=notices)
        source = Columns(features.cells, Origin(path, notices=notices))
        short_names = dataset.driver == SHAPEFILE
        if xy is None:
            wkb, found = features.wkb, features.crs

    shapes, columns = wkb, None
    if shapes is None:
        if xy:
            columns = source.require(xy[0]), source.require(xy[1])
        else:
            columns = _usable_pair(source, crs, crs_key)
        if columns is None:
            shapes = _from_wkt(source, section)
        elif columns == _find_pair(source, [PACKED_PAIR]):
            shapes, found = bridge_places(source, columns, notices), "EPSG:4326"
        else:
            shapes = _from_pair(source, columns)
        if columns and crs is None and _plainly_degrees(source, columns, *shapes):
            found = "EPSG:4326"
            notices.assumption(
                "crs_assumed",
                f"{path.name} has no coordinate system, so its {columns[0]} and {columns[1]} were "
                f"taken as WGS 84 degrees (EPSG:4326). Set {crs_key} to confirm or change that.",
            )
    resolved = resolve_crs(found, crs, path=path, key=crs_key, notices=notices)
    return InputLayer(source, resolved, shapes, coordinate_columns=columns, short_names=short_names)


def read_polygons(
    path: Path,
    *,
    layer: str | None,
    crs: str | None,
    section: str,
    notices: Notices,
    crs_key: str | None = None,
) -> InputLayer:
    """Read a layer whose every feature is a valid polygon, or an empty one where it has no area."""
    read = read_layer(path, layer=layer, crs=crs, section=section, notices=notices, crs_key=crs_key)
    polygons, repaired = valid_polygons(read.geometries, read)
    empty = shapely.is_empty(polygons)
    report_polygons(path, len(polygons), repaired, int(empty.sum()), notices)
    return InputLayer(read, read.crs, polygons, short_names=read.short_names)


def valid_polygons(shapes: Geometries, source: Columns) -> tuple[Geometries, int]:
    """The shapes made valid, with empty polygons for null ones; and how many were repaired."""
    shapes = np.where(
        shapely.is_missing(shapes) | shapely.is_empty(shapes), shapely.Polygon(), shapes
    )
    if (flat := shapely.get_dimensions(shapes) < 2).any():
        row = int(flat.argmax())
        raise InputError(
            f"{source.where(row)} is a {shapes[row].geom_type}, not a polygon. "
            "Give a layer of polygons; a GIS can make them from closed lines."
        )
    if not (finite := np.isfinite(shapely.length(shapes))).all():
        raise InputError(f"{source.where(int(finite.argmin()))} has a broken vertex. Redraw it.")
    invalid = ~shapely.is_valid(shapes)
    # "structure" keeps the ground where parts overlap; the default method would cut it out.
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    for row in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), _POLYGON_TYPES)).tolist():
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))
        areas = parts[np.isin(shapely.get_type_id(parts), _POLYGON_TYPES)]
        shapes[row] = shapely.union_all(areas) if len(areas) else shapely.Polygon()
    return shapes, int(invalid.sum())


def report_polygons(path: Path, total: int, repaired: int, empty: int, notices: Notices) -> None:
    """Warn of a layer's repaired and empty polygons, and refuse one that has no others."""
    if empty == total:
        raise InputError(f"{path} holds no polygons. Give a layer that has some.")
    for count, fate in ((repaired, "were invalid, and were repaired"), (empty, "have no area")):
        if count:
            notices.assumption(
                "polygons_faulty", f"{path.name}: {count:,} of {total:,} polygons {fate}."
            )


def _inner_points(shapes: Geometries) -> tuple[Floats, Floats]:
    # Bounds, unlike get_x, give NaN for an empty point.
    bounds = shapely.bounds(shapely.point_on_surface(shapes))
    return bounds[:, 0].copy(), bounds[:, 1].copy()


def _find_pair(
    source: Columns, pairs: Iterable[tuple[str, str]] = _PAIRS
) -> tuple[str, str] | None:
    for x_name, y_name in pairs:
        if (x := source.find(x_name)) and (y := source.find(y_name)):
            return x, y
    return None


def _usable_pair(source: Columns, crs: str | None, crs_key: str) -> tuple[str, str] | None:
    """The usual pair; or longitude and latitude, where nothing says what that pair is in.

    A table from an ArcGIS portal has X and Y in Web Mercator, beside the degrees.
    """
    usual, degrees = _find_pair(source), _find_pair(source, [*_DEGREE_PAIRS, PACKED_PAIR])
    if usual is None or degrees in (None, usual):
        return usual
    x, y = _from_pair(source, usual)
    if crs is None:
        return usual if _plainly_degrees(source, usual, x, y) else degrees
    stated = resolve_crs(None, crs, path=source.path, key=crs_key, notices=Notices())
    return degrees if stated.is_geographic and (np.abs(x) > 360).any() else usual


def _location_columns(source: Columns, xy: tuple[str, str] | None) -> tuple[str, ...]:
    if xy:
        return source.require(xy[0]), source.require(xy[1])
    if pair := _find_pair(source):
        return pair
    return (wkt,) if (wkt := source.find(*_WKT_NAMES)) else ()


def _from_pair(source: Columns, columns: tuple[str, str]) -> tuple[Floats, Floats]:
    x, y = source.numbers(columns[0]), source.numbers(columns[1])
    missing = np.isin(x, MISSING_CODES) & np.isin(y, MISSING_CODES)
    x[missing] = y[missing] = np.nan
    return x, y


def _from_wkt(source: Columns, section: str) -> Geometries:
    if (column := source.find(*_WKT_NAMES)) is None:
        mapping = (
            ", or name yours as x and y in [inventory.fields]" if section == "[inventory]" else ""
        )
        raise InputError(
            f"{source.path} has no geometry and no coordinate columns. {source.listing()} "
            f"Call them x and y, or longitude and latitude{mapping}."
        )
    texts = source.texts(column)
    shapes: Geometries = shapely.from_wkt(texts, on_invalid="ignore")
    if (broken := shapely.is_missing(shapes) & (texts != "")).any():
        place = source.where(int(broken.argmax()), column)
        raise InputError(f'{place} is not a geometry. Write it like "POINT (-85.39 40.19)".')
    return shapes


def _plainly_degrees(source: Columns, columns: tuple[str, str], x: Floats, y: Floats) -> bool:
    """Small numbers alone prove nothing: the columns must say so, or be the NSI's."""
    named = any(columns == (source.find(a), source.find(b)) for a, b in _DEGREE_PAIRS)
    nsi = columns == (source.find("x"), source.find("y")) and (
        sum(source.find(name) is not None for name in _NSI_NAMES) >= 2
        # The states and territories lie west of 64° W or east of 144° E.
        and bool((np.abs(x) > 64).any())
    )
    return (named or nsi) and not ((np.abs(x) > 180) | (np.abs(y) > 90)).any()
