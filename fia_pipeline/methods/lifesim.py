"""Simplified LifeSim, the life-loss method of USACE's HEC-FIA. Step numbers are the paper's."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.methods.curves import Curve

DEPTH_TOLERANCE_FT = 1e-4
"""Ours: a depth this close below a threshold reaches it, so float32 metres agree with feet."""


class Zone(IntEnum):
    """The lethality zone of those who stay in a structure."""

    NONE = 0
    SAFE = 1
    COMPROMISED = 2
    CHANCE = 3


@dataclass(frozen=True, kw_only=True)
class Outcomes:
    """The shares of each structure's people in the three evacuation outcomes. They add up to 1."""

    cleared: Floats
    caught: Floats
    not_mobilized: Floats


def reaches(depth_ft: Floats, threshold_ft: float | Floats) -> Bools:
    """Where the water is at or over a threshold. An unknown depth reaches none."""
    return depth_ft >= threshold_ft - DEPTH_TOLERANCE_FT


def evacuation_minutes(distance_ft: Floats, speed_fps: float | Floats) -> Floats:
    """Step 3: the straight-line distance to safety at the nominal speed."""
    return distance_ft / speed_fps / 60


def evacuation_outcomes(
    combined: Curve, *, warning_min: Floats, evacuation_min: Floats, zone: Ints
) -> Outcomes:
    """Step 5: who is out before the water comes, who is on the way, and who has not left.

    Those who stay where the water is below the floor have no zone, and count as cleared.
    """
    left = combined.at(warning_min)
    out = combined.at(warning_min - evacuation_min)
    stayed = 1 - left
    dry_inside = zone == Zone.NONE
    return Outcomes(
        cleared=out + np.where(dry_inside, stayed, 0),
        caught=left - out,
        not_mobilized=np.where(dry_inside, 0, stayed),
    )


def lethality_zones(
    depth_ft: Floats,
    *,
    foundation_height_ft: Floats,
    stories: Floats,
    threshold_ft: float,
    compromised_depth_ft: float,
    chance_depth_ft: float,
    story_height_ft: float,
) -> Ints:
    """Step 6: the zone of those who stay, who are taken to climb to the attic or the roof."""
    top_floor_ft = foundation_height_ft + story_height_ft * (np.floor(stories) - 1)
    wet_inside = reaches(depth_ft, threshold_ft) & reaches(depth_ft, foundation_height_ft)
    return np.select(
        [
            ~wet_inside,
            reaches(depth_ft, top_floor_ft + chance_depth_ft),
            reaches(depth_ft, top_floor_ft + compromised_depth_ft),
        ],
        [Zone.NONE, Zone.CHANCE, Zone.COMPROMISED],
        Zone.SAFE,
    ).astype(np.int8)


def zone_rates(zone: Ints, *, safe: float, compromised: float, chance: float) -> Floats:
    """The fatality rate of those who stay in each structure."""
    return np.array([0.0, safe, compromised, chance])[zone]


def fatality_rates(
    outcomes: Outcomes, *, stay_rate: Floats, chance_rate: float
) -> tuple[Floats, Floats]:
    """Step 7: the shares of a structure's people who die caught outside, and who die inside.

    The caught are in the chance zone. Step 8 multiplies by the people, and step 9 adds up.
    """
    return outcomes.caught * chance_rate, outcomes.not_mobilized * stay_rate
