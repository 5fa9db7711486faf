"""One scenario at the facilities: the flood, road access, and the order of arrival."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.flags import Flags
from fia_pipeline.flood.facilities import FacilityFlood, find_facility_flood
from fia_pipeline.flood.record import Flood, too_late_min
from fia_pipeline.hydraulics.protocol import Hydraulics, Places
from fia_pipeline.inventory.facilities import Facilities
from fia_pipeline.inventory.site import Site
from fia_pipeline.life_loss.protocol import Access, Estimate
from fia_pipeline.methods.lifesim import reaches
from fia_pipeline.notices import Notice


class Situation(IntEnum):
    """What the flood does to a facility, in the order in which they are listed."""

    DEEP = 0
    DEEP_AT_UNKNOWN_TIME = 1
    SHALLOW = 2
    CUT_OFF = 3
    """Dry, but with no way out by road at some time."""
    UNKNOWN = 4
    DRY = 5


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """Arrays have a value for each facility, in the file's order."""

    facilities: Facilities
    flood: FacilityFlood
    access_lost_min: Floats | None
    """As in `Access`, and NaN where it is unknown. None if no method knows the roads."""
    flags: Flags
    """Those that are raised for at least one facility."""
    notices: list[Notice]

    @cached_property
    def situation(self) -> Ints:
        """Each one's `Situation`."""
        flood, lost_min = self.flood, self.access_lost_min
        cases = {
            Situation.DEEP: ~np.isnan(flood.arrival_min),
            Situation.DEEP_AT_UNKNOWN_TIME: flood.deep,
            Situation.SHALLOW: flood.depth_ft > 0,
            Situation.UNKNOWN: np.isnan(flood.depth_ft),
        }
        if lost_min is not None:
            cases[Situation.CUT_OFF] = lost_min < np.inf
        return np.select(list(cases.values()), list(cases), Situation.DRY).astype(np.int8)

    @cached_property
    def order(self) -> Ints:
        """By situation, then by arrival, then by the loss of access, and then the deepest first."""
        keys = [self.situation, self.flood.arrival_min, self.access_lost_min, -self.flood.depth_ft]
        return np.lexsort([key for key in reversed(keys) if key is not None])


def _for_all(access: Access, rows: Ints, count: int) -> Access:
    lost_min = np.full(count, np.nan)
    lost_min[rows] = access.lost_min
    flags = {flag: np.isin(np.arange(count), rows[own]) for flag, own in access.flags.items()}
    return Access(lost_min=lost_min, flags=flags, notices=access.notices)


def _access(
    facilities: Facilities,
    flood: FacilityFlood,
    estimates: Mapping[str, Estimate],
    threshold_ft: float,
) -> Access | None:
    """By the first method that can say. Where the depth is unknown, so is access."""
    rows = np.flatnonzero(~np.isnan(flood.middle_depth_ft))
    places = Places(flood.middle.x[rows], flood.middle.y[rows], flood.middle.crs)
    # The river under a bridge does not close it, so only the roads' own water counts for a line.
    deep = reaches(flood.middle_depth_ft, threshold_ft) & ~facilities.is_line
    limit_min = too_late_min(deep, flood.middle_arrival_min)[rows]
    for estimate in estimates.values():
        if estimate.by_road:
            access = estimate.by_road.access(estimate.prepared, places, limit_min)
            return _for_all(access, rows, len(facilities))
    return None


def assess_facilities(
    site: Site, flood: Flood, hydraulics: Hydraulics, estimates: Mapping[str, Estimate]
) -> Assessment | None:
    """None if the study has no facilities."""
    if (facilities := site.facilities) is None:
        return None
    threshold_ft = site.study.evacuation.threshold_ft
    found = find_facility_flood(facilities, flood, hydraulics, threshold_ft)
    access = _access(facilities, found, estimates, threshold_ft)
    flags = found.flags | (access.flags if access else {})
    return Assessment(
        facilities=facilities,
        flood=found,
        access_lost_min=access.lost_min if access else None,
        flags={flag: rows for flag, rows in flags.items() if rows.any()},
        notices=[*found.notices, *(access.notices if access else ())],
    )
