"""The report's part on the alternatives, ranked by the lives that they save."""

from collections.abc import Callable, Sequence
from pathlib import Path

from fia_pipeline import rounding
from fia_pipeline.analysis.case import Analysis, Case
from fia_pipeline.analysis.savings import CONFIDENCE, ranked
from fia_pipeline.findings import Row
from fia_pipeline.outputs.report.record import NOTICES
from fia_pipeline.outputs.report.scope import featured
from fia_pipeline.page.blocks import Assumption, Block, Figure, Heading, Paragraph, Part, TextTable
from fia_pipeline.page.charts import Axis, Interval, bar_chart, palette, range_chart
from fia_pipeline.page.figures import figure_table, given, ours
from fia_pipeline.study.model import WEIGHTED
from fia_pipeline.study.registry import METHODS
from fia_pipeline.study.what_if import Alternative
from fia_pipeline.verdicts import Verdict, methods_to_show, shown_verdict

_FIGURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "base_life_loss": ("As studied", rounding.life_loss),
    "life_loss": ("With it", rounding.life_loss),
    "life_loss_caught": ("Of those, caught", rounding.life_loss),
    "saved": ("Lives saved", str),
    "lives_saved_standard_error": ("Standard error", rounding.life_loss),
}
_COLOURS, _GREY = {Verdict.SAVES: palette.BLUE, Verdict.COSTS: palette.VERMILION}, "#767676"
_NO_FIGURE = (Verdict.NOISE, Verdict.NOISE_UNKNOWN)


def _cells(row: Row) -> Row:
    """A row for a table, in which a difference that may be noise is not given as lives saved."""
    verdict = row["verdict"]
    saved = verdict if verdict in _NO_FIGURE else rounding.life_loss_difference(row["lives_saved"])
    if row.get("keys_left_out"):
        saved += f" (without {row['keys_left_out']})"
    return {**row, "by": METHODS[row["method"]].title, "saved": saved}


def _interval(row: Row) -> Interval:
    label, best = row["alternative"], row["lives_saved"]
    if row["verdict"] in _NO_FIGURE:
        label, best = f"{label} ({row['verdict']})", None
    low, high = row.get("lives_saved_low"), row.get("lives_saved_high")
    return Interval(label, low, high, best, shown_verdict(row).capitalize())


def _chart(caption: str, rows: Sequence[Row]) -> Figure:
    x, figure = Axis("Lives saved"), rounding.life_loss_difference
    if not any("lives_saved_standard_error" in row for row in rows):
        saved = {"Lives saved": [row["lives_saved"] for row in rows]}
        return bar_chart(
            f"{caption}.", [row["alternative"] for row in rows], saved, x=x, figure=figure
        )
    caption += (
        f". Each alternative is run on the same draws as the study. A bar is the {CONFIDENCE:.0%} "
        "interval of the mean difference, and one that holds 0 is within the noise. It covers the "
        "chance in the iterations, and not the uncertainty of the inputs or of the method."
    )
    colours = {v.capitalize(): _COLOURS.get(v, _GREY) for v in Verdict}
    return range_chart(
        caption, [_interval(row) for row in rows], x=x, figure=figure, colours=colours
    )


def _ranking(case: Case, method: str) -> list[Block]:
    """Only an alternative that saves lives has a rank."""
    wanted = method, WEIGHTED
    rows = ranked([r for r in case.alternatives.rows if (r["method"], r["exposure"]) == wanted])
    caption = f"{case.scenario.name}: weighted, by {METHODS[method].title}"
    rows = [row for row in rows if row["verdict"] != Verdict.DOES_NOT_APPLY]
    if not rows:
        return []
    cells = [
        {**_cells(row), "rank": rank if shown_verdict(row) == Verdict.SAVES else ""}
        for rank, row in enumerate(rows, 1)
    ]
    words = {"rank": "Rank", "alternative": "Alternative"}
    table = figure_table(f"{caption}, ranked by lives saved", cells, words, _FIGURES)
    return [_chart(caption, rows), table]


def _other_rows(case: Case, shown: Sequence[str]) -> TextTable:
    """Each exposure of the methods that are ranked, and the weighted figure of the others."""
    rows = [
        _cells(row)
        for row in case.alternatives.rows
        if (row["exposure"] == WEIGHTED) != (row["method"] in shown)
        and row["verdict"] != Verdict.DOES_NOT_APPLY
    ]
    words = {"alternative": "Alternative", "by": "Method", "exposure": "Exposure"}
    return figure_table(f"{case.scenario.name}: by exposure and method", rows, words, _FIGURES)


def _scenario(case: Case) -> list[Block]:
    shown = methods_to_show(case.alternatives.rows)
    blocks: list[Block] = [Heading(case.scenario.name)]
    blocks += [block for method in shown for block in _ranking(case, method)]
    if (table := _other_rows(case, shown)).rows:
        blocks.append(table)
    for method, findings in case.alternatives.changes:
        estimate = case.estimates[method]
        blocks += [
            Paragraph(notice.message, "suspect" if notice.level == "suspect" else "text")
            for notice in findings.notices
        ]
        if estimate.by_road:
            blocks += estimate.by_road.report_alternative(estimate, findings)
    return blocks


def _left_out(case: Case) -> list[Block]:
    """Which alternatives some methods cannot take, in one sentence for all that are alike."""
    titles: dict[tuple[str, bool], list[str]] = {}
    for row in case.alternatives.rows:
        if row["exposure"] == WEIGHTED and row.get("keys_left_out"):
            key = row["alternative"], row["verdict"] == Verdict.DOES_NOT_APPLY
            titles.setdefault(key, []).append(METHODS[row["method"]].title)
    names: dict[str, list[str]] = {}
    for (name, wholly), methods in titles.items():
        start = "Left out" if wholly else "Applied only in part"
        names.setdefault(f"{start} by {', '.join(methods)}", []).append(f"“{name}”")
    return [Paragraph(f"{start}: {', '.join(own)}.", see=NOTICES) for start, own in names.items()]


def _settings(change: Alternative) -> Assumption:
    keys = change.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    keys |= {key: value.name for key, value in change if isinstance(value, Path)}
    text = "; ".join(f"{k} {str(v)[:120]}" for k, v in keys.items() if k not in ("name", "notes"))
    return given(f"Alternative “{change.name}”", text)


def part(analysis: Analysis) -> Part:
    """It has no blocks if the study has no alternatives."""
    changes, blocks = analysis.site.study.alternatives, list[Block]()
    for change in changes:
        if change.notes.strip():
            blocks.append(Paragraph(f"{change.name}: {change.notes.strip()}", "note"))
    for case in featured(analysis) if changes else ():
        # What an alternative does to the roads is mostly the same in every scenario.
        said = [block for block in blocks if isinstance(block, Paragraph) and block.kind == "text"]
        blocks += [block for block in _scenario(case) if block not in said]
    blocks += _left_out(analysis.cases[0])
    lines = [_settings(change) for change in changes]
    if any("lives_saved_low" in row for row in analysis.cases[0].alternatives.rows):
        lines.append(
            ours("A saving is within the noise", f"If its {CONFIDENCE:.0%} interval holds 0")
        )
    return Part("Mitigation alternatives", blocks, lines)
