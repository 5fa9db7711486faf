"""Each road alternative gives what a plain run gives once the same change is drawn in the roads."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

from fia_pipeline import InputError, load_study, pipeline
from fia_pipeline.analysis.savings import judge_saving, ranked
from tests.support.driving import add_roads
from tests.support.studies import (
    CELL,
    CRS,
    NORTH,
    WEST,
    add_areas,
    add_velocity,
    codes,
    house_study,
    notices,
    structures,
    total,
    valley_depth,
)

HIGH = 0.708
AT_ONCE = {"diffusion": [[0, 1]], "mobilization": [[0, 1]]}
WESTWARD = [(99, 20.5), (1, 20.5)]


def crowd(study, people, col, row=20.5, **columns):
    counts = {"pop2pmu65": people, "pop2amu65": people, "pop2pmo65": 0, "pop2amo65": 0}
    study.inventory(structures(col, row, **counts | columns))


def drawn(study, name, cells, **columns):
    """A file with one line through some cells, or one point."""
    xy = [(WEST + CELL * col, NORTH - CELL * row) for col, row in cells]
    shape = shapely.LineString(xy) if len(xy) > 1 else shapely.Point(xy[0])
    gpd.GeoDataFrame(columns, geometry=[shape], crs=CRS, index=[0]).to_file(study.folder / name)
    return name


def tried(study, **keys):
    """The results, and the alternative's first row."""
    study.settings["alternatives"] = [{"name": "Measure", **keys}]
    results = study.run()
    del study.settings["alternatives"]
    return results, results.summary["alternatives"][0]


def plain(study):
    return total(study.run(), method="roads")


@pytest.fixture
def study(tmp_path):
    """900 people queue on one lane, and 30 ft of fast water comes 3 min after the warning."""
    study = add_roads(house_study(tmp_path))
    study.grid("depth", valley_depth(30))
    add_velocity(study, 9)
    crowd(study, [300, 300, 300], [98, 80, 61])
    study.settings["warning"] |= AT_ONCE | {"issued": "27 min"}
    return study


@pytest.mark.parametrize("road", [WESTWARD, WESTWARD[::-1]], ids=["drawn outward", "drawn inward"])
def test_contraflow_is_a_one_way_road_with_all_the_lanes(study, road):
    add_roads(study, [road], columns={"lanes": 2})
    results, row = tried(study, contraflow=drawn(study, "way.gpkg", [(0, 21), (100, 20)]))
    assert "2 lanes heading west" in notices(results, "alternative_changes_roads")[0]
    add_roads(study, [WESTWARD], columns={"lanes": 2, "oneway": "yes"})
    assert row["life_loss"] == pytest.approx(plain(study))
    assert row["lives_saved"] > 50


def test_a_divided_highway_gives_its_inbound_lanes_and_homes_to_the_outbound_side(study):
    crowd(study, [600, 600, 600], [98, 80, 61], row=[21, 17, 17])
    inbound = [(1, 17.5), (99, 17.5)]
    lines = [WESTWARD, inbound, [(99, 17.5), (99, 20.5)]]
    add_roads(study, lines, columns={"lanes": [1, 2, 2], "oneway": ["yes", "yes", "no"]})
    _, row = tried(study, contraflow=drawn(study, "way.gpkg", [(1, 19), (99, 19)]))
    add_roads(study, [WESTWARD], columns={"lanes": 3, "oneway": "yes"})
    assert row["life_loss"] == pytest.approx(plain(study))
    assert row["lives_saved"] > 100


@pytest.mark.parametrize("share_in_vehicles", [1, 0.4])
def test_a_closed_road_strands_those_behind_it_but_not_the_house_at_its_corner(
    study, share_in_vehicles
):
    lines = [[(99, 20.5), (70, 20.5)], [(70, 20.5), (50, 20.5)], [(50, 20.5), (1, 20.5)]]
    add_roads(study, lines, share_in_vehicles=share_in_vehicles)
    crowd(study, [40, 7, 5], [90, 60, 50], row=19)
    study.settings["warning"]["issued"] = "0 min"
    results, row = tried(study, closed=drawn(study, "shut.gpkg", [(69, 20), (51, 20)]))
    assert (row["base_life_loss"], row["verdict"]) == (0, "costs lives")
    assert row["lives_saved"] == pytest.approx(-47 * HIGH, rel=1e-3)
    flags = results.scenarios["breach"].structures["flags"].fillna("")
    assert flags.str.contains("stranded_by_alternative").tolist() == [True, True, False]
    assert "stranded_by_alternative" in codes(results)


