"""The roads that an alternative's files pick, and how to name them to the analyst."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from fia_pipeline import rounding
from fia_pipeline.arrays import Bools, Geometries, sum_by
from fia_pipeline.errors import InputError
from fia_pipeline.findings import Column, Layer
from fia_pipeline.formats.crs import transform_geometries
from fia_pipeline.formats.vector.reading import InputLayer, read_layer
from fia_pipeline.network.model import Network
from fia_pipeline.network.picking import pick_pieces
from fia_pipeline.notices import Notices
from fia_pipeline.page.figures import largest, measure
from fia_pipeline.study.what_if import Alternative

_MOST_NAMED = 6
_COMPASS = ("east", "northeast", "north", "northwest", "west", "southwest", "south", "southeast")


def _shapes(layer: InputLayer, network: Network, key: str) -> Geometries:
    """The layer's lines and polygons, made valid, on the network's plane."""
    shapes = layer.geometries
    present = ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)
    if (points := present & (shapely.get_dimensions(shapes) == 0)).any():
        raise InputError(
            f"{layer.where(int(points.argmax()))} is a point. For {key}, draw a line along each "
            "road, or a polygon around it."
        )
    shapes = network.plane.shapes(transform_geometries(shapes, layer.crs, network.crs))
    if (broken := present & ~np.isfinite(shapely.length(shapes))).any():
        raise InputError(
            f"{layer.where(int(broken.argmax()))} cannot be placed on the flood's map. Correct "
            f"the file's coordinate system or {key}_crs, or redraw it."
        )
    return np.asarray(shapely.make_valid(shapes, method="structure", keep_collapsed=False))


@dataclass(frozen=True)
class Drawn:
    """The shapes in the file of one of an alternative's keys, on the network's plane."""

    key: str
    path: Path
    shapes: Geometries


def read_drawn(network: Network, change: Alternative, notices: Notices) -> list[Drawn]:
    """Those of each key that picks roads, if it is given."""
    found = []
    for key in ("raised", "closed", "contraflow"):
        path, name, crs = (getattr(change, key + ending) for ending in ("", "_layer", "_crs"))
        if path is not None:
            layer = read_layer(path, layer=name, crs=crs, section=f"{key}_", notices=notices)
            found.append(Drawn(key, layer.path, _shapes(layer, network, key)))
    return found


def picked_roads(network: Network, change: Alternative, drawn: Drawn, notices: Notices) -> Bools:
    """The pieces that some shapes pick."""
    key = drawn.key
    pieces, astray = pick_pieces(network, drawn.shapes, change.pick_within_ft)
    advice = (
        f"A line must run along a road, within pick_within ({change.pick_within_ft:,.0f} ft) of "
        f"it, and a polygon must cover one. Check the shapes and {key}_crs."
    )
    if not pieces.any():
        raise InputError(f"{key} = {drawn.path} picks no road of {network.path.name}. {advice}")
    if astray.any():
        notices.suspect(
            "shapes_off_the_roads",
            f"{drawn.path.name}: {astray.sum():,} of {len(astray):,} features miss the roads, in "
            f"whole or in part, starting with number {astray.argmax() + 1:,}. {advice}",
        )
    return pieces


def roads_in_words(network: Network, chosen: Bools, units: str, *, headings: bool = False) -> str:
    """The longest of some roads, like "Mill Road (1,200 ft)", or with their lanes and heading."""
    roads = network.take(chosen)
    names, name = np.unique(roads.name.astype(str), return_inverse=True)
    lanes = heading = np.zeros_like(roads.lanes)
    if headings:
        nodes = network.plane.feet(np.column_stack([network.node_x, network.node_y]))
        east, north = (nodes[roads.end] - nodes[roads.start]).T
        lanes, heading = roads.lanes, np.rint(np.arctan2(north, east) / (np.pi / 4)).astype(int) % 8
    kinds, kind = np.unique(np.column_stack([name, lanes, heading]), axis=0, return_inverse=True)
    length_ft, words = sum_by(kind.ravel(), roads.length_ft), []
    longest = largest(length_ft, _MOST_NAMED)
    for row in longest:
        number, count, point = kinds[row]
        about = measure(units, length_ft[row], digits=0)
        if headings:
            about += f", {count} {rounding.plural('lane', count)} heading {_COMPASS[point]}"
        words.append(f"{names[number][:60] or 'unnamed road'} ({about})")
    if len(kinds) > len(longest):
        words.append(f"{measure(units, np.delete(length_ft, longest).sum(), digits=0)} more")
    return ", ".join(words)


def changed_roads_layer(number: int, network: Network, changes: Mapping[str, Bools]) -> Layer:
    """A line for each piece and each change to it, so that the analyst can see what was picked."""
    kind, piece = np.nonzero(np.array(list(changes.values())))
    names, name = np.unique(network.name[piece].astype(str), return_inverse=True)
    columns = [
        Column("change", "Change", kind, tuple(changes)),
        Column("name", "Name", name, tuple(names.tolist())),
        Column("lanes", "Lanes each way", network.lanes[piece]),
    ]
    return Layer(f"alternative_{number}_roads", "LineString", network.lines[piece], columns)
