"""The range of a life loss over many trials or iterations."""

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.inventory.areas import with_whole
from fia_pipeline.life_loss.protocol import Estimate, Iterations
from fia_pipeline.study.model import WEIGHTED


def percentiles(name: str, values: Floats) -> dict[str, Floats]:
    """The three that the results give, of values with a row for each trial."""
    return {f"{name}_p{p:02}": np.percentile(values, p, axis=0) for p in (5, 50, 95)}


def own_iterations(estimate: Estimate, exposure: str) -> Iterations | None:
    """Those of a method that draws at random, in one exposure or weighted across them."""
    found = {name: r.iterations for name, r in estimate.results.items() if r.iterations}
    if not found or exposure != WEIGHTED:
        return found.get(exposure)
    return Iterations(
        estimate.site.weighted({name: own.life_loss for name, own in found.items()}),
        estimate.site.weighted({name: own.at_mean_rates for name, own in found.items()}),
    )


def own_range(iterations: Iterations, baseline: Iterations | None) -> dict[str, Floats]:
    """The percentiles of the drawn deaths, in each area and last in the whole flood."""
    found = percentiles("life_loss", with_whole(iterations.life_loss))
    if baseline is not None:
        added = with_whole(iterations.life_loss - baseline.life_loss)
        found |= percentiles("incremental_life_loss", added)
    return found
