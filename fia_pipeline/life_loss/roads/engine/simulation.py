"""One evacuation: some groups, on some roads, in some water."""

import numpy as np

from fia_pipeline import workers
from fia_pipeline.arrays import Floats
from fia_pipeline.life_loss.roads.engine.density import crowded_minutes
from fia_pipeline.life_loss.roads.engine.records import (
    CLOCK,
    DRIVING,
    GROUP,
    INDEX,
    LIVE,
    LIVE_TABLES,
    NONE,
    WALKING,
    Pause,
    Records,
    Routes,
    Traffic,
    Water,
)
from fia_pipeline.life_loss.roads.engine.stepping import advance
from fia_pipeline.life_loss.roads.setup.graph import RoadMap
from fia_pipeline.study.roads import Roads

GRIDLOCK_MIN = 60.0
LONGEST_JOURNEY_MIN = 7 * 24 * 60.0
"""Ours: those on the road are caught when nobody has moved for the first time, or at the second."""
_NEVER = np.iinfo(np.int32).min
_LARGEST_NOTEBOOK = np.iinfo(np.int32).max
_FIRST_NOTEBOOK = 300
"""The entries for each group. They take no memory until they are written."""


def new_groups(count: int) -> Records:
    """Groups who are at home, and whom no water would stop."""
    groups = np.zeros(count, GROUP)
    for name in ("too_late_min", "ford_ft", "limit_ft", "limit_fps", "limit_ft2s"):
        groups[name] = np.inf
    groups["left_min"] = groups["ended_min"] = np.nan
    groups["detour"] = groups["memory"] = groups["exit"] = NONE
    groups["rerouted_at"] = _NEVER
    return groups


def _empty_roads(roads: RoadMap, groups: Records, frame_min: Floats) -> Traffic:
    links, pieces = len(roads.tail), len(roads.tail) // 2
    return Traffic(
        groups=groups,
        waiting=np.empty(len(groups), INDEX),
        on_road=np.empty(len(groups), INDEX),
        lined_up=np.empty(len(groups), INDEX),
        occupied=np.zeros(links // 64 + 1, np.int64),
        feet=np.empty(len(groups)),
        first=np.zeros(links, INDEX),
        load=np.zeros(links, np.int32),
        load_at_refresh=np.zeros(links, np.int32),
        holds_caught=np.zeros(pieces, bool),
        vehicles=np.zeros(pieces, np.int32),
        jammed_steps=np.zeros(pieces, np.int64),
        last_jammed_step=np.full(pieces, _NEVER),
        frame_min=frame_min,
        frames=np.zeros((len(frame_min), links), np.int32),
    )


def _first_routes(roads: RoadMap, entries: int) -> Routes:
    links = len(roads.tail)
    tables = np.empty((LIVE + LIVE_TABLES, links), np.int32)
    tables[:LIVE] = roads.link_after
    return Routes(
        link_min=roads.link_min[[DRIVING, WALKING, DRIVING]],
        to_go_min=roads.graph.to_go_min[[DRIVING, WALKING, DRIVING]],
        tables=tables,
        exit_room=roads.exit_capacity.copy(),
        notebook=np.empty(entries, np.int32),
        reached_min=np.empty(links),
        came_from=np.empty(links, np.int64),
        reached_in=np.zeros(links, np.int64),
        shunned_in=np.zeros(links // 2, np.int64),
        followed_in=np.zeros(links, np.int64),
    )


def _clock(settings: Roads, last_ready_min: float) -> Records:
    clock = np.zeros(1, CLOCK)
    clock["step_min"], clock["refresh_min"] = settings.time_step_min, settings.refresh_min
    clock["look_ahead_ft"] = settings.look_ahead_ft
    clock["patience_min"] = max(GRIDLOCK_MIN, 2 * settings.refresh_min)
    clock["give_up_min"] = last_ready_min + LONGEST_JOURNEY_MIN
    clock["refresh"] = clock["live_refresh"] = _NEVER
    return clock


def _refresh_routes(roads: RoadMap, routes: Routes, traffic: Traffic, clock: Records) -> None:
    """Make the live routes, from the cars that were on each link at the last refresh."""
    crowded = crowded_minutes(roads.graph.links, traffic.load_at_refresh)
    routes.link_min[LIVE] = np.maximum(crowded, roads.link_min[DRIVING])
    table = LIVE + clock["refresh"][0] % LIVE_TABLES
    routes.to_go_min[LIVE], from_node = roads.router.quickest(routes.link_min[LIVE])
    routes.tables[table] = from_node[roads.graph.links["head"]]
    clock["live_table"], clock["live_refresh"] = table, clock["refresh"]


def simulate(
    roads: RoadMap, water: Water, settings: Roads, groups: Records, frame_min: Floats | None = None
) -> Traffic:
    """Follow the groups to their fates. They are given, and returned, in order of `ready_min`."""
    entries = min(_FIRST_NOTEBOOK * (len(groups) + 1), _LARGEST_NOTEBOOK)
    while True:
        traffic = _empty_roads(
            roads,
            groups.take(np.arange(len(groups))),
            np.zeros(0) if frame_min is None else frame_min,
        )
        traffic.groups["table"] = np.where(groups["walks"], WALKING, DRIVING)
        routes = _first_routes(roads, entries)
        clock, pause = _clock(settings, groups["ready_min"].max(initial=0)), None
        while pause != Pause.NOTEBOOK_FULL:
            workers.heed_stop()
            pause = advance(roads.graph, water, routes, traffic, clock)
            if pause == Pause.FINISHED:
                return traffic
            if pause == Pause.NEEDS_LIVE_ROUTES:
                _refresh_routes(roads, routes, traffic, clock)
        if entries == _LARGEST_NOTEBOOK:
            raise MemoryError
        entries = min(8 * entries, _LARGEST_NOTEBOOK)
