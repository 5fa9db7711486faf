"""People from census blocks to structures, after the HEC-FIA Technical Reference.

An array of people or of weights has two rows: 2 pm, and then 2 am.
"""

from collections.abc import Mapping

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.methods.published import published
from fia_pipeline.methods.structure_types import hazus_class


def people_present(residents: Floats, groups: Mapping[str, Floats]) -> Floats:
    """Each block's residents, and its share of the workers, pupils and others."""
    shares = published("population")["present"]
    return np.asarray(residents + sum(np.outer(shares[name], n) for name, n in groups.items()))


def occupancy_weights(occupancy: str) -> tuple[float, float]:
    """A type's weights; NaN if it has none.

    >>> occupancy_weights("com4"), occupancy_weights("RES1-2SWB")
    ((2, 0.1), (1, 1))
    """
    table, name = published("population")["weights"], hazus_class(occupancy)
    day, night = table.get(name) or table.get(name[:3]) or (np.nan, np.nan)
    return day, night


def share_out(people: Floats, block: Ints, weights: Floats) -> Floats:
    """Share each block's people among its structures by weight, so that none is lost."""
    sums = np.array([np.bincount(block, row, people.shape[1]) for row in weights])
    return np.asarray(people[:, block] * weights / sums[:, block])
