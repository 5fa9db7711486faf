"""What could change the answer: a few plain variants of every study, which need no settings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from fia_pipeline import workers
from fia_pipeline.analysis.ranges import own_iterations
from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError
from fia_pipeline.life_loss.protocol import Estimate, TrialResults
from fia_pipeline.life_loss.running import inputs_for, run_trials, trial_by_trial
from fia_pipeline.methods.presets import preset_names
from fia_pipeline.methods.ranges import standard_error
from fia_pipeline.study.model import WEIGHTED
from fia_pipeline.study.registry import METHODS, Need
from fia_pipeline.study.variants import Variant
from fia_pipeline.study.what_if import Alternative
from fia_pipeline.units import FT_PER_M

DEPTH_STEP_FT, WARNING_STEP_MIN = 1.0, 30.0
"""Ours: how far the water and the warning are moved."""
ROADS_SOONER_MIN = 6.0
"""Ours: at Seaside, roads flooded this much sooner brought summary grids nearest the series."""


@dataclass(frozen=True)
class Change:
    """One variant of the study."""

    code: str
    label: str
    values: Mapping[str, float] = field(default_factory=dict)
    """By field of a `Variant`."""
    curves: Alternative | None = None


class Tried(NamedTuple):
    """A change, and the weighted life loss under it."""

    change: Change
    life_loss: float
    standard_error: float | None = 0.0
    """Of its difference from the answer: 0 if nothing is drawn, and None from one iteration."""


@dataclass(frozen=True, kw_only=True)
class Changes:
    """The weighted life loss of one scenario by one method, as studied and under each change."""

    method: str
    life_loss: float
    tried: Sequence[Tried]
    not_tried: Sequence[tuple[Change, str]]
    """Each with the reason."""
    iterations: int | None = None
    """Those of each change, if they are simulated."""


def weighted_life_loss(plain: Estimate) -> float:
    """Of the whole flood, across the exposures."""
    return float(plain.site.weighted({e: np.array(plain.total(e)) for e in plain.results}))


def _switch(key: str, words: str, *, is_on: bool) -> Change:
    state = "off" if is_on else "on"
    return Change(f"{key}_{state}", f"{words} {state}", {key: float(not is_on)})


def _presets(code: str, label: str, place: int) -> Change:
    """The presets are listed from the fastest to the slowest."""
    diffusion, mobilization = preset_names("diffusion")[place], preset_names("mobilization")[place]
    keys = {"name": code, "diffusion": diffusion, "mobilization": mobilization}
    return Change(code, label, curves=Alternative.model_validate(keys))


def changes_for(plain: Estimate) -> list[Change]:
    """Those that can move this method's result. A switch that the study has on is turned off."""
    study, needs, found = plain.site.study, METHODS[plain.name].needs, []
    if Need.SHELTER in needs:
        found += [
            _switch("collapse", "Building collapse", is_on=study.lethality.collapse),
            _switch("limited_mobility", "Limited mobility", is_on=study.lethality.limited_mobility),
        ]
    if Need.FLOORS in needs:
        found += [
            Change("story_fewer", "One story fewer", {"more_stories": -1}),
            Change("story_more", "One story more", {"more_stories": 1}),
        ]
    step = f"{DEPTH_STEP_FT / FT_PER_M:.1f} m" if study.units == "si" else f"{DEPTH_STEP_FT:g} ft"
    time = f"{WARNING_STEP_MIN:g} min"
    found += [
        Change("water_shallower", f"Water {step} shallower", {"depth_error_ft": -DEPTH_STEP_FT}),
        Change("water_deeper", f"Water {step} deeper", {"depth_error_ft": DEPTH_STEP_FT}),
        Change("warning_sooner", f"Warning {time} sooner", {"later_min": -WARNING_STEP_MIN}),
        Change("warning_later", f"Warning {time} later", {"later_min": WARNING_STEP_MIN}),
    ]
    if Need.CURVES in needs:
        found += [
            _presets("curves_slowest", "Slowest preset curves", -1),
            _presets("curves_fastest", "Fastest preset curves", 0),
        ]
    if plain.by_road:
        sooner = f"Roads flood {ROADS_SOONER_MIN:g} min sooner"
        found += [
            Change("no_rerouting", "No re-routing in jams", {"rerouting": 0}),
            Change("roads_flood_sooner", sooner, {"roads_sooner_min": ROADS_SOONER_MIN}),
        ]
    return found


def _life_losses(
    plain: Estimate, variant: Variant, run: Callable[..., TrialResults] = run_trials
) -> list[float]:
    site = plain.site
    totals = {e.name: run(plain, e, variant).life_loss.sum(axis=1) for e in site.exposures}
    return list(site.weighted(totals).tolist())


