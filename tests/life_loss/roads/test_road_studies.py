"""Road evacuation from a study file, alone and with the other features."""

import subprocess
import sys
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from fia_pipeline import InputError, load_study, pipeline
from fia_pipeline.cli import invoke
from fia_pipeline.life_loss.roads.engine.chance import Dice
from fia_pipeline.life_loss.roads.setup.groups import draw_groups, form_groups
from tests.support.driving import add_roads
from tests.support.studies import (
    CELL,
    NORTH,
    WEST,
    add_areas,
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

HIGH, LOW = 0.708, 0.0000125
AT_ONCE = {"diffusion": [[0, 1]], "mobilization": [[0, 1]]}


@pytest.fixture
def study(tmp_path):
    return add_roads(house_study(tmp_path))


def crowd(study, people, col=54, **columns):
    counts = {"pop2pmu65": people, "pop2amu65": people, "pop2pmo65": 0, "pop2amo65": 0}
    study.inventory(structures(col, 20.5, **counts | columns))


def roads(results, name="life_loss", **which):
    return total(results, name, method="roads", **which)


def layer(study, name):
    return gpd.read_file(study.out / "breach.gpkg", layer=name)


def river_across(study, first, last, arrival_h):
    """The house floods at 30 min. On the road west of it, these columns are 6 ft deep."""
    depth, hours = np.full((2, 40, 100), np.nan)
    depth[:, 80:], hours[:, 80:] = 16, 0.5
    depth[:, first:last], hours[:, first:last] = 6, arrival_h
    study.grid("depth", depth)
    study.grid("arrival", hours)
    crowd(study, 30, col=90)
    study.settings["warning"] |= AT_ONCE | {"issued": "10 min"}


def test_the_published_house_with_1000_people_and_no_warning_loses_36_1(study):
    study.grid("depth", valley_depth(18))
    crowd(study, 1000, num_story=2, found_ht=3.0)
    study.settings["warning"]["issued"] = "5 h"
    study.settings["roads"]["iterations"] = 200
    results = study.run()
    assert roads(results) == pytest.approx(1000 * (0.051 * HIGH + 0.949 * LOW), abs=0.03)
    assert roads(results, "not_mobilized") == pytest.approx(1000)
    # Each dies with a chance of 0.036, so the drawn deaths have a deviation of about 6.
    drawn = [roads(results, f"life_loss_p{p}") for p in ("05", "50", "95")]
    assert drawn == pytest.approx([26, 36, 46], abs=2.5)
    assert roads(results, "life_loss_standard_error") == pytest.approx(0, abs=1e-9)


def test_departures_follow_the_convolution_of_the_two_curves(study):
    study.inventory(structures(np.linspace(20, 98, 100), 20.5, pop2pmu65=2.5, pop2pmo65=0))
    study.settings["roads"]["iterations"] = 60
    results = study.run()
    # With 45 min of warning, 0.9 × (15 + 15) ÷ 60 of the people have left.
    assert 1 - roads(results, "not_mobilized") / 250 == pytest.approx(0.45, abs=0.02)
    fates = sum(roads(results, name) for name in ("cleared", "caught", "not_mobilized"))
    assert fates == pytest.approx(250) == roads(results, "par")


def test_a_dead_end_strands_people_without_killing_them(study):
    river_across(study, 20, 45, arrival_h=0.1)
    results = study.run(study.out)
    assert roads(results, "caught") == pytest.approx(30)
    assert roads(results) == 0
    pieces = layer(study, "roads")
    # Ten cars stand in the 200 ft east of column 45.
    caught = pieces.query("caught_day > 0")
    assert caught.intersects(shapely.box(WEST + 45 * CELL, 0, WEST + 55 * CELL, NORTH)).all()
    assert sorted(set(pieces["closed_min"].dropna().round(3))) == [6, 30]
    # Nobody drives on the flooded piece, yet the traffic layer shows its water.
    assert layer(study, "traffic").query("depth_ft == 6")["minutes"].min() in (6, 7)


def test_a_wave_that_overtakes_a_queue_kills_at_the_high_hazard_rate(study):
    add_velocity(study, 9)
    crowd(study, 900, col=98)
    study.settings["warning"] |= AT_ONCE | {"issued": "27 min"}
    results = study.run()
    assert roads(results, "caught") > 100
    assert roads(results, "life_loss_caught") / roads(results, "caught") == pytest.approx(
        HIGH, abs=1e-3
    )


def test_a_road_that_is_in_the_river_before_the_failure_is_a_bridge(study):
    river_across(study, 20, 45, arrival_h=0.1)
    study.scenario["failure_time"] = "8 min"
    results = study.run()
    assert roads(results, "cleared") == pytest.approx(30)
    assert "bridges_assumed" in codes(results, "assumption")
    study.settings["roads"]["longest_assumed_bridge"] = "100 m"
    results = study.run()
    assert roads(results, "caught") == pytest.approx(30)
    assert "roads_wet_before_failure" in codes(results)


def test_no_part_of_a_river_with_a_ford_is_assumed_to_be_bridged(study):
    river_across(study, 20, 45, arrival_h=0.1)
    study.scenario["failure_time"] = "8 min"
    lines = [[(a, 20.5), (b, 20.5)] for a, b in pairwise((99, 35, 30, 1))]
    add_roads(study, lines, columns={"ford": [None, "yes", None]})
    results = study.run()
    assert roads(results, "cleared") == 0
    assert "fords_wet_before_failure" in codes(results)
    assert "bridges_assumed" not in codes(results)


@pytest.mark.parametrize(
    ("osmid", "limit", "doubted"),
    [("7", "2000 ft", False), ("7", "700 ft", True), ("[7, 8]", "2000 ft", True)],
)
def test_a_long_or_merged_bridge_over_flooded_land_is_suspect(study, osmid, limit, doubted):
    river_across(study, 20, 45, arrival_h=0.1)
    lines = [[(a, 20.5), (b, 20.5)] for a, b in pairwise((99, 50, 10, 1))]
    columns = {"bridge": [None, "yes", None], "osmid": ["1", osmid, "2"]}
    add_roads(study, lines, columns=columns, longest_assumed_bridge=limit, iterations=1)
    # The bridge is 40 cells of 20 ft, and 25 of them flood.
    said = notices(study.run(), "bridge_too_long")
    assert ["500 ft of road" in text and "feature 2" in text for text in said] == [True] * doubted
    assert all("a road with no name (feature 2), near latitude" in text for text in said)


@pytest.mark.parametrize(
    ("columns", "depth_ft"),
    [
        ({"bridge": ["no", "yes", "no"]}, 0.7),
        ({"deck": [None, 1.524, None]}, 1.0),
        ({"bridge": ["no", "no", "no"]}, 6),
    ],
)
def test_a_bridge_takes_its_deeper_end_or_its_own_offset(study, columns, depth_ft):
    depth = valley_depth(0.2)
    depth[:, 30:40], depth[:, 40:50], depth[:, 80:] = 6, 0.7, 16
    study.grid("depth", depth)
    crowd(study, 30, col=90)
    cols = (99, 44.5, 25.5, 1)
    lines = [[(a, 20.5), (b, 20.5)] for a, b in pairwise(cols)]
    offsets = {"fields": {"offset": "deck"}, "offset_unit": "m"} if "deck" in columns else {}
    add_roads(study, lines, columns=columns, **offsets).run(study.out)
    span = layer(study, "roads").query("379 < length_ft < 381")
    assert span["max_depth_ft"].tolist() == pytest.approx([depth_ft])


def test_the_latest_departure_leaves_time_to_pass_the_first_road_to_close(study):
    river_across(study, 20, 45, arrival_h=0.25)
    # The water that comes at 15 min ends at column 20, which is 1,400 ft from the house.
    add_roads(
        study, [[(99, 20.5), (50, 20.5)], [(50, 20.5), (26.25, 20.5)], [(26.25, 20.5), (1, 20.5)]]
    )
    (house,) = study.rows().itertuples()
    assert house.latest_departure_min == pytest.approx(15 - 1400 / 3080, abs=1e-4)
    assert house.route_min == pytest.approx(1760 / 3080, abs=1e-4)


def test_with_no_destinations_people_are_safe_at_the_boundary_but_not_at_the_grids_edge(study):
    add_roads(study, [[(120, 20.5), (1, 20.5)]], exits=None)
    crowd(study, 3, col=98)
    study.settings["warning"] |= AT_ONCE
    assert "destinations_assumed" in codes(study.run(study.out))
    (way_out,) = layer(study, "destinations").itertuples()
    assert (way_out.geometry.x, way_out.people_day) == pytest.approx((400_200, 3))
    assert way_out.last_min_day == pytest.approx(-15 + 1760 / 3080, abs=0.05)
    rows = pd.read_csv(study.out / "evacuation.csv").query("exposure == 'day'").set_index("minutes")
    assert rows.loc[[-16, -15, -14], ["departed", "cleared"]].to_numpy().tolist() == [
        [0, 0],
        [3, 0],
        [3, 3],
    ]


def test_people_with_no_route_stay_and_too_many_are_an_error(study, capsys):
    add_roads(study, [[(60, 20.5), (1, 20.5)], [(70, 20.5), (99, 20.5)]])
    study.settings["warning"] |= AT_ONCE
    crowd(study, [8, 2], col=[54, 90])
    results = study.run()
    assert (roads(results, "cleared"), roads(results, "not_mobilized")) == pytest.approx((8, 2))
    assert "no_route" in codes(results, "suspect")
    assert invoke(["check", str(study.write())]) == 0
    assert "People with no way out: day 2, night 2" in capsys.readouterr().out
    crowd(study, [2, 8], col=[54, 90])
    with pytest.raises(InputError, match=r"(?s)80% of the people.*8 people, 0 destinations"):
        study.run()


def test_dry_structures_leave_only_when_asked(study):
    crowd(study, [4, 7], col=[54, 3.5])
    study.settings["warning"] |= AT_ONCE
    assert roads(study.run(), "cleared") == pytest.approx(4)
    study.settings["roads"]["who_leaves"] = "all"
    results = study.run()
    assert (roads(results, "par"), roads(results, "cleared")) == pytest.approx((11, 11))


def test_groups_their_vehicles_and_who_leaves_together(study):
    kinds = ["RES1-1SNB", "RES3A", "COM1", "RES5"]
    crowd(study, [7.5, 9, 9, 100], col=[50, 52, 54, 56], occtype=kinds)
    study.settings["warning"] |= {"issued": "-3 h", "mobilization": [[0, 1]]}
    plain = pipeline.analyse(load_study(study.write())).cases[0].estimates["roads"]
    scene, inputs = plain.prepared.scene, plain.inputs["day"]
    population = form_groups(scene, inputs, 1)
    groups = draw_groups(scene.town, population, Dice(1, 0))
    assert groups["people"] == pytest.approx([2.5] * 3 + [3] * 6 + [100 / 3] * 3)
    ready = groups["ready_min"].reshape(4, 3)
    assert [len(set(times)) for times in ready] == [1, 3, 1, 1]


@pytest.mark.parametrize(("low", "shares"), [(1, (0.589, 0.097)), (0, (0.859, 0.327))])
def test_the_shares_of_drivers_who_enter_1_and_2_ft(study, low, shares):
    crowd(study, 90_000)
    study.settings["warning"]["issued"] = "5 h"
    study.settings["roads"] |= {"share_low_clearance": low, "iterations": 1}
    plain = pipeline.analyse(load_study(study.write())).cases[0].estimates["roads"]
    scene, inputs = plain.prepared.scene, plain.inputs["day"]
    ford_ft = draw_groups(scene.town, form_groups(scene, inputs, 1), Dice(1, 0))["ford_ft"]
    assert ((ford_ft >= 1).mean(), (ford_ft >= 2).mean()) == pytest.approx(shares, abs=0.008)


def test_areas_baselines_alternatives_and_the_value_of_warning(study):
    crowd(study, [10, 20], col=[54, 90], num_story=1)
    study.grid("depth", valley_depth(30))
    study.settings["warning"] |= AT_ONCE
    add_areas(study, East={"issued": "40 min"})
    add_baseline(study, 9)
    study.settings["alternatives"] = [{"name": "Sooner", "delay": "-20 min"}]
    study.settings["roads"]["value_of_warning"] = ["50 min"]
    results = study.run(study.out)
    # Only the East is warned too late. In the baseline, only those of limited mobility drown.
    assert roads(results) == pytest.approx(20 * HIGH, abs=0.01)
    assert roads(results, "incremental_life_loss") == pytest.approx(20 * HIGH * 0.949, abs=0.01)
    assert results.summary["alternatives"][0]["lives_saved"] == pytest.approx(20 * HIGH, abs=0.01)
    curve = pd.read_csv(study.out / "value_of_warning.csv").query(
        "scenario == 'breach' and exposure == 'day'"
    )
    by_time = dict(zip(curve["issued_min"], curve["life_loss"] / HIGH, strict=True))
    assert [by_time[t] for t in ("earliest", "-30.0", "-15.0", "35.0", "never")] == pytest.approx(
        [0, 0, 20, 30, 30], abs=0.02
    )


def test_each_draw_of_the_uncertain_inputs_is_one_evacuation(study):
    crowd(study, 300)
    study.grid("depth", valley_depth(30))
    study.settings["warning"] |= AT_ONCE | {"issued": "0 min"}
    # The water comes before the warning in a quarter of the draws, and long after it in the rest.
    error = [["-50 min", 0], ["-40 min", 0.25], ["0 min", 0.2501], ["10 min", 1]]
    study.settings["uncertainty"] = {"iterations": 60, "arrival_error": {"table": error}}
    results = study.run()
    assert roads(results) == 0 == roads(results, "life_loss_p50")
    assert roads(results, "life_loss_mean") == pytest.approx(300 * HIGH / 4, rel=0.05)


def test_a_series_closes_a_road_between_its_steps(study):
    for minute in range(0, 41):
        depth_m = np.nan_to_num(valley_depth()) / 16 * max(minute - 20, 0) * 0.1
        write_grid(study.folder / f"time_{minute * 60}.tif", depth_m)
    study.settings["scenarios"] = [
        {"name": "breach", "depth_series": "time_*.tif", "series_time_unit": "s", "depth_unit": "m"}
    ]
    study.settings["warning"] |= AT_ONCE | {"issued": "22 min"}
    study.settings["roads"] |= {
        "low_clearance": {"fording_deviation": "0 m"},
        "share_low_clearance": 1,
    }
    results = study.run(study.out)
    closed_min = layer(study, "roads")["closed_min"].min()
    assert closed_min == pytest.approx(23.5, abs=1e-3)
    assert "roads_on_summary_grids" not in codes(results)
    # The cars set out in 0.2 m of water and crawl, so the road ahead closes on them.
    assert roads(results, "caught") == pytest.approx(4)


def test_a_dry_baseline_has_no_traffic(study):
    add_baseline(study, 16)
    write_grid(study.folder / "base.tif", np.zeros((40, 100)))
    study.settings["output"]["report"] = True
    results = study.run(study.out)
    assert roads(results, "par", scenario="base") == 0
    assert roads(results, "incremental_life_loss") == roads(results)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"time_step": "45 s"}, "from 1 s to 30 s"),
        ({"iterations": 10**6}, "100000|100,000"),
        ({"buildings": {"headroom": ["2 ft", "1 ft", "3 ft"]}}, "out of order"),
        ({"fatality": {"high_hazard": [[0, 0.2], [1, 0.9]]}}, "never rising"),
        (None, "needs a road network"),
    ],
)
def test_bad_settings_are_refused(study, change, words):
    study.settings["roads"] = change and study.settings["roads"] | change
    with pytest.raises(InputError, match=words):
        study.run()


def test_roads_in_the_wrong_place_and_too_many_people_are_refused(study):
    crowd(study, np.full(70, 99_000), col=np.linspace(20, 98, 70))
    with pytest.raises(InputError, match="limited to 2,000,000 groups"):
        study.run()
    with pytest.raises(InputError, match=r"No road of .* lies on the depth grid"):
        add_roads(study, [[(900, 20), (990, 20)]]).run()


def test_without_numba_the_message_says_what_to_install(study):
    code = (
        "import sys; sys.modules['numba'] = None; from fia_pipeline.cli import invoke; "
        f"sys.exit(invoke(['check', {str(study.write())!r}]))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode != 0
    assert "fia-pipeline[roads]" in done.stdout + done.stderr
