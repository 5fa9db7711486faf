"""map.qgs: a group of layers for each scenario, with paths relative to the results."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from fia_pipeline.analysis.case import Analysis, Case
from fia_pipeline.formats.atomic import Staging
from fia_pipeline.formats.paths import split_variable
from fia_pipeline.outputs.qgis.animation import Entry, themes, time_settings
from fia_pipeline.outputs.qgis.declared import has_points, has_polygons
from fia_pipeline.outputs.qgis.markup import Xml, document, joined, legend_text, tag
from fia_pipeline.outputs.qgis.rasters import Raster, scenario_rasters
from fia_pipeline.outputs.qgis.style_table import layer_settings, read_styles
from fia_pipeline.outputs.qgis.styles import OUTLINE

PROJECT = "map.qgs"


class _Vector(NamedTuple):
    """A layer of a scenario's GeoPackage, as the project lists it."""

    layer: str
    title: str
    geometry: str
    backdrop: str = ""
    plays: bool = False
    shown: bool = True


def _vectors(case: Case) -> list[_Vector]:
    """The layers from the top down. Stages' own points go over the structures, the rest under."""
    points: list[_Vector] = []
    lines: list[_Vector] = []
    for layer in case.findings.layers:
        if style := layer.style:
            geometry, own = ("Point", points) if has_points(layer) else ("Line", lines)
            geometry = "Polygon" if has_polygons(layer) else geometry
            plays = style.time_span is not None
            shown = style.shown and not plays
            vector = _Vector(layer.name, style.title, geometry, style.backdrop, plays, shown)
            own.insert(0 if plays else len(own), vector)
    by_road = case.estimates[case.site.study.methods[0]].by_road
    return [
        *points,
        _Vector("structures", "Structures", "Point"),
        *lines,
        _Vector("evacuation_paths", "Evacuation paths (zoom in)", "Line", shown=not by_road),
        _Vector("hazard_boundary", "Hazard boundary", "Polygon", OUTLINE),
        *([_Vector("impact_areas", "Impact areas", "Polygon")] if case.site.areas else []),
    ]


def _crs(crs: CRS) -> Xml:
    return tag("spatialrefsys", tag("wkt", crs.to_wkt()), nativeFormat="Wkt")


def _relative(path: Path, folder: Path) -> str:
    try:
        relative = Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()
    return relative if relative.startswith("../") else f"./{relative}"


def _layer(key: str, name: str, source: str, crs: CRS, /, *body: Xml, **attributes: object) -> Xml:
    start = tag("id", key), tag("datasource", source), tag("layername", name), tag("srs", _crs(crs))
    return tag("maplayer", *start, *body, **attributes)


def _checked(shown: bool) -> str:
    return "Qt::Checked" if shown else "Qt::Unchecked"


def _node(entry: Entry) -> Xml:
    checked, expanded = _checked(entry.shown), entry.shown
    return tag(
        "layer-tree-layer", id=entry.key, name=entry.name, checked=checked, expanded=expanded
    )


def _vector(entry: Entry, vector: _Vector, looks: dict[str, Xml], case: Case) -> Xml:
    layer, current = vector.layer, entry.look
    settings = layer_settings(zoomed_in_only=layer == "evacuation_paths")
    styles = (
        tag("map-layer-style", "" if look == current else tag("qgis", body, **settings), name=look)
        for look, body in looks.items()
    )
    return _layer(
        *(
            entry.key,
            entry.name,
            f"./{case.file_stem}.gpkg|layername={layer}",
            case.flood.places.crs,
        ),
        tag("provider", "ogr", encoding="UTF-8"),
        tag("map-layer-style-manager", *styles, current=current),
        looks[current],
        type="vector",
        geometry=vector.geometry,
        **settings,
    )


def _raster(key: str, raster: Raster, folder: Path) -> Xml:
    (file, variable), pipe = split_variable(raster.path), tag("pipe", raster.renderer)
    source = _relative(file, folder)
    source = f'NETCDF:"{source}":{variable}' if variable else source
    return _layer(
        key, raster.name, source, raster.crs, tag("provider", "gdal"), pipe, type="raster"
    )


def _view(case: Case) -> Xml:
    """The flood, with a margin."""
    overview = case.flood.overview
    x, y = overview.layout.to_map(*overview.wet_corners())
    margin = 0.04 * max(np.ptp(x), np.ptp(y))
    box = {
        "xmin": x.min() - margin,
        "ymin": y.min() - margin,
        "xmax": x.max() + margin,
        "ymax": y.max() + margin,
    }
    crs = _crs(case.flood.places.crs)
    extent = tag("extent", *(tag(side, value) for side, value in box.items()))
    return joined(
        tag("projectCrs", crs),
        tag("mapcanvas", extent, tag("destinationsrs", crs), name="theMapCanvas"),
        tag("ProjectViewSettings", tag("DefaultViewExtent", crs, **box)),
    )


def _scenario(case: Case, prefix: str, staging: Staging) -> tuple[list[Entry], list[Xml]]:
    """A scenario's entries in the legend, from the top down, and the layers that they show."""
    styles, entries, layers = read_styles(staging.path(f"{case.file_stem}.gpkg")), [], []
    for vector in _vectors(case):
        looks = styles[vector.layer]
        entry = Entry(
            key=f"{prefix}_{vector.layer}",
            name=vector.title,
            shown=vector.shown,
            look=OUTLINE if OUTLINE in looks else next(iter(looks)),
            backdrop=vector.backdrop,
            played=list(looks) if vector.plays else (),
        )
        entries.append(entry)
        layers.append(_vector(entry, vector, looks, case))
    for place, raster in enumerate(scenario_rasters(case, staging, case.site.study.units)):
        layers.append(_raster(key := f"{prefix}_grid_{place}", raster, staging.folder))
        entry = Entry(
            key, raster.name, raster.shown, backdrop="default" if raster.is_ground else ""
        )
        # The areas' shading goes under the water, whose colours it would muddy.
        over_areas = "impact_areas" in styles and not raster.is_ground
        entries.insert(-1 if over_areas else len(entries), entry)
    return entries, layers


def write_project(analysis: Analysis, staging: Staging) -> None:
    """Write the project, once the GeoPackages and grids are staged."""
    study, first = analysis.site.study, analysis.failures[0]
    groups, layers, presets = list[Xml](), list[Xml](), list[Xml]()
    for number, case in enumerate(analysis.cases):
        entries, own = _scenario(case, f"scenario_{number}", staging)
        name, shown = legend_text(case.scenario.name), case is first
        nodes = map(_node, entries)
        groups.append(
            tag("layer-tree-group", *nodes, name=name, checked=_checked(shown), expanded=shown)
        )
        layers += own
        presets += themes(name, entries)
    properties = tag(
        "properties",
        tag("Paths", tag("Absolute", "false", type="bool")),
        tag("SpatialRefSys", tag("ProjectionsEnabled", 1, type="int")),
    )
    body = joined(
        tag("title", study.name),
        _view(first),
        tag("layer-tree-group", *groups),
        tag("projectlayers", *layers),
        tag("visibility-presets", *presets),
        time_settings(analysis.cases),
        properties,
    )
    staging.path(PROJECT).write_text(document(body, projectname=study.name), encoding="utf-8")
