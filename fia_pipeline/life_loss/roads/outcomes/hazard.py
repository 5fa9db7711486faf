"""Who is in high hazard, among those who stay and those who are caught, and how many die."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.flood.in_water import InWater
from fia_pipeline.life_loss.roads.engine.records import Records
from fia_pipeline.methods import stability
from fia_pipeline.methods.stability import Construction
from fia_pipeline.study.roads import Buildings, People
from fia_pipeline.units import FT_PER_M


@dataclass(frozen=True)
class FatalityCurve:
    """A zone's fatality rate against its exceedance, straight between the points."""

    points: tuple[tuple[float, float], ...]

    def at(self, exceedance: Floats) -> Floats:
        """The rate that a group exceeds with this chance."""
        ranks, rates = np.array(self.points).T
        return np.asarray(np.interp(exceedance, ranks / ranks[-1], rates))

    @property
    def mean(self) -> float:
        """The area under the curve."""
        ranks, rates = np.array(self.points).T
        return float(np.diff(ranks) @ (rates[1:] + rates[:-1]) / 2 / ranks[-1])


def _chance_past(value: Floats, limit: tuple[float, ...]) -> Floats:
    """That a value passes a limit: uniform if that has two figures, and triangular if three."""
    least, width = limit[0], limit[-1] - limit[0]
    if width == 0:
        return np.asarray(value > least, float)
    if len(limit) == 2:
        return np.clip((value - least) / width, 0, 1)
    return np.asarray(stats.triang.cdf(value, (limit[1] - least) / width, least, width))


def collapse_chance(
    rules: Buildings,
    construction: Ints,
    *,
    depth_ft: Floats,
    foundation_height_ft: Floats,
    velocity_fps: Floats,
    dv_ft2s: Floats,
) -> Floats:
    """That a building fails in this water. One with no known velocity stands."""
    acting_ft2s = stability.dv_above_floor(dv_ft2s, depth_ft, foundation_height_ft)
    acting_ft2s = np.where(depth_ft > 0, np.nan_to_num(acting_ft2s), 0)
    by_rescdam = stability.collapses(
        construction,
        depth_ft=depth_ft,
        foundation_height_ft=foundation_height_ft,
        velocity_fps=velocity_fps,
        dv_ft2s=dv_ft2s,
    )
    chances = {
        Construction.MASONRY: _chance_past(acting_ft2s, rules.masonry_ft2s)
        * (velocity_fps >= rules.masonry_fps),
        Construction.ENGINEERED: _chance_past(acting_ft2s, rules.engineered_ft2s),
        Construction.ANCHORED_WOOD: acting_ft2s * velocity_fps
        > rules.anchored_wood_dv2_m3s2 * FT_PER_M**3,
    }
    return np.select([construction == kind for kind in chances], [*chances.values()], by_rescdam)


def chance_of_collapse(rules: Buildings, structures: InWater) -> Floats:
    """The same for some structures. In a scenario with no velocities, they all stand."""
    construction, velocity_fps = structures.construction, structures.velocity_fps
    if construction is None or velocity_fps is None or structures.dv_ft2s is None:
        return np.zeros(len(structures.rows))
    return collapse_chance(
        rules,
        construction,
        depth_ft=structures.depth_ft,
        foundation_height_ft=structures.foundation_height_ft,
        velocity_fps=velocity_fps,
        dv_ft2s=structures.dv_ft2s,
    )


class Submergence(NamedTuple):
    """For each structure, the chance that the water passes the limit of a person in each place."""

    limited: Floats
    top_floor: Floats
    attic: Floats
    roof: Floats


def submergence(rules: Buildings, over_top_floor_ft: Floats, story_ft: float) -> Submergence:
    """The limits of those who stay, against the depth over the top floor."""
    under_ceiling_ft = story_ft - over_top_floor_ft
    return Submergence(
        limited=_chance_past(over_top_floor_ft, rules.limited_ft),
        top_floor=1 - _chance_past(under_ceiling_ft, rules.headroom_ft),
        attic=1 - _chance_past(under_ceiling_ft + rules.attic_ft, rules.headroom_ft),
        roof=_chance_past(-under_ceiling_ft - rules.attic_ft, rules.roof_ft),
    )


def high_share_inside(
    rules: Buildings, collapse: Floats, past: Submergence, limited_share: Floats
) -> Floats:
    """Of those who stay, the share in high hazard."""
    on_top_floor = 1 - rules.share_in_attic - rules.share_on_roof
    able = on_top_floor * past.top_floor
    able = able + rules.share_in_attic * past.attic + rules.share_on_roof * past.roof
    submerged = limited_share * past.limited + (1 - limited_share) * able
    return np.asarray(collapse + (1 - collapse) * submerged)


class Worst(NamedTuple):
    """The most that some places ever see."""

    depth_ft: Floats
    speed_fps: Floats
    dv_ft2s: Floats

    def passes(self, ft: Floats | float, fps: Floats | float, ft2s: Floats | float) -> Bools:
        """Where any one of three limits is passed."""
        return (self.depth_ft > ft) | (self.speed_fps > fps) | (self.dv_ft2s > ft2s)


def person_fails(rules: People, worst: Worst) -> tuple[Floats, Floats]:
    """In open water, the chance of high hazard: for one of limited mobility, and for the able."""
    swept = worst.passes(np.inf, rules.unstable_fps, rules.unstable_ft2s)
    must_swim = worst.depth_ft > rules.unstable_ft
    return (swept | must_swim).astype(float), np.where(
        swept, 1.0, must_swim * (1 - rules.share_swimming)
    )


def high_share_outside(
    rules: People, groups: Records, worst: Worst, limited_share: Floats
) -> Floats:
    """Of caught groups, the share in high hazard: both the vehicle and the person are unstable."""
    unsheltered = worst.passes(groups["limit_ft"], groups["limit_fps"], groups["limit_ft2s"])
    limited, able = person_fails(rules, worst)
    return np.asarray(unsheltered * (limited_share * limited + (1 - limited_share) * able))


def chance_of_death(high_share: Floats, high: Floats | float, low: Floats | float) -> Floats:
    """Of people in the water, given the rates in high and in low hazard."""
    return np.asarray(high_share * high + (1 - high_share) * low)
