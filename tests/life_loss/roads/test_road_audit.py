"""The doubts about a road network, and the people who depend on each.

270 people get ready evenly over an hour, so each minute of the latest departure is 4.5 people.
Their homes flood at 40 min, and a creek across the north road at 15 min. Cars go 3,080 ft a minute.
"""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest

from fia_pipeline import run
from fia_pipeline.check import check_study
from tests.support.road_towns import EAST, NORTH, Town

BY_THE_CREEK_MIN = 15 - (1000 + 4510) / 3080
BY_THE_MAIN_ROAD_MIN = 40 - (1000 + 2990) / 3080
BETWEEN = 4.5 * (BY_THE_MAIN_ROAD_MIN - BY_THE_CREEK_MIN)
MAIN = [(-500, 0), (0, 0), (8000, 0), (8900, 0)]
NORTH_ROAD = [(8000, 0), (8000, 2000), (0, 2000)]
CREEK = (abs(EAST - 4000) < 510) & (NORTH > 1000)


def town(*lines, home=(30, 1000), exit=(8900, 0), **columns):
    return Town(
        lines=list(lines),
        roads={"cfcc": ["A40"] * len(lines)} | columns,
        exits=np.array([exit], float),
        homes=np.array([home] * 100, float),
        people=np.full(100, 2.7),
        depth_ft=np.where(CREEK | (EAST < 3000), 6.0, 0),
        arrival_min=np.where(CREEK, 15, 40),
    ).setting(warning__mobilization=[[0, 0], [60, 1]], roads__iterations=2)


def audit(town, folder):
    """The layer that `fia check --out` writes, the notices' levels, and the problems."""
    found = check_study(folder / "study.toml", town.keys(folder), folder / "doubts.gpkg")
    levels = {notice.code: notice.level for notice in found.notices}
    return gpd.read_file(folder / "doubts.gpkg", layer="road_doubts"), levels, found.problems


@pytest.mark.parametrize(("end_y", "kind"), [(5, "near_miss"), (-40, "crossing_not_joined")])
def test_a_street_that_misses_the_main_road(tmp_path, end_y, kind):
    idle = [[(8500, 0), (8500, -900)], [(8000, 0), (8000, -600), (8480, -600)]]
    doubts, levels, _ = audit(
        town(*idle, [*NORTH_ROAD, (0, end_y)], [MAIN[0], *MAIN[2:]]), tmp_path
    )
    assert doubts.kind.tolist() == [kind, "near_miss"]
    assert doubts.people.tolist() == pytest.approx([BETWEEN, 0], abs=1)
    assert doubts.geometry[0].coords[0] == pytest.approx((0, max(end_y, 0)), abs=0.1)
    assert levels["roads_not_joined"] == "suspect"


def test_sound_roads_raise_no_doubt(tmp_path):
    doubts, levels, problems = audit(town([*NORTH_ROAD, (0, 0)], MAIN), tmp_path)
    assert (len(doubts), problems) == (0, [])
    assert "suspect" not in levels.values()


def test_a_road_under_a_bridge_is_no_doubt(tmp_path):
    lines = [*NORTH_ROAD, (0, 60)], [(0, 60), (0, -60)], [MAIN[0], *MAIN[2:]]
    assert audit(town(*lines, bridge=["no", "yes", "no"]), tmp_path)[0].empty


def test_an_assumed_bridge(tmp_path):
    dry_land = town([*NORTH_ROAD, (0, 0)], MAIN)
    river = (abs(EAST - 2000) < 50) & (NORTH < 500)
    crossed = replace(dry_land, arrival_min=np.where(river, 0, dry_land.arrival_min))
    (doubt,) = audit(crossed, tmp_path)[0].itertuples()
    assert (doubt.kind, doubt.people) == ("assumed_bridge", pytest.approx(BETWEEN, abs=1))
    assert doubt.geometry.x == pytest.approx(2000, abs=60)


def test_the_busiest_of_many_bridges_is_tried(tmp_path, monkeypatch):
    """Each of five drives crosses a ditch to one house, and all 105 houses cross the river."""
    monkeypatch.setattr("fia_pipeline.life_loss.roads.planning.doubts.MOST_CLOSURES", 3)
    posts = [(x, 0) for x in (0, 200, 400, 600, 800)]
    drives = [[(x, 0), (x, -400)] for x, _ in posts]
    plain = town([(0, 1100), *posts, (8900, 0)], *drives)
    wet = (abs(EAST - 2000) < 50) | (abs(NORTH + 200) < 30)
    crossed = replace(
        plain,
        homes=np.r_[plain.homes, [(x, -390) for x, _ in posts]],
        people=np.full(105, 2.7),
        arrival_min=np.where(wet, 0, plain.arrival_min),
    )
    doubts = audit(crossed, tmp_path)[0]
    assert doubts.geometry.x[0] == pytest.approx(2000, abs=60)
    assert doubts.people[0] == pytest.approx(1.05 * 4.5 * BY_THE_MAIN_ROAD_MIN, abs=1)
    assert doubts.people[1:3].tolist() == pytest.approx([2.7 * 39 / 60] * 2, abs=0.02)
    assert doubts.people[3:].isna().tolist() == [True] * 3


def test_two_gaps_in_a_row(tmp_path):
    lines = [*NORTH_ROAD, (0, 800)], [(0, 790), (0, 5)], [MAIN[0], *MAIN[2:]]
    doubts, levels, _ = audit(town(*lines), tmp_path)
    assert doubts.people.tolist() == pytest.approx([BETWEEN, BETWEEN], abs=1)
    assert levels["roads_not_joined"] == "suspect"


