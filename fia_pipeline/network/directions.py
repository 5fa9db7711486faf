"""Which way traffic runs on each line. What a code means is settled from its whole column."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import shapely

from fia_pipeline.arrays import Bools, Floats, Geometries, Ints
from fia_pipeline.errors import InputError
from fia_pipeline.formats.table.columns import Columns, fold
from fia_pipeline.formats.vector.osm import PACKED_TAGS
from fia_pipeline.network.cells import NO, YES, Cells, examples, holding, members, number
from fia_pipeline.study.road_source import RoadSource

WITH, BOTH, AGAINST = 1.0, 0.0, -1.0
"""Traffic runs with the order of the vertices, both ways, or against that order."""
STRAY_SHARE = 0.02
"""Ours: a scheme still fits if up to this share of a column's filled cells hold other codes."""

LANE_COLUMNS = ("lanes", "num_lanes", "number_of_lanes", "lane_count")
LANES_BY_DIRECTION = (("lanes_ab", "lanes_ba"), ("ab_lanes", "ba_lanes"))

_MEANINGS = {"with": WITH, "both": BOTH, "against": AGAINST}
_PLAIN_WORDS = (
    dict.fromkeys(("yes", "true", "ft", "fromto", "forward", "oneway", "with", "ab"), WITH)
    | dict.fromkeys(("no", "false", "both", "bothways", "twoway", "tw", "bidirectional"), BOTH)
    | dict.fromkeys(("tf", "tofrom", "reverse", "backward", "against", "ba"), AGAINST)
    | {"onewaydigitizingdirection": WITH, "onewayagainstdigitizingdirection": AGAINST}
    | {"alternating": BOTH, "reversible": np.nan}
)
"""These mean the same in every file. A letter or a number does not."""
_YES_NO = dict.fromkeys(YES, WITH) | dict.fromkeys(NO, BOTH) | {"-1": AGAINST}
_FROM_TO = {"f": WITH, "t": AGAINST, "b": BOTH}
_WITH_AGAINST = {"w": WITH, "a": AGAINST, "t": BOTH, "p": np.nan}

_USUAL_NAMES = ("oneway", "dir_travel", "trafdir", "directed", "direction", "dir", "dir_flag")
_LIKELY_NAME = re.compile(r"oneway|(trav|traf|flow).*dir|dir.*(trav|traf|flow)|^directionality$")
_HINTING_NAME = re.compile(r"flow|traf|trav|dir")
_FEW_CODES = 12
_OTHER_TRAFFIC = re.compile(r":|bicycle|bike|bus|foot|psv")
_HEADING = re.compile(r"([ns]?[ew]?|(north|south)?(east|west)?)(b|bound)?")
_NODE_COLUMNS = ("from_node_id", "from_node", "a_node", "init_node", "a")
_HOW_TO_CHOOSE = (
    "Say what each code means in [roads], like "
    'one_way_codes = { F = "with", T = "against", B = "both" }.'
)


def read_directions(
    cells: Cells, source: RoadSource, class_column: str | None, shapes: Geometries
) -> Ints:
    """1 with the vertices, -1 against them, and 0 for both ways."""
    table, mapped = cells.table, source.fields.one_way
    likely = [table.require(mapped)] if mapped else _likely_columns(cells)
    column = likely[0] if likely else None
    if column is None and source.one_way_codes:
        raise InputError(
            f"{table.path}: no column was found for [roads] one_way_codes. {table.listing()} "
            "Name it as one_way in [roads.fields]."
        )
    by_lanes = _by_lanes(cells)
    if column is None and _has_a_line_for_each_direction(cells, source, shapes):
        return np.where(np.isnan(by_lanes), cells.wanted, by_lanes).astype(int)
    direction, unusable = cells.parsed(None, number)
    if column is not None:
        direction, unusable = _read_column(cells, column, source.one_way_codes)
        if fold(column) == "directed":
            # In GMNS, a link that is drawn from its end to its start has a dir_flag of -1.
            direction[holding(table, "dir_flag", "-1")] *= -1
        _doubt_other_columns(cells, column, likely[1:], direction)
    direction = np.where(np.isnan(direction), by_lanes, direction)
    implied = holding(table, "junction", "roundabout", "circular")
    if table.find("oneway", PACKED_TAGS) or column is not None:
        # A layer that has lost its directions may have lost the order of its vertices too.
        implied |= holding(table, class_column, "motorway")
    implied &= cells.wanted & ~unusable
    return np.where(np.isnan(direction), implied, direction).astype(int)


