"""Invented attributes for each site, under the National Structure Inventory's field names."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from .grid import CRS, ORIGIN_FT, Floats, cells
from .terrain import Valley


class Kind(NamedTuple):
    stories: int
    night_people: float
    day_people: float
    value_dollars: int
    construction: str  # drawn evenly from these letters, as is the foundation
    foundation: str


KINDS = {
    "RES1-1SNB": Kind(1, 2.3, 1.0, 170_000, "WWWWM", "SSCCP"),
    "RES1-1SWB": Kind(1, 2.4, 1.0, 215_000, "WWWWM", "B"),
    "RES1-2SNB": Kind(2, 2.8, 1.1, 250_000, "WWWWM", "SC"),
    "RES1-2SWB": Kind(2, 2.9, 1.1, 295_000, "WWWWM", "B"),
    "RES1-SLNB": Kind(2, 2.7, 1.1, 225_000, "W", "S"),
    "RES1-SLWB": Kind(2, 2.7, 1.1, 260_000, "W", "B"),
    "RES2": Kind(1, 2.1, 1.0, 55_000, "H", "P"),
    "RES3A": Kind(2, 4.5, 1.8, 330_000, "WWM", "SC"),
    "RES3B": Kind(2, 7.5, 3, 520_000, "WM", "S"),
    "RES3C": Kind(3, 15, 5, 980_000, "WM", "S"),
    "RES4": Kind(1, 5, 3, 60_000, "W", "S"),  # the campground's cabins
    "COM1": Kind(1, 0.1, 9, 480_000, "MMSW", "S"),
    "COM2": Kind(1, 0.1, 7, 720_000, "SC", "S"),
    "COM3": Kind(1, 0.1, 4, 310_000, "MSW", "S"),
    "COM4": Kind(2, 0.1, 11, 690_000, "MMC", "S"),
    "COM8": Kind(1, 0.4, 13, 430_000, "MW", "S"),
    "IND1": Kind(1, 3, 26, 1_900_000, "SC", "S"),
    "IND2": Kind(1, 1, 12, 850_000, "SSM", "S"),
    "EDU1": Kind(2, 0.5, 520, 9_500_000, "M", "S"),
    "REL1": Kind(1, 0.1, 4, 760_000, "MW", "S"),
    "GOV1": Kind(2, 0.3, 18, 1_200_000, "MC", "S"),
    "GOV2": Kind(1, 3, 8, 900_000, "M", "S"),
    "AGR1": Kind(1, 0, 0.8, 90_000, "WS", "S"),
}
HOUSES: dict[str, float] = {
    "RES1-1SNB": 32, "RES1-1SWB": 24, "RES1-2SNB": 12, "RES1-2SWB": 16, "RES1-SLNB": 3,
    "RES1-SLWB": 4, "RES2": 3,
}  # fmt: skip
# Relative frequencies of occupancy types in each kind of neighbourhood.
MIXES: dict[str, dict[str, float]] = {
    "town": HOUSES | {"RES3A": 2, "RES3B": 1, "RES3C": 0.4, "REL1": 0.4, "COM3": 0.6},
    "downtown": {"COM1": 8, "COM3": 3, "COM4": 6, "COM8": 4, "RES3B": 3, "GOV1": 1, "GOV2": 0.6},
    "works": {"IND1": 1, "IND2": 3, "COM2": 2},
    "mobile homes": {"RES2": 1},
    "school": {"EDU1": 1},
    "hamlet": HOUSES | {"RES2": 10},
    "campground": {"RES4": 1},
    "farm": HOUSES | {"RES2": 10},
    "barn": {"AGR1": 1},
}
FLOOR_HEIGHT_FT = {"S": 0.5, "C": 1.5, "B": 2.0, "P": 3.0}
CATEGORIES = {"EDU": "PUB", "REL": "PUB", "GOV": "PUB", "AGR": "IND"}


def make_structures(
    rng: np.random.Generator, valley: Valley, sites: dict[str, Floats]
) -> gpd.GeoDataFrame:
    points = np.vstack(list(sites.values()))
    occupancy = pd.Series(np.concatenate([_draw(rng, MIXES[n], len(p)) for n, p in sites.items()]))
    kind = pd.DataFrame([KINDS[name] for name in occupancy])
    foundation = kind.foundation.map(lambda letters: rng.choice(list(letters)))
    category = occupancy.str[:3].replace(CATEGORIES)
    home = (category == "RES").to_numpy()

    night = np.where(home, 1 + rng.poisson((kind.night_people - 1).clip(0)), 0)
    night += np.where(home, 0, rng.poisson(kind.night_people))
    retired = home & (night <= 2) & (rng.random(len(kind)) < 0.27)
    night_over_65 = np.where(retired, night, rng.binomial(night, 0.04))
    at_home = (kind.day_people / kind.night_people.clip(1)).clip(upper=1) * 0.8
    day_under_65 = np.where(
        home, rng.binomial(night - night_over_65, at_home), rng.poisson(kind.day_people * 0.95)
    )
    day_over_65 = np.where(
        home, rng.binomial(night_over_65, 0.8), rng.poisson(kind.day_people.clip(upper=60) * 0.05)
    )
    value = (kind.value_dollars * rng.lognormal(0, 0.25, len(kind))).round(-3)
    vehicles = np.ceil(np.where(home, night * 0.7, kind.day_people.clip(upper=60) * 0.7))

    degrees = gpd.points_from_xy(*(points + ORIGIN_FT).T, crs=CRS).to_crs(4326)
    x, y = degrees.x.round(6), degrees.y.round(6)
    columns = {
        "fd_id": np.arange(1, len(kind) + 1, dtype=np.int32),
        "occtype": occupancy,
        "st_damcat": category,
        "bldgtype": kind.construction.map(lambda letters: rng.choice(list(letters))),
        "found_type": foundation,
        "num_story": kind.stories.astype(np.int32),
        "found_ht": foundation.map(FLOOR_HEIGHT_FT),
        "pop2amu65": (night - night_over_65).astype(np.int32),
        "pop2amo65": night_over_65.astype(np.int32),
        "pop2pmu65": day_under_65.astype(np.int32),
        "pop2pmo65": day_over_65.astype(np.int32),
        "val_struct": value,
        "val_cont": value * np.where(home, 0.5, 1),
        "val_vehic": vehicles * 9000,
        "ground_elv": valley.ground_ft[cells(points)],
        "x": x,
        "y": y,
    }
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(x, y), crs=4326)


def _draw(rng: np.random.Generator, mix: dict[str, float], count: int) -> list[str]:
    weights = np.array(list(mix.values()))
    return [str(name) for name in rng.choice(list(mix), count, p=weights / weights.sum())]
