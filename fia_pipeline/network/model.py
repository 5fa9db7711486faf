"""The road network, as arrays with one row for each piece of road."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from fia_pipeline.arrays import Bools, Floats, Geometries, Ints, Texts
from fia_pipeline.network.plane import Plane
from fia_pipeline.network.vertices import Vertices

_NOT_OF_PIECES = ("path", "crs", "node_x", "node_y")


@dataclass(frozen=True, eq=False)
class Network:
    """Pieces of road between numbered nodes.

    As read, no piece starts and ends at one node, and no two pieces join the same two nodes.
    """

    path: Path
    crs: CRS
    lines: Geometries
    """The vertices run from `start` to `end`, which on a one-way piece is the way of travel."""
    start: Ints
    end: Ints
    node_x: Floats
    node_y: Floats
    length_ft: Floats
    road_class: Ints
    """Each piece's place in the study's `road_classes`."""
    ramp: Bools
    """To or from a freeway."""
    lanes: Ints
    """Each way."""
    speed_fps: Floats
    """On an empty road."""
    one_way: Bools
    footpath: Bools
    """For walkers only."""
    bridge: Bools
    merged: Bools
    """Where the line was merged from several, so that a bridge may be only a part of it."""
    at_grade: Bools
    """Fords, low-water crossings and tunnels, which are never assumed to be bridges."""
    level: Floats
    """The level or layer that the file states for the piece's middle; NaN where it states none."""
    offset_ft: Floats
    """The height of the road above the terrain; NaN where none is given."""
    name: Texts
    """Empty where the road has none."""
    line: Ints
    """The feature of the file that the piece came from, counting from 0."""

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def plane(self) -> Plane:
        """Where distances near this network are measured."""
        return Plane.around(self.node_x, self.node_y, self.crs)

    @property
    def is_freeway(self) -> Bools:
        """The pieces of the highest class, which a car can join only at a junction."""
        return np.asarray(self.road_class == 0)

    def with_more(self, more: "Network") -> "Network":
        """These pieces and then some others, whose nodes start with all of these."""
        names = (field.name for field in fields(self) if field.name not in _NOT_OF_PIECES)
        both: dict[str, Any] = {n: np.append(getattr(self, n), getattr(more, n)) for n in names}
        return replace(more, **both)

    def take(self, index: Ints | Bools) -> "Network":
        """Some of the pieces. Every node is kept, under the same number."""
        names = (field.name for field in fields(self) if field.name not in _NOT_OF_PIECES)
        return replace(self, **{name: getattr(self, name)[index] for name in names})

    def between(self, start: Ints, end: Ints) -> "Network":
        """The same pieces, with their ends moved to these nodes."""
        xy, owner = shapely.get_coordinates(self.lines, return_index=True)
        counts = np.bincount(owner, minlength=len(self))
        last = np.cumsum(counts) - 1
        nodes = np.column_stack([self.node_x, self.node_y])
        xy[last - counts + 1], xy[last] = nodes[start], nodes[end]
        lines = shapely.linestrings(xy, indices=owner)
        length_ft = Vertices.of(lines, self.plane).length_ft
        return replace(self, lines=lines, start=start, end=end, length_ft=length_ft)
