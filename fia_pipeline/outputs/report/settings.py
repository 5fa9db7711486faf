"""The study's settings, as lines of the report's table of assumptions."""

from datetime import datetime
from typing import Any

from fia_pipeline.consequences.analysis import Analysis, Case, Setting
from fia_pipeline.methods.published import published
from fia_pipeline.outputs.report import common
from fia_pipeline.outputs.report.blocks import Assumption
from fia_pipeline.outputs.report.common import cited, given, measure, ours
from fia_pipeline.study.warning import Travel
from fia_pipeline.units import FT2_PER_ACRE

_LETHALITY = {
    "safe_rate": "Fatality rate, safe zone",
    "compromised_rate": "Fatality rate, compromised zone",
    "chance_rate": "Fatality rate, chance zone and the caught",
    "compromised_depth_ft": "Compromised zone from, above the top floor",
    "chance_depth_ft": "Chance zone from, above the top floor",
    "story_height_ft": "Height of each further story",
}


def _published_unless_changed(setting: Setting, what: str, key: str, value: float) -> Assumption:
    text = measure(setting, value) if key.endswith("_ft") else f"{value:g}"
    unchanged = abs(value - published("lifesim")[key]) < 1e-9
    return cited(what, text, "lifesim") if unchanged else given(what, text)


def _travel(setting: Setting, travel: Travel) -> str:
    if travel.speed_fps is not None:
        return f"{common.speed(setting, travel.speed_fps)} in a straight line"
    return "" if travel.time_min is None else f"{travel.time_min:g} min for every structure"


def lifesim(setting: Setting) -> list[Assumption]:
    """What Simplified LifeSim assumes, besides the warning."""
    study, areas = setting.study, setting.areas
    lines = [given("Evacuation", _travel(setting, study.evacuation) or "By area or structure")]
    lines += [
        given(f"Evacuation in {areas.names[number]}", text)
        for number, area in areas.overrides.items()
        if (text := _travel(setting, area))
    ][: common.MOST_ROWS]
    if column := setting.inventory.columns.get("evacuation_time"):
        lines.append(given("Evacuation time of single structures", f"Column {column}"))
    islands = "Dry islands are safe"
    if acres := study.evacuation.min_safe_area_ft2 / FT2_PER_ACRE:
        lines.append(given("Smallest safe island", measure(setting, acres, "_acres", 2)))
        islands = "Small islands are not safe"
    safe = f"Any cell under the threshold or with no data. {islands}; beyond the grid is not"
    lines.append(ours("Safe ground", safe))
    lines += [
        _published_unless_changed(setting, what, key, getattr(study.lethality, key))
        for key, what in _LETHALITY.items()
    ]
    if study.lethality.collapse:
        limits = published("collapse")
        text = "; ".join(
            f"{name.replace('_', ' ')} {measure(setting, kind['dv_ft2s'], '_ft2s')}"
            for name, kind in limits["types"].items()
        )
        lines.append(cited("Collapse, at a depth times velocity of", text, "collapse"))
        text = f"Wood is {study.lethality.wood}; engineered buildings fail in mid-range"
        lines.append(ours("Collapse", text))
    else:
        lines.append(cited("Collapse", "Not modelled: buildings stand at any velocity", "lifesim"))
    if study.lethality.limited_mobility:
        facts = published("limited_mobility")
        text = (
            f"{facts['under_65']:.1%} under 65 and {facts['over_65']:.1%} over; in danger from "
            f"{measure(setting, facts['depth_ft'])} above the top floor"
        )
        lines.append(cited("People who cannot climb", text, "limited_mobility"))
        lines.append(ours("Their fatality rate", "That of the chance zone"))
    return lines


