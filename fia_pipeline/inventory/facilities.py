"""The facilities of a study: hospitals, schools, bridges and other named places."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from fia_pipeline.arrays import Bools, Floats, Geometries, Texts
from fia_pipeline.errors import InputError
from fia_pipeline.formats.vector.reading import InputLayer, read_layer
from fia_pipeline.inventory.fields import find_column
from fia_pipeline.notices import Notices
from fia_pipeline.study.facilities import FacilitySource

MAX_FACILITIES = 100_000
_NAME_COLUMNS = ("name", "facility_name", "facility", "label", "title", "facility_carried_007")
_TYPE_COLUMNS = ("type", "facility_type", "kind", "category", "amenity")


@dataclass(frozen=True, kw_only=True)
class Facilities:
    """Each array has a value for each row of the file, in its order."""

    path: Path
    crs: CRS
    names: Texts
    types: Texts
    shapes: Geometries
    """None where there is no location."""
    x: Floats
    y: Floats
    """A point on or inside each shape, as for a structure; of a line, its middle."""
    name_column: str | None
    type_column: str | None

    def __len__(self) -> int:
        return len(self.names)

    @property
    def is_line(self) -> Bools:
        """Those that are drawn as lines, such as bridges."""
        return np.asarray(shapely.get_dimensions(self.shapes) == 1)

    @property
    def has_shapes(self) -> bool:
        """Whether any is more than a single point."""
        return bool((shapely.get_num_coordinates(self.shapes) > 1).any())


def _column(layer: InputLayer, key: str, given: str | None, usual: tuple[str, ...]) -> str | None:
    if given is None:
        return next(filter(None, (find_column(layer, name) for name in usual)), None)
    if (column := find_column(layer, given)) is None:
        raise InputError(
            f'{layer.path} has no column "{given}". {layer.listing()} '
            f"Set [facilities] {key} to one of them."
        )
    return column


def _names(layer: InputLayer, column: str | None, notices: Notices) -> Texts:
    names = layer.texts(column) if column else np.full(len(layer), "", object)
    if len(blank := np.flatnonzero(names == "")):
        names[blank] = [f"Facility {row + 1}" for row in blank.tolist()]
        fix = f"Fill in {column}." if column else f"Set [facilities] name_field. {layer.listing()}"
        notices.assumption(
            "facilities_unnamed",
            f"{layer.path.name} gives no name for {len(blank):,} of its {len(layer):,} "
            f"facilities, so they go by their place in the file. {fix}",
        )
    return names


def read_facilities(source: FacilitySource, notices: Notices) -> Facilities:
    """Read the file. A row with no location is kept, so that every output lists it."""
    mapped = [column for column in (source.name_field, source.type_field) if column]
    layer = read_layer(
        source.path,
        layer=source.layer,
        crs=source.crs,
        section="[facilities]",
        notices=notices,
        expect=[*mapped, *_NAME_COLUMNS, *_TYPE_COLUMNS],
        max_rows=MAX_FACILITIES,
    )
    if not len(layer):
        raise InputError(f"{source.path} holds no facilities. Add one, or remove [facilities].")
    name_column = _column(layer, "name_field", source.name_field, _NAME_COLUMNS)
    type_column = _column(layer, "type_field", source.type_field, _TYPE_COLUMNS)
    broken = ~np.isfinite(shapely.length(layer.geometries)) & ~shapely.is_missing(layer.geometries)
    if broken.any():
        raise InputError(f"{layer.where(int(broken.argmax()))} has a broken vertex. Redraw it.")
    x, y = (axis.copy() for axis in layer.points())
    shapes = np.where(np.isnan(x), np.array(None), layer.geometries)
    # The inner point of a line is one of its vertices, which on a straight bridge is an end.
    line_types = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
    lines = np.isin(shapely.get_type_id(shapes), line_types)
    middles = shapely.line_interpolate_point(shapes[lines], 0.5, normalized=True)
    x[lines], y[lines] = shapely.get_x(middles), shapely.get_y(middles)
    return Facilities(
        path=source.path,
        crs=layer.crs,
        names=_names(layer, name_column, notices),
        types=layer.texts(type_column) if type_column else np.full(len(layer), "", object),
        shapes=shapes,
        x=x,
        y=y,
        name_column=name_column,
        type_column=type_column,
    )
