"""The warning and the evacuation that apply to each structure, once all overrides are settled."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.hazard.record import Flood
from fia_pipeline.inventory.areas import ImpactAreas
from fia_pipeline.inventory.exposures import Exposure
from fia_pipeline.inventory.structures import Inventory
from fia_pipeline.methods.curves import Curve, combine
from fia_pipeline.methods.graham import TimeOfDay
from fia_pipeline.methods.lifesim import evacuation_minutes
from fia_pipeline.methods.rcem import TIME_TOLERANCE_MIN
from fia_pipeline.study.base import same_name
from fia_pipeline.study.curves import CurveChoice
from fia_pipeline.study.issued import WarningTable
from fia_pipeline.study.model import Study
from fia_pipeline.study.scenario import Scenario
from fia_pipeline.study.warning import AreaOverride, DelayedOverride

_NO_CURVE = CurveChoice(Curve((0.0,), (0.0,)), preset="not used")
"""In a study that leaves out Simplified LifeSim, and so needs no curves."""


@dataclass(frozen=True, kw_only=True)
class Response:
    """How one group of people is warned, and how it takes the warning."""

    issued_min: float
    diffusion: CurveChoice
    mobilization: CurveChoice
    max_mobilization: float | None
    table: WarningTable | None = None
    """The case of Graham's Table 2 that `issued_min` comes from, if any."""

    @property
    def mobilization_curve(self) -> Curve:
        """The mobilization curve, ending at `max_mobilization` where that is set."""
        curve = self.mobilization.curve
        return curve if self.max_mobilization is None else curve.scaled_to(self.max_mobilization)

    @property
    def combined(self) -> Curve:
        """The share both warned and mobilized, against minutes since issuance."""
        return combine(self.diffusion.curve, self.mobilization_curve)


@dataclass(frozen=True)
class Responses:
    """One exposure's responses in one scenario."""

    groups: tuple[Response, ...]
    """The distinct ones."""
    of_area: Ints
    """Each impact area's group; last, that of the structures in no area."""
    of_structure: Ints
    study_issued_min: float
    """What the study's own `issued` comes to, before any override. A draw or sweep replaces it."""
    scenario_issued_min: float
    """The same, or the scenario's own where it has one."""

    @property
    def issued_min(self) -> Floats:
        """When the warning is issued for each structure, in minutes from the failure."""
        return np.array([group.issued_min for group in self.groups])[self.of_structure]

    def by_curves(self, rows: Ints) -> Iterator[tuple[Response, Ints]]:
        """These structures, split by the curves that they follow, whenever they are warned."""
        kinds: dict[Response, int] = {}
        alike = (replace(group, issued_min=0.0, table=None) for group in self.groups)
        of_group = np.array([kinds.setdefault(kind, len(kinds)) for kind in alike])
        of_row = of_group[self.of_structure[rows]]
        for kind, number in kinds.items():
            if len(chosen := rows[of_row == number]):
                yield kind, chosen


@dataclass(frozen=True, kw_only=True)
class Journeys:
    """Each structure's way to safety."""

    minutes: Floats
    """0 where already safe, NaN where the depth is unknown."""
    speed_fps: Floats
    """NaN where the time is given rather than worked out from the distance."""


def time_of_day(exposure: Exposure) -> TimeOfDay:
    """Whether an exposure takes the day or the night of Graham's Table 2."""
    if exposure.settings.time_of_day is not None:
        return exposure.settings.time_of_day
    words = set(re.findall(r"[a-z]+", exposure.name.casefold()))
    by_day, by_night = words & {"day", "daytime"}, words & {"night", "nighttime"}
    if bool(by_day) == bool(by_night):
        raise InputError(
            f'Graham\'s Table 2 needs to know whether the exposure "{exposure.name}" is by day or '
            'by night. Add time_of_day = "day" or "night" to its table under [exposures].'
        )
    return "day" if by_day else "night"


def first_homes_min(flood: Flood, exposure: Exposure) -> float:
    """When the water first reaches the threshold depth at a structure with people in it.

    Water that was there before the failure tells nobody of it. Where no other reaches the
    threshold, a shallower structure counts, and failing that the failure itself.
    """
    peopled = flood.flooded & (exposure.people > 0)
    for arrival_min in (flood.motion.arrival_min, flood.motion.nearby_arrival_min):
        # The margin keeps a float32 grid in hours from landing just after the failure.
        if (
            arrival_min is not None
            and (reached := peopled & (arrival_min > TIME_TOLERANCE_MIN)).any()
        ):
            return float(arrival_min[reached].min())
    return 0.0


