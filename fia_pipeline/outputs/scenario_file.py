"""A scenario's GeoPackage."""

import json
from pathlib import Path

from fia_pipeline import progress
from fia_pipeline.consequences.analysis import Case, Row, Setting
from fia_pipeline.formats.geopackage import write_layer
from fia_pipeline.outputs import layers
from fia_pipeline.outputs.qgis.style_table import write_styles
from fia_pipeline.outputs.qgis.styles import scenario_styles

VERSION_KEY, METHOD_KEY = "FIA_FORMAT_VERSION", "FIA_METHOD"
"""Metadata of the summary layer."""


def _method(setting: Setting, case: Case) -> Row:
    """What `fia explain` needs besides a structure's own row. Lengths are in feet."""
    curves: dict[object, Row] = {}
    exposures = []
    for exposure in setting.exposures:
        responses, groups = case.responses[exposure.name], []
        for group in responses.groups:
            pair = {"diffusion": group.diffusion.curve, "mobilization": group.mobilization_curve}
            for curve in pair.values():
                curves.setdefault(curve, {"minutes": curve.minutes, "shares": curve.shares})
            groups.append(
                {
                    "issued_min": group.issued_min,
                    "labels": [group.diffusion.label, group.mobilization.label],
                }
                | {kind: list(curves).index(curve) for kind, curve in pair.items()}
            )
        about = {"name": exposure.name, "suffix": exposure.suffix, "groups": groups}
        exposures.append(about | {"group_of_area": responses.of_area.tolist()})
    study = setting.study
    speeds = {
        n: a.speed_fps
        for n, a in setting.areas.overrides.items()
        if a.speed_fps or a.time_min is not None
    }
    return {
        "study": study.name,
        "units": study.units,
        "methods": study.methods,
        "threshold_ft": study.evacuation.threshold_ft,
        "lethality": study.lethality.model_dump(),
        "areas": setting.areas.names,
        "speed_fps_of_area": [
            speeds.get(n, study.evacuation.speed_fps) for n in range(len(setting.areas) + 1)
        ],
        "exposures": exposures,
        "curves": list(curves.values()),
        "flags": {flag.name: flag.meaning for flag in (*setting.flags, *case.flags)},
    }


def write_scenario(path: Path, setting: Setting, case: Case, summary: Row) -> None:
    """Write the layers of one scenario, and their styles."""
    builders = [layers.structures, layers.hazard_boundary, layers.evacuation_paths]
    builders += [layers.impact_areas] * bool(setting.areas) + [layers.summary]
    stamp = {
        VERSION_KEY: str(summary["format_version"]),
        "FIA_RUN_ID": summary["provenance"]["run_id"],
        METHOD_KEY: json.dumps(_method(setting, case)),
    }
    labels = {}
    for build in progress.track(builders, f"Writing {case.file_stem}.gpkg"):
        layer = build(setting, case)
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
    write_styles(path, scenario_styles(setting, labels))
