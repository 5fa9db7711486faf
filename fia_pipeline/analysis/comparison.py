"""What needs more than one scenario: increments over a baseline, and annual risk."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

import numpy as np

from fia_pipeline.analysis.alternatives import review_alternatives
from fia_pipeline.analysis.case import Analysis, Case
from fia_pipeline.damage.crops import crop_totals
from fia_pipeline.damage.indirect import indirect_totals
from fia_pipeline.damage.property import damage_totals
from fia_pipeline.findings import Findings, Row, Table, together
from fia_pipeline.flags import Flag
from fia_pipeline.flood.record import Flood
from fia_pipeline.inventory.site import Site
from fia_pipeline.notices import Notices
from fia_pipeline.study.model import baseline_of
from fia_pipeline.study.scenario import Scenario

_DEEPER_FT = 0.5
"""Ours: a smaller difference between two floods may be the model's noise."""
BASELINE_UNKNOWN = Flag(
    "baseline_unknown", "flooded, but off the baseline's grid, so nothing is subtracted for them"
)
ONLY_IN_BASELINE = Flag(
    "only_in_baseline",
    "flooded in the baseline, but off this grid, so their increment is negative",
    "suspect",
)


def due_to_failure(totals: Row, key: str) -> float:
    """A failure's increment. With no baseline, all of the figure is put down to the failure."""
    return float(totals.get(f"incremental_{key}", totals[key]))


def annual(events: Iterable[tuple[float | None, float]]) -> float | None:
    """Ours: scenarios are separate events, so each that has a chance adds that times its figure."""
    risks = [chance * figure for chance, figure in events if chance is not None]
    return sum(risks) if risks else None


def _failure_moment(scenario: Scenario) -> float | datetime:
    """In minutes where it can be, so that a date and a duration compare."""
    if isinstance(scenario.failure_time, datetime) and scenario.start:
        return (scenario.failure_time - scenario.start).total_seconds() / 60
    return scenario.failure_time or 0.0


def _mismatches(flood: Flood, baseline: Flood) -> Findings:
    notices, moments = Notices(), [_failure_moment(f.scenario) for f in (flood, baseline)]
    own, other = (str(m) if isinstance(m, datetime) else f"{m / 60:.6g} h" for m in moments)
    if own != other:
        notices.suspect(
            "baseline_clock_differs",
            f'failure_time is {own}, but {other} in its baseline "{baseline.scenario.name}". A '
            "baseline's failure_time is the moment at which its partner fails, and its warning "
            "counts from there. Make them agree, unless the two runs start at different times.",
        )
    wet = flood.flooded | baseline.flooded
    if (baseline.depth_ft > flood.depth_ft + _DEEPER_FT).sum() > wet.sum() / 2:
        notices.suspect(
            "baseline_deeper",
            f'Its baseline "{baseline.scenario.name}" is deeper at most of the flooded structures. '
            "Check that the two are not swapped, and that their units agree.",
        )
    flags = {
        BASELINE_UNKNOWN: flood.flooded & np.isnan(baseline.depth_ft),
        ONLY_IN_BASELINE: baseline.flooded & np.isnan(flood.depth_ft),
    }
    return Findings(flags=flags, notices=notices)


def _against(case: Case, baseline: Case | None) -> Case:
    site, flood, parts = case.site, case.flood, [case.findings]
    if baseline is not None:
        parts.append(_mismatches(flood, baseline.flood))
    if case.damage is not None:
        parts.append(damage_totals(site, flood, case.damage, baseline.damage if baseline else None))
    if case.crops is not None:
        parts.append(crop_totals(site, flood, case.crops, baseline.crops if baseline else None))
    if case.indirect is not None:
        parts.append(indirect_totals(flood, case.indirect, baseline.indirect if baseline else None))
    return replace(case, baseline=baseline, findings=together(parts))


def _annual_damage(cases: list[Case]) -> Findings:
    expected, notices = {}, Notices()
    for kind, key in (("damage", "damage_total"), ("crops", "crop_loss")):
        rows = [
            (case, case.findings.summary[kind]) for case in cases if kind in case.findings.summary
        ]
        expected[key] = annual((case.scenario.probability, row[key]) for case, row in rows)
        expected[f"incremental_{key}"] = annual(
            (case.scenario.probability, due_to_failure(row, key))
            for case, row in rows
            if case.is_failure
        )
    if not (known := {key: value for key, value in expected.items() if value is not None}):
        return Findings()
    for scenario in (c.scenario for c in cases if c.is_failure and c.scenario.probability is None):
        message = f'"{scenario.name}" has no probability, so expected annual damage leaves it out.'
        notices.note("no_probability", message)
    return Findings(notices=notices, summary={"expected_annual_damage": known})


def _check_probabilities(cases: list[Case]) -> Findings:
    """The annual figures add the scenarios up, as events of which a year has at most one."""
    notices = Notices()
    if round(total := sum(case.scenario.probability or 0 for case in cases), 9) > 1:
        notices.suspect(
            "probabilities_over_one",
            f"The scenarios' probabilities in the study file add up to {total:.6g}, which is over "
            "1, so the annual figures are too high. Give each its own chance in a year: not a "
            "percentage, a chance of being exceeded, or a chance given that the dam fails.",
        )
    return Findings(notices=notices)


def compare(site: Site, cases: list[Case], findings: Findings) -> Analysis:
    """Set each scenario against its baseline, and add what is found of the study as a whole."""
    by_name: dict[str | None, Case] = {case.scenario.name: case for case in cases}
    cases = [_against(case, by_name.get(baseline_of(site.study, case.scenario))) for case in cases]
    alternatives = review_alternatives(
        site, [row for case in cases for row in case.alternatives.rows]
    )
    swings = [row for case in cases if case.spread for row in case.spread.swings]
    sensitivity = Findings(
        tables=[Table("sensitivity", swings)], summary={"sensitivity": swings} if swings else {}
    )
    annual_figures = together([_check_probabilities(cases), _annual_damage(cases)])
    return Analysis(site, cases, together([findings, alternatives, sensitivity, annual_figures]))
