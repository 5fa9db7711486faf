"""Totals as rows of plain values, in the study's units."""

from typing import Any

from fia_pipeline.consequences.analysis import Case, Row, Setting
from fia_pipeline.inventory.areas import NO_AREA
from fia_pipeline.units import FT2_PER_ACRE, output_unit


def in_units(value: Any, system: str) -> Any:
    """Convert each number whose key ends in a US unit, at any depth of lists and tables.

    >>> in_units([{"depth_ft": 10.0, "par": 3}], "si")
    [{'depth_m': 3.048, 'par': 3}]
    """
    if isinstance(value, list):
        return [in_units(item, system) for item in value]
    if not isinstance(value, dict):
        return value
    converted = {}
    for key, item in value.items():
        unit = output_unit(key, system)
        if unit.label and (item is None or isinstance(item, int | float)):
            converted[unit.name] = None if item is None else item * unit.factor
        else:
            converted[key] = in_units(item, system)
    return converted


def scenario_extent(case: Case) -> Row:
    """How much a scenario floods."""
    return {
        "structures_inundated": int(case.flood.flooded.sum()),
        "area_inundated_acres": case.flood.inundated_ft2 / FT2_PER_ACRE,
    }


def _rows(totals: dict[tuple[str, str], Row], lead: Row) -> list[Row]:
    return [
        {**lead, "exposure": exposure, "method": method, "par": 0, "life_loss": 0} | row
        for (method, exposure), row in totals.items()
    ]


def result_rows(case: Case) -> list[Row]:
    """A scenario's totals, for each exposure and method."""
    return _rows(case.totals, {"scenario": case.scenario.name})


def area_rows(setting: Setting, case: Case) -> list[Row]:
    """The same for each impact area, and for the people at risk outside them all if any."""
    if not setting.areas:
        return []
    rows = []
    for name, totals in zip((*setting.areas.names, NO_AREA), case.area_totals, strict=True):
        if name != NO_AREA or any(any(row.values()) for row in totals.values()):
            rows += _rows(totals, {"scenario": case.scenario.name, "impact_area": name})
    return rows
