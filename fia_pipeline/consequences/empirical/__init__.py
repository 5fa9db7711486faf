"""The empirical methods applied to a study.

Their rates apply to the people who are there before any evacuation, so none of them sees the
simulation's outcomes.
"""

import numpy as np

from fia_pipeline.consequences.analysis import Analysis, Case, Column, Estimate, Setting
from fia_pipeline.consequences.empirical.dekay import dekay_models
from fia_pipeline.consequences.empirical.graham import graham_models
from fia_pipeline.consequences.empirical.inputs import (
    add_danger_zones,
    note_arrivals,
    warning_minutes,
)
from fia_pipeline.consequences.empirical.models import Models
from fia_pipeline.consequences.empirical.rcem import rcem_models
from fia_pipeline.methods.spillway import design_flood
from fia_pipeline.study.model import METHOD_NAMES

_BUILDERS = {"graham": graham_models, "rcem": rcem_models, "dekay": dekay_models}


def add_empirical(setting: Setting, case: Case) -> None:
    """Add an estimate to a scenario for each empirical method and exposure."""
    add_danger_zones(setting, case)
    methods = [method for method in setting.study.methods if method != "fia"]
    if not methods:
        return
    note_arrivals(case)
    models = Models({method: _BUILDERS[method](setting, case) for method in methods})
    case.findings.add(models)
    for method in methods:
        for exposure in setting.exposures:
            people = models.of[method][exposure.name].at(warning_minutes(case, exposure))
            case.estimates.append(Estimate(method, exposure, people))
    for exposure in setting.exposures if "fia" not in setting.study.methods else ():
        minutes = np.where(
            case.flood.flooded, np.nan_to_num(warning_minutes(case, exposure)), np.nan
        )
        label = f"Warning time, {exposure.name} (min)"
        case.columns.append(Column("warning_min", label, minutes, exposure=exposure.suffix))


def add_spillway(analysis: Analysis) -> None:
    """Add Montana's design flood to each scenario that is not a baseline, from its totals.

    The note counts people whatever the time of day, so the worst exposure governs.
    """
    if (settings := analysis.setting.study.spillway) is None:
        return
    for case in analysis.failures:
        losses = {
            e.name: case.totals[settings.method, e.name]["life_loss"]
            for e in analysis.setting.exposures
        }
        worst = max(losses, key=lambda name: losses[name])
        flood = design_flood(losses[worst], **settings.depths_in)
        case.summary["spillway"] = {"method": settings.method, "exposure": worst, **flood.facts}
        if flood.standard == "precipitation" and flood.precipitation_in is None:
            case.warnings.append(
                f"By {METHOD_NAMES[settings.method]}, Montana's standard is a depth of "
                "precipitation. Add p5000 and pmp to [spillway] to have it worked out."
            )
