"""Which of the release's names and values must be the same today, and how nearly.

A place is a tuple like ("summary.csv", "scenario=breach, exposure=day, method=fia", "par"). Rows
are matched by the labels that the release gave them, so added names and a new order do no harm.
"""

import math
import re
from collections import Counter

GONE = "(gone)"
POINT = {"rel_tol": 1e-6, "abs_tol": 1e-8}
"""The absolute part allows for a difference of two equal figures, and for a CSV's rounding."""
INTERPOLATED = {"rel_tol": 1e-3, "abs_tol": 1e-4}
"""The sweep and the Monte Carlo are read from a lattice, whose steps may change."""

_ON_THE_LATTICE = re.compile(
    r"value_of_warning|sensitivity|life_loss_(mean|p05|p50|p95|standard_error)"
)
_FREE_LISTS = {"warnings", "reasoning"}
"""These must stay lists, but may hold any sentences."""
_FREE_VALUES = {
    # These are prose, or a count of it.
    *("meaning", "reason", "requirement", "warnings"),
    # These describe one run on one machine, or the version that made it.
    *("provenance", "files", "format_version"),
}


_LABELS = (
    *("study", "alternative", "name", "scenario", "impact_area", "reach", "exposure", "method"),
    *("input", "category", "crop", "outcome", "dv_range", "warning", "issued_min"),
)


def _by_label(rows, keys):
    """Rows that share a label are numbered in their order."""
    seen, found = Counter(), {}
    for row in rows:
        label = ", ".join(f"{key}={row.get(key)}" for key in keys)
        seen[label] += 1
        found[label if seen[label] == 1 else f"{label} #{seen[label]}"] = row
    return found


def _keyed(before, now):
    """Two lists as dictionaries: rows by their labels, and anything else by its position."""
    if before and all(isinstance(item, dict) for item in (*before, *now)):
        keys = [key for key in _LABELS if key in before[0]]
        keys = ["structure_id"] if "structure_id" in before[0] else keys
        return _by_label(before, keys), _by_label(now, keys)
    return ({str(n): item for n, item in enumerate(items)} for items in (before, now))


def _pairs(before, now, place=()):
    """Each of the release's values, with its place and with what is there now."""
    if isinstance(before, list) and isinstance(now, list):
        if place[-1] in _FREE_LISTS:
            return
        before, now = _keyed(before, now)
    if isinstance(before, dict) and isinstance(now, dict):
        for key, value in before.items():
            yield from _pairs(value, now.get(key, GONE), (*place, key))
    else:
        yield place, before, now


def _problem(place, before, now):
    return f"{' / '.join(place)} was {before!r:.80}, and is {now!r:.80}"


def _kind(value):
    """JSON has one kind of number."""
    return float if type(value) is int else type(value)


def _is_kept(place, before, now):
    if place[2:3] in (("types",), ("geometry",)):
        return before == now
    return now is not GONE and (before is None or _kind(before) is _kind(now))


def lost_names(released, now):
    """The files, layers, rows, columns and keys that are gone, or are of another type."""
    return [_problem(*pair) for pair in _pairs(released, now) if not _is_kept(*pair)]


def _is_near(place, before, after, rel_tol):
    if place[-1:] == ("flags",) and isinstance(before, str | None):
        # A later release may raise more flags.
        return set((before or "").split(",")) <= {"", *(after or "").split(",")}
    if _kind(before) is float and _kind(after) is float:
        tolerance = INTERPOLATED if _ON_THE_LATTICE.search(" ".join(place)) else POINT
        return math.isclose(before, after, **tolerance) or math.isclose(
            before, after, rel_tol=rel_tol
        )
    return False


def _is_free(place, before):
    """The release leaves an RCEM worksheet's approximate rates blank where curves gave the rates.

    It then takes those rates for the analyst's own when it reads the sheet back, which is a fault.
    So a later release may fill them in.
    """
    unmarked = before is None and place[-1] in ("approximate_low", "approximate_high")
    return unmarked or bool(_FREE_VALUES & set(place))


def changed_figures(released, now, *, unless=lambda place: False, rel_tol=0):
    """The numbers and keywords that differ or are gone, but for the places that `unless` picks."""
    return [
        _problem(place, before, after)
        for place, before, after in _pairs(released, now)
        if before != after
        and not (
            _is_free(place, before) or unless(place) or _is_near(place, before, after, rel_tol)
        )
    ]


def assert_none(problems):
    """Fail with the first few problems, since one change can make thousands."""
    assert not problems, "\n".join([f"{len(problems)} differences:", *problems[:25]])
