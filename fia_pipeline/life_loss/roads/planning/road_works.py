"""The roads and destinations of a scene, as an alternative changes them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fia_pipeline import rounding
from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.findings import Findings
from fia_pipeline.hydraulics.protocol import DepthField
from fia_pipeline.life_loss.roads.planning.picked_roads import (
    Drawn,
    changed_roads_layer,
    picked_roads,
    read_drawn,
    roads_in_words,
)
from fia_pipeline.life_loss.roads.setup.destinations import given_destinations
from fia_pipeline.life_loss.roads.setup.doors import find_doors
from fia_pipeline.life_loss.roads.setup.plans import named
from fia_pipeline.life_loss.roads.setup.scene import Scene, map_to
from fia_pipeline.network.altering import contraflow, disconnected
from fia_pipeline.network.attaching import SLIVER_FT, Joins, nearest_pieces, split_at
from fia_pipeline.network.model import Network
from fia_pipeline.network.picking import where_shapes_end
from fia_pipeline.network.quickest import drive_min
from fia_pipeline.notices import Notices
from fia_pipeline.page.figures import measure
from fia_pipeline.study.destinations import DestinationPlan
from fia_pipeline.study.resolve import destinations_by_area
from fia_pipeline.study.what_if import Alternative

_JUST_SHORT_FT = 75.0
"""Ours: a shape that ends this near to a junction is taken to end there."""


def _after_cutting(joins: Joins, whole: Network, parts: Network, parent: Ints) -> Joins:
    """The same places, once their pieces are cut into these parts."""
    end_ft = np.cumsum(parts.length_ft)
    first = np.searchsorted(parent, joins.piece)
    last = np.searchsorted(parent, joins.piece, side="right") - 1
    station_ft = end_ft[last] - (1 - joins.along) * whole.length_ft[joins.piece]
    piece = np.searchsorted(end_ft, station_ft).clip(first, last)
    along = (1 - (end_ft[piece] - station_ft) / parts.length_ft[piece]).clip(0, 1)
    return joins._replace(piece=piece, along=np.where(first == last, joins.along, along))


def _numbered(network: Network) -> Network:
    """Numbering the pieces as lines lets each part that is cut say which piece it came from."""
    return replace(network, line=np.arange(len(network)))


def _on_parts(scene: Scene, parts: Network) -> Scene:
    """The same scene, on the parts that its `_numbered` pieces were cut into."""
    joins = _after_cutting(scene.homes.joins, scene.network, parts, parts.line)
    return replace(
        scene,
        network=replace(parts, line=scene.network.line[parts.line]),
        flooded=scene.flooded.cut(parts.line, parts.length_ft),
        homes=replace(scene.homes, joins=joins),
    )


def _cut_at_shapes(scene: Scene, files: Sequence[Drawn], within_ft: float) -> Scene:
    """Cut the pieces where the shapes end. A line that stops just short of a junction reaches it.

    A polygon cuts only what it raises, or else it would close or turn a stub of each cross street.
    """
    places = [
        where_shapes_end(scene.network, drawn.shapes, within_ft, polygons=drawn.key == "raised")
        for drawn in files
    ]
    piece, along = (np.concatenate(values) for values in zip(*places, strict=True))
    inner = scene.roads.streets.to_junction_ft(piece, along) > min(within_ft, _JUST_SHORT_FT)
    return _on_parts(scene, split_at(_numbered(scene.network), piece[inner], along[inner])[0])


def _with_destinations(
    scene: Scene, change: Alternative, field: DepthField, notices: Notices
) -> tuple[Scene, str]:
    parts, added = given_destinations(
        _numbered(scene.network), scene.site.study, change, field, notices
    )
    limited = added.capacity[np.isfinite(added.capacity)]
    words = f"adds {rounding.counted(len(added), 'destination')}"
    if len(limited):
        words += f" ({len(limited):,} with a capacity, of {limited.sum():,.0f} people in all)"
    return replace(_on_parts(scene, parts), destinations=scene.destinations.with_more(added)), words


def _moved_off(scene: Scene, gone: Bools, shut: Bools, *, within_ft: float) -> Scene:
    """The homes on pieces that are gone join a road that is not shut, if it is little further."""
    homes, places, joins = scene.homes, scene.flood.places, scene.homes.joins
    moved = np.unique(joins.point[gone[joins.piece]])
    x, y, usable = places.x[homes.rows[moved]], places.y[homes.rows[moved]], ~shut
    if not scene.network.footpath.all():
        usable = usable & ~scene.network.footpath
    new = nearest_pieces(scene.network, x, y, usable)
    new = new._replace(point=moved[new.point])
    new = new.take(new.distance_ft <= joins.distances_ft(len(homes.rows))[new.point] + within_ft)
    kept = joins.take(~np.isin(joins.point, new.point))
    joins = Joins.together([kept, new])
    return replace(scene, homes=replace(homes, joins=joins.take(np.argsort(joins.point))))


def _with_closed(scene: Scene, closed: Bools) -> Scene:
    """A home at a junction leaves by its other road. One along a closed road has no way out."""
    scene = _moved_off(scene, closed, closed, within_ft=SLIVER_FT)
    return replace(scene, network=disconnected(scene.network, closed))


def plans_in_force(scene: Scene, change: Alternative | None) -> dict[int, DestinationPlan]:
    """Where each impact area's people are sent, under an alternative or as studied."""
    return destinations_by_area(scene.site.study, scene.site.areas.names, change)


