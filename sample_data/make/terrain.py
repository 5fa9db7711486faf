"""The ground: floodplain, terraces, knolls, side valleys, hills, the dam and its reservoir."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from . import hills, layout
from .grid import CELL_FT, EAST_FT, NORTH_FT, Floats, Mask, blur, connected, nearest, noise, ramp
from .layout import DAM_FT, STEP_FT, place, profile

BANK_FT: dict[int, float] = {0: 3470, 7600: 3400, 21000: 3325, 30000: 3302, 60000: 3258}
DAM_HEIGHT_FT = 110.0
FREEBOARD_FT = 12.0
# Station, feet toward the left bank, height and radius.
KNOLLS = [(31_000, -1250, 42, 430), (43_000, -1900, 34, 470), (50_500, 1700, 24, 520)]


@dataclass(frozen=True)
class Valley:
    ground_ft: Floats
    bank_ft: Floats  # the elevation of the river's banks abreast of each cell
    station_ft: Floats
    river: Floats
    river_distance_ft: Floats
    backwater_ft: Floats  # how far each cell lies outside the main valley's floor
    below_dam: Mask
    reservoir: Mask

    @property
    def height_ft(self) -> Floats:
        return self.ground_ft - self.bank_ft

    @property
    def slope(self) -> Floats:
        steepest: Floats = np.hypot(*np.gradient(self.ground_ft, CELL_FT))
        return steepest


def make_valley(rng: np.random.Generator) -> Valley:
    axis_distance, vertex = nearest(layout.AXIS)
    station = blur(vertex * STEP_FT, 300)
    bank = profile(station, BANK_FT)
    half_width = profile(station, layout.HALF_WIDTH_FT)
    across = axis_distance / half_width * (1 + 0.11 * noise(rng, 1700) + 0.035 * noise(rng, 450))
    river = layout.meander(rng)
    river_distance, _ = nearest(river)

    main_floor = connected((across < 1) | (river_distance < 150), river_distance < 50)
    height = _floodplain(rng, across, river_distance, station)
    height, floor = _side_valleys(rng, height, main_floor)
    outside, source = ndimage.distance_transform_edt(~floor, CELL_FT, return_indices=True)
    foot, upland = height[tuple(source)], ramp(outside, 0, 1500)
    height = np.where(floor, height, (1 - upland) * blur(foot, 150) + upland * blur(foot, 1200))
    steepness = profile(station, {0: 0.6, 9000: 0.95, 18000: 0.85, 27000: 0.45, 50000: 0.32})
    steepness = blur(steepness, 1200) * np.exp(0.16 * noise(rng, 3000) - outside / 14_000)
    height = blur(height, 35) + hills.carve(rng, floor, steepness)
    height -= (height + 6) * (1 - ramp(river_distance, 30, 95))

    ground, below_dam, reservoir = _dam(bank + height, station, river_distance)
    backwater = ndimage.distance_transform_edt(~main_floor, CELL_FT)
    return Valley(
        np.round(ground * 4) / 4, bank, station, river, river_distance, backwater, below_dam,
        reservoir,
    )  # fmt: skip


def _floodplain(
    rng: np.random.Generator, across: Floats, river_distance: Floats, station: Floats
) -> Floats:
    """Feet above the river's banks: two terraces, abandoned channels and knolls."""
    clear_of_river = ramp(river_distance, 110, 330)
    first = ramp(across + 0.07 * noise(rng, 1300), 0.31, 0.36)
    second = ramp(across + 0.09 * noise(rng, 1900) + 0.025 * noise(rng, 500), 0.62, 0.68)
    height: Floats = 1.5 + 0.55 * noise(rng, 700) + 0.2 * noise(rng, 220)
    height += clear_of_river * (6 * np.minimum(across, 1.1) + 4 * first + 12 * second)
    for _ in range(2):
        old_channel, _ = nearest(layout.meander(rng))
        scar = (1 - ramp(old_channel, 20, 130)) * ramp(noise(rng, 1800), -0.4, 0.4)
        height -= 2.5 * scar * (1 - first) * ramp(station, 22_000, 26_000)
    ragged = 1 + 0.18 * noise(rng, 500)
    for station_ft, left_ft, top_ft, radius_ft in KNOLLS:
        east, north = place(station_ft, left_ft)
        spread = np.hypot((EAST_FT - east) / 1.6, NORTH_FT - north) / radius_ft * ragged
        height += top_ft * np.exp(-(spread**2))
    return height


def _side_valleys(
    rng: np.random.Generator, height: Floats, main_floor: Mask
) -> tuple[Floats, Mask]:
    """Cut each tributary through the terraces, flat enough at its mouth to take backwater."""
    floor = main_floor.copy()
    ragged = 1 + 0.2 * noise(rng, 600)
    for station_ft, side, length_ft, half_width_ft in layout.TRIBUTARIES:
        line = layout.tributary(rng, station_ft, side, length_ft)
        distance, vertex = nearest(line)
        share = blur(vertex / len(line), 100)
        width = (half_width_ft * (1 - share) ** 1.2 + 50) * ragged
        climb_ft = 110 if station_ft < layout.CANYON_MOUTH_FT else 25
        bed = 1.5 + climb_ft * share**1.5 + 100 * share**4 + 7 * (distance / width) ** 2
        bed -= 2.5 * (1 - ramp(distance, 10, 70))
        height = np.where(floor, np.minimum(height, bed), bed)
        floor |= distance < width
    return height, floor


def _dam(ground: Floats, station: Floats, river_distance: Floats) -> tuple[Floats, Mask, Mask]:
    """Add the embankment, and the pool as the flat surface that lidar would record."""
    east, north = place(DAM_FT, 0)
    left = layout.LEFT[int(DAM_FT / STEP_FT)]
    downstream = (EAST_FT - east) * left[1] - (NORTH_FT - north) * left[0]
    near = np.hypot(EAST_FT - east, NORTH_FT - north) < 1300
    crest = BANK_FT[int(DAM_FT)] + DAM_HEIGHT_FT
    embankment = crest - np.maximum(np.abs(downstream) - 30, 0) / 2.5
    ground = np.where(near, np.maximum(ground, embankment), ground)
    below_dam = np.where(near, downstream > 0, station > DAM_FT)
    pool = crest - FREEBOARD_FT
    reservoir = connected((ground < pool) & ~below_dam, river_distance < 50)
    return np.where(reservoir, pool, ground), below_dam, reservoir
