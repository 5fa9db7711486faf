"""RCEM on a scenario's flood: impact areas are its reaches, each divided into DV ranges."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.consequences.analysis import Case, Row, Setting
from fia_pipeline.consequences.empirical import inputs
from fia_pipeline.consequences.empirical.models import Model, RateClasses, ramp
from fia_pipeline.consequences.empirical.rcem_edits import Edits
from fia_pipeline.errors import InputError
from fia_pipeline.flags import Flag
from fia_pipeline.inventory.exposures import Exposure
from fia_pipeline.inventory.kinds import danger_charts, outdoors
from fia_pipeline.methods import rcem
from fia_pipeline.methods.danger import Chart
from fia_pipeline.methods.ranges import Range
from fia_pipeline.worksheets import rcem_rates
from fia_pipeline.worksheets.sheet import as_rows

DEFAULT_ADEQUATE_MIN = 60.0
"""Ours, after Graham's boundary. RCEM fixes no time."""
DV_ASSUMED = Flag("dv_assumed", "no DV, so RCEM uses their depth times the median velocity")
_EDGES = rcem.DV_RANGE_EDGES_FT2S
_RANGES = (*(f"{a:g} to {b:g}" for a, b in pairwise((0, *_EDGES))), f"over {_EDGES[-1]:g}")


@dataclass(frozen=True)
class RcemSheets:
    """Each exposure's worksheet, by the exposure's name."""

    rows: dict[str, list[Row]]


def _dv_ft2s(case: Case) -> Floats:
    flood, dv = case.flood, case.flood.motion.dv_ft2s
    if dv is None:
        raise InputError(
            "RCEM needs DV. Add velocity and velocity_unit, or dv, or a ras_plan with 2D "
            'velocities to the scenario; or remove "rcem" from methods.'
        )
    lacking = case.flags[DV_ASSUMED] = flood.flooded & np.isnan(dv)
    if lacking.sum() > flood.flooded.sum() / 2:
        raise InputError(
            f"{lacking.sum():,} of the {flood.flooded.sum():,} flooded structures have no velocity "
            "or DV, which RCEM needs. Export that map from the same plan as the depth."
        )
    known = flood.flooded & ~lacking
    typical_fps = np.median(dv[known] / flood.depth_ft[known]) if lacking.any() else 0.0
    return np.nan_to_num(np.where(lacking, flood.depth_ft * typical_fps, dv))


def _step(setting: Setting, case: Case) -> tuple[float, float]:
    if (times := setting.study.rcem.adequate_warning_min) is None:
        times = (DEFAULT_ADEQUATE_MIN,)
        case.warnings.append(
            f"RCEM fixes no time for an adequate warning, and {times[0]:g} min was assumed. Set "
            "[rcem] adequate_warning to make that judgment."
        )
    margin = rcem.TIME_TOLERANCE_MIN * (times[0] == times[-1])
    return times[0] - margin, times[-1] - margin


def _cautions(case: Case, rates: rcem.Rates, rapid: Bools, exposed: Bools) -> None:
    """Each array has a value for each row of the worksheet."""
    unjudged = rates.source != rcem.RateSource.ANALYST
    found = {
        rcem_rates.APPROXIMATED: rates.source == rcem.RateSource.APPROXIMATION,
        rcem_rates.OFF_CURVE: rates.off_curve,
        rcem_rates.RAPID_RISE: rapid & unjudged,
        rcem_rates.VULNERABLE: exposed & unjudged,
    }
    case.warnings += [f"In RCEM's worksheet, {text}" for text, rows in found.items() if rows.any()]