def _try_together(plain: Estimate, changes: Sequence[Change]) -> list[float]:
    """The changes as the trials of one variant, which a method's fast path can share work on."""
    lethality = plain.site.study.lethality
    usual = {"collapse": lethality.collapse, "limited_mobility": lethality.limited_mobility}
    keys = {key for change in changes for key in change.values}
    trials = [{}, *(change.values for change in changes)]
    fields: dict[str, Any] = {
        key: np.array([values.get(key, usual.get(key, 0)) for values in trials], float)
        for key in keys
    }
    # The first trial changes nothing. Against it, a change that does nothing comes to exactly 0.
    unchanged, *changed = _life_losses(plain, Variant(trials=len(trials), **fields))
    answer = weighted_life_loss(plain)
    return [max(answer + (value - unchanged), 0.0) for value in changed]


def _try_curves(plain: Estimate, curves: Alternative) -> float:
    """A single trial is quickest by the method's plain steps."""
    return _life_losses(plain, Variant(alternative=curves), trial_by_trial)[0]


def _try(plain: Estimate, changes: Sequence[Change]) -> list[float | InputError]:
    """The life loss under one change of curves, or under each of some other changes."""
    try:
        if (curves := changes[0].curves) is not None:
            return [_try_curves(plain, curves)]
        return [*_try_together(plain, changes)]
    except InputError as error:
        if len(changes) == 1:
            return [error]
    # They are tried one at a time, to find which is at fault.
    return [_try(plain, [change])[0] for change in changes]


def _try_changes(plain: Estimate) -> Changes:
    """Every change for a method. One that the study cannot take never stops the run."""
    changes, tried, not_tried = changes_for(plain), [], []
    if plain.flood.shelter.fails is None:
        not_tried = [
            (c, "The scenario has no velocity.") for c in changes if "collapse" in c.values
        ]
        changes = [change for change in changes if "collapse" not in change.values]
    groups = [[change for change in changes if change.curves is None]]
    groups += [[change] for change in changes if change.curves is not None]
    results = list(workers.in_order(partial(_try, plain), groups))
    for change, result in zip(chain(*groups), chain(*results), strict=True):
        if isinstance(result, InputError):
            not_tried.append((change, str(result)))
        else:
            tried.append(Tried(change, result))
    return Changes(
        method=plain.name,
        life_loss=weighted_life_loss(plain),
        tried=tried,
        not_tried=not_tried,
    )


def _paired(change: Change, changed: Floats, plain: Floats) -> Tried:
    """A change's figure, from its iterations and all those of the plain run, which start alike.

    It is the answer plus the mean difference, in which the noise that the two share drops out. If
    they share little, as when a change saves nearly everyone, its own mean is nearer the truth.
    The standard error is that of the figure's difference from the answer.
    """
    count = len(changed)
    differences = changed - plain[:count]
    if changed.std() >= differences.std() or count == len(plain):
        figure = max(float(plain.mean() + differences.mean()), 0)
        return Tried(change, figure, standard_error(differences))
    shared = np.cov(changed, plain[:count])[0, 1] / len(plain)
    variance = changed.var(ddof=1) / count + plain.var(ddof=1) / len(plain) - 2 * shared
    return Tried(change, float(changed.mean()), float(np.sqrt(max(variance, 0))))


def _simulate(plain: Estimate, change: Change, iterations: int) -> Floats:
    """The weighted life loss under a change, in each of the first iterations."""
    fields: dict[str, Any] = dict(change.values)
    variant, results = Variant(alternative=change.curves, iterations=iterations, **fields), {}
    for exposure in plain.site.exposures:
        inputs = inputs_for(plain.site, plain.flood, exposure, variant)
        results[exposure.name] = plain.method.evaluate(plain.prepared, inputs)
    found = own_iterations(replace(plain, results=results), WEIGHTED)
    assert found is not None
    return found.at_mean_rates


def _simulate_changes(plain: Estimate) -> Changes:
    """Every change for road evacuation, on the draws of the plain run's first iterations."""
    settings, own = plain.site.study.roads, own_iterations(plain, WEIGHTED)
    assert settings is not None
    assert own is not None
    assert plain.by_road is not None
    as_studied, answer = own.at_mean_rates[: settings.what_if_iterations], weighted_life_loss(plain)
    tried, not_tried = [], []
    for change in changes_for(plain):
        if "roads_sooner_min" in change.values and plain.by_road.has_series(plain.prepared):
            not_tried.append((change, "The scenario has a time series, which times its roads."))
        elif not len(as_studied):
            not_tried.append((change, "[roads] what_if_iterations is 0."))
        else:
            changed = _simulate(plain, change, len(as_studied))
            tried.append(_paired(change, changed, own.at_mean_rates))
    return Changes(
        method=plain.name,
        life_loss=answer,
        tried=tried,
        not_tried=not_tried,
        iterations=len(as_studied),
    )


def find_changes(estimates: Mapping[str, Estimate]) -> dict[str, Changes]:
    """By method: for the study's first, and for every method that has a percentile range."""
    first = next(iter(estimates.values()))
    return {
        name: _simulate_changes(plain) if plain.by_road else _try_changes(plain)
        for name, plain in estimates.items()
        if plain is first or first.site.study.uncertainty or own_iterations(plain, WEIGHTED)
    }
