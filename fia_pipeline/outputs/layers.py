"""The layers of a scenario, as Arrow tables in the study's units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from fia_pipeline.analysis.case import Case
from fia_pipeline.analysis.facilities.listing import FACILITIES
from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.findings import Column, Layer
from fia_pipeline.formats.vector import geopackage
from fia_pipeline.formats.vector.geopackage import GEOMETRY, MAX_COLUMNS
from fia_pipeline.outputs import clock
from fia_pipeline.outputs.columns import area_columns, journey_columns, structure_columns
from fia_pipeline.outputs.rows import result_rows, scenario_extent
from fia_pipeline.units import FEET, in_units

_ID_LABEL = {"structure_id": "Structure"}


@dataclass(frozen=True)
class OutputLayer:
    """A layer, ready to write."""

    name: str
    table: Any
    geometry_type: str | None
    labels: dict[str, str]
    """Readable names of its result columns, with their units."""
    boxes: Floats | None = None
    """The west, east, south and north of each feature, where they are at hand."""


def _arrays(
    columns: Sequence[Column], units: str, rows: Ints | slice = slice(None)
) -> tuple[dict[str, Any], dict[str, str]]:
    """Columns as Arrow arrays, and their labels, by their names in the study's units."""
    arrays, labels = {}, {}
    for column in columns:
        if (name := column.name(units)) in arrays:
            continue  # several methods, or several exposures, have found the same thing
        values, labels[name] = column.values[rows], column.label
        if column.measure is not None:
            unit = column.measure[units]
            values, labels[name] = values * unit.factor, f"{column.label} ({unit.label})"
        if column.categories:
            texts = pa.array(column.categories, pa.string())
            arrays[name] = texts.take(pa.array(values, mask=values < 0))
        else:
            arrays[name] = pa.array(values, from_pandas=True)
    return arrays, labels


def structures(case: Case) -> OutputLayer:
    """A point for each input row, in input order, with its input attributes kept."""
    site, inventory, places = case.site, case.site.inventory, case.flood.places
    results, labels = _arrays(structure_columns(case), site.study.units)
    results = {"structure_id": geopackage.storable(inventory.ids), **results}
    names = geopackage.kept_names(inventory.attributes.column_names, list(results))
    inputs = dict(zip(names, map(geopackage.storable, inventory.attributes.columns), strict=True))
    if len(results) + len(inputs) > MAX_COLUMNS:
        raise InputError(
            f"The {len(inputs):,} columns of {inventory.path} and the {len(results):,} of the "
            f"results are over a GeoPackage's limit of {MAX_COLUMNS:,}. Remove some."
        )
    table = pa.table({**results, **inputs, GEOMETRY: geopackage.points_wkb(places.x, places.y)})
    boxes = np.array([places.x, places.x, places.y, places.y])
    if site.study.output.structures == "flooded":
        # A method may count the people of a dry structure, who can meet the water on their way.
        counted = [counts["par"] > 0 for counts in case.counts.values()]
        kept = np.logical_or.reduce([case.flood.flooded, *counted])
        table, boxes = table.filter(kept), boxes[:, kept]
    return OutputLayer("structures", table, "Point", {**_ID_LABEL, **labels}, boxes)


def from_findings(layer: Layer, units: str) -> OutputLayer:
    """A stage's own layer, in the study's units."""
    arrays, labels = _arrays(layer.columns, units)
    if times := clock.time_fields(layer):
        arrays, labels = arrays | times, labels | clock.LABELS
    table = pa.table({**arrays, GEOMETRY: geopackage.geometries_wkb(layer.geometries)})
    return OutputLayer(layer.name, table, layer.geometry_type, labels)


def hazard_boundary(case: Case) -> OutputLayer:
    """Polygons of the area at or over the threshold depth, or the user's own."""
    polygons, study = case.flood.boundary, case.site.study
    given = np.full(len(polygons), case.scenario.hazard_boundary is not None, np.int8)
    threshold_ft = np.full(len(polygons), study.evacuation.threshold_ft)
    columns = [
        Column("threshold", "Threshold depth", threshold_ft, measure=FEET),
        Column("source", "Source", given, ("derived", "given")),
    ]
    return from_findings(Layer("hazard_boundary", "Polygon", polygons, columns), study.units)


def evacuation_paths(case: Case) -> OutputLayer:
    """The straight line to safety from each occupied structure inside the hazard boundary."""
    places, routes = case.flood.places, case.flood.routes
    rows = np.flatnonzero(case.site.occupied & ~np.isnan(routes.safe_x))
    arrays, labels = _arrays(journey_columns(case), case.site.study.units, rows)
    x, y, to_x, to_y = places.x[rows], places.y[rows], routes.safe_x[rows], routes.safe_y[rows]
    lines = geopackage.lines_wkb(x, y, to_x, to_y)
    boxes = np.array([np.fmin(x, to_x), np.fmax(x, to_x), np.fmin(y, to_y), np.fmax(y, to_y)])
    ids = geopackage.storable(case.site.inventory.ids.take(rows))
    table = pa.table({"structure_id": ids, **arrays, GEOMETRY: lines})
    return OutputLayer("evacuation_paths", table, "LineString", {**_ID_LABEL, **labels}, boxes)


def impact_areas(case: Case) -> OutputLayer:
    """The impact areas with their totals."""
    polygons = case.site.areas.polygons_in(case.flood.places.crs)
    parts, area = shapely.get_parts(polygons, return_index=True)
    layer = Layer(
        "impact_areas",
        "MultiPolygon",
        shapely.multipolygons(parts, indices=area),
        area_columns(case),
    )
    return from_findings(layer, case.site.study.units)


def facilities(case: Case) -> OutputLayer:
    """The flood at each facility, in a study that has them."""
    (layer,) = (layer for layer in case.findings.layers if layer.name == FACILITIES)
    return from_findings(layer, case.site.study.units)


def summary(case: Case) -> OutputLayer:
    """The scenario's totals: a row for each exposure and method."""
    rows = in_units(
        [{**row, **scenario_extent(case)} for row in result_rows(case)], case.site.study.units
    )
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: pa.array([row.get(name) for row in rows]) for name in names}
    # A figure that no row knows, such as the standard error of one iteration, still needs a type.
    table = pa.table(
        {n: c.cast(pa.float64()) if pa.types.is_null(c.type) else c for n, c in columns.items()}
    )
    labels = {name: name.replace("_", " ").capitalize().replace(" par", " PAR") for name in names}
    return OutputLayer("summary", table, None, labels | {"par": "Population at risk"})


def all_layers(case: Case) -> Iterator[OutputLayer]:
    """Every layer of a scenario's GeoPackage. Each is built only when its turn comes."""
    yield structures(case)
    yield hazard_boundary(case)
    yield evacuation_paths(case)
    if case.site.areas:
        yield impact_areas(case)
    yield from (from_findings(layer, case.site.study.units) for layer in case.findings.layers)
    yield summary(case)
