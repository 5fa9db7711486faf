"""DeKay and McClelland's regression (1993), for the population at risk before any evacuation."""

import numpy as np

from fia_pipeline.arrays import Bools, Floats
from fia_pipeline.methods.published import published


def life_loss(par: Floats, warning_min: Floats, high_force: Bools) -> Floats:
    """The life loss of whole reaches. It is not linear in PAR, so it is never of one structure.

    A warning that comes after the water is no warning.

    >>> life_loss(np.array([6000.0]), np.array([0.0]), np.array([True])).round().tolist()
    [406.0]
    """
    fit = published("dekay")
    hours = np.maximum(warning_min, 0) / 60
    exponent = fit["warning"] * hours + high_force * (fit["force"] + fit["warning_force"] * hours)
    # Weeks of warning would overflow, and the answer is 0 long before.
    survivors_per_death = fit["scale"] * par ** fit["par_exponent"] * np.exp(exponent.clip(max=600))
    return np.asarray(par / (1 + survivors_per_death))
