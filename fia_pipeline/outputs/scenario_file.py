"""A scenario's GeoPackage."""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pyproj import CRS

from fia_pipeline import progress
from fia_pipeline.analysis.accounting import raised_flags
from fia_pipeline.analysis.case import Case
from fia_pipeline.findings import Layer, Row
from fia_pipeline.formats.atomic import flush
from fia_pipeline.formats.vector.geopackage import write_layer
from fia_pipeline.methods.curves import Curve
from fia_pipeline.outputs import layers
from fia_pipeline.outputs.qgis.declared import declared_styles
from fia_pipeline.outputs.qgis.style_table import write_styles
from fia_pipeline.outputs.qgis.styles import scenario_styles
from fia_pipeline.study.resolved import Response

VERSION_KEY, METHOD_KEY = "FIA_FORMAT_VERSION", "FIA_METHOD"
"""Metadata of the summary layer."""
_LARGE_LAYER_ROWS = 10_000
"""Such a layer goes to the disk while the next is written, which shortens the wait at the end."""


def _stored_response(response: Response, curves: list[Curve]) -> Row:
    """Its curves are given by their positions in `curves`, which gains any that are new."""
    if response.curves is None:
        return {"issued_min": response.stated_min}
    pair = dict(zip(("diffusion", "mobilization"), response.curves.plain(), strict=True))
    curves += [curve for curve in dict.fromkeys(pair.values()) if curve not in curves]
    labels = [response.curves.diffusion.label, response.curves.mobilization.label]
    positions = {kind: curves.index(curve) for kind, curve in pair.items()}
    return {"issued_min": response.stated_min, "labels": labels, **positions}


def _stored_settings(case: Case) -> Row:
    """What `fia explain` needs besides a structure's own row. Lengths are in feet."""
    site, study, curves = case.site, case.site.study, list[Curve]()
    exposures = [
        {
            "name": name,
            "suffix": site.exposure(name).suffix,
            "groups": [_stored_response(response, curves) for response in inputs.responses],
            "group_of_area": inputs.of_area.tolist(),
        }
        for name, inputs in case.inputs.items()
    ]
    first = next(iter(case.inputs.values()))
    return {
        "study": study.name,
        "units": study.units,
        "methods": study.methods,
        "threshold_ft": study.evacuation.threshold_ft,
        "lethality": study.lethality.model_dump(),
        "areas": site.areas.names,
        "speed_fps_of_area": [first.responses[number].speed_fps for number in first.of_area],
        "exposures": exposures,
        "curves": [{"minutes": curve.minutes, "shares": curve.shares} for curve in curves],
        "flags": {flag.name: flag.meaning for flag in raised_flags(case)},
    }


def write_scenario(path: Path, case: Case, summary: Row) -> None:
    """Write the layers of one scenario, and their styles."""
    stamp = {
        VERSION_KEY: str(summary["format_version"]),
        "FIA_RUN_ID": summary["provenance"]["run_id"],
        METHOD_KEY: json.dumps(_stored_settings(case)),
    }
    labels, task = {}, f"Writing {case.file_stem}.gpkg"
    progress.report(task, 0, 1)
    with ThreadPoolExecutor(1) as pool:
        flushes = []
        for layer in layers.all_layers(case):
            labels[layer.name] = layer.labels
            write_layer(
                path,
                layer.name,
                layer.table,
                geometry_type=layer.geometry_type,
                crs=case.flood.places.crs if layer.geometry_type else None,
                boxes=layer.boxes,
                metadata=stamp if layer.name == "summary" else None,
            )
            if len(layer.table) >= _LARGE_LAYER_ROWS:
                flushes.append(pool.submit(flush, path))
    for flushed in flushes:
        flushed.result()  # a disk reports its failure only once
    write_styles(path, scenario_styles(case.site, labels, case.findings))
    progress.report(task, 1, 1)


def write_styled_layers(path: Path, found: Sequence[tuple[Layer, CRS]], units: str) -> None:
    """Write some of the stages' own layers alone, with their styles."""
    styles = {}
    for layer, crs in found:
        own = layers.from_findings(layer, units)
        write_layer(path, own.name, own.table, geometry_type=own.geometry_type, crs=crs)
        if layer.style:
            styles[layer.name] = declared_styles(layer, layer.style, own.labels, units)
    write_styles(path, styles)
