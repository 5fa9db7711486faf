"""The one pass over the depth grid, which keeps only what the perimeter and structures need."""

import math
from dataclasses import dataclass, replace
from threading import Event

import numpy as np
import shapely
from affine import Affine
from rasterio import features

from fia_pipeline import progress
from fia_pipeline.arrays import Bools, Floats, Geometries
from fia_pipeline.flood.boundary.outline import Outline, Tracer
from fia_pipeline.flood.cut_outs import HoleSieve
from fia_pipeline.flood.record import Overview
from fia_pipeline.formats.raster.ground import Ground
from fia_pipeline.formats.raster.layout import Block, Layout
from fia_pipeline.hydraulics.protocol import DepthField
from fia_pipeline.methods.lifesim import DEPTH_TOLERANCE_FT

_OVERVIEW_CELLS = 4_000_000
_NOTHING = np.full((1, 1), np.nan)


@dataclass
class Wetness:
    """Totals over the wet cells."""

    by_area_ft2: Floats
    area_ft2: float = 0.0
    cells: int = 0
    unknown_cells: int = 0
    """Those with water but no terrain."""
    shallowest_ft: float = math.inf
    """Exact only if over `SHALLOW_FT`."""
    deepest_ft: float = 0.0
    has_values: bool = False


SHALLOW_FT = 3.0
"""Ours: the edge of a real flood has water shallower than this."""


@dataclass(frozen=True)
class Scan:
    """What the pass found."""

    depth_ft: Floats
    """At each position: 0 where dry, NaN where unknown or off the grid."""
    deep: Outline
    unsafe: Outline
    """The deep cells, and those wet to an unknown depth."""
    wetness: Wetness
    overview: Overview
    may_be_in_hole: Bools
    """The dry positions that their own block does not show to be clear of any hole."""


