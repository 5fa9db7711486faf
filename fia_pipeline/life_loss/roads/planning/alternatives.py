"""A scene as an alternative changes it.

Whatever the alternative does not touch stays as it was: each road keeps its water, and each home
its place on the road. So a difference in life loss comes from the measure alone.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fia_pipeline import rounding
from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.findings import Findings, together
from fia_pipeline.flags import Flag
from fia_pipeline.hydraulics.protocol import DepthField
from fia_pipeline.life_loss.roads.outcomes.tally import Tally
from fia_pipeline.life_loss.roads.output.layers import destinations_layer
from fia_pipeline.life_loss.roads.planning.leave_or_stay import tell_to_stay
from fia_pipeline.life_loss.roads.planning.picked_roads import (
    changed_roads_layer,
    picked_roads,
    roads_in_words,
)
from fia_pipeline.life_loss.roads.setup.destinations import given_destinations
from fia_pipeline.life_loss.roads.setup.doors import find_doors
from fia_pipeline.life_loss.roads.setup.plans import named
from fia_pipeline.life_loss.roads.setup.scene import Scene, in_words, map_to
from fia_pipeline.network.altering import contraflow, disconnected
from fia_pipeline.network.attaching import SLIVER_FT, Joins, nearest_pieces
from fia_pipeline.network.model import Network
from fia_pipeline.network.quickest import drive_min
from fia_pipeline.notices import Notices
from fia_pipeline.page.figures import measure
from fia_pipeline.study.what_if import Alternative

_MOST_NAMED = 8
STRANDED = Flag(
    "stranded_by_alternative", "left with no route by an alternative, in which their people stay"
)


def _after_cutting(joins: Joins, whole: Network, parts: Network, parent: Ints) -> Joins:
    """The same places, once their pieces are cut into these parts."""
    end_ft = np.cumsum(parts.length_ft)
    first = np.searchsorted(parent, joins.piece)
    last = np.searchsorted(parent, joins.piece, side="right") - 1
    station_ft = end_ft[last] - (1 - joins.along) * whole.length_ft[joins.piece]
    piece = np.searchsorted(end_ft, station_ft).clip(first, last)
    along = (1 - (end_ft[piece] - station_ft) / parts.length_ft[piece]).clip(0, 1)
    return joins._replace(piece=piece, along=np.where(first == last, joins.along, along))


def _with_destinations(
    scene: Scene, change: Alternative, field: DepthField, notices: Notices
) -> tuple[Scene, str]:
    # Numbering the pieces as lines lets each part that is cut say which piece it came from.
    numbered = replace(scene.network, line=np.arange(len(scene.network)))
    network, added = given_destinations(numbered, scene.site.study, change, field, notices)
    parent = network.line
    joins = _after_cutting(scene.homes.joins, scene.network, network, parent)
    limited = added.capacity[np.isfinite(added.capacity)]
    words = f"adds {rounding.counted(len(added), 'destination')}"
    if len(limited):
        words += f" ({len(limited):,} with a capacity, of {limited.sum():,.0f} people in all)"
    changed = replace(
        scene,
        network=replace(network, line=scene.network.line[parent]),
        flooded=scene.flooded.cut(parent, network.length_ft),
        destinations=scene.destinations.with_more(added),
        homes=replace(scene.homes, joins=joins),
    )
    return changed, words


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


def _to_safety_min(scene: Scene, toward: str | None) -> Floats:
    """The drive from each node to the named destination; or to one that cannot fill, or to any.

    One-way roads that all led to a refuge would trap those who find it full.
    """
    places = scene.destinations
    if toward is not None:
        return drive_min(scene.network, places.nodes_of(named(places, (toward,), "toward")))
    unlimited_min = drive_min(scene.network, places.nodes_of(np.isinf(places.capacity)))
    any_min = drive_min(scene.network, places.nodes_of(places.capacity > 0))
    return np.where(np.isfinite(unlimited_min), unlimited_min, any_min)


def _with_contraflow(
    scene: Scene, picked: Bools, closed: Bools, toward: str | None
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


def _with_road_works(
    scene: Scene, change: Alternative, field: DepthField
) -> tuple[Scene, Findings]:
    """The scene with the new destinations and the changed roads, and a record of what was done."""
    study, notices, done, layers = scene.site.study, Notices(), [], []
    units = study.units
    if change.destinations:
        scene, words = _with_destinations(scene, change, field, notices)
        done.append(words)
    raised = picked_roads(scene.network, change, "raised", notices)
    closed = picked_roads(scene.network, change, "closed", notices)
    corridor = picked_roads(scene.network, change, "contraflow", notices)
    if change.raised_by_ft is not None:
        scene = replace(scene, flooded=scene.flooded.raised(raised * change.raised_by_ft))
        roads = roads_in_words(scene.network, raised, units)
        done.append(f"raises {roads} by {measure(units, change.raised_by_ft)}")
    if closed.any():
        done.append(f"closes {roads_in_words(scene.network, closed, units)}")
        scene = _with_closed(scene, closed)
    if corridor.any():
        scene, corridor = _with_contraflow(scene, corridor, closed, change.toward)
        if corridor.any():
            roads = roads_in_words(scene.network, corridor, units, headings=True)
            way = f'"{change.toward}"' if change.toward else "the quicker way to safety"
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


def _stranded(before: Scene, after: Scene, change: Alternative) -> Findings:
    stranded = after.no_route & ~before.no_route & before.site.occupied[before.homes.rows]
    if not (count := int(stranded.sum())):
        return Findings()
    notices = Notices()
    notices.assumption(
        "stranded_by_alternative",
        f'The alternative "{change.name}" leaves {rounding.counted(count, "structure")} '
        f"(people: {in_words(after.people_in(stranded))}) with no route to any destination, so "
        "their people stay. The structures layer flags them.",
    )
    return Findings(flags={STRANDED: after.for_all(stranded) > 0}, notices=notices)


def altered_scene(plain: Scene, change: Alternative, field: DepthField) -> tuple[Scene, Findings]:
    """The scene under an alternative, and what there is to say of the changes."""
    scene, parts = plain, []
    if change.destinations or change.raised or change.closed or change.contraflow:
        scene, of_works = _with_road_works(scene, change, field)
        parts += [of_works, _stranded(plain, scene, change)]
    if change.stay_where_safe:
        scene, of_staying = tell_to_stay(scene, change)
        parts.append(of_staying)
    return scene, together(parts)


def new_destinations_loads(
    plain: Scene, scene: Scene, tallies: Mapping[str, Tally], name: str
) -> Findings:
    """Say how many people reach the destinations that an alternative adds, the busiest first."""
    places, notices = scene.destinations, Notices()
    added = np.arange(len(plain.destinations), len(places))
    if not len(added):
        return Findings()
    layer = destinations_layer(scene, tallies)
    people = {e.name: layer.column(f"people_{e.suffix}").values * 1.0 for e in scene.site.exposures}
    busiest = added[np.argsort(-scene.site.weighted(people)[added], kind="stable")]
    loads = []
    for row in busiest[:_MOST_NAMED]:
        load = in_words({exposure: float(values[row]) for exposure, values in people.items()})
        if np.isfinite(places.capacity[row]):
            load += f", with room for {places.capacity[row]:,.0f}"
        loads.append(f'"{places.name[row][:40]}" ({load})')
    if len(added) > _MOST_NAMED:
        loads.append(f"and fewer at each of {len(added) - _MOST_NAMED:,} more")
    notices.note(
        "new_destinations_reached",
        f'The mean people who reach the destinations of the alternative "{name}": '
        f"{', '.join(loads)}.",
    )
    return Findings(notices=notices)
