"""Where people are safe: at the user's own points, or wherever a road reaches safe ground."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from fia_pipeline.arrays import Bools, Floats, Ints, Texts
from fia_pipeline.errors import InputError
from fia_pipeline.flood.record import Flood
from fia_pipeline.formats.crs import transform_xy
from fia_pipeline.formats.raster.ground import Ground
from fia_pipeline.formats.vector.reading import read_layer
from fia_pipeline.hydraulics.protocol import DepthField, sample_depth
from fia_pipeline.life_loss.roads.setup.wet_ways import WaysToRoads
from fia_pipeline.network.attaching import Joins, crossings, nearest_pieces, node_groups, split_at
from fia_pipeline.network.model import Network
from fia_pipeline.notices import Notices
from fia_pipeline.study.model import Study
from fia_pipeline.study.roads import Roads
from fia_pipeline.study.what_if import Alternative

MAX_DESTINATIONS = 100_000
_LIKE_CAPACITY = re.compile(r"capac|(?<![a-z])cap(?![a-z])", re.IGNORECASE)
_ON_THE_ROAD_FT = 15.0
"""Ours: a place this near to the middle of a freeway is on it, as a bridge or a toll booth is."""
_WET_WAY_FT = 100.0
"""Ours: the way from a road to a destination crosses the flood if this much of it is deep."""
_NAMES = ("name", "label", "title")


@dataclass(frozen=True, kw_only=True)
class Destinations:
    """Each destination, and the nodes where it joins the roads."""

    x: Floats
    y: Floats
    name: Texts
    capacity: Floats
    """In people; infinite where there is no limit."""
    is_given: Bools
    """Whether it is one of the user's, and not a default."""
    entrance: Ints
    node: Ints
    """These two pair each destination with its nodes: one for each road that is nearest."""
    beyond_the_roads: Ints
    """The nodes of those to which a road was added, since the way to them crosses the flood."""
    hazard: shapely.Geometry | None = None
    """With the default destinations: a road outside this area is already safe."""

    def __len__(self) -> int:
        return len(self.x)

    @cached_property
    def exit(self) -> Ints:
        """Each one's exit. Destinations that share a node share an exit, and pool their room."""
        nodes, node = np.unique(self.node, return_inverse=True)
        group = node_groups(len(self) + len(nodes), self.entrance, len(self) + node)
        return np.unique(group[: len(self)], return_inverse=True)[1]

    def nodes_of(self, chosen: Bools) -> Ints:
        """Where some of them join the roads."""
        return np.unique(self.node[chosen[self.entrance]])

    def with_more(self, more: "Destinations") -> "Destinations":
        """These, and then some others on the same network."""
        keys = ("x", "y", "name", "capacity", "is_given", "node")
        joined = {key: np.append(getattr(self, key), getattr(more, key)) for key in keys}
        return replace(self, entrance=np.append(self.entrance, len(self) + more.entrance), **joined)


def nearest_roads(network: Network, x: Floats, y: Floats) -> Joins:
    """Where points join the network. A footpath serves only if there is nothing else."""
    return nearest_pieces(network, x, y, None if network.footpath.all() else ~network.footpath)


def own_roads(network: Network, x: Floats, y: Floats, far_ft: float) -> tuple[Joins, Bools]:
    """Where structures join the network, and which of them start on a freeway or its ramp.

    Ours: one that backs onto a freeway leaves by a street, unless none is within `far_ft`.
    """
    joins, fenced = nearest_roads(network, x, y), network.is_freeway | network.ramp
    backs_on = np.unique(joins.point[fenced[joins.piece] & (joins.distance_ft > _ON_THE_ROAD_FT)])
    streets = nearest_pieces(network, x[backs_on], y[backs_on], ~fenced & ~network.footpath)
    streets = streets._replace(point=backs_on[streets.point]).take(streets.distance_ft <= far_ft)
    joins = Joins.together([joins.take(~np.isin(joins.point, streets.point)), streets])
    on_freeway = np.isin(np.arange(len(x)), np.setdiff1d(backs_on, streets.point))
    return joins.take(np.argsort(joins.point, kind="stable")), on_freeway


