"""The stepping rules, on networks small enough to work by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fia_pipeline.life_loss.roads.engine import simulation
from fia_pipeline.life_loss.roads.engine.density import speed_fpm
from fia_pipeline.life_loss.roads.engine.records import Fate
from tests.support.driving import MILE, Streets, in_a_row

ANY = np.inf
A40_FPM, CRAWL_FPM = 35 * 88, 4 * 88
# From node 1, the exit at node 2 is 1,000 ft away by piece 1, and 4,000 ft by pieces 2 and 3.
FORK = [(0, 1, 700, "A40"), (1, 2, 1000, "A40"), (1, 3, 1500, "A40"), (3, 2, 2500, "A40")]


@pytest.mark.parametrize(
    ("kind", "top", "speeds", "peak_flow"),
    [
        ("A10", 102.67, (52.07, 21.44, 7.08), 2134),
        ("A30", 59.92, (35.46, 17.98, 7.50), 1551),
        ("A40", 39.56, (27.10, 16.57, 8.45), 1333),
    ],
)
def test_the_worked_speeds(kind, top, speeds, peak_flow):
    link = Streets([(0, 1, MILE, kind)], {1: ANY}).roads.graph.links[0]
    assert link["top_fpm"] / 88 == pytest.approx(top, abs=0.005)
    assert [speed_fpm(link, k) / 88 for k in (40.0, 80.0, 120.0)] == pytest.approx(
        speeds, abs=0.005
    )
    flows = [k * speed_fpm(link, k) / 88 for k in np.arange(1, 160, 0.1)]
    assert max(flows) == pytest.approx(peak_flow, abs=0.6)
    assert speed_fpm(link, 250.0) == pytest.approx(CRAWL_FPM)


@pytest.mark.parametrize("step", ["1 s", "10 s", "30 s"])
def test_one_car_drives_a_mile_of_local_road_in_1_71_minutes(step):
    streets = Streets(in_a_row((MILE, "A40", 11)), {11: ANY}, time_step=step)
    (car,) = streets.drive(-7.23).groups
    assert car["ended_min"] - -7.23 == pytest.approx(60 / 35)


def test_the_bottleneck_clears_as_sumo_does_whatever_the_step():
    last_min = {}
    for seconds in (1, 2, 10):
        pieces = in_a_row((MILE, "A30", 11), (MILE, "A40", 11))
        traffic = Streets(pieces, {22: ANY}, time_step=f"{seconds} s").drive(np.arange(1000) / 50)
        assert (traffic.groups["fate"] == Fate.CLEARED).all()
        last_min[seconds] = traffic.groups["ended_min"].max()
    # SUMO's last arrival is at 41.0 min, and a lane's peak flow of 1,333 an hour needs 45.
    assert 39.4 < min(last_min.values()) <= max(last_min.values()) < 48
    assert abs(last_min[10] / last_min[2] - 1) < 0.1


def test_cars_at_one_position_count_those_ahead_in_order():
    traffic = Streets([(0, 1, 100, "A30")], {1: ANY}, time_step="30 s", look_ahead="132 ft").drive(
        np.zeros(3)
    )
    # Two lanes of 132 ft are a twentieth of a lane-mile, so the densities are 0, 20 and 40.
    mph = 100 / traffic.groups["ended_min"] / 88
    assert mph == pytest.approx([45, 45, 35.46], abs=0.005)


def test_a_car_takes_a_dry_detour_but_a_bolder_one_crawls_through():
    streets = Streets(FORK, {2: ANY}).flood({1: [1.6]})
    traffic = streets.drive([3.0, 20.0], ford_ft=[1.2, 1.7])
    assert traffic.groups["ended_min"] == pytest.approx(
        [3 + 4700 / A40_FPM, 20 + 700 / A40_FPM + 1000 / CRAWL_FPM]
    )
    assert traffic.vehicles.tolist() == [2, 1, 1, 1]


def test_water_is_linear_between_its_steps():
    streets = Streets(FORK, {2: ANY}).flood({1: [0, 4]}, minutes=(10, 30))
    # It passes 1.2 ft at 16 min. The cars reach it in the steps that start at 15:50 and 16:10.
    assert streets.drive(15.7).vehicles.tolist() == [1, 1, 0, 0]
    assert streets.drive(16.0).vehicles.tolist() == [1, 0, 1, 1]


@pytest.mark.parametrize(
    ("kind", "one_way", "fate"),
    [("A40", (), Fate.CLEARED), ("A40", (0,), Fate.CAUGHT), ("A20", (), Fate.CAUGHT)],
)
def test_only_an_ordinary_two_way_road_lets_a_car_turn_round(kind, one_way, fate):
    pieces = [(0, 1, 700, kind), (1, 2, 300, "A40"), (0, 3, 9000, "A40")]
    streets = Streets(pieces, {2: ANY, 3: ANY}, one_way=one_way).flood({1: [3]})
    (car,) = streets.drive(2.0, along=0.4).groups
    assert car["fate"] == fate
    if fate == Fate.CLEARED:
        assert car["ended_min"] == pytest.approx(2 + (420 + 700 + 9000) / A40_FPM)


def test_a_car_that_starts_on_a_node_faces_the_way_out():
    traffic = Streets([(0, 1, 700, "A20"), (0, 2, 300, "A20")], {2: ANY}).drive(2.0, along=1.0)
    assert traffic.vehicles.tolist() == [1, 1]


def test_a_refused_piece_is_never_tried_again_even_when_it_has_drained():
    depths = {1: [3, 3, 0], 3: [3, 3, 3]}
    (car,) = Streets(FORK, {2: ANY}).flood(depths, minutes=(0, 0.4, 0.5)).drive(0.0).groups
    assert (car["fate"], car["link"] // 2) == (Fate.CAUGHT, 2)
    assert car["ended_min"] == pytest.approx(2200 / A40_FPM)


def test_a_wet_piece_that_holds_a_caught_vehicle_turns_others_away():
    streets = Streets(FORK, {2: ANY}).flood({1: [0.9]}, speed_fps=5)
    traffic = streets.drive([0.0, 9.0], limit_ft2s=[4.4, 4.6])
    assert traffic.groups["fate"].tolist() == [Fate.CAUGHT, Fate.CLEARED]
    assert traffic.vehicles.tolist() == [2, 1, 1, 1]
    assert streets.drive([0.0, 9.0], limit_ft2s=4.6).vehicles.tolist() == [2, 2, 0, 0]


@pytest.mark.parametrize("limit", [{"limit_ft": 0.8}, {"limit_fps": 4.9}, {"limit_ft2s": 4.4}])
def test_any_one_limit_is_enough_to_lose_stability(limit):
    streets = Streets(FORK, {2: ANY}).flood({1: [0.9]}, speed_fps=5)
    assert streets.drive(0.0, **limit).groups["fate"] == Fate.CAUGHT


def test_a_group_stays_if_its_house_or_its_road_is_already_flooded():
    streets = Streets(FORK, {2: ANY}).flood({0: [1.5]})
    groups = streets.drive([4.0, 4.0, 6.0], ford_ft=[1.4, 1.6, 1.6], too_late_min=5).groups
    assert groups["fate"].tolist() == [Fate.AT_HOME, Fate.CLEARED, Fate.AT_HOME]


def test_walkers_keep_their_pace_in_a_crowd_and_may_use_a_footpath():
    streets = Streets(FORK, {2: ANY}, footpaths=(1,))
    traffic = streets.drive(np.full(400, 3.0), walks=True)
    assert traffic.groups["ended_min"] == pytest.approx(3 + 1700 / CRAWL_FPM)
    assert streets.drive(3.0).groups["ended_min"] == pytest.approx(3 + 4700 / A40_FPM)


def test_a_full_destination_sends_people_on_to_the_next():
    groups = Streets(FORK, {2: 5.5, 3: 2.5}).drive([0.0, 5.0, 10.0, 15.0]).groups
    assert groups["exit"].tolist() == [0, 0, 1, -1]
    assert groups["fate"][3] == Fate.CAUGHT
    assert groups["ended_min"][2] == pytest.approx(10 + 4200 / A40_FPM)


def test_in_a_jam_only_those_who_reroute_find_the_other_exit():
    pieces = [(0, 1, 3000, "A20"), (1, 2, 1500, "A50"), (1, 3, 9000, "A20")]
    streets, ready_min = Streets(pieces, {2: ANY, 3: ANY}), np.arange(900) / 60
    fixed, free = (streets.drive(ready_min, reroutes=choice) for choice in (False, True))
    assert fixed.vehicles.tolist() == [900, 900, 0]
    assert fixed.jammed_steps[0] > 0
    assert free.vehicles[2] > 100
    assert free.groups["ended_min"].max() < 0.8 * fixed.groups["ended_min"].max()


def test_a_queue_spills_back_and_holds_people_at_home():
    pieces = [(0, 1, 110, "A40"), (1, 2, 30, "A70"), (2, 3, 200, "A70")]
    traffic = Streets(pieces, {3: ANY}).drive(np.zeros(60), frame_min=np.arange(1, 60) / 6)
    assert traffic.frames.max(axis=0)[[0, 2]].tolist() == [5, 1]
    assert (traffic.groups["fate"] == Fate.CLEARED).all()
    assert (traffic.groups["left_min"] == 0).sum() == 5


def test_a_full_notebook_changes_nothing(monkeypatch):
    long_way = [(0, 1, 700, "A40"), (1, 41, 500, "A40"), *in_a_row((MILE, "A40", 40), first=1)]
    streets = Streets(long_way, {41: ANY}).flood({1: [3]})
    monkeypatch.setattr(simulation, "_FIRST_NOTEBOOK", 1)
    assert streets.drive(2.0).groups["ended_min"] == pytest.approx(2 + (700 + MILE) / A40_FPM)


@settings(max_examples=40, deadline=None)
@given(st.integers(0, 2**32))
def test_everyone_has_one_fate_and_no_link_is_over_its_room(seed):
    rng = np.random.default_rng(seed)
    ends = [(n, n + 1) for n in range(25) if n % 5 < 4] + [(n, n + 5) for n in range(20)]
    feet = rng.uniform(5, 300, 40)
    kinds = rng.choice(["A20", "A40", "A50", "A70"], 40)
    pieces = [(*pair, *rest) for pair, *rest in zip(ends, feet, kinds, strict=True)]
    streets = Streets(pieces, {0: 90.0, 24: ANY}, one_way=rng.choice(40, 8), refresh="1 min")
    streets.flood({n: rng.uniform(0, 3, 3) for n in rng.choice(40, 9).tolist()}, (0, 4, 9), 2.0)
    fields = {
        "ready_min": np.sort(rng.uniform(-3, 4, 500)),
        "piece": rng.integers(0, 40, 500),
        "along": rng.random(500),
        "walks": rng.random(500) < 0.1,
        "reroutes": rng.random(500) < 0.8,
        "ford_ft": rng.uniform(0.2, 2.5, 500),
        "limit_ft": rng.uniform(1, 4, 500),
        "frame_min": np.arange(-18, 600) / 6,
    }
    traffic, again = streets.drive(**fields), streets.drive(**fields)
    groups = traffic.groups
    assert not (groups["fate"] == Fate.ON_THE_ROAD).any()
    assert not traffic.load.any()
    assert ((groups["ended_min"] >= groups["left_min"]) == (groups["fate"] != Fate.AT_HOME)).all()
    room = np.maximum(feet * np.where(kinds == "A20", 2, 1) // 20, 1).repeat(2)
    assert traffic.frames.any()
    assert ((traffic.frames >= 0) & (traffic.frames <= room)).all()
    assert groups["people"][groups["exit"] == 0].sum() <= 90
    np.testing.assert_array_equal(groups["ended_min"], again.groups["ended_min"])


def _by_brute_force(ends, feet, start, exits, closed):
    """The feet that one car drives, planning afresh with a full search at each closed piece."""
    node, known, driven = start, set(), 0.0
    while node not in exits:
        to_go = dict.fromkeys(range(36), np.inf) | dict.fromkeys(exits, 0.0)
        ways = [
            (a, b, piece)
            for piece, pair in enumerate(ends)
            for a, b in (pair, pair[::-1])
            if piece not in known
        ]
        for _ in range(36):
            for a, b, piece in ways:
                to_go[a] = min(to_go[a], feet[piece] + to_go[b])
        if to_go[node] == np.inf:
            return Fate.CAUGHT, driven
        _, onward, piece = min((feet[p] + to_go[b], b, p) for a, b, p in ways if a == node)
        if piece in closed:
            known.add(piece)
        else:
            node, driven = onward, driven + feet[piece]
    return Fate.CLEARED, driven


@pytest.mark.parametrize("seed", range(25))
def test_detours_that_rejoin_the_shared_routes_are_the_quickest(seed):
    rng = np.random.default_rng(seed)
    ends = [(n, n + 1) for n in range(36) if n % 6 < 5] + [(n, n + 6) for n in range(30)]
    feet, closed = rng.uniform(100, 900, 60), set(rng.choice(60, 22).tolist())
    pieces = [
        (36, 14, 250, "A40"),
        *((*pair, f, "A40") for pair, f in zip(ends, feet, strict=True)),
    ]
    streets = Streets(pieces, {5: ANY, 35: ANY}).flood({piece + 1: [3] for piece in closed})
    (car,) = streets.drive(2.0).groups
    fate, driven = _by_brute_force(ends, feet, 14, {5, 35}, closed)
    assert car["fate"] == fate
    assert car["ended_min"] == pytest.approx(2 + (250 + driven) / A40_FPM)


def test_a_jam_of_many_hours_loses_nobody():
    # The loop pauses after 2 million steps of a car, and the jam outlasts 32 live refreshes.
    pieces = [(0, 1, 3000, "A40"), (1, 2, 900, "A70"), (1, 3, 9000, "A70")]
    streets = Streets(pieces, {2: ANY, 3: ANY}, refresh="20 s")
    traffic = streets.drive(np.zeros(4000), reroutes=True)
    assert np.nansum(traffic.groups["ended_min"]) * 6 > 2_000_000
    assert (traffic.groups["fate"] == Fate.CLEARED).all()
    assert traffic.vehicles[1:].sum() == 4000
