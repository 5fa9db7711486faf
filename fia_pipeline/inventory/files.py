"""The files of an inventory, each read by itself and then joined into one layer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fia_pipeline.arrays import Ints
from fia_pipeline.errors import InputError
from fia_pipeline.formats.crs import metres_per_unit, note_datum_shift
from fia_pipeline.formats.table.columns import fold
from fia_pipeline.formats.vector.joining import JoinedLayer
from fia_pipeline.formats.vector.reading import InputLayer, read_layer
from fia_pipeline.inventory.fields import (
    NAMES,
    SHAPEFILE_LETTERS,
    default_population,
    find_column,
    match_fields,
)
from fia_pipeline.notices import Notices
from fia_pipeline.study.inventory import ROLES, InventorySource

MAX_STRUCTURES = 20_000_000
# These three are the project's own.
_SAME_PLACE_M = 0.3
_SAME_LOT_M = 30.0
_USUAL_CELL_FT = 10.0


@dataclass(frozen=True)
class InventoryFile:
    """A layer of structures, and its column for each role that has one."""

    layer: InputLayer
    columns: dict[str, str]


def read_files(source: InventorySource, notices: Notices, section: str) -> list[InventoryFile]:
    """Read each file. A column that the study names must be in at least one of them."""
    mapped = source.fields
    layers: list[InputLayer] = []
    for path in source.paths:
        layers.append(
            read_layer(
                path,
                layer=source.layer,
                crs=source.crs,
                section=section,
                notices=notices,
                expect=[*mapped.values(), *(name for names in NAMES.values() for name in names)],
                xy=(mapped["x"], mapped["y"]) if "x" in mapped else None,
                max_rows=MAX_STRUCTURES,
            )
        )
        if not len(layers[-1]):
            raise InputError(
                f"{path} holds no structures. Check the export, and the layer that was named."
            )
        if sum(map(len, layers)) > MAX_STRUCTURES:
            raise InputError(
                f"With {path}, the inventory has more than {MAX_STRUCTURES:,} rows, which is the "
                "limit. Cut it down to what the study needs."
            )
    somewhere = {n for n in mapped.values() if any(find_column(layer, n) for layer in layers)}
    files = []
    for layer in layers:
        own = {r: n for r, n in mapped.items() if n not in somewhere or find_column(layer, n)}
        file = InventoryFile(layer, match_fields(layer, own, notices))
        if source.people_per_point is not None:
            file = _with_people(file, source.people_per_point)
        files.append(file)
    return files


def _with_people(file: InventoryFile, people: float) -> InventoryFile:
    """A file with a point for each person, or each household, gains a column that counts them."""
    for exposure in ("day", "night"):
        if own := default_population(file.columns, (), exposure):
            raise InputError(
                f"{file.layer.path} has its own people, in the column {own[0]}. Remove "
                "[inventory] people_per_point."
            )
    name = _unused("population", file.layer.columns)
    return InventoryFile(file.layer.with_column(name, people), file.columns | {"population": name})


def join_files(files: Sequence[InventoryFile], notices: Notices) -> InventoryFile:
    """The files as one. Columns are matched by their role, and failing that by their name."""
    if len(files) == 1:
        return files[0]
    sources: dict[str, list[str | None]] = {}
    columns: dict[str, str] = {}
    # Whole names go first, so that a shapefile's cut ones can be matched to them.
    for number in sorted(range(len(files)), key=lambda n: files[n].layer.short_names):
        file = files[number]
        roles = {column: role for role, column in file.columns.items()}
        joined_as = {}
        for column in sorted(file.layer.columns, key=lambda name: name not in roles):
            free = [name for name, owns in sources.items() if owns[number] is None]
            name = columns.get(roles.get(column, ""))
            if name not in free:
                name = _namesake(column, free, file.layer) or _unused(column, sources)
            sources.setdefault(name, [None] * len(files))[number] = column
            joined_as[column] = name
        for role, column in file.columns.items():
            columns.setdefault(role, joined_as[column])
    layer = JoinedLayer([file.layer for file in files], sources)
    for part in layer.parts[1:]:
        note_datum_shift(part.path, *part.points(), part.crs, layer.crs, _USUAL_CELL_FT, notices)
    _note_structures_in_two_files(layer, columns.get("id"), notices)
    return InventoryFile(layer, {role: columns[role] for role in ROLES if role in columns})


def note_missing_columns(layer: JoinedLayer, used: Iterable[str], notices: Notices) -> None:
    """Warn of each file that has nothing in a column that the study uses and others fill."""
    filled = [column for column in used if layer.column(column).null_count < len(layer)]
    for part, start in zip(layer.parts, layer.starts, strict=False):
        rows = layer.cells.slice(start, len(part))
        if lacking := [column for column in filled if rows[column].null_count == len(part)]:
            notices.suspect(
                "column_missing_in_file",
                f"{part.path.name} has nothing for {', '.join(lacking)}, which other files of the "
                f"inventory have, so its {len(part):,} structures count as blank there. Add or "
                f"rename its columns. {part.listing()}",
            )


def _namesake(column: str, names: Sequence[str], layer: InputLayer) -> str | None:
    alike = [name for name in names if fold(name) == fold(column)]
    return next(iter(alike or _uncut(column, names, layer)), None)


def _uncut(column: str, names: Sequence[str], layer: InputLayer) -> list[str]:
    if len(column) != SHAPEFILE_LETTERS:
        return []
    longer = [name for name in names if find_column(layer, name) == column]
    return longer if len(longer) == 1 else []


def _unused(column: str, names: Iterable[str]) -> str:
    taken, name, number = set(map(fold, names)), column, 1
    while fold(name) in taken:
        number += 1
        name = f"{column}_{number}"
    return name


def _first_alike(keys: pa.Array) -> Ints:
    """For each row, the first that has the same key; itself if it has no key."""
    first = pc.index_in(keys, keys).to_numpy()
    return np.where(keys.is_null().to_numpy(zero_copy_only=False), np.arange(len(keys)), first)


def _note_structures_in_two_files(layer: JoinedLayer, ids: str | None, notices: Notices) -> None:
    x_m, y_m = (axis * metres_per_unit(layer.crs) for axis in layer.points())
    east, north = (np.rint(np.nan_to_num(m) / _SAME_PLACE_M).astype(np.int64) for m in (x_m, y_m))
    file = layer.part_of_row
    first = _first_alike(pa.array((east << 32) + north, mask=np.isnan(x_m)))
    if ids is not None:
        texts = layer.texts(ids)
        namesake = _first_alike(pa.array(texts, pa.string(), mask=(texts == "") | (texts == "0")))
        shared = file[namesake] != file
        near = np.hypot(x_m - x_m[namesake], y_m - y_m[namesake]) < _SAME_LOT_M
        first = np.where(shared & near, namesake, first)
        if (apart := shared & ~near).any():
            row = int(apart.argmax())
            notices.note(
                "ids_shared_by_files",
                f"{layer.where(row)} has the id of {layer.where(int(namesake[row]))}, but lies "
                f"elsewhere ({apart.sum():,} like this). Such ids do not tell structures apart.",
            )
    if (twice := file[first] != file).any():
        row = int(twice.argmax())
        notices.suspect(
            "structures_in_two_files",
            f"{layer.where(row)} seems to be the same structure as {layer.where(int(first[row]))} "
            f"({twice.sum():,} like this). Both are counted, so remove the overlap from one file.",
        )
