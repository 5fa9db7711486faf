"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help='Change a key of the study, like --set "warning.issued=-1 h". May be repeated.',
    ),
]


def parse_overrides(assignments: list[str] | None) -> dict[str, Any]:
    """The `--set` options, as `load_study` takes them."""
    from fia_pipeline.study.overrides import parse_assignment

    return dict(map(parse_assignment, assignments or []))
