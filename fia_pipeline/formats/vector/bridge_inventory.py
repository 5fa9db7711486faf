"""The National Bridge Inventory's places: degrees, minutes and seconds packed into one number."""

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.formats.table.columns import Columns
from fia_pipeline.notices import Notices

PACKED_PAIR = ("LONG_017", "LAT_016")


def _unpack(packed: Floats, most_degrees: float) -> Floats:
    """Degrees from DDDMMSSss, where ss is hundredths of a second. NaN if it is not of that form."""
    degrees, rest = np.divmod(np.abs(packed), 1_000_000)
    minutes, hundredths = np.divmod(rest, 10_000)
    # Some states round up to 60 seconds, and do not carry.
    sound = (degrees > 0) & (degrees < most_degrees) & (minutes < 60) & (hundredths <= 6_000)
    return np.where(sound, degrees + minutes / 60 + hundredths / 360_000, np.nan)


def bridge_places(
    table: Columns, columns: tuple[str, str], notices: Notices
) -> tuple[Floats, Floats]:
    """Longitudes and latitudes. The file has no signs, so the place itself gives the hemisphere."""
    longitude = _unpack(table.numbers(columns[0]), 180)
    latitude = _unpack(table.numbers(columns[1]), 90)
    in_marianas = (latitude < 21) & (longitude > 144) & (longitude < 147)
    in_samoa = (latitude < 15) & (longitude > 168) & (longitude < 172)
    if (unplaced := np.isnan(longitude + latitude)).any():
        notices.note(
            "bridges_unplaced",
            f"{table.where(int(unplaced.argmax()))} has no location ({unplaced.sum():,} like "
            f"this). The National Bridge Inventory's {columns[1]} and {columns[0]} are degrees, "
            "minutes and hundredths of a second, like 40113000 for 40° 11' 30\".",
        )
    longitude[unplaced] = latitude[unplaced] = np.nan
    return np.where(in_marianas, longitude, -longitude), np.where(in_samoa, -latitude, latitude)
