"""`fia inventory`."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from fia_pipeline.cli import invoke
from tests.support.studies import CELL, CRS, NORTH, WEST, structures, total, write_grid


def box(left, right):
    return shapely.box(WEST + left * CELL, NORTH - 40 * CELL, WEST + right * CELL, NORTH)


@pytest.fixture
def build(house, capsys, monkeypatch):
    monkeypatch.chdir(house.folder)

    def built(*arguments, code=0, out="built.gpkg"):
        assert invoke(["inventory", *map(str, arguments), "--out", out]) == code
        messages = capsys.readouterr().err
        if code:
            return messages
        rows = gpd.read_file(out, layer="structures")
        rows["day"], rows["night"] = (
            rows.pop2pmu65 + rows.pop2pmo65,
            rows.pop2amu65 + rows.pop2amo65,
        )
        return rows, messages

    return built


def save(name, shapes, **columns):
    gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS).to_file(name)


def test_from_parcels(house, build):
    horseshoe = box(20, 40).difference(box(22, 38).buffer(-CELL, cap_style="square"))
    bow_tie = shapely.Polygon(np.array(box(50, 60).exterior.coords)[[0, 2, 1, 3]])
    shapes = [horseshoe, bow_tie, box(70, 80), box(80, 90)]
    save(
        "parcels.shp",
        shapes,
        LU=["0100", "200", "900", "555"],
        FLOORS=[None, 4, 1, 1],
        occtype="old",
    )
    table = (
        "Code,Occupancy,Stories,Floor height (ft)\n100,RES1-1SNB,1,2\n200,COM4,2,0.5\n900,none,,\n"
    )
    (house.folder / "uses.csv").write_text(table)
    arguments = ["from-parcels", "parcels.shp", "--table", "uses.csv", "--code-field", "lu"]
    assert '"555" (1)' in build(*arguments, code=2)
    (house.folder / "uses.csv").write_text(table + "*,vacant,,\n")
    write_grid("ground.tif", np.full((40, 100), 304.8))
    more = ["--field", "stories=FLOORS", "--terrain", "ground.tif", "--terrain-unit", "m"]
    rows, messages = build(*arguments, *more)
    assert "1 of 4 polygons were invalid" in messages
    assert horseshoe.contains(rows.geometry[0])
    assert shapely.make_valid(bow_tie).contains(rows.geometry[1])
    found = rows[["occtype", "num_story", "found_ht", "night", "input_occtype"]].to_numpy().tolist()
    assert found == [["RES1-1SNB", 1, 2, 3, "old"], ["COM4", 4, 0.5, 10, "old"]]
    assert rows.ground_elv.tolist() == pytest.approx([1000, 1000])
    house.settings["inventory"]["path"] = "built.gpkg"
    results = house.run()
    assert total(results, "par") == 13
    assert results.summary["scenarios"][0]["flags"]["generated"]["structures"] == 2


def test_from_census_by_population_alone(house, build):
    save("blocks.gpkg", [box(10, 50), box(50, 60), box(60, 100)], POP20=[3001, 7, 0])
    save("water.gpkg", [box(10, 20), box(15, 30), box(49, 61)])
    arguments = ["from-census", "blocks.gpkg", "--exclude", "water.gpkg"]
    rows, messages = build(*arguments)
    assert (len(rows), rows.night.sum()) == (1001, pytest.approx(3001))
    assert rows.within(box(30, 49)).all()
    assert rows.within(box(30, 39.5)).mean() == pytest.approx(0.5, abs=0.05)
    assert "7 by night are in no structure" in messages
    assert gpd.read_file("built.gpkg", layer="unplaced_people").night.tolist() == [7]
    assert build(*arguments)[0].geometry.equals(rows.geometry)
    assert not build(*arguments, "--seed", 2)[0].geometry.equals(rows.geometry)
    house.settings["inventory"]["path"] = "built.gpkg"
    assert total(house.run(), "par") == pytest.approx(3001)


def test_from_hazus_tables(house, build):
    save("blocks.gpkg", [box(10, 50), box(50, 100)], GEOID20=["080310001001000", "080310001001001"])
    (house.folder / "count.csv").write_text(
        "CensusBlock,RES1I,RES3AI,COM10I\n80310001001000,2,1,1\n"
    )
    (house.folder / "people.csv").write_text(
        "CensusBlock,ResidDay,ResidNight,WorkingCom,WorkingInd,Hotel,SchoolEnrollmentKto12,"
        "SchoolEnrollmentCollege,Visitor\n080310001001000,4,10,100,10,3,50,7,5\n"
    )
    rows, _ = build("from-census", "blocks.gpkg", "--table", "count.csv", "--table", "people.csv")
    assert rows.occtype.tolist() == ["RES1", "RES1", "RES3A", "COM10"]
    day, night = 4 + 98 + 8 + 3 + 40 + 7 + 4, 10 + 2 + 1 + 3
    assert rows.day.tolist() == pytest.approx(day * np.array([1, 1, 2, 2]) / 6)
    assert rows.night.tolist() == pytest.approx(night * np.array([1, 1, 2, 0.1]) / 4.1)


def test_populate(house, build):
    kinds = ["RES1-1SNB", "RES3C", "EDU1", "shed", "RES1"]
    house.inventory(
        structures([20, 30, 40, 55, 150], [1, 39, 1, 20, 20], occtype=kinds).to_crs(4326)
    )
    save(
        "blocks.gpkg",
        [box(10, 50), box(50, 60), box(60, 100)],
        N=[81, 4, 9],
        pupils=[61.25, 0, 0],
        old=[0, 1, 0],
    )
    arguments = ["populate", "structures.gpkg", "blocks.gpkg"]
    assert "--field population=COLUMN" in build(*arguments, code=2)
    rows, messages = build(*arguments, "--field", "population=N", "--field", "over_65=old")
    assert rows.day.tolist() == pytest.approx([10, 70, 50, 4, np.nan], nan_ok=True)
    assert rows.night.tolist()[:4] == pytest.approx([10, 70, 1, 4])
    assert (rows.pop2amo65[3], rows.input_pop2amo65[3]) == (1, 2)
    for words in ("1 structures lie in no block", "9 by night are in no", "weighted as houses"):
        assert words in messages
    assert "is an input" in build(*arguments, code=2, out="structures.gpkg")


def test_denver_conserves_people_block_by_block(build, real_data):
    blocks, nsi = (
        real_data / "denver/DenverCo_blocks.zip",
        real_data / "denver/nsi_2022_08_subset.parquet",
    )
    rows, _ = build("populate", nsi, blocks)
    census = gpd.read_file(blocks, columns=["GEOID20", "TOTPOP20"])
    joined = rows[["night", "geometry"]].to_crs(census.crs).sjoin(census)
    sums = joined.groupby("GEOID20").agg({"night": "sum", "TOTPOP20": "first"})
    assert len(sums) > 100
    assert sums.night.tolist() == pytest.approx(sums.TOTPOP20.tolist())
    unplaced = gpd.read_file("built.gpkg", layer="unplaced_people")
    assert rows.night.sum() + unplaced.night.sum() == pytest.approx(census.TOTPOP20.sum())


IDS = ["080310001001000", "080310001001001"]


@pytest.mark.parametrize("from_table", [False, True])
def test_a_block_in_several_rows_counts_once(house, build, from_table):
    shapes, ids = [box(10, 20), box(60, 70), box(30, 50), box(10, 20)], [*IDS, IDS[0], IDS[0]]
    save("blocks.gpkg", shapes, GEOID20=ids, **({} if from_table else {"POP20": [90, 30, 90, 90]}))
    (house.folder / "p1.csv").write_text(f"GEOID,POP20\n{IDS[0]},90\n{IDS[1]},30\n{IDS[1]},30\n")
    table = ["--table", "p1.csv"] if from_table else []
    rows, messages = build("from-census", "blocks.gpkg", *table)
    assert (len(rows), rows.night.sum()) == (40, pytest.approx(120))
    assert "2 rows repeat the id" in messages
    house.inventory(structures([15, 35, 45, 65], 20, occtype="RES1"))
    rows, _ = build("populate", "structures.gpkg", "blocks.gpkg", *table)
    assert rows.night.tolist() == pytest.approx([30, 30, 30, 30])


def test_block_numbers_that_repeat_in_other_tracts_are_not_joined(build):
    shapes = [box(left, left + 10) for left in (10, 20, 30, 40)]
    save("blocks.gpkg", shapes, BLOCK=[1000, 1001, 1000, 1001], POP20=[9, 6, 9, 3])
    rows, messages = build("from-census", "blocks.gpkg")
    assert rows.night.sum() == pytest.approx(27)
    assert "9 residents may count twice" in messages


@pytest.mark.parametrize("label", ["Geography", "id"])
def test_a_census_download_with_its_labels_and_its_countys_total(house, build, label):
    save("blocks.gpkg", [box(10, 50), box(50, 100)], GEOID20=IDS)
    text = (
        f'"GEO_ID","NAME","P1_001N",\n"{label}","Geographic Area Name"," !!Total:",\n'
        f'"0500000US08031","A county","700",\n"1000000US{IDS[1]}","Block 1001, Tract 1","12",\n'
        f'"1000000US{IDS[0]}","Block 1000, Tract 1","30",\n'
    )
    (house.folder / "p1.csv").write_text(text, encoding="utf-8-sig")
    arguments = ["from-census", "blocks.gpkg", "--table", "p1.csv"]
    rows, messages = build(*arguments)
    assert rows.groupby("census_block").night.sum().tolist() == pytest.approx([30, 12])
    assert "SUSPECT" not in messages
    (house.folder / "p1.csv").write_text(text.replace('"30"', '"thirty"'))
    assert "line 5, column P1_001N" in build(*arguments, code=2)


@pytest.mark.parametrize(
    ("code", "options", "people", "notice"),
    [
        ("tower", [], 70 + 70, "[parcels_joined]"),
        ("unit", [], 3 * 2 + 2, "[parcels_stacked]"),
        ("tower", ["--field", "night_population=OWN"], 1 + 2 + 3 + 4, "[parcels_stacked]"),
    ],
)
def test_a_polygon_repeated_for_each_unit(house, build, code, options, people, notice):
    corners = np.array(box(20, 40).exterior.coords)
    lot, other_half = shapely.Polygon(corners[:3]), shapely.Polygon(corners[2:])
    shapes = [lot, other_half, lot.reverse(), shapely.Polygon(corners[[1, 2, 0]])]
    save("lots.gpkg", shapes, code=[code] * 4, OWN=[1, 2, 3, 4])
    (house.folder / "uses.csv").write_text(
        "code,occupancy,night_population,day_population\ntower,RES3E,70,30\nunit,RES1,2,1\n"
    )
    rows, messages = build("from-parcels", "lots.gpkg", "--table", "uses.csv", *options)
    assert rows.night.sum() == people
    assert notice in messages
    assert "2 parcels repeat" in messages


def test_an_occupancy_that_only_starts_like_a_class_is_unknown(house, build):
    save("blocks.gpkg", [box(10, 50)], POP20=[32])
    kinds = ["RES1", "Relocatable home", "Independent living", "REL1", "com"]
    house.inventory(structures([15, 20, 25, 30, 35], 20, occtype=kinds))
    rows, messages = build("populate", "structures.gpkg", "blocks.gpkg")
    assert rows.night.tolist() == pytest.approx([10, 10, 10, 1, 1])
    assert "2 structures have no known occupancy" in messages


@pytest.mark.parametrize("clipped", [False, True])
def test_blocks_cut_inside_a_bend_of_the_flood(house, build, clipped):
    """Three blocks of 100 houses. The flood is a U, with only one row of the middle block."""
    save("blocks.gpkg", [box(0, 30), box(30, 60), box(60, 90)], POP20=[250, 251, 250])
    cols, rows = (a.ravel() for a in np.meshgrid(np.arange(1.5, 90, 3), np.arange(2, 40, 4)))
    kept = (abs(cols - 45) > 15) | (rows > 36) | (not clipped)
    house.inventory(structures(cols[kept], rows[kept], occtype="RES1"))
    _, messages = build("populate", "structures.gpkg", "blocks.gpkg")
    assert ("1 blocks, with 251 residents" in messages) == clipped
    assert ("[blocks_cut]" in messages) == clipped


@pytest.mark.parametrize(("shift", "buildings"), [(0.002, 1), (10 * CELL, 2)])
def test_a_repeat_that_is_drawn_a_little_aside(house, build, shift, buildings):
    lot = box(20, 40)
    moved = shapely.transform(lot, lambda xy: xy + np.array([shift, 0]))
    save("lots.gpkg", [lot, moved, moved], code=["tower"] * 3)
    (house.folder / "uses.csv").write_text("code,occupancy,night_population\ntower,RES3E,70\n")
    rows, _ = build("from-parcels", "lots.gpkg", "--table", "uses.csv")
    assert rows.night.tolist() == [70] * buildings


@pytest.mark.parametrize(("column", "people"), [("BLOCKID10", 30 + 20), ("label", 30 + 30 + 20)])
def test_blocks_in_parts_are_joined_or_said_to_have_no_id(build, column, people):
    ids = {column: [IDS[0], IDS[0], IDS[1]]}
    save("blocks.gpkg", [box(0, 30), box(30, 60), box(60, 90)], POP10=[30, 30, 20], **ids)
    rows, messages = build("from-census", "blocks.gpkg")
    assert rows.night.sum() == pytest.approx(people)
    assert ("[blocks_without_id]" in messages) == (column == "label")
