"""`fia explain`."""

from pathlib import Path
from typing import Annotated

import typer

from fia_pipeline.cli import console


def explain(
    results: Annotated[Path, typer.Argument(metavar="RESULTS.gpkg", help="A scenario's results.")],
    structure_id: Annotated[str, typer.Argument(metavar="ID", help="Its structure_id.")],
) -> None:
    """Show one structure's arithmetic, step by step."""
    from fia_pipeline.outputs import explanation

    console.say(explanation.explain(results, structure_id))


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(explain)
