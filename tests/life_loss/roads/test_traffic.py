"""The stepping rules, on networks small enough to work by hand."""

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fia_pipeline.life_loss.roads.engine import density, simulation
from fia_pipeline.life_loss.roads.engine.records import Fate
from tests.support.driving import MILE, Streets, in_a_row

ANY = np.inf
A40_FPM, CRAWL_FPM = 35 * 88, 4 * 88
# From node 1, the exit at node 2 is 1,000 ft away by piece 1, and 4,000 ft by pieces 2 and 3.
FORK = [(0, 1, 700, "A40"), (1, 2, 1000, "A40"), (1, 3, 1500, "A40"), (3, 2, 2500, "A40")]


@numba.njit
def speed_fpm(link, vehicles):
    return density.speed_fpm(link, vehicles)


@pytest.mark.parametrize(
    ("kind", "top", "speeds", "peak_flow"),
    [
        ("A10", 102.67, (52.07, 21.44, 7.08), 2134),
        ("A30", 59.92, (35.46, 17.98, 7.50), 1551),
        ("A40", 39.56, (27.10, 16.57, 8.45), 1333),
    ],
)
def test_the_worked_speeds(kind, top, speeds, peak_flow):
    link = Streets([(0, 1, MILE, kind)], {1: ANY}).roads.roadway.graph.links[0]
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
    assert last_min[10] == pytest.approx(last_min[1], rel=0.01)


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
    assert streets.vehicles(traffic) == [2, 1, 1, 1]


def test_water_is_linear_between_its_steps():
    streets = Streets(FORK, {2: ANY}).flood({1: [0, 4]}, minutes=(10, 30))
    # It passes 1.2 ft at 16 min. The first car enters its last 500 ft a moment before that.
    in_time_min = 16 - 700 / A40_FPM - 500 / CRAWL_FPM
    assert streets.drive(in_time_min - 0.01).groups["ended_min"] == pytest.approx(
        15.99 + 500 / CRAWL_FPM
    )
    assert streets.vehicles(streets.drive(16 - 700 / A40_FPM + 0.01))[1:] == [0, 1, 1]


@pytest.mark.parametrize(
    ("kind", "one_way", "fate"),
    [("A40", (), Fate.CLEARED), ("A40", (0,), Fate.CAUGHT), ("A20", (), Fate.CLEARED)],
)
def test_any_two_way_road_lets_a_car_turn_round(kind, one_way, fate):
    pieces = [(0, 1, 700, kind), (1, 2, 300, "A50"), (0, 3, 9000, "A40")]
    streets = Streets(pieces, {2: ANY, 3: ANY}, one_way=one_way).flood({1: [3]})
    (car,) = streets.drive(2.0, along=0.4).groups
    assert car["fate"] == fate
    assert car["on_one_way"] == (fate == Fate.CAUGHT)
    if fate == Fate.CLEARED:
        own_fpm = 55 * 88 if kind == "A20" else A40_FPM
        assert car["ended_min"] == pytest.approx(2 + (420 + 700) / own_fpm + 9000 / A40_FPM)


def test_a_car_that_starts_on_a_node_faces_the_way_out():
    streets = Streets([(0, 1, 400, "A20"), (0, 2, 300, "A30")], {2: ANY})
    traffic = streets.drive(2.0, along=1.0)
    assert streets.vehicles(traffic) == [1, 1]


def test_a_refused_piece_is_never_tried_again_even_when_it_has_drained():
    depths = {1: [3, 3, 0], 3: [3, 3, 3]}
    streets = Streets(FORK, {2: ANY}).flood(depths, minutes=(0, 0.4, 0.5))
    car = streets.drive(0.0).groups
    assert (car["fate"], streets.where(car)[0]) == (Fate.CAUGHT, 2)
    assert car["ended_min"] == pytest.approx(2200 / A40_FPM)


