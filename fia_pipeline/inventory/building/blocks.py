"""Census blocks, with their people and their counts of buildings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from fia_pipeline.arrays import Bools, Floats, Geometries, Ints, Texts
from fia_pipeline.errors import InputError, suggest
from fia_pipeline.formats.table.columns import Columns
from fia_pipeline.formats.table.margins import row_range
from fia_pipeline.formats.table.reading import read_table
from fia_pipeline.formats.vector.reading import MISSING_CODES, read_polygons
from fia_pipeline.inventory.building.draft import Draft, Source
from fia_pipeline.methods import population
from fia_pipeline.notices import Notices

# The Census Bureau's and Hazus's names. A role's own name is recognised too.
ROLES = {
    "id": (
        "GEOID20",
        "GEOID10",
        "GEOID",
        "GEO_ID",
        "CensusBlock",
        "cbfips",
        "block",
        "BLOCKID20",
        "BLOCKID10",
        "BLOCKID",
    ),
    "population": ("TOTPOP20", "TOTPOP", "POP20", "POP10", "POP100", "P1_001N", "P0010001"),
    "housing": ("HOUSING20", "HOUSING10", "HU100", "H1_001N", "housing_units"),
    "day_residents": ("ResidDay",),
    "night_residents": ("ResidNight",),
    "over_65": (),
    "commercial_workers": ("WorkingCom",),
    "industrial_workers": ("WorkingInd",),
    "hotel_guests": ("Hotel",),
    "pupils": ("SchoolEnrollmentKto12",),
    "college_students": ("SchoolEnrollmentCollege",),
    "visitors": ("Visitor",),
}
_ID_LABELS = ("geography", "id")
"""What data.census.gov writes under GEO_ID, in its row of labels."""
_GROUPS = tuple(ROLES)[6:]
_BUILDING_COUNT = re.compile(r"(RES3[A-F]|RES[124-6]|(?:COM|IND|AGR|REL|GOV|EDU)\d\d?)I?")


@dataclass(frozen=True, kw_only=True)
class Blocks:
    """Each array has a value for each block; `people` has a row for the day and for the night."""

    polygons: Geometries
    crs: CRS
    ids: Texts
    people: Floats
    residents: Floats
    over_65_share: Floats
    housing: Floats | None
    buildings: dict[str, Floats]


def _key(block_id: str) -> str:
    """Excel drops a leading zero, and the Census Bureau's tables put "1000000US" first."""
    return block_id.rpartition("US")[2].lstrip("0")


def _without_labels(table: Columns, column: str) -> Columns:
    """A table from data.census.gov has a row of labels under its row of codes."""
    if len(table) and table.texts(column)[0].casefold() in _ID_LABELS:
        return row_range(table, 1, len(table))
    return table


