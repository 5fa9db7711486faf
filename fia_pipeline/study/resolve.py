"""The only code that knows which setting wins.

A later level wins: the study, the exposure, the scenario, the scenario's exposure, the impact area,
and last an alternative. Delays are the exception, since they add up.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np

from fia_pipeline.arrays import PerTrial
from fia_pipeline.errors import InputError
from fia_pipeline.methods.curves import Curve, Mixture, between_bounds
from fia_pipeline.methods.graham import TimeOfDay
from fia_pipeline.methods.lifesim import ZoneRates
from fia_pipeline.methods.presets import CurveKind, preset
from fia_pipeline.study.base import Section, by_area_number, same_name
from fia_pipeline.study.conditions import Conditions, FloorErrors
from fia_pipeline.study.curves import CurveChoice
from fia_pipeline.study.destinations import DestinationPlan
from fia_pipeline.study.issued import WarningTable
from fia_pipeline.study.model import Study
from fia_pipeline.study.registry import METHODS, Need
from fia_pipeline.study.resolved import Curves, Inputs, Response
from fia_pipeline.study.scenario import Scenario
from fia_pipeline.study.variants import Variant
from fia_pipeline.study.warning import AreaOverride, ExposureSettings
from fia_pipeline.study.what_if import ROAD_KEYS, Alternative

_S = TypeVar("_S", bound=Section)
_RULES_OUT = {"issued_min": "delay_min", "speed_fps": "time_min", "time_min": "speed_fps"}
"""A table that gains the first key loses the second."""
_CLOCK = ("issued_min", "delay_min")
_STRAIGHT_JOURNEY_KEYS = ("refuge", "speed", "time")


@dataclass(frozen=True, kw_only=True)
class _Winners:
    """The settings that win in one impact area."""

    issued: float | WarningTable
    delay_min: float
    diffusion: CurveChoice | None
    mobilization: CurveChoice | None
    own_max_mobilization: float | None
    """An override's, and not the study's."""
    speed_fps: float | None
    time_min: float | None


def _first(*values: Any) -> Any:
    return next((value for value in values if value is not None), None)


def _named(name: str, tables: Mapping[str, _S]) -> _S | None:
    return tables.get(same_name(name, tables) or "")


def _changes(alternative: Alternative) -> dict[str, Any]:
    """What an alternative types over an area's override. One for everywhere keeps their clocks."""
    keys = [key for key in AreaOverride.model_fields if alternative.areas or key not in _CLOCK]
    given = {key: value for key, value in alternative if key in keys and value is not None}
    return {_RULES_OUT[key]: None for key in given if key in _RULES_OUT} | given


def areas_served(alternative: Alternative, areas: Sequence[str]) -> list[int]:
    """The numbers of the impact areas where an alternative applies; the last stands for none."""
    named = [by_area_number({name: None}, areas, "areas") for name in alternative.areas]
    return [number for found in named for number in found] or list(range(len(areas) + 1))


def keys_left_out(alternative: Alternative, method: str) -> list[str]:
    """The alternative's keys that a method cannot take, as it has roads or has none."""
    has_roads = Need.ROADS in METHODS[method].needs
    foreign = _STRAIGHT_JOURNEY_KEYS if has_roads else ROAD_KEYS
    return [key for key in alternative.measures if key in foreign]


def _area_overrides(
    study: Study, areas: Sequence[str], alternative: Alternative | None = None
) -> dict[int, AreaOverride]:
    given = study.impact_areas.overrides if study.impact_areas else {}
    overrides = by_area_number(given, areas, "[impact_areas.overrides]")
    if alternative is not None:
        for number in areas_served(alternative, areas):
            own = overrides.get(number, AreaOverride())
            overrides[number] = own.model_copy(update=_changes(alternative))
    return overrides


def _plans(overrides: Mapping[int, AreaOverride]) -> dict[int, DestinationPlan]:
    return {number: own.send_to for number, own in overrides.items() if own.send_to}


def destinations_by_area(
    study: Study, areas: Sequence[str], alternative: Alternative | None
) -> dict[int, DestinationPlan]:
    """Where people are sent, for the impact areas whose people are sent somewhere."""
    return _plans(_area_overrides(study, areas, alternative))


