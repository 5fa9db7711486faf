"""What a map's name says of it: RAS Mapper's `Arrival Time (2ft hrs)`, or `MaxDepth_in_Ft`.

RAS Mapper's bracket holds a profile (Max, Min or a date); or else, in this order, the threshold,
the start, the unit of time and Delta. That is second-hand, from programs that read such files.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal

from fia_pipeline.errors import InputError
from fia_pipeline.formats.dates import parse_datetime
from fia_pipeline.formats.paths import split_variable
from fia_pipeline.units import LENGTH

# Each quantity, by its key in a scenario if it has one, and the words that name it. The first wins.
_QUANTITIES = {
    "the time of the peak": r"time (of |to )?(peak|max\w*)|peak time|timetopeak|arrival time max",
    "a recession time": r"recession",
    "a share of the time": r"percent time",
    "depth times speed squared": r"(d (x )?v|depth (x |times )?velocity) ?(\^?[2²]|squared)",
    "dv": r"d (x )?v|dx?v|vx?d|depth (x |times )?velocity|vel(ocity)? (x )?depth",
    "duration": r"duration",
    "arrival": r"arrival|timetwoft|timeoneft",
    "a direction": r"direction|veldirec|finaldir",
    "velocity": r"velocity|vel|speed|vmax|velfp|finalvel",
    "depth": r"depths?|depfp|finaldep",
    "water_surface": r"wsel?|water ?(surface|level)|maxwselev",
    "another result": (
        r"froude|shear|courant|stream power|energy|discharge|hazard (class|rating|z0)"
    ),
    "a picture of the ground": r"hillshade|slope|land ?(cover|use)|mannings?|nlcd",
    "terrain": r"\w*terrain\w*|dem|dtm",
}
_TIME_UNITS = r"hrs?|hours?|mins?|minutes|days?|secs?|seconds"
_KIND_OF_DAY = re.compile(
    r"(sunny|fair|clear|dry|normal|rainy|stormy|wet|weather|sky)[\W_]*day", re.IGNORECASE
)
"""A "sunny day" is a kind of failure, and no unit."""
_DATE = r"\d{2}[a-z]{3}\d{4} \d{2} \d{2} \d{2}"
_BRACKET = re.compile(
    # Alone, "30m" could be metres or minutes. No threshold is as deep as 10 m.
    r"(?:(?P<threshold>\d*[.,]?\d+(?= ?f)|\d?[.,]\d+|\d) ?(?P<length>ft|feet|m)(?![a-z\d]))?[ ,]*"
    rf"(?:(?P<date>{_DATE})|(?:(?P<d>\d+)d)?(?:(?P<h>[\d.]+)h)?(?:(?P<m>\d+)m)?(?![a-z]))?[ ,]*"
    rf"(?P<unit>{_TIME_UNITS})?[ ,]*(?P<delta>delta)?",
    re.IGNORECASE,
)
_PLAIN_UNITS = {
    **{word: word for word in ("ft", "feet", "m", "meters", "metres", "cm", "mm")},
    **{"fps": "ft/s", "fts": "ft/s", "mps": "m/s", "ms": "m/s", "m2s": "m2/s", "ft2s": "ft2/s"},
}
_OF_ANY_FLOOD = (
    r"(ft|m) (per )?s(ec)?|max|maximum|peak|time|flood|water|wave|flow|elev|elevation|grid|raster"
    rf"|map|in|of|(?!day\b)({_TIME_UNITS})|{'|'.join(_PLAIN_UNITS)}"
)
"""Words that do not tell one flood from another. The day of a "sunny day" does."""
_THRESHOLD = re.compile(r"\b(\d\.\d+|\d) ?(ft|feet|m)\b")
_LENGTHS = ("depth", "water_surface", "terrain")
_FLO2D_THRESHOLDS_FT = {"timeoneft": 1.0, "timetwoft": 2.0}


@dataclass(frozen=True, kw_only=True)
class MapName:
    """None is whatever the name does not say."""

    quantities: tuple[str, ...] = ()
    """Each that it names, the likeliest first. A dam or a river may share a word with one."""
    by_ras: bool = False
    """Whether the name follows RAS Mapper's grammar."""
    profile: Literal["maximum", "minimum", "one time step"] | None = None
    moment: datetime | None = None
    """That of the one time step."""
    threshold_ft: float | None = None
    threshold_unit: str | None = None
    start: float | datetime | None = None
    """What the times count from, if not the simulation's start: minutes after that, or a date."""
    delta: bool = False
    """Whether the threshold is measured from the starting stage, and not from the ground."""
    unit: str | None = None
    unit_is_sure: bool = False
    """False where a word may only look like a unit."""

    @property
    def quantity(self) -> str | None:
        """What the map most likely holds."""
        return next(iter(self.quantities), None)


def _words(text: str) -> str:
    """Lower case, with single spaces where there were capitals or marks between words."""
    return " ".join(
        re.findall(
            r"\d+\.\d+[a-z]*|[\da-z²^]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).lower()
        )
    )


