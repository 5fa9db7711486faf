"""The report's part on road evacuation: how fast people get out, and what holds them up."""

from collections.abc import Sequence

import numpy as np

from fia_pipeline import rounding
from fia_pipeline.arrays import Floats
from fia_pipeline.findings import Findings, Layer
from fia_pipeline.life_loss.protocol import Estimate
from fia_pipeline.life_loss.roads.output import doubts
from fia_pipeline.life_loss.roads.output.report_assumptions import assumptions
from fia_pipeline.life_loss.roads.output.report_leave_or_stay import leave_or_stay_blocks
from fia_pipeline.life_loss.roads.output.report_map import jam_map
from fia_pipeline.life_loss.roads.planning.bottlenecks import (
    LEAST_JAM_MIN,
    Bottleneck,
    worst_bottlenecks,
)
from fia_pipeline.methods.ranges import standard_error
from fia_pipeline.page import figures
from fia_pipeline.page.blocks import Block, Figure, Heading, Paragraph, Part, TextTable
from fia_pipeline.page.charts import Axis, Mark, Plot, palette, xy_chart

_MOST_BOTTLENECKS = 8
_MOST_EXPOSURES = 4
_INTRODUCTION = (
    "Road evacuation, after LifeSim 2, follows each group of people along the roads, through the "
    "queues and the moving water, and judges them where the water finds them. It follows the "
    "published rules, but has not been compared with LifeSim's own results. Figures are means "
    "over the iterations, and times are from the failure."
)


def _layer(estimate: Estimate, name: str) -> Layer:
    return next(layer for layer in estimate.findings.layers if layer.name == name)


def _progress(estimate: Estimate, exposure: str) -> dict[str, Floats]:
    """The columns of evacuation.csv, for one exposure."""
    tables = (table for table in estimate.findings.tables if table.name == "evacuation")
    rows = [row for table in tables for row in table.rows if row["exposure"] == exposure]
    keys = ("minutes", "departed", "cleared", "caught")
    return {key: np.array([row[key] for row in rows], float) for key in keys}


def _minute_of_share(minutes: Floats, so_far: Floats, share: float) -> float:
    """The first minute by which a rising count has come to this share of its last value."""
    if not so_far.any():
        return np.nan
    return float(minutes[np.argmax(so_far >= share * so_far[-1])])


def _range(estimate: Estimate) -> TextTable:
    rows = []
    for exposure, result in estimate.results.items():
        if result.iterations is None:
            continue
        deaths = result.iterations.life_loss.sum(axis=1)
        spread = [estimate.total(exposure), *np.percentile(deaths, [5, 50, 95])]
        # The mean does not use the drawn deaths, so its error lacks their noise.
        error = standard_error(result.iterations.at_mean_rates)
        error_text = "unknown" if error is None else rounding.life_loss(error)
        rows.append([exposure, f"{len(deaths):,}", *map(rounding.life_loss, spread), error_text])
    caption = (
        "Life loss from one iteration to the next, with the warning and the flood as given: only "
        "who leaves when, and who survives, is left to chance"
    )
    headers = ["Exposure", "Iterations", "Mean", "5th percentile", "Median", "95th percentile"]
    scenario = estimate.flood.scenario.name
    return TextTable(caption, [*headers, "Standard error"], rows, percentiles_of=scenario)


def _clearance_times(estimate: Estimate) -> TextTable:
    rows = []
    for exposure in estimate.results:
        so_far = _progress(estimate, exposure)
        minutes, cleared = so_far["minutes"], so_far["cleared"]
        people = (so_far[key].max(initial=0) for key in ("departed", "cleared", "caught"))
        times = (_minute_of_share(minutes, cleared, share) for share in (0.5, 0.9, 0.99))
        rows.append([exposure, *map(rounding.people, people), *map(figures.minutes, times)])
    caption = "People who set out, and the minute by which a share of those who arrive have done so"
    return TextTable(
        caption, ["Exposure", "Set out", "Arrive", "Caught", "50%", "90%", "99%"], rows
    )


def _clearance_curve(estimate: Estimate, exposure: str) -> Figure:
    so_far = _progress(estimate, exposure)
    minutes, ended = so_far["minutes"], so_far["cleared"] + so_far["caught"]
    # A few stragglers can take hours more, which would squeeze the rest into a corner.
    shown = ~(minutes > _minute_of_share(minutes, ended, 0.995) + 5)
    shown &= minutes >= minutes[np.argmax(so_far["departed"] > 0)] - 1
    series = [
        Plot("Set out", minutes[shown], so_far["departed"][shown], "dashed", colour=palette.INK),
        Plot(
            "Reached a destination", minutes[shown], so_far["cleared"][shown], colour=palette.BLUE
        ),
        Plot("Caught", minutes[shown], so_far["caught"][shown], colour=palette.VERMILION),
    ]
    people = estimate.site.exposure(exposure).people
    arrivals_min = estimate.flood.arrival_min[(people > 0) & (estimate.flood.arrival_min > 0)]
    marks = []
    if len(arrivals_min) and arrivals_min.min() <= minutes[shown].max():
        marks.append(Mark(float(arrivals_min.min()), "Water cuts off the first people"))
    par = rounding.people(estimate.results[exposure].counts["par"].sum())
    caption = (
        f"{estimate.flood.scenario.name}, {exposure}: the people so far, of {par}. Those who have "
        "set out, and have neither arrived nor been caught, are on the road."
    )
    x, y = Axis("Minutes from the failure", zero=False), Axis("People")
    return xy_chart(caption, series, x=x, y=y, marks=marks, height=190)


