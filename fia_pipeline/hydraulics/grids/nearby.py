"""Values borrowed from the nearest cell of a grid that has one."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.formats.raster.layout import Block, Layout


def least_of_nearest(known: Ints, values: Floats, cells: Ints, reach: int) -> Floats:
    """For each of some cells, the least value among the known cells that are nearest to it."""
    from scipy.spatial import cKDTree

    tree, found = cKDTree(known), np.full(len(cells), np.nan)
    rows, count = np.arange(len(cells)), 2
    values = np.append(values, np.nan)  # The tree gives this place where nothing is in reach.
    while len(rows):
        gaps, nearest = tree.query(cells[rows], count, distance_upper_bound=reach + 1e-6)
        ties = np.isfinite(gaps) & (gaps <= gaps[:, :1] + 1e-9)
        found[rows] = np.fmin.reduce(np.where(ties, values[nearest], np.nan), axis=1)
        rows, count = rows[ties[:, -1]], 4 * count
    return found


def nearest_values(
    layout: Layout, read: Callable[[Block], Floats], cols: Floats, rows: Floats, reach: int
) -> Floats:
    """The value, not negative, of the cell nearest each position's own; NaN if none is in reach.

    `reach` is in cells. Of cells that are equally near, the least value is taken, so no position's
    value depends on the others. Only the neighbourhoods of these positions are read.
    """
    found = np.full(len(cols), np.nan)
    if not len(cols):
        return found
    # A structure just off the grid can still be near one of its cells.
    padded = replace(layout, width=layout.width + 2 * reach, height=layout.height + 2 * reach)
    for _, index, _, _ in padded.by_block(cols + reach, rows + reach):
        if not len(index):
            continue
        cells = np.floor(np.c_[rows[index], cols[index]]).astype(np.int64)
        top, left = np.maximum(cells.min(axis=0) - reach, 0).tolist()
        ends = np.minimum(cells.max(axis=0) + reach + 1, [layout.height, layout.width])
        values = read(Block(top, left, int(ends[0]) - top, int(ends[1]) - left))
        known = np.pad(values >= 0, 1)
        inner = known[:-2, 1:-1] & known[2:, 1:-1] & known[1:-1, :-2] & known[1:-1, 2:]
        rim = np.argwhere(known[1:-1, 1:-1] & ~inner)
        if len(rim):
            found[index] = least_of_nearest(rim, values[tuple(rim.T)], cells - [top, left], reach)
        row, col = (cells - [top, left]).T
        own = layout.holds(cols[index], rows[index])
        own[own] = values[row[own], col[own]] >= 0
        found[index[own]] = values[row[own], col[own]]
    return found
