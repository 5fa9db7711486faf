"""The settings in force for one scenario, exposure and variant, as a method receives them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fia_pipeline.arrays import Floats, Ints, PerTrial
from fia_pipeline.methods.curves import Curve, Mixture
from fia_pipeline.methods.lifesim import ZoneRates
from fia_pipeline.study.conditions import Conditions
from fia_pipeline.study.curves import CurveChoice
from fia_pipeline.study.destinations import DestinationPlan
from fia_pipeline.study.issued import WarningTable


@dataclass(frozen=True, eq=False, kw_only=True)
class Curves:
    """How a warning spreads, and how soon people leave. Areas with the same curves share one."""

    diffusion: CurveChoice
    mobilization: CurveChoice
    max_mobilization: float | None
    """These three are as the study gives them; the next two are after any draw."""
    warned: Mixture
    mobilized: Mixture

    @cached_property
    def departed(self) -> Mixture:
        """The share both warned and mobilized, against minutes since issuance."""
        return self.warned.followed_by(self.mobilized)

    def plain(self) -> tuple[Curve, Curve]:
        """The diffusion and the mobilization of a run with no draws."""
        return self.warned.parts[0][0], self.mobilized.parts[0][0]


@dataclass(frozen=True, kw_only=True)
class Response:
    """How the people of some impact areas are warned, and how they leave."""

    stated_min: float
    """When the study, with all its overrides, issues the warning."""
    later_min: PerTrial
    """How much later the variant does."""
    table: WarningTable | None
    """The case of Graham's Table 2 that the time comes from, if any."""
    curves: Curves | None
    speed_fps: float | None
    time_min: float | None


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """What `resolve` returns. In the functions, `area` is each structure's impact area."""

    exposure: str
    trials: int
    responses: tuple[Response, ...]
    """The distinct ones; first, that of the structures in no area."""
    of_area: Ints
    """Each impact area's response; last, that of the structures in none."""
    scenario_issued_min: float
    """When the scenario issues the warning, before the overrides of exposures and areas."""
    arrival_error_min: PerTrial
    population_factor: PerTrial
    speed_factor: PerTrial
    zone_rates: ZoneRates
    conditions: tuple[Conditions, ...]
    """Those of each trial; or only one, if every trial has the same."""
    rate_quantile: PerTrial | None
    draw: PerTrial | None
    destinations: Mapping[int, DestinationPlan]
    """By impact area, for those whose people are sent somewhere."""
    rerouting: PerTrial
    roads_sooner_min: PerTrial
    iterations: int | None

    @property
    def depth_error_ft(self) -> float | None:
        """The error in every depth, or None if that differs from trial to trial."""
        errors = {conditions.depth_error_ft for conditions in self.conditions}
        return errors.pop() if len(errors) == 1 else None

    def each_trial(self, value: PerTrial) -> Floats:
        """A value as an array over the trials, whether or not it varies."""
        return np.broadcast_to(np.asarray(value, float), self.trials)

    def _by_structure(self, values: list[PerTrial | None], area: Ints) -> Floats:
        return np.asarray(np.array(values, float)[self.of_area][area])

    def stated_warning_min(self, arrival_min: Floats, area: Ints) -> Floats:
        """Each structure's warning time before the variant moves it: arrival less issuance."""
        return arrival_min - self._by_structure([r.stated_min for r in self.responses], area)

    def shift_min(self, response: Response) -> Floats:
        """What each trial takes off the stated warning times."""
        return self.each_trial(response.later_min - self.arrival_error_min)

    def warning_min(self, arrival_min: Floats, area: Ints) -> Floats:
        """Each structure's warning time, in a single trial."""
        shifts = self._by_structure([self.shift_min(r).item() for r in self.responses], area)
        return self.stated_warning_min(arrival_min, area) - shifts

    def by_curves(self, area: Ints, rows: Ints) -> Iterator[tuple[Curves, Ints]]:
        """These structures, split by the curves that they follow, whenever they are warned."""
        distinct = list(dict.fromkeys(response.curves for response in self.responses))
        of_response = np.array([distinct.index(response.curves) for response in self.responses])
        of_row = of_response[self.of_area][area[rows]]
        for number, curves in enumerate(distinct):
            if curves is not None and len(chosen := rows[of_row == number]):
                yield curves, chosen

    def travel(self, area: Ints, own_min: Floats) -> tuple[Floats, Floats]:
        """Each structure's stated speed and evacuation time, of which one is NaN.

        A structure's own time, from the inventory, wins over every setting.
        """
        time_min = self._by_structure([r.time_min for r in self.responses], area)
        time_min = np.where(np.isnan(own_min), time_min, own_min)
        speed_fps = self._by_structure([r.speed_fps for r in self.responses], area)
        return np.where(np.isnan(time_min), speed_fps, np.nan), time_min
