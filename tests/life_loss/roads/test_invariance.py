"""What must not change the answer, and what may change it only a little, on random towns."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pytest
import shapely

from tests.support import road_towns
from tests.support.random_towns import seeds
from tests.support.road_towns import EAST, random_town

CHANGES = {
    "rows shuffled and lines reversed": road_towns.shuffled,
    "lines and pieces cut finer": road_towns.cut_finer,
    "shifted and turned": road_towns.turned,
    "in metres": road_towns.in_metres,
    "a step of 1 s": road_towns.with_step(1),
    "a step of 4 s": road_towns.with_step(4),
    "a hamlet far away": road_towns.with_something_far_away,
}
SAME_DRAWS = ["rows shuffled and lines reversed", "a hamlet far away"]
"""These leave every draw as it was, so the answer must be the very same."""
TOWNS = [(seed, regular) for seed in seeds(0, 2) for regular in (True, False)]


class Answer(NamedTuple):
    life_loss: float
    error: float
    nine_tenths_out_min: float
    longest_jam_min: float


def town_of(seed, regular):
    """Every other town has its flood as a series."""
    return replace(random_town(seed, regular=regular), as_series=(seed + regular) % 2 == 1)


def answer(town):
    with TemporaryDirectory() as folder:
        result = town.case(Path(folder)).estimates["roads"].results["night"]
    # The far hamlet's people have the highest ids, and its exit is the first.
    own = slice(None) if town.ids is None else town.ids < 10_000
    exits, hamlets = len(town.exits), len(town.exits) - 2
    ticks, people = np.array(
        [
            (key // exits, n)
            for key, n in sorted(result.tally.arrivals.items())
            if key % exits >= hamlets
        ]
    ).T
    losses = result.iterations.at_mean_rates
    return Answer(
        result.counts["life_loss"][own].sum(),
        losses.std(ddof=1) / np.sqrt(len(losses)),
        np.interp(0.9 * people.sum(), np.cumsum(people), ticks / 10),
        result.tally.by_segment["jammed_min"].max(),
    )


@cache
def as_drawn(seed, regular):
    found = answer(town_of(seed, regular))
    assert found.life_loss > 50
    assert found.longest_jam_min > 3
    return found


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(("seed", "regular"), TOWNS)
def test_it_does_not_change_the_answer(seed, regular, change):
    plain = as_drawn(seed, regular)
    changed = answer(CHANGES[change](town_of(seed, regular), np.random.default_rng(seed)))
    noise = 3 * np.hypot(plain.error, changed.error)
    assert changed.life_loss == pytest.approx(plain.life_loss, rel=0.05, abs=noise)
    assert changed.nine_tenths_out_min == pytest.approx(plain.nine_tenths_out_min, rel=0.05)
    if change in SAME_DRAWS:
        assert changed.life_loss == pytest.approx(plain.life_loss, rel=1e-6)


@pytest.mark.parametrize(("seed", "regular"), TOWNS)
def test_one_per_cent_more_people_and_a_film_of_water_change_it_little(seed, regular):
    town, plain = town_of(seed, regular), as_drawn(seed, regular)
    more = answer(replace(town, people=town.people * 1.01))
    # At worst, a car of three for each new person joins the back of a queue that is lost.
    most = 3 * 0.01 * town.people.sum() * 0.708
    assert -3 * plain.error < more.life_loss - plain.life_loss < most + 3 * plain.error
    film = answer(replace(town, depth_ft=np.where(EAST > 7500, 0.02, town.depth_ft)))
    assert film.life_loss == pytest.approx(plain.life_loss, rel=1e-6)


@pytest.mark.parametrize("regular", [True, False])
def test_an_alternative_that_changes_nothing_saves_exactly_nobody(tmp_path, regular):
    town = random_town(5, regular=regular)
    # A lane that nobody lives on, on dry ground, leaves one of the ways out.
    start, end = town.lines[-2]
    fork = start + (end - start) * 0.9
    lane = np.array([fork, fork - [0, 900]])
    roads = {"cfcc": [*town.roads["cfcc"], "A40"], "oneway": [*town.roads["oneway"], "no"]}
    town = replace(town, lines=[*town.lines, lane], roads=roads)
    lane_file = town.layer(tmp_path / "lane.gpkg", shapely.linestrings([lane]))
    no_room = town.layer(tmp_path / "hut.gpkg", shapely.points([(1333, 77)]), capacity=[0])
    alternatives = [
        {"name": "No delay", "delay": "0 min"},
        {"name": "Lane closed", "closed": lane_file},
        {"name": "Lane raised", "raised": lane_file, "raised_by": "3 ft"},
        {"name": "A hut for nobody", "destinations": no_room},
        {"name": "To either exit", "destinations": ["Destination 0", "Destination 1"]},
    ]
    rows = (
        town.setting(alternatives=alternatives, roads__iterations=3)
        .case(tmp_path)
        .alternatives.rows
    )
    assert rows[0]["base_life_loss"] > 10
    assert {row["alternative"]: row["lives_saved"] for row in rows} == {
        change["name"]: 0 for change in alternatives
    }


@pytest.mark.parametrize("has_ids", [True, False])
def test_removing_a_structure_leaves_the_draws_of_the_others(tmp_path, has_ids):
    town = random_town(2, regular=False, homes=12).setting(
        warning__mobilization=[[0, 0], [40, 1]], roads__iterations=5
    )
    town = replace(town, home_columns={} if has_ids else {"fd_id": None})

    def staying(rows):
        some = replace(town, homes=town.homes[rows], people=town.people[rows], ids=rows)
        return some.case(tmp_path).estimates["roads"].results["night"].counts["not_mobilized"]

    everyone = staying(np.arange(12))
    assert len(set((everyone / town.people).round(6))) > 2
    assert staying(np.arange(1, 12)) == pytest.approx(everyone[1:])
