"""Hazard and fatality, against the LifeSim 2 Technical Reference and by hand."""

import numpy as np
import pytest

from fia_pipeline.life_loss.roads.engine.chance import Dice, Draw
from fia_pipeline.life_loss.roads.engine.simulation import new_groups
from fia_pipeline.life_loss.roads.outcomes import hazard
from fia_pipeline.methods.curves import Curve, Mixture
from fia_pipeline.methods.stability import Construction
from fia_pipeline.study.roads import Buildings, Fatality, People

M = 1 / 0.3048


def test_the_fatality_curves_meet_the_manuals_checks():
    high, low = (hazard.FatalityCurve(points) for _, points in Fatality())
    assert high.mean == pytest.approx(0.708, abs=5e-4)
    assert low.mean == pytest.approx(0.0000125, abs=5e-8)
    rates = high.at(np.linspace(0, 1, 10_001))
    assert ((rates == 1).mean(), (rates == 0).mean()) == pytest.approx((0.47, 0.13), abs=0.01)
    assert high.at(np.array([0.58])) == pytest.approx(0.75)


def test_the_published_limits_of_a_two_story_house_are_14_17_23_and_28_ft():
    over_foundation_ft = np.array([14.0, 17, 23, 28])
    past = hazard.submergence(Buildings(), over_foundation_ft - 9, 9.0)
    assert np.array(past) == pytest.approx(np.triu(np.ones((4, 4)), 1) + np.eye(4) / 2)
    share = hazard.high_share_inside(Buildings(), np.array([0, 0, 0, 0.4]), past, np.full(4, 0.2))
    able = np.array([0, 0.025, 0.05 + 0.0475, 0.145 + 0.4275])
    submerged = 0.2 * np.array([0.5, 1, 1, 1]) + 0.8 * able
    assert share == pytest.approx([*submerged[:3], 0.4 + 0.6 * submerged[3]])


@pytest.mark.parametrize(
    ("kind", "depth_m", "speed_ms", "chance"),
    [
        (Construction.MASONRY, 3.1, 2.5, 0.125),  # 2.6 m × 2.5 m/s is 6.5 m²/s.
        (Construction.MASONRY, 8.0, 1.9, 0),
        (Construction.ENGINEERED, 6.5, 1.5, 2 / 3),
        (Construction.ANCHORED_WOOD, 2.9, 2.0, 1),  # 2.4 m × (2 m/s)² is 9.6 m³/s².
        (Construction.ANCHORED_WOOD, 2.8, 2.0, 0),
        (Construction.MANUFACTURED, 1.6, 2.0, 1),  # RESCDAM's 3 m²/s, on the whole depth.
        (Construction.UNANCHORED_WOOD, 1.4, 2.0, 0),
        (Construction.ENGINEERED, 6.5, np.nan, 0),
    ],
)
def test_collapse_over_a_foundation_of_half_a_metre(kind, depth_m, speed_ms, chance):
    depth_ft, speed_fps = np.array([depth_m * M]), np.array([speed_ms * M])
    found = hazard.collapse_chance(
        Buildings(),
        np.array([kind]),
        depth_ft=depth_ft,
        foundation_height_ft=np.array([0.5 * M]),
        velocity_fps=speed_fps,
        dv_ft2s=depth_ft * speed_fps,
    )
    assert found == pytest.approx(chance)


@pytest.mark.parametrize(
    ("depth_m", "speed_ms", "share"),
    [
        (0.4, 2.2, 0),  # A person would fall, but the vehicle stands.
        (1.1, 0.3, 0),  # The vehicle floats, but a person stands.
        (1.3, 0.3, 1 - 0.45 * 0.9),
        (1.1, 0.6, 1),
    ],
)
def test_the_caught_are_in_high_hazard_only_if_vehicle_and_person_both_fail(
    depth_m, speed_ms, share
):
    car = new_groups(1)
    car["limit_ft"], car["limit_fps"], car["limit_ft2s"] = 1.0 * M, 4 * M, 0.9 * M**2
    worst = hazard.Worst(*np.array([[depth_m * M], [speed_ms * M], [depth_m * speed_ms * M**2]]))
    assert hazard.high_share_outside(People(), car, worst, np.array([0.1])) == pytest.approx(share)


def test_a_draw_above_a_curves_top_never_leaves():
    curve = Mixture(((Curve((0, 20, 40, 40, 60), (0.1, 0.3, 0.3, 0.6, 0.8)), 1.0),))
    minutes = curve.minutes_at(np.array([0.05, 0.2, 0.45, 0.75, 0.81]))
    assert minutes == pytest.approx([0, 10, 40, 55, np.inf], abs=1e-5)


def test_draws_are_even_independent_and_the_same_whoever_else_draws():
    rows = np.arange(40_000)
    one = Dice(3, 5).quantiles(Draw.WARNED, rows, rows % 3)
    assert np.histogram(one, 10, (0, 1))[0] == pytest.approx(4000, rel=0.06)
    assert (
        Dice(3, 5).quantiles(Draw.WARNED, rows[7::9], rows[7::9] % 3).tolist() == one[7::9].tolist()
    )
    for dice, draw in (
        (Dice(5, 3), Draw.WARNED),
        (Dice(3, 6), Draw.WARNED),
        (Dice(3, 5), Draw.WALKS),
    ):
        assert abs(np.corrcoef(one, dice.quantiles(draw, rows, rows % 3))[0, 1]) < 0.02
