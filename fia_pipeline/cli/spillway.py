"""`fia spillway`."""

import json
import math
from typing import Annotated

import typer

from fia_pipeline.cli import console
from fia_pipeline.cli.options import AsJson, quantity
from fia_pipeline.errors import InputError


def spillway(
    life_loss: Annotated[float, typer.Option(metavar="N", help="The estimated life loss.")],
    p5000: Annotated[
        str | None, typer.Option(metavar="DEPTH", help='The 5,000-year precipitation, like "6 in".')
    ] = None,
    pmp: Annotated[
        str | None, typer.Option(metavar="DEPTH", help="The probable maximum precipitation.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Montana's required inflow design flood."""
    from fia_pipeline.methods.spillway import check_depths, design_flood
    from fia_pipeline.units import LENGTH

    if not 0 <= life_loss < math.inf:
        raise InputError(f"--life-loss is {life_loss:g}. Give a number of lives, from 0 up.")
    p5000_in, pmp_in = (
        None if text is None else round(quantity(option, text, LENGTH) * 12, 9)
        for option, text in (("--p5000", p5000), ("--pmp", pmp))
    )
    check_depths(p5000_in, pmp_in)
    flood = design_flood(life_loss, p5000_in=p5000_in, pmp_in=pmp_in)
    if flood.standard == "precipitation" and flood.precipitation_in is None:
        raise InputError(
            f"For a life loss of {life_loss:g}, the standard is {flood.requirement}. Add the two "
            'depths, like --p5000 "6 in" --pmp "15 in".'
        )
    if as_json:
        print(json.dumps(flood.facts, indent=2))
        return
    console.say(f"The spillway must pass {flood.requirement} (ARM 36.14.502).")
    for step in flood.reasoning:
        console.say(f"  {step}")


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(spillway)
