"""DeKay and McClelland's regression on each impact area of a scenario."""

from dataclasses import dataclass

import numpy as np

from fia_pipeline.arrays import Bools, Floats
from fia_pipeline.consequences.analysis import Case, Row, Setting
from fia_pipeline.consequences.empirical import inputs
from fia_pipeline.consequences.empirical.graham import own_severities
from fia_pipeline.consequences.empirical.models import Model, Trials
from fia_pipeline.inventory.areas import ImpactAreas
from fia_pipeline.methods import dekay
from fia_pipeline.methods.graham import Severity

HIGH_FORCE_SHARE = 0.2
"""Ours: the force is high where this share of the flooded structures is past low severity."""


@dataclass(frozen=True)
class Regression:
    """An area's life loss is shared among its structures by their people, only for the map."""

    people: Floats
    areas: ImpactAreas
    high_force: Bools

    def _mean(self, values: Floats) -> Floats:
        par = self.areas.totals(self.people)
        return self.areas.totals(self.people * values) / np.where(par > 0, par, 1)

    def warning_min(self, warning_min: Floats) -> Floats:
        """Ours: an area's warning time is the mean over its people."""
        return self._mean(np.nan_to_num(warning_min))

    def at(self, warning_min: Floats) -> dict[str, Floats]:
        """Each structure's PAR and share of the life loss."""
        once = Trials(shift_min=np.zeros(1), factor=np.ones(1), quantile=None)
        return {"par": self.people, "life_loss": self.over(warning_min, once)[1]}

    def over(self, warning_min: Floats, trials: Trials) -> tuple[Floats, Floats]:
        """The regression has no range of rates to draw from."""
        par, moving = self.areas.totals(self.people), self._mean(~np.isnan(warning_min) * 1.0)
        minutes = self.warning_min(warning_min) - trials.shift_min[:, None] * moving
        totals = dekay.life_loss(par * trials.factor[:, None], minutes, self.high_force)
        rates = totals.mean(axis=0) / np.where(par > 0, par, 1)
        return totals, rates[self.areas.index] * self.people


@dataclass(frozen=True)
class DekayRows:
    """What the regression was given and gave, for each exposure and area with people."""

    rows: list[Row]


def _forces(setting: Setting, case: Case) -> Bools:
    settings, areas, flooded = setting.study.dekay, setting.areas, case.flood.flooded
    own = inputs.by_area(setting, "[dekay.areas]", settings.areas)
    stated = np.array(
        [
            (own[n].force if n in own else None) or settings.force or ""
            for n in range(len(areas) + 1)
        ]
    )
    severe, wet = (
        areas.totals(rows * 1.0)
        for rows in (flooded & (own_severities(case) > Severity.LOW), flooded)
    )
    if ((stated == "") & (wet > 0)).any():
        case.warnings.append(
            f"DeKay-McClelland's force was taken as high where {HIGH_FORCE_SHARE:.0%} of the "
            "flooded structures pass Graham's low severity. Set [dekay] force to judge it."
        )
    return np.where(stated == "", severe >= HIGH_FORCE_SHARE * wet - 1e-9, stated == "high")


def dekay_models(setting: Setting, case: Case) -> dict[str, Model]:
    """One regression for each exposure."""
    high_force, models, rows = _forces(setting, case), {}, []
    if not setting.areas:
        case.warnings.append(
            "DeKay-McClelland takes the whole flood as one reach, with one warning time. Add "
            "[impact_areas] to divide it."
        )
    for exposure in setting.exposures:
        model = Regression(
            np.where(case.flood.flooded, exposure.people, 0), setting.areas, high_force
        )
        models[exposure.name] = model
        par = setting.areas.totals(model.people)
        minutes = model.warning_min(inputs.warning_minutes(case, exposure))
        loss = dekay.life_loss(par, minutes, high_force)
        rows += [
            {"exposure": exposure.name, "reach": setting.areas.labels[n], "par": par[n]}
            | {"warning_min": minutes[n], "force": "high" if high_force[n] else "low"}
            | {"life_loss": loss[n]}
            for n in np.flatnonzero(par)
        ]
    case.findings.add(DekayRows(rows))
    return dict(models)
