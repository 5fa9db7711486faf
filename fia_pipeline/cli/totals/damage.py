"""The terminal's lines on damage."""

from typing import Any

from fia_pipeline.cli import console
from fia_pipeline.rounding import money


def show(summary: dict[str, Any], scenario: dict[str, Any]) -> None:
    """Print one scenario's lines, if it has such results."""
    for kind, key, label in (
        ("damage", "damage_total", "Damage"),
        ("crops", "crop_loss", "Crop loss"),
    ):
        if row := scenario.get(kind):
            notes = {f"incremental_{key}": "incremental", "value_left_out": "value with no curve"}
            more = "".join(f"; {words} {money(row[k])}" for k, words in notes.items() if row.get(k))
            console.say(f"{label}: {money(row[key])}{more}.")
