"""What could change the answer, what a range leaves out, and what rests on assumed values.

The house has 4 people, a floor at 2 ft and 16 ft of water. Its compromised zone starts at 15 ft and
its chance zone at 17. Of its people, 0.075 are caught and 0.55 stay.
"""

import numpy as np
import pytest

from fia_pipeline import InputError
from tests.support.driving import add_roads
from tests.support.studies import (
    add_baseline,
    add_velocity,
    codes,
    structures,
    total,
    valley_depth,
    write_grid,
)

CAUGHT = 4 * 0.075 * 0.91
IN_CHANCE_ZONE, IN_SAFE_ZONE = CAUGHT + 4 * 0.55 * 0.91, CAUGHT + 4 * 0.55 * 0.0002


def scenario(study):
    return study.run().summary["scenarios"][0]


def by_change(rows):
    return {row["change"]: row["life_loss"] for row in rows}


def report(study):
    study.settings["output"] = None
    assert study.command() == 0
    return (study.out / "report.html").read_text(encoding="utf-8")


def test_the_house_under_each_change(house):
    add_velocity(house, 9)
    found = scenario(house)["what_could_change"]
    changes = by_change(found["changes"])
    del changes["curves_slowest"], changes["curves_fastest"]
    limited = 0.75 * 0.051 + 0.25 * 0.226, 0.5 * 0.051 + 0.5 * 0.226
    assert changes == pytest.approx(
        {
            "collapse_on": IN_CHANCE_ZONE,
            "limited_mobility_on": 0.537 + 4 * 0.55 * 0.79 * np.dot(limited, (0.65, 0.35)),
            "story_fewer": 0.537,
            "story_more": IN_SAFE_ZONE,
            "water_shallower": 0.537,
            "water_deeper": IN_CHANCE_ZONE,
            # 75 minutes of warning: 0.84375 have left, and 0.8 are out. With 15: 0.05625 and 0.025.
            "warning_sooner": 4 * (0.04375 * 0.91 + 0.15625 * 0.12),
            "warning_later": 4 * (0.03125 * 0.91 + 0.94375 * 0.12),
        },
        abs=5e-4,
    )
    sizes = [abs(row["difference"]) for row in found["changes"]]
    assert sizes == sorted(sizes, reverse=True)
    assert sizes[-2:] == [0, 0]


def test_a_change_that_cannot_be_tried_says_why(house):
    (row,) = scenario(house)["what_could_change"]["not_tried"]
    assert (row["change"], row["reason"]) == ("collapse_on", "The scenario has no velocity.")
    assert "Not tried: building collapse on. The scenario has no velocity." in report(house)


def test_one_change_that_fails_loses_neither_the_run_nor_the_others(house):
    house.settings |= {"methods": ["graham"], "graham": {"severity": "high"}}
    house.settings["warning"]["issued"] = "25 min"
    found = scenario(house)["what_could_change"]
    assert [row["change"] for row in found["not_tried"]] == ["warning_sooner"]
    assert "remaining_share" in found["not_tried"][0]["reason"]
    assert by_change(found["changes"]) == pytest.approx(
        dict.fromkeys(("water_shallower", "water_deeper", "warning_later"), 4 * 0.75)
    )


def test_only_a_failure_has_changes_and_other_methods_are_among_them(house):
    add_baseline(house, depth=5)
    house.settings |= {"methods": ["fia", "graham"], "graham": {"severity": "medium"}}
    house.settings["units"] = "si"
    breach, base = house.run().summary["scenarios"]
    rows = breach["what_could_change"]["changes"]
    assert by_change(rows)["method_graham"] == pytest.approx(4 * 0.04)
    assert rows[0]["label"] == "Water 0.3 m deeper"
    assert base["what_could_change"] is None


