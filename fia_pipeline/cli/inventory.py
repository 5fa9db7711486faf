"""`fia inventory`."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fia_pipeline.cli import console
from fia_pipeline.cli.nsi import from_nsi
from fia_pipeline.cli.options import Crs, InventoryOut, Layer, choice
from fia_pipeline.errors import InputError
from fia_pipeline.notices import Notices

if TYPE_CHECKING:
    from fia_pipeline.inventory.building.draft import Draft

_Terrain = Annotated[Path | None, typer.Option(metavar="GRID", help="Add ground_elv from a grid.")]
_TerrainUnit = Annotated[str | None, typer.Option(metavar="ft|m", help="The terrain's unit.")]
_Blocks = Annotated[Path, typer.Argument(metavar="BLOCKS", help="Census block polygons.")]
_Tables = Annotated[
    list[Path] | None,
    typer.Option("--table", help="More columns, joined by the block's id. May be repeated."),
]
_Fields = Annotated[
    list[str] | None,
    typer.Option("--field", metavar="ROLE=COLUMN", help="Name a column's role. May be repeated."),
]


def _fields(assignments: list[str] | None, roles: Collection[str]) -> dict[str, str]:
    pairs = [text.partition("=")[::2] for text in assignments or []]
    if not all(column.strip() for _, column in pairs):
        raise InputError("Write --field as ROLE=COLUMN.")
    return {choice("A role of --field", role, *roles): column.strip() for role, column in pairs}


class _Job:
    """What the commands that build from files do before and after their own work."""

    def __init__(
        self,
        out: Path,
        inputs: list[Path | None],
        terrain: Path | None,
        unit: str | None,
        crs: str | None,
    ) -> None:
        from fia_pipeline.formats.inputs import check_out
        from fia_pipeline.units import LENGTH

        check_out(out, filter(None, [*inputs, terrain]))
        if terrain and not unit:
            raise InputError("A grid does not record its unit. Add --terrain-unit ft, or m.")
        self._out, self._terrain, self._crs = out, terrain, crs
        self._unit_ft = LENGTH.factor(unit or "ft")
        self.notices = Notices()

    def finish(self, draft: "Draft", *notes: str) -> None:
        from fia_pipeline.inventory.building.draft import add_ground, write_draft

        if self._terrain:
            add_ground(draft, self._terrain, self._unit_ft, self._crs, self.notices)
        write_draft(draft, self._out)
        console.warn(self.notices)
        for line in (f"{len(draft.x):,} structures are in {self._out}", *notes, *draft.notes):
            console.say(line)


def from_parcels(
    parcels: Annotated[Path, typer.Argument(metavar="PARCELS", help="Parcels or footprints.")],
    table: Annotated[
        Path, typer.Option(help="Land-use codes: code, occupancy, stories, foundation_height.")
    ],
    out: InventoryOut,
    code_field: Annotated[str | None, typer.Option(help="The parcels' land-use column.")] = None,
    fields: _Fields = None,
    layer: Layer = None,
    crs: Crs = None,
    terrain: _Terrain = None,
    terrain_unit: _TerrainUnit = None,
    terrain_crs: Crs = None,
) -> None:
    """A structure inside each parcel or footprint."""
    from fia_pipeline.inventory.building import parcels as building
    from fia_pipeline.inventory.building.draft import Source

    job = _Job(out, [parcels, table], terrain, terrain_unit, terrain_crs)
    source, roles = Source(parcels, "--", layer, crs), _fields(fields, building.ROLES)
    job.finish(building.from_parcels(source, table, code_field, roles, job.notices))


def from_census(
    blocks: _Blocks,
    out: InventoryOut,
    tables: _Tables = None,
    fields: _Fields = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same places.")] = 1,
    layer: Layer = None,
    crs: Crs = None,
    exclude: Annotated[
        Path | None, typer.Option(help="Polygons to keep out of, like water.")
    ] = None,
    exclude_layer: Layer = None,
    exclude_crs: Crs = None,
    terrain: _Terrain = None,
    terrain_unit: _TerrainUnit = None,
    terrain_crs: Crs = None,
) -> None:
    """Structures placed at random inside each census block."""
    from fia_pipeline.inventory.building import census
    from fia_pipeline.inventory.building.blocks import ROLES, read_blocks
    from fia_pipeline.inventory.building.draft import Source

    job = _Job(out, [blocks, exclude, *(tables or [])], terrain, terrain_unit, terrain_crs)
    source = Source(blocks, "--", layer, crs)
    read, used = read_blocks(source, tables or [], _fields(fields, ROLES), job.notices)
    excluded = Source(exclude, "--exclude-", exclude_layer, exclude_crs) if exclude else None
    job.finish(census.from_census(read, excluded, seed, job.notices), used)


def populate(
    inventory: Annotated[Path, typer.Argument(metavar="INVENTORY", help="The structures.")],
    blocks: _Blocks,
    out: InventoryOut,
    tables: _Tables = None,
    fields: _Fields = None,
    occupancy_field: Annotated[
        str | None, typer.Option(help="The structures' type column.")
    ] = None,
    layer: Layer = None,
    crs: Crs = None,
    blocks_layer: Layer = None,
    blocks_crs: Crs = None,
    terrain: _Terrain = None,
    terrain_unit: _TerrainUnit = None,
    terrain_crs: Crs = None,
) -> None:
    """Day and night people for an inventory, from the census blocks that it stands in."""
    from fia_pipeline.inventory.building import populate as building
    from fia_pipeline.inventory.building.blocks import ROLES, read_blocks
    from fia_pipeline.inventory.building.draft import Source
    from fia_pipeline.inventory.structures import read_inventory
    from fia_pipeline.study.inventory import InventorySource

    job = _Job(out, [inventory, blocks, *(tables or [])], terrain, terrain_unit, terrain_crs)
    mapped = {"occupancy": occupancy_field} if occupancy_field else {}
    named = InventorySource.model_construct(path=inventory, layer=layer, crs=crs, fields=mapped)
    structures = read_inventory(named, job.notices, section="--")
    source = Source(blocks, "--blocks-", blocks_layer, blocks_crs)
    read, used = read_blocks(source, tables or [], _fields(fields, ROLES), job.notices)
    draft = building.populate(structures, read, job.notices)
    if occupancy_field:
        draft.columns["occtype"] = structures.layer.texts(structures.columns["occupancy"])
    job.finish(draft, used)


def register(app: typer.Typer) -> None:
    """Add the command."""
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for command in (from_nsi, from_parcels, from_census, populate):
        group.command()(command)
    app.add_typer(
        group,
        name="inventory",
        help="Download the NSI, or build an inventory from parcels or census data.",
    )
