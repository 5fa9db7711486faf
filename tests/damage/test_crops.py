import numpy as np
import pytest
from affine import Affine

from fia_pipeline import InputError
from fia_pipeline.damage.crop_budgets import read_budgets
from tests.support.studies import (
    CELL,
    NORTH,
    WEST,
    add_areas,
    notices,
    structures,
    valley_depth,
    write_grid,
)

HEADER = "code,crop,first_plant,last_plant,harvest,yield_per_acre,price,harvest_cost_per_acre,"
HEADER += "late_loss_percent,substitute,kind,duration_days,"
HEADER += "jan,feb,mar,apr,may,jun,jul,aug,sep,oct,nov,dec"
BUDGETS = f"""{HEADER}
1,Corn,10 May,30 May,20 Aug,100,5.24,1,10,5,cost,,0,0,0,0,9,9,9,9,0,0,0,0
1,,,,,,,,,,loss,2,0,0,0,0,7.4,20,20,20,0,0,0,0
5,Beans,20 May,19 Jun,20 Sep,40,10,0,20,,cost,,0,0,0,0,9,9,9,9,9,0,0,0
5,,,,,,,,,,loss,2,0,0,0,0,50,50,50,50,50,0,0,0
"""
ACRES = 95 * 40 * CELL**2 / 43_560


@pytest.fixture
def farm(house):
    """Corn everywhere, on cells five times as wide as the flood's."""
    (house.folder / "budgets.csv").write_text(BUDGETS)
    plant(house, np.ones((8, 20)))
    house.settings["crops"] = {
        "cropland": "cdl.tif",
        "budgets": "budgets.csv",
        "flood_date": "20 May",
    }
    house.scenario["duration"] = "2 d"
    return house


def plant(house, codes, **options):
    place = {"transform": Affine(5 * CELL, 0, WEST, 0, -5 * CELL, NORTH)} | options
    write_grid(house.folder / "cdl.tif", codes, dtype="uint8", nodata=0, **place)


def crops(farm):
    return farm.run().summary["scenarios"][0]["crops"]


def test_the_published_check(farm):
    found = crops(farm)
    assert found["flooded_acres"] == pytest.approx(ACRES, rel=1e-5)
    assert found["crop_loss"] / found["flooded_acres"] == pytest.approx(9.6755)


@pytest.mark.parametrize(
    ("date", "days", "outcome", "per_acre"),
    [
        ("20 May", 1, "damaged", 9.6755 / 2),
        ("4 Jul", 9, "damaged", 523 * 0.75 * 0.2),
        ("1 Dec", 30, "out_of_season", 0),
        ("1 May", 19, "planted_late", 523 * 0.1 / 2),
        ("1 May", 34, "substituted", 523 - 400 * (1 - 0.2 / 2)),
        ("1 May", 50, "not_planted", 523),
    ],
)
def test_dates_and_durations(farm, date, days, outcome, per_acre):
    farm.settings["crops"]["flood_date"], farm.scenario["duration"] = date, f"{days} d"
    (found,) = crops(farm)["by_outcome"]
    assert (found["outcome"], found["crop_loss"] / found["flooded_acres"]) == (
        outcome,
        pytest.approx(per_acre),
    )


def test_gaps_are_counted_and_areas_have_totals(farm):
    codes = np.ones((8, 20))
    codes[0], codes[1] = 2, 111  # cotton has no budget, and water is no crop
    plant(farm, codes)
    hours = valley_depth() * 0 + 48
    hours[10:15] = np.nan
    farm.grid("duration", hours, "Duration (hrs).tif")
    add_areas(farm)
    farm.settings["output"] = None
    results = farm.run(farm.out)
    assert results.summary["scenarios"][0]["crops"]["left_out_acres"] == pytest.approx(
        ACRES / 4, 1e-5
    )
    by_hand = np.array([55, 40]) / 95 * ACRES * 5 / 8 * 9.6755
    assert results.scenarios["breach"].impact_areas.crop_loss.tolist() == pytest.approx(
        by_hand, 1e-5
    )
    assert ["14.3%" in message for message in notices(results, "crops_left_out")] == [True, True]


def test_cropland_on_its_own_crs(farm):
    x, y = structures(50, 20).to_crs(5070).total_bounds[:2]
    plant(
        farm, np.ones((300, 300)), crs="EPSG:5070", transform=Affine(3, 0, x - 450, 0, -3, y + 450)
    )
    assert crops(farm)["flooded_acres"] == pytest.approx(ACRES, rel=0.005)
    plant(farm, np.ones((9, 9)), crs="EPSG:5070")
    with pytest.raises(InputError, match="no values under the flood"):
        farm.run()


@pytest.mark.parametrize(
    ("classes", "suspect"),
    [([11, 82, 81, 82], True), ([21, 22, 23, 24], False), ([1, 82, 111, 121], False)],
)
def test_the_national_land_cover_database_is_no_cropland(farm, classes, suspect):
    plant(farm, np.tile(classes, (8, 5)))
    assert bool(notices(farm.run(), "cropland_other_legend")) == suspect


@pytest.mark.parametrize(
    ("name", "suspect"),
    [("Duration (2ft hrs)", True), ("duration_0.6m_hours", True), ("Duration (0.1ft hrs)", False)],
)
def test_crops_need_the_time_under_any_water(farm, name, suspect):
    farm.grid("duration", np.full((40, 100), 48), f"{name}.tif")
    assert bool(notices(farm.run(), "duration_of_other_depth")) == suspect


def test_crops_need_a_duration(farm):
    del farm.scenario["duration"]
    with pytest.raises(InputError, match=r'"breach".*duration'):
        farm.run()


def test_hecs_crop_files(farm, real_data):
    farm.settings["crops"].update(budgets=real_data / "damage" / "crops", flood_date="15 Jun")
    spent = 3 * 86.98 / (7 * 86.98 + 31.94)
    by_hand = (178 * 5.27 - 85.51) * spent * (0.228 + 0.987) / 2
    assert crops(farm)["crop_loss"] == pytest.approx(by_hand * ACRES, rel=1e-5)


def test_xml_entities_are_refused(tmp_path):
    (tmp_path / "a.crop").write_text('<!DOCTYPE c [<!ENTITY x "1">]><crop><id>&x;</id></crop>')
    with pytest.raises(InputError, match="entities"):
        read_budgets([tmp_path], [])
