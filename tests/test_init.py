"""What `fia init` takes from a plan, what it passes over, and what it warns of."""

import tomllib

import numpy as np
import pytest
from affine import Affine

import fia_pipeline
from fia_pipeline.check import check_study
from fia_pipeline.cli import invoke
from tests.support import ras
from tests.support.studies import CELL, NORTH, WEST, structures, total, valley_depth, write_grid


@pytest.fixture
def init(capsys):
    """Gives the study that is written for a folder, and the notices."""

    def called(folder, *options):
        (folder / "study.toml").unlink(missing_ok=True)
        capsys.readouterr()
        assert invoke(["init", str(folder), *options]) == 0
        study = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))
        return study, capsys.readouterr().err

    return called


def add_plan(house, *, terrain="Terrain", breaches=()):
    for name in ("depth.tif", "arrival.tif"):
        (house.folder / name).unlink()
    with ras.new_plan(house.folder / "Dam.p01.hdf") as file:
        ras.add_mesh(file)
        file["Geometry"].attrs["Terrain Filename"] = np.bytes_(rf".\Terrain\{terrain}.hdf")
        for number, minutes in enumerate(breaches):
            ras.add_breach(file, minutes, f"SA 2D Area Conn/Dam {number}")


@pytest.mark.parametrize("own", ["Bare", "Lidar.2019", "With channel"])
def test_the_terrain_is_the_one_that_the_plan_names(house, init, own):
    add_plan(house, terrain=own)
    (house.folder / "Terrain").mkdir()
    for name in ("Bare", "Lidar.2019", "With channel"):
        write_grid(house.folder / f"Terrain/{name}.tif", 916 - np.nan_to_num(valley_depth()))
    study, _ = init(house.folder)
    assert study["scenarios"][0]["terrain"] == f"Terrain/{own}.tif"


@pytest.mark.parametrize(
    ("breaches", "options", "expected"),
    [
        ([40, np.nan, 7.5], [], "7.5 min"),
        ([np.nan], [], None),
        ([7.5], ["--failure-time", "2 h"], "2 h"),
    ],
)
def test_the_failure_is_the_plans_first_breach(house, init, breaches, options, expected):
    add_plan(house, breaches=breaches)
    study, said = init(house.folder, *options)
    assert study["scenarios"][0].get("failure_time") == expected
    assert ("[breach_time_from_plan]" in said) == (expected == "7.5 min")


def test_earlier_results_are_not_inputs(house, init):
    before, _ = init(house.folder)
    house.settings["output"]["grids"] = True
    house.scenario["name"] = "structures"
    assert house.command() == 0
    for lock in house.out.glob(".*"):
        lock.unlink()  # as on Windows
    write_grid(house.out / "Depth (Max).tif", valley_depth())
    after, said = init(house.folder)
    assert after == before
    assert not any(code in said for code in ("[file_chosen]", "[folder_holds_results]"))
    study, said = init(house.out)
    assert study["inventory"] == {}
    assert "[folder_holds_results]" in said


def test_only_the_chosen_inventory_is_doubted(house, init):
    twice = structures([54, 60], 20.5, fd_id=7, num_story=None)
    twice.to_file(house.folder / "other.gpkg")
    study, said = init(house.folder)
    assert study["inventory"]["path"] == "structures.gpkg"
    assert "SUSPECT" not in said
    house.inventory(twice)
    _, said = init(house.folder)
    assert said.count("[ids_repeated]") == said.count("SUSPECT") == 1


def test_columns_of_people_that_a_shapefile_cut_alike(house, init):
    (house.folder / "structures.gpkg").unlink()
    people = structures(54, 20.5, population=4, populati_1=9)
    people[["population", "populati_1", "geometry"]].to_file(house.folder / "structures.shp")
    assert "[column_names_cut]" in init(house.folder)[1]


ANSWERS = ["--issued", "0 h", "--diffusion", "fast", "--mobilization", "good", "--speed", "2 mph"]


