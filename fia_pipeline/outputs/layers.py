"""The five layers of a scenario, as Arrow tables in the study's units."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.consequences.analysis import Case, Column, Setting
from fia_pipeline.errors import InputError
from fia_pipeline.formats import geopackage
from fia_pipeline.formats.geopackage import GEOMETRY, MAX_COLUMNS
from fia_pipeline.outputs.columns import area_columns, structure_columns
from fia_pipeline.outputs.rows import in_units, result_rows, scenario_extent
from fia_pipeline.units import output_unit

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
    columns: list[Column], setting: Setting, rows: Ints | slice = slice(None)
) -> tuple[dict[str, Any], dict[str, str]]:
    """Columns as Arrow arrays, and their labels, by their names in the study's units."""
    arrays, labels = {}, {}
    for column in columns:
        unit = output_unit(column.name, setting.study.units)
        name, values = unit.name + column.ending, column.values[rows]
        if column.categories:
            texts = pa.array(column.categories, pa.string())
            arrays[name] = texts.take(pa.array(values, mask=values < 0))
        else:
            arrays[name] = pa.array(
                values if unit.factor == 1 else values * unit.factor, from_pandas=True
            )
        labels[name] = f"{column.label} ({unit.label})" if unit.label else column.label
    return arrays, labels


def structures(setting: Setting, case: Case) -> OutputLayer:
    """A point for each input row, in input order, with its input attributes kept."""
    inventory, places = setting.inventory, case.flood.places
    results, labels = _arrays(structure_columns(setting, case), setting)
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
    if setting.study.output.structures == "flooded":
        table, boxes = table.filter(case.flood.flooded), boxes[:, case.flood.flooded]
    return OutputLayer("structures", table, "Point", {**_ID_LABEL, **labels}, boxes)


def hazard_boundary(setting: Setting, case: Case) -> OutputLayer:
    """Polygons of the area at or over the threshold depth, or the user's own."""
    polygons = case.flood.boundary
    given = np.full(len(polygons), case.scenario.hazard_boundary is not None, np.int8)
    threshold_ft = np.full(len(polygons), setting.study.evacuation.threshold_ft)
    columns = [
        Column("threshold_ft", "Threshold depth", threshold_ft),
        Column("source", "Source", given, ("derived", "given")),
    ]
    arrays, labels = _arrays(columns, setting)
    table = pa.table({**arrays, GEOMETRY: geopackage.geometries_wkb(polygons)})
    return OutputLayer("hazard_boundary", table, "Polygon", labels)


def evacuation_paths(setting: Setting, case: Case) -> OutputLayer:
    """The straight line to safety from each occupied structure inside the hazard boundary."""
    places, routes = case.flood.places, case.flood.routes
    occupied = np.any([exposure.people > 0 for exposure in setting.exposures], axis=0)
    rows = np.flatnonzero(occupied & ~np.isnan(routes.safe_x))
    columns = [
        Column("evacuation_distance_ft", "Distance to safety", routes.distance_ft),
        Column("evacuation_min", "Evacuation time (min)", case.journeys.minutes),
    ]
    arrays, labels = _arrays(columns, setting, rows)
    x, y, to_x, to_y = places.x[rows], places.y[rows], routes.safe_x[rows], routes.safe_y[rows]
    lines = geopackage.lines_wkb(x, y, to_x, to_y)
    boxes = np.array([np.fmin(x, to_x), np.fmax(x, to_x), np.fmin(y, to_y), np.fmax(y, to_y)])
    ids = geopackage.storable(setting.inventory.ids.take(rows))
    table = pa.table({"structure_id": ids, **arrays, GEOMETRY: lines})
    return OutputLayer("evacuation_paths", table, "LineString", {**_ID_LABEL, **labels}, boxes)


def impact_areas(setting: Setting, case: Case) -> OutputLayer:
    """The impact areas with their totals."""
    arrays, labels = _arrays(area_columns(setting, case), setting)
    polygons = setting.areas.polygons_in(case.flood.places.crs)
    parts, area = shapely.get_parts(polygons, return_index=True)
    geometry = geopackage.geometries_wkb(shapely.multipolygons(parts, indices=area))
    return OutputLayer(
        "impact_areas", pa.table({**arrays, GEOMETRY: geometry}), "MultiPolygon", labels
    )


def summary(setting: Setting, case: Case) -> OutputLayer:
    """The scenario's totals: a row for each exposure and method."""
    rows = in_units([row | scenario_extent(case) for row in result_rows(case)], setting.study.units)
    names = dict.fromkeys(name for row in rows for name in row)
    table = pa.table({name: [row.get(name) for row in rows] for name in names})
    labels = {name: name.replace("_", " ").capitalize().replace(" par", " PAR") for name in names}
    return OutputLayer("summary", table, None, labels | {"par": "Population at risk"})
