"""A queue that gives its least key first, in an array that is made once.

Python's `heapq` would make a list at each use. The first record holds the number of entries.
"""

from fia_pipeline.life_loss.roads.compiled import in_place, inlined
from fia_pipeline.life_loss.roads.engine.records import Records


@inlined
def is_empty(heap: Records) -> bool:
    """Whether it has no entries."""
    return bool(heap[0].item == 0)


@inlined
def clear(heap: Records) -> None:
    """Drop every entry."""
    heap[0].item = 0


@inlined
def _before(key: float, item: int, other_key: float, other_item: int) -> bool:
    return key < other_key or (key == other_key and item < other_item)


@in_place
def push(heap: Records, key: float, item: int) -> None:
    """Add an entry. Of equal keys, the lower item comes first."""
    heap[0].item += 1
    place = heap[0].item
    while place > 1 and _before(key, item, heap[place // 2].key, heap[place // 2].item):
        heap[place] = heap[place // 2]
        place //= 2
    heap[place].key = key
    heap[place].item = item


@in_place
def pop(heap: Records) -> tuple[float, int]:
    """Take out the first entry, as its key and its item."""
    first = heap[1].key, heap[1].item
    last = heap[heap[0].item]
    heap[0].item -= 1
    count, place = heap[0].item, 1
    while 2 * place <= count:
        child = 2 * place
        left, right = heap[child], heap[child + 1]
        if child < count and _before(right.key, right.item, left.key, left.item):
            child += 1
        if not _before(heap[child].key, heap[child].item, last.key, last.item):
            break
        heap[place] = heap[child]
        place = child
    heap[place] = last
    return first
