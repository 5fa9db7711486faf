"""The depth-velocity danger zones of Reclamation's ACER Technical Memorandum 11."""

from enum import IntEnum

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.methods.lifesim import DEPTH_TOLERANCE_FT, reaches
from fia_pipeline.methods.published import published


class Danger(IntEnum):
    """The memorandum's three zones."""

    LOW = 0
    JUDGMENT = 1
    HIGH = 2


class Chart(IntEnum):
    """What is in the water. The memorandum has a chart for each."""

    HOUSES = 0
    MOBILE_HOMES = 1
    VEHICLES = 2
    ADULTS = 3
    CHILDREN = 4


DANGER_NAMES = tuple(danger.name.lower() for danger in Danger)


def danger_zones(depth_ft: Floats, velocity_fps: Floats, charts: Ints) -> Ints:
    """Each place's zone; −1 where it is dry, or its depth or velocity is unknown.

    The limits are straight between the tabulated speeds, and belong to the judgment zone.

    >>> danger_zones(np.array([1.0, 4, 6, 0]), np.full(4, 2.0), np.zeros(4, int)).tolist()
    [0, 1, 2, -1]
    """
    table = published("danger_zones")
    zones = np.full(len(depth_ft), -1, np.int8)
    known = (depth_ft > 0) & ~np.isnan(velocity_fps)
    for chart in Chart:
        rows = np.flatnonzero(known & (charts == chart))
        limits = table["charts"][chart.name.lower()]
        speeds = table["speeds_fps"][: len(limits["low"])]
        depth, speed = depth_ft[rows], velocity_fps[rows]
        high = depth > np.interp(speed, speeds, limits["high"]) + DEPTH_TOLERANCE_FT
        off_chart = speed > speeds[-1] * (1 + 1e-6)
        judgment = reaches(depth, np.interp(speed, speeds, limits["low"]))
        zones[rows] = np.where(high | off_chart, Danger.HIGH, judgment)
    return zones