def _blank_overview(layout: Layout) -> Overview:
    step = math.ceil(math.sqrt(layout.width * layout.height / _OVERVIEW_CELLS))
    height, width = -(-layout.height // step), -(-layout.width // step)
    # Each coarse cell is centred on the fine cell that it copies.
    shift = Affine.translation((1 - step) / 2, (1 - step) / 2)
    transform = layout.transform @ shift @ Affine.scale(step)
    coarse = replace(layout, transform=transform, width=width, height=height)
    return Overview(coarse, np.zeros((height, width), np.float32), step)


def _copy_into(overview: Overview, block: Block, depth: Floats) -> None:
    step = overview.step
    picked = depth[-block.row % step :: step, -block.col % step :: step]
    top, left = -(-block.row // step), -(-block.col // step)
    overview.depth_ft[top : top + picked.shape[0], left : left + picked.shape[1]] = np.fmax(
        picked, 0
    )


def _cells_by_area(layout: Layout, block: Block, wet: Bools, areas: Geometries) -> Floats:
    """How many wet cells have their centre in each area. Where areas overlap, the first wins."""
    counts = np.zeros(len(areas))
    frame = shapely.polygons(np.column_stack(layout.corners(block)))
    near = np.flatnonzero(shapely.intersects(areas, frame))
    if len(near) and shapely.covers(areas[near[0]], frame):
        counts[near[0]] = np.count_nonzero(wet)
    elif len(near):
        parts = shapely.clip_by_rect(areas[near], *frame.bounds)
        shapes = [(part, i) for i, part in enumerate(parts, 1) if part.area][::-1]
        if shapes:
            labels = features.rasterize(
                shapes,
                out_shape=wet.shape,
                transform=layout.transform @ Affine.translation(block.col, block.row),
                dtype=np.min_scalar_type(len(near)),
            )
            counts[near] = np.bincount(labels[wet], minlength=len(near) + 1)[1:]
    return counts


def _measure(
    totals: Wetness, layout: Layout, ground: Ground, block: Block, depth: Floats, areas: Geometries
) -> None:
    wet = depth > 0
    cells = int(np.count_nonzero(wet))
    if ground.true_to_scale:
        cell_ft2 = float(ground.cell_area_ft2(np.zeros(1), np.zeros(1))[0])
    else:
        cols = np.full(block.height, block.col + block.width / 2)
        by_row = ground.cell_area_ft2(cols, block.row + np.arange(block.height) + 0.5)
        cell_ft2 = float(np.average(by_row, weights=np.count_nonzero(wet, axis=1)))
    totals.cells += cells
    totals.area_ft2 += cells * cell_ft2
    if len(areas):
        totals.by_area_ft2 += _cells_by_area(layout, block, wet, areas) * cell_ft2
    if totals.shallowest_ft > SHALLOW_FT:
        totals.shallowest_ft = min(totals.shallowest_ft, float(depth[wet].min()))


def _at_least(depth: Floats, limit_ft: float) -> Bools:
    """Compare in the grid's own precision, with the result that float64 would give."""
    limit = depth.dtype.type(limit_ft)
    return depth > limit if float(limit) < limit_ft else depth >= limit


def leave_out_of_model(field: DepthField, depth_ft: Floats, cols: Floats, rows: Floats) -> Floats:
    """The depths at these positions, with NaN at those that are dry only for want of a model."""
    dry, known_ft = np.flatnonzero(depth_ft == 0), depth_ft.copy()
    known_ft[dry[field.outside_model(cols[dry], rows[dry])]] = np.nan
    return known_ft


def scan_depth(
    field: DepthField,
    ground: Ground,
    cols: Floats,
    rows: Floats,
    *,
    threshold_ft: float,
    areas: Geometries,
    stop: Event,
) -> Scan:
    """Read every block once. `areas` are in the grid's CRS; `stop` abandons the pass."""
    layout = field.layout
    depth_ft = np.full(len(cols), np.nan)
    deep, unsafe = Tracer(layout.height, layout.width), Tracer(layout.height, layout.width)
    totals = Wetness(np.zeros(len(areas)))
    overview, sieve = _blank_overview(layout), HoleSieve(layout, ground, threshold_ft)
    may_be_in_hole = np.zeros(len(cols), bool)
    any_unknown = False
    shapely.prepare(areas)
    work = list(layout.by_block(cols, rows))
    for block, index, row, col in progress.track(work, f"Reading {field.path.name}"):
        if stop.is_set():
            raise InterruptedError
        depth, unknown = (_NOTHING, None) if field.is_blank(block) else field.read_ft(block)
        is_deep, depth_ft[index] = None, 0
        deepest = float(np.fmax.reduce(depth, axis=None))
        totals.has_values |= deepest >= 0
        if deepest > 0:
            depth_ft[index] = np.fmax(depth[row, col], 0)
            is_deep = _at_least(depth, threshold_ft - DEPTH_TOLERANCE_FT)
            totals.deepest_ft = max(totals.deepest_ft, deepest)
            _measure(totals, layout, ground, block, depth, areas)
            _copy_into(overview, block, depth)
        if (dry := depth_ft[index] == 0).any():
            cells_ft = depth if deepest > 0 else None
            may_be_in_hole[index[dry]] = sieve.passes(block, cells_ft, row[dry], col[dry])
        deep.add(block, is_deep)
        if unknown is not None:
            totals.unknown_cells += int(np.count_nonzero(unknown & np.isnan(depth)))
            any_unknown = True
            depth_ft[index[unknown[row, col]]] = np.nan
            is_deep = unknown if is_deep is None else is_deep | unknown
        if field.may_be_unknown:
            unsafe.add(block, is_deep)
    depth_ft = leave_out_of_model(field, depth_ft, cols, rows)
    outline = deep.finish()
    return Scan(
        depth_ft,
        outline,
        unsafe.finish() if any_unknown else outline,
        totals,
        overview,
        may_be_in_hole & (depth_ft == 0),
    )
