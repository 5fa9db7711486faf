"""`fia check`."""

from pathlib import Path
from typing import Annotated

import typer

from fia_pipeline.cli import console
from fia_pipeline.cli.options import LogJson, Overrides, StudyFile, parse_overrides
from fia_pipeline.errors import InputError
from fia_pipeline.rounding import plural

_Out = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Write the doubts about the roads to this GeoPackage, with no iterations.",
    ),
]


def check(
    study_file: StudyFile, overrides: Overrides = None, out: _Out = None, log_json: LogJson = False
) -> None:
    """Report every problem with a study's inputs, and what was understood."""
    console.json_lines.set(log_json)
    from fia_pipeline.check import check_study

    with console.progress_bars():
        found = check_study(study_file, parse_overrides(overrides), out)
    for heading, facts in found.facts.items():
        console.say("\n  ".join([heading, *facts]))
    console.warn(found.notices)
    if count := len(found.problems):
        listed = "".join(f"\n{number}. {text}" for number, text in enumerate(found.problems, 1))
        raise InputError(f"The study has {count} {plural('problem', count)}:{listed}")
    if out is None:
        console.say("\nNo problems: the study can be run.")
    else:
        console.say(f"\nThe doubts about the roads are in {out}. The study was not worked through.")


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(check)
