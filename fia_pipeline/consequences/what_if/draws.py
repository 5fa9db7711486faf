"""The values of the uncertain inputs in each trial."""

from dataclasses import dataclass

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.consequences.response import Responses
from fia_pipeline.methods.distributions import Distribution
from fia_pipeline.study.what_if import TIMELINE, Uncertainty

# Each input keeps its own column of the sample, so listing another leaves its draws as they were.
# New inputs go at the end, and a seed's answers stay the same.
INPUTS = {
    "issued": "Warning issued",
    "detection": "Detection",
    "notification": "Notification",
    "issuance_delay": "Issuance delay",
    "diffusion": "Diffusion curve",
    "mobilization": "Mobilization curve",
    "max_mobilization": "Most who ever leave",
    "speed": "Evacuation speed",
    "population_factor": "Population factor",
    "arrival_error": "Arrival-time error",
    "safe_rate": "Safe-zone rate",
    "compromised_rate": "Compromised-zone rate",
    "chance_rate": "Chance-zone rate",
    "empirical_rates": "Empirical rates",
}
SWING_QUANTILES = (0.05, 0.95)


@dataclass(frozen=True)
class Draws:
    """By key of `[uncertainty]`, only for what varies. `later` delays the warning, for a sweep."""

    count: int
    values: dict[str, Floats]

    def get(self, key: str, otherwise: float) -> Floats:
        """An input's value in each trial."""
        return self.values.get(key, np.full(self.count, float(otherwise)))

    def shift_min(self, responses: Responses) -> Floats:
        """What each trial takes off every warning time."""
        issued = self.get("issued", responses.study_issued_min)
        if TIMELINE[0] in self.values:
            issued = np.sum([self.values[key] for key in TIMELINE], axis=0)
        later = issued - responses.study_issued_min + self.get("later", 0)
        return later - self.get("arrival_error", 0)


def distributions(settings: Uncertainty) -> dict[str, Distribution]:
    """The distribution of each input that the study lists."""
    found = {key: getattr(settings, key) for key in INPUTS}
    found["empirical_rates"] = settings.empirical_rates and Distribution("uniform", (0, 1))
    return {key: getattr(value, "position", value) for key, value in found.items() if value}


def sample(settings: Uncertainty) -> Draws:
    """A Latin hypercube, with the inputs independent of each other."""
    from scipy.stats import qmc

    values = {}
    for key, distribution in distributions(settings).items():
        stream = np.random.default_rng([settings.seed, list(INPUTS).index(key)])
        quantiles = qmc.LatinHypercube(1, rng=stream).random(settings.iterations)[:, 0]
        values[key] = distribution.at(quantiles)
    return Draws(settings.iterations, values)


def swings(settings: Uncertainty) -> Draws:
    """Every input at its median; then each in turn at its low and its high quantile."""
    listed = distributions(settings)
    quantiles = np.full((len(listed), 1 + 2 * len(listed)), 0.5)
    for number, row in enumerate(quantiles):
        row[1 + 2 * number : 3 + 2 * number] = SWING_QUANTILES
    values = {key: d.at(row) for (key, d), row in zip(listed.items(), quantiles, strict=True)}
    return Draws(quantiles.shape[1], values)