def _turned_toward(scene: Scene, change: Alternative) -> tuple[str, ...]:
    """The names in `toward`; or else those that people are sent to, if all are sent anywhere."""
    if change.toward is not None:
        return (change.toward,)
    plans, rows = plans_in_force(scene, change), scene.homes.rows
    areas = np.unique(scene.site.areas.index[rows[scene.site.occupied[rows]]]).tolist()
    if not set(areas) <= set(plans):
        return ()
    shares = [share for area in areas for share in plans[area].shares]
    return tuple(dict.fromkeys(name for names, share in shares if share for name in names))


def _to_safety_min(scene: Scene, toward: tuple[str, ...]) -> Floats:
    """The drive from each node to a named destination; or to one that cannot fill, or to any.

    One-way roads that all led to a refuge would trap those who find it full.
    """
    places = scene.destinations
    if toward:
        return drive_min(scene.network, places.nodes_of(named(places, toward, "The alternative")))
    unlimited_min = drive_min(scene.network, places.nodes_of(np.isinf(places.capacity)))
    any_min = drive_min(scene.network, places.nodes_of(places.capacity > 0))
    return np.where(np.isfinite(unlimited_min), unlimited_min, any_min)


def _with_contraflow(
    scene: Scene, picked: Bools, closed: Bools, toward: tuple[str, ...]
) -> tuple[Scene, Bools]:
    """The scene, and the pieces that now carry more of its traffic outward."""
    outward = contraflow(scene.network, picked, _to_safety_min(scene, toward), closed)
    scene = _moved_off(scene, outward.absorbed, outward.absorbed | closed, within_ft=np.inf)
    joins, places = scene.homes.joins, scene.destinations
    along = np.where(outward.turned[joins.piece], 1 - joins.along, joins.along)
    changed = replace(
        scene,
        network=outward.network,
        flooded=scene.flooded.turned(outward.turned, scene.network.length_ft),
        homes=replace(scene.homes, joins=joins._replace(along=along)),
        destinations=replace(places, node=outward.new_node[places.node]),
    )
    return changed, outward.outbound


def _rerouted(scene: Scene) -> Scene:
    """The scene with its routes found anew. A junction stays one, though a road there is closed."""
    junctions = np.flatnonzero(scene.roads.streets.is_junction)
    roads, homes = map_to(scene.network, scene.settings, scene.destinations, junctions), scene.homes
    doors = find_doors(roads, homes.joins, homes.on_safe_road)
    return replace(scene, roads=roads, homes=replace(homes, doors=doors))


def with_road_works(scene: Scene, change: Alternative, field: DepthField) -> tuple[Scene, Findings]:
    """The scene with the new destinations and the changed roads, and a record of what was done."""
    study, notices, done, layers = scene.site.study, Notices(), [], []
    units = study.units
    if files := read_drawn(scene.network, change, notices):
        scene = _cut_at_shapes(scene, files, change.pick_within_ft)
    if change.destinations:
        scene, words = _with_destinations(scene, change, field, notices)
        done.append(words)
    picked = {drawn.key: picked_roads(scene.network, change, drawn, notices) for drawn in files}
    raised, closed, corridor = (
        picked.get(key, np.zeros(len(scene.network), bool))
        for key in ("raised", "closed", "contraflow")
    )
    if change.raised_by_ft is not None:
        scene = replace(scene, flooded=scene.flooded.raised(raised * change.raised_by_ft))
        roads = roads_in_words(scene.network, raised, units)
        done.append(f"raises {roads} by {measure(units, change.raised_by_ft)}")
    if closed.any():
        done.append(f"closes {roads_in_words(scene.network, closed, units)}")
        scene = _with_closed(scene, closed)
    if corridor.any():
        toward = _turned_toward(scene, change)
        scene, corridor = _with_contraflow(scene, corridor, closed, toward)
        if corridor.any():
            roads = roads_in_words(scene.network, corridor, units, headings=True)
            way = " or ".join(f'"{name}"' for name in toward) or "the quicker way to safety"
            done.append(f"turns every lane toward {way} on {roads}")
        else:
            done.append("finds no lane to turn outward on the roads that contraflow picks")
    message = f'The alternative "{change.name}" {"; and ".join(done)}.'
    if change.areas:
        message += " That holds for everyone on the roads, whatever its areas."
    if (raised | closed | corridor).any():
        number = [other.name for other in study.alternatives].index(change.name) + 1
        changes = {"raised": raised, "closed": closed, "contraflow": corridor}
        layers.append(changed_roads_layer(number, scene.network, changes))
        message += f" The layer {layers[0].name} shows the roads."
    notices.note("alternative_changes_roads", message)
    return _rerouted(scene), Findings(layers=layers, notices=notices)
