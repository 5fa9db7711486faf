"""Where people are sent, what could change the answer by road, and why the methods differ."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy import stats

from fia_pipeline import InputError, load_study
from fia_pipeline.cli import invoke
from tests.support.driving import add_roads
from tests.support.road_towns import random_town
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

HIGH, LOW = 0.708, 0.0000125


def write(study, name, cells, /, **columns):
    xy = np.array([WEST, NORTH]) + np.array(cells) * [CELL, -CELL]
    shapes = shapely.points(xy) if xy.ndim == 2 else shapely.linestrings(xy)
    gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS).to_file(study.folder / name)
    return name


@pytest.fixture
def study(tmp_path):
    """300 people in the West, nearest to the School, and 600 in the East, nearest to the Fair."""
    study = add_roads(house_study(tmp_path), iterations=20)
    cols = np.r_[np.linspace(12, 40, 100), np.linspace(80, 95, 200)]
    study.inventory(structures(cols, 20.5, pop2pmu65=3, pop2pmo65=0))
    study.settings["warning"] |= {"issued": "-3 h", "mobilization": [[0, 0], [60, 1]]}
    places = [(2, 20.5), (99, 20.5), (55, 20.5)]
    names = ["School", "Fair", "Mill"]
    study.settings["roads"]["destinations"] = write(study, "three.gpkg", places, name=names)
    add_areas(study)
    return study


def arrivals(study):
    results = study.run(study.out)
    return gpd.read_file(
        study.out / "breach.gpkg", layer="destinations"
    ).people_day.tolist(), results


def test_each_area_is_sent_in_its_shares_or_to_the_nearest_of_a_list(study, capsys):
    add_areas(
        study,
        East={"destinations": {"school ": 0.7, "Mill": 0.3}},
        West={"destinations": ["Fair", "Mill"]},
    )
    people, results = arrivals(study)
    assert people == pytest.approx([420, 0, 180 + 300], abs=15)
    assert "sent_elsewhere" not in codes(results)
    assert invoke(["explain", str(study.out / "breach.gpkg"), "400"]) == 0
    assert "sent to school (70%), Mill (30%)" in " ".join(capsys.readouterr().out.split())
    settings = results.summary["provenance"]["settings"]["impact_areas"]["overrides"]
    assert settings["West"] == {"destinations": ["Fair", "Mill"]}


def test_those_whose_destination_is_full_go_on_and_are_counted(study):
    write(
        study, "three.gpkg", [(2, 20.5), (99, 20.5)], name=["School", "Fair"], capacity=[90, None]
    )
    add_areas(study, East={"destinations": "School"}, West={"destinations": "School"})
    people, results = arrivals(study)
    assert people == pytest.approx([90, 810])
    assert "day 810" in notices(results, "sent_elsewhere")[0]
    assert "day 810" in notices(results, "destinations_full")[0]


def test_an_alternative_sends_its_areas_as_an_override_would(study):
    study.grid("depth", valley_depth(30))
    study.settings["warning"] |= {
        "issued": "22 min",
        "diffusion": [[0, 1]],
        "mobilization": [[0, 0], [9, 1]],
    }
    study.settings["roads"]["iterations"] = 3
    tower = write(study, "tower.gpkg", [(70, 20.5)], name=["Tower"])
    shares = {"School": 0.8, "Mill": 0.2}
    study.settings["alternatives"] = [
        {"name": "Far", "areas": "East", "destinations": shares},
        {
            "name": "New",
            "areas": "East",
            "destinations": tower,
            "send_to": {"Tower": 0.2, "School": 0.8},
        },
    ]
    far, new = (row for row in study.run().summary["alternatives"] if row["exposure"] == "day")
    assert far["lives_saved"] < -5
    del study.settings["alternatives"]
    add_areas(study, East={"destinations": shares})
    assert far["life_loss"] == pytest.approx(total(study.run(), method="roads"))
    places, names = (
        [(2, 20.5), (99, 20.5), (55, 20.5), (70, 20.5)],
        ["School", "Fair", "Mill", "Tower"],
    )
    write(study, "three.gpkg", places, name=names)
    add_areas(study, East={"destinations": {"Tower": 0.2, "School": 0.8}})
    assert new["life_loss"] == pytest.approx(total(study.run(), method="roads"))


@pytest.mark.parametrize(("toward", "heading"), [("School", "west"), ("fair", "east")])
def test_contraflow_runs_toward_the_named_destination(study, toward, heading):
    corridor = write(study, "way.gpkg", [[(2, 20.5), (99, 20.5)]])
    study.settings["alternatives"] = [{"name": "Out", "contraflow": corridor, "toward": toward}]
    study.settings["roads"]["iterations"] = 1
    (said,) = notices(study.run(), "alternative_changes_roads")
    assert f'toward "{toward}" on unnamed road (1,940 ft, 2 lanes heading {heading}).' in said


def test_contraflow_follows_the_plan_or_says_that_it_does_not(study):
    corridor = write(study, "way.gpkg", [[(2, 20.5), (99, 20.5)]])
    study.settings["alternatives"] = [{"name": "Out", "contraflow": corridor}]
    study.settings["roads"]["iterations"] = 1
    add_areas(study, East={"destinations": "Fair"}, West={"destinations": "Fair"})
    results = study.run()
    assert "(1,940 ft, 2 lanes heading east)." in notices(results, "alternative_changes_roads")[0]
    assert "contraflow_against_plan" not in codes(results)
    add_areas(study, West={"destinations": {"Fair": 0.4, "School": 0.6}})
    study.settings["alternatives"][0]["toward"] = "School"
    assert "day 120" in notices(study.run(), "contraflow_against_plan")[0]


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"School": 0.7, "Fair": 0.2}, "add up to 0.9"),
        ({"School": 70, "Fair": 30}, "from 0 to 1"),
        ([], "Name the destinations"),
        (["Skool"], r'"East", names "Skool", which is not a destination.*School'),
    ],
)
def test_a_bad_plan_is_refused(study, plan, words):
    add_areas(study, East={"destinations": plan})
    with pytest.raises(InputError, match=words):
        study.run()


def test_toward_needs_contraflow(study):
    study.settings["alternatives"] = [{"name": "Out", "toward": "School"}]
    with pytest.raises(InputError, match="without contraflow"):
        load_study(study.write())


def test_people_trapped_on_a_one_way_road_are_counted(tmp_path):
    study = add_roads(house_study(tmp_path), columns={"oneway": "yes"})
    depth, hours = np.full((2, 40, 100), np.nan)
    depth[:, 50:], hours[:, 50:], depth[:, 10:14], hours[:, 10:14] = 16, 2, 5, 0.1
    study.grid("depth", depth)
    study.grid("arrival", hours)
    study.settings["warning"] = {
        "issued": "10 min",
        "diffusion": [[0, 1]],
        "mobilization": [[0, 1]],
    }
    assert "day 4, night 4" in notices(study.run(), "trapped_on_one_way_roads")[0]


def test_a_house_of_3_03_sends_a_second_car_3_times_in_100(study):
    study.inventory(
        structures(
            np.linspace(12, 40, 600), 20.5, pop2pmu65=3.03, pop2pmo65=0, pop2amu65=0.4, pop2amo65=0
        )
    )
    write(study, "three.gpkg", [(2, 20.5)])
    people, results = arrivals(study)
    last = gpd.read_file(study.out / "breach.gpkg", layer="roads")[
        ["vehicles_day", "vehicles_night"]
    ]
    assert last.max().tolist() == pytest.approx([618, 240], abs=8)
    assert people == pytest.approx([600 * 3.03])
    assert total(results, "cleared", method="roads", exposure="night") == pytest.approx(240)


def changes_of(results):
    found = results.summary["scenarios"][0]["what_could_change"]
    return found, {row["change"]: row for row in found["changes"]}


def test_each_change_is_what_a_plain_run_with_it_gives(tmp_path):
    town = random_town(1, regular=False, homes=500).setting(roads__iterations=3)
    # With no shallow edge and no early road, moving the grids changes just what the bars do.
    town = replace(town, depth_ft=np.where(town.depth_ft >= 4, town.depth_ft + 3, 0))
    found, rows = changes_of(town.setting(roads__what_if_iterations=10).run(tmp_path))
    assert (found["method"], found["stands_in_for"], found["iterations"]) == ("roads", None, 3)
    wet = town.depth_ft > 0
    plain_runs = {
        "story_fewer": replace(town, home_columns={"num_story": 1}),
        "story_more": replace(town, home_columns={"num_story": 3}),
        "water_deeper": replace(town, depth_ft=town.depth_ft + wet),
        "water_shallower": replace(town, depth_ft=town.depth_ft - wet),
        "warning_later": town.setting(warning__issued="30 min"),
        "warning_sooner": town.setting(warning__issued="-30 min"),
        "curves_slowest": town.setting(warning__diffusion="slow", warning__mobilization="poor"),
        "no_rerouting": town.setting(roads__share_rerouting=0),
    }
    for change, plain in plain_runs.items():
        real = total(plain.run(tmp_path), method="roads", exposure="night")
        assert rows[change]["life_loss"] == pytest.approx(real, abs=1e-4), change
    assert rows["no_rerouting"]["difference"] != 0
    assert rows["roads_flood_sooner"]["difference"] > 10


def test_roads_that_flood_sooner_leave_the_structures_arrival_alone(tmp_path):
    study = add_roads(house_study(tmp_path), what_if_iterations=2)
    add_velocity(study, 9)
    # The road floods at 30 min. Leaving at 23.8 min, the car is half a minute from dry ground.
    study.inventory(structures(90, 20.5, pop2pmu65=3, pop2pmo65=0, pop2amu65=3, pop2amo65=0))
    study.settings["warning"] = {
        "issued": "1428 s",
        "diffusion": [[0, 1]],
        "mobilization": [[0, 1]],
    }
    found, rows = changes_of(study.run())
    assert found["life_loss"] == 0
    assert rows["roads_flood_sooner"]["life_loss"] == pytest.approx(3 * HIGH, rel=1e-3)


def test_a_change_is_paired_with_the_first_iterations(tmp_path):
    town = random_town(3, regular=True).setting(roads__iterations=6)

    def iterations(own):
        return own.case(tmp_path).estimates["roads"].results["night"].iterations.at_mean_rates

    plain, lower = iterations(town), iterations(replace(town, home_columns={"num_story": 1}))
    _, rows = changes_of(town.setting(roads__what_if_iterations=4).run(tmp_path))
    differences = (lower - plain)[:4]
    assert rows["story_fewer"]["life_loss"] == pytest.approx(plain.mean() + differences.mean())
    assert rows["story_fewer"]["standard_error"] == pytest.approx(stats.sem(differences), abs=1e-8)
    assert (rows["warning_sooner"]["life_loss"], plain.mean() > 10) == (0, True)
    # Nobody dies with the sooner warning, so that difference is as uncertain as the answer.
    assert rows["warning_sooner"]["standard_error"] == pytest.approx(stats.sem(plain))


def test_a_change_that_was_not_simulated_says_so_and_has_no_figure(study, capsys):
    study.settings["output"] = None
    assert study.command() == 0
    assert "No change to the study was simulated" in capsys.readouterr().out
    assert "Not simulated: one story fewer," in (study.out / "report.html").read_text("utf-8")
    results = study.run()
    found, rows = changes_of(results)
    assert (rows, len(found["not_tried"])) == ({}, 10)
    assert not results.summary["scenarios"][0]["range_scopes"][0]["changes_tried"]


@pytest.mark.parametrize("lethality", [{}, {"limited_mobility": True}])
def test_the_steps_between_the_methods_by_hand(tmp_path, lethality, capsys):
    study = add_roads(house_study(tmp_path))
    study.settings |= {"methods": ["roads", "fia"], "lethality": lethality, "output": None}
    study.settings["warning"]["issued"] = "5 h"
    study.grid("depth", valley_depth(18))
    add_velocity(study, 2.5)
    # 15 ft over the floor of two stories: the safe zone, and high hazard only for the 5.1 %.
    # DV is 4.2 m²/s, which destroys the manufactured home and not the masonry.
    people = {"pop2pmu65": [1000, 70], "pop2amu65": [1000, 70], "pop2pmo65": 0, "pop2amo65": 0}
    study.inventory(
        structures([54, 60], 20.5, num_story=2, found_ht=3.0, bldgtype=["M", "H"], **people)
    )
    study.settings["roads"]["buildings"] = {"masonry_dv": ["20 m2/s"] * 3}
    study.grid("velocity", np.where(valley_depth() > 0, 7.0, np.nan))
    results = study.run()
    steps = {r["step"]: r["life_loss"] for r in results.summary["scenarios"][0]["between_methods"]}
    limited = 1070 * 0.051 * (HIGH - LOW)
    simplified = 1070 * (0.051 * 0.91 + 0.949 * 0.0002 if lethality else 0.0002)
    assert steps == pytest.approx(
        {
            "who_stays": 0,
            "rates_of_stayers": 1070 * LOW + bool(lethality) * limited - simplified,
            "limited_mobility": 0 if lethality else limited,
            "collapse": 70 * 0.949 * (HIGH - LOW),
            "caught": 0,
        },
        abs=0.03,
    )
    assert invoke(["run", str(study.write()), "--out", str(study.out)]) == 0
    assert "to road evacuation: building collapse +47.0" in " ".join(
        capsys.readouterr().out.split()
    )
    assert "Life loss so far" in (study.out / "report.html").read_text("utf-8")


def test_the_steps_add_up_in_a_town_with_queues(tmp_path):
    town = random_town(4, regular=False).setting(
        methods=["fia", "roads"], evacuation__speed="10 mph", roads__iterations=2
    )
    results = town.run(tmp_path)
    steps = {r["step"]: r["life_loss"] for r in results.summary["scenarios"][0]["between_methods"]}

    def gap(name):
        return np.diff(
            [total(results, name, method=m, exposure="night") for m in ("fia", "roads")]
        )[0]

    assert sum(steps.values()) == pytest.approx(gap("life_loss"))
    assert steps["caught"] == pytest.approx(gap("life_loss_caught"))
    assert abs(steps["caught"]) > 10