class _Counts:
    """The columns of the blocks' own layer, and of tables joined to it by the block's id."""

    def __init__(
        self, layer: Columns, tables: Sequence[Path], fields: dict[str, str], notices: Notices
    ) -> None:
        self.fields, self.notices, self.used = fields, notices, dict[str, str]()
        id_names = (*([fields["id"]] if "id" in fields else []), *ROLES["id"], "id")
        column = layer.require(*id_names) if tables else layer.find(*id_names)
        if not column:
            notices.assumption(
                "blocks_without_id",
                f"No column of {layer.path.name} was recognised as the block's id, so each row "
                "counts as a whole block. A block that is drawn as several rows then brings its "
                "people several times. Name the column with --field id=COLUMN.",
            )
        self.ids = (
            layer.texts(column)
            if column
            else np.arange(1, len(layer) + 1).astype(str).astype(object)
        )
        self.sources: list[tuple[Columns, Ints]] = [(layer, np.arange(len(layer)))]
        for path in tables:
            table = read_table(path, expect=id_names, notices=notices)
            column = table.require(*id_names)
            data = _without_labels(table, column)
            self.sources.insert(0, (data, self._join(data, column)))

    def _join(self, table: Columns, column: str) -> Ints:
        ours, theirs = list(map(_key, self.ids)), table.texts(column)
        row_of: dict[str, int] = {}
        for row, block_id in enumerate(theirs):
            first = row_of.setdefault(_key(block_id), row)
            if first != row and not table.cells.slice(row, 1).equals(table.cells.slice(first, 1)):
                raise InputError(
                    f'{table.where(row)} repeats the id "{block_id}", with other values. Give '
                    "each block one row."
                )
        rows = np.array([row_of.get(key, -1) for key in ours])
        if (rows < 0).all():
            raise InputError(
                f"No {column} of {table.path} is a block's id, such as {self.ids[0]}. Check that "
                "both are of one census, and that Excel has not rounded the ids."
            )
        # A download may also have rows of totals, as for the county, with another summary level.
        level = theirs[rows.max()].rpartition("US")[0]
        spare = sum(theirs[row_of[key]].startswith(level) for key in row_of.keys() - set(ours))
        if (lacking := int((rows < 0).sum())) or spare:
            self.notices.suspect(
                "blocks_unmatched",
                f"{table.path.name} has no row for {lacking:,} blocks, which count as empty; "
                f"{spare:,} of its rows match no block, and are left out.",
            )
        return rows

    def column(self, *names: str) -> Floats | None:
        for source, rows in self.sources:
            if column := source.find(*names):
                values = source.numbers(column)
                values[np.isin(values, MISSING_CODES)] = np.nan
                if (values < 0).any():
                    raise InputError(
                        f"{source.where(int((values < 0).argmax()), column)} is negative. Correct "
                        f"it."
                    )
                if blank := int(np.isnan(values).sum()):
                    self.notices.assumption(
                        "blank_counts", f"{source.path.name}: {blank:,} blank {column} count as 0."
                    )
                self.used[names[0]] = column
                return np.where(rows < 0, 0.0, np.nan_to_num(values)[rows])
        return None

    def role(self, role: str) -> Floats | None:
        if role not in self.fields:
            return self.column(role, *ROLES[role])
        if (values := self.column(self.fields[role])) is None:
            names = [name for source, _ in self.sources for name in source.columns]
            raise InputError(
                f'--field {role}: there is no column "{self.fields[role]}". '
                f"{suggest(self.fields[role], names)}"
            )
        return values


def _joined(blocks: Blocks, first_rows: Ints) -> Blocks:
    """One row for each block. `first_rows` gives, for each row, the first row of its block."""
    kept, block, sizes = np.unique(first_rows, return_inverse=True, return_counts=True)
    order = np.argsort(block, kind="stable")
    parts = shapely.geometrycollections(blocks.polygons[order], indices=block[order])
    polygons = blocks.polygons[kept]
    polygons[sizes > 1] = shapely.union_all(parts[sizes > 1, None], axis=1)
    return Blocks(
        polygons=polygons,
        crs=blocks.crs,
        ids=blocks.ids[kept],
        people=blocks.people[:, kept],
        residents=blocks.residents[kept],
        over_65_share=blocks.over_65_share[kept],
        housing=None if blocks.housing is None else blocks.housing[kept],
        buildings={kind: counts[kept] for kind, counts in blocks.buildings.items()},
    )


