"""What a hole in a flood is, and where the holes are. The limits here are all ours.

A hole is a whole patch of dry cells that has water all round it, is no longer than `LONGEST_FT`,
and has walls along most of its edge. Around a knoll the water shoals to nothing. At a wall it stops
at full depth. None of these tests depends on which way the grid's rows run.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import shapely
from affine import Affine
from rasterio import features

from fia_pipeline import progress
from fia_pipeline.arrays import Bools, Floats, Geometries, Ints
from fia_pipeline.formats.raster.ground import Ground
from fia_pipeline.formats.raster.layout import Block, Layout
from fia_pipeline.hydraulics.protocol import DepthField

LONGEST_FT = 1500.0
SMALL_FT = 250.0
"""A hole up to this length is taken for a building, whatever its corners."""
_MOST_CELLS = 1000
"""On the finest grids this limits a hole's length, and so how much is read at once."""
_BEHIND_FT, _BEHIND_CELLS = 30.0, 2
"""How far from the water's edge to look for deeper water: the greater of these."""
_WALL_DEPTH_SHARE = 0.5
"""Water over this share of the deepest water behind it has not shoaled."""
_DEEP_FT = 2.0
"""Nor has water that stops at this depth, whatever channel is behind it."""
_SHEER_SHARE, _LEVEL_SHARE = 0.8, 0.9
"""The least share of the next cell's depth: at a sheer edge, and behind a blurred one."""
_STEEPEST_SHORE = 1 / 3
"""Ground that rises faster than this through a blurred edge is a wall."""
_GENTLEST_WALL = 1 / 20
"""Coarse cells make a step of any slope. Around a large patch, a lesser step shows nothing."""
_RINGED_SHARE = 0.9
"""Where this share of an edge is blurred, the true depths are one cell further out."""
WALLED_SHARE = 2 / 3
"""The share of a hole's edge that must be wall."""
_SIDES = np.array([[0, -1], [0, 1], [-1, 0], [1, 0]])
"""The step in rows and columns through each side of a cell."""


def _cell_ft(ground: Ground) -> float:
    return math.sqrt(ground.cell_area_ft2(np.zeros(1), np.zeros(1))[0])


def longest_cells(ground: Ground) -> int:
    """`LONGEST_FT` in a grid's cells, along their shorter side."""
    aspect = float(ground.aspect(np.zeros(1), np.zeros(1))[0])
    shorter_ft = _cell_ft(ground) * math.sqrt(min(aspect, 1 / aspect))
    return min(math.ceil(LONGEST_FT / shorter_ft) + 1, _MOST_CELLS)


def _behind_cells(ground: Ground) -> int:
    return max(round(_BEHIND_FT / _cell_ft(ground)), _BEHIND_CELLS)


def hole_reach(layout: Layout, path: Path) -> int:
    """How many of a grid's cells can lie between a place in a hole and the water."""
    return longest_cells(Ground(layout, path)) // 2 + 2


