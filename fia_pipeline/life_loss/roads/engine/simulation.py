"""One evacuation: some groups, on some roads, in some water."""

from dataclasses import dataclass

import numpy as np

from fia_pipeline import workers
from fia_pipeline.arrays import Floats
from fia_pipeline.life_loss.roads.engine import records
from fia_pipeline.life_loss.roads.engine.records import (
    DRIVING,
    INDEX,
    NONE,
    WALKING,
    Graph,
    Pause,
    Records,
    Routes,
    Traffic,
    Water,
)
from fia_pipeline.life_loss.roads.engine.stepping import advance

LONGEST_JOURNEY_MIN = 7 * 24 * 60.0
"""Ours: whoever is still on the road this long after the last group was ready is caught."""
_NEVER = np.iinfo(np.int64).min
_LARGEST_STORE = np.iinfo(np.int32).max
_FIRST_STORE = 300
"""The entries for each group. They take no memory until they are written."""
_TABLES, _CLOSURES_IN_A_TABLE = 24, 32


@dataclass(frozen=True, kw_only=True)
class Roadway:
    """All that the simulation knows of the roads before anyone is on them."""

    graph: Graph
    link_min: Floats
    """A row for driving and one for walking. Infinite where that is barred."""
    exit_capacity: Floats
    step_min: float
    look_ahead_ft: float
    refresh_min: float


def new_groups(count: int) -> Records:
    """Groups of one vehicle each, who are at home, and whom no water would stop."""
    blank = np.zeros(1, records.GROUP)
    for name in ("too_late_min", "ford_ft", "limit_ft", "limit_fps", "limit_ft2s"):
        blank[name] = np.inf
    for name in ("left_min", "ended_min", "seen_density"):
        blank[name] = np.nan
    for name in ("route_start", "memory", "exit", "spot"):
        blank[name] = NONE
    blank["vehicles"], blank["rerouted_at"] = 1, _NEVER
    return np.repeat(blank, count)


def _empty_roads(graph: Graph, water: Water, groups: Records, frame_min: Floats) -> Traffic:
    links, count = len(graph.links), len(groups)
    seen = np.zeros(links, records.SEEN)
    seen["length_ft"], seen["lanes"] = graph.links["length_ft"], graph.links["lanes"]
    return Traffic(
        groups=groups,
        on_road=np.empty(count, INDEX),
        line=np.zeros(count + 1, records.IN_LINE),
        seen=seen,
        loads=np.zeros(links, records.LOAD),
        history=np.zeros(links, records.HISTORY),
        queues=np.zeros(2 * links, records.QUEUE),
        # A group has one event at most, and another for each link that it has just left.
        events=np.zeros(4 * count + 2, records.HEAP),
        vehicles_at_refresh=np.zeros(links, np.int32),
        taken=np.zeros(graph.links[-1]["first_place"] + graph.links[-1]["room"], bool),
        holds_stalled=np.zeros(len(water.spots), bool),
        frame_min=frame_min,
        frames=np.zeros((len(frame_min), links), np.int32),
    )


def _first_routes(roadway: Roadway, goal_min: Floats, entries: int) -> Routes:
    links, nodes = len(roadway.graph.links), len(roadway.graph.nodes)
    return Routes(
        goal_min=goal_min,
        link_min=roadway.link_min[[DRIVING, WALKING, DRIVING]],
        exit_room=roadway.exit_capacity.copy(),
        store=np.empty(entries, np.int32),
        spare=np.full(32, NONE),
        tables=np.zeros(_TABLES, records.TABLE),
        table_min=np.empty((_TABLES, nodes)),
        table_closures=np.zeros((_TABLES, _CLOSURES_IN_A_TABLE), np.int32),
        least_ford_ft=np.empty((2, nodes)),
        search=np.zeros(nodes, records.SEARCH),
        shunned_in=np.zeros(links // 2, np.int32),
        frontier=np.zeros(links + nodes + 2, records.HEAP),
        path=np.empty(2 * nodes, np.int32),
    )


def _clock(roadway: Roadway, groups: Records, refresh_phase: float) -> Records:
    clock = np.zeros(1, records.CLOCK)
    clock["step_min"], clock["look_ahead_ft"] = roadway.step_min, roadway.look_ahead_ft
    clock["refresh_min"], clock["refresh_phase"] = roadway.refresh_min, refresh_phase
    clock["give_up_min"] = groups["ready_min"].max(initial=-np.inf) + LONGEST_JOURNEY_MIN
    for name in ("step", "glance", "refresh", "live_refresh"):
        clock[name] = _NEVER
    clock["depths_refresh_driving"] = clock["depths_refresh_walking"] = _NEVER
    return clock


def simulate(
    roadway: Roadway,
    water: Water,
    goal_min: Floats,
    groups: Records,
    *,
    refresh_phase: float = 0.0,
    frame_min: Floats | None = None,
) -> Traffic:
    """Follow the groups to their fates. They are given, and returned, in order of `ready_min`.

    The live travel times are refreshed a `refresh_phase` of their interval before each round time.
    """
    entries = min(_FIRST_STORE * (len(groups) + 1), _LARGEST_STORE)
    frame_min = np.zeros(0) if frame_min is None else frame_min
    while True:
        # `take` copies records many times faster than `copy` does.
        traffic = _empty_roads(roadway.graph, water, groups.take(np.arange(len(groups))), frame_min)
        routes = _first_routes(roadway, goal_min, entries)
        clock, pause = _clock(roadway, groups, refresh_phase), None
        while pause != Pause.ROUTE_STORE_FULL:
            workers.heed_stop()
            pause = advance(roadway.graph, water, routes, traffic, clock)
            if pause == Pause.FINISHED:
                return traffic
        if entries == _LARGEST_STORE:
            raise MemoryError
        entries = min(8 * entries, _LARGEST_STORE)
