"""Facilities: the flood at each, their road access, and how they are listed."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from fia_pipeline import InputError, load_study
from fia_pipeline.cli import invoke
from fia_pipeline.flood import covering
from fia_pipeline.study.model import named_files
from tests.support.driving import add_roads
from tests.support.studies import (
    CELL,
    CRS,
    NORTH,
    WEST,
    codes,
    house_study,
    structures,
    valley_depth,
    write_grid,
)

FIGURES = ["status", "depth_ft", "arrival_min", "velocity_fps", "peak_min", "duration_min"]


def add_facilities(study, shapes, **columns):
    """`shapes` are by name, and drawn in cells: a column and a row, or any geometry."""
    drawn = [shapely.Point(s) if isinstance(s, tuple) else s for s in shapes.values()]
    placed = shapely.transform(drawn, lambda xy: xy * [CELL, -CELL] + [WEST, NORTH])
    frame = gpd.GeoDataFrame({"Name": list(shapes), **columns}, geometry=placed, crs=CRS)
    frame.to_file(study.folder / "facilities.gpkg")
    study.settings["facilities"] = {"path": "facilities.gpkg"}


def by_name(results):
    return results.scenarios["breach"].facilities.set_index("name")


def assert_like_structures(results, rows=slice(None), figures=FIGURES):
    scenario = results.scenarios["breach"]
    theirs = scenario.structures[figures].iloc[rows].reset_index(drop=True)
    pd.testing.assert_frame_equal(scenario.facilities[figures], theirs)


@pytest.fixture
def study(tmp_path):
    """From column 10, the depth is a tenth of the column plus 2 ft, and it arrives westward."""
    study, cols = house_study(tmp_path), np.tile(np.arange(100.0), (40, 1))
    study.depth = np.where(cols >= 10, 2 + cols / 10, valley_depth())
    study.hours = np.where(cols >= 10, (110 - cols) / 60, np.nan)
    study.grid("depth", study.depth)
    study.grid("arrival", study.hours)
    study.grid("velocity", 12 - cols / 10)
    study.scenario.update(velocity_unit="ft/s", failure_time="4 min", duration="3 h")
    return study


def test_the_table_is_in_order_of_arrival_and_in_the_studys_units(study):
    places = {"Dry": (2.5, 3.5), "Late": (30.5, 9.5), "Off": (150, 5), "Lost": None}
    add_facilities(
        study, places | {"Shallow": (7.5, 3.5), "Soon": (80.5, 9.5)}, Type=list("abcdef")
    )
    study.settings |= {"units": "si", "output": None}
    results = study.run(study.out)
    table = pd.read_csv(study.out / "facilities.csv")
    assert list(table)[:6] == ["scenario", "name", "type", "status", "depth_m", "arrival_min"]
    assert table.name.tolist() == ["Soon", "Late", "Shallow", "Off", "Lost", "Dry"]
    assert table.type.tolist() == list("fbecda")
    assert table.status.tolist() == [*["flooded"] * 3, "outside_grid", "no_location", "dry"]
    nan = np.nan
    np.testing.assert_allclose(table.depth_m / 0.3048, [10, 5, 1, nan, nan, 0])
    np.testing.assert_allclose(table.arrival_min, [26, 76, nan, nan, nan, nan], rtol=1e-6)
    np.testing.assert_allclose(table.velocity_mps / 0.3048, [4, 9, 11.3, nan, nan, 0], rtol=1e-6)
    np.testing.assert_allclose(table.duration_min, [180, 180, 180, nan, nan, 0])
    assert "facilities_unknown" in codes(results)
    report = (study.out / "report.html").read_text(encoding="utf-8")
    assert "<td>26</td><td>3.0</td><td>1.2</td><td>3.0</td>" in report
    assert report.index(">Soon<") < report.index(">Late<") < report.index(">Off<")


def test_a_shape_takes_its_worst_cells_and_is_dry_only_if_all_are(study):
    shapes = {
        "Bridge": shapely.LineString([(1.5, 3.5), (40.5, 8.5)]),
        "Grounds": shapely.box(0, 2, 20, 6),  # It borders column 20, but does not touch it.
        "Hill": shapely.box(1, 2, 5, 6),
        "Edge": shapely.box(-2, 2, 5, 6),
        "Beyond": shapely.LineString([(90.5, 3.5), (130, 3.5)]),
    }
    add_facilities(study, shapes)
    found = by_name(study.run())
    columns = ["depth_ft", "arrival_min", "velocity_fps"]
    assert found.loc["Bridge", columns].tolist() == pytest.approx([6, 66, 11.5])
    assert found.loc["Grounds", columns].tolist() == pytest.approx([3.9, 87, 11.5])
    assert found.status[["Hill", "Edge"]].tolist() == ["dry", "outside_grid"]
    assert found["flags"].tolist() == ["", "", "", "", "partly_unknown"]


def test_a_polygon_is_read_in_every_cell_that_it_overlaps(monkeypatch):
    ring = shapely.Point(9.3, 8.1).buffer(6.2).difference(shapely.box(6, 6, 11, 10))
    cols, rows = np.indices((20, 20)).reshape(2, -1)
    share = shapely.area(shapely.intersection(shapely.box(cols, rows, cols + 1, rows + 1), ring))
    found = covering.cover(np.array([None, ring]))
    read = np.isin(cols * 20 + rows, np.floor(found.cols) * 20 + np.floor(found.rows))
    assert read[share > 0.02].all()
    assert not read[share == 0].any()
    assert not found.thinned.any()
    monkeypatch.setattr(covering, "MOST_POINTS", 60)
    assert covering.cover(np.array([None, ring])).thinned.tolist() == [False, True]


@pytest.mark.parametrize("cut_out", [False, True])
def test_holes_and_borrowed_arrivals_are_as_for_structures(study, cut_out):
    study.depth[10:13, 50:53] = study.hours[10:13, 50:53] = study.hours[30, 70] = np.nan
    study.grid("depth", study.depth)
    study.grid("arrival", study.hours)
    study.scenario["buildings_cut_out"] = cut_out
    study.inventory(structures([51.5, 70.5, 20, 95], [11.5, 30.5, 2, 38]))
    add_facilities(study, {"Hole": (51.5, 11.5), "Gap": (70.5, 30.5)})
    results = study.run()
    assert_like_structures(results, [0, 1], [name for name in FIGURES if name != "peak_min"])
    in_hole = "arrival_borrowed,hole_filled" if cut_out else "in_dry_hole"
    assert by_name(results)["flags"].tolist() == [in_hole, "arrival_borrowed"]
    assert by_name(results).arrival_min["Gap"] == pytest.approx(36, abs=1.001)
    assert {"arrival_borrowed", "facility_arrival_borrowed"} <= codes(results)


def test_a_series_gives_the_peak_and_says_when_the_duration_is_cut_short(tmp_path):
    study = house_study(tmp_path)
    for minute, share in {0: 0, 10: 0.25, 20: 1, 30: 0.5}.items():
        write_grid(tmp_path / f"time_{minute}.tif", np.nan_to_num(valley_depth()) * share)
    series = {"depth_series": "time_*.tif", "series_time_unit": "min", "depth_unit": "ft"}
    study.settings["scenarios"] = [{"name": "breach", **series}]
    add_facilities(study, {"School": (54, 20.5)})
    results = study.run()
    school = by_name(results).loc["School"]
    assert (school.arrival_min, school.peak_min) == pytest.approx((5, 20))
    assert school["flags"] == "still_wet"
    assert_like_structures(results, figures=[name for name in FIGURES if name != "velocity_fps"])


def test_a_real_plan_gives_facilities_the_figures_of_its_structures(tmp_path, real_data):
    study, folder = house_study(tmp_path), real_data / "ras-plans/muncie-5.0.7"
    files = {"ras_plan": "Muncie2DOnly_SI.p01.hdf", "terrain": "subterrain_exported.tif"}
    study.settings["scenarios"] = [{"name": "breach"} | {k: folder / v for k, v in files.items()}]
    with rasterio.open(folder / files["terrain"]) as grid:
        west, south, east, north = grid.bounds
        xy = np.random.default_rng(5).uniform([west, south], [east, north], (18_000, 2))
        houses = structures(np.zeros(len(xy)), 0).set_geometry(shapely.points(xy))
        houses = houses.set_crs(grid.crs, allow_override=True)
    study.inventory(houses)
    houses[::3].to_file(tmp_path / "some.gpkg")
    study.settings["facilities"] = {"path": "some.gpkg"}
    results = study.run()
    assert by_name(results).arrival_min.count() > 10
    assert_like_structures(results, slice(None, None, 3))


@pytest.mark.parametrize("exits", [[(2, 20.5)], None])
def test_a_dry_facility_is_cut_off_when_its_road_closes(tmp_path, exits):
    """Water crosses the one road at 30 min. East of it is an island, and then a pond at 12 min."""
    study = house_study(tmp_path)
    depth, hours = np.full((2, 40, 100), np.nan)
    depth[:, 50:60], hours[:, 50:60] = 6, 0.5
    depth[:10, 80:], hours[:10, 80:] = 7, 0.2
    study.grid("depth", depth)
    study.grid("arrival", hours)
    # Three pieces, of which the middle one is 400 ft long and closes.
    lines = [[(a, 20.5), (b, 20.5)] for a, b in ((95, 65), (65, 45), (45, 1))]
    speed = {"maxspeed": "10 mph"}
    add_roads(study, lines, exits, speed, longest_piece="1 km", iterations=1)
    places = {"Island": (87, 22), "Pond": (85, 5), "Mainland": (20, 22), "Off": (-9, 22)}
    add_facilities(study, places)
    results = study.run()
    found = by_name(results)
    # At 880 ft a minute, the car must be past the water, which ends at column 50.
    drive_ft = (87 - 50) * CELL
    assert found.access_lost_min["Island"] == pytest.approx(30 - drive_ft / 880, abs=1e-3)
    assert found.access_lost_min["Pond"] == pytest.approx(12)
    assert found.access.tolist() == ["closes", "closes", "stays_open", "unknown"]
    assert found.situation.tolist() == ["cut_off", "deep", "dry", "unknown"]
    assert ("access_to_open_roads" in codes(results)) == (exits is None)


def test_names_from_a_table_stay_text(study):
    names = ["=1+2", "<script>x</script>", "007", ""]
    rows = {"Site": names, "x": WEST + CELL * np.array([90, 70, 50, 30]), "y": NORTH - 90}
    pd.DataFrame(rows).to_csv(study.folder / "sites.csv", index=False)
    study.settings["facilities"] = {"path": "sites.csv", "crs": CRS, "name_field": "site"}
    study.settings["output"] = None
    results = study.run(study.out)
    assert by_name(results).index.tolist() == [*names[:3], "Facility 4"]
    assert "facilities_unnamed" in codes(results)
    table = pd.read_csv(study.out / "facilities.csv")
    assert table.name.tolist() == ["'=1+2", *names[1:3], "Facility 4"]
    assert "<script>" not in (study.out / "report.html").read_text(encoding="utf-8")
    assert study.folder / "sites.csv" in list(named_files(load_study(study.write())))


def test_bad_files_are_refused_or_doubted(study, capsys):
    add_facilities(study, {"Elsewhere": (900, 900)})
    assert "facilities_off_grid" in codes(study.run(), "suspect")
    study.settings["facilities"]["type_field"] = "Use"
    with pytest.raises(InputError, match=r"facilities\.gpkg.*Use.*type_field"):
        study.run()
    study.scenario["depth_unit"] = "furlongs"
    assert invoke(["check", str(study.write())]) != 0
    assert "type_field" in "".join(capsys.readouterr())