@dataclass(frozen=True)
class Holes:
    """Some holes. Their cells are kept as runs along the rows, so no grid is held."""

    shapes: Geometries
    """In the grid's columns and rows."""
    length_ft: Floats
    """Between the two cells that are furthest apart."""
    middle: Floats
    """The column and row of the middle of the water's edge."""
    depth_ft: Floats
    """The mean depth along that edge."""
    slope: Floats
    """What the plane that best fits those depths gains in a column, and in a row."""
    range_ft: Floats
    """The least and the greatest of those depths."""
    walled: Bools
    """A patch without walls is kept only on request, since a footprint can show what it is."""
    runs: Ints
    """For each run of cells: its row, first column, length and hole. They are in reading order."""

    def __len__(self) -> int:
        return len(self.shapes)

    def only(self, chosen: Bools) -> "Holes":
        """The chosen holes, numbered afresh."""
        runs = self.runs[chosen[self.runs[:, 3]]]
        runs[:, 3] = (np.cumsum(chosen) - 1)[runs[:, 3]]
        kept = {name: values[chosen] for name, values in vars(self).items() if name != "runs"}
        return Holes(**kept, runs=runs)

    def at(self, cols: Floats, rows: Floats) -> Ints:
        """The hole that each position is in, or -1."""
        found = np.full(len(cols), -1)
        if len(self):
            row, first, length, hole = self.runs.T
            width = int((first + length).max())
            near = np.flatnonzero((cols >= 0) & (cols < width) & (rows >= 0) & (rows < row[-1] + 1))
            cell = rows[near].astype(np.int64) * width + cols[near].astype(np.int64)
            starts = row * width + first
            run = np.searchsorted(starts, cell, side="right") - 1
            found[near] = np.where((run >= 0) & (cell < starts[run] + length[run]), hole[run], -1)
        return found

    def cells(self, block: Block) -> tuple[Ints, Ints, Ints]:
        """The row and column in a block of each cell that is in a hole, and which hole that is."""
        start, stop = np.searchsorted(self.runs[:, 0], [block.row, block.row + block.height])
        row, first, length, hole = self.runs[start:stop].T
        left = np.clip(first - block.col, 0, block.width)
        counts = np.clip(first + length - block.col, 0, block.width) - left
        cols = np.arange(counts.sum()) + np.repeat(left - (np.cumsum(counts) - counts), counts)
        return np.repeat(row - block.row, counts), cols, np.repeat(hole, counts)

    def water_ft(self, hole: Ints, cols: Floats | Ints, rows: Floats | Ints) -> Floats:
        """The depth that these cells of holes would have, if the water ran on across them."""
        away = np.floor(np.column_stack([cols, rows])) - self.middle[hole]
        plane_ft = self.depth_ft[hole] + (away * self.slope[hole]).sum(axis=1)
        return np.asarray(np.clip(plane_ft, *self.range_ft[hole].T))


NO_HOLES = Holes(
    shapes=np.empty(0, object),
    length_ft=np.empty(0),
    middle=np.empty((0, 2)),
    depth_ft=np.empty(0),
    slope=np.empty((0, 2)),
    range_ft=np.empty((0, 2)),
    walled=np.empty(0, bool),
    runs=np.empty((0, 4), np.int64),
)


def _together(parts: Sequence[Holes]) -> Holes:
    """Several windows' holes as one set, in which a hole that was found twice comes once."""
    parts = [NO_HOLES, *parts]
    joined = {f.name: np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Holes)}
    runs, before = joined.pop("runs"), np.cumsum([0, *map(len, parts[:-1])])
    runs[:, 3] += np.repeat(before, [len(part.runs) for part in parts])
    # A hole's first run comes in the same place whichever window found it.
    runs = runs[np.unique(runs[:, :2], axis=0, return_index=True)[1]]
    holes = Holes(**joined, runs=runs)
    return holes.only(np.bincount(runs[:, 3], minlength=len(holes)) > 0)


def in_feet(shapes: Geometries, ground: Ground) -> Geometries:
    """Shapes in columns and rows, scaled so that their lengths are feet on the ground."""
    corners, owner = shapely.get_coordinates(shapes, return_index=True)
    cols, rows = shapely.bounds(shapes)[:, :2].T
    area_ft2, aspect = ground.cell_area_ft2(cols, rows), ground.aspect(cols, rows)
    sides_ft = np.sqrt(np.column_stack([area_ft2 / aspect, area_ft2 * aspect]))
    return np.asarray(shapely.set_coordinates(shapes.copy(), corners * sides_ft[owner]))


def _enclosed_patches(dry: Bools, barred: Bools | None) -> Ints:
    """A number for each patch of dry cells that has water all round it; 0 for the other cells."""
    from scipy import ndimage

    # Cells that meet at a corner are joined, so a thin diagonal ridge stays one with the shore.
    patches, count = ndimage.label(dry, np.ones((3, 3)))
    numbers = np.arange(count + 1, dtype=patches.dtype)
    numbers[patches[[0, -1]]] = 0
    numbers[patches[:, [0, -1]]] = 0
    if barred is not None:
        numbers[patches[barred]] = 0
    return np.asarray(numbers[patches])