@pytest.mark.parametrize(
    ("varied", "named"),
    [
        ({}, {"water_deeper", "warning_sooner"}),
        ({"depth_error": {"uniform": ["-0.5 ft", "0.5 ft"]}}, {"water_deeper", "warning_sooner"}),
        ({"depth_error": {"uniform": ["-1 ft", "1 ft"]}}, {"warning_sooner"}),
        ({"issued": {"triangular": ["-45 min", "-15 min", "0 min"]}}, {"water_deeper"}),
        ({"arrival_error": {"triangular": ["0 min", "0 min", "30 min"]}}, {"water_deeper"}),
        ({"arrival_error": {"uniform": ["-30 min", "0 min"]}}, {"water_deeper", "warning_sooner"}),
    ],
)
def test_a_range_names_the_untested_changes_that_fall_outside_it(house, varied, named):
    factor = {"population_factor": {"uniform": [0.85, 1.15]}}
    house.settings["uncertainty"] = {"iterations": 200, **factor, **varied}
    (scope,) = scenario(house)["range_scopes"]
    assert set(scope["varied"]) == {"population_factor", *varied}
    outside = set(by_change(scope["untested_outside"]))
    assert outside & {"water_deeper", "warning_sooner", "water_shallower", "warning_later"} == named
    assert "limited_mobility_on" in outside


def test_each_methods_range_lists_only_the_inputs_that_it_uses(house, capsys):
    house.settings["methods"] = ["fia", "graham"]
    house.settings["uncertainty"] = {"iterations": 3, "speed": "3 mph", "empirical_rates": True}
    varied = {scope["method"]: scope["varied"] for scope in scenario(house)["range_scopes"]}
    assert varied == {"fia": ["speed"], "graham": ["empirical_rates"]}
    assert "The range varies only: evacuation speed." in report(house)
    assert "water 1 ft deeper (2.3)" in " ".join(capsys.readouterr().out.split())


def test_the_share_of_life_loss_on_assumed_values_counts_each_structure_once(house):
    """All four are in the chance zone, so their life loss is in proportion to their people."""
    people = {key: [2, 3, 7, 13] for key in ("pop2pmu65", "pop2amu65")}
    people |= dict.fromkeys(("pop2pmo65", "pop2amo65"), 0)
    known = {"num_story": [1, np.nan, np.nan, 1], "found_ht": [2.0, 2.0, np.nan, 2.0]}
    house.inventory(structures(54, [5.5, 10.5, 20.5, 30.5], **people | known))
    house.grid("depth", valley_depth(23))
    hours = np.where(valley_depth() >= 2, 0.5, np.nan)
    hours[5, 54] = np.nan
    house.grid("arrival", hours)
    found = scenario(house)["life_loss_on_assumed_values"]
    assert found["share"] == pytest.approx(12 / 25)
    assert found["share_by_kind"] == pytest.approx(
        {"stories": 10 / 25, "foundation_height": 7 / 25, "arrival": 2 / 25, "generated": 0}
    )
    assert "48% of the life loss rests on values that the files do not give" in report(house)
    house.settings["methods"] = ["graham"]
    assert scenario(house)["life_loss_on_assumed_values"]["share"] == pytest.approx(2 / 25)


def many_houses(study, count=400):
    study.inventory(structures(54, np.linspace(0.1, 39.9, count)))
    return count


def test_a_depth_error_is_one_draw_for_all_and_a_floor_error_one_for_each(house):
    """Either puts a house in the chance zone one time in four, and never in the safe zone."""
    count = many_houses(house)
    mean = count * (0.75 * 0.537 + 0.25 * IN_CHANCE_ZONE)
    house.settings["uncertainty"] = {"depth_error": {"uniform": ["-0.8 ft", "1.6 ft"]}}
    results = house.run()
    found = [total(results, f"life_loss_{key}") for key in ("p05", "mean", "p95")]
    assert found == pytest.approx([count * 0.537, mean, count * IN_CHANCE_ZONE], rel=3e-3)
    assert "depth_error_at_structures" in codes(results)

    house.settings["uncertainty"] = {"foundation_height_error": {"uniform": ["-1.6 ft", "0.8 ft"]}}
    results = house.run()
    margin = 1.645 * (IN_CHANCE_ZONE - 0.537) * np.sqrt(count * 0.25 * 0.75)
    found = [total(results, f"life_loss_{key}") for key in ("p05", "mean", "p95")]
    assert found == pytest.approx([mean - margin, mean, mean + margin], rel=0.01)