def shifted(cols):
    return Affine(CELL, 0, WEST + cols * CELL, 0, -CELL, NORTH)


def test_plans_of_one_name_get_the_terrain_of_their_place_and_unit(tmp_path, init):
    """No terrain states its unit, and the one that is first by name lies elsewhere."""
    for folder, size in (("si", 0.3048), ("us", 1)):
        (tmp_path / folder).mkdir()
        with ras.new_plan(tmp_path / folder / "Dam.p01.hdf", si=size != 1) as file:
            ras.add_mesh(file, size=size)
    with ras.new_plan(tmp_path / "renamed.hdf") as file:
        ras.add_mesh(file, np.arange(5000, 5010))
    ground = np.full((40, 100), ras.FLOOR)
    write_grid(tmp_path / "a terrain.tif", ground, transform=shifted(9000))
    write_grid(tmp_path / "si/b terrain.tif", ground)
    write_grid(tmp_path / "us/c terrain.tif", ground * 0.3048)
    study, said = init(tmp_path, "--depth-unit", "ft")
    assert {s["name"]: (s["depth_unit"], s.get("terrain")) for s in study["scenarios"]} == {
        "renamed": ("ft", None),
        "si Dam.p01": ("m", "us/c terrain.tif"),
        "us Dam.p01": ("ft", "si/b terrain.tif"),
    }
    assert "Not used: a terrain.tif." in said
    assert '"renamed" was given no terrain' in said


def test_a_surface_gets_the_terrain_in_its_own_unit(tmp_path, init):
    write_grid(tmp_path / "WSE (Max).tif", 900 + valley_depth())
    write_grid(tmp_path / "a terrain.tif", np.full((40, 100), 900 * 0.3048))
    write_grid(tmp_path / "b terrain.tif", np.full((40, 100), 900))
    assert init(tmp_path)[0]["scenarios"][0]["terrain"] == "b terrain.tif"


def test_time_steps_and_a_point_for_each_person(tmp_path, init):
    (tmp_path / "wave").mkdir()
    for step, depth in enumerate([0, 1, 4, 9, 3]):
        write_grid(tmp_path / f"wave/{step * 60}.tif", np.full((40, 100), depth) * valley_depth(1))
    structures([2, 50, 50, 60], 20.5)[["geometry"]].to_file(tmp_path / "people.gpkg")
    study, _ = init(tmp_path, *ANSWERS, "--depth-unit", "ft", "--failure-time", "0 h")
    assert study["scenarios"][0]["depth_series"] == "wave/[0-9]*.tif"
    given = {"inventory.people_per_point": 2, "scenarios.wave.series_time_unit": "s"}
    results = fia_pipeline.run(fia_pipeline.load_study(tmp_path / "study.toml", overrides=given))
    assert total(results, "par", scenario="wave", exposure="night") == 3 * 2


def test_people_per_point_does_not_replace_a_column(house, capsys):
    house.settings["inventory"]["people_per_point"] = 1
    assert house.command() == 2
    assert "has its own people" in capsys.readouterr().err


def write_maps(folder, names):
    for name in names:
        write_grid(folder / f"{name}.tif", valley_depth())


def maps_of(study):
    keys = ("depth", "arrival", "velocity", "depth_series", "velocity_series")
    return {
        scenario["name"]: {scenario[key].removesuffix(".tif") for key in keys if key in scenario}
        for scenario in study["scenarios"]
    }


@pytest.mark.parametrize(
    "floods",
    [
        {
            "base": {"base_depth_max"},
            "breach": {"breach_depth_max", "breach_arrival_hrs", "breach_velocity_max"},
        },
        {
            "pmf": {"MaxDepth_PMF_ft", "pmf_arrival_time_2ft_hrs"},
            "sunny day": {"SunnyDayDepth", "sunny_day_arrival_min", "sunny_day_velocity_fps"},
        },
        {"flood": {"Depth (Max)"}, "b": {"Depth (Max) B", "Arrival Time (2ft hrs) B"}},
        {"a": {"Depth (Max).A"}, "b": {"Depth (Max).B", "Arrival Time (2ft hrs).B"}},
        {"flood": {"Depth (Max).Lidar.a", "Arrival Time (2ft hrs)", "flood_velocity_m_s"}},
    ],
)
def test_maps_are_paired_only_with_those_of_their_own_flood(tmp_path, init, floods):
    write_maps(tmp_path, set().union(*floods.values()))
    study, said = init(tmp_path)
    assert maps_of(study) == floods
    assert ("[floods_told_by_name]" in said) == (len(floods) > 1)


