"""`stay_where_safe`: whose building would shelter them, so that they can leave the roads free."""

from dataclasses import replace
from enum import IntEnum

import numpy as np

from fia_pipeline import rounding
from fia_pipeline.arrays import Bools, Ints
from fia_pipeline.cartography import Category, Look
from fia_pipeline.findings import Column, Findings
from fia_pipeline.life_loss.roads.engine.records import NONE
from fia_pipeline.life_loss.roads.outcomes.at_home import high_share_at_home
from fia_pipeline.life_loss.roads.setup.scene import Scene, in_words
from fia_pipeline.notices import Notices
from fia_pipeline.study.resolve import areas_served
from fia_pipeline.study.what_if import Alternative


class Advice(IntEnum):
    """What the model finds for a structure. The most urgent is first, and is drawn on top."""

    NO_WAY_OUT = 0
    LEAVE = 1
    STAY = 2
    OUTSIDE_AREAS = 3


LEGEND = {
    Advice.NO_WAY_OUT: ("No shelter and no route", "#000000", 3.0),
    Advice.LEAVE: ("Leave", "#d55e00", 2.2),
    Advice.STAY: ("Stay, on the top floor", "#009e73", 1.7),
    Advice.OUTSIDE_AREAS: ("Outside its areas: leaves as studied", "#8c8c8c", 1.3),
}
"""The words, the colour and the size in millimetres. The colours are Okabe and Ito's."""


def _sheltering(scene: Scene) -> Bools:
    """Ours: the homes where nobody who stays can be in high hazard, whatever is drawn."""
    chances = [high_share_at_home(scene, exposure.name) for exposure in scene.site.exposures]
    sheltering = np.max(chances, axis=0) <= 0
    sheltering &= ~(scene.homes.in_the_open & scene.homes.flooded)
    if (dv_ft2s := scene.flood.motion.collapse_dv_ft2s) is not None:
        # Where the velocity grid has a gap, the building is not known to stand.
        sheltering &= ~(scene.homes.flooded & np.isnan(dv_ft2s[scene.homes.rows]))
    return np.asarray(sheltering)


def _map(scene: Scene, change: Alternative, advice: Ints) -> Findings:
    """A column of the structures layer, and its style. Later alternatives' are numbered from 2."""
    names = [other.name for other in scene.site.study.alternatives if other.stay_where_safe]
    number = names.index(change.name) + 1
    stem = "leave_or_stay" if number == 1 else f"leave_or_stay_{number}"
    title = "Leave or stay" if number == 1 else f"Leave or stay {number}"
    values = tuple(kind.name.lower() for kind in Advice)
    column = Column(
        stem,
        f"{title}, by the model, under “{change.name}”",
        scene.for_all(advice.astype(float), NONE).astype(np.int8),
        values,
    )
    categories = [Category(stem, values[kind], *LEGEND[kind]) for kind in Advice]
    look = Look(name=f"{title} (a model's result)", categories=categories)
    return Findings(columns=[column], structure_looks=[look])


def tell_to_stay(scene: Scene, change: Alternative) -> tuple[Scene, Findings]:
    """The scene in which nobody sets out from a sheltering building in the alternative's areas."""
    site, homes, notices = scene.site, scene.homes, Notices()
    served = np.isin(site.areas.index[homes.rows], areas_served(change, site.areas.names))
    stays = served & _sheltering(scene)
    count = int((stays & site.occupied[homes.rows]).sum())
    notices.note(
        "told_to_stay",
        f'Under the alternative "{change.name}", everyone stays in '
        f"{rounding.counted(count, 'structure')} (people: {in_words(scene.people_in(stays))}) that "
        "would shelter them from this flood. That is a model's result, not an order.",
    )
    if scene.flood.motion.collapse_dv_ft2s is None and (stays & homes.flooded).any():
        notices.suspect(
            "shelter_without_velocity",
            f'The alternative "{change.name}" keeps people in flooded buildings by depth alone, '
            "since the scenario has no velocity. Some may collapse, so the saving may be too "
            "high. Give a velocity before you use its map.",
        )
    advice = np.select(
        [~served, stays, scene.no_route],
        [Advice.OUTSIDE_AREAS, Advice.STAY, Advice.NO_WAY_OUT],
        Advice.LEAVE,
    )
    staying = replace(homes, too_late_min=np.where(stays, -np.inf, homes.too_late_min))
    return replace(scene, homes=staying), replace(_map(scene, change, advice), notices=notices)
