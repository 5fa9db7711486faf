"""Any method's life loss in each of many trials."""

from dataclasses import dataclass, replace

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.consequences import lifesim
from fia_pipeline.consequences.analysis import Case, Setting
from fia_pipeline.consequences.empirical import inputs
from fia_pipeline.consequences.empirical.models import Models, Trials
from fia_pipeline.consequences.response import Response
from fia_pipeline.consequences.shelter import Shelter
from fia_pipeline.consequences.what_if.draws import Draws
from fia_pipeline.inventory.exposures import Exposure
from fia_pipeline.methods.curves import Curve, combine
from fia_pipeline.methods.lifesim import Zone
from fia_pipeline.methods.presets import CurveKind, preset
from fia_pipeline.methods.trials import Crowd, shares_over_trials
from fia_pipeline.study.curves import CurveChoice
from fia_pipeline.study.model import Study

_RATES = ("safe_rate", "compromised_rate", "chance_rate")


@dataclass
class Losses:
    """By trial and impact area. An empirical method does not tell who was caught."""

    total: Floats
    caught: Floats
    mean_by_structure: Floats


def bounds(study: Study, kind: CurveKind, choice: CurveChoice) -> list[Curve] | None:
    """A curve's lower bound, itself and its upper bound, if it varies."""
    if (spread := getattr(study.uncertainty, kind, None)) is None:
        return None
    of_the_study = choice == getattr(study.warning, kind)
    if of_the_study and spread.lower and spread.upper:
        return [spread.lower.curve, choice.curve, spread.upper.curve]
    if choice.preset is None:
        return None
    lower, upper = preset(kind, choice.preset, "lower"), preset(kind, choice.preset, "upper")
    if of_the_study:
        lower = spread.lower.curve if spread.lower else lower
        upper = spread.upper.curve if spread.upper else upper
    return [lower, choice.curve, upper]


def _blend(study: Study, kind: CurveKind, choice: CurveChoice, draws: Draws) -> dict[Curve, Floats]:
    """Ours: a trial's curve is a weighted mean of the given one and one of its bounds."""
    if kind not in draws.values or (curves := bounds(study, kind, choice)) is None:
        return {choice.curve: np.ones(draws.count)}
    position, blend = draws.values[kind], dict.fromkeys(curves, np.zeros(draws.count))
    amounts = (-position).clip(min=0), 1 - abs(position), position.clip(min=0)
    for curve, amount in zip(curves, amounts, strict=True):
        blend[curve] = blend[curve] + amount
    return {curve: amount for curve, amount in blend.items() if amount.any()}


def _mixture(study: Study, response: Response, draws: Draws) -> tuple[list[Curve], Floats]:
    """Convolution is linear in both curves, so a blend's is the blend of the convolutions."""
    diffusion = _blend(study, "diffusion", response.diffusion, draws)
    mobilization = _blend(study, "mobilization", response.mobilization, draws)
    final = np.sum([curve.final_share * amount for curve, amount in mobilization.items()], axis=0)
    most = final if response.max_mobilization is None else response.max_mobilization
    if "max_mobilization" in draws.values and (usual := study.warning.mobilization):
        general = study.warning.max_mobilization or usual.curve.final_share
        ratio = response.mobilization_curve.final_share / general if general else 1.0
        most = np.minimum(draws.values["max_mobilization"] * ratio, 1)
    scale = np.divide(most, final, out=np.zeros(draws.count), where=final > 0)
    curves = [combine(first, second) for first in diffusion for second in mobilization]
    amounts = [a * b * scale for a in diffusion.values() for b in mobilization.values()]
    return curves, np.column_stack(amounts)


