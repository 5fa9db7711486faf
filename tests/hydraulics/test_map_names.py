"""One grammar reads RAS Mapper's names, and the plain names of other programs."""

from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fia_pipeline.hydraulics.describing.map_names import parse_name

MOMENTS = st.datetimes(datetime(1950, 1, 1), datetime(2090, 1, 1)).map(
    lambda t: t.replace(microsecond=0)
)
TILES = st.sampled_from(["", ".Terrain.valley", ".Terrain (1).dem_3m", ".Depth Creek.min"])


def dated(moment):
    return f"{moment:%d%b%Y %H %M %S}".upper()


@st.composite
def starts(draw):
    """A start as RAS Mapper writes it, and what it means."""
    hours, minutes, days = (
        draw(st.integers(1, 23)),
        draw(st.integers(1, 59)),
        draw(st.integers(0, 9)),
    )
    moment = draw(MOMENTS)
    forms = [
        ("", None),
        (f"{hours}h", hours * 60),
        (f"{hours}h{minutes}m", hours * 60 + minutes),
        (f"{days}d{hours}h{minutes}m", days * 1440 + hours * 60 + minutes),
        (dated(moment), moment),
    ]
    return draw(st.sampled_from(forms))


@given(
    st.sampled_from(
        [
            ("", 0),
            ("2ft", 2),
            ("0.1ft", 0.1),
            ("12ft", 12),
            ("0.6m", 0.6 / 0.3048),
            ("0,6m", 0.6 / 0.3048),
            ("1m", 1 / 0.3048),
        ]
    ),
    starts(),
    st.sampled_from(["hrs", "mins", "days"]),
    st.booleans(),
    TILES,
)
def test_any_arrival_name_reads_back(threshold, start, unit, delta, tile):
    bracket = " ".join(filter(None, [threshold[0], start[0], unit, "Delta" if delta else ""]))
    name = parse_name(f"Arrival Time ({bracket}){tile}")
    assert (name.quantity, name.start, name.unit, name.delta) == ("arrival", start[1], unit, delta)
    assert name.threshold_ft == pytest.approx(threshold[1])


@given(
    st.sampled_from(
        [("Depth", "depth"), ("WSE", "water_surface"), ("Velocity", "velocity"), ("D _ V", "dv")]
    ),
    MOMENTS,
    TILES,
)
def test_any_time_step_reads_back(quantity, moment, tile):
    name = parse_name(f"{quantity[0]} ({dated(moment)}){tile}")
    assert (name.quantity, name.profile, name.moment) == (quantity[1], "one time step", moment)


@given(st.text() | st.from_regex(r"Arrival Time \([0-9.,dhmft JAN]{0,22}\)", fullmatch=True))
def test_no_name_raises_an_error(text):
    assert parse_name(text).threshold_ft is None or parse_name(text).threshold_ft >= 0


@pytest.mark.parametrize(
    ("text", "quantity", "unit", "profile"),
    [
        ("ArrivalTime_in_Hr", "arrival", "hr", None),
        ("MaxDepth_in_Ft", "depth", "ft", None),
        ("arrival_2ft_min", "arrival", "min", None),
        ("depth_max_m", "depth", "m", None),
        ("velocity_max_ms", "velocity", "m/s", None),
        ("dv_max_m2s", "dv", "m2/s", None),
        ("depth_min", "depth", None, "minimum"),
        ("depth_30_min", "depth", None, None),
        ("Terrain30ft", "terrain", None, None),
        ("dem_10_m", "terrain", None, None),
        ("TIMETWOFT", "arrival", "h", None),
        ("FINALDEP", "depth", None, "one time step"),
        ("Depth (Min)", "depth", None, "minimum"),
        ("Duration (min)", "duration", "min", None),
        ("depth (1)", "depth", None, None),
        ("Arrival (copy, hours)", "arrival", "hours", None),
        ("D _ V^2 (Max)", "depth times speed squared", None, "maximum"),
        ("time_of_peak_h", "the time of the peak", None, None),
        ("High Hazard Dam", None, None, None),
    ],
)
def test_plain_names(text, quantity, unit, profile):
    name = parse_name(text)
    assert (name.quantity, name.unit, name.profile) == (quantity, unit, profile)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("arrival_sunny_day", None),
        ("Arrival Time (Sunny Day)", None),
        ("Duration (fair-weather day, hrs)", "hrs"),
        ("arrival_hrs_SunnyDay", "hrs"),
        ("sunny_day_duration_days", "days"),
    ],
)
def test_a_sunny_day_is_no_unit(text, unit):
    assert parse_name(text).unit == unit
