"""A scene as an alternative changes it.

Whatever the alternative does not touch stays as it was: each road keeps its water, and each home
its place on the road. So a difference in life loss comes from the measure alone.
"""

from collections.abc import Mapping

import numpy as np

from fia_pipeline import rounding
from fia_pipeline.arrays import Floats
from fia_pipeline.findings import Findings, together
from fia_pipeline.flags import Flag
from fia_pipeline.hydraulics.protocol import DepthField
from fia_pipeline.life_loss.roads.engine.records import DRIVING
from fia_pipeline.life_loss.roads.outcomes.tally import Tally
from fia_pipeline.life_loss.roads.output.layers import destinations_layer
from fia_pipeline.life_loss.roads.planning.leave_or_stay import tell_to_stay
from fia_pipeline.life_loss.roads.planning.road_works import plans_in_force, with_road_works
from fia_pipeline.life_loss.roads.setup.plans import find_plans
from fia_pipeline.life_loss.roads.setup.scene import Scene, in_words
from fia_pipeline.notices import Notices
from fia_pipeline.study.destinations import DestinationPlan
from fia_pipeline.study.what_if import Alternative

_MOST_NAMED = 8
STRANDED = Flag(
    "stranded_by_alternative", "left with no route by an alternative, in which their people stay"
)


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


def _share_cut_off(scene: Scene, by_area: Mapping[int, DestinationPlan]) -> Floats:
    """Of each home's people, those who cannot drive to the destination that they are sent to."""
    plans = find_plans(scene.roads, scene.destinations, by_area, scene.site.areas.labels)
    doors, area = scene.homes.doors, scene.town.area
    door, shares = doors.first[:-1], np.diff(plans.share_so_far, prepend=0)[area]
    cut_off = np.zeros(len(area))
    for goal in range(1, len(plans.accepts)):
        minutes = scene.roads.route_min(doors.segment[door], doors.feet[door], plans.accepts[goal])
        cut_off += (shares * (plans.goal[area] == goal)).sum(axis=1) * np.isinf(minutes[DRIVING])
    return cut_off


def _against_plan(before: Scene, after: Scene, change: Alternative) -> Findings:
    """Contraflow that takes away people's routes to where they are sent is unlikely to be meant."""
    plans, notices = plans_in_force(after, change), Notices()
    if not (plans and change.contraflow):
        return Findings()
    cut_off = _share_cut_off(after, plans) - _share_cut_off(before, plans_in_force(before, None))
    people = {
        e.name: float(e.people[after.homes.rows] @ cut_off.clip(0)) for e in after.site.exposures
    }
    if any(people.values()):
        notices.suspect(
            "contraflow_against_plan",
            f'The alternative "{change.name}" leaves people with no route to the destination that '
            f"they are sent to (people: {in_words(people)}), so they take any other. Set toward, "
            "or send them elsewhere with send_to.",
        )
    return Findings(notices=notices)


def altered_scene(plain: Scene, change: Alternative, field: DepthField) -> tuple[Scene, Findings]:
    """The scene under an alternative, and what there is to say of the changes."""
    scene, parts = plain, []
    if change.destinations or change.raised or change.closed or change.contraflow:
        scene, of_works = with_road_works(scene, change, field)
        parts += [of_works, _stranded(plain, scene, change), _against_plan(plain, scene, change)]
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