@pytest.mark.parametrize("bridge", ["no", "yes"])
@pytest.mark.parametrize(("metres", "cleared"), [(1.78, 30), (0.6, 0)])
def test_a_raised_road_or_bridge_lets_people_over_the_water(study, bridge, metres, cleared):
    # From 6 min, 6 ft of water covers the middle stretch and its two ends, but not the rest.
    depth, hours = np.full((2, 40, 100), np.nan)
    depth[:, 80:], hours[:, 80:] = 30, 0.5
    depth[:, 38:63], hours[:, 38:63] = 6, 0.1
    if bridge == "yes":
        depth[:, 45:55] = 25
    study.grid("depth", depth)
    study.grid("arrival", hours)
    crowd(study, 30, 90)
    study.settings["warning"]["issued"] = "10 min"
    lines = [[(84, 20.5), (62.5, 20.5)], [(62.5, 20.5), (38.5, 20.5)], [(38.5, 20.5), (1, 20.5)]]
    add_roads(
        study, [[(99, 20.5), (84, 20.5)], *lines], columns={"bridge": ["no", "no", bridge, "no"]}
    )
    study.settings["alternatives"] = [
        {
            "name": "Up",
            "raised": drawn(study, "up.gpkg", [(84, 20.5), (1, 20.5)]),
            "raised_by": f"{metres} m",
        }
    ]
    case = pipeline.analyse(load_study(study.write())).cases[0]
    estimate = case.estimates["roads"]
    assert estimate.results["day"].counts["caught"].sum() == pytest.approx(30)
    # Those whom the water turns back wait on dry ground, so the test is of who gets through.
    change = case.site.study.alternatives[0]
    changed, _ = estimate.method.altered(estimate.prepared, change, NoHydraulics())
    counts = estimate.method.evaluate(changed, estimate.inputs["day"]).counts
    assert counts["cleared"].sum() == pytest.approx(cleared)
    middle = changed.scene.network.line == 2
    assert changed.scene.flooded.max_depth_ft[middle] == pytest.approx(
        6 - metres / 0.3048, abs=1e-5
    )


class NoHydraulics:
    """Raising a road reads no grid again."""

    def max_depth(self):
        return None


@pytest.mark.parametrize("exits", [((2, 20.5),), None], ids=["given", "default"])
def test_a_refuge_takes_its_capacity_and_the_other_destinations_stay(study, exits):
    add_roads(study, exits=exits)
    crowd(study, [90, 6], [95, 11])
    # At 35 mph, 12 s is enough to reach the refuge from the east, and safety from the west.
    study.settings["warning"]["issued"] = "1770 s"
    study.settings["roads"]["time_step"] = "1 s"
    saved = []
    for people in (0, 12, 21):
        tower = drawn(study, "tower.gpkg", [(93, 19)], capacity=people)
        results, row = tried(study, destinations=tower)
        saved.append(row)
        assert f"day {people}," in notices(results, "new_destinations_reached")[0]
    assert saved[0]["base_life_loss"] == pytest.approx(90 * HIGH, rel=1e-3)
    assert [row["lives_saved"] / HIGH for row in saved] == pytest.approx([0, 12, 21], abs=0.03)


@pytest.mark.parametrize(("column", "said"), [("EVAC_CAP", True), ("escape", False)])
def test_a_capacity_under_another_name_is_not_passed_over(study, column, said):
    tower = drawn(study, "tower.gpkg", [(93, 19)], **{column: 40})
    assert ("capacity_unread" in codes(tried(study, destinations=tower)[0], "suspect")) == said


@pytest.fixture
def town(study):
    """Tall buildings in each area, whose cars fill the road; and low ones."""
    study.grid("depth", valley_depth(23))
    add_velocity(study, 2.5)
    crowd(study, [90, 300, 300, 9], [98, 80, 40, 30], num_story=[1, 4, 4, 3], found_ht=[2, 2, 2, 0])
    add_areas(study)
    return study


def test_those_who_stay_are_safe_and_leave_the_road_to_the_rest(town):
    results, row = tried(town, stay_where_safe=True, areas="East")
    # The third floor has 5 ft over it, which those of limited mobility may not survive.
    advice = results.scenarios["breach"].structures.leave_or_stay.tolist()
    assert advice == ["leave", "stay", "outside_areas", "outside_areas"]
    everywhere, _ = tried(town, stay_where_safe=True)
    assert everywhere.scenarios["breach"].structures.leave_or_stay.tolist()[2:] == ["stay", "leave"]
    crowd(town, [90, 0, 300, 9], [98, 80, 40, 30], num_story=[1, 4, 4, 3], found_ht=[2, 2, 2, 0])
    assert row["life_loss"] == pytest.approx(plain(town) + 300 * 0.0000125, abs=1e-4)
    assert row["lives_saved"] > 20


def test_nobody_is_told_to_stay_where_the_velocity_is_unknown(town):
    speed = valley_depth() * 0 + 2.5
    speed[:, 60:95] = np.nan
    town.grid("velocity", speed)
    results, _ = tried(town, stay_where_safe=True)
    assert results.scenarios["breach"].structures.leave_or_stay.tolist()[1:3] == ["leave", "stay"]
    town.scenario["velocity"] = town.scenario["velocity_unit"] = None
    assert "shelter_without_velocity" in codes(tried(town, stay_where_safe=True)[0], "suspect")


