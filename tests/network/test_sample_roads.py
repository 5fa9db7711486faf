"""The sample's roads, and how `fia init` finds roads."""

import shutil
import tomllib
from pathlib import Path

import geopandas as gpd
import pytest

from fia_pipeline.cli import invoke
from fia_pipeline.network.attaching import connected_parts, nearest_pieces
from fia_pipeline.starter.survey import survey_folder
from tests.support.road_files import assert_sound, read, write_roads

ROOT = Path(__file__).parents[2]
DATA = ROOT / "sample_data"
LINES = [[(0, 0), (80, 0)]]


def test_the_sample_s_roads_reach_every_structure_and_exit():
    network, said = read(DATA / "roads.gpkg", "EPSG:2256")
    assert_sound(network)
    assert not said
    assert not connected_parts(network).any()
    assert network.name[network.bridge].tolist() == ["Alder Creek Bridge"]
    for file, within_ft in (("structures.gpkg", 1000), ("exits.gpkg", 1)):
        x, y = gpd.read_file(DATA / file).to_crs(network.crs).get_coordinates().to_numpy().T
        assert nearest_pieces(network, x, y).distance_ft.max() < within_ft


def test_the_two_sample_studies_differ_only_in_their_roads_and_draws():
    plain, by_road = (
        tomllib.loads((ROOT / "configs" / name).read_text(encoding="utf-8"))
        for name in ("sample.toml", "roads.toml")
    )
    assert {key for key in by_road if by_road[key] != plain.get(key)} == {
        "name",
        "methods",
        "roads",
        "uncertainty",
        "alternatives",
    }


def test_init_offers_the_roads_commented_out(tmp_path):
    folder = shutil.copytree(DATA, tmp_path / "dam")
    assert invoke(["init", str(folder)]) == 0
    text = (folder / "study.toml").read_text(encoding="utf-8")
    assert not {"roads", "methods"} & set(tomllib.loads(text))
    for start in ("methods =", "[roads]", 'path = "roads', "destinations ="):
        text = text.replace(f"\n# {start}", f"\n{start}")
    study = tomllib.loads(text)
    assert study["methods"] == ["roads", "fia"]
    assert study["roads"] == {"path": "roads.gpkg", "destinations": "exits.gpkg"}


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".fgb"])
def test_lines_are_never_structures_and_points_never_roads(tmp_path, suffix):
    roads = write_roads(tmp_path / f"road_infrastructure{suffix}", LINES, population=[12])
    write_roads(tmp_path / f"inline_structures{suffix}", LINES)
    write_roads(tmp_path / f"railroads{suffix}", LINES)
    houses = tmp_path / f"main_street{suffix}"
    gpd.read_file(DATA / "structures.gpkg", rows=5).to_file(houses)
    survey = survey_folder(tmp_path)
    assert survey.roads == [(roads, None)]
    assert [(found.path, found.layer) for found in survey.inventories] == [(houses, None)]


def test_roads_as_one_layer_of_several_and_as_an_extract(tmp_path):
    lines = gpd.read_file(write_roads(tmp_path / "county.gpkg", LINES))
    lines.to_file(tmp_path / "county.gpkg", layer="Streets")
    (tmp_path / "a.osm.pbf").touch()
    expected = [(tmp_path / "county.gpkg", "Streets"), (tmp_path / "a.osm.pbf", None)]
    assert survey_folder(tmp_path).roads == expected
