"""The water on the roads, as the grid has it. Cells are 20 ft, and the road runs to column 2."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from affine import Affine
from pyproj import CRS as Crs

from fia_pipeline import load_study, pipeline
from fia_pipeline.formats.raster.layout import Layout
from fia_pipeline.hydraulics import time_slabs
from fia_pipeline.hydraulics.grids.nearby import nearest_values
from fia_pipeline.life_loss.roads.engine.water import depths_at
from fia_pipeline.network.on_grid import cells_under
from tests.support import ras, road_files
from tests.support.driving import add_roads
from tests.support.studies import (
    CELL,
    CRS,
    NORTH,
    WEST,
    add_baseline,
    add_velocity,
    codes,
    house_study,
    notices,
    structures,
    total,
    valley_depth,
    write_grid,
)

HIGH = 0.708
COLS = np.tile(np.arange(100), (40, 1))
AT_ONCE = {"diffusion": [[0, 1]], "mobilization": [[0, 1]]}


@pytest.fixture
def study(tmp_path):
    """Thirty people at column 90 leave at 10 min. Their own 16 ft of water comes at 30."""
    study = add_roads(house_study(tmp_path))
    crowd(study, 30, 90)
    flood(study)
    study.settings["warning"] |= AT_ONCE | {"issued": "10 min"}
    return study


def crowd(study, people, col, **columns):
    counts = {"pop2pmu65": people, "pop2amu65": people, "pop2pmo65": 0, "pop2amo65": 0}
    study.inventory(structures(col, 20.5, **counts | columns))


def flood(study, *waters):
    """Each further water is its columns, its depth and its arrival in minutes."""
    depth, minutes = np.full((2, 40, 100), np.nan)
    for columns, depth_ft, arrival_min in [(slice(80, None), 16, 30), *waters]:
        depth[:, columns], minutes[:, columns] = depth_ft, arrival_min
    study.grid("depth", depth)
    study.grid("arrival", np.where(depth >= 2, minutes / 60, np.nan))


def series(study, depth_at, minutes):
    for old in study.folder.glob("time_*"):
        old.unlink()
    for minute in minutes:
        write_grid(study.folder / f"time_{minute * 60:.0f}.tif", depth_at(minute))
    keys = {"depth_series": "time_*.tif", "series_time_unit": "s", "depth_unit": "ft"}
    study.settings["scenarios"] = [{"name": "breach", **keys}]


def roads(results, name="life_loss", **which):
    return total(results, name, method="roads", **which)


def layer(study, name):
    return gpd.read_file(study.out / "breach.gpkg", layer=name)


@pytest.mark.parametrize("column", [30, 47, 71])
def test_a_creek_one_cell_wide_closes_the_road_wherever_it_lies(study, column):
    flood(study, (slice(column, column + 1), 7, 4))
    assert roads(study.run(study.out), "cleared") == 0
    (creek,) = layer(study, "road_closures").query("closed_min < 10").itertuples()
    assert (creek.geometry.x, creek.geometry.y) == (
        WEST + (column + 0.5) * CELL,
        NORTH - 20.5 * CELL,
    )
    assert (creek.closed_min, creek.max_depth_ft) == pytest.approx((4, 7))
    study.settings["roads"]["water_at"] = "midpoint"
    assert roads(study.run(), "cleared") == pytest.approx(30)


@pytest.mark.parametrize(("wet_depth", "wet_ft"), [(None, 0), ("2 cm", 600)])
def test_a_car_crawls_only_where_the_road_is_wet(study, wet_depth, wet_ft):
    crowd(study, 3, 90)
    series(
        study,
        lambda m: np.select([COLS >= 80, (COLS >= 30) & (COLS < 60)], [16 * (m > 30), 0.09]),
        (0, 30, 31),
    )
    study.settings["roads"] |= {"wet_depth": wet_depth, "longest_assumed_bridge": "0 ft"}
    study.run(study.out)
    drive_min = (1760 - wet_ft) / 3080 + wet_ft / 352
    assert layer(study, "destinations").last_min_day[0] == pytest.approx(10 + drive_min, abs=0.05)


def test_a_film_at_a_structure_sends_nobody_onto_the_roads(study):
    flood(study, (slice(10, 40), 0.03, 0), (slice(40, 50), 0.4, 0))
    crowd(study, [5, 7, 11], [20, 45, 90])
    results = study.run()
    assert (roads(results, "par"), roads(results, "cleared")) == pytest.approx((23, 18))
    assert "1 structure" in notices(results, "only_a_film")[0]


def test_the_caught_are_judged_on_the_water_where_each_stands(study):
    # Ten cars stop at column 50. The first four stand in water that comes later, and the rest dry.
    flood(study, (slice(40, 50), 7, 4), (slice(50, 54), 9, 25))
    add_velocity(study, 11)
    add_roads(study, [[(102, 20.5), (2, 20.5)]])
    results = study.run()
    assert roads(results, "caught") == pytest.approx(30)
    assert roads(results) == pytest.approx(4 * 3 * HIGH, rel=1e-3)


def test_on_summary_grids_people_in_shallow_water_set_out_for_8_hours(study):
    flood(study, (slice(60, 80), 0.15, 0))
    crowd(study, np.full(400, 3), np.linspace(61, 79, 400))
    study.settings["warning"]["mobilization"] = [[0, 0], [1200, 1]]
    study.settings["roads"]["iterations"] = 20
    assert roads(study.run(), "cleared") == pytest.approx(1200 * 480 / 1200, rel=0.04)


def test_after_a_series_ends_nobody_sets_out_even_if_no_road_is_wet(study):
    add_roads(study, [[(99, 30.5), (1, 30.5)]], [(2, 30.5)], iterations=20)
    crowd(study, np.full(400, 3), np.linspace(61, 79, 400))
    wet = np.zeros((40, 100))
    wet[15:25, 60:80] = 0.5
    series(study, lambda minute: wet * (minute > 0), (0, 20, 40))
    study.settings["warning"]["mobilization"] = [[0, 0], [100, 1]]
    assert roads(study.run(), "cleared") == pytest.approx(1200 * 30 / 100, rel=0.05)


@pytest.mark.parametrize(("step_min", "is_suspect"), [(10, True), (0.5, False)])
def test_a_series_that_is_too_coarse_for_its_wave_is_suspect(study, step_min, is_suspect):
    # The wave comes at 18 min, and the last car is out by 15.
    series(study, lambda m: np.clip(3 * (m - 18), 0, 16) * (COLS > 4), np.arange(0, 31, step_min))
    study.settings["warning"]["issued"] = "12 min"
    results = study.run()
    assert ("series_too_coarse" in codes(results, "suspect")) == is_suspect
    assert (roads(results, "cleared") == pytest.approx(30)) != is_suspect


@pytest.mark.parametrize("slab_values", [10**6, 1])
def test_a_thinned_series_stays_within_its_tolerance(study, monkeypatch, slab_values):
    monkeypatch.setattr(time_slabs, "_SLAB_VALUES", slab_values)
    minutes = np.arange(0, 60.0)

    def depth_ft(minute, cols=COLS):
        return np.maximum(9 * np.sin((minute - 5 - cols / 9) / 13), 0).clip(max=7) * (minute > 0)

    series(study, depth_ft, minutes)
    case = pipeline.analyse(load_study(study.write())).cases[0]
    flooded = case.estimates["roads"].prepared.scene.flooded
    cols = (flooded.cell_xy[:, 0] - WEST) // CELL
    assert len(flooded.water.knots) < 0.7 * len(minutes) * len(set(cols))
    for minute in minutes:
        true_ft = depth_ft(minute, cols)
        found_ft = depths_at(flooded.water, flooded.water.spots, minute)
        assert found_ft[true_ft > 0.11] == pytest.approx(true_ft[true_ft > 0.11], abs=0.02)
        assert not found_ft[true_ft < 0.09].any()


def test_a_plans_water_closes_the_road_at_a_dip_in_its_terrain(study):
    study.settings["scenarios"] = [{"name": "breach", "ras_plan": "plan.hdf"}]
    with ras.new_plan(study.folder / "plan.hdf") as file:
        ras.add_mesh(file)
    # The road is on a bank above the flood, but for one cell.
    ground = np.full((40, 100), float(ras.FLOOR))
    ground[:, 0], ground[0], ground[25] = ras.FLOOR + 30, ras.FLOOR + 15, ras.FLOOR + 17
    ground[25, 33] = ras.FLOOR
    study.grid("terrain", ground)
    add_roads(study, [[(99, 25.5), (1, 25.5)]], [(2, 25.5)])
    study.run(study.out)
    (dip,) = layer(study, "road_closures").itertuples()
    stages = ras.wave(np.array([33.5]))[:, 0] - ras.FLOOR
    rising = slice(np.flatnonzero(stages > 0)[0] - 1, stages.argmax() + 1)
    assert dip.geometry.x == WEST + 33.5 * CELL
    assert dip.closed_min == pytest.approx(
        np.interp(0.35 / 0.3048, stages[rising], ras.MINUTES[rising])
    )


def test_depth_error_reaches_the_roads(study):
    fords = {"fording_depth": "1 ft", "fording_deviation": "0 ft"}
    study.settings["roads"] |= {"low_clearance": fords, "share_low_clearance": 1}
    flood(study, (slice(40, 50), 2.2, 4), (slice(50, 80), 12, 25))
    means = []
    for error in ("0 ft", "-2 ft"):
        study.settings["uncertainty"] = {"iterations": 40, "depth_error": error}
        means.append(roads(study.run(), "life_loss_mean"))
    # The 57 % who cannot swim are in high hazard if they are stopped.
    assert means == pytest.approx([30 * (1 - 0.45 * 0.949) * HIGH, 0], rel=0.15)


@pytest.mark.parametrize(
    ("depth_ft", "speed_fps", "high"), [(3.5, 1, 0), (5, 1, 1 - 0.45 * 0.949), (2.5, 3, 1)]
)
def test_zero_stories_are_the_open(study, depth_ft, speed_fps, high):
    study.grid("depth", valley_depth(depth_ft))
    study.grid("arrival", np.where(valley_depth() >= 2, 0.1, np.nan))
    add_velocity(study, speed_fps)
    crowd(study, [40, 7], [90, 60], num_story=[0, 2])
    results = study.run()
    assert roads(results) == pytest.approx(40 * high * HIGH, abs=0.01)
    assert "1 structure" in notices(results, "in_the_open")[0]
    assert "stories_assumed" not in codes(results)
    study.settings["methods"] = ["roads", "fia"]
    results = study.run()
    assert "stories_assumed" in codes(results)
    assert results.summary["scenarios"][0]["life_loss_on_assumed_values"]["life_loss"] == 0


def test_dry_people_who_leave_are_no_incremental_population_at_risk(study):
    crowd(study, [5, 7, 11], [3, 7, 90])
    study.grid("depth", valley_depth())
    study.grid("arrival", np.where(valley_depth() >= 2, 0.5, np.nan))
    add_baseline(study, 4)
    write_grid(study.folder / "base.tif", np.where(COLS > 50, 4, np.nan))
    study.settings["roads"]["who_leaves"] = "all"
    results = study.run()
    assert (roads(results, "par"), roads(results, "incremental_par")) == pytest.approx((23, 7))


def test_the_cells_under_a_road_are_those_that_its_line_crosses(tmp_path):
    random = np.random.default_rng(3)
    lines = [random.uniform(-30, 230, (4, 2)).tolist() for _ in range(5)]
    network, _ = road_files.drawn(tmp_path, lines, {"longest_piece": "70 m"})
    placing = Affine.translation(*road_files.CORNER) @ Affine.rotation(17) @ Affine.scale(9, 7)
    layout = Layout(network.crs, placing, 20, 25, 25, 20)
    parts = cells_under(network, layout)
    found = np.zeros((len(network), 25, 20))
    inside = layout.holds(parts.col, parts.row)
    metres = (parts.end - parts.start) * network.length_ft[parts.piece] * 0.3048
    place = parts.piece[inside], parts.row[inside].astype(int), parts.col[inside].astype(int)
    np.add.at(found, place, metres[inside])
    rows, cols = np.indices((25, 20))
    cells = shapely.transform(
        shapely.box(cols, rows, cols + 1, rows + 1), lambda xy: np.column_stack(placing @ xy.T)
    )
    expected = shapely.length(shapely.intersection(network.lines[:, None, None], cells))
    assert (expected > 0).sum() > 150
    np.testing.assert_allclose(found, expected, atol=0.01)


def test_a_fine_grid_still_shows_a_ditch_one_cell_wide(study):
    depth, hours = np.full((2, 200, 500), np.nan)
    depth[:, 400:], hours[:, 400:] = 16, 0.5
    depth[:, 200:210], depth[:, 203], hours[:, 203] = 0.12, 9, 0.1
    fine = Affine(CELL / 5, 0, WEST, 0, -CELL / 5, NORTH)
    study.grid("depth", depth, transform=fine)
    study.grid("arrival", hours, transform=fine)
    assert roads(study.run(study.out), "cleared") == 0
    assert layer(study, "road_closures").geometry.x.min() == WEST + 203.5 * CELL / 5


def test_of_equally_near_arrivals_a_place_takes_the_soonest_whatever_else_is_asked():
    random = np.random.default_rng(8)
    values = np.where(random.random((60, 70)) < 0.03, random.uniform(1, 99, (60, 70)), np.nan)
    layout = Layout(Crs(32610), Affine.identity(), 70, 60, 32, 32)

    def read(block):
        return values[block.row : block.row + block.height, block.col : block.col + block.width]

    rows, cols = np.indices(values.shape).reshape(2, -1)
    known = np.argwhere(values >= 0)
    gaps = np.hypot(rows[:, None] - known[:, 0], cols[:, None] - known[:, 1])
    is_nearest = np.isclose(gaps, gaps.min(axis=1, keepdims=True))
    expected = np.where(is_nearest, values[values >= 0], np.inf).min(axis=1)
    assert (is_nearest.sum(axis=1) > 1).sum() > 100
    for some in (slice(None), slice(5, None, 97)):
        found = nearest_values(layout, read, cols[some] + 0.5, rows[some] + 0.5, 30)
        assert found.tolist() == expected[some].tolist()


def test_a_coarse_step_that_keeps_people_at_home_is_suspect(study):
    # The wave comes at 25 min. A straight line from 0 to 30 min has 2 ft at the house by 4 min.
    series(study, lambda minute: 16.0 * (minute > 25) * (COLS > 4), (0, 30, 60))
    (said,) = notices(study.run(), "series_too_coarse")
    assert ", 0 if that water comes at the end of its step" in said


def test_shallow_water_takes_the_arrival_of_its_own_flood_and_not_of_a_pond(study):
    depth, hours = np.full((2, 40, 100), np.nan)
    depth[:, 80:], hours[:, 80:], depth[18:23, 30:80] = 16, 0.5, 1.9
    depth[10:14, 28:34], hours[10:14, 28:34] = 4, 0.02
    study.grid("depth", depth)
    study.grid("arrival", hours)
    assert roads(study.run(study.out), "cleared") == pytest.approx(30)
    assert set(layer(study, "road_closures").closed_min) == {30}


def test_a_timid_driver_who_stops_in_shallow_water_does_not_close_the_road(study):
    crowd(study, 600, 90)
    series(study, lambda m: np.where(COLS >= 80, 16 * (m > 100), 0.2 * (m > 0)), range(0, 111, 10))
    # Only those at the least fording depth, 0.06 m, refuse: 7.4 % of the half with low cars.
    study.settings["roads"]["iterations"] = 20
    assert roads(study.run(), "cleared") == pytest.approx(600 * (1 - 0.074 / 2), rel=0.015)


def test_people_in_a_film_need_no_route(study):
    add_roads(study, [[(99, 20.5), (70, 20.5)], [(60, 20.5), (1, 20.5)]], [(70, 20.5)])
    flood(study, (slice(10, 40), 0.02, 0))
    crowd(study, [500, 11], [20, 90])
    results = study.run()
    assert roads(results, "cleared") == pytest.approx(11)
    assert "no_route" not in codes(results)


@pytest.mark.parametrize("longest_piece", ["500 ft", "310 ft", "70 ft"])
@pytest.mark.parametrize(
    "shape", [shapely.LineString([(27, 21), (40, 21)]), shapely.box(27, 18, 40, 23)]
)
def test_a_road_is_raised_as_far_as_it_is_drawn(study, longest_piece, shape):
    flood(study, (slice(28, 39), 4, 4), (slice(39, 80), 12, 25))
    add_velocity(study, 9)
    placed = shapely.transform(shape, lambda cells: [WEST, NORTH] + cells * [CELL, -CELL])
    gpd.GeoDataFrame(geometry=[placed], crs=CRS).to_file(study.folder / "up.gpkg")
    study.settings["roads"]["longest_piece"] = longest_piece
    study.settings["alternatives"] = [{"name": "Up", "raised": "up.gpkg", "raised_by": "2 m"}]
    results = study.run()
    assert "(260 ft)" in notices(results, "alternative_changes_roads")[0]
    assert results.summary["alternatives"][0]["lives_saved"] == pytest.approx(30 * HIGH, rel=1e-3)
