"""Damage to each structure, its contents and its vehicles."""

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints, by_label
from fia_pipeline.consequences import lifesim
from fia_pipeline.consequences.analysis import Analysis, Case, Column, Row, Setting
from fia_pipeline.consequences.damage.assets import Assets, read_assets
from fia_pipeline.consequences.shelter import Shelter
from fia_pipeline.flags import Flag
from fia_pipeline.methods.damage import COMPONENTS, percent_lost, vehicle_curve
from fia_pipeline.study.damage import Damage

NO_CURVE = Flag("no_damage_curve", "flooded, with no curve for their type, so their damage is null")
NO_VALUE = Flag("no_value", "flooded, with a value missing, so that damage is null")
_LABELS = {
    **{f"damage_{part}": f"Damage, {part}" for part in COMPONENTS},
    "damage_total": "Damage, total of those known",
    "incremental_damage_total": "Incremental damage",
}


def _percents(setting: Setting, case: Case, assets: Assets) -> dict[str, Floats]:
    """0 where dry; NaN where the depth is unknown or there is no curve."""
    depth_ft, floor_ft = case.flood.depth_ft, setting.inventory.foundation_height_ft
    percents = {part: np.where(depth_ft == 0, 0.0, np.nan) for part in COMPONENTS}
    usual = {"vehicle": vehicle_curve()}
    for number, rows in by_label(assets.type_index, np.flatnonzero(case.flood.flooded)):
        for part, curve in (usual | assets.types[number].curves).items():
            percents[part][rows] = percent_lost(
                curve, part, depth_ft=depth_ft[rows], foundation_height_ft=floor_ft[rows]
            )
    shelter = case.findings.get(Shelter)
    if setting.study.lethality.collapse and shelter and shelter.fails is not None:
        percents["structure"][shelter.fails] = percents["contents"][shelter.fails] = 100
    return percents


def _share_driven_away(setting: Setting, case: Case) -> Floats:
    """Those who reach safety in time. People who stay above the water leave their cars in it."""
    share = np.zeros(len(setting.inventory))
    for exposure in setting.exposures:
        spare_min = lifesim.warning_minutes(case, exposure) - case.journeys.minutes
        occupied = np.flatnonzero(case.flood.deep & (exposure.people > 0))
        for response, rows in case.responses[exposure.name].by_curves(occupied):
            share[rows] += exposure.weight * response.combined.at(spare_min[rows])
    return share


def _note_gaps(case: Case, assets: Assets, no_curve: Bools, left_out: float) -> None:
    unvalued = np.any([np.isnan(assets.values[part]) for part in assets.valued], axis=0)
    case.flags[NO_CURVE], case.flags[NO_VALUE] = no_curve, case.flood.flooded & unvalued
    case.flags |= {flag: rows & case.flood.flooded for flag, rows in assets.flags.items()}
    if no_curve.any():
        names = [assets.types[n].name or "(blank)" for n in np.unique(assets.type_index[no_curve])]
        case.warnings.append(
            f"The damage totals leave out a flooded value of {left_out:,.0f}, of types with no "
            f"curve: {', '.join(names[:12])}{', …' * (len(names) > 12)}. Give [damage] curves."
        )


def _damages(setting: Setting, case: Case, assets: Assets, damage: Damage) -> dict[str, Floats]:
    percents = _percents(setting, case, assets)
    if damage.evacuate_vehicles:
        percents["vehicle"] *= 1 - _share_driven_away(setting, case)
    found, left_out = {}, np.zeros(len(setting.inventory))
    no_curve = np.zeros(len(left_out), bool)
    for part, percent in percents.items():
        found[f"damage_{part}"] = np.where(percent == 0, 0.0, percent * assets.values[part] / 100)
        lacking = case.flood.flooded & np.isnan(percent) & (part in assets.valued)
        left_out += np.nan_to_num(assets.values[part]) * lacking
        no_curve |= lacking
    _note_gaps(case, assets, no_curve, float(left_out.sum()))
    parts = np.array(list(found.values()))
    found["damage_total"] = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    return found | {"value_left_out": left_out, "structures_without_curve": no_curve * 1.0}


def _grouped(known: dict[str, Floats], index: Ints, count: int) -> list[Row]:
    sums = {name: np.bincount(index, values, count).tolist() for name, values in known.items()}
    return [{name: values[n] for name, values in sums.items()} for n in range(count)]


def _add_totals(analysis: Analysis, case: Case, assets: Assets, found: dict[str, Floats]) -> None:
    areas = analysis.setting.areas
    known = {name: np.nan_to_num(values) for name, values in found.items()}
    known["structures_flooded"] = case.flood.flooded * 1.0
    whole = {name: float(values.sum()) for name, values in known.items()}
    by_area = _grouped(known, areas.index, len(areas) + 1)
    case.area_columns += [
        Column(name, label, np.array([row[name] for row in by_area[:-1]]))
        for name, label in (_LABELS | {"value_left_out": "Flooded value with no curve"}).items()
        if name in known
    ]
    groups = {
        "category": zip(
            assets.categories,
            _grouped(known, assets.category_index, len(assets.categories)),
            strict=True,
        ),
        "impact_area": zip(areas.labels, by_area if areas else (), strict=False),
    }
    case.summary["damage"] = dict(whole)
    lead = {"scenario": case.scenario.name, "category": "(all)", "impact_area": "(all)"}
    table = analysis.tables.setdefault("damage", [])
    table.append(lead | whole)
    for key, named in groups.items():
        rows = [{key: name, **row} for name, row in named if any(row.values())]
        case.summary["damage"][f"by_{key}"] = rows
        table += [lead | row for row in rows]


def add_property_damage(analysis: Analysis) -> None:
    """Add each structure's damage, and totals by category and by impact area."""
    setting = analysis.setting
    if (damage := setting.study.damage) is None:
        return
    assets = read_assets(setting, damage, analysis.warnings)
    analysis.findings.add(assets)
    found = {case.scenario.name: _damages(setting, case, assets, damage) for case in analysis.cases}
    for case in analysis.cases:
        own = found[case.scenario.name]
        if baseline := analysis.baseline_of(case):
            before = np.nan_to_num(found[baseline.scenario.name]["damage_total"])
            unknown = np.isnan(own["damage_total"]) & (before == 0)
            more = np.nan_to_num(own["damage_total"]) - before
            own["incremental_damage_total"] = np.where(unknown, np.nan, more)
        case.columns += [
            Column(name, label, own[name]) for name, label in _LABELS.items() if name in own
        ]
        _add_totals(analysis, case, assets, own)