def replaced_settings(study: Study, areas: Sequence[str], alternative: Alternative) -> list[str]:
    """Each area's own setting that an alternative replaces, like "speed in Canyon"."""
    served = areas_served(alternative, areas)
    return [
        f"{AreaOverride.model_fields[key].alias or key} in {areas[number]}"
        for number, own in _area_overrides(study, areas).items()
        for key in _changes(alternative)
        if number in served and getattr(own, key) is not None
    ]


def judgments_by_area(
    general: _S, own: Mapping[str, Section], areas: Sequence[str], key: str
) -> list[_S]:
    """A method's table as it applies in each impact area; last, outside them all."""
    judgments = [general] * (len(areas) + 1)
    for number, table in by_area_number(own, areas, key).items():
        judgments[number] = general.model_copy(update=table.model_dump(exclude_none=True))
    return judgments


def _winners(study: Study, scenario: Scenario, exposure: str, area: AreaOverride) -> _Winners:
    usual = _named(exposure, study.exposures) or ExposureSettings()
    here = _named(exposure, scenario.exposures) or ExposureSettings()

    def overriding(key: str) -> Any:
        return _first(*(getattr(level, key) for level in (area, here, scenario, usual)))

    # An area's or a scenario's `issued` does not cancel the exposure's `delay`: the two are added.
    # Only the scenario's time or delay for that very exposure takes the delay's place.
    delayed = usual if _first(here.issued_min, here.delay_min) is None else here
    travel = study.evacuation if _first(area.speed_fps, area.time_min) is None else area
    return _Winners(
        issued=_first(overriding("issued_min"), study.warning.issued_min),
        delay_min=(delayed.delay_min or 0) + (area.delay_min or 0),
        diffusion=overriding("diffusion") or study.warning.diffusion,
        mobilization=overriding("mobilization") or study.warning.mobilization,
        own_max_mobilization=overriding("max_mobilization"),
        speed_fps=travel.speed_fps,
        time_min=travel.time_min,
    )


def _time_of_day(study: Study, exposure: str) -> TimeOfDay:
    """Whether an exposure takes the day or the night of Graham's Table 2."""
    if (settings := _named(exposure, study.exposures)) and settings.time_of_day:
        return settings.time_of_day
    words = set(re.findall(r"[a-z]+", exposure.casefold()))
    by_day, by_night = words & {"day", "daytime"}, words & {"night", "nighttime"}
    if bool(by_day) == bool(by_night):
        raise InputError(
            f'Graham\'s Table 2 needs to know whether the exposure "{exposure}" is by day or '
            'by night. Add time_of_day = "day" or "night" to its table under [exposures].'
        )
    return "day" if by_day else "night"


def curve_bounds(study: Study, kind: CurveKind, choice: CurveChoice) -> tuple[Curve, Curve] | None:
    """The bounds between which a curve is drawn: those given for the study's, or a preset's."""
    spread, found = getattr(study.uncertainty, kind, None), []
    for side in ("lower", "upper"):
        if choice == getattr(study.warning, kind) and getattr(spread, side, None):
            found.append(getattr(spread, side).curve)
        elif choice.preset:
            found.append(preset(kind, choice.preset, side))
    return (found[0], found[1]) if len(found) == 2 else None


def _drawn(
    study: Study, kind: CurveKind, choice: CurveChoice, position: PerTrial | None
) -> Mixture:
    if position is None or (bounds := curve_bounds(study, kind, choice)) is None:
        return Mixture(((choice.curve, 1.0),))
    return between_bounds(bounds[0], choice.curve, bounds[1], position)


def _curves(
    study: Study,
    variant: Variant,
    diffusion: CurveChoice,
    mobilization: CurveChoice,
    own: float | None,
) -> Curves:
    stated = _first(own, study.warning.max_mobilization)
    most = _first(variant.max_mobilization, stated)
    if variant.max_mobilization is not None and own is not None and study.warning.mobilization:
        # A draw replaces the study's value, and scales an override of the same key.
        usual = _first(study.warning.max_mobilization, study.warning.mobilization.curve.final_share)
        most = np.minimum(most * own / usual, 1) if usual else own
    mobilized = _drawn(study, "mobilization", mobilization, variant.mobilization_position)
    if variant.mobilization_position is not None or variant.max_mobilization is not None:
        mobilized = mobilized if most is None else mobilized.scaled_to(most)
    elif most is not None:
        mobilized = Mixture(((mobilization.curve.scaled_to(most), 1.0),))
    return Curves(
        diffusion=diffusion,
        mobilization=mobilization,
        max_mobilization=stated,
        warned=_drawn(study, "diffusion", diffusion, variant.diffusion_position),
        mobilized=mobilized,
    )


