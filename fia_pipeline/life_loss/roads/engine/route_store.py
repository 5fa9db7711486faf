"""Each group's route and memory, in one long array.

A route is its links from where it began, and then `NONE`. It has a part of the store whose size is
a power of two, which goes to another group once the journey ends.
"""

from fia_pipeline.arrays import Ints
from fia_pipeline.life_loss.roads.compiled import in_place
from fia_pipeline.life_loss.roads.engine.records import NONE, Record

_LEAST_SIZE = 4
"""As a power of two."""


@in_place
def _reserve(store: Ints, clock: Record, entries: int) -> int:
    """The place of some new entries. If the store is full, the iteration starts again."""
    if clock.written + entries > len(store):
        clock.store_full = True
        return NONE
    clock.written += entries
    return int(clock.written - entries)


@in_place
def remember(store: Ints, clock: Record, group: Record, segment: int) -> None:
    """Add a segment to those that the group will never try again."""
    place = _reserve(store, clock, 2)
    if place != NONE:
        store[place] = segment
        store[place + 1] = group.memory
        group.memory = place
        group.refusals += 1


@in_place
def forget_route(store: Ints, spare: Ints, group: Record) -> None:
    """Give back the group's part of the store."""
    if group.route_start != NONE:
        store[group.route_start] = spare[group.route_size]
        spare[group.route_size] = group.route_start
        group.route_start = NONE


@in_place
def _take_part(store: Ints, spare: Ints, clock: Record, size: int) -> int:
    start = spare[size]
    if start == NONE:
        return _reserve(store, clock, 1 << size)
    spare[size] = store[start]
    return int(start)


@in_place
def write_route(store: Ints, spare: Ints, clock: Record, group: Record, path: Ints) -> bool:
    """Have the group follow `path` from the end of its link. False if the store is full."""
    is_new = group.route_start == NONE
    behind = 0 if is_new else group.at - group.route_start
    size = _LEAST_SIZE
    while 1 << size < behind + len(path) + 2:
        size += 1
    if is_new or size > group.route_size:
        start = _take_part(store, spare, clock, size)
        if start == NONE:
            return False
        for count in range(behind):
            store[start + count] = store[group.route_start + count]
        forget_route(store, spare, group)
        group.route_start, group.route_size, group.at = start, size, start + behind
    store[group.at] = group.link
    for count in range(len(path)):
        store[group.at + 1 + count] = path[count]
    store[group.at + 1 + len(path)] = NONE
    return True
