"""Crop loss by impact area, crop and outcome."""

from collections import defaultdict

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.consequences.analysis import Analysis, Case, Column, Row, Setting
from fia_pipeline.errors import naming
from fia_pipeline.formats.damage.budgets import read_budgets
from fia_pipeline.hazard.cropland import flooded_fields
from fia_pipeline.inventory.areas import locate
from fia_pipeline.methods.crops import CropBudget, Outcome, crop_loss
from fia_pipeline.methods.published import published
from fia_pipeline.study.damage import Crops
from fia_pipeline.units import FT2_PER_ACRE

_UNKNOWN = {
    Outcome.NO_BUDGET: "have no budget. Add theirs to [crops] budgets",
    Outcome.NO_DURATION: "have no flood duration. Check the scenario's duration",
}


def _rows(setting: Setting, case: Case, crops: Crops, budgets: dict[int, CropBudget]) -> list[Row]:
    names = {int(code): name for code, name in published("cropland")["crops"].items()}
    names |= {code: budget.name for code, budget in budgets.items()}
    areas, kinds = setting.areas, len(Outcome)
    polygons = areas.polygons_in(case.flood.places.crs)
    sums: defaultdict[int, Floats] = defaultdict(lambda: np.zeros((2, (len(areas) + 1) * kinds)))
    for fields in flooded_fields(case.scenario, case.flood, crops, list(names), case.warnings):
        area, acres = locate(polygons, fields.x, fields.y)[0], fields.area_ft2 / FT2_PER_ACRE
        for code in np.unique(fields.codes).tolist():
            here = fields.codes == code
            per_acre, outcome = 0.0, Outcome.NO_BUDGET
            if crop := budgets.get(code):
                per_acre, outcome = crop_loss(  # type: ignore[assignment]
                    crop,
                    budgets.get(crop.substitute or 0),
                    flood_day=crops.flood_day,
                    duration_days=fields.duration_min[here] / 1440,
                )
            for total, values in zip(
                sums[code], (acres[here], acres[here] * per_acre), strict=True
            ):
                total += np.bincount(area[here] * kinds + outcome, values, len(total))
    rows = []
    for code, (flooded, losses) in sorted(sums.items()):
        for cell in np.flatnonzero(flooded).tolist():
            outcome = Outcome(cell % kinds)
            rows.append(
                {"scenario": case.scenario.name, "impact_area": areas.labels[cell // kinds]}
                | {"crop": names[code], "code": code, "outcome": outcome.name.lower()}
                | {"flooded_acres": float(flooded[cell])}
                | {"crop_loss": None if outcome in _UNKNOWN else float(losses[cell])}
            )
    return rows


def _totals(rows: list[Row]) -> Row:
    losses = [row["crop_loss"] for row in rows if row["crop_loss"] is not None]
    return {
        "flooded_acres": sum(row["flooded_acres"] for row in rows) + 0.0,
        "crop_loss": sum(losses) + 0.0 if losses or not rows else None,
        "left_out_acres": sum(r["flooded_acres"] for r in rows if r["crop_loss"] is None) + 0.0,
    }


def _summarise(setting: Setting, case: Case, rows: list[Row]) -> None:
    summary = case.summary["crops"] = _totals(rows)
    summary["crop_loss"] = summary["crop_loss"] or 0.0
    for key in ("crop", "impact_area", "outcome"):
        groups = defaultdict(list)
        for row in rows:
            groups[row[key]].append(row)
        summary[f"by_{key}"] = [{key: name, **_totals(group)} for name, group in groups.items()]
    by_area = {row["impact_area"]: row for row in summary["by_impact_area"]}
    columns = {
        "flooded_acres": ("crops_flooded_acres", "Crops flooded"),
        "crop_loss": ("crop_loss", "Crop loss"),
    }
    for key, (name, label) in columns.items():
        values = [by_area[area][key] if area in by_area else 0 for area in setting.areas.names]
        case.area_columns.append(Column(name, label, np.array(values, float)))
    for outcome, problem in _UNKNOWN.items():
        if lacking := [row for row in rows if row["outcome"] == outcome.name.lower()]:
            share = _totals(lacking)["flooded_acres"] / summary["flooded_acres"]
            names = ", ".join(dict.fromkeys(row["crop"] for row in lacking))
            case.warnings.append(
                f"Crop loss leaves out {share:.1%} of the flooded crops ({names}), which {problem}."
            )


def add_crop_loss(analysis: Analysis) -> None:
    """Stream the cropland against each scenario's flood."""
    setting = analysis.setting
    if (crops := setting.study.crops) is None:
        return
    budgets, table = read_budgets(crops.budgets, analysis.warnings), []
    for case in analysis.cases:
        with naming(f'Scenario "{case.scenario.name}"'):
            rows = _rows(setting, case, crops, budgets)
        _summarise(setting, case, rows)
        table += rows
    for case in analysis.cases:
        if baseline := analysis.baseline_of(case):
            own, before = case.summary["crops"], baseline.summary["crops"]
            own["incremental_crop_loss"] = own["crop_loss"] - before["crop_loss"]
    if table:
        analysis.tables["crops"] = table
