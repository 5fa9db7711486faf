"""A scene as an alternative changes it.

Whatever the alternative does not touch stays as it was: each piece keeps its water, and each home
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
from fia_pipeline.life_loss.roads.engine.records import DRIVING
from fia_pipeline.life_loss.roads.outcomes.tally import Tally
from fia_pipeline.life_loss.roads.output.layers import destinations_layer
from fia_pipeline.life_loss.roads.planning.leave_or_stay import tell_to_stay
from fia_pipeline.life_loss.roads.planning.picked_roads import (
    changed_roads_layer,
    picked_roads,
    roads_in_words,
)
from fia_pipeline.life_loss.roads.setup.destinations import given_destinations
from fia_pipeline.life_loss.roads.setup.graph import map_roads
from fia_pipeline.life_loss.roads.setup.homes import join_roads
from fia_pipeline.life_loss.roads.setup.scene import Scene, in_words, map_to
from fia_pipeline.network.altering import contraflow, disconnected
from fia_pipeline.network.attaching import SLIVER_FT, nearest_pieces
from fia_pipeline.network.model import Network
from fia_pipeline.notices import Notices
from fia_pipeline.page.figures import measure
from fia_pipeline.study.what_if import Alternative

_MOST_NAMED = 8
STRANDED = Flag(
    "stranded_by_alternative", "left with no route by an alternative, in which their people stay"
)


def _places_after_cutting(scene: Scene, parts: Network, parent: Ints) -> tuple[Ints, Floats]:
    """Where each home joins the roads, once their pieces are cut into these parts."""
    homes, end_ft = scene.homes, np.cumsum(parts.length_ft)
    first = np.searchsorted(parent, homes.piece)
    last = np.searchsorted(parent, homes.piece, side="right") - 1
    station_ft = end_ft[last] - (1 - homes.along) * scene.network.length_ft[homes.piece]
    piece = np.searchsorted(end_ft, station_ft).clip(first, last)
    along = (1 - (end_ft[piece] - station_ft) / parts.length_ft[piece]).clip(0, 1)
    return piece, np.where(first == last, homes.along, along)


def _with_destinations(
    scene: Scene, change: Alternative, field: DepthField, notices: Notices
) -> tuple[Scene, str]:
    # Numbering the pieces as lines lets each part that is cut say which piece it came from.
    numbered = replace(scene.network, line=np.arange(len(scene.network)))
    network, added = given_destinations(numbered, scene.site.study, change, field, notices)
    parent = network.line
    piece, along = _places_after_cutting(scene, network, parent)
    limited = added.capacity[np.isfinite(added.capacity)]
    words = f"adds {rounding.counted(len(added.node), 'destination')}"
    if len(limited):
        words += f" ({len(limited):,} with a capacity, of {limited.sum():,.0f} people in all)"
    changed = replace(
        scene,
        network=replace(network, line=scene.network.line[parent]),
        flooded=scene.flooded.take(parent),
        destinations=scene.destinations.with_more(added),
        homes=replace(scene.homes, piece=piece, along=along),
    )
    return changed, words


def _moved_off(scene: Scene, gone: Bools, shut: Bools, *, within_ft: float) -> Scene:
    """The homes on pieces that are gone join a road that is not shut, if it is little further."""
    homes, places = scene.homes, scene.flood.places
    moved = np.flatnonzero(gone[homes.piece])
    x, y, usable = places.x[homes.rows[moved]], places.y[homes.rows[moved]], ~shut
    if not scene.network.footpath.all():
        usable = usable & ~scene.network.footpath
    nearest = nearest_pieces(scene.network, x, y, usable)
    near = nearest.distance_ft <= homes.to_road_ft[moved] + within_ft
    piece, along = homes.piece.copy(), homes.along.copy()
    piece[moved[near]], along[moved[near]] = nearest.piece[near], nearest.along[near]
    return replace(scene, homes=replace(homes, piece=piece, along=along))


def _with_closed(scene: Scene, closed: Bools) -> Scene:
    """A home at a junction leaves by its other road. One along a closed road has no way out."""
    scene = _moved_off(scene, closed, closed, within_ft=SLIVER_FT)
    return replace(scene, network=disconnected(scene.network, closed))


def _to_safety_min(scene: Scene) -> Floats:
    """The drive from each node to a destination that cannot fill, or failing that to any.

    One-way roads that all led to a refuge would trap those who find it full.
    """
    places = scene.destinations

    def drive_min(chosen: Bools) -> Floats:
        nodes = np.unique(places.node[chosen])
        roads = map_roads(scene.network, scene.settings, nodes, np.full(len(nodes), np.inf))
        return np.asarray(roads.graph.to_go_min[DRIVING])

    unlimited_min = drive_min(np.isinf(places.capacity))
    return np.where(np.isfinite(unlimited_min), unlimited_min, drive_min(places.capacity > 0))


def _with_contraflow(scene: Scene, picked: Bools, closed: Bools) -> tuple[Scene, Bools]:
    """The scene, and the pieces that now carry more of its traffic outward."""
    outward = contraflow(scene.network, picked, _to_safety_min(scene), closed)
    scene = _moved_off(scene, outward.absorbed, outward.absorbed | closed, within_ft=np.inf)
    homes, places = scene.homes, scene.destinations
    along = np.where(outward.turned[homes.piece], 1 - homes.along, homes.along)
    changed = replace(
        scene,
        network=outward.network,
        homes=replace(homes, along=along),
        destinations=replace(places, node=outward.new_node[places.node]),
    )
    return changed, outward.outbound


def _rerouted(scene: Scene) -> Scene:
    """The scene with its routes found anew, over its changed roads."""
    roads, homes = map_to(scene.network, scene.settings, scene.destinations), scene.homes
    link, feet, route_min = join_roads(roads, homes.piece, homes.along, homes.on_safe_road)
    homes = replace(homes, link=link, feet=feet, route_min=route_min)
    return replace(scene, roads=roads, homes=homes)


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
        scene, corridor = _with_contraflow(scene, corridor, closed)
        if corridor.any():
            roads = roads_in_words(scene.network, corridor, units, headings=True)
            done.append(f"turns every lane toward the quicker way to safety on {roads}")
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
    added = np.arange(len(plain.destinations.node), len(places.node))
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
