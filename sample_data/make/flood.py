"""Two floods, drawn from profiles down the valley. No flow equation is solved."""

from dataclasses import dataclass

import numpy as np

from .grid import Floats, blur, connected
from .layout import profile
from .terrain import Valley

START_HOURS = 2.0
ARRIVAL_DEPTH_FT = 2.0
STATIONS_FT = (7_800, 13_000, 20_000, 25_000, 32_000, 38_000, 47_000, 58_000)


@dataclass(frozen=True)
class Wave:
    """A flood's traits at each of `STATIONS_FT`."""

    peak_ft: tuple[float, ...]  # above the river's banks
    front_min: tuple[float, ...]  # from the start of the release to the wave's front
    rise_min: tuple[float, ...]  # from the front to the peak
    channel_fps: tuple[float, ...]
    duration_hours: tuple[float, ...]  # in the channel


BREACH = Wave(
    peak_ft=(46, 36, 28, 21, 18.5, 16, 13, 11),
    front_min=(1.2, 6, 14, 23, 40, 56, 82, 112),
    rise_min=(12, 15, 18, 24, 32, 38, 44, 50),
    channel_fps=(29, 23, 22, 14, 10, 8.5, 7, 6),
    duration_hours=(9, 11, 14, 22, 34, 44, 56, 66),
)
NO_BREACH = Wave(
    peak_ft=(11, 9.5, 8.5, 6.8, 6, 5.6, 5.2, 4.8),
    front_min=(4, 14, 28, 42, 66, 90, 126, 168),
    rise_min=(70, 75, 80, 90, 100, 110, 120, 130),
    channel_fps=(12, 10, 9.5, 7, 5.5, 5, 4.5, 4),
    duration_hours=(30, 31, 32, 35, 39, 42, 46, 50),
)


@dataclass(frozen=True)
class Flood:
    """Each grid is NaN where it has no value."""

    depth_ft: Floats
    arrival_hours: Floats
    velocity_fps: Floats
    duration_hours: Floats


def make_flood(valley: Valley, wave: Wave) -> Flood:
    def along(values: tuple[float, ...]) -> Floats:
        return profile(valley.station_ft, dict(zip(STATIONS_FT, values, strict=True)))

    peak = along(wave.peak_ft)
    depth = _rounded(peak - valley.height_ft, 1 / 16)
    wet = connected((depth > 0) & valley.below_dam, valley.river_distance_ft < 50)
    depth = np.where(wet, depth, np.nan)

    # Ground that stands higher reaches 2 ft later in the rise, and drains sooner.
    risen = np.clip((valley.height_ft + ARRIVAL_DEPTH_FT) / peak, 0, 1)
    spread_min = blur(valley.river_distance_ft, 200) / 450 + valley.backwater_ft / 250
    minutes = along(wave.front_min) + along(wave.rise_min) * risen**1.5 + spread_min
    arrival = np.where(depth >= ARRIVAL_DEPTH_FT, START_HOURS + minutes / 60, np.nan)

    # Velocity goes as depth to the power 2/3, as in Manning's equation; backwater is slack.
    relative_depth = depth / (peak + 6)
    conveyance = 0.6 + 0.4 * np.exp(-valley.river_distance_ft / 500)
    slack = 0.12 + 0.88 * np.exp(-valley.backwater_ft / 300)
    velocity = along(wave.channel_fps) * relative_depth ** (2 / 3) * conveyance * slack
    duration = along(wave.duration_hours) * relative_depth**0.7
    return Flood(
        depth,
        _rounded(arrival, 1 / 256),
        np.maximum(_rounded(velocity, 1 / 8), 1 / 8),
        np.maximum(np.round(duration), 1),
    )


def _rounded(values: Floats, step: float) -> Floats:
    """Steps that are powers of two leave a float's low bits zero, so the files compress well."""
    return np.round(values / step) * step