def test_a_map_named_like_no_depth_is_left_to_fill_in(tmp_path, init):
    write_maps(tmp_path, ["base_depth", "breach_arrival_hrs", "velocity"])
    assert maps_of(init(tmp_path)[0]) == {"flood": {"base_depth"}}
    text = (tmp_path / "study.toml").read_text(encoding="utf-8")
    assert '# arrival = "breach_arrival_hrs.tif"  # FILL IN' in text
    assert '# velocity = "velocity.tif"  # FILL IN' in text


def test_the_time_steps_of_two_floods_are_kept_apart(tmp_path, init):
    names = ("base_depth_t{}", "depth_breach_{}", "velocity_breach_{}s")
    write_maps(tmp_path, [name.format(60 * n) for name in names for n in range(5)])
    assert maps_of(init(tmp_path)[0]) == {
        "base": {"base_depth_t[0-9]*"},
        "breach": {"depth_breach_[0-9]*", "velocity_breach_[0-9]*s"},
    }


@pytest.mark.parametrize(
    ("name", "numbers", "shift"),
    [
        ("depth_{}", [10, 25, 50, 100, 500], 0),
        ("depth_{}yr", [100, 200, 300, 400, 500], 0),
        ("depth_breach{}", range(1, 7), 0),
        ("depth_{}", range(5), 100),
    ],
)
def test_numbered_floods_and_tiles_are_no_time_steps(tmp_path, init, name, numbers, shift):
    files = [f"{name.format(n)}.tif" for n in numbers]
    for n, file in zip(numbers, files, strict=True):
        write_grid(tmp_path / file, valley_depth(), transform=shifted(n * shift))
    study, said = init(tmp_path)
    assert sorted(scenario["depth"] for scenario in study["scenarios"]) == sorted(files)
    assert "[floods_told_by_name]" in said


@pytest.mark.parametrize(
    ("chosen", "other"),
    [("structures_2024.gpkg", "gis/structures.gpkg"), ("gis/town.gpkg", "old/structures.gpkg")],
)
def test_the_nearest_inventory_that_is_not_set_aside(tmp_path, init, chosen, other):
    for name in (chosen, other):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        structures(54, 20.5).to_file(tmp_path / name)
    study, said = init(tmp_path)
    assert study["inventory"]["path"] == chosen
    assert f"{chosen} was chosen as path, of 2 files. The next is {other}." in " ".join(
        said.split()
    )


def test_a_check_does_not_pass_a_line_that_is_still_to_fill_in(house, init):
    (house.folder / "arrival.tif").rename(house.folder / "Arrival Time (2ft hrs).tif")
    init(house.folder, *ANSWERS, "--depth-unit", "ft")
    file = house.folder / "study.toml"
    (problem,) = check_study(file, {}).problems
    assert "still says FILL IN for failure_time (line" in problem
    assert "study_unfinished" in {n["code"] for n in fia_pipeline.run(file).notices}
    assert check_study(file, {"scenarios.flood.failure_time": "5 min"}).problems == []
    text = file.read_text(encoding="utf-8")
    text = text.replace('# failure_time = "2 h"', 'failure_time = "5 min"')
    file.write_text(text, encoding="utf-8")
    assert check_study(file, {}).problems == []
    file.write_text(f'notes = "FILL IN"\n{text}', encoding="utf-8")
    assert "notes (line 1)" in check_study(file, {}).problems[0]