def _with_roads_to(network: Network, like: Network, start: Ints, x: Floats, y: Floats) -> Network:
    """The network with a straight two-way road on the ground from each of some nodes to a place."""
    from_xy, to_xy = (
        np.column_stack([network.node_x, network.node_y])[start],
        np.column_stack([x, y]),
    )
    no = np.zeros(len(x), bool)
    added = replace(
        like,
        lines=shapely.linestrings(np.stack([from_xy, to_xy], axis=1)),
        start=start,
        end=len(network.node_x) + np.arange(len(x)),
        node_x=np.append(network.node_x, x),
        node_y=np.append(network.node_y, y),
        length_ft=np.hypot(*(network.plane.feet(to_xy) - network.plane.feet(from_xy)).T),
        one_way=no,
        bridge=no,
        merged=no,
        at_grade=~no,
        offset_ft=np.zeros(len(x)),
        name=np.full(len(x), "Assumed way to a destination", object),
    )
    return network.with_more(added)


def _listed(names: Texts, chosen: Bools) -> str:
    more = f" and {chosen.sum() - 5:,} more" if chosen.sum() > 5 else ""
    return ", ".join(f'"{name[:40]}"' for name in names[chosen][:5]) + more


def given_destinations(
    network: Network, study: Study, source: Roads | Alternative, field: DepthField, notices: Notices
) -> tuple[Network, Destinations]:
    """The user's destinations, and the network with a node where each joins it."""
    assert source.destinations is not None
    assert study.roads is not None
    layer = read_layer(
        source.destinations,
        layer=source.destinations_layer,
        crs=source.destinations_crs,
        section="destinations_",
        notices=notices,
        max_rows=MAX_DESTINATIONS,
    )
    if not len(layer):
        raise InputError(f"{layer.path} holds no destinations. Add a point, or remove the key.")
    x, y = transform_xy(*layer.points(), layer.crs, network.crs)
    if (nowhere := np.isnan(x + y)).any():
        raise InputError(f"{layer.where(int(nowhere.argmax()))} has no location. Give it one.")
    capacity = np.full(len(x), np.inf)
    if column := layer.find("capacity"):
        given = layer.numbers(column)
        if (given < 0).any():
            place = layer.where(int((given < 0).argmax()), column)
            raise InputError(f"{place} is negative. Give people, or leave it empty for no limit.")
        capacity = np.where(np.isnan(given), np.inf, given)
    elif alike := [name for name in layer.cells.column_names if _LIKE_CAPACITY.search(name)]:
        notices.suspect(
            "capacity_unread",
            f'{layer.path.name} has a column "{alike[0][:40]}" but none called capacity, so its '
            "destinations have no limit. If that column holds their people, rename it.",
        )
    names = np.array([f"Destination {number}" for number in range(len(x))], object)
    if column := layer.find(*_NAMES):
        names = np.where(layer.texts(column) == "", names, layer.texts(column))
    nearest = nearest_roads(network, x, y)
    if (far := nearest.distances_ft(len(x)) > study.roads.far_from_road_ft).any():
        notices.suspect(
            "destinations_far_from_road",
            f"{layer.path.name}: {_listed(names, far)} lie up to {nearest.distance_ft.max():,.0f} "
            "ft from a road, yet people are taken as safe at the nearest point on one. Check the "
            "points, their crs, and that the roads reach them.",
        )
    if (
        wet := sample_depth(field, *field.layout.to_cells(x, y)) >= study.evacuation.threshold_ft
    ).any():
        notices.assumption(
            "destinations_flooded",
            f"{layer.path.name}: {_listed(names, wet)} stand in deep water, and are taken as safe, "
            "as a refuge above the flood would be.",
        )
    deep_ft = WaysToRoads(network, nearest, x, y, field).feet_in(study.evacuation.threshold_ft)
    crosses = (deep_ft >= _WET_WAY_FT) & ~wet[nearest.point]
    like, beyond = network.take(nearest.piece[crosses]), nearest.point[crosses]
    network, node = split_at(network, nearest.piece, nearest.along)
    if crosses.any():
        start = (
            f"{layer.path.name}: the way from the nearest road to "
            f"{_listed(names, np.isin(np.arange(len(x)), beyond))} crosses up to "
            f"{deep_ft[crosses].max():,.0f} ft of deep water, as when the roads were clipped."
        )
        if isinstance(source, Alternative):
            raise InputError(f"{start} Add the roads that lead there, or move the point to a road.")
        notices.suspect(
            "destination_beyond_flood",
            f"{start} Drivers are taken to go straight there, through that water. Add the roads.",
        )
        network = _with_roads_to(network, like, node[crosses], x[beyond], y[beyond])
        node[crosses] = network.end[-len(beyond) :]
    return network, Destinations(
        x=x,
        y=y,
        name=names,
        capacity=capacity,
        is_given=np.ones(len(x), bool),
        beyond_the_roads=node[crosses],
        entrance=nearest.point,
        node=node,
    )