def _conditions(study: Study, variant: Variant) -> tuple[Conditions, ...]:
    """One for each trial, unless they are all alike."""
    settings, floors = study.uncertainty, None
    if settings and settings.foundation_height_error and variant.draw is not None:
        floors = partial(FloorErrors, settings.foundation_height_error, settings.seed)
    columns = np.broadcast_arrays(
        _first(variant.collapse, study.lethality.collapse),
        _first(variant.limited_mobility, study.lethality.limited_mobility),
        variant.depth_error_ft,
        variant.foundation_error_ft,
        variant.more_stories,
        _first(variant.draw) if floors else 0,
    )
    return tuple(
        Conditions(
            collapse=bool(collapse),
            limited_mobility=bool(limited_mobility),
            depth_error_ft=depth_ft,
            foundation_error_ft=foundation_ft,
            floor_errors=floors(int(draw)) if floors else None,
            more_stories=int(stories),
        )
        for collapse, limited_mobility, depth_ft, foundation_ft, stories, draw in zip(
            *(column.ravel().tolist() for column in columns), strict=True
        )
    )


def resolve(
    study: Study,
    scenario: Scenario,
    exposure: str,
    variant: Variant,
    *,
    areas: Sequence[str],
    first_homes_min: Callable[[PerTrial], PerTrial],
) -> Inputs:
    """The settings in force in each impact area, for a plain run or for any what-if.

    `first_homes_min` gives, for an error in the arrivals, when the water reaches the first homes.
    """

    @cache
    def minutes(issued: float | WarningTable, *, with_error: bool = False) -> Any:
        if not isinstance(issued, WarningTable):
            return issued
        first_min = first_homes_min(variant.arrival_error_min if with_error else 0.0)
        return issued.start(_time_of_day(study, exposure)).issued_min(first_min)

    # A new `issued` replaces the study's, and moves every override along by as much.
    later_min, issued_min = variant.later_min, variant.issued_min
    if (alternative := variant.alternative) and not alternative.areas:
        later_min = later_min + (alternative.delay_min or 0)
        if alternative.issued_min is not None:
            issued_min = minutes(alternative.issued_min)
    if issued_min is not None:
        later_min = later_min + issued_min - minutes(study.warning.issued_min, with_error=True)

    curves = cache(partial(_curves, study, variant))

    def response(won: _Winners) -> Response:
        with_water_min = minutes(won.issued, with_error=True) - minutes(won.issued)
        own = won.diffusion, won.mobilization, won.own_max_mobilization
        return Response(
            stated_min=minutes(won.issued) + won.delay_min,
            later_min=later_min + with_water_min,
            table=won.issued if isinstance(won.issued, WarningTable) else None,
            curves=curves(*own) if won.diffusion and won.mobilization else None,
            speed_fps=won.speed_fps,
            time_min=won.time_min,
        )

    overrides = _area_overrides(study, areas, alternative)
    winners = partial(_winners, study, scenario, exposure)
    numbers = {winners(overrides.get(len(areas), AreaOverride())): 0}
    of_area = np.zeros(len(areas) + 1, np.int32)
    for number, override in overrides.items():
        of_area[number] = numbers.setdefault(winners(override), len(numbers))
    lethality, speed_fps = study.lethality, study.evacuation.speed_fps
    return Inputs(
        exposure=exposure,
        trials=variant.trials,
        responses=tuple(map(response, numbers)),
        of_area=of_area,
        scenario_issued_min=minutes(_first(scenario.issued_min, study.warning.issued_min)),
        arrival_error_min=variant.arrival_error_min,
        population_factor=variant.population_factor,
        speed_factor=_first(variant.speed_fps, speed_fps) / speed_fps if speed_fps else 1.0,
        zone_rates=ZoneRates(
            safe=_first(variant.safe_rate, lethality.safe_rate),
            compromised=_first(variant.compromised_rate, lethality.compromised_rate),
            chance=_first(variant.chance_rate, lethality.chance_rate),
        ),
        conditions=_conditions(study, variant),
        rate_quantile=variant.rate_quantile,
        draw=variant.draw,
        destinations=_plans(overrides),
        rerouting=variant.rerouting,
        roads_sooner_min=variant.roads_sooner_min,
        iterations=variant.iterations,
    )
