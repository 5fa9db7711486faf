"""The grids under a scenario's map, and how each is drawn."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from pyproj import CRS

from fia_pipeline.analysis.case import Case
from fia_pipeline.formats.atomic import Staging
from fia_pipeline.formats.raster.opening import is_drawable
from fia_pipeline.hydraulics.describing.grid import describe_grid
from fia_pipeline.hydraulics.grids.arrival_clock import grid_values
from fia_pipeline.outputs import derived_grids
from fia_pipeline.outputs.qgis.markup import Xml, joined, tag
from fia_pipeline.page.colours import DEPTHS, depth_classes
from fia_pipeline.units import FT_PER_M

_ARRIVALS = ("#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#fde725")
"""Steps of Matplotlib's viridis, the soonest darkest."""
_SMOOTH = tag(
    "rasterresampler",
    maxOversampling=2,
    zoomedInResampler="bilinear",
    zoomedOutResampler="bilinear",
)
_ARRIVAL_SCALES = ((15, 30, 60, 90, 120), (30, 60, 120, 240, 480), (120, 360, 720, 1440, 2880))


@dataclass(frozen=True)
class Raster:
    """A grid in the project."""

    name: str
    path: Path
    crs: CRS
    renderer: Xml
    shown: bool = True
    is_ground: bool = False


def _classes(tops: list[float], colours: tuple[str, ...], labels: list[str], nothing: float) -> Xml:
    """Each class runs up to its top. Values up to `nothing` are not drawn."""
    items = [tag("item", value=nothing, color="#ffffff", alpha=0, label=" ")]
    items += [
        tag("item", value=top, color=colour, alpha=255, label=label)
        for top, colour, label in zip([*tops, 1e30], colours, labels, strict=True)
    ]
    shader = tag(
        "rastershader",
        tag("colorrampshader", *items, colorRampType="DISCRETE", classificationMode=2),
    )
    return tag(
        "rasterrenderer", shader, type="singlebandpseudocolor", band=1, opacity=0.9, alphaBand=-1
    )


def _depth(case: Case, saved: dict[str, Path], system: str) -> Raster:
    limits_ft, labels = depth_classes(system)
    own = derived_grids.drawable_depth(case.scenario)
    path = own or saved.get(derived_grids.DEPTH) or saved[derived_grids.PREVIEW]
    unit_ft = case.flood.lineage.unit_ft if own else FT_PER_M if system == "si" else 1
    name = "Maximum depth (preview)" if derived_grids.PREVIEW in saved else "Maximum depth"
    renderer = _classes([limit / unit_ft for limit in limits_ft[1:]], DEPTHS, labels, 0)
    return Raster(name, path, case.flood.places.crs, renderer)


def _arrival(case: Case, saved: dict[str, Path]) -> list[Raster]:
    times = case.flood.arrival_min
    later = (
        scale
        for scale in _ARRIVAL_SCALES
        if (times <= scale[-1]).sum() >= (times > scale[-1]).sum()
    )
    scale = next(later, _ARRIVAL_SCALES[-1])
    words = [f"{t} min" if t < 120 else f"{t // 60} h" for t in scale]
    labels = [
        f"Up to {words[0]}",
        *(f"{a} to {b}" for a, b in pairwise(words)),
        f"Over {words[-1]}",
    ]
    if isinstance(path := case.scenario.arrival, Path) and is_drawable(path):
        crs, tops, nothing = (
            case.flood.lineage.grids[path].layout.crs,
            grid_values(case.scenario, describe_grid(case.flood.lineage.grids[path]), scale),
            -1e-9,
        )
    elif derived_grids.ARRIVAL in saved:
        path, crs, tops, nothing = (
            saved[derived_grids.ARRIVAL],
            case.flood.places.crs,
            list(scale),
            -1e9,
        )
    else:
        return []
    renderer = _classes(tops, _ARRIVALS, labels, nothing)
    return [Raster("Arrival after the failure", path, crs, renderer, shown=False)]


def scenario_rasters(case: Case, staging: Staging, system: str) -> list[Raster]:
    """From the top down. The arrival is switched off, so that the depth shows."""
    kinds = (derived_grids.DEPTH, derived_grids.ARRIVAL, derived_grids.PREVIEW)
    names = {kind: f"{case.file_stem}.{kind}" for kind in kinds}
    saved = {kind: staging.folder / name for kind, name in names.items() if name in staging.names}
    rasters = [*_arrival(case, saved), _depth(case, saved, system)]
    if (terrain := case.scenario.terrain) and is_drawable(terrain):
        crs = case.flood.lineage.grids[terrain].layout.crs
        map_unit_m = crs.axis_info[0].unit_conversion_factor * (6.371e6 if crs.is_geographic else 1)
        steepness = case.flood.lineage.unit_ft / FT_PER_M / map_unit_m
        relief = tag(
            "rasterrenderer",
            type="hillshade",
            band=1,
            azimuth=315,
            angle=45,
            zfactor=steepness,
            opacity=0.4,
        )
        rasters.append(Raster("Terrain", terrain, crs, joined(relief, _SMOOTH), is_ground=True))
    return rasters
