"""The terminal's table of Simplified LifeSim results."""

from collections.abc import Callable
from typing import Any

from fia_pipeline import rounding
from fia_pipeline.cli import console

_COLUMNS: dict[str, tuple[str, Callable[[float], str]]] = {
    "par": ("PAR", rounding.people),
    "cleared": ("Cleared", rounding.people),
    "caught": ("Caught", rounding.people),
    "not_mobilized": ("Not\nmobilized", rounding.people),
    "life_loss": ("Life\nloss", rounding.life_loss),
    "life_loss_caught": ("Of it,\ncaught", rounding.life_loss),
    "incremental_par": ("Incr.\nPAR", rounding.people),
    "incremental_life_loss": ("Incr.\nlife loss", rounding.life_loss),
}


def show(summary: dict[str, Any], scenario: dict[str, Any]) -> None:
    """Print one scenario's table, if the method was used."""
    wanted = (scenario["name"], "fia")
    if rows := [row for row in summary["results"] if (row["scenario"], row["method"]) == wanted]:
        keys = [key for key in _COLUMNS if key in rows[0]]
        console.show_table(
            ["Exposure", *(_COLUMNS[key][0] for key in keys)],
            [[row["exposure"], *(_COLUMNS[key][1](row[key]) for key in keys)] for row in rows],
        )