def _bottlenecks(estimate: Estimate, exposure: str, worst: Sequence[Bottleneck]) -> Block:
    if not worst:
        return Paragraph(f"No road is jammed for as long as {LEAST_JAM_MIN:g} min ({exposure}).")
    roads, suffix = _layer(estimate, "roads"), estimate.site.exposure(exposure).suffix
    rows = [
        [
            f"B{rank}",
            f"{roads.column('name').text(b.road)[:60] or 'Unnamed'} ({b.road})",
            rounding.people(roads.column(f"vehicles_{suffix}").values[b.road]),
            figures.minutes(b.longest_jam_min),
            figures.measure(estimate.site.study.units, b.length_ft, digits=0),
            figures.minutes(roads.column("closed_min").values[b.road]) or "never",
            rounding.people(b.caught),
            rounding.life_loss(b.life_loss),
        ]
        for rank, b in enumerate(worst, 1)
    ]
    caption = (
        f"The worst bottlenecks, {exposure}. Each is the head of a run of jammed road. The "
        "length and the people caught are those of the whole run, with its side streets"
    )
    headers = ["", "Road (number)", "Vehicles", "Jammed (min)", "Length", "Closes (min)"]
    return TextTable(caption, [*headers, "Caught", "Life loss"], rows, (0, 1))


def _loads(estimate: Estimate, exposure: str) -> Block:
    exits, suffix = _layer(estimate, "destinations"), estimate.site.exposure(exposure).suffix
    people = exits.column(f"people_{suffix}").values.astype(float)
    if not len(busiest := figures.largest(people)):
        return Paragraph(f"Nobody reaches a destination ({exposure}).", "caution")
    capacity = exits.column("capacity").values
    times = [exits.column(f"{n}_min_{suffix}").values for n in ("first", "median", "last")]
    rows = [
        [
            exits.column("name").text(row)[:60] or f"Destination {row}",
            rounding.people(people[row]),
            f"{people[row] / people.sum():.0%}",
            "no limit" if np.isnan(capacity[row]) else rounding.people(capacity[row]),
            *(figures.minutes(minutes[row]) for minutes in times),
        ]
        for row in busiest
    ]
    caption = f"Who arrives where, {exposure}"
    if len(busiest) < len(people):
        caption += f": the busiest {len(busiest)} of {len(people):,} destinations"
    headers = ["Destination", "People", "Share", "Capacity"]
    return TextTable(caption, [*headers, "First (min)", "Median (min)", "Last (min)"], rows)


def _scenario(estimate: Estimate) -> list[Block]:
    blocks: list[Block] = [Heading(estimate.flood.scenario.name)]
    blocks += [_range(estimate), _clearance_times(estimate)]
    for exposure in list(estimate.results)[:_MOST_EXPOSURES]:
        if _progress(estimate, exposure)["departed"].any():
            blocks.append(_clearance_curve(estimate, exposure))
    exposure = max(estimate.results, key=estimate.total)
    if len(estimate.results) > 1:
        text = (
            f"The map and the tables below are for “{exposure}”, the exposure with the most life "
            "loss. The GeoPackage has every exposure."
        )
        blocks.append(Paragraph(text))
    roads, exits = _layer(estimate, "roads"), _layer(estimate, "destinations")
    worst = worst_bottlenecks(roads, estimate.site.exposure(exposure).suffix, _MOST_BOTTLENECKS)
    return [
        *blocks,
        jam_map(estimate, exposure, roads, exits, worst),
        _bottlenecks(estimate, exposure, worst),
        _loads(estimate, exposure),
        *doubts.doubt_blocks(_layer(estimate, doubts.LAYER)),
    ]


def report_parts(estimates: Sequence[Estimate]) -> list[Part]:
    """The part for the scenarios that the report shows."""
    blocks = [block for estimate in estimates for block in _scenario(estimate)]
    study = estimates[0].site.study
    lines = assumptions(study.roads, study.units) if study.roads else []
    return [Part("Road evacuation", [Paragraph(_INTRODUCTION), *blocks], lines)]


def alternative_blocks(estimate: Estimate, findings: Findings) -> list[Block]:
    """An alternative's leave-or-stay map, which is the only column that one can add."""
    roads = _layer(estimate, "roads")
    return [b for advice in findings.columns for b in leave_or_stay_blocks(estimate, roads, advice)]
