"""What the compiled simulation reads and writes. Lengths are in feet, and times in minutes.

A piece of road is two links: number `2 * piece` runs along it, and the next runs back.
"""

from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fia_pipeline.arrays import Bools, Floats, Ints

Record: TypeAlias = Any
Records: TypeAlias = Any
"""An array with one of the types below."""

FT_PER_MILE = 5280.0
NONE = -1
DRIVING, WALKING, LIVE = 0, 1, 2
"""The rows of travel times and of route tables. Each refresh of the live times adds a table."""
LIVE_TABLES = 32
"""After this many refreshes, the oldest live table makes way for the newest."""


class Pause(IntEnum):
    """Why the compiled loop has handed back."""

    FINISHED = 0
    NEEDS_LIVE_ROUTES = 1
    NOTEBOOK_FULL = 2
    HAS_RUN_LONG = 3


class Fate(IntEnum):
    """Where a group is. In the end, none is on the road."""

    AT_HOME = 0
    ON_THE_ROAD = 1
    CLEARED = 2
    CAUGHT = 3


_FLOAT, _INT, _LONG, _BOOL = "f8", "i4", "i8", "?"
INDEX = "u4"
"""A place in an array. As it cannot be negative, the compiled code need not test whether it is."""


def _fields(*runs: tuple[str, str]) -> np.dtype[Any]:
    return np.dtype([(name, kind) for kind, names in runs for name in names.split()], align=True)


# The fields that every step reads come first, so that the processor fetches them together.
GROUP = _fields(
    # `feet` is how far along its link it is.
    (_FLOAT, "feet density left_min ford_ft"),
    # It follows a shared route `table`, unless `detour` is the place of its own next link in the
    # notebook. It has `strayed` once it has met closed water or a full destination.
    (INDEX, "link table"),
    (_INT, "detour fate"),
    (_BOOL, "walks reroutes blocked jammed gridlocked strayed"),
    # `memory` is the place in the notebook of the last piece that it refused.
    (_INT, "rerouted_at memory exit"),
    # It is ready to go at `ready_min`, and stays unless it can go before `too_late_min`.
    # Past any of its three limits, it loses stability.
    (_FLOAT, "people ready_min too_late_min limit_ft limit_fps limit_ft2s ended_min"),
)
LINK = _fields(
    # `rank` is its place in `nearest_first`, and `exit` is the exit at its head, if any.
    (INDEX, "head rank"),
    (_INT, "room exit"),
    (_FLOAT, "length_ft lanes free_fpm break_density jam_density top_fpm jam_fpm alpha"),
    (_BOOL, "may_turn"),
)
CLOCK = _fields(
    (_FLOAT, "step_min look_ahead_ft refresh_min patience_min give_up_min now_min moved_min"),
    # The water is `weight` of the way from row `row` of its table to the next.
    (_FLOAT, "weight"),
    (_LONG, "row step next_group waiting on_road cars refresh live_refresh live_table frame"),
    (_LONG, "written search"),
    (_BOOL, "notebook_full"),
)


class Graph(NamedTuple):
    """The links, and the quickest ways over them when they are dry and empty."""

    links: Records
    first_out: Ints
    links_out: Ints
    """The links that leave node `n` are `links_out[first_out[n] : first_out[n + 1]]`."""
    nearest_first: Ints
    """The links for cars, from those nearest to a destination."""
    exit_at: Ints
    """The exit at each node, if any. Destinations that join the road at one place share an exit."""
    to_go_min: Floats
    """From each node to a destination, driving and walking."""


class Water(NamedTuple):
    """The flood on the roads: a row for each time, and a column for each piece that gets wet."""

    column: Ints
    """Of each piece, if it has one."""
    minutes: Floats
    depth_ft: Floats
    speed_fps: Floats
    dry_until_min: Floats
    """For each column. Summary grids have one row, which holds from this time on."""


class Routes(NamedTuple):
    """The routes of one iteration, and the room to search for more."""

    link_min: Floats
    """The time to travel each link: driving, walking and live. Infinite where that is barred."""
    to_go_min: Floats
    """From each node to a destination, on each of those three."""
    tables: Ints
    """The link that follows each link."""
    exit_room: Floats
    """The people whom each exit can still take."""
    notebook: Ints
    """The groups' own detours, and the pieces that they remember."""
    reached_min: Floats
    came_from: Ints
    reached_in: Ints
    shunned_in: Ints
    followed_in: Ints
    """The last search that reached each link, avoided each piece, and followed each link."""


class Traffic(NamedTuple):
    """Who is where in one iteration, and what the roads have seen."""

    groups: Records
    """In the order in which they are ready."""
    waiting: Ints
    on_road: Ints
    lined_up: Ints
    """Room to sort `on_road`."""
    occupied: Ints
    """A bit for each link of `nearest_first`, while the cars are being lined up."""
    feet: Floats
    """How far along its link each car of `on_road` is, once they are lined up."""
    first: Ints
    """Where each link's cars then start in `on_road`."""
    load: Ints
    """The cars on each link."""
    load_at_refresh: Ints
    holds_caught: Bools
    vehicles: Ints
    jammed_steps: Ints
    last_jammed_step: Ints
    """These four are for each piece."""
    frame_min: Floats
    frames: Ints
    """The `load` at each of the times in `frame_min`."""