def test_a_wet_piece_that_holds_a_caught_vehicle_turns_others_away():
    streets = Streets(FORK, {2: ANY}).flood({1: [0.9]}, speed_fps=5)
    traffic = streets.drive([0.0, 9.0], limit_ft2s=[4.4, 4.6])
    assert traffic.groups["fate"].tolist() == [Fate.CAUGHT, Fate.CLEARED]
    assert streets.vehicles(traffic) == [2, 0, 1, 1]
    assert streets.vehicles(streets.drive([0.0, 9.0], limit_ft2s=4.6)) == [2, 2, 0, 0]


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
    assert streets.vehicles(fixed) == [900, 900, 0]
    assert fixed.history["jammed_steps"].any()
    assert streets.vehicles(free)[2] > 100
    assert free.groups["ended_min"].max() < 0.8 * fixed.groups["ended_min"].max()


def test_a_queue_spills_back_and_holds_people_at_home():
    pieces = [(0, 1, 110, "A40"), (1, 2, 30, "A70"), (2, 3, 200, "A70")]
    traffic = Streets(pieces, {3: ANY}).drive(np.zeros(60), frame_min=np.arange(1, 60) / 6)
    # Room for five and a half cars is room for six. The rest of the way is one street of 230 ft.
    assert traffic.frames.max(axis=0)[0] == 6
    assert (traffic.groups["fate"] == Fate.CLEARED).all()
    assert (traffic.groups["left_min"] == 0).sum() == 6


def test_a_full_store_of_routes_changes_nothing(monkeypatch):
    long_way = [(0, 1, 700, "A40"), (1, 41, 500, "A40"), *in_a_row((MILE, "A40", 40), first=1)]
    streets = Streets(long_way, {41: ANY}).flood({1: [3]})
    monkeypatch.setattr(simulation, "_FIRST_STORE", 1)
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
        "vehicles": rng.random(500) < 0.9,
        "walks": rng.random(500) < 0.1,
        "reroutes": rng.random(500) < 0.8,
        "ford_ft": rng.uniform(0.2, 2.5, 500),
        "limit_ft": rng.uniform(1, 4, 500),
        "frame_min": np.arange(-18, 600) / 6,
    }
    traffic, again = streets.drive(**fields), streets.drive(**fields)
    groups = traffic.groups
    assert not (groups["fate"] == Fate.ON_THE_ROAD).any()
    assert not any(traffic.loads[name].any() for name in ("groups", "vehicles", "wanted"))
    assert not groups["waits"].any()
    assert ((groups["ended_min"] >= groups["left_min"]) == (groups["fate"] != Fate.AT_HOME)).all()
    room = np.ceil(
        streets.streets.length_ft * streets.network.lanes[streets.streets.piece] / 20
    ).repeat(2)
    assert traffic.frames.any()
    assert ((traffic.frames >= 0) & (traffic.frames <= room)).all()
    assert groups["people"][groups["exit"] == 0].sum() <= 90
    np.testing.assert_array_equal(groups["ended_min"], again.groups["ended_min"])


def _times_to_go(ends, feet, exits, shut):
    to_go = dict.fromkeys(range(36), np.inf) | dict.fromkeys(exits, 0.0)
    ways = [
        (a, b, p) for p, pair in enumerate(ends) for a, b in (pair, pair[::-1]) if p not in shut
    ]
    for _ in range(36):
        for a, b, piece in ways:
            to_go[a] = min(to_go[a], feet[piece] + to_go[b])
    return to_go, ways


