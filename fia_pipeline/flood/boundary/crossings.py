"""Straight lines to safety that cross much deeper water than they start in."""

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.flags import Flag
from fia_pipeline.flood.record import Flood

DEEPER_BY_FT = 5.0
DEEPER_BY_FACTOR = 1.5
"""Ours: water is much deeper where it passes both of these."""
CROSSES_DEEP_WATER = Flag(
    "path_crosses_deep_water",
    f"the straight line to safety crosses water at least {DEEPER_BY_FT:g} ft deeper than, and "
    f"{DEEPER_BY_FACTOR:g} times as deep as, that at the structure",
)

_PATCH = 8
_BATCH_PIECES = 200_000


def much_deeper_ft(depth_ft: Floats) -> Floats:
    """The depth from which water is much deeper than this."""
    return np.asarray(np.maximum(depth_ft + DEEPER_BY_FT, depth_ft * DEEPER_BY_FACTOR))


def _deepest_nearby(depth_ft: Floats) -> Floats:
    """The greatest depth in each square of two by two patches, by its last patch."""
    for _ in range(2):
        patches = depth_ft[::_PATCH].copy()
        for offset in range(1, _PATCH):
            part = depth_ft[offset::_PATCH]
            np.maximum(patches[: len(part)], part, out=patches[: len(part)])
        patches[1:] = np.maximum(patches[1:], patches[:-1])
        depth_ft = patches.T
    return depth_ft


def _look(values: Floats, places: Floats) -> Floats:
    rows, cols = places.astype(np.int32)
    found: Floats = values[rows.clip(0, values.shape[0] - 1), cols.clip(0, values.shape[1] - 1)]
    return found


def _reaching(
    depth_ft: Floats, nearby_ft: Floats, start: Floats, step: Floats, pieces: Ints, limit: Floats
) -> Ints:
    """The paths that reach their limit. Only pieces near such water are walked cell by cell."""
    path = np.repeat(np.arange(len(pieces)), pieces)
    number = np.arange(len(path)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    step, limit = np.repeat(step, pieces, axis=1), limit[path]
    begin = np.repeat(start, pieces, axis=1) + step * number
    near = _look(nearby_ft, (begin + np.maximum(step, 0)) / _PATCH) >= limit
    begin, step, limit = begin[:, near], step[:, near], limit[near]
    hit = np.zeros(len(limit), bool)
    for share in (np.arange(_PATCH) + 0.5) / _PATCH:
        hit |= _look(depth_ft, begin + step * share) >= limit
    return np.asarray(path[near][hit])


def crosses_deeper_water(flood: Flood) -> Bools:
    """Look along each path in the flood's overview, at least once in each of its cells' widths."""
    overview, routes = flood.overview, flood.routes
    limit_ft = much_deeper_ft(flood.depth_ft)
    rows = np.flatnonzero(~np.isnan(routes.safe_x) & (limit_ft <= overview.depth_ft.max()))
    start = np.array(overview.layout.to_cells(flood.places.x[rows], flood.places.y[rows])[::-1])
    end = np.array(overview.layout.to_cells(routes.safe_x[rows], routes.safe_y[rows])[::-1])
    pieces = (np.hypot(*(end - start)) // _PATCH).astype(int) + 1
    step, nearby_ft = (end - start) / pieces, _deepest_nearby(overview.depth_ft)
    crossing = np.zeros(len(limit_ft), bool)
    for batch in np.array_split(np.arange(len(rows)), pieces.sum() // _BATCH_PIECES + 1):
        paths = start[:, batch], step[:, batch], pieces[batch], limit_ft[rows[batch]]
        crossing[rows[batch[_reaching(overview.depth_ft, nearby_ft, *paths)]]] = True
    return crossing