def test_a_baseline_shares_each_floors_draw(house):
    many_houses(house, 30)
    add_baseline(house, depth=16)
    depth = valley_depth()
    depth[:10] = np.nan
    write_grid(house.folder / "base.tif", depth)
    house.settings["evacuation"] = {"time": "5 min"}
    errors = {"uniform": ["-1.6 ft", "0.8 ft"]}
    house.settings["uncertainty"] = {"iterations": 20, "foundation_height_error": errors}
    found = house.run().scenarios
    breach, base = (found[name].structures["life_loss_mean_day"] for name in ("breach", "base"))
    assert breach[10:].nunique() > 3
    assert base[10:].tolist() == pytest.approx(breach[10:].tolist())


def test_the_extent_and_the_distances_stay(house):
    """One house is dry, one in 1 ft and the worked one in 16 ft."""
    house.inventory(structures([2.5, 7.5, 54], 20.5))
    house.settings["uncertainty"] = {"iterations": 1, "depth_error": "14.5 ft"}
    expected = [0, 4 * 0.12, IN_CHANCE_ZONE]  # Nobody had reason to leave the second.
    assert house.rows()["life_loss_mean_day"].tolist() == pytest.approx(expected, abs=5e-4)
    house.settings["uncertainty"]["depth_error"] = "-20 ft"
    assert house.rows()["life_loss_mean_day"].tolist() == pytest.approx([0, 0, CAUGHT], abs=5e-4)


def test_a_depth_error_can_change_dekays_force(house):
    house.grid("depth", valley_depth(9.4))
    house.settings |= {
        "methods": ["dekay"],
        "uncertainty": {"iterations": 2, "depth_error": "1 ft"},
    }
    results = house.run()
    low = 4 / (1 + 13.277 * 4**0.440 * np.exp(0.759 * 0.75))
    high = 4 / (1 + 13.277 * 4**0.440 * np.exp(2.982 * 0.75 - 3.790))
    found = [total(results, key, method="dekay") for key in ("life_loss", "life_loss_mean")]
    assert found == pytest.approx([low, high], rel=2e-3)


@pytest.mark.parametrize("error", [{"depth_error": "7 ft"}, {"foundation_height_error": "-7 ft"}])
def test_roads_take_both_errors_at_the_structures(house, error):
    """The published house has 6 ft on its top floor. With 13 ft, it is as if typed in."""
    add_roads(house).settings["warning"]["issued"] = "5 h"

    def drawn(depth_ft, floor_ft, **errors):
        house.grid("depth", valley_depth(depth_ft))
        house.inventory(structures(54, 20.5, pop2pmu65=300, num_story=2, found_ht=floor_ft))
        house.settings["uncertainty"] = {"iterations": 60, **errors}
        return total(house.run(), "life_loss_mean", method="roads")

    found = drawn(23, 8.0, **error)
    assert found == pytest.approx(drawn(*((30, 8.0) if "depth_error" in error else (23, 1.0))))
    # Those who cannot climb, and the 5 % of the rest who stay on the top floor, die at 0.708.
    assert found == pytest.approx(301 * (0.051 + 0.949 * 0.05) * 0.708, abs=2)
    assert drawn(23, 8.0) == pytest.approx(301 * 0.051 * 0.708, abs=1.5)


@pytest.mark.parametrize(
    ("methods", "errors", "message"),
    [
        (["graham"], {"foundation_height_error": "1 ft"}, 'needs "fia" or "roads" in methods'),
        (["fia"], {"depth_error": {"uniform": [-1, 1]}}, "unit"),
        (["fia"], {"depth_error": "300 ft"}, "within 100 ft"),
    ],
)
def test_an_unusable_error_is_refused(house, methods, errors, message):
    house.settings |= {"methods": methods, "uncertainty": errors}
    with pytest.raises(InputError, match=message):
        house.run()