def _counted_once(blocks: Blocks, layer: Columns, has_tables: bool, notices: Notices) -> Blocks:
    """Join the rows of a block that is drawn in parts, each with the counts of the whole.

    If any rows of one id differ in their counts, the column is no id of whole blocks.
    """
    keys = np.array(list(map(_key, blocks.ids)))
    _, starts, index = np.unique(keys, return_index=True, return_inverse=True)
    rows = np.arange(len(keys))
    first_rows = np.where(keys == "", rows, starts[index])
    if not (repeated := first_rows != rows).any():
        return blocks
    counts = np.vstack([blocks.people, *blocks.buildings.values()])
    alike = (counts == counts[:, first_rows]).all(axis=0)
    if alike.all():
        notices.assumption(
            "blocks_joined",
            f"{layer.path.name}: {repeated.sum():,} rows repeat the id and the counts of another, "
            f"such as {blocks.ids[repeated.argmax()]}. They were taken as parts of one block, "
            "whose people are counted once.",
        )
        return _joined(blocks, first_rows)
    fix = "Give each block one row, or name the column of whole ids with --field id=COLUMN."
    if has_tables:
        raise InputError(
            f"{layer.where(int(alike.argmin()))} repeats an id, with other counts. {fix}"
        )
    if (twice := repeated & alike & (blocks.residents > 0)).any():
        notices.suspect(
            "block_ids_repeated",
            f"{layer.where(int(twice.argmax()))} repeats the id and the people of another row "
            f"({twice.sum():,} like this), but other rows that share an id differ. All are "
            f"counted, so {blocks.residents[twice].sum():,.0f} residents may count twice. {fix}",
        )
    return blocks


def read_blocks(
    source: Source, tables: Sequence[Path], fields: dict[str, str], notices: Notices
) -> tuple[Blocks, str]:
    """The blocks, and a sentence on which columns were used."""
    layer = read_polygons(source.path, **source.how(notices))
    counts = _Counts(layer, tables, fields, notices)
    found = {role: counts.role(role) for role in ROLES if role != "id"}
    named = (_BUILDING_COUNT.fullmatch(c.upper()) for s, _ in counts.sources for c in s.columns)
    buildings = {m[1]: values for m in named if m and (values := counts.column(m[0])) is not None}
    night = found["population"] if found["night_residents"] is None else found["night_residents"]
    groups = {name: values for name in _GROUPS if (values := found[name]) is not None}
    if night is None:
        raise InputError(
            f"{source.path} has no population column. {layer.listing()} Name it with "
            "--field population=COLUMN, or join a table that has it with --table."
        )
    if (day := found["day_residents"]) is None:
        day = night
        notices.assumption(
            "residents_home_by_day",
            "The blocks have no day_residents, so every resident is at home by day too"
            + (", and those who work or study nearby count twice." if groups else "."),
        )
    older = found["over_65"] if found["over_65"] is not None else np.zeros_like(night)
    blocks = Blocks(
        polygons=layer.geometries,
        crs=layer.crs,
        ids=counts.ids,
        people=population.people_present(np.array([day, night]), groups),
        residents=night,
        over_65_share=np.minimum(older / np.where(night > 0, night, np.inf), 1),
        housing=found["housing"],
        buildings=buildings,
    )
    blocks = _counted_once(blocks, layer, bool(tables), notices)
    return blocks, f"Columns of the blocks used: {', '.join(counts.used.values())}."


def give_people(
    draft: Draft, blocks: Blocks, block: Ints, weights: Floats, notices: Notices
) -> None:
    """Share out the people, and account for those left over. `block` is −1 outside them all."""
    inside = block >= 0
    people = np.full((2, len(block)), np.nan)
    people[:, inside] = population.share_out(blocks.people, block[inside], weights[:, inside])
    draft.set_people(people, blocks.over_65_share[block])
    draft.columns["census_block"] = np.where(inside, blocks.ids[block], None)  # type: ignore[call-overload]
    draft.generated.append("people")
    empty: Bools = (np.bincount(block[inside], minlength=len(blocks.ids)) == 0) & blocks.people.any(
        axis=0
    )
    if empty.any():
        day, night = blocks.people[:, empty]
        x, y = shapely.bounds(shapely.point_on_surface(blocks.polygons[empty]))[:, :2].T
        draft.unplaced = {
            "census_block": blocks.ids[empty],
            "day": day,
            "night": night,
            "x": x,
            "y": y,
        }
        notices.note(
            "people_unplaced",
            f"{empty.sum():,} blocks have people but no structure: {day.sum():,.0f} by day and "
            f"{night.sum():,.0f} by night are in no structure. The table unplaced_people lists "
            f"them.",
        )
