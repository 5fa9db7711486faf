"""What the compiled simulation reads and writes. Lengths are in feet, and times in minutes.

A segment of a street is two links: number `2 * segment` runs along it, and the next runs back.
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
"""The rows of travel times."""
ANYWHERE = 0
"""A goal is a set of destinations. This one is all of them."""
TIE_MIN = 1 / 60
"""Ours: ways that differ by less than this tie, and a draw chooses between them."""
PEOPLE_ROUNDING = 1e-9


class Pause(IntEnum):
    """Why the compiled loop has handed back."""

    FINISHED = 0
    ROUTE_STORE_FULL = 1
    HAS_RUN_LONG = 2


class Fate(IntEnum):
    """Where a group is. In the end, none is on the road."""

    AT_HOME = 0
    ON_THE_ROAD = 1
    CLEARED = 2
    CAUGHT = 3


_FLOAT, _SINGLE, _INT, _LONG, _KEY, _BOOL = "f8", "f4", "i4", "i8", "u8", "?"
INDEX = "u4"
"""A place in an array. As it cannot be negative, the compiled code need not test whether it is."""


def _fields(*runs: tuple[str, str]) -> np.dtype[Any]:
    return np.dtype([(name, kind) for kind, names in runs for name in names.split()], align=True)


# The fields that every step reads come first, so that the processor fetches them together.
GROUP = _fields(
    # It is `feet` along its link at its own time, `minutes`. `density` sets its speed in this
    # step, and `seen_density` is what lay ahead as the step began.
    (_FLOAT, "feet minutes density seen_density"),
    # Its link stands at the place `at` of the route store. It counts as 1 or 0 `vehicles`.
    (INDEX, "link at"),
    (_INT, "fate vehicles"),
    (_BOOL, "walks waits reroutes gridlocked"),
    # These say why a journey went as it did.
    (_BOOL, "met_full on_one_way no_room_to_stand"),
    (_FLOAT, "ford_ft"),
    (_KEY, "key"),
    # `memory` is the place in the route store of the last of the segments that it has refused.
    (_INT, "route_start route_size memory refusals goal behind exit spot"),
    (_LONG, "rerouted_at"),
    # It is ready to go at `ready_min`, and stays unless it can go before `too_late_min`.
    # Past any of its three limits, it loses stability.
    (_FLOAT, "people ready_min too_late_min limit_ft limit_fps limit_ft2s left_min ended_min"),
)
LINK = _fields(
    (_FLOAT, "length_ft lanes free_fpm break_density"),
    (INDEX, "head"),
    (_INT, "room"),
    # `key` follows from where the link lies, so draws that use it do not depend on its number.
    (_KEY, "key"),
    (_FLOAT, "jam_density top_fpm jam_fpm alpha"),
    # Its `room` places in which to stand start at `first_place`.
    (_LONG, "first_place"),
    (_BOOL, "may_turn"),
)
NODE = _fields(
    # The links that leave it are `links_out[first_out:end_out]`.
    (INDEX, "first_out end_out"),
    (_INT, "exit"),
)
SEEN = _fields(
    # What a driver sees of a link, in little memory. As the step began, it held `line[first:end]`.
    (_SINGLE, "length_ft lanes"),
    (INDEX, "first end"),
)
LOAD = _fields(
    # `wanted` counts those who wait to enter it, and `entered` the vehicles that ever did.
    (_INT, "groups vehicles wanted entered"),
    (_FLOAT, "moved_min"),
)
HISTORY = _fields(
    # `followed_at` is the last of the chains of stalled links that led through it.
    (_LONG, "followed_at"),
    (_INT, "standing jammed_steps last_jammed_at"),
)
IN_LINE = _fields((_FLOAT, "feet"), (INDEX, "group link"), (_INT, "vehicles_before"))
QUEUE = _fields((_INT, "count first last"))
HEAP = _fields((_FLOAT, "key"), (_LONG, "item"))
SEARCH = _fields(
    (_FLOAT, "minutes"),
    # These hold the number of the last search that reached, settled and followed the node.
    (_INT, "came_by reached_in settled_in followed_in"),
)
TABLE = _fields(
    # It leads to exits with `room_needed`, avoiding `closures` segments.
    (_FLOAT, "room_needed"),
    (_LONG, "refresh used_in"),
    (_INT, "goal times closures"),
)
CLOCK = _fields(
    (_FLOAT, "step_min look_ahead_ft refresh_min refresh_phase give_up_min now_min end_min"),
    (_LONG, "step steps_taken glance next_group on_road in_line frame chains waited_in"),
    (_LONG, "refresh live_refresh depths_refresh_driving depths_refresh_walking"),
    (_LONG, "written search search_work table_work"),
    (_BOOL, "glances store_full"),
)
KNOT = _fields(
    (_FLOAT, "minutes"),
    (_SINGLE, "depth_ft speed_fps"),
    # The step of the series that ends here took the water past a car's limits.
    (_BOOL, "sudden"),
)
SPOT = _fields(
    # A part of a road that gets wet. Its hydrograph is `knots[first_knot:end_knot]`.
    (_FLOAT, "from_ft to_ft offset_ft"),
    (_LONG, "first_knot end_knot"),
)
WET_SEGMENT = _fields(
    # Its spots are `spots[first_spot:end_spot]`, in order along it.
    (_FLOAT, "dry_until_min"),
    (_INT, "first_spot end_spot"),
)


class Graph(NamedTuple):
    """The links, and the nodes between them."""

    links: Records
    nodes: Records
    links_out: Ints


class Water(NamedTuple):
    """The flood on the roads. A hydrograph is straight between its knots, and level beyond them."""

    segments: Records
    spots: Records
    knots: Records
    wet_ft: float
    """Less water than this is none."""
    error_ft: float = 0.0
    """Added to the depth wherever the ground is wet."""
    sooner_min: float = 0.0


class Routes(NamedTuple):
    """The routes of one iteration, and the room to search for more."""

    goal_min: Floats
    """By goal, mode and node: the time to go on dry and empty roads."""
    link_min: Floats
    """The time to travel each link: driving, walking and live. Infinite where that is barred."""
    exit_room: Floats
    """The people whom each exit can still take."""
    store: Ints
    """Each group's route, from where it began, and the segments that it remembers."""
    spare: Ints
    """For each size of route, the first of the parts of the store that can be used again."""
    tables: Records
    table_min: Floats
    table_closures: Ints
    """These three hold the times to go that groups with the same knowledge can share."""
    least_ford_ft: Floats
    """By mode and node: the deepest water on the shallowest way out."""
    search: Records
    shunned_in: Ints
    """The last search that avoided each segment."""
    frontier: Records
    path: Ints


class Traffic(NamedTuple):
    """Who is where in one iteration, and what the roads have seen."""

    groups: Records
    """In the order in which they are ready."""
    on_road: Ints
    line: Records
    """Those on the road as the step began, link by link and from the front."""
    seen: Records
    loads: Records
    history: Records
    """These three are for each link."""
    queues: Records
    """Those who wait at the end of each link; then those who wait at home to join each link."""
    events: Records
    vehicles_at_refresh: Ints
    taken: Bools
    """For each place on a link, whether a caught vehicle stands there."""
    holds_stalled: Bools
    """For each spot, whether a vehicle has lost its stability there."""
    frame_min: Floats
    frames: Ints
    """The vehicles on each link at each of the times in `frame_min`."""
