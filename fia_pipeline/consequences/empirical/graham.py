"""Graham's procedure on a scenario's flood."""

import numpy as np

from fia_pipeline import rounding
from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.consequences.analysis import Case, Column, Setting
from fia_pipeline.consequences.empirical import inputs
from fia_pipeline.consequences.empirical.models import Model, RateClasses
from fia_pipeline.consequences.response import first_homes_min
from fia_pipeline.errors import InputError
from fia_pipeline.flags import Flag
from fia_pipeline.inventory.exposures import Exposure
from fia_pipeline.methods import graham
from fia_pipeline.methods.danger import Danger
from fia_pipeline.study.empirical import GrahamArea

SEVERITY_FROM_DEPTH = Flag("severity_from_depth", "no DV, so Graham's severity is from the depth")
LOW_DANGER = Flag("low_danger_excluded", "in the low danger zone, so left out of Graham's PAR")
BEYOND_EXTENT = Flag(
    "beyond_three_hours", "past the three-hour extent, so left out of Graham's PAR"
)
_NO_SHARE = (
    "Some structures have high severity with warning, where Graham's rate applies to those who "
    "remain. Give their share, like [graham] remaining_share = 0.1."
)


def _judgments(setting: Setting) -> list[GrahamArea]:
    """Those of each impact area; last, those for the structures in none."""
    general = setting.study.graham
    own = inputs.by_area(setting, "[graham.areas]", general.areas)
    return [
        general.model_copy(update=own[n].model_dump(exclude_none=True)) if n in own else general
        for n in range(len(setting.areas) + 1)
    ]


def own_severities(case: Case, *, use_dv: bool = True) -> Ints:
    """Each structure's severity, from its own flood."""
    motion, unknown = case.flood.motion, np.full(len(case.flood.depth_ft), np.nan)
    return graham.severity(
        case.flood.depth_ft,
        motion.dv_ft2s if use_dv and motion.dv_ft2s is not None else unknown,
        unknown if motion.rise_in_5_min_ft is None else motion.rise_in_5_min_ft,
    )


def _severities(setting: Setting, case: Case, judgments: list[GrahamArea], counted: Bools) -> Ints:
    settings, area = setting.study.graham, setting.areas.index
    severities = own_severities(case, use_dv=settings.severity_from == "dv")
    if settings.severity_from == "dv" and (dv := case.flood.motion.dv_ft2s) is not None:
        case.flags[SEVERITY_FROM_DEPTH] = counted & np.isnan(dv)
    if settings.severity_by == "area":
        severities = graham.severity_of_most(severities[counted], area[counted], len(judgments))[
            area
        ]
    stated = np.array(
        [graham.SEVERITY_NAMES.index(j.severity) if j.severity else -1 for j in judgments]
    )
    return np.where(stated[area] < 0, severities, stated[area])


def _counted(setting: Setting, case: Case) -> Bools:
    if not setting.study.graham.exclude_low_danger:
        return case.flood.flooded
    if (zones := inputs.danger_zones(setting, case)) is None:
        raise InputError(
            "[graham] exclude_low_danger needs the velocity. Add velocity and velocity_unit to "
            "the scenario."
        )
    case.flags[LOW_DANGER] = zones == Danger.LOW
    return np.asarray(case.flood.flooded & (zones != Danger.LOW))


def _people(setting: Setting, case: Case, exposure: Exposure, counted: Bools) -> Floats:
    settings = setting.study.graham
    if settings.three_hour_extent is not None:
        unattended = settings.three_hour_extent == "unattended"
        start_min = first_homes_min(case.flood, exposure) if unattended else 0.0
        beyond = counted & graham.beyond_extent(inputs.arrival_minutes(case), start_min)
        case.flags[BEYOND_EXTENT] = beyond | case.flags.get(BEYOND_EXTENT, False)
        counted = counted & ~beyond
    if left_out := exposure.people[case.flood.flooded & ~counted].sum():
        case.warnings.append(
            f"Graham's PAR leaves out {rounding.people(left_out)} flooded people ({exposure.name})."
        )
    return np.where(counted, exposure.people, 0.0) * graham.growth_factor(settings.growth)


def graham_models(setting: Setting, case: Case) -> dict[str, Model]:
    """A class for each impact area and severity; adds the columns that show the choice of rate."""
    judgments, counted = _judgments(setting), _counted(setting, case)
    severities = _severities(setting, case, judgments, counted)
    area, severity = np.divmod(np.arange(len(judgments) * 3), 3)
    rates = graham.fatality_rates(
        severity[:, None],
        np.arange(len(graham.Notice))[None, :],
        precise=np.array([j.understanding == "precise" for j in judgments])[area, None],
        remaining_share=np.array([j.remaining_share for j in judgments], float)[area, None],
    )
    if setting.study.graham.growth < 1:
        case.warnings.append("A projected fall in population does not lower Graham's PAR.")
    shown = np.where(counted, severities, -1)
    case.columns.append(
        Column("graham_severity", "Severity (Graham)", shown, graham.SEVERITY_NAMES)
    )
    models: dict[str, Model] = {}
    for exposure in setting.exposures:
        notices = np.where(counted, graham.notice(inputs.warning_minutes(case, exposure)), -1)
        label = f"Warning, {exposure.name} (Graham)"
        case.columns.append(
            Column("graham_warning", label, notices, graham.NOTICE_NAMES, exposure.suffix)
        )
        models[exposure.name] = RateClasses(
            people=_people(setting, case, exposure, counted),
            of_structure=setting.areas.index * 3 + severities,
            area=area,
            areas=len(judgments),
            rates=rates,
            steps=((graham.SOME_FROM_MIN,) * 2, (graham.ADEQUATE_OVER_MIN,) * 2),
            no_rate=_NO_SHARE,
        )
    return models
