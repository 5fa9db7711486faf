"""The report's parts on the empirical methods."""

import numpy as np

from fia_pipeline import rounding
from fia_pipeline.consequences.analysis import Analysis, Case, Setting
from fia_pipeline.consequences.empirical.dekay import HIGH_FORCE_SHARE, DekayRows
from fia_pipeline.consequences.empirical.rcem import DEFAULT_ADEQUATE_MIN, RcemSheets
from fia_pipeline.methods import graham
from fia_pipeline.methods.published import published
from fia_pipeline.outputs.report.blocks import Assumption, Block, Paragraph, Part, Table
from fia_pipeline.outputs.report.charts import Axis, Range, range_chart
from fia_pipeline.outputs.report.common import (
    MOST_ROWS,
    cited,
    featured,
    figure_table,
    given,
    largest,
    measure,
    minutes,
    ours,
)
from fia_pipeline.study.model import METHOD_NAMES

_HOW = {
    "fia": "Simplified LifeSim follows who is warned and who leaves, so it answers to every minute "
    "of warning; it judges shelter by depth.",
    "graham": "Graham takes a rate from past failures for each of three severities and three "
    "warning categories, so it moves in steps.",
    "rcem": "RCEM takes a range of rates from past floods by DV and two warning categories, so "
    "fast, deep water weighs heavily.",
    "dekay": "DeKay-McClelland is a regression on whole reaches, whose rate falls as the reach's "
    "population grows and falls steeply with warning.",
}
_LOSS = {
    "life_loss_low": ("Low", rounding.life_loss),
    "life_loss": ("Life loss", rounding.life_loss),
    "life_loss_high": ("High", rounding.life_loss),
}


def _comparison(analysis: Analysis) -> Part:
    methods = analysis.setting.study.methods
    blocks: list[Block] = [
        Paragraph(
            " ".join(_HOW[method] for method in methods)
            + " The empirical rates already allow for evacuation, and apply to everyone who is "
            "there before it. The estimates are alternatives, never to be added or chained."
        )
    ]
    figures = {"par": ("PAR", rounding.people), **_LOSS}
    figures["incremental_life_loss"] = ("Incremental", rounding.life_loss)
    for case in featured(analysis):
        rows = [
            {"method": METHOD_NAMES[m], "exposure": e, **r} for (m, e), r in case.totals.items()
        ]
        ranges = [
            Range(
                f"{row['method']}, {row['exposure']}",
                row.get("life_loss_low"),
                row.get("life_loss_high"),
                row["life_loss"],
                row["method"],
            )
            for row in rows
        ]
        caption = f"{case.scenario.name}: each method's estimate, and its range if it has one."
        blocks.append(range_chart(caption, ranges, x=Axis("Life loss", log=True)))
        words = {"method": "Method", "exposure": "Exposure"}
        blocks.append(figure_table(case.scenario.name, rows, words, figures))
    return Part("The methods compared", blocks if len(methods) > 1 else [])


