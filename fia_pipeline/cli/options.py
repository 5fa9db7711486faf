"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fia_pipeline.errors import InputError, naming, suggest
from fia_pipeline.units import Dimension

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of text.")]
LogJson = Annotated[bool, typer.Option("--log-json", help="Log as JSON lines.")]
StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")]
InventoryOut = Annotated[Path, typer.Option(metavar="FILE.gpkg", help="The inventory to write.")]
Layer = Annotated[str | None, typer.Option(help="The layer, where the file has several.")]
Crs = Annotated[str | None, typer.Option(help="The coordinate system, where the file has none.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help='Change a key of the study, like --set "warning.issued=-1 h". May be repeated.',
    ),
]


def quantity(option: str, text: str, dimension: Dimension) -> float:
    """An option's number and unit, in the internal unit."""
    with naming(option):
        return dimension.parse(text)


def choice(option: str, text: str, *choices: str) -> str:
    """An option's keyword, in any letter case."""
    if (word := text.strip().casefold()) not in choices:
        raise InputError(f'{option} is "{text}". {suggest(word, choices)}')
    return word


def parse_overrides(assignments: list[str] | None) -> dict[str, Any]:
    """The `--set` options, as `load_study` takes them."""
    from fia_pipeline.study.overrides import parse_assignment

    return dict(map(parse_assignment, assignments or []))
