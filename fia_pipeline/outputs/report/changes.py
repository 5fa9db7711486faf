"""The report's chart of what could change the answer, and its words on ranges and assumptions."""

from fia_pipeline import rounding
from fia_pipeline.analysis.assumed import on_assumed_values
from fia_pipeline.analysis.case import Analysis, Case
from fia_pipeline.analysis.caveats import range_scope, what_could_change
from fia_pipeline.findings import Row
from fia_pipeline.outputs import caveat_words
from fia_pipeline.outputs.report.scope import featured
from fia_pipeline.page import figures
from fia_pipeline.page.blocks import Block, Heading, Paragraph, Part, TextTable
from fia_pipeline.page.charts import Axis, Move, changes_chart, palette
from fia_pipeline.study.registry import METHODS

_MORE, _FEWER, _METHOD = palette.VERMILION, palette.BLUE, palette.GREY
_NOISE = palette.SKY
_LEGEND = {
    _MORE: "More deaths",
    _FEWER: "Fewer deaths",
    _METHOD: "Another method",
    _NOISE: "Within the noise",
}


def _colour(row: Row) -> str:
    if caveat_words.is_method(row):
        return _METHOD
    if caveat_words.is_noise(row):
        return _NOISE
    return _MORE if row["difference"] > 0 else _FEWER


def change_blocks(case: Case) -> list[Block]:
    """The chart, the largest change first, and what a reader must know of it."""
    if (found := what_could_change(case)) is None:
        return []
    rows = found["changes"]
    moves = [Move(r["label"], r["life_loss"], _colour(r)) for r in rows]
    used = {move.colour for move in moves if move.value != found["life_loss"]}
    caption = (
        f"Life loss by {METHODS[found['method']].title} with one thing changed at a time. Deeper "
        "or shallower water leaves the flood's extent and the distances to safety as they are."
    )
    if found["iterations"]:
        runs = rounding.counted(found["iterations"], "iteration")
        caption += f" Each change is simulated on the draws of {runs}."
    legend = [(colour, name) for colour, name in _LEGEND.items() if colour in used]
    blocks: list[Block] = []
    if moves:
        x = Axis("Life loss")
        blocks.append(changes_chart(caption, moves, base=found["life_loss"], x=x, legend=legend))
    sentences = [caveat_words.hump_words(found), caveat_words.not_tried_in_words(found)]
    if text := " ".join(sentence for sentence in sentences if sentence):
        blocks.append(Paragraph(text))
    return blocks


def range_note(case: Case, method: str) -> str:
    """What stands beside a method's percentile range; nothing, if it has none."""
    scope = range_scope(case, method)
    return caveat_words.scope_in_words(scope) if scope else ""


def assumed_note(case: Case) -> str:
    """What share of the life loss rests on assumed values."""
    return caveat_words.assumed_in_words(on_assumed_values(case))


def _difference(row: Row, base: float) -> str:
    if (size := caveat_words.signed(row["difference"])) == rounding.NONE:
        return size
    sign = size[0]
    if (error := row["standard_error"] or 0) >= rounding.LEAST_SHOWN:
        size += f" ± {rounding.life_loss(error)}"
    if caveat_words.is_noise(row):
        return f"{size} (within the noise)"
    if base < rounding.LEAST_SHOWN:
        return size
    return f"{size} ({sign}{abs(row['difference']) / base:,.0%})"


def parts(analysis: Analysis) -> list[Part]:
    """The figures behind each scenario's chart."""
    blocks: list[Block] = []
    for case in featured(analysis):
        if (found := what_could_change(case)) is None or not found["changes"]:
            continue
        base, title = found["life_loss"], METHODS[found["method"]].title
        rows = [
            [row["label"], rounding.life_loss(row["life_loss"]), _difference(row, base)]
            for row in found["changes"]
        ]
        caption = f"Weighted life loss, against {rounding.life_loss(base)} by {title} as studied"
        if any(row["standard_error"] for row in found["changes"]):
            caption += "; ± is the standard error of the difference"
        blocks += [
            Heading(case.scenario.name),
            TextTable(caption, ["Change", "Life loss", "Difference"], rows),
        ]
    steps = "One at a time, by steps that are the same for every study and say nothing of chances"
    lines = [figures.ours("What could change the answer", steps)] if blocks else []
    return [Part("Each change in figures", blocks, lines)]
