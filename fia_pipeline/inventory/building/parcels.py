"""A structure inside each parcel or footprint, typed by its land-use code."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from fia_pipeline.arrays import Bools, Floats, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.formats.table.columns import fold
from fia_pipeline.formats.table.reading import read_table
from fia_pipeline.formats.vector.reading import InputLayer
from fia_pipeline.formats.vector.streaming import stream_layer
from fia_pipeline.inventory.building.draft import Draft, Source, damage_category
from fia_pipeline.inventory.fields import NAMES
from fia_pipeline.methods.structure_types import hazus_class, structure_type
from fia_pipeline.notices import Notices
from fia_pipeline.units import FT_PER_M

ANY_OTHER = "*"
_CODE_NAMES = ("code", "land_use", "land_use_code", "use_code", "luc")
_NO_STRUCTURE = ("none", "vacant")
_NUMBERS = ("stories", "foundation_height", "structure_value", "contents_value", "vehicle_value")
_TEXTS = ("occupancy", "construction", "foundation_type")
_PEOPLE = ("day_population", "night_population")
ROLES = (*_TEXTS[1:], *_NUMBERS, *_PEOPLE)
"""What a parcel's own column may give, in place of the table's value."""
_SUMS = (*_PEOPLE, "structure_value", "contents_value", "vehicle_value")
_OF_MANY_UNITS = ("RES3", "RES4", "RES5", "RES6")
"""The Hazus classes that stand for a whole building of many dwellings."""
_SAME_WITHIN = 0.01
"""Ours: two polygons are one if they agree within this share of the square root of their area."""


def _key(code: str) -> str:
    """Excel drops the zeros of "0100", and a shapefile may add ".0"."""
    return re.sub(r"^0+(?=\d+$)", "", re.sub(r"(?<=\d)\.0+$", "", code.strip().casefold()))


class _LandUses:
    """The user's table: a row for each code."""

    def __init__(self, path: Path, notices: Notices) -> None:
        roles = (*_TEXTS, *_NUMBERS, *_PEOPLE)
        table = read_table(path, expect=[*_CODE_NAMES, *roles], notices=notices)
        self.rows: dict[str, int] = {}
        for row, code in enumerate(table.texts(table.require(*_CODE_NAMES))):
            if self.rows.setdefault(_key(code), row) != row:
                raise InputError(f'{table.where(row)} gives the code "{code}" again. Remove one.')
        self.values: dict[str, Any] = {"occupancy": table.texts(table.require(*NAMES["occupancy"]))}
        if (blank := self.values["occupancy"] == "").any():
            raise InputError(
                f'{table.where(int(blank.argmax()))} has no occupancy. Give one, or "none".'
            )
        for role in ROLES:
            others = ("foundation_height_ft", "floor_height", "floor_height_ft") * (
                role == "foundation_height"
            )
            if column := table.find(*NAMES[role], *others):
                self.values[role] = table.texts(column) if role in _TEXTS else table.numbers(column)
        if column := table.find("foundation_height_m", "floor_height_m"):
            self.values["foundation_height"] = table.numbers(column) * FT_PER_M
        kinds = map(structure_type, self.values["occupancy"])
        self.by_type = np.array([kind.people if kind else np.nan for kind in kinds])
        self.built = np.array(
            [fold(name) not in _NO_STRUCTURE for name in self.values["occupancy"]]
        )


def _batch(
    parcels: InputLayer, uses: _LandUses, rows: Any, fields: dict[str, str]
) -> dict[str, Any]:
    """The columns of some parcels, by role. A parcel's own value comes before the table's."""
    found = {role: values[rows] for role, values in uses.values.items()}
    for role, name in fields.items():
        if role in _TEXTS:
            own = parcels.texts(name)
            found[role] = np.where(own == "", found.get(role, ""), own)
        else:
            values = parcels.numbers(name)
            found[role] = np.where(np.isnan(values), found.get(role, np.nan), values)
    found["x"], found["y"] = parcels.points()
    found["box"] = shapely.bounds(parcels.geometries)
    return found | {"use": rows, "area": shapely.area(parcels.geometries)}


def _repeats(shapes: Floats, areas: Floats, kinds: Ints) -> Bools:
    """Which polygons lie on an earlier one of their kind. A point lies on none.

    A row of `shapes` is a polygon's inner point and then its box, which are the same whichever
    vertex its ring starts from.
    """
    # Exact copies are set aside first, since a tall stack has very many pairs.
    _, rows = np.unique(np.column_stack([shapes, kinds]), axis=0, return_index=True)
    repeated = areas > 0
    repeated[rows] = False
    rows = rows[areas[rows] > 0]
    tolerance = _SAME_WITHIN * np.sqrt(areas)
    points = shapely.points(shapes[rows, :2])
    later, earlier = rows[shapely.STRtree(points).query(points, "dwithin", tolerance[rows])]
    is_close = np.abs(shapes[later] - shapes[earlier]).max(axis=1) <= tolerance[later]
    repeated[later[is_close & (earlier < later) & (kinds[earlier] == kinds[later])]] = True
    return repeated


