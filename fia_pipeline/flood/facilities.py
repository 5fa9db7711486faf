"""The flood at each facility.

Every place is read by the rules for a structure. A point is one place. A line or a polygon is a
place in each cell that it touches, and takes the worst of them.
"""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.flags import Flag, Flags
from fia_pipeline.flood import cut_outs
from fia_pipeline.flood.covering import cover
from fia_pipeline.flood.finding import AT_STRUCTURES, arrival_flags, find_status, threshold_arrival
from fia_pipeline.flood.record import Flood
from fia_pipeline.flood.scan import leave_out_of_model
from fia_pipeline.formats.crs import note_datum_shift, transform_geometries, transform_xy
from fia_pipeline.formats.raster.ground import Ground
from fia_pipeline.formats.raster.layout import Layout
from fia_pipeline.hydraulics.protocol import (
    ARRIVAL_BORROWED,
    Hydraulics,
    Motion,
    Places,
    sample_depth,
)
from fia_pipeline.inventory.facilities import Facilities
from fia_pipeline.methods.lifesim import reaches
from fia_pipeline.notices import Notice, Notices

PARTLY_UNKNOWN = Flag(
    "partly_unknown", "flooded, and partly where the depth is unknown, so it may be worse there"
)
CELLS_SKIPPED = Flag("cells_skipped", "too large for every cell to be read, so some are skipped")
STILL_WET = Flag("still_wet", "still under water when the run ends, so the duration is too short")
_SAME_PLACE_CELLS = 1e-3


@dataclass(frozen=True, kw_only=True)
class FacilityFlood:
    """Arrays have a value for each facility, as those of `Flood` and `Motion` do for structures."""

    status: Ints
    depth_ft: Floats
    deep: Bools
    arrival_min: Floats
    velocity_fps: Floats | None
    peak_min: Floats | None
    duration_min: Floats | None
    deepest: Places
    """Where the depth and the time of the peak were read."""
    middle: Places
    """The one point that a structure of this shape would have; of a line, its middle."""
    middle_depth_ft: Floats
    middle_arrival_min: Floats
    flags: Flags
    notices: list[Notice]
    """What the hydraulics said of these places, and not already of the structures."""


def _places(facilities: Facilities, layout: Layout) -> tuple[Places, Ints, Bools]:
    """Each facility's middle, and then the other places. Also whose each is, and who is thinned."""
    x, y = transform_xy(facilities.x, facilities.y, facilities.crs, layout.crs)
    is_point = shapely.get_type_id(facilities.shapes) == shapely.GeometryType.POINT
    shapes = np.where(is_point, np.array(None), facilities.shapes)
    shapes = transform_geometries(shapes, facilities.crs, layout.crs)
    more = cover(shapely.transform(shapes, lambda xy: np.column_stack(layout.to_cells(*xy.T))))
    more_x, more_y = layout.to_map(more.cols, more.rows)
    places = Places(np.r_[x, more_x], np.r_[y, more_y], layout.crs)
    return places, np.r_[np.arange(len(x)), more.shape], more.thinned


def _with_structures_own(
    motion: Motion, places: Places, wet: Bools, flood: Flood, layout: Layout
) -> Motion:
    """Give a place that is also a flooded structure's the figures that the structure has.

    They can differ only where a value is borrowed and several cells are equally near. Which of
    them lends it then depends on the other places that are read at the same time.
    """
    from scipy.spatial import KDTree

    others = np.flatnonzero(flood.flooded)
    tree = KDTree(np.column_stack(layout.to_cells(flood.places.x[others], flood.places.y[others])))
    own = np.flatnonzero(wet)
    cells = np.column_stack(layout.to_cells(places.x[own], places.y[own]))
    gap, nearest = tree.query(cells, distance_upper_bound=_SAME_PLACE_CELLS)
    own, other = own[np.isfinite(gap)], others[nearest[np.isfinite(gap)]]
    changes = {}
    for name in ("arrival_min", "velocity_fps", "peak_min", "duration_min"):
        values, theirs = getattr(motion, name), getattr(flood.motion, name)
        if values is not None and theirs is not None:
            changes[name] = values.copy()
            changes[name][own] = theirs[other]
    return replace(motion, **changes)


