"""Buildings that a model left out, in a valley whose sides slope at 0.4 ft a cell."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy import ndimage

from fia_pipeline.errors import InputError
from fia_pipeline.formats.raster import grids
from tests.support import ras
from tests.support.studies import CELL, CRS, NORTH, WEST, codes, notices, structures, total
from tests.support.through_time import follow

ROW, COL = np.indices((40, 100))
DEPTH = 18.1 - 0.4 * abs(COL - 50)
COLS = np.array([9, 20, 33, 42, 55, 64, 88, 98])
ROWS = np.array([8, 16, 31, 15, 24, 16, 20, 12])


def cut_out(values, fill):
    values = np.array(values, float)
    for row, col in zip(ROWS, COLS, strict=True):
        values[row - 1 : row + 2, col - 1 : col + 2] = fill
    return values


@pytest.fixture
def valley(house, monkeypatch):
    """Blocks are 16 cells a side, so several holes lie across their edges."""
    monkeypatch.setattr(grids, "BLOCK_SHAPE", (16, 16))

    def draw(fill=None):
        maps = {
            "depth": DEPTH,
            "arrival": np.full(DEPTH.shape, 0.5),
            "velocity": np.full(DEPTH.shape, 7.0),
        }
        for key, values in maps.items():
            values = np.where(DEPTH > 0, values, np.nan if fill is None else fill)
            house.grid(
                key,
                values if fill is None else cut_out(values, fill),
                tiled=True,
                blockxsize=16,
                blockysize=16,
            )

    house.draw = draw
    house.inventory(structures(COLS + 0.5, ROWS + 0.5))
    house.scenario["velocity_unit"] = "ft/s"
    house.settings["lethality"] = {"collapse": True}
    return house


@pytest.mark.parametrize("fill", [np.nan, 0])
@pytest.mark.parametrize("footprints", [False, True])
def test_holes_are_found_and_can_be_filled(valley, fill, footprints):
    if footprints:
        houses = structures(COLS + 0.5, ROWS + 0.5)
        valley.inventory(houses.set_geometry(houses.buffer(1.4 * CELL, cap_style="square")))
    valley.draw()
    whole = valley.run()
    valley.draw(fill)
    holed = valley.run()
    assert "in_dry_hole" in codes(holed, "suspect")
    assert "6 structures (people: day 24, night 24)" in notices(holed, "in_dry_hole")[0]
    flagged = holed.scenarios["breach"].structures["flags"].str.contains("in_dry_hole")
    assert flagged.tolist() == (DEPTH[ROWS, COLS] >= 2).tolist()

    valley.scenario["buildings_cut_out"] = True
    filled = valley.run()
    assert codes(filled, "suspect") == set()
    rows, expected = (run.scenarios["breach"].structures for run in (filled, whole))
    assert rows.depth_ft.tolist() == pytest.approx(DEPTH[ROWS, COLS].clip(min=0), abs=1e-4)
    for column in ("evacuation_distance_ft", "velocity_fps", "life_loss_day", "par_night"):
        assert rows[column].tolist() == pytest.approx(expected[column].tolist(), abs=1e-4)
    assert rows["flags"].str.contains("hole_filled").tolist() == [True] * 7 + [False]


@pytest.mark.parametrize("slope_ft", [0.5, 2.5, 6])
@pytest.mark.parametrize("option", [False, True])
def test_a_house_on_a_knoll_is_dry_and_no_alarm(house, slope_ft, option):
    house.grid("depth", np.minimum((np.hypot(ROW - 20, COL - 54) - 1.6) * slope_ft, 16))
    house.inventory(structures(54.5, 20.5))
    house.scenario.update({"buildings_cut_out": option, "arrival": "30 min"})
    results = house.run()
    assert (total(results, "par"), "in_dry_hole" in codes(results)) == (0, False)


def test_a_levee_between_two_waters_is_not_filled(house):
    house.grid("depth", np.where((abs(COL - 54) < 2) | (COL < 5), np.nan, 16))
    house.inventory(structures(54.5, 20.5))
    house.scenario["buildings_cut_out"] = True
    assert house.rows().status[0] == "dry"


def test_a_dry_point_whose_footprint_stands_in_the_flood(house):
    """The water is 1 ft deep from column 5, and 16 ft from column 10."""
    houses = structures([1, 1, 1], [5, 15, 25])
    x, y = houses.geometry.x - 30 * CELL, houses.geometry.y
    boxes = shapely.box(x + 29.5 * CELL, y, x + 30 * CELL + np.array([3, 5.5, 9.5]) * CELL, y + 60)
    wing = shapely.box(x + 29.5 * CELL, y - 120, x + 32 * CELL, y)
    house.inventory(houses.set_geometry(shapely.union(boxes, wing), crs=houses.crs))
    rows = house.rows()
    assert rows.status.tolist() == ["dry"] * 3
    assert rows["flags"].tolist() == ["", "", "footprint_partly_deep"]


def rectangle(degrees, length, width, *, col=54, row=20):
    """A shape in cells, turned about the middle of a cell."""
    box = shapely.box(-length / 2, -width / 2, length / 2, width / 2)
    return shapely.affinity.translate(shapely.affinity.rotate(box, degrees), col + 0.5, row + 0.5)


def cells_of(*shapes):
    return shapely.contains_xy(shapely.union_all(shapes), COL + 0.5, ROW + 0.5)


def leave_dry(study, *shapes, option=True):
    """16 ft of water, with a shore in the west and these shapes dry."""
    study.grid("depth", np.where(cells_of(*shapes) | (COL < 5), np.nan, 16))
    study.scenario.update({"buildings_cut_out": option, "arrival": "30 min"})


def write_footprints(study, *shapes):
    placed = shapely.transform(np.array(shapes), lambda xy: [WEST, NORTH] + xy * [CELL, -CELL])
    gpd.GeoDataFrame(geometry=placed, crs=CRS).to_file(study.folder / "footprints.gpkg")
    return "footprints.gpkg"


DISC = shapely.Point(54.5, 20.5).buffer(12)


@pytest.mark.parametrize("degrees", [0, 20, 45, 70])
def test_only_buildings_are_filled_and_whole_however_they_are_turned(house, degrees, monkeypatch):
    monkeypatch.setattr(grids, "BLOCK_SHAPE", (16, 16))
    ell = rectangle(0, 22, 22) - rectangle(0, 12, 12, col=60, row=26)
    buildings = {
        "house": rectangle(degrees, 3, 2),
        "warehouse": rectangle(degrees, 26, 22),
        "ell": shapely.affinity.rotate(ell, degrees),
    }
    ground = {
        "ridge from the shore": rectangle(degrees, 200, 1.5) & shapely.box(0, 0, 56, 40),
        "embankment": rectangle(degrees, 34, 2),
        "oval island": shapely.affinity.rotate(shapely.affinity.scale(DISC, 1, 0.7), degrees),
    }
    for name, shape in (buildings | ground).items():
        dry = cells_of(shape) & (COL >= 5)
        depth = np.where(dry | (COL < 5), np.nan, 16)
        house.grid("depth", depth, tiled=True, blockxsize=16, blockysize=16)
        house.scenario.update({"buildings_cut_out": True, "arrival": "30 min"})
        found = follow(house, COL[dry] + 0.5, ROW[dry] + 0.5).max_depth_ft
        assert set(found) == {16 if name in buildings else 0}, name


@pytest.mark.parametrize("option", [False, True])
@pytest.mark.parametrize("shape", [DISC, rectangle(20, 24, 20)], ids=["round", "square"])
def test_a_village_in_a_ring_levee_is_dry_and_counted(house, shape, option):
    leave_dry(house, shape, option=option)
    house.inventory(structures([52.5, 56.5], 20.5))
    results = house.run()
    assert total(results, "par") == 0
    (said,) = notices(results, "in_dry_hole")
    assert "2 structures (people: day 8, night 8) in 1 hole" in said


def test_a_large_building_is_no_refuge_and_a_hole_that_is_left_is_counted(house):
    house.inventory(structures(72.5, 20.5))
    leave_dry(house, rectangle(0, 27, 27))
    assert house.rows().evacuation_distance_ft[0] == pytest.approx((72.5 - 5) * CELL, abs=0.01)
    leave_dry(house, DISC)
    results = house.run()
    assert "1 structure (people: day 4, night 4)" in notices(results, "flees_to_hole")[0]
    assert "flees_to_hole" in codes(results, "suspect")


def test_people_who_flee_to_a_hole_are_counted_without_the_key(house):
    """The first house is nearer to the shore than to the hole."""
    house.inventory(structures([10.5, 60.5, 48.5], 20.5))
    leave_dry(house, rectangle(0, 3, 3), option=False)
    results = house.run()
    flags = results.scenarios["breach"].structures["flags"]
    assert flags.tolist() == ["", "flees_to_hole", "flees_to_hole"]
    assert "2 structures (people: day 8, night 8)" in notices(results, "flees_to_hole")[0]
    assert "flees_to_hole" in codes(results, "assumption")
    house.inventory(structures([54.5, 60.5], 20.5))
    assert codes(house.run(), "suspect") >= {"in_dry_hole", "flees_to_hole"}


def test_only_holes_under_footprints_are_filled_and_the_layers_show_it(house):
    shed, on_shore = rectangle(0, 3, 3, col=85), rectangle(0, 5, 3, col=6)
    island = shapely.Point(25.5, 20.5).buffer(9)
    courtyard = DISC - rectangle(0, 9, 9)
    footprints = write_footprints(house, courtyard, on_shore, rectangle(0, 3, 3, col=25))
    leave_dry(house, DISC, shed, on_shore, island, option=footprints)
    house.inventory(structures([46.5, 85.5, 25.5, 7.5], 20.5))
    results = house.run(house.out)
    rows = results.scenarios["breach"].structures
    assert rows.depth_ft.tolist() == [16, 0, 0, 0]
    assert rows["flags"].tolist() == [
        "hole_filled,flees_to_hole",
        "in_dry_hole",
        "in_dry_hole",
        "cut_out_on_shore",
    ]
    assert "in_dry_hole" in codes(results, "suspect")  # the shed looks like a building
    filled = gpd.read_file(house.out / "breach.gpkg", layer="cut_outs")
    assert filled[["kind", "depth_ft", "structures"]].values.tolist() == [["footprint", 16, 1]]
    assert filled.area[0] == pytest.approx(cells_of(DISC).sum() * CELL**2)
    left = gpd.read_file(house.out / "breach.gpkg", layer="dry_holes")
    assert sorted(left.area / CELL**2) == pytest.approx([9, cells_of(island).sum()])
    assert "Filled: under a footprint" in (house.out / "map.qgs").read_text()

    house.inventory(structures(25.5, 20.5))
    assert "in_dry_hole" in codes(house.run(), "assumption")


def test_footprints_of_another_place_are_refused(house):
    leave_dry(house, DISC, option=write_footprints(house, rectangle(0, 3, 3, col=900)))
    with pytest.raises(InputError, match=r"No footprint of .*footprints\.gpkg"):
        house.run()


def test_a_large_building_follows_the_hydrograph_of_the_nearest_water(house):
    """The nearest water is 13 cells to the west."""
    leave_dry(house, rectangle(0, 27, 31))
    with ras.new_plan(house.folder / "plan.hdf") as file:
        ras.add_mesh(file)
    for key in ("arrival", "arrival_unit"):
        house.scenario.pop(key, None)
    house.scenario["ras_plan"] = "plan.hdf"
    flood = follow(house, [53.5, 40.5], 20.5)
    assert flood.motion.arrival_min == pytest.approx([ras.arrival_at(40.5)] * 2, abs=0.13)
    assert flood.crossing_min() == pytest.approx(flood.motion.arrival_min, abs=1e-3)


def beside_channels(name):
    """The depths around a house in rows 19 to 21 and columns 53 to 55, and the depth it has."""
    rings = np.maximum(abs(ROW - 20), abs(COL - 54))
    depth, expected = {
        "channel": (np.where((COL > 56) & (COL < 62), 20, 6), 6),
        "canals": (np.where((abs(ROW - 20) > 2) & (abs(ROW - 20) < 8), 20, 6), 6),
        "resampled": (np.where(rings == 2, 7, 18), 18),
    }[name]
    return np.where((rings < 2) | (COL < 5), np.nan, depth), expected


@pytest.mark.parametrize("name", ["channel", "canals", "resampled"])
def test_deeper_water_nearby_does_not_hide_a_building(house, name):
    depth, expected = beside_channels(name)
    house.grid("depth", depth)
    house.inventory(structures(54.5, 20.5))
    house.scenario["arrival"] = "30 min"
    assert house.rows()["flags"][0] == "in_dry_hole"
    house.scenario["buildings_cut_out"] = True
    assert follow(house, [54.5], 20.5).max_depth_ft == pytest.approx([expected])


def test_a_patch_under_a_footprint_needs_no_walls(house):
    """The water deepens by 3 ft a cell, away from a house and from an island."""
    rings = np.maximum(abs(ROW - 20), np.minimum(abs(COL - 54), abs(COL - 80)))
    house.grid("depth", np.where(COL < 5, 0, np.clip(3.0 * (rings - 1), 0, 16)))
    house.inventory(structures([54.5, 80.5], 20.5))
    footprints = write_footprints(house, rectangle(0, 3, 3))
    house.scenario.update({"buildings_cut_out": footprints, "arrival": "30 min"})
    results = house.run()
    assert results.scenarios["breach"].structures.depth_ft.tolist() == pytest.approx([3, 0])
    assert codes(results, "suspect") == set()


def test_a_short_piece_of_levee_is_not_filled(house):
    leave_dry(house, rectangle(0, 11, 1))
    assert follow(house, [54.5], 20.5).max_depth_ft.tolist() == [0]


@pytest.mark.parametrize("option", [False, True])
def test_the_notice_and_the_filling_find_the_patches_of_the_whole_grid(house, option, monkeypatch):
    """With a structure in every dry cell of random ground, which is read in small blocks."""
    monkeypatch.setattr(grids, "BLOCK_SHAPE", (16, 32))
    dry = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=ROW.shape), 1.5) > 0.07
    house.grid("depth", np.where(dry, np.nan, 16), tiled=True, blockxsize=16, blockysize=16)
    house.scenario.update({"buildings_cut_out": option, "arrival": "30 min"})
    house.inventory(structures(COL[dry] + 0.5, ROW[dry] + 0.5))
    shore = ndimage.binary_propagation(np.zeros_like(dry), np.ones((3, 3)), dry, border_value=1)
    in_hole = house.rows()["flags"].str.contains("in_dry_hole|hole_filled")
    assert 100 < in_hole.sum() < dry.sum() - 100
    assert in_hole.tolist() == (~shore[dry]).tolist()
