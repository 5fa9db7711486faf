"""The caveats of summary.json as sentences, for the report and the terminal."""

from collections.abc import Sequence

from fia_pipeline import rounding
from fia_pipeline.analysis.assumed import KINDS
from fia_pipeline.analysis.draws import INPUTS
from fia_pipeline.findings import Row
from fia_pipeline.methods import ranges
from fia_pipeline.study.registry import METHODS, Need

_WORSE_WARNINGS = ("warning_later", "curves_slowest")


def listed(words: Sequence[str], last: str = "and") -> str:
    """Words as a list in a sentence, like "a, b and c"."""
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} {last} {words[-1]}"


def is_method(row: Row) -> bool:
    """Whether a change is the use of another method."""
    return str(row["change"]).startswith("method_")


def change_with_figure(row: Row) -> str:
    """A change as it stands inside a sentence, with the life loss that it gives."""
    label = row["label"] if is_method(row) else row["label"][0].lower() + row["label"][1:]
    return f"{label} ({rounding.life_loss(row['life_loss'])})"


def scope_in_words(scope: Row) -> str:
    """What a percentile range varies, and what it leaves out."""
    varied = [INPUTS[key].label.lower() for key in scope["varied"]]
    if scope["includes_chance"]:
        varied.append("chance in who leaves and who dies")
    text = f"The range varies only: {', '.join(varied)}." if varied else "The range varies nothing."
    if outside := [change_with_figure(row) for row in scope["untested_outside"]]:
        text += f" It leaves out what would take the answer outside it: {listed(outside)}."
        return text
    if scope["changes_tried"]:
        return f"{text} No other change that was tried takes the answer outside it."
    return text


def not_tried_in_words(changes: Row) -> str:
    """The changes that have no figure, each reason once."""
    labels: dict[str, list[str]] = {}
    for row in changes["not_tried"]:
        labels.setdefault(row["reason"], []).append(row["label"].lower())
    start = "Not tried" if changes.get("iterations") is None else "Not simulated"
    return " ".join(f"{start}: {listed(own)}. {reason}" for reason, own in labels.items())


def is_noise(row: Row) -> bool:
    """Whether chance alone could give a simulated change's difference."""
    return ranges.is_noise(row["difference"], row.get("standard_error"))


def signed(difference: float) -> str:
    """A difference in life loss, like "+77.6"."""
    size = rounding.life_loss_difference(abs(difference))
    return size if size == rounding.NONE else f"{'+' if difference > 0 else '−'}{size}"


def between_in_words(steps: Sequence[Row]) -> str:
    """The steps from Simplified LifeSim to road evacuation, the largest first."""
    moving = [row for row in steps if abs(row["life_loss"]) >= rounding.LEAST_SHOWN]
    moving.sort(key=lambda row: -abs(row["life_loss"]))
    words = [f"{row['label'].lower()} {signed(row['life_loss'])}" for row in moving]
    return f"From Simplified LifeSim to road evacuation: {'; '.join(words)}." if words else ""


def hump_words(changes: Row) -> str:
    """Why a worse warning gives fewer deaths, if it does."""
    saved = [-row["difference"] for row in changes["changes"] if row["change"] in _WORSE_WARNINGS]
    has_journeys = Need.STRAIGHT_JOURNEYS in METHODS[changes["method"]].needs
    if not has_journeys or max(saved, default=0) < rounding.LEAST_SHOWN:
        return ""
    return (
        "A later or slower warning gives fewer deaths here only because it puts fewer people on "
        "the road as the water comes. That is no reason to delay a warning."
    )


def _percent(share: float) -> str:
    if share < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def assumed_in_words(assumed: Row) -> str:
    """What share of the life loss rests on assumed values. With no life loss, nothing."""
    shares = assumed["share_by_kind"]
    if assumed["share"] is None:
        return ""
    if not assumed["share"]:
        kinds = [KINDS[name].words for name in shares if name != "generated"]
        return f"None of the life loss rests on {listed(kinds, 'or')}."
    parts = [f"{KINDS[name].words} ({_percent(share)})" for name, share in shares.items() if share]
    return (
        f"{_percent(assumed['share']).capitalize()} of the life loss rests on values that the "
        f"files do not give: {listed(parts)}."
    )
