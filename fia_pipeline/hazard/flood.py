"""One scenario's spatial work, done once: from its files to the flood at each structure."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.hazard.arrival import settle_arrivals
from fia_pipeline.hazard.ground import Ground
from fia_pipeline.hazard.plausibility import check_depths, no_overlap
from fia_pipeline.hazard.record import Flood, Places, Status
from fia_pipeline.hazard.routes import derived_escape, given_escape, read_boundary
from fia_pipeline.hazard.scan import scan_depth
from fia_pipeline.hazard.sources import open_source
from fia_pipeline.inventory.areas import ImpactAreas
from fia_pipeline.inventory.structures import Inventory
from fia_pipeline.methods.lifesim import reaches
from fia_pipeline.study.base import same_name
from fia_pipeline.study.model import Study
from fia_pipeline.study.scenario import Scenario


def _status(inventory: Inventory, depth_ft: Floats) -> Ints:
    return np.select(
        [np.isnan(inventory.x) | np.isnan(inventory.y), np.isnan(depth_ft), depth_ft > 0],
        [Status.NO_LOCATION, Status.OUTSIDE_GRID, Status.FLOODED],
        Status.DRY,
    ).astype(np.int8)


def find_flood(
    study: Study, scenario: Scenario, inventory: Inventory, areas: ImpactAreas, warnings: list[str]
) -> Flood:
    """Read a scenario's hydraulics, each file once, and find the flood at every structure."""
    threshold_ft = study.evacuation.threshold_ft
    is_baseline = same_name(scenario.name, (s.baseline or "" for s in study.scenarios))
    stop = Event()
    with open_source(scenario, warnings) as source, ThreadPoolExecutor(1) as pool:
        field, layout = source.depth, source.depth.layout
        ground = Ground(layout, field.path)
        boundary = read_boundary(scenario, layout, warnings)
        places = Places(
            *transform_xy(inventory.x, inventory.y, inventory.crs, layout.crs), layout.crs
        )
        cols, rows = layout.to_cells(places.x, places.y)
        if not layout.holds(cols, rows).any():
            raise no_overlap(inventory, field.path, layout)

        polygons = areas.polygons_in(layout.crs)
        scanning = pool.submit(
            scan_depth,
            field,
            ground,
            cols,
            rows,
            threshold_ft=threshold_ft,
            areas=polygons,
            stop=stop,
        )
        try:
            motion = source.motion(
                places,
                lambda: scanning.result().depth_ft,
                threshold_ft=threshold_ft,
                shallow_too=set(study.methods) != {"fia"},
            )
            scan = scanning.result()
        finally:
            stop.set()
        warnings += check_depths(scenario, field, scan.wetness, may_be_dry=bool(is_baseline))
        deep = reaches(scan.depth_ft, threshold_ft)
        motion = settle_arrivals(motion, deep, source.arrival_origin)
        if boundary is None:
            smallest_ft2 = study.evacuation.min_safe_area_ft2
            escape = derived_escape(
                scan, layout, ground, places, deep, min_safe_area_ft2=smallest_ft2, pool=pool
            )
        else:
            escape = given_escape(scan, boundary, ground, places, deep)
    return Flood(
        places=places,
        status=_status(inventory, scan.depth_ft),
        depth_ft=scan.depth_ft,
        deep=deep,
        motion=motion,
        routes=escape.routes,
        boundary=escape.boundary,
        inundated_ft2=scan.wetness.area_ft2,
        inundated_by_area_ft2=scan.wetness.by_area_ft2,
        overview=scan.overview,
        flags={**motion.flags, **escape.flags},
        grid_unit_ft=source.unit_ft,
        grid_crs=source.grid_crs,
        rules=source.rules,
    )
