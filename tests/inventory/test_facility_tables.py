"""Federal lists of facilities, as they are downloaded."""

import numpy as np
import pytest

from fia_pipeline.inventory.facilities import read_facilities
from fia_pipeline.notices import Notices
from fia_pipeline.study.facilities import FacilitySource


def read(folder, text, crs=None):
    (folder / "places.csv").write_text(text)
    source = FacilitySource.model_construct(path=folder / "places.csv", crs=crs)
    return read_facilities(source, notices := Notices()), notices


@pytest.mark.parametrize(
    ("crs", "epsg", "x"),
    [(None, 4326, -90), ("EPSG:4269", 4269, -90), ("EPSG:3857", 3857, -10018754)],
)
def test_web_mercator_beside_degrees(tmp_path, crs, epsg, x):
    places, _ = read(tmp_path, "X,Y,NAME,LATITUDE,LONGITUDE\n-10018754,4865942,Mercy,40,-90\n", crs)
    assert (places.crs.to_epsg(), places.x[0]) == (epsg, x)


def test_the_national_bridge_inventory(tmp_path):
    places, notices = read(
        tmp_path,
        "STATE_CODE_001,FACILITY_CARRIED_007,LAT_016,LONG_017\n"
        "18,'MAIN ST, NORTH   ',40113600,085221845\n"
        "66,'O'NEIL 12\" RD',13300000,144450000\n"
        "60,'ROUTE 1',14150000,170420000\n"
        "18,'LOST',00000000,000000000\n"
        "18,'MISTYPED',40750000,085221845\n",
    )
    assert places.names.tolist()[:2] == ["MAIN ST, NORTH", "O'NEIL 12\" RD"]
    assert places.crs.to_epsg() == 4326
    west, north = -(85 + 22 / 60 + 18.45 / 3600), 40 + 11 / 60 + 36 / 3600
    expected = [[west, 144.75, -170.7, np.nan, np.nan], [north, 13.5, -14.25, np.nan, np.nan]]
    np.testing.assert_allclose([places.x, places.y], expected, rtol=1e-12)
    assert [notice.code for notice in notices] == ["bridges_unplaced"]
    assert "line 5 has no location (2 like this)" in notices[0].message
