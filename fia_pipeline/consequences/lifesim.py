"""Simplified LifeSim applied to a scenario."""

from dataclasses import replace

import numpy as np

from fia_pipeline import rounding
from fia_pipeline.arrays import Floats
from fia_pipeline.consequences.analysis import Case, Column, Estimate, Setting
from fia_pipeline.consequences.shelter import Shelter, find_shelter
from fia_pipeline.hazard.crossings import CROSSES_DEEP_WATER, crosses_deeper_water
from fia_pipeline.inventory.exposures import Exposure
from fia_pipeline.methods import lifesim

METHOD = "fia"


def warning_minutes(case: Case, exposure: Exposure) -> Floats:
    """Step 2: arrival less issuance; 0 where the arrival is unknown, NaN where it never comes."""
    minutes = case.flood.motion.arrival_min - case.responses[exposure.name].issued_min
    return np.where(case.flood.deep & np.isnan(minutes), 0.0, minutes)


def _stay_rates(setting: Setting, shelter: Shelter, exposure: Exposure) -> Floats:
    lethality = setting.study.lethality
    rate = lifesim.zone_rates(
        shelter.zone,
        safe=lethality.safe_rate,
        compromised=lethality.compromised_rate,
        chance=lethality.chance_rate,
    )
    return np.asarray(
        rate + shelter.trapped.get(exposure.name, 0.0) * (lethality.chance_rate - rate)
    )


def estimate(setting: Setting, case: Case, exposure: Exposure, shelter: Shelter) -> Estimate:
    """Steps 4 to 8 for one exposure."""
    lethality, responses = setting.study.lethality, case.responses[exposure.name]
    warning_min, zone = warning_minutes(case, exposure), shelter.zone
    stay_rate = _stay_rates(setting, shelter, exposure)
    par = np.where(case.flood.flooded, exposure.people, 0.0)
    cleared = par.copy()
    caught, not_mobilized, died_caught, died_inside = np.zeros((4, len(par)))
    for response, here in responses.by_curves(np.flatnonzero(case.flood.deep)):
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


def _warn_of_collapse(setting: Setting, case: Case, shelter: Shelter) -> None:
    if shelter.fails is None or setting.study.lethality.collapse:
        return
    fallen = replace(shelter, zone=np.where(shelter.fails, lifesim.Zone.CHANCE, shelter.zone))
    changes = []
    for before in case.estimates if shelter.fails.any() else ():
        pair = before, estimate(setting, case, before.exposure, fallen)
        now, then = (rounding.life_loss(float(e.people["life_loss"].sum())) for e in pair)
        changes += [f"{before.exposure.name} {now} to {then}"] * (now != then)
    if changes:
        case.warnings.append(
            f"{shelter.fails.sum():,} structures meet a collapse criterion, which the simplified "
            "method leaves out. [lethality] collapse = true would change the life loss: "
            f"{', '.join(changes)}."
        )


def _flag_crossings(setting: Setting, case: Case) -> None:
    crossing = crosses_deeper_water(case.flood) & ~np.isnan(case.journeys.speed_fps)
    crossing &= np.any([exposure.people > 0 for exposure in setting.exposures], axis=0)
    case.flags[CROSSES_DEEP_WATER] = crossing
    people = {e.name: float(e.people[crossing].sum()) for e in setting.exposures}
    case.summary["people_crossing_deep_water"] = people
    if crossing.any():
        counts = ", ".join(f"{name} {rounding.people(count)}" for name, count in people.items())
        case.warnings.append(
            f"The people of {crossing.sum():,} structures ({counts}) are taken to leave across "
            f"much deeper water, such as the river ({CROSSES_DEEP_WATER.name}). Check their way "
            "out, and give them an evacuation time if it is longer."
        )


def add_lifesim(setting: Setting, case: Case) -> None:
    """Add the method's estimates and columns to a scenario."""
    shelter = find_shelter(setting, case)
    case.findings.add(shelter)
    mostly_caught = []
    for exposure in setting.exposures:
        result = estimate(setting, case, exposure, shelter)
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
    _warn_of_collapse(setting, case, shelter)
    _flag_crossings(setting, case)
