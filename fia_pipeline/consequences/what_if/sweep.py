"""The value of warning: life loss against the time at which it is issued."""

import math
from dataclasses import dataclass

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.consequences.analysis import Analysis, Case, Row, Setting
from fia_pipeline.consequences.empirical.inputs import arrival_minutes
from fia_pipeline.consequences.what_if.draws import Draws
from fia_pipeline.consequences.what_if.losses import find_losses
from fia_pipeline.errors import InputError
from fia_pipeline.methods.trials import FOREVER_MIN
from fia_pipeline.study.model import WEIGHTED

SOONER_MIN = (15, 30, 60)
WHOLE_FLOOD = "(all)"
_EARLIEST_MIN = -360.0
_STEPS_MIN = (5, 10, 15, 30, 60, 120, 360, 720, 1440, 7200)
_MOST_POINTS = 120


@dataclass(frozen=True)
class Sweep:
    """Life loss by exposure: a row for each time, and a column for each area and last for all.

    The first time is the earliest warning that could be, and the last is none at all.
    """

    method: str
    later_min: Floats
    """From the warning as studied."""
    issued_min: dict[str, float]
    """That warning, by exposure, before the overrides of exposures and areas."""
    total: dict[str, Floats]
    caught: dict[str, Floats]

    def at(self, exposure: str, later_min: float) -> Floats:
        """The life loss at one of the times."""
        return np.asarray(self.total[exposure][abs(self.later_min - later_min).argmin()])

    def figures(self, exposure: str, column: int) -> Row:
        """What an earlier warning saves, with its sign, and the deaths at either extreme."""
        now, curve = self.at(exposure, 0)[column], self.total[exposure][:, column]
        saved = {f"lives_saved_{t}_min": now - self.at(exposure, -t)[column] for t in SOONER_MIN}
        ends = {"life_loss_earliest_warning": curve[0], "life_loss_no_warning": curve[-1]}
        return {name: float(v) for name, v in {"life_loss": now, **saved, **ends}.items()}


def _later_minutes(case: Case, issued_min: float) -> Floats:
    """Round times of issue, until the water has reached everyone."""
    soonest_min = min(g.issued_min for r in case.responses.values() for g in r.groups)
    last_min = float(np.nanmax(arrival_minutes(case), initial=0)) + issued_min - soonest_min
    first_min, last_min = min(_EARLIEST_MIN, issued_min - 120), max(last_min, issued_min)
    # Fine steps until a few hours after the failure, where the curve bends; then wider ones.
    times = []
    for start, end in ((first_min, min(last_min, 240)), (min(last_min, 240), last_min)):
        step = next((s for s in _STEPS_MIN if (end - start) / s <= _MOST_POINTS), end - start)
        times.append(np.arange(math.floor(start / step), math.ceil(end / step) + 1) * step)
    fixed = [0, *(-t for t in SOONER_MIN), -FOREVER_MIN, FOREVER_MIN]
    return np.unique(np.append(np.concatenate(times) - issued_min, fixed).round(6))


def _sweep(setting: Setting, case: Case) -> Sweep:
    method = "fia" if "fia" in setting.study.methods else setting.study.methods[0]
    issued = {e.name: case.responses[e.name].scenario_issued_min for e in setting.exposures}
    issued[WEIGHTED] = issued[setting.exposures[0].name]
    later = _later_minutes(case, issued[WEIGHTED])
    sweep, draws = Sweep(method, later, issued, {}, {}), Draws(len(later), {"later": later})
    for exposure in setting.exposures:
        losses = find_losses(setting, case, method, exposure, draws, means=False)
        for kept, values in ((sweep.total, losses.total), (sweep.caught, losses.caught)):
            kept[exposure.name] = np.column_stack([values, values.sum(axis=1)])
    for kept in (sweep.total, sweep.caught):
        kept[WEIGHTED] = setting.weighted(kept)
    return sweep


def _curve_rows(sweep: Sweep, lead: Row, column: int) -> list[Row]:
    exposure = lead["exposure"]
    issued = (sweep.later_min + sweep.issued_min[exposure]).round(3).tolist()
    issued[0], issued[-1] = "earliest", "never"
    total, caught = sweep.total[exposure][:, column], sweep.caught[exposure][:, column]
    figures = np.array([total, caught, total - caught, sweep.at(exposure, 0)[column] - total])
    names = ("life_loss", "life_loss_caught", "life_loss_stayed", "lives_saved")
    return [
        {**lead, "issued_min": time, **dict(zip(names, values, strict=True))}
        for time, values in zip(issued, figures.round(9).T.tolist(), strict=True)
    ]


def add_value_of_warning(analysis: Analysis) -> None:
    """Sweep each scenario: the whole flood by exposure, and each impact area weighted."""
    setting, table = analysis.setting, []
    for case in analysis.cases:
        try:
            sweep = _sweep(setting, case)
        except InputError as error:
            case.warnings.append(f"The value of warning is left out. With more warning: {error}")
            continue
        case.findings.add(sweep)
        places = [(exposure, WHOLE_FLOOD, -1) for exposure in sweep.total]
        peopled = np.flatnonzero(sweep.total[WEIGHTED][:, :-1].any(axis=0) & bool(setting.areas))
        places += [(WEIGHTED, setting.areas.labels[n], int(n)) for n in peopled]
        case.summary["value_of_warning"] = []
        for exposure, area, column in places:
            lead = {"exposure": exposure, "method": sweep.method, "impact_area": area}
            case.summary["value_of_warning"].append(lead | sweep.figures(exposure, column))
            table += _curve_rows(sweep, {"scenario": case.scenario.name, **lead}, column)
    if table:
        analysis.tables["value_of_warning"] = table
