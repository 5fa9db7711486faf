"""The value of warning: life loss against the time at which it is issued."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError
from fia_pipeline.findings import Findings, Row, Table
from fia_pipeline.inventory.areas import with_whole
from fia_pipeline.inventory.site import Site
from fia_pipeline.life_loss.protocol import Estimate
from fia_pipeline.life_loss.running import run_trials
from fia_pipeline.notices import Notices
from fia_pipeline.study.model import WEIGHTED
from fia_pipeline.study.registry import Need, needing
from fia_pipeline.study.variants import FOREVER_MIN, Variant

SOONER_MIN = (15, 30, 60)
WHOLE_FLOOD = "(all)"
_EARLIEST_MIN = -360.0
_STEPS_MIN = (5, 10, 15, 30, 60, 120, 360, 720, 1440, 7200)
_MOST_POINTS = 120


@dataclass(frozen=True)
class Sweep:
    """Life loss by exposure: a row for each time, and a column for each area and last for all.

    The first time is the earliest warning that could be, and the last is none at all.
    """

    method: str
    later_min: Floats
    """From the warning as studied."""
    issued_min: dict[str, float]
    """That warning, by exposure, before the overrides of exposures and areas."""
    total: dict[str, Floats]
    caught: dict[str, Floats]
    """Empty, unless the method follows who is caught evacuating."""

    def at(self, exposure: str, later_min: float) -> Floats:
        """The life loss at one of the times."""
        return np.asarray(self.total[exposure][abs(self.later_min - later_min).argmin()])

    def figures(self, exposure: str, column: int) -> Row:
        """What an earlier warning saves, with its sign, and the deaths at either extreme."""
        now, curve = self.at(exposure, 0)[column], self.total[exposure][:, column]
        saved = {f"lives_saved_{t}_min": now - self.at(exposure, -t)[column] for t in SOONER_MIN}
        ends = {"life_loss_earliest_warning": curve[0], "life_loss_no_warning": curve[-1]}
        return {name: float(v) for name, v in {"life_loss": now, **saved, **ends}.items()}


def _later_minutes(plain: Estimate, issued_min: float) -> Floats:
    """Round times of issue, until the water has reached everyone."""
    arrival_min = plain.flood.motion.arrival_min
    soonest_min = min(r.stated_min for inputs in plain.inputs.values() for r in inputs.responses)
    last_min = float(np.nanmax(arrival_min, initial=0)) + issued_min - soonest_min
    first_min, last_min = min(_EARLIEST_MIN, issued_min - 120), max(last_min, issued_min)
    # Fine steps until a few hours after the failure, where the curve bends; then wider ones.
    times = []
    for start, end in ((first_min, min(last_min, 240)), (min(last_min, 240), last_min)):
        step = next((s for s in _STEPS_MIN if (end - start) / s <= _MOST_POINTS), end - start)
        times.append(np.arange(math.floor(start / step), math.ceil(end / step) + 1) * step)
    return np.concatenate(times) - issued_min


def _times_asked_for(plain: Estimate) -> Sequence[float]:
    return plain.by_road.warnings_to_try_min(plain.site) if plain.by_road else ()


def _sweep(plain: Estimate) -> Sweep:
    site, total, caught = plain.site, {}, {}
    issued = {exposure: inputs.scenario_issued_min for exposure, inputs in plain.inputs.items()}
    issued[WEIGHTED] = issued[site.exposures[0].name]
    asked = _times_asked_for(plain) or _later_minutes(plain, issued[WEIGHTED])
    fixed = [0, *(-t for t in SOONER_MIN), -FOREVER_MIN, FOREVER_MIN]
    later = np.unique(np.append(asked, fixed).round(6))
    for exposure in site.exposures:
        results = run_trials(plain, exposure, Variant(trials=len(later), later_min=later))
        total[exposure.name] = with_whole(results.life_loss)
        if results.caught is not None:
            caught[exposure.name] = with_whole(results.caught)
    for by_exposure in filter(None, (total, caught)):
        by_exposure[WEIGHTED] = site.weighted(by_exposure)
    return Sweep(plain.name, later, issued, total, caught)


def _curve_rows(sweep: Sweep, lead: Row, column: int) -> list[Row]:
    exposure = lead["exposure"]
    issued = (sweep.later_min + sweep.issued_min[exposure]).round(3).tolist()
    issued[0], issued[-1] = "earliest", "never"
    total = sweep.total[exposure][:, column]
    caught = sweep.caught[exposure][:, column] if sweep.caught else np.full_like(total, np.nan)
    figures = np.array([total, caught, total - caught, sweep.at(exposure, 0)[column] - total])
    names = ("life_loss", "life_loss_caught", "life_loss_stayed", "lives_saved")
    return [
        {**lead, "issued_min": time, **dict(zip(names, values, strict=True))}
        for time, values in zip(issued, figures.round(9).T.tolist(), strict=True)
    ]


def value_of_warning(
    site: Site, estimates: Mapping[str, Estimate]
) -> tuple[Sweep | None, Findings]:
    """Sweep one scenario: the whole flood by exposure, and each impact area weighted.

    The method is a slow one that the study asks for; or else, of the quick ones, one that follows
    who leaves, or the study's first.
    """
    asked_for = [name for name, plain in estimates.items() if _times_asked_for(plain)]
    quick = [name for name, plain in estimates.items() if not plain.by_road]
    names = asked_for + needing(Need.CURVES, quick) + quick
    if not names:
        return None, Findings()
    plain, notices = estimates[names[0]], Notices()
    try:
        sweep = _sweep(plain)
    except InputError as error:
        notices.note(
            "sweep_left_out", f"The value of warning is left out. With more warning: {error}"
        )
        return None, Findings(notices=notices)
    places = [(exposure, WHOLE_FLOOD, -1) for exposure in sweep.total]
    if site.areas:
        deadly = np.flatnonzero(sweep.total[WEIGHTED][:, :-1].any(axis=0)).tolist()
        places += [(WEIGHTED, site.areas.labels[n], n) for n in deadly]
    figures, table = [], []
    for exposure, area, column in places:
        lead = {"exposure": exposure, "method": sweep.method, "impact_area": area}
        figures.append({**lead, **sweep.figures(exposure, column)})
        table += _curve_rows(sweep, {"scenario": plain.flood.scenario.name, **lead}, column)
    return sweep, Findings(
        tables=[Table("value_of_warning", table)], summary={"value_of_warning": figures}
    )
