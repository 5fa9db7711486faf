"""One scenario's spatial work, done once: from its hydraulics to the flood at each structure."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from threading import Event

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.findings import Findings, together
from fia_pipeline.flags import Flag, Flags
from fia_pipeline.flood import cut_outs, plausibility
from fia_pipeline.flood.boundary.rings import outline_polygons
from fia_pipeline.flood.boundary.routes import derived_escape, given_escape, read_boundary
from fia_pipeline.flood.danger import find_danger_zones
from fia_pipeline.flood.plausibility import check_depths, no_overlap
from fia_pipeline.flood.record import Flood, Routes, Status
from fia_pipeline.flood.scan import Scan, scan_depth
from fia_pipeline.flood.shelter import find_shelter
from fia_pipeline.formats.crs import note_datum_shift, transform_xy
from fia_pipeline.formats.raster.ground import Ground
from fia_pipeline.hydraulics.describing.grid import describe_grid
from fia_pipeline.hydraulics.describing.grid_checks import check_crop_duration, check_grids
from fia_pipeline.hydraulics.filling import FilledHoles
from fia_pipeline.hydraulics.protocol import (
    Ask,
    DepthField,
    Hydraulics,
    Lineage,
    Motion,
    Places,
)
from fia_pipeline.inventory.site import Site
from fia_pipeline.methods.lifesim import reaches
from fia_pipeline.methods.rcem import TIME_TOLERANCE_MIN
from fia_pipeline.notices import Notices
from fia_pipeline.study.issued import WarningTable
from fia_pipeline.study.model import Study, baseline_of, is_failure, values_of
from fia_pipeline.study.registry import Need, needing
from fia_pipeline.study.scenario import Scenario

ARRIVAL_UNKNOWN = Flag(
    "arrival_unknown", "at the threshold depth with no arrival time, so given no warning time"
)
ARRIVAL_BEFORE_FAILURE = Flag(
    "arrival_before_failure",
    "at the threshold depth at or before the failure; that time is used",
    "note",
)
AT_STRUCTURES = Ask.ARRIVAL | Ask.BORROWED_ARRIVAL | Ask.FLOW | Ask.DURATION
"""What every study asks of the hydraulics."""


def find_status(x: Floats, y: Floats, depth_ft: Floats) -> Ints:
    """The `Status` of places, from their coordinates as they were read and their depths."""
    return np.select(
        [np.isnan(x) | np.isnan(y), np.isnan(depth_ft), depth_ft > 0],
        [Status.NO_LOCATION, Status.OUTSIDE_GRID, Status.FLOODED],
        Status.DRY,
    ).astype(np.int8)


def _questions(study: Study) -> Ask:
    """Shallow arrivals cost a search. Table 2 can need them too, whatever the methods."""
    if needing(Need.SHALLOW_ARRIVALS, study.methods) or any(values_of(WarningTable, study)):
        return AT_STRUCTURES | Ask.SHALLOW_ARRIVAL
    return AT_STRUCTURES


def threshold_arrival(motion: Motion, deep: Bools) -> Floats:
    """When each place has the threshold depth. One that never has it has no arrival."""
    return np.where(deep, motion.arrival_min, np.nan)


def arrival_flags(arrival_min: Floats, deep: Bools) -> Flags:
    """The deep places with no arrival, and those whose water was there before the failure."""
    # The margin keeps a float32 grid in hours from landing just after the failure.
    early = arrival_min <= TIME_TOLERANCE_MIN
    return {ARRIVAL_UNKNOWN: deep & np.isnan(arrival_min), ARRIVAL_BEFORE_FAILURE: early}


def _require_arrivals(unknown: Bools, deep: Bools, origin: object) -> None:
    if unknown.sum() > deep.sum() / 2:
        raise InputError(
            f"{unknown.sum():,} of the {deep.sum():,} structures at the threshold depth have no "
            f"arrival time in {origin}, so it does not match the depth grid. "
            "Take both from the same plan."
        )


def _doubts(
    study: Study,
    scenario: Scenario,
    lineage: Lineage,
    scan: Scan,
    arrival_min: Floats,
    motion: Motion,
) -> Notices:
    """Signs that the scenario's files are not what the study takes them for."""
    described = {path: describe_grid(grid) for path, grid in lineage.grids.items()}
    notices = check_grids(
        scenario, described, unit_ft=lineage.unit_ft, threshold_ft=study.evacuation.threshold_ft
    )
    plausibility.check_folders(study, scenario, notices)
    plausibility.check_dv(scenario, scan.depth_ft, motion, notices)
    if study.crops and isinstance(scenario.duration, Path):
        check_crop_duration(described[scenario.duration], notices)
    late_min = plausibility.late_after_min(scan.wetness.deepest_ft, study.evacuation.threshold_ft)
    plausibility.check_earliest(scenario, motion.earliest_min, late_min, notices)
    if is_failure(study, scenario):
        plausibility.check_arrivals(
            scenario, arrival_min, lineage.arrival_origin, late_min, notices
        )
    return notices