def _quantities(words: str) -> tuple[str, ...]:
    found = []
    for key, pattern in _QUANTITIES.items():
        words, count = re.subn(rf"\b(max)?({pattern})\b", "|", words)
        if count:
            found.append(key)
    return tuple(found)


def _moment(text: str) -> datetime | None:
    with suppress(InputError):
        return parse_datetime(f"{text[:9]} {text[10:].replace(' ', ':')}")
    return None


def _from_bracket(name: MapName, bracket: str) -> MapName:
    if re.fullmatch("max|min", bracket, re.IGNORECASE) and not (
        bracket.lower() == "min" and name.quantity in ("arrival", "duration", None)
    ):
        return replace(
            name, by_ras=True, profile="maximum" if bracket.lower() == "max" else "minimum"
        )
    if re.fullmatch(_DATE, bracket, re.IGNORECASE):
        return replace(name, by_ras=True, profile="one time step", moment=_moment(bracket))
    if not (parts := _BRACKET.fullmatch(bracket)):
        # The bracket has been edited, or is someone else's. It may still hold these two.
        bracket = _KIND_OF_DAY.sub("", bracket)
        unit = re.search(rf"(?<![a-z\d])({_TIME_UNITS})(?![a-z])", bracket, re.IGNORECASE)
        name = _from_words(name, _words(bracket.replace(",", ".")))
        return replace(name, unit=unit[1].lower(), unit_is_sure=True) if unit else name
    if not (parts["unit"] or parts["threshold"]):
        return name
    elapsed = [float(parts[key] or 0) * size for key, size in (("d", 1440), ("h", 60), ("m", 1))]
    depth = float((parts["threshold"] or "0").replace(",", "."))
    return replace(
        name,
        by_ras=True,
        threshold_ft=depth * LENGTH.factor(parts["length"] or "ft"),
        threshold_unit=parts["length"] and parts["length"].lower(),
        start=_moment(parts["date"]) if parts["date"] else sum(elapsed) or None,
        delta=bool(parts["delta"]),
        unit=parts["unit"] and parts["unit"].lower(),
        unit_is_sure=True,
    )


def _from_words(name: MapName, words: str) -> MapName:
    timed = name.quantity in ("arrival", "duration")
    if timed and (depth := _THRESHOLD.search(words)):
        name = replace(name, threshold_ft=float(depth[1]) * LENGTH.factor(depth[2]))
    # After a number, a word is a cell size or a time, like "dem 10 m", and not the values' unit.
    units = _TIME_UNITS if timed else "|".join(_PLAIN_UNITS)
    if unit := re.search(rf"(?<!\d) (in )?({units})$", f" {_KIND_OF_DAY.sub('', words)}".rstrip()):
        stated = _PLAIN_UNITS.get(unit[2], unit[2])
        if timed or (name.quantity in _LENGTHS) == ("/" not in stated):
            name = replace(name, unit=stated, unit_is_sure=bool(unit[1]))
    if not timed and re.search(r"\bfinal", words):
        return replace(name, profile="one time step")
    if not timed and re.search(r"(?<!\d) min(imum)?\b", f" {words}"):
        return replace(name, profile="minimum")
    return name


def parse_name(text: str) -> MapName:
    """What a name says, given without its ending.

    >>> name = parse_name("Arrival Time (2ft 1h30m hrs).Terrain.tile")
    >>> name.quantity, name.threshold_ft, name.start, name.unit
    ('arrival', 2.0, 90.0, 'hrs')
    """
    # What follows the bracket in a tile's name is the terrain's name.
    head, bracket = re.match(r"([^(]*)(?:\(([^)]*)\))?", text).groups()  # type: ignore[union-attr]
    words = _words(head)
    name = _from_words(MapName(quantities=_quantities(words)), words)
    if words in _FLO2D_THRESHOLDS_FT:
        return replace(name, threshold_ft=_FLO2D_THRESHOLDS_FT[words], unit="h")
    return _from_bracket(name, bracket.strip()) if bracket else name


def flood_in_name(text: str) -> str:
    """The words of a name that may say which flood it is of: all but its quantity and units.

    >>> [flood_in_name(n) for n in ("PMF_depth_max", "pmf_arrival_2ft_hrs", "Depth (Max)")]
    ['pmf', 'pmf', '']
    """
    name = parse_name(text)
    if name.by_ras:
        # The tiles of one map share its name up to the end of the terrain's.
        text = re.sub(r"\([^)]*\)(?:(\.[^.]*).*)?", r" \1", text, count=1)
    words = _words(text)
    if name.quantity in ("arrival", "duration"):
        words = re.sub(r" [hsd]$", "", _THRESHOLD.sub("", words))
    for pattern in (*_QUANTITIES.values(), _OF_ANY_FLOOD):
        words = re.sub(rf"\b(max)?({pattern})\b", "", words)
    return " ".join(words.split())


def name_of(path: Path) -> MapName:
    """What the name of a grid's file says, or of its netCDF variable."""
    file, variable = split_variable(path)
    return parse_name(variable or file.stem)
