"""RCEM on a scenario's flood."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fia_pipeline.arrays import Bools, Floats
from fia_pipeline.errors import InputError
from fia_pipeline.findings import Findings, Row, Table, together
from fia_pipeline.flags import Flag
from fia_pipeline.flood.depth_error import deeper_by
from fia_pipeline.flood.record import Flood
from fia_pipeline.hydraulics.protocol import Hydraulics
from fia_pipeline.inventory.site import Site
from fia_pipeline.life_loss import empirical
from fia_pipeline.life_loss.protocol import Counts, Estimate, Method, MethodResult, TrialResults
from fia_pipeline.life_loss.rcem import own_rates, report
from fia_pipeline.life_loss.rcem.edits import read_edits
from fia_pipeline.life_loss.rcem.reaches import Reaches, find_reaches
from fia_pipeline.life_loss.stored import StoredStructure
from fia_pipeline.methods.rcem import DEFAULT_ADEQUATE_MIN, TIME_TOLERANCE_MIN
from fia_pipeline.notices import Notices
from fia_pipeline.page.blocks import Part
from fia_pipeline.study.model import no_dv
from fia_pipeline.study.resolved import Inputs

DV_ASSUMED = Flag("dv_assumed", "no DV, so RCEM uses their depth times the median velocity")


@dataclass(frozen=True)
class _Prepared:
    site: Site
    flood: Flood
    reaches: dict[str, Reaches]
    """By exposure."""
    reaches_of: Callable[..., Reaches]
    """`find_reaches` with the analyst's judgments, for another flood."""
    findings: Findings


def _dv_ft2s(flood: Flood) -> tuple[Floats, Bools]:
    """Each structure's DV, and where it is assumed."""
    if (dv := flood.motion.dv_ft2s) is None:
        raise InputError(no_dv("rcem"))
    lacking = flood.flooded & np.isnan(dv)
    if lacking.sum() > flood.flooded.sum() / 2:
        raise InputError(
            f"{lacking.sum():,} of the {flood.flooded.sum():,} flooded structures have no velocity "
            "or DV, which RCEM needs. Export that map from the same plan as the depth."
        )
    known = flood.flooded & ~lacking
    typical_fps = np.median(dv[known] / flood.depth_ft[known]) if lacking.any() else 0.0
    return np.nan_to_num(np.where(lacking, flood.depth_ft * typical_fps, dv)), lacking


def _adequate_min(site: Site, notices: Notices) -> tuple[float, float]:
    """The warning times between which the chance of an adequate warning rises from 0 to 1."""
    if (times := site.study.rcem.adequate_warning_min) is None:
        times = (DEFAULT_ADEQUATE_MIN,)
        notices.assumption(
            "rcem_adequate_assumed",
            f"RCEM fixes no time for an adequate warning, and {times[0]:g} min was assumed. Set "
            "[rcem] adequate_warning to make that judgment.",
        )
    margin = TIME_TOLERANCE_MIN if times[0] == times[-1] else 0.0
    return times[0] - margin, times[-1] - margin


class RcemMethod(Method[_Prepared]):
    """Each exposure gets a worksheet, which the analyst may edit and give back."""

    summary = (
        "RCEM takes a range of rates from past floods by DV and two warning categories, so fast, "
        "deep water weighs heavily."
    )

    def prepare(self, site: Site, flood: Flood, hydraulics: Hydraulics) -> _Prepared:
        notices, (dv, assumed) = Notices(), _dv_ft2s(flood)
        adequate_min = _adequate_min(site, notices)
        curves = own_rates.read_charts(site.study.rcem.curves, notices)
        edits = read_edits(site.study, flood.scenario.name, curves, notices)
        reaches_of = partial(
            find_reaches, site, adequate_min=adequate_min, curves=curves, edits=edits
        )
        reaches = {e.name: reaches_of(flood, e, dv_ft2s=dv) for e in site.exposures}
        for caution in (caution for own in reaches.values() for caution in own.cautions):
            notices.append(replace(caution, message=f"In RCEM's worksheet, {caution.message}"))
        # Rows can lose their match when the flood or the impact areas change.
        if unused := set(edits).difference(*(own.keys for own in reaches.values())):
            notices.suspect(
                "rcem_rows_unused",
                f"{len(unused)} rows of [rcem] worksheets match no row of this run, and were "
                "not used. Edit a copy of this run's worksheets.",
            )
        own = Findings(flags={DV_ASSUMED: assumed}, notices=notices)
        findings = together([empirical.borrowed_arrivals(flood), own])
        return _Prepared(site, flood, reaches, reaches_of, findings)

    def evaluate(self, prepared: _Prepared, inputs: Inputs) -> MethodResult:
        exposure = prepared.site.exposure(inputs.exposure)
        reaches = prepared.reaches[inputs.exposure]
        if error_ft := inputs.depth_error_ft:
            flood = deeper_by(prepared.site, prepared.flood, error_ft)
            reaches = prepared.reaches_of(flood, exposure, dv_ft2s=_dv_ft2s(flood)[0])
        rows = reaches.worksheet(inputs)
        findings = Findings(tables=[Table(f"rcem.{exposure.suffix}", rows, of_scenario=True)])
        return MethodResult(
            counts=reaches.classes.evaluate(inputs), findings=findings, workings=rows
        )

    def evaluate_many(
        self, prepared: _Prepared, inputs: Inputs, *, means: bool
    ) -> TrialResults | None:
        if inputs.depth_error_ft != 0:
            return None  # the DV ranges, and their rates, follow the depth
        return prepared.reaches[inputs.exposure].classes.evaluate_many(inputs)

    def review(
        self, prepared: _Prepared, inputs: Mapping[str, Inputs], results: Mapping[str, MethodResult]
    ) -> Findings:
        return prepared.findings

    def increments(self, result: MethodResult, baseline: MethodResult) -> Counts:
        """Task 5 applies the failure's own rate to the incremental PAR. That is given too."""
        found, counts = super().increments(result, baseline), result.counts
        rate = counts["life_loss"] / np.where(counts["par"] > 0, counts["par"], np.inf)
        return {**found, "life_loss_of_incremental_par": found["incremental_par"] * rate}

    def explain(self, structure: StoredStructure, exposure: Row) -> Iterator[str]:
        yield structure.people_times_rate(exposure, "by its row of the run's worksheet")

    def report(self, estimates: Sequence[Estimate]) -> list[Part]:
        return [report.part(estimates)]


METHOD = RcemMethod()
