"""Where every row and every person went, and what was assumed on the way."""

import numpy as np

from fia_pipeline.arrays import Floats
from fia_pipeline.consequences.analysis import Analysis, Case, Row, Setting
from fia_pipeline.flags import Flags
from fia_pipeline.hazard.record import Status

STATUS_NAMES = tuple(status.name.lower() for status in Status)
_UNCOUNTED = {
    Status.OUTSIDE_GRID: "where the depth is unknown (outside_grid)",
    Status.NO_LOCATION: "with no location (no_location)",
}


def _structures(count: int) -> str:
    return f"{count:,} structure{'' if count == 1 else 's'}"


def raised_flags(setting: Setting, case: Case) -> Flags:
    """The assumptions that were made for at least one structure of a scenario."""
    return {flag: rows for flag, rows in {**setting.flags, **case.flags}.items() if rows.any()}


def account(setting: Setting, case: Case) -> Row:
    """Structures and people by status, and structures by assumption."""
    status, flooded = case.flood.status, case.flood.flooded

    def by_status(weights: np.ndarray | None) -> Row:
        counts = np.bincount(status, weights, len(Status))
        return dict(zip(STATUS_NAMES, counts.tolist(), strict=True))

    return {
        "structures": by_status(None),
        "people": {exposure.name: by_status(exposure.people) for exposure in setting.exposures},
        "flags": {
            flag.name: {
                "structures": int(rows.sum()),
                "flooded": int((rows & flooded).sum()),
                "meaning": flag.meaning,
            }
            for flag, rows in raised_flags(setting, case).items()
        },
    }


def _flag_warnings(flags: Flags) -> list[str]:
    return [
        f"{_structures(int(rows.sum()))}: {flag.meaning} ({flag.name})."
        for flag, rows in flags.items()
        if flag.warns and rows.any()
    ]


def _status_warnings(setting: Setting, case: Case) -> list[str]:
    warnings = []
    for status, words in _UNCOUNTED.items():
        if (rows := case.flood.status == status).any():
            people = ", ".join(f"{e.name} {e.people[rows].sum():,.0f}" for e in setting.exposures)
            warnings.append(
                f"{_structures(int(rows.sum()))} {words}: not known to be dry, and left out of "
                f"the totals (people: {people})."
            )
    if not case.flood.flooded.any():
        warnings.append("No structure is flooded. Check that the inventory covers the flood.")
    return warnings


def warning_times(case: Case) -> Floats:
    """Those of the structures at the threshold depth that have an arrival, in every exposure."""
    timed = ~np.isnan(arrival_min := case.flood.motion.arrival_min)
    return np.concatenate([(arrival_min - r.issued_min)[timed] for r in case.responses.values()])


def _interval_warnings(case: Case) -> list[str]:
    """Ours: coarse is over a quarter of the shorter warning times, held to 5 min to 4 h."""
    interval_min = case.flood.motion.interval_min
    if interval_min is None or not len(minutes := warning_times(case)):
        return []
    short_min = float(np.percentile(minutes, 10))
    if interval_min <= np.clip(short_min, 5, 240) / 4:
        return []
    return [
        f"The model's output interval of {interval_min:,.4g} min is coarse beside warning times "
        f"from about {short_min:,.0f} min: an arrival may be out by as much, and the rate of rise "
        "is too low. Compute the plan with a shorter interval."
    ]


def all_warnings(analysis: Analysis) -> list[str]:
    """Every warning of a run, once each; those of scenarios start with their names."""
    setting = analysis.setting
    warnings = analysis.warnings + _flag_warnings(setting.flags)
    scenarios: dict[str, list[str]] = {}
    for case in analysis.cases:
        own = _status_warnings(setting, case) + _interval_warnings(case) + case.warnings
        own += _flag_warnings(case.flags)
        for warning in dict.fromkeys(own):
            scenarios.setdefault(warning, []).append(f'"{case.scenario.name}"')
    warnings += [
        f"Scenario{'s' * (len(names) > 1)} {', '.join(names)}: {warning}"
        for warning, names in scenarios.items()
    ]
    return list(dict.fromkeys(warnings))