def test_a_street_of_two_directed_links_can_miss_too(tmp_path):
    lines = [*NORTH_ROAD, (0, 800)], [(0, 800), (0, 5)], [(0, 5), (0, 800)], [MAIN[0], *MAIN[2:]]
    doubts = audit(town(*lines, oneway=["no", "yes", "yes", "no"]), tmp_path)[0]
    assert doubts.kind.tolist() == ["near_miss"]
    assert doubts.people[0] == pytest.approx(BETWEEN, abs=1)


def test_a_bridge_too_long_to_believe_is_on_the_map(tmp_path):
    lines = [*NORTH_ROAD, (0, 0)], [(0, 0), (200, 0)], [(200, 0), (7000, 0)], [(7000, 0), *MAIN[2:]]
    doubts = audit(town(*lines, bridge=["no", "no", "yes", "no"]), tmp_path)[0]
    assert doubts.kind.tolist() == ["long_bridge"]
    # The whole deck floods with its west end, so a car must be off it by 40 min.
    over_it_min = 40 - (1000 + 7000) / 3080
    assert doubts.people[0] == pytest.approx(4.5 * (over_it_min - BY_THE_CREEK_MIN), abs=1)


def test_roads_that_the_file_puts_at_two_levels_are_no_doubt(tmp_path):
    lines = [*NORTH_ROAD, (0, 0)], [(0, 0), (0, -700)], MAIN[:2], MAIN[1:]
    at_levels = town(*lines, F_ELEV=[0.5, 20.5, 0.5, 0.5], T_ELEV=[20.5, 0.5, 0.5, 0.5])
    doubts, levels, _ = audit(at_levels, tmp_path)
    assert "roads_at_levels" in levels
    assert doubts.empty


def test_a_street_across_a_freeway(tmp_path):
    lines = [*NORTH_ROAD, (0, 0), (0, -700)], MAIN
    doubts, levels, _ = audit(town(*lines, cfcc=["A40", "A15"]), tmp_path)
    by_freeway_min = 40 - 1000 / 3080 - 2990 / (65 * 88)
    assert doubts.kind.tolist() == ["crossing_joined"]
    assert doubts.people[0] == pytest.approx(4.5 * (by_freeway_min - BY_THE_CREEK_MIN), abs=1)
    assert levels["freeway_crossing_joined"] == "suspect"


def test_a_one_way_trap_is_shown_though_the_study_is_refused(tmp_path):
    trapped = town([(0, 0), (0, 2000)], MAIN, oneway=["yes", "no"])
    doubts, _, problems = audit(trapped, tmp_path)
    assert doubts.kind.tolist() == ["trap"]
    assert "100% of the people have no route" in problems[0]
    assert doubts.people[0] == pytest.approx(4.5 * 40)


def test_streets_that_lead_nowhere(tmp_path):
    (doubt,) = audit(town([(0, 500), (0, 2000)], MAIN), tmp_path)[0].itertuples()
    assert (doubt.kind, doubt.people) == ("not_connected", pytest.approx(4.5 * 40))


def test_a_river_between_the_houses_and_their_road(tmp_path):
    plain = town(MAIN, home=(0, 400))
    across = replace(plain, depth_ft=plain.depth_ft * np.where(abs(NORTH - 200) < 60, 4, 1))
    doubts, levels, _ = audit(across, tmp_path)
    assert doubts.kind.tolist() == ["wet_way_to_road"]
    assert doubts.people[0] == pytest.approx(4.5 * (40 - 2990 / 3080), abs=0.1)
    assert levels["wet_way_to_road"] == "suspect"


def latest_min(town, folder):
    return town.run(folder).scenarios["breach"].structures.latest_departure_min


def test_houses_that_back_onto_a_freeway_leave_by_their_street(tmp_path):
    freeway = [(80, -3000), (80, 1500)], [(80, -3000), (8900, -3000), (8900, 0)]
    lines = [*NORTH_ROAD, (0, 900)], MAIN[2:], *freeway
    backing = town(*lines, home=(55, 1000), cfcc=["A40", "A40", "A15", "A15"])
    assert latest_min(backing, tmp_path).tolist() == pytest.approx(
        [BY_THE_CREEK_MIN] * 100, abs=0.05
    )


def test_roads_clipped_short_of_a_destination_do_not_end_in_safety(tmp_path):
    clipped = town([(0, 900), (0, 2000), (3200, 2000)], exit=(5000, 2000))
    assert latest_min(clipped, tmp_path)[0] == pytest.approx(BY_THE_CREEK_MIN, abs=0.05)
    doubts, levels, _ = audit(clipped, tmp_path)
    assert levels["destination_beyond_flood"] == "suspect"
    assert doubts.people[0] == pytest.approx(4.5 * (40 - 3990 / 3080), abs=1)


def test_a_run_writes_the_layer_and_its_report_names_the_worst(tmp_path):
    lines = [*NORTH_ROAD, (0, 5)], [MAIN[0], *MAIN[2:]]
    run(town(*lines, name=["Elm St", "Main St"]).study(tmp_path), tmp_path / "out")
    (report,) = tmp_path.rglob("report.html")
    assert "Elm St at (" in report.read_text(encoding="utf-8")
    (doubt,) = gpd.read_file(report.with_name("breach.gpkg"), layer="road_doubts").itertuples()
    assert (doubt.rank, doubt.label, doubt.name) == (1, "1. Near miss", "Elm St")


def test_out_never_replaces_an_input(tmp_path):
    keys = town(MAIN).keys(tmp_path)
    before = (tmp_path / "roads.gpkg").read_bytes()
    (problem,) = check_study(tmp_path / "study.toml", keys, tmp_path / "roads.gpkg").problems
    assert "roads.gpkg" in problem
    assert (tmp_path / "roads.gpkg").read_bytes() == before
