"""`fia inventory from-nsi`."""

from pathlib import Path
from typing import Annotated

import typer

from fia_pipeline import rounding
from fia_pipeline.cli import console
from fia_pipeline.cli.options import Crs, InventoryOut, Layer, LogJson, quantity
from fia_pipeline.errors import InputError, naming
from fia_pipeline.notices import Notices
from fia_pipeline.units import LENGTH

_URL = "https://nsi.sec.usace.army.mil/nsiapi/"


def from_nsi(
    like: Annotated[
        list[Path],
        typer.Option(
            metavar="GRID_OR_LAYER", help="A maximum depth grid, or polygons. May be repeated."
        ),
    ],
    out: InventoryOut,
    margin: Annotated[str, typer.Option(help="How far beyond the flood to go.")] = "1000 ft",
    layer: Layer = None,
    crs: Crs = None,
    url: Annotated[str, typer.Option(help="The address of the NSI's service.")] = _URL,
    tries: Annotated[int, typer.Option(min=1, help="How often to try each request.")] = 5,
    log_json: LogJson = False,
) -> None:
    """Download the National Structure Inventory for a flooded area. This uses the network."""
    from fia_pipeline.formats.inputs import check_out
    from fia_pipeline.hydraulics.describing.map_names import name_of
    from fia_pipeline.inventory.building.draft import Source
    from fia_pipeline.inventory.building.nsi.area import Area, read_shapes
    from fia_pipeline.inventory.building.nsi.download import download
    from fia_pipeline.inventory.building.nsi.pieces import pieces_of
    from fia_pipeline.inventory.building.nsi.service import Service

    console.json_lines.set(log_json)
    if (margin_ft := quantity("--margin", margin, LENGTH)) < 0:
        raise InputError(f'--margin is "{margin}", and cannot be negative. Give one like "500 ft".')
    check_out(out, like)
    service, notices = Service(url, tries), Notices()
    names = ", ".join(path.name for path in like)
    with console.progress_bars():
        parts = []
        for path in like:
            is_elevation = name_of(path).quantity == "water_surface"
            source = Source(path, "--", layer, crs)
            parts.append(read_shapes(source, notices, is_elevation=is_elevation))
        with naming(names):
            area = Area(parts, margin_ft)
            pieces = pieces_of(area, notices)
        console.warn(notices)
        count = rounding.counted(len(pieces), "piece")
        console.log("started", f"Asking {service.url} for the area, in {count}.")
        totals = download(service, area, pieces, names, out)
    console.say(f"{totals.structures:,} structures are in {out}")
    console.say(f"People: {totals.day_people:,.0f} by day and {totals.night_people:,.0f} by night.")
    console.say(
        "The NSI is modelled, not surveyed. Check it against imagery where the water is deep."
    )
