"""The class of each line, from its CFCC, its MTFCC or its OpenStreetMap tags."""

import re
from functools import cache

import numpy as np

from fia_pipeline.arrays import Bools, Ints
from fia_pipeline.formats.table.columns import Columns
from fia_pipeline.formats.vector.osm import PACKED_TAGS
from fia_pipeline.methods.published import published
from fia_pipeline.methods.traffic import ROAD_CLASSES
from fia_pipeline.network.cells import YES, cells_where, holding, is_list, members, words_of

CLASS_COLUMNS = ("cfcc", "highway", "mtfcc", "fclass", "facility_type", "facility_t", "link_type")
RAMP_CODES = ("motorway_link", "s1630", "a63")
"""A freeway's ramps, in OpenStreetMap, MTFCC and CFCC."""
VEHICLE_TAGS = ("access", "vehicle", "motor_vehicle", "motorcar")
"""Who may use a road. Each of these overrules those before it."""

CLASS_NUMBERS = {row.name: number for number, row in enumerate(ROAD_CLASSES)}
FOOTPATH, NO_ROAD, UNKNOWN = range(len(ROAD_CLASSES), len(ROAD_CLASSES) + 3)
"""What a line can be, besides one of the classes."""

_ROAD_CFCC = re.compile(r"a([1-6][0-9]|7[0-5])")
_TUNNEL_CFCC = re.compile(r"a[1-4][26]")
_OTHER_CENSUS_CODE = re.compile(r"[b-h][0-9]{2}|[chklpr][0-9]{4}")
"""Railways, streams, boundaries and the like."""


@cache
def _kinds_by_code() -> dict[str, int]:
    kinds = CLASS_NUMBERS | {"footpath": FOOTPATH, "no_road": NO_ROAD}
    listed = published("road_codes")["codes"]
    return {code.casefold(): kinds[kind] for kind, codes in listed.items() for code in codes}


def kind_of(code: str) -> int:
    """A class's number, or FOOTPATH, NO_ROAD or UNKNOWN.

    Of codes between semicolons, the first counts. A merged line is as poor as its poorest part.

    >>> codes = ("A63", "S1400", "Trunk;secondary", "['primary', 'residential']")
    >>> [ROAD_CLASSES[kind_of(code)].name for code in codes]
    ['A50', 'A40', 'A20', 'A40']
    """
    if is_list(code):
        kinds = {_kind_of_one(member) for member in members(code)}
        return max(kinds - {UNKNOWN}, default=UNKNOWN)
    return _kind_of_one(members(code)[0])


def _kind_of_one(code: str) -> int:
    code = code.casefold().replace(" ", "_")
    if code in _kinds_by_code():
        return _kinds_by_code()[code]
    if _ROAD_CFCC.fullmatch(code):
        return CLASS_NUMBERS["A50" if code[1] == "6" else f"A{code[1]}0"]
    if _OTHER_CENSUS_CODE.fullmatch(code):
        return NO_ROAD
    return UNKNOWN


def tunnel_codes(source: Columns, column: str | None) -> Bools:
    """The lines whose class says that they are in a tunnel."""
    return cells_where(source, column, lambda code: bool(_TUNNEL_CFCC.fullmatch(code)))


def line_kinds(source: Columns, column: str | None) -> Ints:
    """What each line is, from the column of classes and the tags that qualify it."""
    kinds = np.full(len(source), UNKNOWN)
    if column is not None:
        distinct, index = source.categories(column)
        kinds = np.array([kind_of(code) for code in distinct], int)[index]
    codes = words_of(source, column)
    if source.find(PACKED_TAGS) and column == source.find("highway"):
        # OpenStreetMap's lines include streams, railways and fences.
        kinds[codes == ""] = NO_ROAD
    numbered_highway = holding(source, "rttyp", "u", "s")
    kinds[(codes == "s1200") & numbered_highway] = CLASS_NUMBERS["A20"]
    minor = holding(source, "service", "driveway", "alley", "parking_aisle")
    kinds[(codes == "service") & minor] = CLASS_NUMBERS["A70"]
    kinds[holding(source, "route", "ferry") | holding(source, "ferry", *YES)] = NO_ROAD
    return _as_access_allows(source, kinds)


def _bars_cars(uses: str) -> bool:
    """A traffic model in the GMNS form lists who may use each link."""
    return bool(uses) and set(re.findall(r"\w+", uses)) <= {"walk", "bike"}


def _as_access_allows(source: Columns, kinds: Ints) -> Ints:
    """A private road is kept, since those who live on it leave by it."""
    no_vehicles = kinds == FOOTPATH
    barred = np.zeros(len(source), bool)
    for tag in VEHICLE_TAGS:
        barred = np.where(words_of(source, tag) == "", barred, holding(source, tag, "no"))
    uses = source.find("allowed_uses", "allowed_us")
    no_vehicles |= barred | cells_where(source, uses, _bars_cars)
    no_walkers = np.where(
        words_of(source, "foot") == "",
        holding(source, "access", "no"),
        holding(source, "foot", "no"),
    )
    left_out = (kinds == NO_ROAD) | (no_vehicles & no_walkers)
    return np.select([left_out, no_vehicles], [NO_ROAD, FOOTPATH], kinds)
