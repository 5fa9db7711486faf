"""Sound grids that mean something else than the study says, and others that only look so."""

import re
import struct

import h5py
import numpy as np
import pytest
import rasterio
import rasterio.shutil

from fia_pipeline import InputError
from fia_pipeline.cli import invoke
from tests.support.studies import (
    CRS,
    HOUSE_LIFE_LOSS,
    NORTH,
    WEST,
    add_baseline,
    add_velocity,
    codes,
    muncie_study,
    structures,
    total,
    valley_depth,
    write_grid,
)

ROW, COL = np.indices((40, 100))
DEEP = valley_depth() >= 2


def suspect(study):
    return codes(study.run(), "suspect")


def is_the_house(study):
    results = study.run()
    assert total(results) == pytest.approx(HOUSE_LIFE_LOSS, rel=1e-4)
    return codes(results, "suspect")


def in_metres(house, way, key="depth", values=None):
    values = (valley_depth() if values is None else values) * 0.3048
    name = {"name": f"Max{key.title()}_in_M.tif"}.get(way)
    path = house.grid(key, values, name, crs=f"{CRS}+5703" if way == "vertical system" else CRS)
    if way == "band":
        with rasterio.open(path, "r+") as grid:
            grid.units = ["metre"]
    elif way == "netCDF":
        rasterio.shutil.copy(path, path.with_suffix(".nc"), driver="netCDF")
        with rasterio.open(path.with_suffix(".nc"), "r+") as grid:
            grid.units = ["m"]
        house.scenario[key] = f"{key}.nc:Band1"


@pytest.mark.parametrize("way", ["band", "vertical system", "name", "netCDF"])
def test_a_stated_unit_serves_and_is_not_contradicted_in_silence(house, way):
    in_metres(house, way)
    assert suspect(house) == {"unit_contradicted"}
    for given in ("m", None):
        house.scenario["depth_unit"] = given
        assert is_the_house(house) == set()


def test_a_grid_that_states_no_unit_needs_one(house):
    house.scenario["depth_unit"] = None
    with pytest.raises(InputError, match=r"depth\.tif.*Add depth_unit"):
        house.run()


def test_a_velocity_takes_the_unit_of_its_band(house):
    with rasterio.open(house.grid("velocity", np.full((40, 100), 3.0)), "r+") as grid:
        grid.units = ["m s-1"]
    assert house.rows().velocity_fps[0] == pytest.approx(3 / 0.3048)
    house.scenario["velocity_unit"] = "ft/s"
    assert suspect(house) == {"unit_contradicted"}


def test_two_grids_that_are_subtracted_must_agree(house):
    house.scenario["depth"] = None
    house.grid("water_surface", valley_depth() + 700, crs=f"{CRS}+6360")  # NAVD88, in feet
    house.grid("terrain", np.full((40, 100), 700), crs=f"{CRS}+6360")
    assert is_the_house(house) == set()
    house.grid("terrain", np.full((40, 100), 700), crs=f"{CRS}+5702")  # NGVD29, in feet
    assert suspect(house) == {"datums_differ"}
    in_metres(house, "band", "terrain", np.full((40, 100), 700))
    house.scenario["depth_unit"] = None
    with pytest.raises(InputError, match="state different units"):
        house.run()


def test_a_unit_of_time_in_a_plain_name(house):
    house.grid("arrival", np.where(DEEP, 0.5, np.nan), "ArrivalTime_in_Hr.tif")
    house.scenario["arrival_unit"] = None
    assert is_the_house(house) == set()
    house.scenario["arrival_unit"] = "min"
    with pytest.raises(InputError, match="arrival_unit"):
        house.run()


@pytest.mark.parametrize(
    ("values", "code"),
    [
        (COL > 4, "classes_as_values"),
        (np.digitize(COL, [5, 10, 30, 50]), "classes_as_values"),
        (np.where(COL < 30, 0.01, COL / 5 + ROW / 97), "fill_value"),
        (np.where(COL > 97, 255, (COL - 5) / 5 + ROW / 97), "fill_value"),
        (np.round((COL - 5) / 4), None),
        (np.minimum((COL - 5) / 3 + ROW / 97, 16.2871), None),
    ],
    ids=["mask", "classes", "floor", "code", "whole feet", "a level pool"],
)
def test_marks_given_as_depths(house, values, code):
    house.grid("depth", values)
    assert suspect(house) == ({code} if code else set())


def test_a_colour_table_means_classes(house):
    path = house.grid(
        "depth", np.nan_to_num(valley_depth()), nodata=0, dtype="uint8", photometric="palette"
    )
    with rasterio.open(path, "r+") as grid:
        grid.write_colormap(1, {n: (0, 0, 9 * n, 255) for n in range(17)})
    assert suspect(house) == {"classes_as_values"}