def _waters_edge(patches: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Along each patch's edge: the patch, the wet cell's row and column, and which side."""
    width, flat = patches.shape[1], patches.ravel()
    inside = np.flatnonzero(flat)
    beside = inside[:, None] + _SIDES @ [width, 1]
    cell, side = np.nonzero(flat[beside] == 0)
    rows, cols = np.divmod(beside[cell, side], width)
    return flat[inside[cell]], rows, cols, side


def _depths_at(depth_ft: Floats, rows: Ints, cols: Ints) -> Floats:
    """Dry cells have 0, and a cell off the window has the depth at the window's edge."""
    height, width = depth_ft.shape
    return np.asarray(np.fmax(depth_ft[rows.clip(0, height - 1), cols.clip(0, width - 1)], 0))


def _deepest_around(depth_ft: Floats, rows: Ints, cols: Ints, behind: int) -> Floats:
    turns = np.arange(16) * np.pi / 8
    circle = np.column_stack([np.sin(turns), np.cos(turns)])
    looks = np.unique(np.rint(np.r_[circle * behind, circle * behind / 2]).astype(int), axis=0)
    deepest_ft = depth_ft[rows, cols]
    for down, across in looks:
        deepest_ft = np.fmax(deepest_ft, _depths_at(depth_ft, rows + down, cols + across))
    return np.asarray(deepest_ft)


def _walls(
    depth_ft: Floats, ground: Ground, patch: Ints, rows: Ints, cols: Ints, *, side: Ints
) -> tuple[Bools, Floats]:
    """Which sides on the patches' edges are walls, and the depth of the water at each.

    At a sheer edge the water keeps its depth to the last cell. Resampling blurs an edge: the last
    cell is shallower, but the bed behind it is level. On a shore the bed goes on falling.
    """
    down, across = _SIDES[side].T
    edge_ft, second_ft, third_ft = (
        _depths_at(depth_ft, rows + n * down, cols + n * across) for n in range(3)
    )
    sheer = edge_ft >= _SHEER_SHARE * second_ft
    blurred = ~sheer & (second_ft >= _LEVEL_SHARE * third_ft)
    deepest_ft = _deepest_around(depth_ft, rows, cols, _behind_cells(ground))
    unshoaled = edge_ft > _WALL_DEPTH_SHARE * deepest_ft
    steep = second_ft > _STEEPEST_SHORE * 2 * _cell_ft(ground)
    is_wall = sheer & (unshoaled | (edge_ft >= _DEEP_FT)) | blurred & (unshoaled | steep)
    ringed = np.bincount(patch, blurred & is_wall) >= _RINGED_SHARE * np.bincount(patch)
    return is_wall, np.where(ringed[patch] & blurred, second_ft, edge_ft).astype(float)


def _extremes(values: Floats | Ints, group: Ints, count: int) -> Floats:
    """The least and the greatest value of each group, as two columns."""
    least, most = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(least, group, values.astype(float))
    np.maximum.at(most, group, values.astype(float))
    return np.column_stack([least, most])


def _fit_planes(hole: Ints, places: Ints, depth_ft: Floats) -> tuple[Floats, Floats, Floats]:
    """By least squares for each hole: the middle of its places, the depth there, and the slope."""

    def means(values: Floats | Ints) -> Floats:
        sums = np.column_stack([np.bincount(hole, column) for column in values.T])
        return np.asarray(sums / np.bincount(hole)[:, None])

    middle, mean_ft = means(places), means(depth_ft[:, None])
    away = places - middle[hole]
    spread = np.stack([means(away * away[:, :1]), means(away * away[:, 1:])], axis=1)
    trend = means(away * (depth_ft[:, None] - mean_ft[hole]))
    return middle, mean_ft[:, 0], np.linalg.solve(spread, trend[:, :, None])[:, :, 0]


def _runs(numbers: Ints, window: Block) -> Ints:
    """The runs of cells that have a number over 0. None of them touches the window's edge."""
    rows, cols = np.nonzero(numbers[:, 1:] != numbers[:, :-1])
    rows, first, length = rows[::2], cols[::2] + 1, cols[1::2] - cols[::2]
    hole = numbers[rows, first] - 1
    return np.column_stack([rows + window.row, first + window.col, length, hole]).astype(np.int64)


def _outlines(numbers: Ints, window: Block) -> Geometries:
    """The shape of the cells that have each number over 0."""
    shift = Affine.translation(window.col, window.row)
    traced = sorted(features.shapes(numbers, numbers > 0, transform=shift), key=lambda p: p[1])
    parts = [shapely.geometry.shape(part) for part, _ in traced]
    return np.asarray(shapely.multipolygons(parts, indices=[int(n) - 1 for _, n in traced]))


def _holes_in(
    field: DepthField,
    ground: Ground,
    window: Block,
    wanted: Block | tuple[Ints, Ints],
    *,
    unwalled_too: bool = False,
) -> Holes:
    """The holes whose upper left bound is in a block, or else those at some rows and columns."""
    if field.is_blank(window):
        return NO_HOLES
    depth_ft, unknown = field.read_ft(window)
    if not (wet := depth_ft > 0).any():
        return NO_HOLES
    # Where the model has no stage, the water is missing for another reason than a building.
    patches = _enclosed_patches(~wet, None if unknown is None else unknown & (depth_ft < 0))
    patch, rows, cols, side = _waters_edge(patches)
    if not len(patch):
        return NO_HOLES
    count = int(patch.max()) + 1
    top, bottom = _extremes(rows + window.row, patch, count).T
    left, right = _extremes(cols + window.col, patch, count).T
    if isinstance(wanted, Block):
        chosen = (top >= wanted.row) & (top < wanted.row + wanted.height)
        chosen &= (left >= wanted.col) & (left < wanted.col + wanted.width)
    else:
        chosen = np.isin(np.arange(count), patches[wanted[0] - window.row, wanted[1] - window.col])
    chosen &= np.maximum(bottom - top, right - left) <= longest_cells(ground) + 1
    chosen &= np.bincount(patch) > 0
    patch, rows, cols, side = (values[chosen[patch]] for values in (patch, rows, cols, side))
    is_wall, edge_ft = _walls(depth_ft, ground, patch, rows, cols, side=side)
    walled = np.bincount(patch, is_wall, count) >= WALLED_SHARE * np.bincount(patch, None, count)
    chosen &= walled | unwalled_too
    if not chosen.any():
        return NO_HOLES

    number = np.where(chosen, np.cumsum(chosen), 0).astype(np.int32)
    patch, rows, cols, edge_ft = (values[chosen[patch]] for values in (patch, rows, cols, edge_ft))
    hole, numbers = number[patch] - 1, number[patches]
    places = np.column_stack([cols + window.col, rows + window.row])
    middle, mean_ft, slope = _fit_planes(hole, places, edge_ft)
    shapes = _outlines(numbers, window)
    across_ft = 2 * shapely.minimum_bounding_radius(in_feet(shapes, ground))
    length_ft = np.maximum(across_ft - math.sqrt(2) * _cell_ft(ground), 0)
    gentle = (length_ft > SMALL_FT) & (mean_ft < _GENTLEST_WALL * _cell_ft(ground))
    holes = Holes(
        shapes=shapes,
        length_ft=length_ft,
        middle=middle,
        depth_ft=mean_ft,
        slope=slope,
        range_ft=_extremes(edge_ft, hole, len(shapes)),
        walled=walled[chosen] & ~gentle,
        runs=_runs(numbers, window),
    )
    return holes.only((length_ft <= LONGEST_FT) & (holes.walled | unwalled_too))


def _widened(block: Block, layout: Layout, *, before: int, after: int) -> Block:
    top, left = max(block.row - before, 0), max(block.col - before, 0)
    bottom = min(block.row + block.height + after, layout.height)
    right = min(block.col + block.width + after, layout.width)
    return Block(top, left, bottom - top, right - left)


def all_holes(field: DepthField, ground: Ground, *, unwalled_too: bool = False) -> Holes:
    """Every hole of a flood. Call it from the main thread, since it loads a part of scipy."""
    behind = _behind_cells(ground)
    after = longest_cells(ground) + behind + 1
    found = []
    for block in progress.track(field.layout.blocks(), f"Finding holes in {field.path.name}"):
        window = _widened(block, field.layout, before=behind, after=after)
        found.append(_holes_in(field, ground, window, block, unwalled_too=unwalled_too))
    return _together(found)


def holes_at(field: DepthField, ground: Ground, cols: Floats, rows: Floats) -> Holes:
    """The holes that these positions are in. Call it from the main thread too."""
    margin, found = longest_cells(ground) + _behind_cells(ground) + 1, []
    for block, index, row, col in field.layout.by_block(cols, rows):
        if len(index):
            down, across = row + block.row, col + block.col
            span = Block(
                int(down.min()), int(across.min()), int(np.ptp(down)) + 1, int(np.ptp(across)) + 1
            )
            window = _widened(span, field.layout, before=margin, after=margin)
            found.append(_holes_in(field, ground, window, (down, across)))
    return _together(found)
