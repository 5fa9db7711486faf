"""The report's parts on who is warned and who leaves, and on where the life loss falls."""

import numpy as np

from fia_pipeline import rounding
from fia_pipeline.analysis.case import Analysis, Case
from fia_pipeline.arrays import Floats
from fia_pipeline.methods.curves import Curve
from fia_pipeline.methods.lifesim import ZONE_NAMES
from fia_pipeline.outputs.report.scope import featured
from fia_pipeline.page import figures
from fia_pipeline.page.blocks import Block, Figure, Paragraph, Part, TextTable
from fia_pipeline.page.charts import Axis, Plot, bar_chart, palette, xy_chart
from fia_pipeline.page.charts.axes import round_step
from fia_pipeline.page.figures import figure_table, largest
from fia_pipeline.study.model import WEIGHTED
from fia_pipeline.study.registry import METHODS, Need, needing
from fia_pipeline.study.resolved import Curves

_OUTCOMES = {"cleared": "Cleared", "caught": "Caught evacuating", "not_mobilized": "Not mobilized"}
_FIGURES = {
    "par": ("PAR", rounding.people),
    **{key: (label, rounding.people) for key, label in _OUTCOMES.items()},
    "life_loss_caught": ("Deaths, caught", rounding.life_loss),
    "life_loss_stayed": ("Deaths, stayed", rounding.life_loss),
    "life_loss": ("Life loss", rounding.life_loss),
    "incremental_life_loss": ("Incr.", rounding.life_loss_difference),
}


def _curve_chart(case: Case, curves: Curves, minutes: Floats, people: Floats) -> Figure:
    low, high = np.quantile(minutes, [0.01, 0.99], weights=people, method="inverted_cdf")
    low, high = min(low, 0), max(high, 120)
    step = round_step((high - low) / 20)
    edges = np.arange(np.floor(low / step), np.floor(high / step) + 2) * step
    shares = np.histogram(minutes.clip(low, high), edges, weights=people)[0] / people.sum()
    t = np.linspace(0, edges[-1], 241)
    series = [
        Plot(
            "Share of the people with this warning time", edges, shares, "bars", colour=palette.GREY
        ),
        Plot("Warned", t, curves.warned.at(t), "dashed", colour=palette.BLUE),
        Plot(
            "Mobilized, from when warned",
            t,
            curves.mobilized.at(t),
            "dotted",
            colour=palette.GREEN,
        ),
        Plot("Both", t, curves.departed.at(t), colour=palette.VERMILION),
    ]
    caption = (
        f"{case.scenario.name}: diffusion {curves.diffusion.label}; mobilization "
        f"{curves.mobilization.label}. The bars are the people at the threshold depth who follow "
        f"these curves ({rounding.people(people.sum())}, weighted); the end bars hold any beyond."
    )
    x = Axis("Minutes from the issue of the warning")
    return xy_chart(caption, series, x=x, y=Axis("Share of people", percent=True), height=200)


def _curve_charts(case: Case) -> list[Figure]:
    """One for each of the three pairs of curves that most people follow."""
    site, deep = case.site, np.flatnonzero(case.flood.deep)
    pools: dict[tuple[Curve, Curve], tuple[Curves, list[Floats]]] = {}
    for exposure in site.exposures:
        inputs = case.inputs[exposure.name]
        minutes = np.nan_to_num(inputs.warning_min(case.flood.arrival_min, site.areas.index))
        for curves, rows in inputs.by_curves(site.areas.index, deep):
            _, pool = pools.setdefault(curves.plain(), (curves, []))
            pool.append(np.array([minutes[rows], exposure.people[rows] * exposure.weight]))
    joined = [(curves, *_thinned(np.hstack(pool))) for curves, pool in pools.values()]
    joined.sort(key=lambda item: -item[2].sum())
    return [_curve_chart(case, *item) for item in joined[:3] if item[2].sum() > 0]


def _thinned(pool: Floats) -> tuple[Floats, Floats]:
    """Pooled by the whole minute, which is finer than any bar."""
    minutes, people = pool
    whole = np.floor(minutes.clip(-1e5, 1e5)).astype(int)
    pooled = np.bincount(whole - whole.min(), people)
    return np.arange(len(pooled)) + float(whole.min()), np.asarray(pooled, float)