def test_cells_that_an_alpha_band_hides_have_no_value(house):
    house.scenario["depth"] = None
    house.inventory(structures(54, [10.5, 30.5]))
    house.grid("water_surface", valley_depth() + 70)
    path = house.grid("terrain", np.where(ROW < 20, 70, 0), nodata=None, count=2, alpha="YES")
    with rasterio.open(path, "r+") as grid:
        grid.write(np.where(ROW < 20, 255, 0).astype("float32"), 2)
    assert house.rows().status.tolist() == ["flooded", "outside_grid"]


@pytest.mark.parametrize("word", ["****", "1.#QNAN", "1.6D+01", "16..0", "n/a", "16 16"])
def test_a_text_grid_with_a_cell_that_is_no_number(house, word):
    path = house.grid("depth", valley_depth(), "depth.asc", driver="AAIGrid")
    assert is_the_house(house) == set()
    lines = path.read_text().splitlines()
    cells = lines[6 + 20].split()
    lines[6 + 20] = " ".join([*cells[:54], word, *cells[55:]])
    path.write_text("\r\n".join(lines))
    with pytest.raises(InputError, match="4,001 cells" if " " in word else "row 21, column 55"):
        house.run()


def write_esri_grid(folder):
    """The valley in two tiles, each of five blocks of 100 by 4 cells."""
    folder.mkdir()
    header = bytearray(308)
    header[:7] = b"GRID1.2"
    header[16:24], header[256:272] = struct.pack(">ii", 2, 0), struct.pack(">dd", 20, 20)
    header[288:308] = struct.pack(">5i", 1, 5, 100, 1, 4)
    (folder / "hdr.adf").write_bytes(header)
    (folder / "dblbnd.adf").write_bytes(struct.pack(">4d", WEST, NORTH - 800, WEST + 2000, NORTH))
    (folder / "sta.adf").write_bytes(struct.pack(">4d", 0, 16, 14, 5))
    tiles = np.nan_to_num(valley_depth()).astype(">f4").reshape(2, 5, 400)
    for stem, blocks in (("w001001", tiles[0]), ("w001000", tiles[1])):
        bodies = {
            ".adf": b"".join((800).to_bytes(2, "big") + block.tobytes() for block in blocks),
            "x.adf": np.array([[50 + 801 * n, 800] for n in range(5)], ">i4").tobytes(),
        }
        for ending, body in bodies.items():
            start = struct.pack(">ii16xi72x", 9994, -1004, 50 + len(body) // 2)
            (folder / f"{stem}{ending}").write_bytes(start + body)


@pytest.mark.parametrize("lost", ["w001000.adf", "w001000x.adf", None])
def test_an_esri_grid_that_is_not_whole(house, lost):
    write_esri_grid(folder := house.folder / "maxdepth")
    house.scenario.update({"depth": "maxdepth", "crs": CRS})
    assert is_the_house(house) == set()
    if lost:
        (folder / lost).unlink()
    else:
        (folder / "w001000.adf").write_bytes((folder / "w001000.adf").read_bytes()[:3000])
    with pytest.raises(InputError, match="w001000"):
        house.run()


@pytest.mark.parametrize("code", [0, 9999])
def test_a_code_for_never_is_the_same_as_nodata(house, code):
    """One house is shallow, one is deep in a cell that holds the code, and one has its time."""
    house.inventory(structures([7.5, 10.5, 54], 20.5))
    house.settings["methods"] = ["fia", "graham", "dekay"]
    house.scenario.update({"arrival_unit": "min", "failure_time": "2 h"})
    minutes = np.where(COL > 10, 150 + COL / 7, np.nan)
    house.grid("arrival", minutes)
    expected = house.run()
    house.grid("arrival", np.nan_to_num(minutes, nan=code), nodata=None)
    results = house.run()
    assert results.summary["results"] == expected.summary["results"]
    assert codes(results) - codes(expected) == {"arrival_fill_value"}


def test_zeros_in_the_channel_are_times(house):
    house.inventory(structures([54, 90], 20.5))
    house.grid("arrival", np.where(DEEP, np.where(COL > 80, 0, 0.5), np.nan))
    assert house.rows().arrival_min.tolist() == [30, 0]


@pytest.mark.parametrize(("step_h", "coarse"), [(0.5, True), (1 / 60, False)])
def test_arrivals_rounded_up_to_an_output_step(house, step_h, coarse):
    house.grid("arrival", np.ceil((0.1 + (COL - 50).clip(0) / 21) / step_h) * step_h)
    assert ("interval_coarse" in codes(house.run())) == coarse


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ground.hdf", r"ground\.vrt"),
        ("Flood.gdb/Depth", "geodatabase"),
        ("Flood.gdb", "geodatabase"),
        ("structures.gpkg", "GeoPackage"),
        ("map.png", "picture"),
    ],
)
def test_a_sound_file_in_another_form_is_never_called_damaged(house, name, words):
    h5py.File(house.folder / "ground.hdf", "w").close()
    rasterio.shutil.copy(house.folder / "depth.tif", house.folder / "ground.vrt", driver="VRT")
    structures(54, 20.5)[["geometry"]].to_file(house.folder / "Flood.gdb", driver="OpenFileGDB")
    write_grid(house.folder / "map.png", COL, driver="PNG", dtype="uint8", nodata=None)
    house.scenario["depth"] = name
    with pytest.raises(InputError, match=words) as refusal:
        house.run()
    assert "damaged" not in str(refusal.value).replace(str(house.folder), "")


