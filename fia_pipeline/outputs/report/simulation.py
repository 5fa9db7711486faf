"""The report's parts on Simplified LifeSim, and on where the life loss falls."""

import numpy as np

from fia_pipeline import rounding
from fia_pipeline.arrays import Floats
from fia_pipeline.consequences.analysis import Analysis, Case, Setting
from fia_pipeline.consequences.lifesim import warning_minutes
from fia_pipeline.consequences.response import Response
from fia_pipeline.consequences.shelter import Shelter
from fia_pipeline.consequences.totals import weighted_people
from fia_pipeline.methods.lifesim import Zone
from fia_pipeline.outputs.report import common, settings
from fia_pipeline.outputs.report.blocks import Block, Chart, Paragraph, Part, Table
from fia_pipeline.outputs.report.charts import Axis, Series, bar_chart, palette, xy_chart
from fia_pipeline.outputs.report.charts.axes import round_step
from fia_pipeline.outputs.report.common import featured, figure_table, largest
from fia_pipeline.study.model import METHOD_NAMES, WEIGHTED

_OUTCOMES = {"cleared": "Cleared", "caught": "Caught evacuating", "not_mobilized": "Not mobilized"}
_FIGURES = {
    "par": ("PAR", rounding.people),
    **{key: (label, rounding.people) for key, label in _OUTCOMES.items()},
    "life_loss_caught": ("Deaths, caught", rounding.life_loss),
    "life_loss_stayed": ("Deaths, stayed", rounding.life_loss),
    "life_loss": ("Life loss", rounding.life_loss),
    "incremental_life_loss": ("Incr.", rounding.life_loss),
}


def _curve_chart(case: Case, response: Response, minutes: Floats, people: Floats) -> Chart:
    low, high = np.quantile(minutes, [0.01, 0.99], weights=people, method="inverted_cdf")
    low, high = min(low, 0), max(high, 120)
    step = round_step((high - low) / 20)
    edges = np.arange(np.floor(low / step), np.floor(high / step) + 2) * step
    shares = np.histogram(minutes.clip(low, high), edges, weights=people)[0] / people.sum()
    t = np.linspace(0, edges[-1], 241)
    series = [
        Series(
            "Share of the people with this warning time", edges, shares, "bars", colour=palette.GREY
        ),
        Series("Warned", t, response.diffusion.curve.at(t), "dashed", colour=palette.BLUE),
        Series(
            "Mobilized, from when warned",
            t,
            response.mobilization_curve.at(t),
            "dotted",
            colour=palette.GREEN,
        ),
        Series("Both", t, response.combined.at(t), colour=palette.VERMILION),
    ]
    caption = (
        f"{case.scenario.name}: diffusion {response.diffusion.label}; mobilization "
        f"{response.mobilization.label}. The bars are the {rounding.people(people.sum())} people "
        "(weighted) at the threshold depth who follow these curves; the end bars hold any beyond."
    )
    x = Axis("Minutes from the issue of the warning")
    return xy_chart(caption, series, x=x, y=Axis("Share of people", percent=True), height=200)


def _curve_charts(setting: Setting, case: Case) -> list[Chart]:
    """One for each of the three pairs of curves that most people follow."""
    pools: dict[Response, list[Floats]] = {}
    for exposure in setting.exposures:
        responses, minutes = case.responses[exposure.name], warning_minutes(case, exposure)
        for response, rows in responses.by_curves(np.flatnonzero(case.flood.deep)):
            people = exposure.people[rows] * exposure.weight
            pools.setdefault(response, []).append(np.array([minutes[rows], people]))
    joined = [(response, *_thinned(np.hstack(pool))) for response, pool in pools.items()]
    joined.sort(key=lambda item: -item[2].sum())
    return [_curve_chart(case, *item) for item in joined[:3] if item[2].sum() > 0]


def _thinned(pool: Floats) -> tuple[Floats, Floats]:
    """Pooled by the whole minute, which is finer than any bar."""
    minutes, people = pool
    whole = np.floor(minutes.clip(-1e5, 1e5)).astype(int)
    pooled = np.bincount(whole - whole.min(), people)
    return np.arange(len(pooled)) + whole.min() + 0.0, np.asarray(pooled, float)


