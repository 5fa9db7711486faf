"""What is assumed where a structure's stories or foundation height are missing or absurd.

The defaults and the limits are this project's own. Each default puts people lower, never higher.
"""

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.flags import Flag, Flags

MAX_STORIES = 200
MAX_FOUNDATION_HEIGHT_FT = 50.0

STORIES_ASSUMED = Flag("stories_assumed", "no usable number of stories, so 1 was assumed")
STORIES_IMPLAUSIBLE = Flag(
    "stories_implausible", f"the number of stories given is negative or over {MAX_STORIES}"
)
FOUNDATION_HEIGHT_ASSUMED = Flag(
    "foundation_height_assumed", "no usable foundation height, so 0 was assumed"
)
FOUNDATION_HEIGHT_IMPLAUSIBLE = Flag(
    "foundation_height_implausible",
    f"the foundation height given is negative or over {MAX_FOUNDATION_HEIGHT_FT:g} ft",
)


def usable_stories(given: Floats) -> tuple[Floats, Flags]:
    """Whole stories, rounded down, and at least 1.

    >>> usable_stories(np.array([2.5, 0, np.nan, 365]))[0].tolist()
    [2.0, 1.0, 1.0, 1.0]
    """
    usable = (given >= 1) & (given <= MAX_STORIES)
    flags = {STORIES_ASSUMED: ~usable, STORIES_IMPLAUSIBLE: (given < 0) | (given > MAX_STORIES)}
    return np.where(usable, np.floor(given), 1.0), flags


def usable_foundation_heights(given_ft: Floats) -> tuple[Floats, Flags]:
    """Heights of the first floor above the ground. An elevation would keep everyone dry."""
    implausible = (given_ft < 0) | (given_ft > MAX_FOUNDATION_HEIGHT_FT)
    assumed = implausible | np.isnan(given_ft)
    flags = {FOUNDATION_HEIGHT_ASSUMED: assumed, FOUNDATION_HEIGHT_IMPLAUSIBLE: implausible}
    return np.where(assumed, 0.0, given_ft), flags