def _by_brute_force(ends, feet, start, exits, closed):
    """The feet that one car drives, planning afresh with a full search at each closed piece."""
    node, known, driven = start, set(), 0.0
    while node not in exits:
        to_go, ways = _times_to_go(ends, feet, exits, known)
        is_cut_off = _times_to_go(ends, feet, exits, closed)[0][node] == np.inf
        if to_go[node] == np.inf or (len(known) >= 3 and is_cut_off):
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
    feet, closed = rng.uniform(100, 500, 60), set(rng.choice(60, 22).tolist())
    # At this pace, routes that differ by an inch do not tie. A stub makes each corner a junction.
    pieces = [
        (36, 14, 250, "A70"),
        *((*pair, f, "A70") for pair, f in zip(ends, feet, strict=True)),
    ]
    pieces += [(corner, 37 + n, 50, "A70") for n, corner in enumerate((0, 30))]
    streets = Streets(pieces, {5: ANY, 35: ANY}, people={"walking_speed": "0.04 mph"}).flood(
        {piece + 1: [3] for piece in closed}
    )
    groups = streets.drive(np.full(2, 2.0), walks=True).groups
    fate, driven = _by_brute_force(ends, feet, 14, {5, 35}, closed)
    assert (groups["fate"] == fate).all()
    assert groups["ended_min"] == pytest.approx(2 + (250 + driven) / (0.04 * 88), abs=0.02)


def test_many_drivers_share_the_way_round_a_cut_causeway():
    size = 40
    ends = [(n, n + 1) for n in range(size**2) if n % size < size - 1]
    ends += [(n, n + size) for n in range(size**2 - size)]
    far, near = size**2, size**2 + 1
    pieces = [(0, near, 300, "A40"), (size**2 - 1, far, 400, "A40")]
    pieces += [(*pair, 350, "A40") for pair in ends]
    streets = Streets(pieces, {near: ANY, far: ANY}).flood({0: [3]})
    groups = streets.drive(np.arange(60) * 7.0, piece=2, along=1.0).groups
    # One block to the causeway, and then from corner to corner.
    feet = 350 + 2 * (size - 1) * 350 + 400
    assert groups["ended_min"] - groups["left_min"] == pytest.approx(feet / A40_FPM)


@pytest.mark.parametrize(("kinds", "share"), [(("A40", "A40"), 1 / 2), (("A30", "A40"), 2 / 3)])
@pytest.mark.parametrize("step", ["1 s", "10 s"])
def test_queues_that_merge_share_the_room_by_their_lanes(kinds, share, step):
    pieces = [(0, 2, 2000, kinds[0]), (1, 2, 2000, kinds[1]), (2, 3, 1500, "A70")]
    first = np.arange(2400) % 3 > 0
    traffic = Streets(pieces, {3: ANY}, time_step=step).drive(np.zeros(2400), piece=1 - first)
    in_order = np.argsort(traffic.groups["ended_min"])
    assert first[in_order][100:1500].mean() == pytest.approx(share, abs=0.035)


def test_routes_that_tie_are_chosen_evenly_and_a_longer_one_never():
    pieces = [(0, 1, 700, "A40"), *[(1, 2, feet, "A40") for feet in (900, 900, 901, 1100)]]
    streets = Streets(pieces, {2: ANY})
    vehicles = streets.vehicles(streets.drive(np.arange(900.0)))
    assert vehicles[1:] == pytest.approx([300, 300, 300, 0], rel=0.15)


def test_cars_that_stop_for_one_closure_stand_one_behind_another():
    streets = Streets(in_a_row((900, "A40", 1), (100, "A40", 1)), {2: ANY}).flood({1: [3]})
    groups = streets.drive(np.arange(50.0)).groups
    # 900 ft of lane hold 45 cars. The other five could never have left their homes.
    assert streets.where(groups[:45])[1] == pytest.approx(890 - 20 * np.arange(45))
    assert groups["fate"].tolist() == [Fate.CAUGHT] * 45 + [Fate.AT_HOME] * 5
    assert groups["no_room_to_stand"].sum() == 5


def test_a_car_with_a_way_on_passes_those_that_have_stopped():
    streets = Streets(in_a_row((900, "A40", 1), (100, "A40", 1)), {2: ANY}).flood({1: [3]})
    groups = streets.drive(np.arange(46.0), ford_ft=[1.2] * 45 + [3.5]).groups
    assert groups["ended_min"][-1] == pytest.approx(45 + 900 / A40_FPM + 100 / CRAWL_FPM)


