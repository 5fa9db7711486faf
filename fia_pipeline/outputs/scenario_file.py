"""A scenario's GeoPackage."""

from pathlib import Path

from fia_pipeline import progress
from fia_pipeline.consequences.analysis import Case, Row, Setting
from fia_pipeline.formats.geopackage import write_layer
from fia_pipeline.outputs import layers


def write_scenario(path: Path, setting: Setting, case: Case, summary: Row) -> None:
    """Write the layers of one scenario."""
    builders = [layers.structures, layers.hazard_boundary, layers.evacuation_paths]
    builders += [layers.impact_areas] * bool(setting.areas) + [layers.summary]
    stamp = {
        "FIA_FORMAT_VERSION": str(summary["format_version"]),
        "FIA_RUN_ID": summary["provenance"]["run_id"],
    }
    for build in progress.track(builders, f"Writing {case.file_stem}.gpkg"):
        layer = build(setting, case)
        write_layer(
            path,
            layer.name,
            layer.table,
            geometry_type=layer.geometry_type,
            crs=case.flood.places.crs if layer.geometry_type else None,
            metadata=stamp if layer.name == "summary" else None,
        )
