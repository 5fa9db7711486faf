"""Increments over a baseline, and totals by scenario, impact area and exposure (step 9)."""

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.consequences.analysis import Analysis, Case, Row, Setting
from fia_pipeline.flags import Flag
from fia_pipeline.study.model import WEIGHTED

BASELINE_UNKNOWN = Flag(
    "baseline_unknown", "flooded, but off the baseline's grid, so nothing is subtracted for them"
)
ONLY_IN_BASELINE = Flag(
    "only_in_baseline", "flooded in the baseline, but off this grid, so their increment is negative"
)


def _add_increments(case: Case, baseline: Case) -> None:
    case.flags[BASELINE_UNKNOWN] = case.flood.flooded & np.isnan(baseline.flood.depth_ft)
    case.flags[ONLY_IN_BASELINE] = baseline.flood.flooded & np.isnan(case.flood.depth_ft)
    before = {(e.method, e.exposure.name): e.people for e in baseline.estimates}
    for estimate in case.estimates:
        for name in ("par", "life_loss"):
            other = before[estimate.method, estimate.exposure.name][name]
            estimate.people[f"incremental_{name}"] = estimate.people[name] - other


def weighted_people(case: Case, method: str, name: str) -> Floats:
    """One of a method's counts for each structure, weighted across the exposures."""
    parts = [e.exposure.weight * e.people[name] for e in case.estimates if e.method == method]
    return np.asarray(sum(parts))


def _with_weighted(
    setting: Setting, rows: dict[tuple[str, str], Row]
) -> dict[tuple[str, str], Row]:
    ordered: dict[tuple[str, str], Row] = {}
    for method in setting.study.methods:
        own = [(e, rows[method, e.name]) for e in setting.exposures]
        ordered |= {(method, exposure.name): row for exposure, row in own}
        ordered[method, WEIGHTED] = {
            name: sum(exposure.weight * row[name] for exposure, row in own) for name in own[0][1]
        }
    return ordered


def add_totals(analysis: Analysis) -> None:
    """Fill in every scenario's increments and totals, once all have their estimates."""
    setting, areas = analysis.setting, analysis.setting.areas
    for case in analysis.cases:
        if baseline := analysis.baseline_of(case):
            _add_increments(case, baseline)
        sums = {
            (e.method, e.exposure.name): {name: areas.totals(v) for name, v in e.people.items()}
            for e in case.estimates
        }
        case.totals = _with_weighted(
            setting,
            {key: {name: float(v.sum()) for name, v in row.items()} for key, row in sums.items()},
        )
        case.area_totals = [
            _with_weighted(
                setting,
                {key: {name: float(v[i]) for name, v in row.items()} for key, row in sums.items()},
            )
            for i in range(len(areas) + 1)
        ]
