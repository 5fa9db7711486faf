"""The danger to those who stay in each structure."""

from dataclasses import dataclass

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.life_loss.roads.outcomes import hazard
from fia_pipeline.life_loss.roads.setup.scene import Scene
from fia_pipeline.study.conditions import Conditions


@dataclass(frozen=True)
class Dangers:
    """For each home, the chances of collapse and of the water passing its people's limits."""

    collapse_chance: Floats
    submergence: hazard.Submergence

    def high_share(self, scene: Scene, exposure: str) -> Floats:
        """The chance that one who stays is in high hazard."""
        limited_share = scene.homes.limited_share[exposure]
        return scene.homes.flooded * hazard.high_share_inside(
            scene.settings.buildings, self.collapse_chance, self.submergence, limited_share
        )


def dangers_at_home(scene: Scene, conditions: Conditions | None = None) -> Dangers:
    """In one trial; by default, as studied."""
    study, homes, rules = scene.site.study, scene.homes, scene.settings.buildings
    conditions = conditions or Conditions.as_studied(study.lethality)
    at_peak = homes.at_peak.under(conditions)
    over_top_floor_ft = at_peak.depth_ft - at_peak.top_floor_ft(study)
    indoors = hazard.submergence(rules, over_top_floor_ft, study.lethality.story_height_ft)
    flow = (0.0 if v is None else np.nan_to_num(v) for v in (at_peak.velocity_fps, at_peak.dv_ft2s))
    worst = hazard.Worst(*np.broadcast_arrays(at_peak.depth_ft, *flow))
    limited, able = hazard.person_fails(scene.settings.people, worst)
    return Dangers(
        hazard.chance_of_collapse(rules, homes.at_worst_instant.under(conditions))
        * ~homes.in_the_open,
        hazard.Submergence(*np.where(homes.in_the_open, [limited, able, able, able], indoors)),
    )


def high_share_at_home(scene: Scene, exposure: str) -> Floats:
    """For each home as studied, the chance that one who stays is in high hazard."""
    return dangers_at_home(scene).high_share(scene, exposure)


def rates_at_home(scene: Scene, exposure: str, *, limited_mobility: bool, collapse: bool) -> Floats:
    """The fatality rate of those who stay in each structure, with or without those two."""
    dangers, homes, curves = dangers_at_home(scene), scene.homes, scene.settings.fatality
    high_share = hazard.high_share_inside(
        scene.settings.buildings,
        dangers.collapse_chance * collapse,
        dangers.submergence,
        homes.limited_share[exposure] * limited_mobility,
    )
    high, low = (hazard.FatalityCurve(c).mean for c in (curves.high_hazard, curves.low_hazard))
    return scene.for_all(homes.flooded * hazard.chance_of_death(high_share, high, low))
