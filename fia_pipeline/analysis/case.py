"""What a run has worked out, in the form that every output reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from fia_pipeline.analysis.alternatives import Comparisons
from fia_pipeline.analysis.changes import Changes
from fia_pipeline.analysis.facilities.assessing import Assessment
from fia_pipeline.analysis.monte_carlo import Spread
from fia_pipeline.analysis.ranges import own_iterations, own_range
from fia_pipeline.analysis.sweep import Sweep
from fia_pipeline.arrays import Floats
from fia_pipeline.damage.crops import CropLoss
from fia_pipeline.damage.indirect import IndirectLoss
from fia_pipeline.damage.property import PropertyDamage
from fia_pipeline.findings import Findings, Row
from fia_pipeline.flood.record import Flood
from fia_pipeline.inventory.site import Site
from fia_pipeline.life_loss.journeys import Journeys, find_journeys
from fia_pipeline.life_loss.protocol import Counts, Estimate
from fia_pipeline.methods.ranges import standard_error
from fia_pipeline.study.model import WEIGHTED, is_failure
from fia_pipeline.study.resolved import Inputs
from fia_pipeline.study.scenario import Scenario

Totals: TypeAlias = dict[tuple[str, str], Row]
"""By method and exposure, `weighted` among them."""


@dataclass(frozen=True, kw_only=True)
class Case:
    """One scenario's consequences. Its totals follow from them, and from its baseline's."""

    site: Site
    file_stem: str
    """The scenario's name as it starts a file's."""
    flood: Flood
    inputs: Mapping[str, Inputs]
    """Those of the plain run, by exposure."""
    estimates: Mapping[str, Estimate]
    """By method, in the study's order."""
    sweep: Sweep | None
    spread: Spread | None
    changes: Mapping[str, Changes]
    """By method. A non-failure has none."""
    alternatives: Comparisons
    facilities: Assessment | None
    damage: PropertyDamage | None
    crops: CropLoss | None
    indirect: IndirectLoss | None
    findings: Findings
    baseline: "Case | None" = None

    @property
    def scenario(self) -> Scenario:
        """Its table in the study file."""
        return self.flood.scenario

    @property
    def is_failure(self) -> bool:
        """Whether it counts toward the dam's risk."""
        return is_failure(self.site.study, self.scenario)

    @cached_property
    def journeys(self) -> Journeys:
        """The straight line to safety, which is the same in every exposure."""
        return find_journeys(self.site, self.flood, next(iter(self.inputs.values())))

    @cached_property
    def counts(self) -> dict[tuple[str, str], Counts]:
        """Each structure's counts and increments, by method and exposure."""
        found = {}
        for name, estimate in self.estimates.items():
            for exposure, result in estimate.results.items():
                found[name, exposure] = result.counts
                if self.baseline is not None:
                    before = self.baseline.estimates[name].results[exposure]
                    found[name, exposure] = {
                        **result.counts,
                        **estimate.method.increments(result, before),
                    }
        return found

    def weighted(self, method: str, count: str) -> Floats:
        """One of a method's counts for each structure, weighted across the exposures."""
        return self.site.weighted({name: self.counts[method, name][count] for name in self.inputs})

    def _range(self, method: str, exposure: str) -> tuple[dict[str, Floats], float | None]:
        """The percentiles and the standard error: over the draws, or else a method's iterations."""
        baseline = self.baseline
        if self.spread is not None:
            figures = self.spread.statistics(
                method, exposure, baseline.spread if baseline else None
            )
            return figures, self.spread.standard_error(method, exposure)
        if (own := own_iterations(self.estimates[method], exposure)) is None:
            return {}, None
        before = own_iterations(baseline.estimates[method], exposure) if baseline else None
        return own_range(own, before), standard_error(own.at_mean_rates)

    @cached_property
    def _all_totals(self) -> list[Totals]:
        areas = self.site.areas
        places: list[Totals] = [{} for _ in range(len(areas) + 2)]
        for method in self.estimates:
            sums = {
                exposure: {
                    key: areas.totals_and_whole(v)
                    for key, v in self.counts[method, exposure].items()
                }
                for exposure in self.inputs
            }
            keys = next(iter(sums.values()))
            sums[WEIGHTED] = {
                k: self.site.weighted({e: sums[e][k] for e in self.inputs}) for k in keys
            }
            for exposure, figures in sums.items():
                ranges, error = self._range(method, exposure)
                for number, totals in enumerate(places):
                    totals[method, exposure] = {
                        key: float(v[number]) for key, v in (figures | ranges).items()
                    }
                if ranges:
                    whole = places[-1][method, exposure]
                    places[-1][method, exposure] = {**whole, "life_loss_standard_error": error}
        return places

    @property
    def totals(self) -> Totals:
        """Of the whole flood (Simplified LifeSim's step 9)."""
        return self._all_totals[-1]

    @property
    def area_totals(self) -> list[Totals]:
        """Of each impact area; last, of the structures in none."""
        return self._all_totals[:-1]


@dataclass(frozen=True)
class Analysis:
    """A whole study."""

    site: Site
    cases: list[Case]
    findings: Findings
    """Of the study as a whole. Each case has its own too."""

    @property
    def failures(self) -> list[Case]:
        """The scenarios that count toward the dam's risk. There is always one."""
        return [case for case in self.cases if case.is_failure]