def test_a_car_in_a_queue_meets_the_water_where_it_stands():
    pieces = [(0, 1, 300, "A40"), (1, 2, 200, "A40"), (2, 3, 20, "A70"), (3, 4, 400, "A50")]
    streets = Streets(
        pieces, {4: ANY}, classes={"A70": dict.fromkeys(("free_speed", "jam_speed"), "0.01 mph")}
    )
    groups = streets.flood({0: [0, 0, 9]}, (0, 5, 5)).drive(np.zeros(26), limit_ft=4).groups
    # One car crawls ahead, and 25 fill the street behind it, of which 15 are in its first 300 ft.
    assert (groups["fate"] == Fate.CAUGHT).sum() == 15


def test_a_fraction_of_a_person_shares_the_queue_but_takes_no_room():
    streets = Streets([(0, 1, 900, "A30"), (1, 2, 900, "A70")], {2: ANY})
    alone = streets.drive(np.arange(300) / 50).groups["ended_min"]
    mixed = streets.drive(np.arange(600) // 2 / 50, vehicles=[1, 0] * 300).groups["ended_min"]
    assert mixed[0::2] == pytest.approx(alone, abs=0.2)
    assert mixed[1::2].mean() == pytest.approx(alone.mean(), abs=0.1)


def test_a_locked_ring_turns_and_loses_nobody():
    # On a one-way ring, everyone must go three quarters of the way round.
    ring = [(n, (n + 1) % 4, 40, "A40") for n in range(4)]
    spokes = [(4 + n, n, 400, "A40") for n in range(4)]
    streets = Streets(ring + spokes, dict.fromkeys(range(4, 8), ANY), one_way=range(4))
    start = np.arange(800) % 4
    goals = np.eye(4, dtype=bool)
    fields = {"piece": 4 + start, "along": 0.5, "goals": goals, "goal": 1 + (start + 3) % 4}
    traffic = streets.drive(np.zeros(800), frame_min=np.arange(60.0), **fields)
    assert traffic.groups["gridlocked"].any()
    assert traffic.groups["exit"].tolist() == ((start + 3) % 4).tolist()
    assert (traffic.frames <= streets.roads.roadway.graph.links["room"]).all()


def test_whoever_is_on_the_road_after_a_week_is_caught():
    streets = Streets(
        [(0, 1, MILE, "A70")],
        {1: ANY},
        classes={"A70": dict.fromkeys(("free_speed", "jam_speed"), "0.001 mph")},
    )
    (car,) = streets.drive(5.0).groups
    assert (car["fate"], car["gridlocked"]) == (Fate.CAUGHT, True)
    assert car["ended_min"] == pytest.approx(5 + 7 * 24 * 60, abs=0.4)


def test_a_group_that_sees_water_one_way_along_its_road_leaves_by_the_other():
    pieces = [(0, 1, 3000, "A30"), (1, 2, 300, "A40"), (2, 3, 100, "A40")]
    streets = Streets(pieces, {0: ANY, 3: ANY}).flood({2: [3]})
    (car,) = streets.drive(2.0, piece=1, along=0.5).groups
    assert car["ended_min"] == pytest.approx(2 + 150 / A40_FPM + 3000 / (45 * 88))


def test_a_jam_of_many_hours_loses_nobody():
    # The loop pauses after a million steps of a car, and the jam outlasts every table of routes.
    pieces = [(0, 1, 3000, "A40"), (1, 2, 900, "A70"), (1, 3, 9000, "A70")]
    streets = Streets(pieces, {2: ANY, 3: ANY}, refresh="20 s", time_step="2 s")
    traffic = streets.drive(np.zeros(4000), reroutes=True)
    assert (traffic.groups["ended_min"] - traffic.groups["left_min"]).sum() * 30 > 1_000_000
    assert (traffic.groups["fate"] == Fate.CLEARED).all()
    assert (traffic.groups["exit"] >= 0).all()