def issued_minutes(flood: Flood, exposure: Exposure, issued: float | WarningTable) -> float:
    """A value of `issued`, in minutes from the failure."""
    if not isinstance(issued, WarningTable):
        return issued
    return issued.start(time_of_day(exposure)).issued_min(first_homes_min(flood, exposure))


def _response(
    study: Study,
    scenario: Scenario,
    exposure: Exposure,
    area: AreaOverride | None,
    minutes: Callable[[float | WarningTable], float],
) -> Response:
    """A later setting wins: study, exposure, scenario, the scenario's exposure, impact area."""
    key = same_name(exposure.name, scenario.exposures)
    own: DelayedOverride | None = scenario.exposures[key] if key is not None else None
    levels = [study.warning, exposure.settings, scenario, own, area]

    def last(name: str) -> Any:
        values = (getattr(level, name) for level in reversed(levels) if level is not None)
        return next((value for value in values if value is not None), None)

    # A delay outlives a later `issued`, except one meant for that very exposure.
    timed = own is not None and (own.issued_min is not None or own.delay_min is not None)
    delays = (own if timed else exposure.settings, area)
    issued = last("issued_min")
    return Response(
        issued_min=minutes(issued) + sum(d.delay_min or 0 for d in delays if d is not None),
        diffusion=last("diffusion") or _NO_CURVE,
        mobilization=last("mobilization") or _NO_CURVE,
        max_mobilization=last("max_mobilization"),
        table=issued if isinstance(issued, WarningTable) else None,
    )


def find_responses(
    study: Study, scenario: Scenario, exposure: Exposure, areas: ImpactAreas, flood: Flood
) -> Responses:
    """The warning settings of every structure, for one scenario and exposure."""
    minutes = cache(partial(issued_minutes, flood, exposure))
    groups = {_response(study, scenario, exposure, None, minutes): 0}
    of_area = np.zeros(len(areas) + 1, np.int32)
    for number, override in areas.overrides.items():
        response = _response(study, scenario, exposure, override, minutes)
        of_area[number] = groups.setdefault(response, len(groups))
    general = study.warning.issued_min
    own = general if scenario.issued_min is None else scenario.issued_min
    return Responses(tuple(groups), of_area, of_area[areas.index], minutes(general), minutes(own))


def find_journeys(study: Study, inventory: Inventory, areas: ImpactAreas, flood: Flood) -> Journeys:
    """Step 3. A structure's own time wins over its area's setting, and that over the study's."""
    ways = np.empty((len(areas) + 1, 2))
    ways[:] = np.array([study.evacuation.speed_fps, study.evacuation.time_min], dtype=float)
    for number, area in areas.overrides.items():
        if area.speed_fps is not None or area.time_min is not None:
            ways[number] = np.array([area.speed_fps, area.time_min], dtype=float)
    speed_fps, time_min = ways[areas.index].T
    time_min = np.where(np.isnan(inventory.evacuation_min), time_min, inventory.evacuation_min)
    by_speed = np.isnan(time_min)
    minutes = np.where(by_speed, evacuation_minutes(flood.routes.distance_ft, speed_fps), time_min)
    minutes = np.where(flood.deep, minutes, flood.depth_ft * 0)

    stranded = flood.deep & np.isnan(minutes) & ("fia" in study.methods)
    if (unset := stranded & np.isnan(speed_fps)).any():
        raise InputError(
            f"{unset.sum():,} structures have no way to evacuate, such as "
            f'{inventory.where(int(np.argmax(unset)))}. Add [evacuation] speed = "10 mph", or '
            f'time = "20 min", to {study.path}.'
        )
    if stranded.any():
        smaller = ", or lower min_safe_area" if study.evacuation.min_safe_area_ft2 else ""
        raise InputError(
            "The depth grid has no safe cell, so there is no distance to safety. Give "
            f'[evacuation] time = "20 min", or the scenario a hazard_boundary{smaller}.'
        )
    return Journeys(minutes=minutes, speed_fps=np.where(by_speed, speed_fps, np.nan))
