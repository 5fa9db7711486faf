"""Road evacuation on Seaside's real roads, shelters, people and 120 grids."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
from scipy import stats

import fia_pipeline
from benchmarks import seaside
from tests.support.studies import notices, total

pytest.importorskip("numba")


def run(real_data, folder, out=None, **settings):
    study = seaside.write_study(real_data / "seaside", folder, iterations=2, **settings)
    results = fia_pipeline.run(study, out)
    return lambda name, scenario="series": total(results, name, scenario=scenario, method="roads")


def test_with_no_warning_each_person_is_judged_by_the_depth_of_their_cell(real_data, tmp_path):
    figure = run(real_data, tmp_path, issued_min=90, party=1)
    xy = gpd.read_file(real_data / "seaside" / seaside.PEOPLE).get_coordinates().to_numpy()
    with rasterio.open(tmp_path / "depth.tif") as grid:
        depth_ft = grid.read(1)[rasterio.transform.rowcol(grid.transform, *xy.T)] / 0.3048
    assert (depth_ft >= 2).sum() == 4107
    depth_ft = depth_ft[depth_ft > 0]

    def past(least_ft, most_ft):
        return stats.triang.cdf(depth_ft, 0.5, least_ft, most_ft - least_ft)

    # The limits of a one-story house: on its floor, in its attic and on its roof.
    able = 0.05 * past(7.5, 8.5) + 0.095 * past(13.5, 14.5) + 0.855 * past(18, 20)
    high = 0.051 * past(4, 6) + 0.949 * able
    for scenario in ("series", "summary grids"):
        # On summary grids, the two people in under 2 ft of water may still set out.
        assert figure("not_mobilized", scenario) == pytest.approx(len(depth_ft), abs=2.01)
        assert figure("life_loss", scenario) == pytest.approx(0.708 * high.sum(), rel=2e-3)


def test_a_late_warning_leaves_people_on_the_roads_and_loses_nobody(real_data, tmp_path):
    figure = run(real_data, tmp_path, tmp_path / "out", issued_min=30, party=3)
    for scenario in ("series", "summary grids"):
        fates = [figure(name, scenario) for name in ("cleared", "caught", "not_mobilized")]
        assert min(fates) > 100
        assert sum(fates) == pytest.approx(figure("par", scenario))
    roads = gpd.read_file(tmp_path / "out" / "series.gpkg", layer="roads")
    assert roads.caught_day.sum() == pytest.approx(figure("caught"))
    assert roads.life_loss_day.sum() == pytest.approx(figure("life_loss_caught"))
    assert np.all(roads.max_depth_ft[roads.life_loss_day > 0] > 0)


def test_contraflow_on_real_main_roads_strands_nobody_and_closing_them_does(real_data, tmp_path):
    data = real_data / "seaside"
    study = seaside.write_study(data, tmp_path, issued_min=28, party=3, iterations=3)
    contraflow, closed, *_ = seaside.write_alternatives(data, tmp_path)
    changes = {"alternatives": [contraflow, closed], "methods": ["roads"]}
    results = fia_pipeline.run(fia_pipeline.load_study(study, overrides=changes), tmp_path / "out")
    picked = gpd.read_file(tmp_path / "out" / "series.gpkg", layer="alternative_2_roads")
    assert picked.length.sum() == pytest.approx(gpd.read_file(closed["closed"]).length.sum(), 0.01)
    stranding = notices(results, "stranded_by_alternative")
    assert [closed["name"] in message for message in stranding] == [True, True]
    assert results.summary["alternatives"][-1]["verdict"] == "costs lives"
