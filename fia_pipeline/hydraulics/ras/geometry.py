"""The geometry in a HEC-RAS plan or geometry file."""

from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import shapely

from fia_pipeline.arrays import Floats, Geometries
from fia_pipeline.errors import InputError
from fia_pipeline.formats.crs import resolve_crs
from fia_pipeline.hydraulics.ras import hdf
from fia_pipeline.hydraulics.ras.elements import CRS_KEY, CrossSection, Geometry, Mesh
from fia_pipeline.notices import Notices

AREAS, SECTIONS, STORAGE = "2D Flow Areas", "Cross Sections", "Storage Areas"
_CELLS = (
    *("Cells Center Coordinate", "Cells Minimum Elevation"),
    *("Cells FacePoint Indexes", "FacePoints Coordinate"),
)


def _mesh(path: Path, name: str, group: Any) -> Mesh:
    if max(len(group[key]) for key in _CELLS) > hdf.MAX_CELLS:
        raise InputError(
            f"{path}: {name} is past the limit of {hdf.MAX_CELLS:,} cells. Export maps."
        )
    centres, bed, corners, points = (group[key][:] for key in _CELLS)
    if not len(centres) == len(bed) == len(corners) or corners.max() >= len(points):
        raise ValueError(f"the cells of {name} do not agree")
    return Mesh(
        name=name,
        centres=centres,
        bed=np.where((corners >= 0).sum(axis=1) > 2, bed, np.nan),
        corners=corners,
        points=points,
        perimeter=group["Perimeter"][:] if "Perimeter" in group else None,
        face_cells=group.get("Faces Cell Indexes"),
        face_normals=group.get("Faces NormalUnitVector and Length"),
    )


def _profiles(group: Any) -> list[Floats | None]:
    if "Station Elevation Info" not in group:
        return [None] * len(group["Polyline Info"])
    values, spans = group["Station Elevation Values"][:], group["Station Elevation Info"][:, :2]
    return [values[start : start + count] if count > 1 else None for start, count in spans.tolist()]


def _sections(group: Any) -> list[CrossSection]:
    if group is None or "Polyline Info" not in group:
        return []
    if "Attributes" in group:
        table = group["Attributes"][:]
        names = [table[field] for field in ("River", "Reach", "RS")]
    else:  # before RAS 5.0.4
        names = [group[key] for key in ("River Names", "Reach Names", "River Stations")]
    points, spans = group["Polyline Points"][:], group["Polyline Info"][:, :2].tolist()
    return [
        CrossSection(
            reach=f"{river} {reach}",
            station=station,
            line=points[start : start + count] if count > 1 else None,
            profile=profile,
        )
        for river, reach, station, (start, count), profile in zip(
            *map(hdf.texts, names), spans, _profiles(group), strict=True
        )
    ]


def _storage(group: Any, meshes: list[str]) -> tuple[list[str], Geometries]:
    if group is None or "Polygon Info" not in group:
        return [], np.empty(0, object)
    names = hdf.texts(group["Attributes"][:]["Name"] if "Attributes" in group else group["Names"])
    points, parts = group["Polygon Points"][:], group.get("Polygon Parts")
    polygons = []
    for name, (start, count, *more) in zip(names, group["Polygon Info"][:].tolist(), strict=True):
        rings = [points[start : start + count]]
        if parts is not None and more[1:] and more[1] > 1:
            sizes = parts[more[0] : more[0] + more[1], 1]
            rings = np.split(rings[0], sizes.cumsum()[:-1])
        drawn = count > 2 and name not in meshes
        polygons.append(shapely.Polygon(rings[0], rings[1:]) if drawn else shapely.Polygon())
    return names, shapely.make_valid(np.array(polygons, object))


def terrain_name(file: Any) -> str | None:
    """The name of the terrain that the geometry was built on, like "Terrain50"."""
    return PureWindowsPath(hdf.attribute(file, "Geometry", "Terrain Filename")).stem or None


def read_geometry(
    file: Any, path: Path, *, projection: str, crs: str | None, notices: Notices
) -> Geometry:
    """Read what is there. `projection` is the plan's, for a geometry file that has none."""
    with hdf.understood(path):
        if "Geometry" not in file and "Results" not in file:
            raise InputError(
                f"{path} is {hdf.other_kind(file)}, not a geometry. Give the one that the plan "
                "was run with, like Dam.g01.hdf, as ras_geometry."
            )
        areas = file.get(f"Geometry/{AREAS}", {})
        whole = (n for n, g in areas.items() if hasattr(g, "keys") and all(k in g for k in _CELLS))
        meshes = [_mesh(path, name, areas[name]) for name in whole]
        names, polygons = _storage(file.get(f"Geometry/{STORAGE}"), [mesh.name for mesh in meshes])
        found = hdf.text(file.attrs.get("Projection", "")) or projection
        return Geometry(
            path=path,
            crs=resolve_crs(found, crs, path=path, key=CRS_KEY, notices=notices),
            unit_ft=hdf.unit_ft(file),
            meshes=meshes,
            sections=_sections(file.get(f"Geometry/{SECTIONS}")),
            storage_names=names,
            storage_polygons=polygons,
            terrain_name=terrain_name(file),
            title=hdf.attribute(file, "Geometry", "Title"),
            saved=hdf.attribute(file, "Geometry", "Geometry Time"),
        )
