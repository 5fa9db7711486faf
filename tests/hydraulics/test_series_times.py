"""A series' times are taken only from what is really a time."""

from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from fia_pipeline import InputError
from fia_pipeline.hydraulics.grid_series.clock import minutes_from_failure
from fia_pipeline.hydraulics.grid_series.steps import (
    Step,
    Timeline,
    from_bands,
    from_names,
    from_table,
)
from fia_pipeline.notices import Notices

HOURLY, HALF_HOURLY = [0, 60, 120, 180], [0, 30, 60, 90]
DOUBT = "series_names_not_times"


def of_names(folder, names, unit):
    for name in names.split():
        (folder / f"{name}.tif").touch()
    notices = Notices()
    return from_names(folder / "*.tif", unit, notices), [notice.code for notice in notices]


@pytest.mark.parametrize(
    ("names", "unit", "minutes", "code"),
    [
        ("d_0 d_60 d_120 d_180", "min", HOURLY, None),
        ("d_0 d_1 d_2 d_3", "h", HOURLY, None),
        ("d_0000 d_0030 d_0060 d_0090", "min", HALF_HOURLY, None),
        ("d_0s d_3600s d_7200s d_10800s", None, HOURLY, None),
        ("d_0 d_30min d_1h d_1.5h", None, HALF_HOURLY, None),
        ("d_0h00m d_0h30m d_1h00m d_1h30m", None, HALF_HOURLY, None),
        ("pmf_24h_0 pmf_24h_30 pmf_24h_60 pmf_24h_90", "min", HALF_HOURLY, None),
        ("20200101_0 20200101_1800 20200101_3600 20200101_5400", "s", HALF_HOURLY, None),
        ("20200101_0010 20200101_0020 20200101_0030", "min", [10, 20, 30], None),
        ("20200101_00 20200101_10 20200101_20", "min", [0, 10, 20], None),
        ("d_202001012300 d_202001020000 d_202001020100", "min", HOURLY[:3], None),
        ("2020-01-31T23-30 2020-02-01T00-00 2020-02-01T00-30", None, HALF_HOURLY[:3], None),
        ("01JAN2020_2300 01JAN2020_2400 02JAN2020_0100", None, HOURLY[:3], None),
        ("20200101_0100 20200101_0200 20200101_0300", None, HOURLY[:3], None),
        ("20200101_0100 20200101_0200 20200101_0300", "min", HOURLY[:3], DOUBT),
        ("d_0000 d_0030 d_0100 d_0130", "min", HALF_HOURLY, "series_names_as_clock"),
        ("d_0000 d_0100 d_0200", "min", [0, 100, 200], DOUBT),
        ("res-0000 res-0001 res-0002", "min", [0, 1, 2], DOUBT),
        ("step1 step2 step3", "h", HOURLY[1:], DOUBT),
        ("depth_step10 depth_step20 depth_step30", "min", [10, 20, 30], DOUBT),
        ("depth_iter500 depth_iter1000", "min", [500, 1000], DOUBT),
        ("step_0s step_3600s", None, HOURLY[:2], None),
        ("d_0100hrs d_0200hrs d_0300hrs", None, HOURLY[1:], "series_names_as_clock"),
        ("d_1330h d_1400h d_1430h", "h", [810, 840, 870], "series_names_as_clock"),
        ("d_0000hrs d_0015hrs d_0030hrs", None, [0, 900, 1800], DOUBT),
        ("d_900hrs d_1000hrs", None, [54_000, 60_000], DOUBT),
        ("d_0000h d_0001h d_0002h d_0003h", None, HOURLY, None),
        ("d_0000h d_0050h d_0100h", None, [0, 3000, 6000], None),
        ("d_1-hour d_2-hours", None, [60, 120], None),
        ("depth_hour_2 depth_hour_4", "h", [120, 240], None),
        ("depth_day_2 depth_day_4", "min", [2, 4], DOUBT),
        ("plan_2_hour_2 plan_2_hour_4", "min", [2, 4], DOUBT),
        ("sunny_day_0 sunny_day_30", "min", [0, 30], None),
        ("pmf_24hour_0 pmf_24hour_30", "min", [0, 30], None),
        ("d_2pm d_4pm", "h", [120, 240], DOUBT),
        ("d_00_45 d_01_30 d_02_15", "min", [15, 30, 45], DOUBT),
    ],
)
def test_names(tmp_path, names, unit, minutes, code):
    timeline, codes = of_names(tmp_path, names, unit)
    assert timeline.minutes.tolist() == pytest.approx(minutes)
    assert codes == ([code] if code else [])


@pytest.mark.parametrize(
    ("names", "stated"),
    [("d_0s d_3600s", "s"), ("depth_hour_2 depth_hour_4", "hour"), ("d_sec30 d_sec60", "sec")],
)
def test_names_in_another_unit_than_the_studys(tmp_path, names, stated):
    with pytest.raises(InputError, match=f'state their times in "{stated}"'):
        of_names(tmp_path, names, "min")


