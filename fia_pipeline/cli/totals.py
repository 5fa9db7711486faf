"""The short table that a run ends with."""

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


def _heading(scenario: dict[str, Any]) -> str:
    unit = "acres" if "area_inundated_acres" in scenario else "ha"
    against = f' (baseline "{scenario["baseline"]}")' if scenario["baseline"] else ""
    return (
        f"\n{scenario['name']}{against}: {scenario['structures_inundated']:,} of "
        f"{sum(scenario['structures'].values()):,} structures and "
        f"{scenario[f'area_inundated_{unit}']:,.1f} {unit} inundated"
    )


def show_totals(summary: dict[str, Any]) -> None:
    """Print each scenario's totals."""
    console.say(summary["study"])
    for scenario in summary["scenarios"]:
        console.say(_heading(scenario))
        rows = [row for row in summary["results"] if row["scenario"] == scenario["name"]]
        if simulated := [row for row in rows if row["method"] == "fia"]:
            keys = [key for key in _COLUMNS if key in simulated[0]]
            console.show_table(
                ["Exposure", *(_COLUMNS[key][0] for key in keys)],
                [[r["exposure"], *(_COLUMNS[k][1](r[k]) for k in keys)] for r in simulated],
            )
