"""The result columns of a scenario's layers, by name and label."""

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.consequences.accounting import STATUS_NAMES, raised_flags
from fia_pipeline.consequences.analysis import Case, Column, Setting
from fia_pipeline.consequences.totals import weighted_people
from fia_pipeline.study.model import METHOD_NAMES, WEIGHTED
from fia_pipeline.units import FT2_PER_ACRE

_COUNT_LABELS = {
    "par": "Population at risk",
    "incremental_par": "Incremental population at risk",
    "life_loss_caught": "Life loss among the caught",
}
_MOTION_LABELS = {
    "velocity_fps": "Maximum velocity",
    "dv_ft2s": "Depth times velocity",
    "instant_dv_ft2s": "Depth times velocity at one instant",
    "peak_min": "Time of the peak after the failure (min)",
    "rise_in_5_min_ft": "Largest rise in 5 minutes",
    "duration_min": "Flood duration (min)",
}


def count_column(method: str, count: str, suffix: str) -> str:
    """The column of one of a method's counts for one exposure.

    >>> count_column("fia", "life_loss", "day"), count_column("graham", "life_loss", "day")
    ('life_loss_day', 'graham_life_loss_day')
    """
    return f"{count}_{suffix}" if method == "fia" else f"{method}_{count}_{suffix}"


def _count(method: str, count: str, exposure: str, suffix: str, values: Floats) -> Column:
    label = _COUNT_LABELS.get(count, count.replace("_", " ").capitalize())
    label += f", {exposure}" + ("" if method == "fia" else f" ({METHOD_NAMES[method]})")
    return Column(count_column(method, count, "").rstrip("_"), label, values, exposure=suffix)


def _flags_column(setting: Setting, case: Case) -> Column:
    """Each row's flags as one text. The distinct combinations are few."""
    combination = np.zeros(len(setting.inventory), np.int32)
    texts = [""]
    for flag, rows in raised_flags(setting, case).items():
        earlier, position = np.unique(combination[rows], return_inverse=True)
        combination[rows] = len(texts) + position
        texts += [f"{texts[i]},{flag.name}".lstrip(",") for i in earlier]
    return Column("flags", "Assumptions made", combination, tuple(texts))


def _place_columns(setting: Setting, case: Case) -> list[Column]:
    flood, areas = case.flood, setting.areas
    columns = [
        Column("status", "Status", flood.status, STATUS_NAMES),
        Column("depth_ft", "Maximum depth", flood.depth_ft),
        Column("arrival_min", "Arrival after the failure (min)", flood.motion.arrival_min),
        Column("evacuation_distance_ft", "Distance to safety", flood.routes.distance_ft),
        Column("evacuation_min", "Evacuation time (min)", case.journeys.minutes),
        Column(
            "stories_used", "Stories used", np.floor(setting.inventory.stories).astype(np.int16)
        ),
        Column("floor_height_ft", "Floor height used", setting.inventory.foundation_height_ft),
    ]
    if areas:
        index = np.where(areas.index < len(areas), areas.index, -1)
        columns.append(Column("impact_area", "Impact area", index, areas.names))
    for name, label in _MOTION_LABELS.items():
        if (values := getattr(flood.motion, name)) is not None:
            columns.append(Column(name, label, values))
    return columns


def structure_columns(setting: Setting, case: Case) -> list[Column]:
    """The result columns of the structures layer, after `structure_id`."""
    columns = _place_columns(setting, case) + case.columns
    if "fia" not in setting.study.methods:
        columns += [
            _count("fia", "par", e.name, e.suffix, np.where(case.flood.flooded, e.people, 0.0))
            for e in setting.exposures
        ]
    for estimate in case.estimates:
        name, suffix = estimate.exposure.name, estimate.exposure.suffix
        columns += [
            _count(estimate.method, count, name, suffix, values)
            for count, values in estimate.people.items()
        ]
    increment = ["incremental_life_loss"] * (case.scenario.baseline is not None)
    columns += [
        _count(method, count, WEIGHTED, WEIGHTED, weighted_people(case, method, count))
        for method in setting.study.methods
        for count in ("life_loss", *increment)
    ]
    return [*columns, _flags_column(setting, case)]


def area_columns(setting: Setting, case: Case) -> list[Column]:
    """The columns of the impact areas layer."""
    areas, flood = setting.areas, case.flood
    flooded = areas.totals(flood.flooded.astype(float))[:-1].astype(np.int64)
    columns = [
        Column("name", "Impact area", np.arange(len(areas)), areas.names),
        Column(
            "area_inundated_acres", "Area inundated", flood.inundated_by_area_ft2 / FT2_PER_ACRE
        ),
        Column("structures_inundated", "Structures inundated", flooded),
    ]
    suffixes = {exposure.name: exposure.suffix for exposure in setting.exposures}
    for (method, exposure), counts in case.area_totals[0].items():
        for count in counts:
            values = np.array([area[method, exposure][count] for area in case.area_totals[:-1]])
            columns.append(
                _count(method, count, exposure, suffixes.get(exposure, WEIGHTED), values)
            )
    return columns + case.area_columns
