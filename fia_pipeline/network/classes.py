"""The class of each line, from its CFCC, its MTFCC or its OpenStreetMap tags."""

import re
from functools import cache

import numpy as np

from fia_pipeline.arrays import Bools, Ints, Texts
from fia_pipeline.formats.table.columns import Columns
from fia_pipeline.formats.vector.osm import PACKED_TAGS
from fia_pipeline.methods.published import published
from fia_pipeline.methods.traffic import ROAD_CLASSES

CLASS_COLUMNS = ("cfcc", "highway", "mtfcc", "fclass")
RAMP_CODES = ("motorway_link", "s1630", "a63")
"""A freeway's ramps, in OpenStreetMap, MTFCC and CFCC."""
VEHICLE_TAGS = ("access", "vehicle", "motor_vehicle", "motorcar")
"""Who may use a road. Each of these overrules those before it."""

CLASS_NUMBERS = {row.name: number for number, row in enumerate(ROAD_CLASSES)}
FOOTPATH, NO_ROAD, UNKNOWN = range(len(ROAD_CLASSES), len(ROAD_CLASSES) + 3)
"""What a line can be, besides one of the classes."""

_ROAD_CFCC = re.compile(r"a([1-6][0-9]|7[0-5])")
_OTHER_CENSUS_CODE = re.compile(r"[b-h][0-9]{2}|[chklpr][0-9]{4}")
"""Railways, streams, boundaries and the like."""


@cache
def _kinds_by_code() -> dict[str, int]:
    kinds = CLASS_NUMBERS | {"footpath": FOOTPATH, "no_road": NO_ROAD}
    listed = published("road_codes")["codes"]
    return {code.casefold(): kinds[kind] for kind, codes in listed.items() for code in codes}


def kind_of(code: str) -> int:
    """A class's number, or FOOTPATH, NO_ROAD or UNKNOWN. Of several codes, the first counts.

    >>> [ROAD_CLASSES[kind_of(code)].name for code in ("A63", "S1400", "Trunk;primary")]
    ['A50', 'A40', 'A20']
    """
    code = code.split(";")[0].strip().casefold().replace(" ", "_")
    if _ROAD_CFCC.fullmatch(code):
        return CLASS_NUMBERS["A50" if code[1] == "6" else f"A{code[1]}0"]
    if _OTHER_CENSUS_CODE.fullmatch(code):
        return NO_ROAD
    return _kinds_by_code().get(code, UNKNOWN)


def words_of(source: Columns, name: str | None) -> Texts:
    """A column in lower case; blank if there is no such column."""
    if name is None or (column := source.find(name)) is None:
        return np.full(len(source), "", object)
    words, index = source.categories(column)
    return np.asarray(np.array([word.casefold() for word in words], object)[index])


def among(words: Texts, *wanted: str) -> Bools:
    """Which words are one of those wanted."""
    return np.asarray(np.any([words == word for word in wanted], axis=0))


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
    numbered_highway = among(words_of(source, "rttyp"), "u", "s")
    kinds[(codes == "s1200") & numbered_highway] = CLASS_NUMBERS["A20"]
    minor = among(words_of(source, "service"), "driveway", "alley", "parking_aisle")
    kinds[(codes == "service") & minor] = CLASS_NUMBERS["A70"]
    return _as_access_allows(source, kinds)


def _as_access_allows(source: Columns, kinds: Ints) -> Ints:
    """A private road is kept, since those who live on it leave by it."""
    no_vehicles = kinds == FOOTPATH
    barred = np.zeros(len(source), bool)
    for tag in VEHICLE_TAGS:
        words = words_of(source, tag)
        barred = np.where(words == "", barred, words == "no")
    no_vehicles |= barred
    foot = words_of(source, "foot")
    no_walkers = np.where(foot == "", words_of(source, "access") == "no", foot == "no")
    left_out = (kinds == NO_ROAD) | (no_vehicles & no_walkers)
    return np.select([left_out, no_vehicles], [NO_ROAD, FOOTPATH], kinds)
