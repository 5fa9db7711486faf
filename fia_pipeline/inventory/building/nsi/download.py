"""An area's structures, from the service to a GeoPackage, with one piece in memory at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import shapely

from fia_pipeline import progress, stopping
from fia_pipeline._version import __version__
from fia_pipeline.errors import DownloadError, InputError
from fia_pipeline.formats.atomic import replacing
from fia_pipeline.formats.vector import geopackage
from fia_pipeline.inventory.building.nsi.area import DEGREES, Area
from fia_pipeline.inventory.building.nsi.pieces import Piece, where
from fia_pipeline.inventory.building.nsi.replies import DAY, NIGHT
from fia_pipeline.inventory.building.nsi.service import Service, TooLarge
from fia_pipeline.inventory.fields import SOURCE
from fia_pipeline.inventory.files import MAX_STRUCTURES

_UNCHANGED = "Nothing was written, and any earlier file is unchanged."


@dataclass
class Totals:
    """What has been downloaded."""

    structures: int = 0
    day_people: float = 0.0
    night_people: float = 0.0

    def add(self, table: Any) -> None:
        """Count some more structures."""
        self.structures += len(table)
        self.day_people += sum(pc.sum(table[name], min_count=0).as_py() for name in DAY)
        self.night_people += sum(pc.sum(table[name], min_count=0).as_py() for name in NIGHT)


def download(service: Service, area: Area, pieces: Sequence[Piece], like: str, out: Path) -> Totals:
    """Write the layer `structures`, whole or not at all. `like` names the area's files."""
    started, totals = datetime.now(UTC), Totals()
    with (
        replacing(out) as partial,
        TemporaryDirectory(prefix=".fia-", dir=out.parent, ignore_cleanup_errors=True) as folder,
        stopping.unfinished(Path(folder)),
    ):
        # The pieces wait on the disk, since a column's type is known only when all are in.
        files: list[Path] = []
        types: dict[str, set[Any]] = {}
        for piece in progress.track(pieces, "Downloading the NSI"):
            for table in _structures_in(piece, service, area):
                totals.add(table)
                files.append(Path(folder, f"{len(files)}.arrow"))
                with files[-1].open("wb") as file, pa.ipc.new_stream(file, table.schema) as stream:
                    stream.write_table(table)
                for column in table.schema:
                    types.setdefault(column.name, set()).add(column.type)
            if totals.structures > MAX_STRUCTURES:
                raise InputError(
                    f"{like} takes in more than {MAX_STRUCTURES:,} structures, which is the limit "
                    f"of a run. Give a smaller area. {_UNCHANGED}"
                )
        _require_people(totals, area, like)
        record = {
            "SOURCE": "National Structure Inventory, US Army Corps of Engineers",
            "URL": service.url,
            "DOWNLOADED": started.isoformat(timespec="seconds"),
            "AREA": like,
            "MARGIN": f"{area.margin_ft:g} ft",
            "PROGRAM": f"fia-pipeline {__version__}",
        }
        schema = pa.schema({name: _common_type(found) for name, found in types.items()})
        _write(files, schema, f"NSI, {started:%Y-%m-%d}, {service.url}", record, partial)
    return totals


def _structures_in(piece: Piece, service: Service, area: Area) -> Iterator[Any]:
    """Tables of the area's structures that a piece owns: one, or several if it is crowded."""
    failed = f"The download from {service.url} failed for {piece}"
    try:
        reply = service.structures(*piece.bounds)
    except DownloadError as error:
        raise DownloadError(f"{failed}: {error} {_UNCHANGED}") from None
    except TooLarge:
        reply = None  # Leaving this block first frees what was read.
    if reply is None:
        if not piece.can_be_quartered:
            raise DownloadError(
                f"{failed}: the reply is too large for so little ground. Check --url. {_UNCHANGED}"
            )
        for quarter in piece.divided(2, area):
            yield from _structures_in(quarter, service, area)
        return
    x, y = reply.longitudes, reply.latitudes
    kept = piece.owns(x, y)
    kept[kept] = area.reaches(shapely.points(x[kept], y[kept]))
    if kept.any():
        table = reply.properties.filter(kept)
        names = geopackage.kept_names(table.column_names, [SOURCE])
        points = geopackage.points_wkb(x[kept], y[kept])
        yield table.rename_columns(names).append_column(geopackage.GEOMETRY, points)


def _require_people(totals: Totals, area: Area, like: str) -> None:
    if totals.day_people + totals.night_people > 0:
        return
    found = f"{totals.structures:,} structures but nobody" if totals.structures else "no structure"
    raise InputError(
        f"The service has {found} within {area.margin_ft:,.0f} ft of {like}, at {where(area)}. "
        "That does not show that nobody is there: the NSI covers only the United States, and "
        f"misses buildings. Check that place on a map, --margin and --url. {_UNCHANGED}"
    )


def _common_type(found: set[Any]) -> Any:
    """JSON writes 2.0 as 2, so a column may be whole in one piece and not in the next."""
    found = found - {pa.null()}
    if found == {pa.int64(), pa.float64()}:
        return pa.float64()
    return found.pop() if len(found) == 1 else pa.string()


def _write(
    files: Sequence[Path], schema: Any, source: str, record: Mapping[str, str], path: Path
) -> None:
    names, written = geopackage.kept_names(schema.names, []), 0
    names[schema.get_field_index(geopackage.GEOMETRY)] = geopackage.GEOMETRY
    for file in progress.track(files, "Writing the structures"):
        piece = pa.ipc.open_stream(file.read_bytes()).read_all()
        columns = [
            piece[column.name].cast(column.type, safe=False)
            if column.name in piece.column_names
            else pa.nulls(len(piece), column.type)
            for column in schema
        ]
        geopackage.write_layer(
            path,
            "structures",
            pa.table([*columns, pa.repeat(source, len(piece))], names=[*names, SOURCE]),
            geometry_type="Point",
            crs=DEGREES,
            metadata=record,
            rows_before=written,
        )
        written += len(piece)
        file.unlink()
