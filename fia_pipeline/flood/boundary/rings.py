"""An outline's corners joined into valid polygons, without a second look at the grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from fia_pipeline.arrays import Floats, Geometries, Ints
from fia_pipeline.flood.boundary.outline import Outline
from fia_pipeline.formats.raster.layout import Layout


def _graph(successor: Ints) -> Any:
    from scipy.sparse import csr_array

    count = len(successor)
    starts = np.arange(count + 1, dtype=np.int32)
    return csr_array((np.ones(count), successor.astype(np.int32), starts), shape=(count, count))


def _components(successor: Ints, connection: str) -> Ints:
    from scipy.sparse import csgraph

    return np.asarray(csgraph.connected_components(_graph(successor), connection=connection)[1])


@dataclass(frozen=True)
class Rings:
    """An outline's closed rings. Cells that touch only at a corner are not joined there."""

    outline: Outline
    successor: Ints
    ring: Ints
    """Each corner's ring."""
    first: Ints
    """Each ring's top left corner."""
    polygon: Ints
    """Each ring's polygon."""

    @classmethod
    def trace(cls, outline: Outline) -> "Rings":
        """Find the rings of an outline that is not empty."""
        successor = outline.successors()
        ring = _components(successor, "strong")
        # A valid ring may not touch itself, so one that does is cut in two at that point.
        twins = outline.twins()
        if len(pinched := twins[ring[twins] == ring[twins + 1]]):
            successor[pinched], successor[pinched + 1] = successor[pinched + 1], successor[pinched]
            ring = _components(successor, "strong")
        first = np.full(ring.max() + 1, len(ring))
        np.minimum.at(first, ring, np.arange(len(ring)))

        # The nearest side to the left of a hole belongs to another ring of the same polygon.
        holes = np.flatnonzero(outline.rows[successor[first]] != outline.rows[first])
        neighbour = np.arange(len(first))
        if len(holes):
            stride = outline.width + 1
            edges, side = outline.vertical().crossings(stride)
            order = np.argsort(edges)
            corner = first[holes]
            wanted = outline.rows[corner].astype(np.int64) * stride + outline.cols[corner]
            left = order[np.searchsorted(edges, wanted, sorter=order) - 1]
            neighbour[holes] = ring[outline.by_column[2 * side[left]]]
        return cls(outline, successor, ring, first, _components(neighbour, "weak"))

    def cell_counts(self) -> Floats:
        """Each polygon's area in cells, less its holes."""
        rows, cols = self.outline.rows, self.outline.cols
        sweep = cols.astype(float) * (rows[self.successor] - rows)
        return np.asarray(np.bincount(self.polygon[self.ring], sweep), dtype=float)

    def hole_bounds(self) -> Ints:
        """The least column and row, and then the greatest, of each ring that is a hole."""
        rows, cols = self.outline.rows, self.outline.cols
        order = np.argsort(self.ring)
        corners = np.column_stack([cols, rows])[order]
        starts = np.searchsorted(self.ring[order], np.arange(len(self.first)))
        bounds = np.hstack([ends.reduceat(corners, starts) for ends in (np.minimum, np.maximum)])
        return np.asarray(bounds[rows[self.successor[self.first]] != rows[self.first]])

    def polygons(self, layout: Layout) -> Geometries:
        """The polygons on the map."""
        from scipy.sparse import csgraph

        # A shell starts higher up than its holes, so it sorts before them.
        rings = np.lexsort((self.first, self.polygon))
        first, sizes = self.first[rings], np.bincount(self.ring)[rings]

        # Open each ring at its start and tie it to the next, so that one walk visits them all.
        chain = self.successor.copy()
        last = np.flatnonzero(chain == self.first[self.ring])
        onward = np.empty_like(self.first)
        onward[rings] = np.roll(first, -1)
        chain[last] = onward[self.ring[last]]
        walk = csgraph.breadth_first_order(_graph(chain), first[0], return_predecessors=False)

        closed = np.insert(walk, np.cumsum(sizes), first)
        points = np.column_stack(
            layout.to_map(self.outline.cols[closed], self.outline.rows[closed])
        )
        offsets = [np.append(0, np.cumsum(n)) for n in (sizes + 1, np.bincount(self.polygon))]
        return np.asarray(shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, offsets))


def outline_polygons(outline: Outline, layout: Layout) -> Geometries:
    """A set of cells as polygons on the map."""
    return Rings.trace(outline).polygons(layout) if len(outline) else np.empty(0, object)
