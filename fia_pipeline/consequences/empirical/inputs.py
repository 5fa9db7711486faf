"""What the empirical methods need to know of each structure."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.consequences.analysis import Case, Column, Setting
from fia_pipeline.errors import InputError, suggest
from fia_pipeline.flags import Flag
from fia_pipeline.inventory.exposures import Exposure
from fia_pipeline.inventory.kinds import danger_charts
from fia_pipeline.methods import danger
from fia_pipeline.study.base import same_name

ARRIVAL_NEARBY = Flag(
    "arrival_nearby", "under the threshold depth, so the empirical methods use the nearest arrival"
)
NO_ARRIVAL_NEARBY = Flag(
    "no_arrival_nearby", "flooded, with no arrival nearby, so the empirical methods give no warning"
)
_T = TypeVar("_T")


def arrival_minutes(case: Case) -> Floats:
    """The arrival at each flooded structure, or near it if shallow; NaN where there is none."""
    flood, motion = case.flood, case.flood.motion
    nearby = motion.arrival_min if motion.nearby_arrival_min is None else motion.nearby_arrival_min
    return np.where(flood.deep, motion.arrival_min, np.where(flood.flooded, nearby, np.nan))


def warning_minutes(case: Case, exposure: Exposure) -> Floats:
    """Arrival less issuance. NaN means no warning, whenever it is issued."""
    return arrival_minutes(case) - case.responses[exposure.name].issued_min


def note_arrivals(case: Case) -> None:
    """Flag the borrowed arrivals, and keep them in a column."""
    minutes, shallow = arrival_minutes(case), case.flood.flooded & ~case.flood.deep
    case.flags[ARRIVAL_NEARBY] = shallow & ~np.isnan(minutes)
    case.flags[NO_ARRIVAL_NEARBY] = shallow & np.isnan(minutes)
    label = "Arrival for the empirical methods (min)"
    case.columns.append(Column("nearest_arrival_min", label, minutes))


def danger_zones(setting: Setting, case: Case) -> Ints | None:
    """ACER 11's zones, if there are velocities. A structure of unknown type is a house."""
    if (velocity_fps := case.flood.motion.velocity_fps) is None:
        return None
    charts = danger_charts(setting.inventory).clip(min=danger.Chart.HOUSES)
    return danger.danger_zones(case.flood.depth_ft, velocity_fps, charts)


def add_danger_zones(setting: Setting, case: Case) -> None:
    """Add the zones' column and counts."""
    if (zones := danger_zones(setting, case)) is not None:
        names = danger.DANGER_NAMES
        case.columns.append(Column("danger_zone", "Danger zone (ACER 11)", zones, names))
        counts = np.bincount(zones[zones >= 0], minlength=len(names)).tolist()
        case.summary["structures_by_danger"] = dict(zip(names, counts, strict=True))


def by_area(setting: Setting, key: str, given: Mapping[str, _T]) -> dict[int, _T]:
    """A table of the study that is keyed by impact areas' names, by their numbers."""
    names, found = setting.areas.names, {}
    for name, value in given.items():
        if (known := same_name(name, names)) is None:
            fix = suggest(name, names) if names else "Add [impact_areas] to the study."
            raise InputError(f'{key} names "{name}", which is not an impact area. {fix}')
        found[names.index(known)] = value
    return found
