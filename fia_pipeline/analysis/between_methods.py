"""Why road evacuation and Simplified LifeSim differ, in steps that add up to the difference."""

from collections.abc import Mapping

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.findings import Findings
from fia_pipeline.inventory.exposures import Exposure
from fia_pipeline.life_loss.protocol import Estimate
from fia_pipeline.life_loss.running import inputs_for
from fia_pipeline.study.registry import Need, needing
from fia_pipeline.study.variants import FOREVER_MIN, Variant

STEPS = {
    "who_stays": "Who stays at home",
    "rates_of_stayers": "The limits and fatality rates of those who stay",
    "limited_mobility": "Limited mobility",
    "collapse": "Building collapse",
    "caught": "Those caught on the way",
}
"""In the order in which they are taken, each with its words."""


def _rates_at_home(simplified: Estimate, exposure: Exposure) -> Floats:
    """With no warning at all, everyone stays."""
    inputs = inputs_for(simplified.site, simplified.flood, exposure, Variant(later_min=FOREVER_MIN))
    counts = simplified.method.evaluate(simplified.prepared, inputs).counts
    stayed = counts["life_loss"] - counts["life_loss_caught"]
    return np.asarray(stayed / np.where(counts["par"] > 0, counts["par"], np.inf))


def _steps(simplified: Estimate, roads: Estimate, exposure: Exposure) -> Floats:
    """Each step changes one more thing from Simplified LifeSim's way to that of the roads."""
    assert roads.by_road is not None
    before, after = (own.results[exposure.name].counts for own in (simplified, roads))
    lethality, rates = roads.site.study.lethality, [_rates_at_home(simplified, exposure)]
    for limited_mobility, collapse in (
        (lethality.limited_mobility, lethality.collapse),
        (True, lethality.collapse),
        (True, True),
    ):
        rates.append(
            roads.by_road.rates_at_home(
                roads.prepared, exposure.name, limited_mobility=limited_mobility, collapse=collapse
            )
        )
    caught = before["life_loss_caught"].sum()
    with_each_rate = [caught + after["not_mobilized"] @ own for own in rates]
    return np.diff([before["life_loss"].sum(), *with_each_rate, after["life_loss"].sum()])


def between_methods(estimates: Mapping[str, Estimate]) -> Findings:
    """The weighted steps, for a study that lists both methods."""
    simplified = needing(Need.STRAIGHT_JOURNEYS, estimates)
    roads = next((own for own in estimates.values() if own.by_road), None)
    if roads is None or not simplified:
        return Findings()
    site = roads.site
    steps = site.weighted(
        {e.name: _steps(estimates[simplified[0]], roads, e) for e in site.exposures}
    )
    rows = [
        {"step": step, "label": label, "life_loss": round(life_loss, 9) + 0.0}
        for (step, label), life_loss in zip(STEPS.items(), steps.tolist(), strict=True)
    ]
    return Findings(summary={"between_methods": rows})