def _in_the_flood(
    site: Site, field: DepthField, ground: Ground, scan: Scan, routes: Routes, *, places: Places
) -> Findings:
    """Flag the structures whose own cell is dry, though the water is at their walls."""
    cols, rows = field.layout.to_cells(places.x, places.y)
    of_holes = cut_outs.hole_findings(
        site,
        field,
        ground,
        routes,
        cols=cols,
        rows=rows,
        depth_ft=scan.depth_ft,
        may_be_in_hole=scan.may_be_in_hole,
        unsafe=scan.unsafe,
    )
    flags = Flags()
    if (footprints := site.inventory.footprints()) is not None:
        deep_ground = outline_polygons(scan.deep, field.layout)
        flags[cut_outs.FOOTPRINT_WET] = cut_outs.partly_deep(
            footprints, site, field, scan.depth_ft == 0, deep_ground
        )
    if isinstance(field, FilledHoles) and field.footprints is not None:
        flags[cut_outs.CUT_OUT_ON_SHORE] = cut_outs.on_the_shore(
            field, cols, rows, scan.depth_ft == 0, outline_polygons(scan.deep, field.layout)
        )
    return together([of_holes, Findings(flags=flags)])


def _wait_for(scanning: Future[Scan]) -> Scan:
    """Spend the wait on loading what the search for safe ground will need."""
    import_module("scipy.sparse.csgraph")
    import_module("scipy.spatial")
    return scanning.result()


def find_flood(site: Site, scenario: Scenario, hydraulics: Hydraulics) -> Flood:
    """Read the depths once, and find the flood at every structure."""
    study, inventory, notices = site.study, site.inventory, Notices()
    threshold_ft, field = study.evacuation.threshold_ft, hydraulics.max_depth()
    layout, stop = field.layout, Event()
    ground, boundary = Ground(layout, field.path), read_boundary(scenario, layout, notices)
    places = Places(*transform_xy(inventory.x, inventory.y, inventory.crs, layout.crs), layout.crs)
    cols, rows = layout.to_cells(places.x, places.y)
    if not layout.holds(cols, rows).any():
        raise no_overlap(inventory, field.path, layout)
    cell_ft = float(np.sqrt(ground.cell_area_ft2(np.zeros(1), np.zeros(1))[0]))
    note_datum_shift(
        inventory.path, inventory.x, inventory.y, inventory.crs, layout.crs, cell_ft, notices
    )
    areas = site.areas.polygons_in(layout.crs)
    with ThreadPoolExecutor(1) as pool:
        # A pool that Ctrl+C interrupts as it starts its thread does not wait for that thread, which
        # would then read a grid that has been closed. So the thread starts with nothing to do.
        pool.submit(lambda: None)
        try:
            scanning = pool.submit(
                scan_depth,
                field,
                ground,
                cols,
                rows,
                threshold_ft=threshold_ft,
                areas=areas,
                stop=stop,
            )
            motion = hydraulics.at(places, lambda: _wait_for(scanning).depth_ft, _questions(study))
            scan = _wait_for(scanning)
        finally:
            stop.set()
        is_baseline = any(baseline_of(study, other) == scenario.name for other in study.scenarios)
        check_depths(scenario, field, scan.wetness, notices, may_be_dry=is_baseline)
        depth_ft, deep = scan.depth_ft, reaches(scan.depth_ft, threshold_ft)
        arrival_min = threshold_arrival(motion, deep)
        flags = motion.flags | arrival_flags(arrival_min, deep)
        _require_arrivals(flags[ARRIVAL_UNKNOWN], deep, hydraulics.lineage.arrival_origin)
        if boundary is None:
            smallest_ft2 = study.evacuation.min_safe_area_ft2
            escape = derived_escape(
                scan, layout, ground, places, deep, min_safe_area_ft2=smallest_ft2, pool=pool
            )
        else:
            escape = given_escape(scan, boundary, ground, places, deep)
    shelter, of_shelter = find_shelter(site, depth_ft, motion)
    danger_zone, of_danger = find_danger_zones(site, depth_ft, motion)
    notices += [
        *motion.notices,
        *_doubts(study, scenario, hydraulics.lineage, scan, arrival_min, motion),
    ]
    own = Findings(flags=flags | escape.flags, notices=notices)
    in_the_flood = _in_the_flood(site, field, ground, scan, escape.routes, places=places)
    return Flood(
        scenario=scenario,
        places=places,
        status=find_status(inventory.x, inventory.y, depth_ft),
        depth_ft=depth_ft,
        deep=deep,
        arrival_min=arrival_min,
        motion=replace(motion, arrival_min=np.where(depth_ft > 0, motion.arrival_min, np.nan)),
        shelter=shelter,
        danger_zone=danger_zone,
        routes=escape.routes,
        boundary=escape.boundary,
        inundated_ft2=scan.wetness.area_ft2,
        inundated_by_area_ft2=scan.wetness.by_area_ft2,
        overview=scan.overview,
        lineage=hydraulics.lineage,
        findings=together([own, in_the_flood, of_shelter, of_danger]),
    )