@pytest.mark.parametrize(
    ("key", "name", "failure_time", "code"),
    [
        ("arrival", "Arrival Time (2ft 2h hrs).tif", "0 h", None),
        ("arrival", "Arrival Time (2ft 15m hrs).tif", "15 min", "start_taken_twice"),
        ("arrival", "Arrival Time (2ft 02JAN1999 03 00 00 hrs).tif", "15 min", "start_taken_twice"),
        ("arrival", "Arrival Time (hrs).tif", None, "arrival_of_other_depth"),
        ("arrival", "Arrival Time (2ft hrs Delta).tif", None, "arrival_of_other_depth"),
        ("arrival", "Arrival Time (0.6m hrs).tif", None, None),
        ("arrival", "Duration (2ft hrs).tif", None, "map_of_other_quantity"),
        ("arrival", "Recession (2ft hrs).tif", None, "map_of_other_quantity"),
        ("arrival", "arrival.tif", "24 h", "arrivals_early"),
        ("depth", "Depth (02JAN1999 03 00 00).tif", None, "map_not_maximum"),
        ("depth", "Depth (Min).tif", None, "map_not_maximum"),
        ("depth", "Velocity (Max).tif", None, "map_of_other_quantity"),
        ("depth", "Speed Creek depth.tif", None, None),
        ("dv", "D _ V^2 (Max).tif", None, "map_of_other_quantity"),
        ("velocity", "Velocity (Min).tif", None, "map_not_maximum"),
        ("velocity", "Shear Stress (Max).tif", None, "map_of_other_quantity"),
    ],
)
def test_a_name_that_is_not_what_the_key_needs(house, key, name, failure_time, code):
    house.grid(key, np.where(DEEP, 0.5, np.nan) if key == "arrival" else valley_depth(), name)
    house.scenario.update({"failure_time": failure_time, "velocity_unit": "ft/s"})
    assert suspect(house) == ({code} if code else set())


def test_ras_mappers_title_outlasts_a_new_name(house):
    with rasterio.open(house.folder / "depth.tif", "r+") as grid:
        grid.update_tags(TIFFTAG_IMAGEDESCRIPTION="Depth (02JAN1999 03 00 00)")
    assert suspect(house) == {"map_not_maximum"}


def test_a_forgotten_failure_time_is_judged_by_the_structures(house):
    house.grid("arrival", np.where(COL == 99, 0.1, 10.5))
    assert suspect(house) == {"arrivals_late"}
    house.scenario["failure_time"] = "10 h"
    assert is_the_house(house) == set()


@pytest.mark.parametrize(("hours", "failure_time"), [(1.5, None), (1.5, "0 h"), (10, None)])
def test_a_shallow_flood_is_slow_to_reach_the_threshold(house, hours, failure_time):
    house.grid("depth", valley_depth(3))
    house.grid("arrival", np.where(valley_depth(3) >= 2, hours, np.nan))
    house.scenario["failure_time"] = failure_time
    assert ("arrivals_late" in suspect(house)) == (hours == 10)


@pytest.mark.parametrize("second", [0.3, 0.4])
def test_probabilities_that_add_up_to_more_than_one(house, second):
    house.scenario["probability"] = 0.7
    house.settings["scenarios"].append(house.scenario | {"name": "other", "probability": second})
    assert ("probabilities_over_one" in suspect(house)) == (second == 0.4)


@pytest.mark.parametrize("storage", ["float32", "float64"])
def test_surfaces_that_lie_on_the_ground_leave_it_dry(house, storage):
    ground = 330 + COL * 0.137 + np.zeros((40, 1))
    house.inventory(structures(np.arange(100) + 0.5, 20.5))
    house.settings["scenarios"] = [{"name": "breach", "depth_unit": "ft"}]
    house.grid("terrain", ground, dtype="float64")
    for minute, level in ((0, 0), (5, 333), (10, 331)):
        write_grid(house.folder / f"w_{minute}min.tif", np.maximum(ground, level), dtype=storage)
    house.scenario["water_surface_series"] = "w_*.tif"
    # The ground passes 333 ft between columns 21 and 22.
    assert (house.rows().depth_ft > 0).sum() == 22


