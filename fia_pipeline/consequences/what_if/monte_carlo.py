"""The spread of the life loss when the uncertain inputs vary, and which input moves it most."""

from dataclasses import dataclass

import numpy as np

from fia_pipeline import progress
from fia_pipeline.arrays import Floats
from fia_pipeline.consequences.analysis import Analysis, Case, Column, Row, Setting
from fia_pipeline.consequences.what_if import draws as drawing
from fia_pipeline.consequences.what_if.draws import Draws
from fia_pipeline.consequences.what_if.losses import bounds, find_losses
from fia_pipeline.errors import InputError
from fia_pipeline.methods.presets import CurveKind
from fia_pipeline.study.model import METHOD_NAMES, WEIGHTED
from fia_pipeline.study.what_if import Uncertainty

MAX_AREA_ITERATIONS = 10_000_000
UNSETTLED = 0.05
"""Ours: a standard error over this share of the mean gets a warning."""
_CURVES: tuple[CurveKind, ...] = ("diffusion", "mobilization")


@dataclass(frozen=True)
class Spread:
    """One scenario's trials."""

    totals: dict[tuple[str, str], Floats]
    """The life loss in each trial, by method and exposure."""
    swings: list[Row]
    """The weighted life loss with one input low and high, by method."""


def _trials(setting: Setting, case: Case, method: str, draws: Draws) -> dict[str, Floats]:
    """By exposure: a row for each trial, with the areas' life loss and last the whole flood's."""
    found = {}
    prefix = "" if method == "fia" else f"{method}_"
    for exposure in setting.exposures:
        losses = find_losses(setting, case, method, exposure, draws, means=True)
        found[exposure.name] = np.column_stack([losses.total, losses.total.sum(axis=1)])
        label = f"Mean life loss, {exposure.name} ({METHOD_NAMES[method]})"
        name = f"{prefix}life_loss_mean"
        case.columns.append(Column(name, label, losses.mean_by_structure, exposure=exposure.suffix))
    found[WEIGHTED] = setting.weighted(found)
    return found


def _describe(case: Case, key: tuple[str, str], name: str, trials: Floats) -> None:
    figures = np.vstack([trials.mean(axis=0), np.percentile(trials, [5, 50, 95], axis=0)])
    names = [f"{name}_{figure}" for figure in ("mean", "p05", "p50", "p95")]
    for totals, values in zip([*case.area_totals, case.totals], figures.T.tolist(), strict=True):
        totals[key].update(zip(names, values, strict=True))


def _swings(setting: Setting, case: Case, method: str, draws: Draws) -> list[Row]:
    weighted = np.zeros(draws.count)
    for exposure in setting.exposures:
        losses = find_losses(setting, case, method, exposure, draws, means=False)
        weighted += exposure.weight * losses.total.sum(axis=1)
    rows = [
        {"scenario": case.scenario.name, "method": method, "input": key}
        | {
            "life_loss_at_p05": low,
            "life_loss_at_medians": float(weighted[0]),
            "life_loss_at_p95": high,
        }
        for key, (low, high) in zip(draws.values, weighted[1:].reshape(-1, 2).tolist(), strict=True)
    ]
    return sorted(rows, key=lambda row: -np.ptp([v for v in row.values() if isinstance(v, float)]))


def _check(analysis: Analysis, settings: Uncertainty) -> None:
    setting = analysis.setting
    if settings.iterations * len(setting.areas) > MAX_AREA_ITERATIONS:
        raise InputError(
            f"{setting.study.path}: iterations times impact areas is past the limit of "
            f"{MAX_AREA_ITERATIONS:,}. Lower iterations to "
            f"{MAX_AREA_ITERATIONS // len(setting.areas):,}."
        )
    if not drawing.distributions(settings):
        analysis.warnings.append("[uncertainty] lists nothing that varies, so it shows no spread.")
    groups = {g for case in analysis.cases for r in case.responses.values() for g in r.groups}
    for kind in (kind for kind in _CURVES if getattr(settings, kind)):
        if any(bounds(setting.study, kind, getattr(group, kind)) is None for group in groups):
            analysis.warnings.append(
                f"An override's own {kind} curve has no bounds, and stays fixed."
            )


def _judge_convergence(case: Case, key: tuple[str, str], totals: Floats) -> None:
    """As for independent trials. A Latin hypercube's mean is nearly always closer than that."""
    error = float(totals.std(ddof=1) / np.sqrt(len(totals))) if len(totals) > 1 else None
    case.totals[key]["life_loss_standard_error"] = error
    if key[1] == WEIGHTED and (error is None or error > UNSETTLED * totals.mean()):
        case.warnings.append(
            f"The mean life loss by {METHOD_NAMES[key[0]]} has not settled to {UNSETTLED:.0%}. "
            "Raise [uncertainty] iterations."
        )


def add_uncertainty(analysis: Analysis) -> None:
    """Add means and percentiles to every total. All exposures and scenarios share each draw."""
    setting = analysis.setting
    if (settings := setting.study.uncertainty) is None:
        return
    _check(analysis, settings)
    draws, extremes = drawing.sample(settings), drawing.swings(settings)
    for case in analysis.cases:
        case.findings.add(Spread({}, []))
    for method in setting.study.methods:
        cases = progress.track(analysis.cases, f"Sampling {METHOD_NAMES[method]}")
        found = {case.scenario.name: _trials(setting, case, method, draws) for case in cases}
        for case in analysis.cases:
            spread, baseline = case.findings.require(Spread), analysis.baseline_of(case)
            spread.swings.extend(_swings(setting, case, method, extremes))
            for exposure, trials in found[case.scenario.name].items():
                key = method, exposure
                spread.totals[key] = trials[:, -1].copy()
                _describe(case, key, "life_loss", trials)
                _judge_convergence(case, key, trials[:, -1])
                if baseline:
                    more = trials - found[baseline.scenario.name][exposure]
                    _describe(case, key, "incremental_life_loss", more)
    if rows := [row for case in analysis.cases for row in case.findings.require(Spread).swings]:
        analysis.tables["sensitivity"] = analysis.summary["sensitivity"] = rows
