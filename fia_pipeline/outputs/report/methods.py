"""The report's parts on the methods: each one's own, and all of them side by side."""

from collections.abc import Iterable

from fia_pipeline import rounding
from fia_pipeline.analysis.case import Analysis, Case
from fia_pipeline.findings import Row
from fia_pipeline.outputs.caveat_words import signed
from fia_pipeline.outputs.report import range_notes
from fia_pipeline.outputs.report.scope import featured
from fia_pipeline.page.blocks import Block, Paragraph, Part, TextTable
from fia_pipeline.page.charts import Axis, Interval, range_chart
from fia_pipeline.page.figures import LOSS_RANGE, cited, figure_table, ours
from fia_pipeline.study.model import WEIGHTED
from fia_pipeline.study.registry import METHODS, Need, needing


def _interval(row: Row) -> Interval:
    """A method's published range; or else, without [uncertainty], that of its own iterations."""
    low, high = row.get("life_loss_low"), row.get("life_loss_high")
    if low is None and "life_loss_mean" not in row:
        low, high = row.get("life_loss_p05"), row.get("life_loss_p95")
    label = f"{row['method']}, {row['exposure']}"
    return Interval(label, low, high, row["life_loss"], row["method"])


def _why_simulations_differ(case: Case) -> list[Block]:
    """Life loss is people times a rate, so these figures show which of the two makes the gap."""
    rows = []
    for (method, exposure), total in case.totals.items():
        if exposure == WEIGHTED and "caught" in total:
            row = {"method": METHODS[method].title, **total}
            row["life_loss_stayed"] = total["life_loss"] - total["life_loss_caught"]
            for group, people in (("caught", total["caught"]), ("stayed", total["not_mobilized"])):
                row[f"rate_{group}"] = row[f"life_loss_{group}"] / people if people else None
            rows.append(row)
    if len(rows) < 2:
        return []
    figures = {
        "caught": ("Caught", rounding.people),
        "rate_caught": ("Share who die", "{:.1%}".format),
        "life_loss_caught": ("Deaths", rounding.life_loss),
        "not_mobilized": ("Not mobilized", rounding.people),
        "rate_stayed": ("Share who die", "{:.1%}".format),
        "life_loss_stayed": ("Deaths", rounding.life_loss),
    }
    caption = f"{case.scenario.name}: where the simulations differ, weighted across the exposures"
    return [figure_table(caption, rows, {"method": "Method"}, figures)]


def _steps_between(case: Case) -> list[Block]:
    """From Simplified LifeSim's figure to that by road, one difference at a time."""
    if not (steps := case.findings.summary.get("between_methods")):
        return []
    (method,) = needing(Need.STRAIGHT_JOURNEYS)
    so_far = case.totals[method, WEIGHTED]["life_loss"]
    rows = [[METHODS[method].title, "", rounding.life_loss(so_far)]]
    for step in steps:
        so_far = max(so_far + step["life_loss"], 0)
        rows.append([step["label"], signed(step["life_loss"]), rounding.life_loss(so_far)])
    caption = (
        f"{case.scenario.name}: from Simplified LifeSim to road evacuation, weighted across the "
        "exposures. Each step takes one more thing as road evacuation has it, so the last line is "
        "that method's figure. In another order, the steps would differ in size"
    )
    return [TextTable(caption, ["Step", "Change", "Life loss so far"], rows)]


def _comparison(analysis: Analysis) -> Part:
    estimates = analysis.cases[0].estimates
    blocks: list[Block] = [
        Paragraph(
            " ".join(estimate.method.summary for estimate in estimates.values())
            + " The empirical rates already allow for evacuation, and apply to everyone who is "
            "there before it. The estimates are alternatives, never to be added or chained."
        )
    ]
    figures = {"par": ("PAR", rounding.people), **LOSS_RANGE}
    figures["incremental_life_loss"] = ("Incremental", rounding.life_loss_difference)
    for case in featured(analysis):
        rows = [
            {"method": METHODS[m].title, "exposure": e, **r} for (m, e), r in case.totals.items()
        ]
        ranges = [_interval(row) for row in rows]
        caption = f"{case.scenario.name}: each method's estimate, and its range if it has one."
        simulated = [
            method
            for (method, exposure), row in case.totals.items()
            if exposure == WEIGHTED and "life_loss_p05" in row and "life_loss_mean" not in row
        ]
        if simulated:
            caption += " A simulation's range is the 5th to 95th percentile of its iterations."
        blocks.append(range_chart(caption, ranges, x=Axis("Life loss", log=True)))
        blocks += range_notes.by_method(case, simulated)
        words = {"method": "Method", "exposure": "Exposure"}
        blocks.append(figure_table(case.scenario.name, rows, words, figures))
        blocks += _steps_between(case)
        blocks += _why_simulations_differ(case)
    return Part("The methods compared", blocks if len(estimates) > 1 else [])


def spillway(analysis: Analysis) -> Part:
    """It has no blocks unless the study asks for the standard."""
    blocks: list[Block] = []
    for case in analysis.cases:
        if flood := case.findings.summary.get("spillway"):
            text = (
                f"For “{case.scenario.name}”, the spillway must pass {flood['requirement']}. The "
                f"life loss is by {METHODS[flood['method']].title}, in the worst exposure "
                f"({flood['exposure']}). {' '.join(flood['reasoning'])}"
            )
            blocks.append(Paragraph(text))
    lines = [
        cited("Inflow design flood", "By life loss", "montana_spillway"),
        ours("Life loss for the design flood", "That of the worst exposure, not incremental"),
    ]
    return Part("Montana's spillway standard", blocks, lines if blocks else [])


def danger(analysis: Analysis) -> Part:
    """It has no blocks unless a scenario has velocities."""
    rows = [
        [case.scenario.name, *(f"{count:,}" for count in counts.values())]
        for case in analysis.cases
        if (counts := case.findings.summary.get("structures_by_danger"))
    ]
    if not rows:
        return Part("Danger zones", [])
    headers = ["Scenario", "Low", "Judgment", "High"]
    table = TextTable("Flooded structures by depth and velocity (ACER 11)", headers, rows)
    lines = [
        cited("Danger zones", "By depth, velocity and type of structure", "danger_zones"),
        ours("Danger chart for a structure of unknown type", "Houses"),
    ]
    return Part("Danger zones", [table], lines)


def _own_parts(analysis: Analysis, methods: Iterable[str]) -> list[Part]:
    cases = featured(analysis)
    return [
        range_notes.beside_own_ranges(part, analysis, name)
        for name in methods
        for part in cases[0].estimates[name].method.report([c.estimates[name] for c in cases])
    ]


def simulations(analysis: Analysis) -> list[Part]:
    """The own parts of the methods that follow an evacuation."""
    return _own_parts(analysis, needing(Need.CURVES, analysis.site.study.methods))


def comparison(analysis: Analysis) -> list[Part]:
    """The methods side by side, and then the own parts of the empirical ones."""
    methods = analysis.site.study.methods
    empirical = [name for name in methods if Need.CURVES not in METHODS[name].needs]
    return [_comparison(analysis), *_own_parts(analysis, empirical)]