def _by_lanes(cells: Cells) -> Floats:
    """A link with lanes in one direction and 0 in the other is one-way. The rest are NaN."""
    pairs = ([cells.table.find(name) for name in names] for names in LANES_BY_DIRECTION)
    columns = next((pair for pair in pairs if all(pair)), [None, None])
    ahead, back = (cells.least(column, number)[0] for column in columns)
    return np.select(
        [(ahead > 0) & (back == 0), (ahead == 0) & (back > 0)], [WITH, AGAINST], np.nan
    )


def _code(cell: str) -> str:
    """A cell in the form that the schemes list. A list has a code only if its values agree."""
    values = {fold(v) if np.isnan(number(v)) else f"{number(v):g}" for v in members(cell)}
    return values.pop() if len(values) == 1 else cell


def _counted_codes(cells: Cells, column: str) -> Counter[str]:
    """How many of the wanted lines have each code. A blank is the code ""."""
    words, index = cells.table.categories(column)
    counts: Counter[str] = Counter()
    for word, count in zip(words, np.bincount(index, cells.wanted), strict=True):
        counts[_code(word)] += int(count)
    return +counts


def _likely_columns(cells: Cells) -> list[str]:
    """The columns that seem to give directions, the likeliest first."""
    table = cells.table
    named = [column for name in _USUAL_NAMES if (column := table.find(name))]
    for column in sorted(table.columns):
        if _LIKELY_NAME.search(fold(column)) and not _OTHER_TRAFFIC.search(fold(column)):
            named.append(column)
    likely = [column for column in dict.fromkeys(named) if _gives_directions(cells, column)]
    if table.find(PACKED_TAGS):
        return likely
    return likely + [
        column
        for column, kind in sorted(zip(table.columns, table.cells.schema.types, strict=True))
        if pa.types.is_string(kind) and column not in likely and _holds_directions(table, column)
    ]


def _holds_directions(table: Columns, column: str) -> bool:
    """Whether the cells show it, under any name. FT alone does not, as it may be feet or a fort."""
    words = table.categories(column)[0]
    if _OTHER_TRAFFIC.search(fold(column)):
        return False
    if len(words) > _FEW_CODES:
        return {"FT", "TF"} <= set(words)
    codes = {fold(word) for word in words}
    if {"ft", "tf"} <= codes:
        return True
    one_way = any(code in ("ft", "tf") or code.startswith("oneway") for code in codes)
    two_way = not codes.isdisjoint(("b", "both", "bothways", "twoway", "tw"))
    return one_way and (two_way or codes <= {"tf", ""} or bool(_HINTING_NAME.search(fold(column))))


def _gives_directions(cells: Cells, column: str) -> bool:
    """Not if it is blank, or holds compass headings and its name does not speak of one way."""
    codes = set(_counted_codes(cells, column)) - {""}
    if "oneway" in fold(column):
        return bool(codes)
    in_degrees = any(number(code) > 10 for code in codes)
    headings = (_HEADING.fullmatch(code) or _PLAIN_WORDS.get(code) == BOTH for code in codes)
    return not (in_degrees or all(headings))


def _is_short(code: str) -> bool:
    return len(code) == 1 or not np.isnan(number(code))


def _scheme(table: Columns, column: str, counts: Counter[str]) -> Mapping[str, float] | None:
    """What the column's letters and numbers mean; None if they fit no scheme."""
    short = [code for code in sorted(counts) if _is_short(code)]
    strays = [
        (sum(counts[code] for code in short if code not in scheme), scheme)
        for scheme in (_YES_NO, _FROM_TO, _WITH_AGAINST)
    ]
    fewest = min(count for count, _ in strays)
    if fewest > STRAY_SHARE * (counts.total() - counts[""]):
        return None
    if counts["n"] and (counts["ft"] or counts["tf"]) and counts[""] > counts["n"]:
        # Where blank stands for both ways, N may stand for neither.
        return None
    fitting = [scheme for count, scheme in strays if count == fewest]
    if len({tuple(scheme.get(code) for code in short) for scheme in fitting}) == 1:
        return fitting[0]
    if _FROM_TO in fitting:
        # Most roads are two-way, so the scheme must have a way to say so of most lines.
        mostly_blank = counts[""] > counts.total() / 2
        if table.find("fclass") or (counts["f"] and counts["t"] and mostly_blank):
            return _FROM_TO
        if "oneway" in fold(column) and not counts[""] and counts["f"] >= counts["t"]:
            return _YES_NO
    listed = " and ".join(code.upper() for code in short)
    raise InputError(
        f"{table.path}: column {column} has {listed}, which can be read in more than one way. F "
        "may be false or from the line's start; T may be true, toward its start, or two-way. "
        + _HOW_TO_CHOOSE
    )