class _Reaches:
    """What the exposures' worksheets share."""

    def __init__(self, setting: Setting, case: Case) -> None:
        self.setting, self.case = setting, case
        self.dv, self.step = _dv_ft2s(case), _step(setting, case)
        self.charts = danger_charts(setting.inventory)
        self.curves = rcem_rates.read_charts(setting.study.rcem.curves, case.warnings)
        self.edits = Edits(setting, case)
        rise_ft = case.flood.motion.rise_in_5_min_ft
        self.rise_ft = self.dv * np.nan if rise_ft is None else rise_ft
        self.place: Ints = setting.areas.index * len(_RANGES) + rcem.dv_range(self.dv)

    def work(self, exposure: Exposure) -> tuple[Model, list[Row]]:
        """Tasks 4 to 8. Each class has two rows: little or no warning, and then adequate."""
        people = np.where(self.case.flood.flooded, exposure.people, 0.0)
        rows = np.flatnonzero(people)
        places, inverse = np.unique(self.place[rows], return_inverse=True)

        def total(values: Floats | Bools | float) -> Floats:
            return np.bincount(inverse, (people * values)[rows], len(places)).repeat(2) * 1.0

        par, adequate = total(1.0), np.tile([False, True], len(places))
        chance = total(ramp(inputs.warning_minutes(self.case, exposure), *self.step)) / par
        computed, dv = np.where(adequate, chance, 1 - chance).clip(0, 1), total(self.dv) / par
        area, dv_range = np.divmod(places.repeat(2), len(_RANGES))
        labels = {
            "scenario": np.full(len(par), self.case.scenario.name, object),
            "exposure": np.full(len(par), exposure.name, object),
            "reach": np.array(self.setting.areas.labels, object)[area],
            "dv_range": np.array(_RANGES, object)[dv_range],
            "warning": np.array(rcem.WARNING_NAMES, object)[adequate * 1],
        }
        given, stated, justification = self.edits.of(labels)
        rates = rcem.pick_rates(dv, dv, adequate, given=given, curves=self.curves)
        probability = np.where(np.isnan(stated), computed, stated)
        rise_ft = np.full(len(places), np.nan)
        np.fmax.at(rise_ft, inverse, self.rise_ft[rows])
        exposed, recreational = total(self.charts > Chart.HOUSES) > 0, total(outdoors(self.charts))
        _cautions(self.case, rates, rcem.rises_rapidly(rise_ft.repeat(2)), exposed)
        sheet = {
            **labels,
            **{"dv": dv, "probability": probability},
            **{"par": (par - recreational).clip(min=0), "recreational_par": recreational},
            **rcem_rates.rate_columns(rates, given),
            **rcem.life_loss(probability, par, rates.range).named("life_loss"),
            "shelter": np.select([recreational > 0, exposed], ["campground", "mobile home"], ""),
            "rise_in_5_min_ft": rise_ft.repeat(2),
            "computed_probability": computed,
            "justification": justification,
        }
        of_structure = np.zeros(len(people), np.intp)
        of_structure[rows] = inverse
        model = RateClasses(
            people=people,
            of_structure=of_structure,
            area=area[::2],
            areas=len(self.setting.areas) + 1,
            rates=Range(*(_class_rates(end, stated) for end in rates.range)),
            steps=(self.step,),
        )
        return model, as_rows(sheet)


def _class_rates(rates: Floats, stated: Floats) -> Floats:
    """Where the analyst states the probabilities, the rate no longer follows the warning time."""
    pairs, stated = rates.reshape(-1, 2), stated.reshape(-1, 2)
    pairs = np.where(np.isnan(stated), pairs, (pairs * stated).sum(axis=1, keepdims=True))
    return pairs if len(pairs) else np.zeros((1, 2))


def rcem_models(setting: Setting, case: Case) -> dict[str, Model]:
    """A model and a worksheet for each exposure."""
    reaches = _Reaches(setting, case)
    worked = {exposure.name: reaches.work(exposure) for exposure in setting.exposures}
    reaches.edits.warn_of_unused()
    case.findings.add(RcemSheets({name: rows for name, (_, rows) in worked.items()}))
    for exposure in setting.exposures:
        if rows := worked[exposure.name][1]:
            case.tables[f"{case.file_stem}.rcem.{exposure.suffix}"] = rows
    return {name: model for name, (model, _) in worked.items()}
