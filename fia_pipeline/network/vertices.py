"""Places along many lines at once, and the stretches between them."""

from dataclasses import dataclass

import numpy as np
import shapely

from fia_pipeline.arrays import Floats, Geometries, Ints
from fia_pipeline.network.plane import Plane

_SAME_PLACE_FT = 1e-5


def count_within(counts: Ints) -> Ints:
    """Number the members of each group from 0, given the groups' sizes.

    >>> count_within(np.array([2, 0, 3])).tolist()
    [0, 1, 0, 1, 2]
    """
    return np.asarray(np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts))


def numbered_within(counts: Ints) -> tuple[Ints, Ints]:
    """The same, after each member's group."""
    return np.repeat(np.arange(len(counts)), counts), count_within(counts)


@dataclass(frozen=True)
class Vertices:
    """The vertices of some lines, with a station that runs on from each line to the next."""

    xy: Floats
    station_ft: Floats
    first: Ints
    """Each line's first vertex."""
    last: Ints

    @classmethod
    def of(cls, lines: Geometries, plane: Plane) -> "Vertices":
        """Measure lines along the ground."""
        xy, owner = shapely.get_coordinates(lines, return_index=True)
        counts = np.bincount(owner, minlength=len(lines))
        last = np.cumsum(counts) - 1
        first = last - counts + 1
        step_ft = np.zeros(len(xy))
        step_ft[1:] = np.hypot(*np.diff(plane.feet(xy), axis=0).T)
        step_ft[first] = 1.0  # Any gap will do to keep the lines' stations apart.
        return cls(xy, np.cumsum(step_ft), first, last)

    @property
    def length_ft(self) -> Floats:
        """Of each line."""
        return np.asarray(self.station_ft[self.last] - self.station_ft[self.first])

    def _station(self, line: Ints, along: Floats) -> Floats:
        start, end = self.station_ft[self.first[line]], self.station_ft[self.last[line]]
        return np.asarray(np.clip(start + along * (end - start), start, end))

    def at(self, line: Ints, along: Floats) -> Floats:
        """Rows of x and y, at these shares of the way along these lines."""
        if not len(line):
            return np.empty((0, 2))
        station = self._station(line, along)
        return np.column_stack([np.interp(station, self.station_ft, axis) for axis in self.xy.T])

    def stretches(self, line: Ints, start: Floats, end: Floats) -> Geometries:
        """The parts of these lines that lie between two shares of the way along them."""
        inner_from = np.searchsorted(self.station_ft, self._station(line, start) + _SAME_PLACE_FT)
        inner_to = np.searchsorted(self.station_ft, self._station(line, end) - _SAME_PLACE_FT)
        counts = np.maximum(inner_to - inner_from, 0) + 2
        # Each stretch takes one vertex too many at either end, which is then put in its place.
        rows = np.repeat(inner_from - 1, counts) + count_within(counts)
        xy = self.xy[rows.clip(0, len(self.xy) - 1)]
        last = np.cumsum(counts) - 1
        xy[last - counts + 1], xy[last] = self.at(line, start), self.at(line, end)
        return np.asarray(shapely.linestrings(xy, indices=np.repeat(np.arange(len(line)), counts)))


def end_bearings(lines: Geometries, plane: Plane) -> tuple[Floats, Floats]:
    """The bearings, in radians from north, at which lines lead away from their starts and ends."""
    vertices = Vertices.of(lines, plane)
    feet = plane.feet(vertices.xy)
    from_start = feet[vertices.first + 1] - feet[vertices.first]
    from_end = feet[vertices.last - 1] - feet[vertices.last]
    return np.arctan2(*from_start.T), np.arctan2(*from_end.T)
