"""The valley in plan: its axis, river and side valleys, placed by station along the axis."""

from typing import Any

import numpy as np
from scipy import ndimage
from scipy.interpolate import CubicSpline, PchipInterpolator

from .grid import Floats

STEP_FT = 20.0
DAM_FT = 7_600.0
CANYON_MOUTH_FT = 21_000.0
TOWN_FT = 37_500.0


def curve(knots: Any) -> Floats:
    """A smooth line through the knots, with a vertex every `STEP_FT`."""
    rough = CubicSpline(np.linspace(0, 1, len(knots)), knots, bc_type="natural")(
        np.linspace(0, 1, 4000)
    )
    length = np.r_[0, np.hypot(*np.diff(rough, axis=0).T).cumsum()]
    even = np.arange(0, length[-1], STEP_FT)
    return np.column_stack([np.interp(even, length, column) for column in rough.T])


def profile(station_ft: Floats, table: dict[int, float]) -> Floats:
    """A quantity that varies smoothly down the valley, from its values at a few stations."""
    stations = list(table)
    clipped = np.clip(station_ft, stations[0], stations[-1])
    values: Floats = PchipInterpolator(stations, list(table.values()))(clipped)
    return values


# In thousands of feet; it runs off the grid's east side.
_AXIS_EAST = [1.2, 3.6, 6, 8.6, 11, 13.4, 16, 19, 23, 28, 33, 38, 43, 48, 54]
_AXIS_NORTH = [21.4, 19.6, 19.2, 17.6, 18.4, 16.2, 16.4, 14.6, 14.2, 13.6, 11.8, 9.8, 9.2, 9.6, 8.6]
AXIS = curve(np.column_stack([_AXIS_EAST, _AXIS_NORTH]) * 1000)
STATIONS_FT = np.arange(len(AXIS)) * STEP_FT
_HEADING = ndimage.gaussian_filter1d(np.gradient(AXIS, axis=0), 25, axis=0)
LEFT = _HEADING[:, ::-1] * [-1, 1] / np.hypot(*_HEADING.T)[:, None]

HALF_WIDTH_FT: dict[int, float] = {
    0: 150, 3000: 800, 5500: 750, 7600: 240, 10500: 260, 13000: 520, 15000: 300, 17500: 700,
    20000: 380, 23000: 1300, 28000: 2400, 33000: 3300, 38000: 4500, 44000: 4000, 50000: 4300,
    58000: 3600,
}  # fmt: skip


def place(station_ft: Any, left_ft: Any) -> Floats:
    """The point at a station, moved toward the left bank (looking downstream)."""
    index = np.clip(np.rint(np.divide(station_ft, STEP_FT)).astype(int), 0, len(AXIS) - 1)
    point: Floats = AXIS[index] + LEFT[index] * np.asarray(left_ft)[..., None]
    return point


def meander(rng: np.random.Generator) -> Floats:
    """A sine-generated river, which swings wider as the valley opens."""
    count = 2 * len(AXIS)
    wander = ndimage.gaussian_filter1d(rng.standard_normal((2, count)), 60, axis=1)
    wander /= wander.std()
    phase = np.cumsum(2 * np.pi * STEP_FT / 4300 * np.exp(0.33 * wander[0]))
    heading = np.clip(1.35 + 0.25 * wander[1], 0.6, 1.85) * np.sin(phase)
    station, left = np.cumsum(np.cos(heading)) * STEP_FT, np.cumsum(np.sin(heading)) * STEP_FT
    left -= ndimage.gaussian_filter1d(left, 170)
    left *= np.minimum(profile(station, HALF_WIDTH_FT) / 2000, 1)
    # Scaled down in the canyon, a loop that doubled back would fold onto itself.
    opened = np.clip((station - CANYON_MOUTH_FT) / 6000, 0, 1)
    station = opened * station + (1 - opened) * ndimage.gaussian_filter1d(station, 40)
    keep = station < STATIONS_FT[-1]
    return curve(place(station[keep], left[keep])[::8])


# Station of the mouth, side (1 is the left bank), length and half-width at the mouth, in feet.
TRIBUTARIES = [
    (3800, -1, 6000, 260), (5200, 1, 3800, 220), (13000, -1, 9000, 230), (17600, 1, 7500, 260),
    (24500, -1, 10500, 480), (29500, 1, 10500, 620), (44500, 1, 13000, 800),
    (48000, -1, 8000, 650),
]  # fmt: skip


def tributary(rng: np.random.Generator, station_ft: int, side: int, length_ft: int) -> Floats:
    """A side creek from its mouth to its head, leaning upstream as real ones do."""
    reach = np.linspace(0, length_ft, length_ft // 900)
    left = LEFT[int(station_ft / STEP_FT)]
    upstream = np.array([-left[1], left[0]])
    drift = 0.3 * reach + np.r_[0, rng.normal(0, 330, len(reach) - 1).cumsum()]
    return curve(place(station_ft, 0) + np.outer(reach, side * left) + np.outer(drift, upstream))


def road(side: int) -> Floats:
    """The road down one side of the valley, from the canyon's mouth."""
    stations = np.linspace(CANYON_MOUTH_FT, STATIONS_FT[-1], 14)
    share = 0.56 + 0.14 * np.sin(stations / 3100 + side)
    return curve(place(stations, side * share * profile(stations, HALF_WIDTH_FT)))
