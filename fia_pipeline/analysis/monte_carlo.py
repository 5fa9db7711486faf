"""The spread of the life loss when the uncertain inputs vary, and which input moves it most."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypedDict, get_args

import numpy as np

from fia_pipeline import progress
from fia_pipeline.analysis import draws
from fia_pipeline.analysis.ranges import percentiles
from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError
from fia_pipeline.findings import Column, Findings
from fia_pipeline.inventory.areas import with_whole
from fia_pipeline.inventory.site import Site
from fia_pipeline.life_loss.protocol import Estimate
from fia_pipeline.life_loss.running import run_trials
from fia_pipeline.methods.presets import CurveKind
from fia_pipeline.methods.ranges import standard_error
from fia_pipeline.notices import Notices
from fia_pipeline.study.model import WEIGHTED
from fia_pipeline.study.registry import column_stem
from fia_pipeline.study.resolve import curve_bounds
from fia_pipeline.study.what_if import Uncertainty

MAX_AREA_ITERATIONS = 10_000_000
UNSETTLED = 0.05
"""Ours: a standard error over this share of the mean gets a notice."""


class SwingRow(TypedDict):
    """The weighted life loss with one input low and high, and the rest at their medians."""

    scenario: str
    method: str
    input: str
    life_loss_at_p05: float
    life_loss_at_medians: float
    life_loss_at_p95: float


@dataclass(frozen=True)
class Spread:
    """One scenario's trials."""

    trials: dict[tuple[str, str], Floats]
    """By method and exposure: a row for each trial, with a column for each area and last all."""
    swings: list[SwingRow]

    def statistics(
        self, method: str, exposure: str, baseline: "Spread | None"
    ) -> dict[str, Floats]:
        """The mean and the percentiles, in each area and last in the whole flood."""
        samples, found = {"life_loss": self.trials[method, exposure]}, dict[str, Floats]()
        if baseline is not None:
            samples["incremental_life_loss"] = (
                samples["life_loss"] - baseline.trials[method, exposure]
            )
        for name, values in samples.items():
            found |= {f"{name}_mean": values.mean(axis=0), **percentiles(name, values)}
        return found

    def standard_error(self, method: str, exposure: str) -> float | None:
        """As for independent trials. A Latin hypercube's mean is nearly always closer than that."""
        return standard_error(self.trials[method, exposure][:, -1])


def _swings(plain: Estimate, settings: Uncertainty) -> list[SwingRow]:
    site, variant = plain.site, draws.swings(settings)
    totals = {e.name: run_trials(plain, e, variant).life_loss.sum(axis=1) for e in site.exposures}
    weighted = site.weighted(totals)
    median, ends = float(weighted[0]), weighted[1:].reshape(-1, 2).tolist()
    widest_first = sorted(
        zip(draws.distributions(settings), ends, strict=True),
        key=lambda item: -np.ptp([median, *item[1]]),
    )
    return [
        SwingRow(
            scenario=plain.flood.scenario.name,
            method=plain.name,
            input=key,
            life_loss_at_p05=low,
            life_loss_at_medians=median,
            life_loss_at_p95=high,
        )
        for key, (low, high) in widest_first
    ]


def _check(plain: Estimate, settings: Uncertainty, notices: Notices) -> None:
    site = plain.site
    if settings.iterations * len(site.areas) > MAX_AREA_ITERATIONS:
        raise InputError(
            f"{site.study.path}: iterations times impact areas is past the limit of "
            f"{MAX_AREA_ITERATIONS:,}. Lower iterations to "
            f"{MAX_AREA_ITERATIONS // len(site.areas):,}."
        )
    if not draws.distributions(settings):
        notices.note(
            "nothing_varies", "[uncertainty] lists nothing that varies, so it shows no spread."
        )
    if settings.depth_error:
        notices.note(
            "depth_error_at_structures",
            "depth_error changes the depth at flooded structures, and on any wet roads. The "
            "flood's extent, its arrival times and the distances to safety stay as they are.",
        )
    in_use = [r.curves for inputs in plain.inputs.values() for r in inputs.responses if r.curves]
    for kind in (kind for kind in get_args(CurveKind) if getattr(settings, kind)):
        if any(curve_bounds(site.study, kind, getattr(curves, kind)) is None for curves in in_use):
            notices.note(
                "curve_stays_fixed",
                f"An override's own {kind} curve has no bounds, and stays fixed.",
            )


def find_spread(site: Site, estimates: Mapping[str, Estimate]) -> tuple[Spread | None, Findings]:
    """One scenario's trials. The seed gives every scenario, method and exposure the same draws."""
    if (settings := site.study.uncertainty) is None:
        return None, Findings()
    notices, columns, swings = Notices(), [], []
    trials: dict[tuple[str, str], Floats] = {}
    _check(next(iter(estimates.values())), settings, notices)
    variant = draws.drawn_trials(settings)
    for name in progress.track(list(estimates), "Sampling"):
        plain, found = estimates[name], {}
        for exposure in site.exposures:
            results = run_trials(plain, exposure, variant, means=True)
            found[exposure.name] = with_whole(results.life_loss)
            stem, label = (
                column_stem(name, "life_loss_mean"),
                f"Mean life loss, {exposure.name} ({plain.title})",
            )
            columns.append(Column(stem, label, results.mean_by_structure, exposure=exposure.suffix))
        found[WEIGHTED] = site.weighted(found)
        trials |= {(name, exposure): values for exposure, values in found.items()}
        swings += _swings(plain, settings)
    spread = Spread(trials, swings)
    for name, plain in estimates.items():
        error = spread.standard_error(name, WEIGHTED)
        if error is None or error > UNSETTLED * trials[name, WEIGHTED][:, -1].mean():
            notices.note(
                "mean_unsettled",
                f"The mean life loss by {plain.title} has not settled to {UNSETTLED:.0%}. "
                "Raise [uncertainty] iterations.",
            )
    return spread, Findings(columns=columns, notices=notices)