@pytest.mark.parametrize(
    ("clocks", "first"),
    [
        (["01-30 PM", "02-30 PM", "03-30 PM"], (13, 30)),
        (["11-30 AM", "12-30 PM", "1-30 PM"], (11, 30)),
        (["1200am", "0100am", "0200am"], (0, 0)),
        (["11am", "12pm", "1pm"], (11, 0)),
        (["11-30 AM", "12-30 PM", "13-30 PM"], (11, 30)),
        (["01-30 PMF", "02-30 PMF", "03-30 PMF"], (1, 30)),
    ],
)
def test_names_on_a_twelve_hour_clock(tmp_path, clocks, first):
    paths = [tmp_path / f"d_2020-06-01 {clock}.tif" for clock in clocks]
    for path in paths:
        path.touch()
    timeline = from_names(tmp_path / "*.tif", None, Notices())
    assert [step.path for step in timeline.steps] == paths
    assert (timeline.zero, timeline.minutes.tolist()) == (datetime(2020, 6, 1, *first), HOURLY[:3])


def of_axis(axis, units, second, unit):
    """Two steps, with the tags that GDAL gives a netCDF variable's bands."""
    shared = {"NETCDF_DIM_EXTRA": f"{{{axis}}}", f"NETCDF_DIM_{axis}_VALUES": f"{{0,{second}}}"}
    if units:
        shared[f"{axis}#units"] = units
    tags = [shared | {f"NETCDF_DIM_{axis}": str(time)} for time in (0, second)]
    return from_bands(SimpleNamespace(path=Path("r.nc:h"), band_tags=lambda: tags), unit, Notices())


@pytest.mark.parametrize(
    ("axis", "units", "second", "unit", "zero"),
    [
        ("time", "milliseconds since 2020-01-01", 1_800_000, None, datetime(2020, 1, 1)),
        ("time", "nanoseconds", 1.8e12, None, None),
        ("time", "Hours Since 2020-01-01T06:00", 0.5, "h", datetime(2020, 1, 1, 6)),
        ("time", None, 1800, "s", None),
        ("hours", None, 0.5, None, None),
    ],
)
def test_half_an_hour_on_a_netcdf_axis(axis, units, second, unit, zero):
    timeline = of_axis(axis, units, second, unit)
    assert (timeline.zero, timeline.minutes.tolist()) == (zero, pytest.approx([0, 30]))


@pytest.mark.parametrize(
    ("axis", "units", "unit", "words"),
    [
        ("return_period", "year", None, "times of one flood"),
        ("return_period", "year", "min", "times of one flood"),
        ("return_period", None, "min", "times of one flood"),
        ("time", "months since 2020-01-01", "d", "times of one flood"),
        ("time", "ms since 2020-01-01", "s", "are in ms"),
        ("time", None, None, "Add series_time_unit"),
    ],
)
def test_a_netcdf_axis_that_is_refused(axis, units, unit, words):
    with pytest.raises(InputError, match=words):
        of_axis(axis, units, 100, unit)


@pytest.mark.parametrize(
    ("header", "times", "unit"),
    [
        ("date", ["43995.958333", "43996", "43996.041667"], None),
        ("time", ["43995.958333", "43996", "43996.041667"], "d"),
        ("days", ["43995.958333", "43996", "43996.041667"], None),
        ("date,time", ["43995,0.958333", "43996,0", "43996,0.041667"], None),
        ("date,time", ["13/06/2020,2300", "14/06/2020,0000", "14/06/2020,0100"], None),
        ("date", ["13/06/2020 23:00", "14/06/2020 00:00", "14/06/2020 01:00"], None),
    ],
)
def test_dates_in_a_table(tmp_path, header, times, unit):
    """Excel's day 43,831 is 1 January 2020, and 13 June is 164 days later."""
    (tmp_path / "d.tif").touch()
    (tmp_path / "t.csv").write_text(f"{header},file\n" + "".join(f"{t},d.tif\n" for t in times))
    timeline = from_table(tmp_path / "t.csv", unit, Notices())
    assert timeline.zero == datetime(2020, 6, 13, 23)
    assert timeline.minutes.tolist() == pytest.approx(HOURLY[:3])


def test_a_table_of_dates_with_no_rows(tmp_path):
    (tmp_path / "t.csv").write_text("date,file\n")
    with pytest.raises(InputError, match="gives no time steps"):
        from_table(tmp_path / "t.csv", None, Notices())


def test_seconds_are_not_taken_for_serial_dates(tmp_path):
    (tmp_path / "d.tif").touch()
    (tmp_path / "t.csv").write_text("time,file\n36000.0,d.tif\n36007.5,d.tif\n")
    timeline = from_table(tmp_path / "t.csv", "s", Notices())
    assert (timeline.zero, timeline.minutes.tolist()) == (None, [600, 600.125])


@pytest.mark.parametrize(
    ("first_min", "start", "expected_min", "assumed"),
    [
        (0, None, -5, False),
        (10, None, 5, False),
        (600, None, -5, True),
        (600, datetime(2020, 6, 1, 9, 30), 25, False),
    ],
)
def test_a_netcdf_clock_that_counts_from_midnight(first_min, start, expected_min, assumed):
    path, notices = Path("run.nc:depth"), Notices()
    steps = [Step(path, 1), Step(path, 2)]
    timeline = Timeline(steps, first_min + np.array([0.0, 10]), datetime(2020, 6, 1))
    scenario = SimpleNamespace(failure_time=5.0, start=start)
    minutes = minutes_from_failure(scenario, SimpleNamespace(path=path, timeline=timeline), notices)
    assert minutes[0] == expected_min
    assert [notice.code for notice in notices] == (["series_clock_assumed"] if assumed else [])