def _hazard_area(flood: Flood, field: DepthField, min_safe_area_ft2: float) -> shapely.Geometry:
    """The hazard boundary, with the islands that are too small to be safe filled in."""
    rings, owner = shapely.get_rings(flood.boundary, return_index=True)
    one = np.zeros(1)
    cell_ft2 = Ground(field.layout, field.path).cell_area_ft2(one, one)[0]
    area_ft2 = shapely.area(shapely.polygons(rings)) / abs(field.layout.transform.determinant)
    kept = (np.diff(owner, prepend=-1) > 0) | (area_ft2 * cell_ft2 >= min_safe_area_ft2)
    if kept.all():
        return shapely.multipolygons(flood.boundary)
    return shapely.union_all(shapely.polygons(rings[kept], indices=owner[kept]))


def default_destinations(
    network: Network, study: Study, flood: Flood, field: DepthField, notices: Notices
) -> tuple[Network, Destinations]:
    """One wherever a road crosses the hazard boundary onto ground that is known to be safe."""
    hazard = _hazard_area(flood, field, study.evacuation.min_safe_area_ft2)
    piece, along = crossings(network, shapely.boundary(hazard))
    points = shapely.line_interpolate_point(network.lines[piece], along, normalized=True)
    cols, rows = field.layout.to_cells(shapely.get_x(points), shapely.get_y(points))
    # The boundary also runs along the grid's edge and along unknown ground, where no safety lies.
    around = np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]])[:, :, None] * 0.25
    beside_ft = sample_depth(field, (cols + around[0]).ravel(), (rows + around[1]).ravel())
    safe = ~np.isnan(beside_ft.reshape(4, -1)).any(axis=0)
    safe |= flood.scenario.hazard_boundary is not None
    network, node = split_at(network, piece[safe], along[safe])
    node = np.unique(node)
    node = node[np.lexsort((network.node_y[node], network.node_x[node]))]
    notices.assumption(
        "destinations_assumed",
        f"[roads] names no destinations, so people are safe at the {len(node):,} places where a "
        "road leaves the hazard boundary, and the roads beyond are taken as free.",
    )
    shapely.prepare(hazard)
    return network, Destinations(
        x=network.node_x[node],
        y=network.node_y[node],
        name=np.array([f"Exit {number}" for number in range(len(node))], object),
        capacity=np.full(len(node), np.inf),
        is_given=np.zeros(len(node), bool),
        beyond_the_roads=node[:0],
        entrance=np.arange(len(node)),
        node=node,
        hazard=hazard,
    )