def test_the_standard_error_is_that_of_the_paired_differences(study):
    study.settings["warning"] |= {"issued": "20 min", "diffusion": [[0, 0], [15, 1]]}
    study.settings["roads"]["iterations"] = 9
    study.settings["exposures"] = {"day": {"weight": 0.3}, "night": {"weight": 0.7, "factor": 0.6}}
    rows = tried(study, delay="-40 s")[0].summary["alternatives"]

    def iterations():
        results = pipeline.analyse(load_study(study.write())).cases[0].estimates["roads"].results
        day, night = (results[e].iterations.at_mean_rates for e in ("day", "night"))
        return day, night, 0.3 * day + 0.7 * night

    before = iterations()
    study.settings["warning"]["issued"] = "1160 s"
    for row, one, other in zip(rows, before, iterations(), strict=True):
        assert row["lives_saved_standard_error"] == pytest.approx(stats.sem(one - other))
        interval = stats.ttest_rel(one, other).confidence_interval()
        assert (row["lives_saved_low"], row["lives_saved_high"]) == pytest.approx(interval)
        assert row["lives_saved_standard_error"] < stats.sem(one)


def test_noise_never_outranks_a_saving():
    savings = {
        "costs lives": [-3, -3.2, -2.8],
        "within the noise": [30, -4, 10],
        "no change": [0, 0, 0],
        "saves lives": [0.4, 0.5, 0.6],
        "noise unknown": [9],
    }
    rows = [judge_saving(np.mean(v), np.array(v, float)) for v in savings.values()]
    assert [row["verdict"] for row in rows] == list(savings)
    assert [row["lives_saved"] for row in ranked(rows)] == [0.5, 12, 9, 0, -3]


def test_what_the_terminal_the_table_and_the_report_show(town, capsys):
    town.settings |= {"methods": ["graham", "fia", "roads"], "output": None, "units": "si"}
    town.settings["warning"] |= {"issued": "20 min", "diffusion": [[0, 0], [15, 1]]}
    town.settings["alternatives"] = [
        {"name": "Moment", "delay": "-12 s"},
        {"name": "Stay", "stay_where_safe": True},
        {"name": "Hour", "delay": "-1 h", "contraflow": drawn(town, "way.gpkg", WESTWARD)},
    ]
    town.settings["roads"]["iterations"] = 8
    assert town.command() == 0
    said = " ".join(capsys.readouterr().out.split())
    assert '"Stay" (Graham): does not apply' in said
    assert re.search(r'"Hour" \(Graham\): \S+, without its contraflow', said)
    assert re.search(r'"Hour" \(Road evacuation\): \S+ \(standard error', said)
    lines = gpd.read_file(town.out / "breach.gpkg", layer="alternative_3_roads")
    assert (set(lines.change), set(lines.lanes)) == ({"contraflow"}, {2})
    assert lines.length.sum() == pytest.approx(98 * CELL)
    table = pd.read_csv(town.out / "alternatives.csv")
    assert table.columns[5:8].tolist() == ["life_loss", "lives_saved", "life_loss_caught"]
    stay = table.query("alternative == 'Stay' and method != 'roads'")
    assert (stay.lives_saved.isna().all(), set(stay.verdict)) == (True, {"does not apply"})

    page = (town.out / "report.html").read_text(encoding="utf-8")
    ranking = re.search("by Road evacuation, ranked.*?</table>", page, re.DOTALL)[0]
    rows = [re.findall("<td.*?>(.*?)</td>", row) for row in ranking.split("<tr")[2:]]
    assert rows[0][:2] == ["1", "Hour"]
    assert [(row[0], row[5]) for row in rows if row[1] == "Moment"] == [("", "within the noise")]
    assert "Moment (within the noise)" in page
    assert "not an order" in page


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"closed": "across.gpkg"}, r"across\.gpkg picks no road"),
        ({"contraflow": "point.gpkg"}, "is a point"),
        ({"raised": "across.gpkg"}, "raised_by"),
        ({"raised": "across.gpkg", "raised_by": "-2 ft"}, "over 0"),
        ({"closed_crs": "EPSG:4326"}, "without closed"),
    ],
)
def test_bad_alternatives_are_refused(study, keys, words):
    drawn(study, "across.gpkg", [(50, 10), (50, 30)])
    drawn(study, "point.gpkg", [(50, 20.5)])
    with pytest.raises(InputError, match=words):
        tried(study, **keys)


def test_a_road_alternative_needs_the_roads_method(study):
    study.settings |= {"methods": ["fia"], "alternatives": [{"name": "A", "stay_where_safe": True}]}
    with pytest.raises(InputError, match=r'stay_where_safe.*needs "roads" in methods'):
        load_study(study.write())
