"""Simplified LifeSim applied to a scenario."""

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.consequences.analysis import Case, Column, Estimate, Setting
from fia_pipeline.inventory.exposures import Exposure
from fia_pipeline.methods import lifesim

METHOD = "fia"


def find_zones(setting: Setting, case: Case) -> Ints:
    """Step 6: the lethality zone of those who stay in each structure."""
    lethality = setting.study.lethality
    return lifesim.lethality_zones(
        case.flood.depth_ft,
        foundation_height_ft=setting.inventory.foundation_height_ft,
        stories=setting.inventory.stories,
        threshold_ft=setting.study.evacuation.threshold_ft,
        compromised_depth_ft=lethality.compromised_depth_ft,
        chance_depth_ft=lethality.chance_depth_ft,
        story_height_ft=lethality.story_height_ft,
    )


def warning_minutes(case: Case, exposure: Exposure) -> Floats:
    """Step 2: arrival less issuance; 0 where the arrival is unknown, NaN where it never comes."""
    minutes = case.flood.motion.arrival_min - case.responses[exposure.name].issued_min
    return np.where(case.flood.deep & np.isnan(minutes), 0.0, minutes)


def estimate(setting: Setting, case: Case, exposure: Exposure, zone: Ints) -> Estimate:
    """Steps 4 to 8 for one exposure."""
    lethality, responses = setting.study.lethality, case.responses[exposure.name]
    warning_min = warning_minutes(case, exposure)
    stay_rate = lifesim.zone_rates(
        zone,
        safe=lethality.safe_rate,
        compromised=lethality.compromised_rate,
        chance=lethality.chance_rate,
    )
    par = np.where(case.flood.flooded, exposure.people, 0.0)
    cleared = par.copy()
    caught, not_mobilized, died_caught, died_inside = np.zeros((4, len(par)))
    for number, response in enumerate(responses.groups):
        here = np.flatnonzero(case.flood.deep & (responses.of_structure == number))
        outcomes = lifesim.evacuation_outcomes(
            response.combined,
            warning_min=warning_min[here],
            evacuation_min=case.journeys.minutes[here],
            zone=zone[here],
        )
        outside, inside = lifesim.fatality_rates(
            outcomes, stay_rate=stay_rate[here], chance_rate=lethality.chance_rate
        )
        people = par[here]
        cleared[here] = people * outcomes.cleared
        caught[here] = people * outcomes.caught
        not_mobilized[here] = people * outcomes.not_mobilized
        died_caught[here], died_inside[here] = people * outside, people * inside
    counts = {
        "par": par,
        "cleared": cleared,
        "caught": caught,
        "not_mobilized": not_mobilized,
        "life_loss": died_caught + died_inside,
        "life_loss_caught": died_caught,
    }
    return Estimate(METHOD, exposure, counts)


def add_lifesim(setting: Setting, case: Case) -> None:
    """Add the method's estimates and columns to a scenario."""
    zone = find_zones(setting, case)
    names = tuple(kind.name.lower() for kind in lifesim.Zone)
    case.columns.append(Column("zone", "Lethality zone of those who stay", zone, names))
    case.summary["structures_by_zone"] = dict(
        zip(names, np.bincount(zone[case.flood.flooded], minlength=4).tolist(), strict=True)
    )
    mostly_caught = []
    for exposure in setting.exposures:
        result = estimate(setting, case, exposure, zone)
        case.estimates.append(result)
        label = f"Warning time, {exposure.name} (min)"
        minutes = warning_minutes(case, exposure)
        case.columns.append(Column("warning_min", label, minutes, exposure=exposure.suffix))
        total, caught = result.people["life_loss"].sum(), result.people["life_loss_caught"].sum()
        if caught > total / 2:
            mostly_caught.append(f"{exposure.name} {caught / total:.0%}")
    if mostly_caught:
        case.warnings.append(
            "Most of the life loss is among people caught evacuating "
            f"({', '.join(mostly_caught)}). "
            "It depends on the evacuation time, and need not fall with an earlier warning."
        )
