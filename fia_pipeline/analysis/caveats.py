"""What a reader must know beside an answer: what could change it, and what its range leaves out.

The report and the terminal both put these entries of summary.json into words.
"""

from fia_pipeline.analysis import draws
from fia_pipeline.analysis.assumed import on_assumed_values
from fia_pipeline.analysis.case import Case
from fia_pipeline.analysis.changes import Change, Tried
from fia_pipeline.analysis.ranges import own_iterations
from fia_pipeline.findings import Row
from fia_pipeline.life_loss.running import inputs_for
from fia_pipeline.methods.ranges import standard_error
from fia_pipeline.study.model import WEIGHTED

_SLACK = 1e-6
"""A change that moves the answer past an end of its range by less than this share is inside it."""


def _row(code: str, label: str, life_loss: float, error: float | None, base: float) -> Row:
    return {
        "change": code,
        "label": label,
        "life_loss": life_loss,
        "difference": round(life_loss - base, 9) + 0.0,
        "standard_error": error and round(error, 9),
    }


def _change_row(tried: Tried, base: float) -> Row:
    return _row(tried.change.code, tried.change.label, tried.life_loss, tried.standard_error, base)


def _largest_first(rows: list[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: -abs(row["difference"]))


def _other_methods(case: Case, method: str, base: float) -> list[Row]:
    rows = []
    for name, other in case.estimates.items():
        if name != method:
            # At most one of the two draws at random.
            own = own_iterations(other, WEIGHTED) or own_iterations(
                case.estimates[method], WEIGHTED
            )
            error = standard_error(own.at_mean_rates) if own else 0.0
            life_loss = case.totals[name, WEIGHTED]["life_loss"]
            rows.append(_row(f"method_{name}", other.title, life_loss, error, base))
    return rows


def what_could_change(case: Case) -> Row | None:
    """The weighted life loss under each change and by each other method, the largest move first."""
    if (changes := case.changes.get(case.site.study.methods[0])) is None:
        return None
    base = changes.life_loss
    rows = [_change_row(tried, base) for tried in changes.tried]
    return {
        "method": changes.method,
        # No method stands in for another. These two keys stay for the programs that read them.
        "stands_in_for": None,
        "assumed_speed": None,
        "life_loss": base,
        "iterations": changes.iterations,
        "changes": _largest_first(rows + _other_methods(case, changes.method, base)),
        "not_tried": [
            {"change": change.code, "label": change.label, "reason": reason}
            for change, reason in changes.not_tried
        ],
    }


def _reach_of_draws(case: Case) -> dict[str, tuple[float, float]]:
    """How far the draws move the water and the warning, by field of a `Variant`."""
    site, reach = case.site, {}
    if (settings := site.study.uncertainty) is None:
        return {}
    if settings.depth_error:
        reach["depth_error_ft"] = settings.depth_error.ends
    inputs = inputs_for(site, case.flood, site.exposures[0], draws.extreme_times(settings))
    shift_min = inputs.shift_min(inputs.responses[0])
    return reach | {"later_min": (shift_min.min(), shift_min.max())}


def _is_tested(change: Change, reach: dict[str, tuple[float, float]]) -> bool:
    """Whether the range already takes this change in. A narrower variation does not count."""
    return any(
        key in reach and reach[key][0] - _SLACK <= value <= reach[key][1] + _SLACK
        for key, value in change.values.items()
    )


def range_scope(case: Case, method: str) -> Row | None:
    """What a method's percentile range varies, and what would take the answer outside it."""
    total, settings = case.totals[method, WEIGHTED], case.site.study.uncertainty
    if "life_loss_p05" not in total:
        return None
    answer, rows = total["life_loss"], []
    if changes := case.changes.get(method):
        reach = _reach_of_draws(case)
        rows = [
            _change_row(own, answer) for own in changes.tried if not _is_tested(own.change, reach)
        ]
    # The answer at the point values may itself lie outside the range of the draws.
    low = min(total["life_loss_p05"], answer) * (1 - _SLACK)
    high = max(total["life_loss_p95"], answer) * (1 + _SLACK)
    rows += _other_methods(case, method, answer)
    return {
        "method": method,
        "varied": list(draws.used_by(method, settings)) if settings else [],
        "includes_chance": any(r.iterations for r in case.estimates[method].results.values()),
        "changes_tried": bool(changes and changes.tried),
        "changes_by": changes.method if changes else None,
        "untested_outside": _largest_first([r for r in rows if not low <= r["life_loss"] <= high]),
    }


def caveats(case: Case) -> Row:
    """A scenario's entries in summary.json."""
    scopes = [scope for method in case.estimates if (scope := range_scope(case, method))]
    return {
        "what_could_change": what_could_change(case),
        "range_scopes": scopes,
        "life_loss_on_assumed_values": on_assumed_values(case),
    }
