"""The cells of a grid that lie under each piece of road."""

from typing import NamedTuple

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.formats.raster.layout import Layout
from fia_pipeline.network.model import Network
from fia_pipeline.network.streets import SCRAP_FT
from fia_pipeline.network.vertices import Vertices, count_within

_NUDGE = 1e-6
"""In cells. A road along a cell's edge then keeps to one side of it, despite rounding."""


class Crossings(NamedTuple):
    """Parts of pieces, in order along each, that each take their water from one cell."""

    piece: Ints
    start: Floats
    end: Floats
    """As shares of the way along the piece."""
    col: Floats
    row: Floats
    """The middle of the cell, which may be off the grid."""


def _with_cells(
    piece: Ints, start: Floats, end: Floats, vertices: Vertices, layout: Layout
) -> Crossings:
    cols, rows = layout.to_cells(*vertices.at(piece, (start + end) / 2).T)
    return Crossings(
        piece, start, end, np.floor(cols + _NUDGE) + 0.5, np.floor(rows + _NUDGE) + 0.5
    )


def midpoint_cells(network: Network, layout: Layout) -> Crossings:
    """Each whole piece, with the cell at its middle."""
    count, vertices = len(network), Vertices.of(network.lines, network.plane)
    return _with_cells(np.arange(count), np.zeros(count), np.ones(count), vertices, layout)


def _stations_of_cell_edges(vertices: Vertices, cells: Floats, size: int) -> Floats:
    """Where lines pass from one column to the next, given each vertex's column; or so for rows."""
    cells = cells + _NUDGE
    side = np.delete(np.arange(len(cells)), vertices.last)
    low, high = np.floor(np.sort([cells[side], cells[side + 1]], axis=0)).clip(-1, size)
    counts = (high - low).astype(np.int64)
    edge = np.repeat(low, counts) + 1 + count_within(counts)
    side = np.repeat(side, counts)
    share = (edge - cells[side]) / (cells[side + 1] - cells[side])
    return np.asarray(vertices.station_ft[side] + share * np.diff(vertices.station_ft)[side])


def cells_under(network: Network, layout: Layout) -> Crossings:
    """Every cell that each piece runs through. One whose corner it only touches is left out."""
    vertices = Vertices.of(network.lines, network.plane)
    cols, rows = layout.to_cells(*vertices.xy.T)
    first_ft, last_ft = vertices.station_ft[vertices.first], vertices.station_ft[vertices.last]
    edges_ft = np.append(
        _stations_of_cell_edges(vertices, cols, layout.width),
        _stations_of_cell_edges(vertices, rows, layout.height),
    )
    edges_ft.sort()
    own = np.searchsorted(first_ft, edges_ft, side="right") - 1
    is_inner = (edges_ft > first_ft[own] + SCRAP_FT) & (edges_ft < last_ft[own] - SCRAP_FT)
    is_inner &= np.diff(edges_ft, prepend=-np.inf) > SCRAP_FT
    from_ft = np.sort(np.append(first_ft, edges_ft[is_inner]))
    piece = np.searchsorted(first_ft, from_ft, side="right") - 1
    to_ft = np.minimum(np.append(from_ft[1:], np.inf), last_ft[piece])
    start, end = ((feet - first_ft[piece]) / vertices.length_ft[piece] for feet in (from_ft, to_ft))
    return _with_cells(piece, start, end, vertices, layout)