class _Simulation:
    """Simplified LifeSim over trials, for one scenario and exposure."""

    def __init__(self, setting: Setting, case: Case, exposure: Exposure, draws: Draws) -> None:
        self.setting, self.case, self.exposure, self.draws = setting, case, exposure, draws
        study, self.areas = setting.study, len(setting.areas) + 1
        self.warning_min = lifesim.warning_minutes(case, exposure)
        rates = (draws.get(key, getattr(study.lethality, key)) for key in _RATES)
        # By zone and trial: the deaths for each person of the study who is in that zone.
        self.tolls = np.array([np.zeros(draws.count), *rates]) * draws.get("population_factor", 1)
        speed_fps = study.evacuation.speed_fps or 1.0
        self.pace = speed_fps / draws.get("speed", speed_fps)
        shape = draws.count, self.areas
        self.losses = Losses(np.zeros(shape), np.zeros(shape), np.zeros(len(exposure.people)))

    def _split(self, rows: Ints) -> tuple[Ints, Floats, Ints]:
        """Rows, their people and their zones. Those who cannot climb get rows of their own."""
        shelter = self.case.findings.require(Shelter)
        people, zone = self.exposure.people[rows], shelter.zone[rows].astype(np.intp)
        if (trapped := shelter.trapped.get(self.exposure.name)) is None:
            return rows, people, zone
        shares = np.append(1 - trapped[rows], trapped[rows])
        return (
            np.tile(rows, 2),
            np.tile(people, 2) * shares,
            np.append(zone, zone * 0 + Zone.CHANCE),
        )

    def add(self, response: Response, rows: Ints, shift_min: Floats, *, means: bool) -> None:
        curves, mix = _mixture(self.setting.study, response, self.draws)
        rows, people, zone = self._split(rows)
        area, chance = self.setting.areas.index[rows].astype(np.intp), self.tolls[Zone.CHANCE]
        home = Crowd(
            warning_min=self.warning_min[rows],
            journey_min=np.zeros(len(rows)),
            people=people,
            label=area * len(Zone) + zone,
            labels=self.areas * len(Zone),
        )
        left, mean_left = shares_over_trials(
            *(home, curves, mix),
            shift_min=shift_min,
            pace=np.ones(len(mix)),
            weights=(chance - self.tolls) / len(mix) if means else None,
        )
        journey_min, fixed = (
            self.case.journeys.minutes[rows],
            np.isnan(self.case.journeys.speed_fps[rows]),
        )
        road = replace(
            home,
            warning_min=home.warning_min - journey_min * fixed,
            journey_min=journey_min * ~fixed,
            label=area,
            labels=self.areas,
        )
        out, mean_out = shares_over_trials(
            *(road, curves, mix),
            shift_min=shift_min,
            pace=self.pace,
            weights=chance[None] / len(mix) if means else None,
        )
        left = left.reshape(len(mix), self.areas, len(Zone))
        stayed = np.bincount(home.label, people, home.labels).reshape(left.shape[1:]) - left
        caught = (left.sum(axis=2) - out).clip(min=0) * chance[:, None]
        self.losses.caught += caught
        self.losses.total += caught + (stayed.clip(min=0) * self.tolls.T[:, None]).sum(axis=2)
        if means:
            rate = self.tolls.mean(axis=1)[zone] + np.choose(zone, mean_left) - mean_out[0]
            np.add.at(self.losses.mean_by_structure, rows, people * rate.clip(min=0))


def find_losses(
    setting: Setting, case: Case, method: str, exposure: Exposure, draws: Draws, *, means: bool
) -> Losses:
    """Apply the draws. `means` asks for each structure's mean too."""
    responses = case.responses[exposure.name]
    shift_min = draws.shift_min(responses)
    if method != lifesim.METHOD:
        trials = Trials(
            shift_min=shift_min,
            factor=draws.get("population_factor", 1),
            quantile=draws.values.get("empirical_rates"),
        )
        model = case.findings.require(Models).of[method][exposure.name]
        total, mean = model.over(inputs.warning_minutes(case, exposure), trials)
        return Losses(total, total * np.nan, mean)
    simulation = _Simulation(setting, case, exposure, draws)
    at_risk, untimed = (
        case.flood.deep & (exposure.people > 0),
        np.isnan(case.flood.motion.arrival_min),
    )
    # With no arrival time, the warning time is 0 whenever the warning is issued.
    for chosen, shift in ((~untimed, shift_min), (untimed, shift_min * 0)):
        for response, rows in responses.by_curves(np.flatnonzero(at_risk & chosen)):
            simulation.add(response, rows, shift, means=means)
    return simulation.losses