def _extra_units(
    found: dict[str, Any], uses: _LandUses, path: Path, has_own_sums: bool, notices: Notices
) -> Bools:
    """The rows to leave out, where a condominium is drawn as one polygon for each of its units.

    A row is kept if its people or its values may be those of one unit.
    """
    shapes = np.column_stack([found["x"], found["y"], found["box"]])
    whole = np.array([hazus_class(n).startswith(_OF_MANY_UNITS) for n in uses.values["occupancy"]])
    extra = _repeats(shapes, found["area"], found["use"]) & whole[found["use"]]
    if has_own_sums:
        extra[:] = False
    if extra.any():
        notices.assumption(
            "parcels_joined",
            f"{path.name}: {extra.sum():,} parcels repeat the polygon and the code of another, "
            "and their occupancy is a building of many units. Each stack is one building, so "
            "check that its code's people and values are those of a whole building.",
        )
    of_any_kind = np.zeros_like(found["use"][~extra])
    if (stacked := _repeats(shapes[~extra], found["area"][~extra], of_any_kind)).any():
        row = np.flatnonzero(~extra)[stacked.argmax()]
        notices.suspect(
            "parcels_stacked",
            f"{path.name}: {stacked.sum():,} parcels repeat the polygon of another, as at "
            f"{found['x'][row]:.8g}, {found['y'][row]:.8g}. Each is a structure, with its own "
            "people and values. Unless those are for one unit, remove the repeats.",
        )
    return np.asarray(extra)


def _draft(found: dict[str, Any], uses: _LandUses, notices: Notices, **rest: Any) -> Draft:
    use, count = found["use"], len(found["use"])
    categories = np.array([damage_category(name) for name in uses.values["occupancy"]], object)
    columns = {"fd_id": np.arange(1, count + 1), "st_damcat": categories[use]}
    columns |= {NAMES[role][0]: found[role] for role in (*_TEXTS, *_NUMBERS) if role in found}
    draft = Draft(
        x=found["x"], y=found["y"], columns=columns, generated=["location", "type"], **rest
    )
    people = np.array([found.get(role, np.full(count, np.nan)) for role in _PEOPLE])
    if (lacking := np.isnan(people)).any():
        people = np.where(lacking, uses.by_type[use], people)
        notices.assumption(
            "people_by_type",
            f"{lacking.any(axis=0).sum():,} structures have no population, and take that of their "
            "type in Montana's Table 5-1, if any. `fia inventory populate` uses the census "
            "instead.",
        )
    draft.generated.append("people")
    draft.set_people(people)
    return draft


def from_parcels(
    source: Source, table: Path, code_field: str | None, fields: dict[str, str], notices: Notices
) -> Draft:
    """Stream the polygons, keeping only a point and the attributes of each."""
    uses, unknown, vacant = _LandUses(table, notices), Counter[str](), 0
    batches, kept = [], []
    for parcels in stream_layer(source.path, **source.how(notices)):
        if code_field is None and not parcels.find(*_CODE_NAMES):
            raise InputError(
                f"Name the land-use column of {source.path} with --code-field. {parcels.listing()}"
            )
        codes, index = parcels.categories(
            parcels.require(*([code_field] if code_field else _CODE_NAMES))
        )
        of_code = np.array(
            [uses.rows.get(_key(code), uses.rows.get(ANY_OTHER, -1)) for code in codes]
        )
        unknown.update({codes[n]: int((index == n).sum()) for n in np.flatnonzero(of_code < 0)})
        if not unknown:
            built = uses.built[of_code[index]]
            vacant += int((~built).sum())
            batches.append(
                {k: v[built] for k, v in _batch(parcels, uses, of_code[index], fields).items()}
            )
            kept.append(parcels.attributes.filter(built))
    if unknown:
        listed = ", ".join(f'"{code}" ({count:,})' for code, count in unknown.most_common(20))
        raise InputError(
            f"{table} lacks {len(unknown):,} codes of {source.path.name}: {listed}. Add a row for "
            f'each, or one with the code {ANY_OTHER} for all. The occupancy "none" means no '
            f"structure."
        )
    found = {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}
    if not len(found["use"]):
        raise InputError(f'Every parcel has the occupancy "none" in {table}. Give some a type.')
    notes = [f"Parcels with no structure: {vacant:,}."]
    attributes = pa.concat_tables(kept, promote_options="permissive")
    has_own_sums = any(role in fields for role in _SUMS)
    extra = _extra_units(found, uses, source.path, has_own_sums, notices)
    found = {key: values[~extra] for key, values in found.items()}
    attributes = attributes.filter(~extra)
    return _draft(found, uses, notices, crs=parcels.crs, kept=attributes, notes=notes)