def test_a_result_of_hec_ras_2025_is_not_called_failed(house):
    with h5py.File(house.folder / "Breach.h5", "w") as file:
        file["Results/Output Blocks/Base Output/Time"] = [0.0, 1.0]
    house.scenario.update(ras_plan="Breach.h5", arrival=None, arrival_unit=None)
    with pytest.raises(InputError, match=r"HEC-RAS 2025.*Export its maps"):
        house.run()


def test_maps_that_contradict_each_other(house):
    house.grid("depth", valley_depth(), "Depth (Max).tif")
    house.grid("arrival", np.where(DEEP, 0.5, np.nan), "Arrival Time (0.6m hrs).tif")
    assert suspect(house) == {"unit_contradicted"}
    house.scenario["arrival"] = "arrival.tif"
    add_velocity(house, 6)
    house.grid("dv", valley_depth() * 5)
    assert suspect(house) == set()
    house.grid("dv", valley_depth() * 6**2)
    assert suspect(house) == {"dv_off_velocity"}
    house.scenario["dv"] = None
    add_velocity(house, 912)
    assert suspect(house) == {"velocity_unusual"}
    house.grid("velocity", valley_depth(), "a.tif")
    house.scenario["depth"] = "a.tif"
    assert suspect(house) == {"one_map_twice"}


def test_scenarios_that_are_mixed_up(house):
    add_baseline(house, depth=19)
    assert suspect(house) == {"baseline_deeper"}
    (house.folder / "Base").mkdir()
    house.settings["scenarios"][1]["depth"] = write_grid(
        house.folder / "Base/Depth (Max).tif", valley_depth(5)
    )
    house.grid("arrival", np.where(DEEP, 0.5, np.nan), "Base/Arrival Time (2ft hrs).tif")
    assert suspect(house) == {"map_of_other_plan"}


def chosen(house, *names):
    """The lines of the study that `fia init` writes for a folder with these maps."""
    (house.folder / "depth.tif").unlink()
    (house.folder / "arrival.tif").unlink()
    for name in names:
        write_grid(house.folder / name, valley_depth())
    assert invoke(["init", str(house.folder)]) == 0
    text = (house.folder / "study.toml").read_text(encoding="utf-8")
    return dict(re.findall(r'(?m)^(\w+) = "(.*?)"', text)), text


def test_init_finds_plain_names_and_their_units(house):
    keys, text = chosen(house, "MaxDepth_in_Ft.tif", "ArrivalTime_in_Hr.tif")
    assert (keys["depth"], keys["arrival"], keys["depth_unit"]) == (
        "MaxDepth_in_Ft.tif",
        "ArrivalTime_in_Hr.tif",
        "ft",
    )
    assert "arrival_unit" not in text


def test_init_never_takes_one_time_step_or_the_minimum(house):
    keys, _ = chosen(house, "Depth (02JAN2020 00 01 00).tif", "Depth (Min).tif")
    assert not {"depth", "depth_series"} & set(keys)


def test_init_takes_the_arrival_of_2_ft_and_says_which_clock_it_is_on(house):
    arrivals = [
        f"Arrival Time ({bracket}).tif" for bracket in ("hrs", "2ft hrs Delta", "2ft 5h hrs")
    ]
    keys, text = chosen(house, "Depth (Max).tif", *arrivals)
    assert keys["arrival"] == arrivals[2]
    assert re.search("failure_time.*5 h into the simulation", text)


def test_muncie_and_malpasset_raise_no_suspect_notice(tmp_path, real_data):
    study = muncie_study(tmp_path, real_data)
    assert suspect(study) == set()
    maps = real_data / "malpasset"
    with rasterio.open(maps / "depth_max_m.tif") as grid:
        # Houses stand on any ground, wet or dry, one to every 25 cells.
        rows, cols = (axis.ravel() for axis in np.mgrid[2 : grid.height : 5, 2 : grid.width : 5])
        houses = structures(cols, rows)
        houses = houses.set_geometry(houses.geometry.from_xy(*grid.xy(rows, cols)).values).set_crs(
            grid.crs, allow_override=True
        )
    study.inventory(houses)
    names = {
        "depth": "depth_max_m",
        "arrival": "arrival_2ft_min",
        "velocity": "velocity_max_ms",
        "dv": "dv_max_m2s",
    }
    study.settings["scenarios"] = [
        {"name": "breach"} | {key: maps / f"{name}.tif" for key, name in names.items()}
    ]
    assert suspect(study) == set()
