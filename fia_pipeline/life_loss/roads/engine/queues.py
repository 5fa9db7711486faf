"""Room on the links, and whose turn it is when several want the same room.

A queue is a chain of groups, each of which names the one `behind` it.
"""

import math

import numpy as np

from fia_pipeline.arrays import Ints
from fia_pipeline.life_loss.roads.compiled import as_int, in_place, inlined
from fia_pipeline.life_loss.roads.engine import heap
from fia_pipeline.life_loss.roads.engine.chance import toss
from fia_pipeline.life_loss.roads.engine.records import NONE, Fate, Graph, Record, Traffic

_LANES_OF_HOMES = 1.0
"""Ours: all the homes along a segment share the room on it as one lane of traffic would."""


@inlined
def has_room(graph: Graph, traffic: Traffic, link: int) -> bool:
    """Step 9: whether one more vehicle may enter now, without jumping a queue."""
    load = traffic.loads[link]
    return bool(load.vehicles < graph.links[link].room and load.wanted == 0)


@inlined
def occupy(traffic: Traffic, group: Record) -> None:
    """Count a car on its link."""
    load = traffic.loads[group.link]
    if load.groups == 0:
        load.moved_min = group.minutes
    load.groups += 1
    load.vehicles += group.vehicles
    load.entered += group.vehicles


@inlined
def vacate(traffic: Traffic, group: Record) -> None:
    """Take a car off its link. At that very moment, its room goes to whoever waits for it."""
    load = traffic.loads[group.link]
    load.groups -= 1
    load.vehicles -= group.vehicles
    load.moved_min = group.minutes
    if load.wanted:
        # Among the events, a negative number stands for a link that has room.
        heap.push(traffic.events, group.minutes, -1 - as_int(group.link))


@inlined
def _queue_of(traffic: Traffic, group: Record) -> Record:
    if group.fate == Fate.AT_HOME.value:
        return traffic.queues[len(traffic.loads) + group.link]
    return traffic.queues[group.link]


@in_place
def start_waiting(traffic: Traffic, number: int, link: int) -> None:
    """Put a group at the back of its queue for a link: at home, or at the end of its own link."""
    group = traffic.groups[number]
    queue = _queue_of(traffic, group)
    if queue.count:
        traffic.groups[queue.last].behind = number
    else:
        queue.first = number
    queue.last = number
    queue.count += 1
    group.behind, group.waits = NONE, True
    traffic.loads[link].wanted += 1


@in_place
def stop_waiting(traffic: Traffic, number: int, link: int) -> None:
    """Take a group out of its queue, in which it waited for this link."""
    group = traffic.groups[number]
    queue = _queue_of(traffic, group)
    ahead = NONE
    if queue.first == number:
        queue.first = group.behind
    else:
        ahead = queue.first
        while traffic.groups[ahead].behind != number:
            ahead = traffic.groups[ahead].behind
        traffic.groups[ahead].behind = group.behind
    if queue.last == number:
        queue.last = ahead
    queue.count -= 1
    group.waits = False
    traffic.loads[link].wanted -= 1


@inlined
def _first_waiting_for(store: Ints, traffic: Traffic, approach: int, link: int) -> int:
    """Those who are bound for another link do not hold it up."""
    queue = traffic.queues[approach]
    number = queue.first if queue.count else NONE
    while number != NONE and store[traffic.groups[number].at + 1] != link:
        number = traffic.groups[number].behind
    return int(number)


@inlined
def _claim(group: Record, link: Record, turn: int, lanes: float) -> float:
    """Of several such draws, each is the highest with a chance in proportion to its lanes."""
    return math.log(toss(group.key + np.uint64(turn), link.key)) / lanes


@in_place
def next_in_turn(graph: Graph, store: Ints, traffic: Traffic, link: int) -> int:
    """Who gets the next room on a link that is wanted. Queues share it by their lanes."""
    chosen, highest = NONE, -math.inf
    turn, homes = traffic.loads[link].entered, traffic.queues[len(traffic.loads) + link]
    if homes.count:
        chosen = homes.first
        highest = _claim(traffic.groups[chosen], graph.links[link], turn, _LANES_OF_HOMES)
    junction = graph.nodes[graph.links[link ^ 1].head]
    for place in range(junction.first_out, junction.end_out):
        approach = graph.links_out[place] ^ 1
        number = _first_waiting_for(store, traffic, approach, link)
        if number != NONE:
            lanes = graph.links[approach].lanes
            claim = _claim(traffic.groups[number], graph.links[link], turn, lanes)
            if claim > highest:
                chosen, highest = number, claim
    return int(chosen)


@in_place
def stalled_at_front(traffic: Traffic, link: int, since_min: float) -> int:
    """The first vehicle that waits at the end of a link that nobody has left since a time."""
    queue = traffic.queues[link]
    if queue.count == 0 or traffic.loads[link].moved_min > since_min:
        return NONE
    number = queue.first
    while number != NONE and traffic.groups[number].vehicles == 0:
        number = traffic.groups[number].behind
    return int(number)