def _outcomes(analysis: Analysis) -> list[Block]:
    rows = [
        {"scenario": case.scenario.name, "exposure": exposure, **row}
        | {"life_loss_stayed": row["life_loss"] - row["life_loss_caught"]}
        for case in featured(analysis, baselines=True)
        for (method, exposure), row in case.totals.items()
        if method == "fia"
    ]
    charted = [row for row in rows if row["exposure"] != WEIGHTED][: common.MOST_ROWS]
    chart = bar_chart(
        "The population at risk when the water arrives. Cleared includes those whom the water "
        "does not reach indoors, and all who are in less than the threshold depth.",
        [f"{row['scenario']}, {row['exposure']}" for row in charted],
        {label: [row[key] for row in charted] for key, label in _OUTCOMES.items()},
        x=Axis("People"),
        figure=rounding.people,
        colours=[palette.SKY, palette.VERMILION, palette.INK],
    )
    words = {"scenario": "Scenario", "exposure": "Exposure"}
    zones = [
        [case.scenario.name, *(f"{n:,}" for n in case.summary["structures_by_zone"].values())]
        for case in featured(analysis, baselines=True)
    ]
    headers = ["Scenario", "No zone", "Safe", "Compromised", "Chance"]
    return [
        chart,
        figure_table("People and deaths by outcome", rows, words, _FIGURES),
        Table("Flooded structures by the lethality zone of those who stay", headers, zones),
    ]


def _by_area(setting: Setting, case: Case) -> list[Block]:
    method, names = setting.study.methods[0], setting.areas.labels
    totals = [area[method, WEIGHTED] for area in case.area_totals]
    order = largest(np.array([row["life_loss"] + 1e-12 * row["par"] for row in totals]))
    if not len(order):
        return []
    caught = np.array([totals[n].get("life_loss_caught", 0) for n in order])
    loss = np.array([totals[n]["life_loss"] for n in order])
    stacks = {"Stayed": loss - caught, "Caught evacuating": caught}
    chart = bar_chart(
        f"{case.scenario.name}: life loss by {METHOD_NAMES[method]}, weighted across the "
        f"exposures, in up to {common.MOST_ROWS} areas. impact_areas.csv has every area.",
        [names[n] for n in order],
        stacks if method == "fia" else {"Life loss": loss},
        x=Axis("Life loss"),
        colours=[palette.INK, palette.VERMILION] if method == "fia" else (),
    )
    rows = [
        {"area": names[n], "exposure": exposure, **row}
        for n in order
        for (used, exposure), row in case.area_totals[n].items()
        if used == method and exposure != WEIGHTED
    ]
    words = {"area": "Impact area", "exposure": "Exposure"}
    return [chart, figure_table(case.scenario.name, rows, words, _FIGURES)]


def _worst_structures(setting: Setting, case: Case) -> Block:
    method, flood = setting.study.methods[0], case.flood
    loss, par = (weighted_people(case, method, name) for name in ("life_loss", "par"))
    if not len(rows := largest(loss, 15)):
        return Paragraph(f"{case.scenario.name}: no structure has any life loss.")
    shelter, names = case.findings.get(Shelter), [*setting.areas.names, ""]
    cells = [
        [
            str(name)[:60],
            names[setting.areas.index[row]],
            Zone(shelter.zone[row]).name.lower() if shelter else "",
            common.measure(setting, flood.depth_ft[row]),
            common.minutes(flood.motion.arrival_min[row]),
            common.measure(setting, flood.routes.distance_ft[row], digits=0),
            rounding.people(par[row]),
            rounding.life_loss(loss[row]),
        ]
        for row, name in zip(rows, setting.inventory.ids.take(rows).to_pylist(), strict=True)
    ]
    caption = (
        f"{case.scenario.name}: these {len(rows)} hold {loss[rows].sum() / loss.sum():.0%} of the "
        "weighted life loss"
    )
    headers = ["Structure", "Impact area", "Zone", "Depth", "Arrival (min)", "To safety"]
    return Table(caption, [*headers, "PAR", "Life loss"], cells, (0, 1, 2))


def parts(analysis: Analysis) -> list[Part]:
    """The parts that this study has results for."""
    setting, cases = analysis.setting, featured(analysis)
    found = []
    if "fia" in setting.study.methods:
        charts: list[Block] = [chart for case in cases for chart in _curve_charts(setting, case)]
        intro = Paragraph(
            "Each person's mobilization starts on being warned, so the share who have left is the "
            "convolution of the two curves. Read it at a structure's warning time: the arrival of "
            "the threshold depth, less the issue of the warning."
        )
        found.append(Part("Warning and mobilization", [intro, *charts] if charts else []))
        found.append(
            Part("Where the people end up", _outcomes(analysis), settings.lifesim(setting))
        )
    if setting.areas:
        found.append(Part("Impact areas", [b for case in cases for b in _by_area(setting, case)]))
    worst = [_worst_structures(setting, case) for case in cases]
    check = Paragraph("Check these on the ground first. “fia explain” shows each one's arithmetic.")
    return [*found, Part("Structures that contribute most", [check, *worst])]