def _warnings(setting: Setting, case: Case) -> list[Assumption]:
    """Each distinct warning of a scenario, with the exposures and areas that get it."""
    whom: dict[tuple[str, str, str], list[str]] = {}
    for exposure in setting.exposures:
        responses = case.responses[exposure.name]
        for number, response in enumerate(responses.groups):
            names = zip(setting.areas.names, responses.of_area, strict=False)
            place = " and ".join(name for name, group in names if number and group == number)
            issued = f"{response.issued_min:+,.0f} min from the failure"
            facts = [("Warning issued", issued, "")]
            if response.table:
                facts = [("Warning issued", f"{issued} ({response.table})", "graham")]
            if "fia" in setting.study.methods:
                curves = {"Diffusion": response.diffusion, "Mobilization": response.mobilization}
                facts += [
                    (
                        what,
                        c.label if c.preset or c.path else _points(c.curve),
                        "warning_presets" * bool(c.preset),
                    )
                    for what, c in curves.items()
                ]
                if response.max_mobilization is not None:
                    facts.append(("Most who ever leave", f"{response.max_mobilization:.0%}", ""))
            for fact in facts:
                if not place or exposure.name not in whom.get(fact, ()):
                    whom.setdefault(fact, []).append(exposure.name + f" in {place}" * bool(place))
    lines = []
    for (what, value, source), names_of in list(whom.items())[: 2 * common.MOST_ROWS]:
        label = f"{case.scenario.name}: {what.lower()} ({', '.join(names_of)[:200]})"
        lines.append(cited(label, value, source) if source else given(label, value))
    return lines


def _points(curve: Any) -> str:
    points = [f"{s:.0%} at {t:g} min" for t, s in zip(curve.minutes, curve.shares, strict=True)]
    return ", ".join(points if len(points) <= 8 else [*points[:6], "…", points[-1]])


def _hydraulics(case: Case) -> list[Assumption]:
    scenario = case.scenario
    moment = scenario.failure_time or 0.0
    when = (
        str(moment) if isinstance(moment, datetime) else f"{moment / 60:g} h on the arrival clock"
    )
    lines = [given(f"{scenario.name}: failure", when)]
    if scenario.depth_unit:
        lines.append(given(f"{scenario.name}: unit of the grids", scenario.depth_unit))
    if isinstance(scenario.arrival, float):
        lines.append(given(f"{scenario.name}: arrival everywhere", f"{scenario.arrival:g} min"))
    if model := scenario.ras_plan or scenario.dss or scenario.hydrographs:
        lines.append(
            given(f"{scenario.name}: hydrographs", f"{model.name} {scenario.dss_plan or ''}")
        )
    if scenario.hazard_boundary:
        lines.append(given(f"{scenario.name}: hazard boundary", scenario.hazard_boundary.name))
    if scenario.probability is not None:
        lines.append(given(f"{scenario.name}: chance in a year", f"{scenario.probability:g}"))
    return lines + [ours(f"{scenario.name}: {what}", how) for what, how in case.flood.rules.items()]


def general(analysis: Analysis) -> list[Assumption]:
    """What every method assumes."""
    setting = analysis.setting
    lines = [ours("Population at risk", "Everyone in a structure whose cell has any depth")]
    for exposure in setting.exposures:
        factor = f" × {exposure.settings.factor:g}" * (exposure.settings.factor != 1)
        what = f"People, {exposure.name}"
        if exposure.columns:
            lines.append(given(what, f"({' + '.join(exposure.columns)}){factor}"))
        else:
            lines.append(cited(what, f"By type of structure{factor}", "structure_types"))
    weights = ", ".join(f"{e.name} {e.weight:.3g}" for e in setting.exposures)
    chosen = any(e.weight is not None for e in setting.study.exposures.values())
    what = "Weights of the exposures"
    lines.append(given(what, weights) if chosen else cited(what, weights, "exposures"))
    threshold_ft = setting.study.evacuation.threshold_ft
    lines.append(
        _published_unless_changed(setting, "Threshold depth", "threshold_ft", threshold_ft)
    )
    for case in common.featured(analysis, baselines=True):
        lines += _hydraulics(case) + _warnings(setting, case)
    return lines
