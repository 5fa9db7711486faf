"""What a run writes, and that users' text stays text in it."""

import csv
import json
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely

from fia_pipeline.cli import invoke
from tests.support.studies import CELL, CRS, NORTH, WEST, add_areas, structures


def test_the_layers_and_the_summaries(house, capsys):
    house.inventory(
        structures(
            [54, 2, 60],
            20.5,
            pop2pmu65=[3, 3, 0],
            pop2pmo65=[1, 1, 0],
            pop2amu65=0,
            pop2amo65=[4, 4, 0],
        ).to_crs(4326)
    )
    add_areas(house)
    assert house.command() == 0
    assert "0.54" in capsys.readouterr().out
    path = house.out / "breach.gpkg"
    names = ["structures", "hazard_boundary", "evacuation_paths", "impact_areas", "summary"]
    assert set(pyogrio.list_layers(path)[:, 0]) == {*names, "layer_styles"}
    rows, boundary, paths, _, totals = (gpd.read_file(path, layer=name) for name in names)
    assert (rows.crs, rows.fd_id.tolist()) == (CRS, [101, 102, 103])
    assert boundary.geometry[0].equals(
        shapely.box(WEST + 200, NORTH - 40 * CELL, WEST + 2000, NORTH)
    )
    assert paths.length.tolist() == pytest.approx([880], abs=0.01)
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (10300,)
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)

    summary = json.loads((house.out / "summary.json").read_text())
    table = list(csv.DictReader((house.out / "summary.csv").read_text().splitlines()))
    assert [row["exposure"] for row in table] == ["day", "night", "weighted"]
    assert [float(row["life_loss"]) for row in table] == totals.life_loss.tolist()
    assert [row["life_loss"] for row in summary["results"]] == totals.life_loss.tolist()
    inputs = {file["name"]: file["size"] for file in summary["provenance"]["inputs"]}
    assert inputs["depth.tif"] == (house.folder / "depth.tif").stat().st_size
    assert summary["provenance"]["settings"]["lethality"]["chance_rate"] == 0.91


def test_only_the_flooded_on_request(house):
    house.inventory(structures([2, 54], 20.5))
    house.settings["output"]["structures"] = "flooded"
    house.run(house.out)
    assert gpd.read_file(house.out / "breach.gpkg", layer="structures").structure_id.tolist() == [
        102
    ]


@pytest.mark.parametrize("count", [1, 51, 52, 4000])
def test_the_spatial_index_finds_what_a_search_does(house, count):
    frame = structures(*np.random.default_rng(count).uniform(10, 40, (2, count + 1)))
    frame.loc[0, "geometry"] = None
    house.inventory(frame)
    house.run(house.out)
    path, box = house.out / "breach.gpkg", (WEST + 100, NORTH - 500, WEST + 500, NORTH - 300)
    for layer in ("structures", "evacuation_paths"):
        whole = gpd.read_file(path, layer=layer)
        found = gpd.read_file(path, layer=layer, bbox=box).structure_id
        assert sorted(found) == whole.structure_id[whole.intersects(shapely.box(*box))].tolist()
        with closing(sqlite3.connect(path)) as database:
            assert database.execute(f"SELECT rtreecheck('rtree_{layer}_geom')").fetchone() == (
                "ok",
            )


@pytest.mark.parametrize(
    "name",
    [
        "../../escape",
        "C:\\x\\CON",
        "x'); DROP TABLE structures; --\"",
        "\x1b[31m[red]r",
        "=1+1",
        "summary",
        "名!",
    ],
)
def test_names_stay_text(house, capsys, monkeypatch, name):
    house.inventory(structures(54, 20.5, **{name.replace("\x1b", ""): 5}))
    add_areas(house, names=[name, "East"])
    house.settings |= {
        "name": name,
        "exposures": {name: {"population": "pop2pmu65"}},
        "output": None,
    }
    house.scenario["name"] = name
    study = house.write()
    before = set(house.folder.parent.rglob("*"))
    monkeypatch.chdir(house.folder)
    assert invoke(["run", str(study)]) == 0
    (out,) = (house.folder / "results").iterdir()
    assert {path.parent for path in set(house.folder.parent.rglob("*")) - before} == {
        house.folder,
        out.parent,
        out,
    }
    printed = capsys.readouterr()
    assert "\x1b" not in printed.out + printed.err
    assert name.removeprefix("\x1b") in printed.out
    (path,) = out.glob("*.gpkg")
    assert gpd.read_file(path, layer="structures").impact_area.tolist() == [name]
    for table in out.glob("*.csv"):
        cells = [
            cell for row in csv.reader(table.read_text("utf-8-sig").splitlines()) for cell in row
        ]
        assert not any(cell.startswith(("=", "@", "+")) for cell in cells)
