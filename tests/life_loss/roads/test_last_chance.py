"""The latest departure, against trying every route forward in time."""

import numpy as np
import pytest

from fia_pipeline.life_loss.roads.planning.last_chance import latest_departure_min
from fia_pipeline.network.attaching import Joins
from tests.support.driving import Streets, add_roads
from tests.support.studies import house_study, structures, valley_depth, write_grid

FEET_A_MINUTE = {"A10": 65 * 88, "A40": 35 * 88, "A70": 4 * 88}
NODES = 7


def by_every_route(pieces, ways, exits, closed_min, piece, along):
    """Each route allows the least, over its pieces, of the closing time less the drive so far."""

    def drive(number, node, share, so_far_min, allowed_min, seen):
        so_far_min += share * pieces[number][2] / FEET_A_MINUTE[pieces[number][3]]
        allowed_min = min(allowed_min, closed_min[number] - so_far_min)
        if node in exits:
            return allowed_min
        onward = [(n, end) for n, start, end in ways if start == node and end not in seen]
        routes = (drive(n, end, 1, so_far_min, allowed_min, seen | {end}) for n, end in onward)
        return max(routes, default=-np.inf)

    starts = [
        (end, 1 - along if end == pieces[n][1] else along) for n, _, end in ways if n == piece
    ]
    return max((drive(piece, end, s, 0, np.inf, {end}) for end, s in starts), default=-np.inf)


def test_on_random_networks_it_is_the_best_of_every_route():
    kinds = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        pairs = [rng.permutation([a, b]).tolist() for a in range(NODES) for b in range(a)]
        pairs = [pairs[n] for n in rng.choice(len(pairs), rng.integers(6, 13), replace=False)]
        count, classes = len(pairs), list(FEET_A_MINUTE)
        pieces = [(a, b, rng.uniform(200, 4000), str(rng.choice(classes))) for a, b in pairs]
        one_way, footpaths = (np.flatnonzero(rng.random(count) < p) for p in (0.3, 0.1))
        capacity = {NODES - 1: np.inf, 2: rng.choice([0.0, 40.0])}
        closed_min = rng.uniform(-10, 40, count)
        closed_min[rng.random(count) < 0.3], closed_min[rng.random(count) < 0.1] = np.inf, -np.inf
        along = rng.choice([0.03, 0.2, 0.65, 0.97], count)
        too_late_min = np.where(rng.random(count) < 0.5, rng.uniform(0, 40, count), np.inf)
        exits = {node for node, people in capacity.items() if people}
        streets = Streets(
            pieces, dict.fromkeys(exits, np.inf), one_way=one_way, footpaths=footpaths
        )
        closing = np.flatnonzero(closed_min < np.inf)
        depths = {n: [3 * np.isinf(closed_min[n]), 3] for n in closing.tolist()}
        streets.flood(depths, np.nan_to_num(closed_min[closing], neginf=0)[:, None] + [0, 0])
        ways = [(n, a, b) for n, (a, b) in enumerate(pairs) if n not in footpaths]
        ways += [(n, b, a) for n, a, b in ways if n not in one_way]
        expected = [
            min(by_every_route(pieces, ways, exits, closed_min, n, along[n]), too_late_min[n])
            for n in range(count)
        ]
        joins = Joins(np.arange(count), np.arange(count), along, np.zeros(count))
        found = latest_departure_min(streets.roads, streets.water, 1.1, joins, too_late_min)
        assert found == pytest.approx(expected, abs=1e-4), seed
        kinds |= {value if np.isinf(value) else "a time" for value in expected}
    assert kinds == {-np.inf, "a time", np.inf}


def test_a_road_that_is_deep_from_the_first_step_gives_no_time_to_leave(tmp_path):
    study = add_roads(house_study(tmp_path), longest_assumed_bridge="10 ft")
    study.inventory(structures([90, 15, 7], 20.5))
    for minute in (0, 10, 20):
        depth = np.nan_to_num(valley_depth()) * (minute == 20) / 4
        depth[:, 30:70] = 5
        write_grid(tmp_path / f"time_{minute}.tif", depth)
    series = {"depth_series": "time_*.tif", "series_time_unit": "min", "depth_unit": "ft"}
    study.settings["scenarios"] = [{"name": "breach", **series}]
    rows = study.rows()
    assert rows.way_out.tolist() == ["none", "closes", "stays_open"]
    assert np.isnan(rows.latest_departure_min[0])