def _read_column(cells: Cells, column: str, given: Mapping[str, str]) -> tuple[Floats, Bools]:
    """Each line's direction, or NaN; and the cells that are filled but were not understood."""
    table, counts = cells.table, _counted_codes(cells, column)
    scheme: Mapping[str, float] | None = {_code(code): _MEANINGS[given[code]] for code in given}
    scheme = scheme or _scheme(table, column, counts)
    meanings = {**_PLAIN_WORDS, **(scheme or {})}
    direction, unusable = cells.parsed(column, lambda cell: meanings.get(_code(cell), np.nan))
    strays = [code for code in counts if code and code not in meanings]
    too_many = sum(counts[code] for code in strays) > STRAY_SHARE * (counts.total() - counts[""])
    if scheme is None or too_many or any(code.startswith("oneway") for code in strays):
        cells.notices.suspect(
            "one_way_unread",
            f"{table.path.name}: column {column} seems to give directions, but in no scheme that "
            f"is known, so {unusable.sum():,} of {len(unusable):,} lines were taken as two-way. It "
            f"has {examples(table.texts(column)[unusable])}. {_HOW_TO_CHOOSE}",
        )
    else:
        cells.report(column, unusable, "a direction", "they were taken as two-way")
    plain = fold(column) == "oneway" and set(counts) <= {"", "yes", "no"}
    if not (plain or table.find(PACKED_TAGS) or np.isnan(direction).all()):
        _state_scheme(cells, column, direction)
    return direction, unusable


def _state_scheme(cells: Cells, column: str, direction: Floats) -> None:
    words = {WITH: "one-way as drawn", AGAINST: "one-way the other way", BOTH: "two-way"}
    texts = cells.table.texts(column)
    readings = [
        f"{examples(texts[direction == way])} as {words[way]}"
        for way in words
        if (direction == way).any()
    ]
    cells.notices.note(
        "one_way_scheme",
        f"{cells.table.path.name}: column {column} was read with {'; '.join(readings)}. "
        "Set [roads] one_way_codes to change that.",
    )


def _doubt_other_columns(cells: Cells, column: str, others: list[str], direction: Floats) -> None:
    """One column may say that a road is one-way, and another which way."""
    for other in others:
        missed = holding(cells.table, other, "tf", "-1") & (direction != AGAINST)
        # A column with no other codes may give FT to every two-way road.
        if set(_counted_codes(cells, other)) - {"ft", "tf"}:
            missed |= holding(cells.table, other, "ft") & (direction != WITH)
        missed &= cells.wanted
        if missed.any():
            cells.notices.suspect(
                "one_way_unread",
                f"{cells.table.path.name}: directions were read from column {column}, but column "
                f"{other} says that {missed.sum():,} more lines are one-way, or run the other "
                "way. Name the right column as one_way in [roads.fields].",
            )


def end_points(shapes: Geometries) -> tuple[Floats, Floats]:
    """Rows of x and y for each shape's first vertex, and for its last; NaN where it has none."""
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    first, last = np.full((2, len(shapes), 2), np.nan)
    starts = np.diff(owner, prepend=-1) != 0
    first[owner[starts]], last[owner[starts]] = xy[starts], xy[np.roll(starts, -1)]
    return first, last


def _has_a_line_for_each_direction(cells: Cells, source: RoadSource, shapes: Geometries) -> bool:
    """Whether these are a traffic model's links, most of which have a twin that runs back."""
    table = cells.table
    if table.find(PACKED_TAGS) or not (
        source.fields.lanes or table.find(*LANE_COLUMNS, *_NODE_COLUMNS)
    ):
        return False
    first, last = end_points(shapes[cells.wanted])
    _, way = np.unique(np.block([[first, last], [last, first]]), axis=0, return_inverse=True)
    out, back = way.reshape(2, -1)
    twinned = np.isin(back, out) & (out != back)
    if twinned.sum() <= len(twinned) / 2:
        return False
    cells.notices.assumption(
        "roads_directed",
        f"{table.path.name}: {twinned.sum():,} of {len(twinned):,} lines have a twin that runs "
        "back, as in a traffic model. So each line was taken as one-way, with lanes of its own. "
        "If that is wrong, add a column oneway.",
    )
    return True