def _least(values: Floats, owner: Ints) -> Ints:
    """Each facility's place with the least value. NaN comes last, and a tie goes to the middle."""
    order = np.lexsort((values, owner))
    return order[np.unique(owner[order], return_index=True)[1]]


def find_facility_flood(
    facilities: Facilities, flood: Flood, hydraulics: Hydraulics, threshold_ft: float
) -> FacilityFlood:
    """Read the flood at the facilities, once it has been found at the structures."""
    field, count, notices = hydraulics.max_depth(), len(facilities), Notices()
    layout, ground = field.layout, Ground(field.layout, field.path)
    cell_ft = float(np.sqrt(ground.cell_area_ft2(np.zeros(1), np.zeros(1))[0]))
    note_datum_shift(
        facilities.path, facilities.x, facilities.y, facilities.crs, layout.crs, cell_ft, notices
    )
    places, owner, thinned = _places(facilities, layout)
    cols, rows = layout.to_cells(places.x, places.y)
    depth_ft = leave_out_of_model(field, sample_depth(field, cols, rows), cols, rows)
    motion = hydraulics.at(places, lambda: depth_ft, AT_STRUCTURES)
    wet, deep = depth_ft > 0, reaches(depth_ft, threshold_ft)
    if flood.scenario.buildings_cut_out or np.any(motion.flags.get(ARRIVAL_BORROWED, False)):
        motion = _with_structures_own(motion, places, wet, flood, layout)
    arrival_min = threshold_arrival(motion, deep)

    # Unknown ground ranks between wet and dry, so that a facility is dry only if all of it is.
    deepest = _least(np.where(depth_ft == 0, 1, -np.nan_to_num(depth_ft)), owner)
    first = _least(arrival_min, owner)
    first = np.where(np.isnan(arrival_min[first]), deepest, first)

    def greatest(values: Floats | None) -> Floats | None:
        if values is None:
            return None
        found = values[deepest]
        np.fmax.at(found, owner[wet], values[wet])
        return found

    def anywhere(marked: Bools) -> Bools:
        return np.bincount(owner[marked], minlength=count) > 0

    of_places = motion.flags | arrival_flags(arrival_min, deep)
    flags = {flag: marked[deepest] | marked[first] for flag, marked in of_places.items()}
    at_deepest = {"cols": cols[deepest], "rows": rows[deepest], "depth_ft": depth_ft[deepest]}
    flags |= cut_outs.hole_flags(field, ground, threshold_ft, **at_deepest)
    flags[PARTLY_UNKNOWN] = wet[deepest] & anywhere(np.isnan(depth_ft))
    flags[CELLS_SKIPPED] = thinned
    if motion.still_wet is not None:
        flags[STILL_WET] = anywhere(wet & motion.still_wet)

    said = {(notice.code, notice.level) for notice in flood.findings.notices}
    notices += [
        Notice(f"facility_{n.code}", n.level, f"Counting facilities as structures: {n.message}")
        for n in motion.notices
        if (n.code, n.level) not in said
    ]
    return FacilityFlood(
        status=find_status(facilities.x, facilities.y, depth_ft[deepest]),
        depth_ft=depth_ft[deepest],
        deep=deep[deepest],
        arrival_min=arrival_min[first],
        velocity_fps=greatest(motion.velocity_fps),
        peak_min=None if motion.peak_min is None else motion.peak_min[deepest],
        duration_min=greatest(motion.duration_min),
        deepest=Places(places.x[deepest], places.y[deepest], places.crs),
        middle=Places(places.x[:count], places.y[:count], places.crs),
        middle_depth_ft=depth_ft[:count],
        middle_arrival_min=arrival_min[:count],
        flags=flags,
        notices=notices,
    )