def _outcomes(analysis: Analysis) -> list[Block]:
    def name(method: str) -> str:
        several = len(needing(Need.CURVES, analysis.site.study.methods)) > 1
        return f" ({METHODS[method].title})" if several or METHODS[method].prefixed else ""

    rows = [
        {"scenario": case.scenario.name + name(method), "exposure": exposure, **row}
        | {"life_loss_stayed": row["life_loss"] - row["life_loss_caught"]}
        for case in featured(analysis, baselines=True)
        for (method, exposure), row in case.totals.items()
        if "caught" in row
    ]
    charted = [row for row in rows if row["exposure"] != WEIGHTED][: figures.MOST_ROWS]
    methods, caption = analysis.site.study.methods, "The population at risk when the water arrives."
    if by_zones := needing(Need.SHELTER, methods):
        caption += (
            f" By {METHODS[by_zones[0]].title}, cleared includes those whom the water does not "
            "reach indoors, and all who are in less than the threshold depth."
        )
    if any(estimate.by_road for estimate in analysis.cases[0].estimates.values()):
        caption += " On the roads, cleared means having reached a destination."
    chart = bar_chart(
        caption,
        [f"{row['scenario']}, {row['exposure']}" for row in charted],
        {label: [row[key] for row in charted] for key, label in _OUTCOMES.items()},
        x=Axis("People"),
        figure=rounding.people,
        colours=[palette.SKY, palette.VERMILION, palette.INK],
    )
    words = {"scenario": "Scenario", "exposure": "Exposure"}
    return [chart, figure_table("People and deaths by outcome", rows, words, _FIGURES)]


def _by_area(case: Case) -> list[Block]:
    method, names = case.site.study.methods[0], case.site.areas.labels
    totals = [area[method, WEIGHTED] for area in case.area_totals]
    order = largest(np.array([row["life_loss"] + 1e-12 * row["par"] for row in totals]))
    if not len(order):
        return []
    caught = np.array([totals[n].get("life_loss_caught", 0) for n in order])
    loss = np.array([totals[n]["life_loss"] for n in order])
    stacks = {"Stayed": loss - caught, "Caught evacuating": caught}
    chart = bar_chart(
        f"{case.scenario.name}: life loss by {METHODS[method].title}, weighted across the "
        f"exposures, in up to {figures.MOST_ROWS} areas. impact_areas.csv has every area.",
        [names[n] for n in order],
        stacks if caught.any() else {"Life loss": loss},
        x=Axis("Life loss"),
        colours=[palette.INK, palette.VERMILION] if caught.any() else (),
    )
    rows = [
        {"area": names[n], "exposure": exposure, **row}
        for n in order
        for (used, exposure), row in case.area_totals[n].items()
        if used == method and exposure != WEIGHTED
    ]
    words = {"area": "Impact area", "exposure": "Exposure"}
    return [chart, figure_table(case.scenario.name, rows, words, _FIGURES)]


def _worst_structures(case: Case) -> Block:
    site, method, flood = case.site, case.site.study.methods[0], case.flood
    loss, par = (case.weighted(method, name) for name in ("life_loss", "par"))
    if not len(rows := largest(loss, 15)):
        return Paragraph(f"{case.scenario.name}: no structure has any life loss.")
    zone = flood.shelter.zone(flood.deep, collapse=site.study.lethality.collapse)
    names, units = [*site.areas.names, ""], site.study.units
    columns = {
        "Structure": [str(name)[:60] for name in site.inventory.ids.take(rows).to_pylist()],
        "Impact area": [names[area] for area in site.areas.index[rows]],
        "Zone": [ZONE_NAMES[own] for own in zone[rows]],
        "Depth": [figures.measure(units, feet) for feet in flood.depth_ft[rows]],
        "Arrival (min)": [figures.minutes(minutes) for minutes in flood.arrival_min[rows]],
        "To safety": [figures.measure(units, d, digits=0) for d in flood.routes.distance_ft[rows]],
        "PAR": [rounding.people(people) for people in par[rows]],
        "Life loss": [rounding.life_loss(deaths) for deaths in loss[rows]],
    }
    words = ["Structure", "Impact area", "Zone"]
    if case.estimates[method].by_road:  # neither has any part in its result
        del columns["Zone"], columns["To safety"]
        words.remove("Zone")
    caption = (
        f"{case.scenario.name}: {loss[rows].sum() / loss.sum():.0%} of the weighted life loss is "
        f"in {rounding.counted(len(rows), 'structure')}"
    )
    cells = list(zip(*columns.values(), strict=True))
    return TextTable(caption, list(columns), cells, range(len(words)))


def evacuation(analysis: Analysis) -> list[Part]:
    """Who is warned and who leaves, if any of the study's methods follows that."""
    if not needing(Need.CURVES, analysis.site.study.methods):
        return []
    charts: list[Block] = [chart for case in featured(analysis) for chart in _curve_charts(case)]
    intro = Paragraph(
        "Each person's mobilization starts on being warned, so the share who have left is the "
        "convolution of the two curves. Read it at a structure's warning time: the arrival of "
        "the threshold depth, less the issue of the warning."
    )
    return [
        Part("Warning and mobilization", [intro, *charts] if charts else []),
        Part("Where the people end up", _outcomes(analysis)),
    ]


def places(analysis: Analysis) -> list[Part]:
    """The impact areas and the structures with the most life loss."""
    cases = featured(analysis)
    areas = [block for case in cases for block in _by_area(case)] if analysis.site.areas else []
    worst = [_worst_structures(case) for case in cases]
    check = Paragraph("Check these on the ground first. “fia explain” shows each one's arithmetic.")
    return [Part("Impact areas", areas), Part("Structures that contribute most", [check, *worst])]
