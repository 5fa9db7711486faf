"""`fia init` and `fia schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from fia_pipeline.cli import console
from fia_pipeline.cli.options import choice, quantity
from fia_pipeline.errors import InputError
from fia_pipeline.units import DURATION, SPEED


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of HEC-RAS results.")],
    sample: Annotated[bool, typer.Option("--sample", help="Copy the sample study there.")] = False,
    issued: Annotated[str | None, typer.Option(help='The warning, like "-30 min".')] = None,
    diffusion: Annotated[str | None, typer.Option(help="fast, moderate or slow.")] = None,
    mobilization: Annotated[str | None, typer.Option(help="good, fair or poor.")] = None,
    speed: Annotated[str | None, typer.Option(help='Of evacuation, like "10 mph".')] = None,
    failure_time: Annotated[
        str | None, typer.Option(help='From the start of the simulation, like "2 h".')
    ] = None,
    depth_unit: Annotated[str | None, typer.Option(help="ft or m.")] = None,
) -> None:
    """Write DIR/study.toml from the files in DIR. The options fill in what files cannot tell."""
    from fia_pipeline.starter import writing
    from fia_pipeline.starter.study_text import StudyText
    from fia_pipeline.starter.survey import survey_folder

    answers = {
        "issued": issued,
        "diffusion": diffusion,
        "mobilization": mobilization,
        "speed": speed,
    }
    answers["failure_time"] = failure_time
    answers["depth_unit"] = depth_unit and choice("--depth-unit", depth_unit, "ft", "m")
    for option, text, dimension in (("--issued", issued, DURATION), ("--speed", speed, SPEED)):
        if text:
            quantity(option, text, dimension)
    study = folder / writing.STUDY
    to_do: list[str] = []
    scenarios: list[str] = []
    if sample and any(answers.values()):
        raise InputError("--sample takes no other option. Change the copy, or use `fia run --set`.")
    if sample:
        writing.write_new(folder, writing.sample_files())
    elif not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give one with results in it, or add --sample.")
    else:
        writing.refuse_existing(folder, writing.STUDY)
        draft = StudyText(folder.resolve(), survey_folder(folder.resolve()), answers)
        writing.write_new(folder, {writing.STUDY: str(draft).encode(errors="replace")})
        console.warn(draft.notices)
        to_do, scenarios = draft.to_do, draft.scenarios
    console.say(f"Wrote {study}")
    if scenarios:
        console.say("\n  ".join(["Its scenarios:", *scenarios]))
    if to_do:
        console.say(f"Fill in the lines marked FILL IN: {', '.join(to_do)}.")
    console.say(f'Then: fia run "{study}"')


def schema() -> None:
    """Print a JSON Schema of the study file, for editors."""
    from fia_pipeline.study.loading import study_schema

    print(json.dumps(study_schema(), indent=1))


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command()(init)
    app.command()(schema)