def _graham_table(setting: Setting, case: Case) -> Table:
    columns = {column.name + column.ending: column.values for column in case.columns}
    rows = []
    for estimate in (e for e in case.estimates if e.method == "graham"):
        cell = (
            columns["graham_severity"] * 3 + columns[f"graham_warning_{estimate.exposure.suffix}"]
        )
        sums = {k: np.bincount(cell.clip(min=0), v, 9) for k, v in estimate.people.items()}
        rows += [
            {"exposure": estimate.exposure.name, "rate": sums["life_loss"][n] / sums["par"][n]}
            | {"severity": graham.SEVERITY_NAMES[n // 3], "warning": graham.NOTICE_NAMES[n % 3]}
            | {name: values[n] for name, values in sums.items()}
            for n in np.flatnonzero(sums["par"])
        ]
    words = {"exposure": "Exposure", "severity": "Severity", "warning": "Warning"}
    figures = {"par": ("PAR", rounding.people), "rate": ("Rate", "{:.3g}".format), **_LOSS}
    return figure_table(case.scenario.name, rows, words, figures)


def _graham(analysis: Analysis) -> Part:
    setting, settings = analysis.setting, analysis.setting.study.graham
    chosen = settings.model_dump(exclude_none=True, exclude={"areas"})
    lines = [cited("Graham: fatality rates and categories", "Table 7", "graham")]
    lines += [
        (given if key in settings.model_fields_set else ours)(f"Graham: {key}", str(value))
        for key, value in chosen.items()
    ]
    lines += [
        given(f"Graham in {name}", ", ".join(f"{k} {v}" for k, v in area if v is not None))
        for name, area in settings.areas.items()
    ]
    return Part("Graham", [_graham_table(setting, case) for case in featured(analysis)], lines)


def _rcem_blocks(setting: Setting, case: Case, sheets: RcemSheets) -> list[Block]:
    rows = [row for sheet in sheets.rows.values() for row in sheet]
    order = largest(np.array([row["life_loss_high"] for row in rows]))
    shown = [rows[n] | {"par": rows[n]["par"] + rows[n]["recreational_par"]} for n in sorted(order)]
    words = {"exposure": "Exposure", "reach": "Reach", "warning": "Warning", "rate_source": "Rates"}
    figures = {
        "dv": ("Mean DV", lambda dv: measure(setting, dv, "_ft2s", 0)),
        "probability": ("Prob.", "{:.2f}".format),
        "par": ("PAR", rounding.people),
        "rate_low": ("Low rate", "{:.2g}".format),
        "rate_high": ("High rate", "{:.2g}".format),
        **{key: _LOSS[key] for key in ("life_loss_low", "life_loss_high")},
    }
    caption = f"{case.scenario.name}: the {len(shown)} largest of {len(rows)} rows"
    blocks: list[Block] = [figure_table(caption, shown, words, figures)]
    if justified := [row for row in rows if row["justification"]]:
        words = {"exposure": "Exposure", "reach": "Reach", "dv_range": "DV (ft²/s)"}
        words |= {"warning": "Warning", "justification": "Justification"}
        blocks.append(figure_table("The analyst's justifications", justified, words, {}))
    return blocks


def _rcem(analysis: Analysis) -> Part:
    settings, stand_in = analysis.setting.study.rcem, published("rcem")["approximation"]
    blocks: list[Block] = [
        Paragraph(
            "Life loss is the probability of the warning category, times the population at risk, "
            "times the rate. The files <scenario>.rcem.<exposure>.csv hold every row, for editing."
        )
    ]
    for case in featured(analysis):
        if sheets := case.findings.get(RcemSheets):
            blocks += _rcem_blocks(analysis.setting, case, sheets)
    times = " to ".join(f"{t:g}" for t in settings.adequate_warning_min or [DEFAULT_ADEQUATE_MIN])
    lines = [
        cited("RCEM: method", "Tasks 1 to 10", "rcem"),
        (given if settings.adequate_warning_min else ours)(
            "RCEM: adequate warning", f"{times} min"
        ),
        Assumption("RCEM: rates marked “approximation”", "An envelope", "ours", stand_in["source"]),
        ours("RCEM: best estimate", "The middle of the range, unless the analyst gives one"),
    ]
    own = [path for path in (settings.curves, *settings.worksheets) if path]
    return Part("RCEM", blocks, lines + [given("RCEM: own rates", path.name) for path in own])


def _dekay(analysis: Analysis) -> Part:
    words = {"exposure": "Exposure", "reach": "Reach", "force": "Force"}
    figures = {"par": ("PAR", rounding.people), "warning_min": ("Warning (min)", minutes), **_LOSS}
    blocks: list[Block] = []
    for case in featured(analysis):
        if found := case.findings.get(DekayRows):
            order = largest(np.array([row["life_loss"] for row in found.rows]), 2 * MOST_ROWS)
            rows = [found.rows[n] for n in sorted(order)]
            blocks.append(figure_table(case.scenario.name, rows, words, figures))
    force = analysis.setting.study.dekay.force
    rule = f"High where {HIGH_FORCE_SHARE:.0%} of flooded structures pass low severity, unless set"
    lines = [
        cited("DeKay-McClelland: regression", "By impact area", "dekay"),
        ours("DeKay-McClelland: an area's warning time", "The mean over its people"),
        given("DeKay-McClelland: force", force) if force else ours("DeKay-McClelland: force", rule),
    ]
    return Part("DeKay-McClelland", blocks, lines)


def _spillway(analysis: Analysis) -> Part:
    blocks: list[Block] = []
    for case in analysis.cases:
        if flood := case.summary.get("spillway"):
            text = (
                f"For “{case.scenario.name}”, the spillway must pass {flood['requirement']}. The "
                f"life loss is by {METHOD_NAMES[flood['method']]}, in the worst exposure "
                f"({flood['exposure']}). {' '.join(flood['reasoning'])}"
            )
            blocks.append(Paragraph(text))
    lines = [
        cited("Inflow design flood", "By life loss", "montana_spillway"),
        ours("Life loss for the design flood", "That of the worst exposure, not incremental"),
    ]
    return Part("Montana's spillway standard", blocks, lines if blocks else [])


def _danger(analysis: Analysis) -> Part:
    rows = [
        [case.scenario.name, *(f"{count:,}" for count in counts.values())]
        for case in analysis.cases
        if (counts := case.summary.get("structures_by_danger"))
    ]
    if not rows:
        return Part("Danger zones", [])
    headers = ["Scenario", "Low", "Judgment", "High"]
    table = Table("Flooded structures by depth and velocity (ACER 11)", headers, rows)
    lines = [
        cited("Danger zones", "By depth, velocity and type of structure", "danger_zones"),
        ours("Danger chart for a structure of unknown type", "Houses"),
    ]
    return Part("Danger zones", [table], lines)


def parts(analysis: Analysis) -> list[Part]:
    """The parts that this study has results for."""
    builders = {"graham": _graham, "rcem": _rcem, "dekay": _dekay}
    own = [builders[m](analysis) for m in analysis.setting.study.methods if m in builders]
    return [_comparison(analysis), *own, _spillway(analysis), _danger(analysis)]
