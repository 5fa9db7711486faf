"""What a structure offers those who stay: its lethality zone, and whether it stands."""

from dataclasses import dataclass

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.consequences.analysis import Case, Column, Setting
from fia_pipeline.errors import InputError
from fia_pipeline.flags import Flag
from fia_pipeline.formats.columns import fold
from fia_pipeline.inventory.exposures import Exposure
from fia_pipeline.methods import lifesim, stability
from fia_pipeline.methods.lifesim import Zone
from fia_pipeline.methods.stability import Construction

CONSTRUCTION_ASSUMED = Flag("construction_assumed", "no known construction, so taken as wood")
COLLAPSE_UNKNOWN = Flag("collapse_unknown", "flooded, with no velocity, so taken to stand")
AGES_ASSUMED = Flag(
    "ages_assumed", "people not split by age, so taken as under 65 for limited mobility"
)
# The NSI's letters, and the words for them.
_CONSTRUCTIONS = {
    Construction.MANUFACTURED: ("h", "mh", "manufactured", "manufhousing", "mobilehome"),
    Construction.UNANCHORED_WOOD: ("unanchoredwood",),
    Construction.ANCHORED_WOOD: ("anchoredwood",),
    Construction.MASONRY: ("m", "masonry", "brick"),
    Construction.ENGINEERED: ("s", "c", "steel", "concrete", "engineered"),
}


@dataclass(frozen=True)
class Shelter:
    """Each structure's zone, and where it would differ."""

    zone: Ints
    fails: Bools | None
    """Where the building meets a collapse criterion, whether or not the study applies them."""
    trapped: dict[str, Floats]
    """By exposure, with limited mobility: the share who are in the chance zone for that reason."""


def _construction(setting: Setting) -> tuple[Ints, Bools]:
    inventory = setting.inventory
    wood = Construction[f"{setting.study.lethality.wood.upper()}_WOOD"]
    known = {word: kind for kind, words in _CONSTRUCTIONS.items() for word in words}
    known |= {"w": wood, "wood": wood}
    words, index = inventory.categories("construction")
    kinds = np.array([known.get(fold(word), -1) for word in words])[index]
    words, index = inventory.categories("occupancy")
    kinds[np.array([fold(word).startswith("res2") for word in words])[index]] = (
        Construction.MANUFACTURED
    )
    return np.where(kinds < 0, wood, kinds), kinds < 0


def _failures(setting: Setting, case: Case) -> Bools | None:
    flood, motion, wanted = case.flood, case.flood.motion, setting.study.lethality.collapse
    dv_ft2s = motion.dv_ft2s if motion.instant_dv_ft2s is None else motion.instant_dv_ft2s
    if dv_ft2s is None:
        if wanted:
            raise InputError(
                "[lethality] collapse needs the velocity. Add velocity and velocity_unit, dv, or "
                "a ras_plan with 2D velocities to the scenario."
            )
        return None
    with np.errstate(divide="ignore", invalid="ignore"):
        implied_fps = dv_ft2s / flood.depth_ft
    construction, assumed = _construction(setting)
    if wanted:
        case.flags[CONSTRUCTION_ASSUMED] = assumed & flood.flooded
        case.flags[COLLAPSE_UNKNOWN] = flood.flooded & np.isnan(dv_ft2s)
    known_fps = implied_fps if motion.velocity_fps is None else motion.velocity_fps
    return stability.collapses(
        construction,
        depth_ft=flood.depth_ft,
        foundation_height_ft=setting.inventory.foundation_height_ft,
        velocity_fps=np.where(np.isnan(known_fps), implied_fps, known_fps),
        dv_ft2s=dv_ft2s,
    )


def _trapped(setting: Setting, case: Case, exposure: Exposure, zone: Ints) -> Floats:
    inventory = setting.inventory
    top_floor_ft = inventory.foundation_height_ft + setting.study.lethality.story_height_ft * (
        inventory.stories - 1
    )
    at_risk = stability.traps_the_limited(case.flood.depth_ft, top_floor_ft) & (zone != Zone.NONE)
    older = {inventory.columns.get(f"{time}_over_65") for time in ("day", "night")}
    columns = [name for name in exposure.columns if inventory.find(name) in older]
    share: Floats = np.zeros(len(zone))
    if columns:
        people = inventory.people(columns)[0] * exposure.settings.factor
        share = np.divide(people, exposure.people, out=share, where=exposure.people > 0)
    else:
        case.flags[AGES_ASSUMED] = at_risk
    return np.where(at_risk, stability.limited_share(share), 0.0)


def find_shelter(setting: Setting, case: Case) -> Shelter:
    """Step 6, with the options that the study takes from the full LifeSim; adds their columns."""
    lethality = setting.study.lethality
    zone = lifesim.lethality_zones(
        case.flood.depth_ft,
        foundation_height_ft=setting.inventory.foundation_height_ft,
        stories=setting.inventory.stories,
        threshold_ft=setting.study.evacuation.threshold_ft,
        compromised_depth_ft=lethality.compromised_depth_ft,
        chance_depth_ft=lethality.chance_depth_ft,
        story_height_ft=lethality.story_height_ft,
    )
    names = tuple(kind.name.lower() for kind in Zone)
    case.columns.append(Column("zone", "Lethality zone of those who stay", zone, names))
    fails = _failures(setting, case)
    if lethality.collapse and fails is not None:
        zone[fails & case.flood.deep] = Zone.CHANCE
        case.columns.append(Column("collapsed", "Collapsed (1 or 0)", fails.astype(np.int16)))
        case.summary["structures_collapsed"] = int(fails.sum())
    counts = np.bincount(zone[case.flood.flooded], minlength=len(Zone))
    case.summary["structures_by_zone"] = dict(zip(names, counts.tolist(), strict=True))
    trapped = {}
    for exposure in setting.exposures if lethality.limited_mobility else ():
        share = trapped[exposure.name] = _trapped(setting, case, exposure, zone)
        label = f"Share who cannot climb clear, {exposure.name}"
        case.columns.append(Column("trapped_share", label, share, exposure=exposure.suffix))
    return Shelter(zone, fails, trapped)
