"""Mitigation alternatives, each compared with the study as it stands."""

from dataclasses import replace

import numpy as np
import shapely

from fia_pipeline.arrays import Bools, Floats
from fia_pipeline.consequences import lifesim
from fia_pipeline.consequences.analysis import Analysis, Case, Row, Setting
from fia_pipeline.consequences.empirical import inputs
from fia_pipeline.consequences.empirical.models import Models
from fia_pipeline.consequences.response import Response, Responses, find_journeys, issued_minutes
from fia_pipeline.consequences.shelter import Shelter
from fia_pipeline.errors import InputError, naming
from fia_pipeline.formats.crs import transform_geometries
from fia_pipeline.formats.vectors import Layer, read_polygons
from fia_pipeline.hazard.boundary import routes_to_edge
from fia_pipeline.hazard.ground import Ground
from fia_pipeline.hazard.record import Flood, Places
from fia_pipeline.inventory.exposures import Exposure
from fia_pipeline.study.model import WEIGHTED
from fia_pipeline.study.what_if import Alternative


def _responses(
    case: Case, exposure: Exposure, change: Alternative, areas: list[int], setting: Setting
) -> Responses:
    before = case.responses[exposure.name]
    curves = {
        key: getattr(change, key) for key in ("diffusion", "mobilization", "max_mobilization")
    }
    curves = {key: value for key, value in curves.items() if value is not None}

    def changed(response: Response) -> Response:
        issued_min = response.issued_min + (change.delay_min or 0)
        if change.issued_min is not None:
            # For the whole study it acts as a sweep does; in named areas, as their own override.
            offset_min = 0 if change.areas else response.issued_min - before.study_issued_min
            issued_min = issued_minutes(case.flood, exposure, change.issued_min) + offset_min
        return replace(response, issued_min=issued_min, **curves)

    of_area = before.of_area.copy()
    of_area[areas] += len(before.groups)
    groups = (*before.groups, *map(changed, before.groups))
    return replace(
        before, groups=groups, of_area=of_area, of_structure=of_area[setting.areas.index]
    )


def _read_refuge(change: Alternative, warnings: list[str]) -> Layer | None:
    if change.refuge is None:
        return None
    layer, crs = change.refuge_layer, change.refuge_crs
    return read_polygons(change.refuge, layer=layer, crs=crs, section="refuge_", warnings=warnings)


def _with_refuge(flood: Flood, refuge: Layer, served: Bools) -> Flood:
    layout = flood.overview.layout
    polygons = transform_geometries(refuge.geometries, refuge.crs, layout.crs)
    if not shapely.intersects(polygons, shapely.box(*layout.bounds)).any():
        raise InputError(
            f"{refuge.path} does not touch the depth grid. Check its place and its crs."
        )
    distance_ft = flood.routes.distance_ft.copy()
    if (rows := flood.deep & served).any():
        places = Places(flood.places.x[rows], flood.places.y[rows], layout.crs)
        true_to_scale = Ground(layout, refuge.path).true_to_scale
        routes, inside = routes_to_edge(polygons, places, true_to_scale=true_to_scale)
        distance_ft[rows] = np.fmin(distance_ft[rows], np.where(inside, 0, routes.distance_ft))
    return replace(flood, routes=replace(flood.routes, distance_ft=distance_ft))


def _changed_case(setting: Setting, case: Case, change: Alternative, refuge: Layer | None) -> Case:
    named = inputs.by_area(setting, "areas", dict.fromkeys(change.areas))
    areas = list(named or range(len(setting.areas) + 1))
    flood = case.flood
    if refuge is not None:
        flood = _with_refuge(flood, refuge, np.isin(setting.areas.index, areas))
    travel = dict.fromkeys(areas, change) if change.speed_fps or change.time_min is not None else {}
    with_travel = replace(setting.areas, overrides={**setting.areas.overrides, **travel})
    return replace(
        case,
        responses={e.name: _responses(case, e, change, areas, setting) for e in setting.exposures},
        journeys=find_journeys(setting.study, setting.inventory, with_travel, flood),
    )


def _counts(setting: Setting, case: Case, method: str, exposure: Exposure) -> dict[str, Floats]:
    if method == lifesim.METHOD:
        return lifesim.estimate(setting, case, exposure, case.findings.require(Shelter)).people
    model = case.findings.require(Models).of[method][exposure.name]
    return model.at(inputs.warning_minutes(case, exposure))


def _rows(setting: Setting, case: Case, changed: Case, name: str) -> list[Row]:
    rows = []
    for method in setting.study.methods:
        names = ["life_loss", "life_loss_caught"][: 1 + (method == lifesim.METHOD)]
        sums: dict[str, Floats] = {}
        for exposure in setting.exposures:
            counts = _counts(setting, changed, method, exposure)
            sums[exposure.name] = np.array([counts[key].sum() for key in names])
        sums[WEIGHTED] = setting.weighted(sums)
        for label, values in sums.items():
            before = case.totals[method, label]["life_loss"]
            rows.append(
                {"alternative": name, "scenario": case.scenario.name, "exposure": label}
                | {"method": method, "base_life_loss": before}
                | dict(zip(names, values.tolist(), strict=True))
                | {"lives_saved": round(before - float(values[0]), 9)}
            )
    return rows


def add_alternatives(analysis: Analysis) -> None:
    """Work out every alternative in every scenario, with the inputs at their point values."""
    setting, table = analysis.setting, []
    for change in setting.study.alternatives:
        with naming(f'Alternative "{change.name}"'):
            refuge = _read_refuge(change, analysis.warnings)
            rows = [
                row
                for case in analysis.cases
                for row in _rows(
                    setting, case, _changed_case(setting, case, change, refuge), change.name
                )
            ]
        if not any(row["lives_saved"] for row in rows):
            analysis.warnings.append(f'The alternative "{change.name}" changes no life loss.')
        table += rows
    if table:
        analysis.tables["alternatives"] = analysis.summary["alternatives"] = table
