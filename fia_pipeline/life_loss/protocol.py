"""What every life-loss method does, and what it returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias, TypeVar, runtime_checkable

from fia_pipeline.arrays import Floats
from fia_pipeline.findings import Findings, Layer, Row
from fia_pipeline.flags import Flags
from fia_pipeline.flood.record import Flood
from fia_pipeline.hydraulics.protocol import Hydraulics, Places
from fia_pipeline.inventory.site import Site
from fia_pipeline.life_loss.stored import StoredStructure
from fia_pipeline.notices import Notice
from fia_pipeline.page.blocks import Block, Part
from fia_pipeline.study.registry import METHODS
from fia_pipeline.study.resolved import Inputs
from fia_pipeline.study.what_if import Alternative

Prepared = TypeVar("Prepared")
Counts: TypeAlias = Mapping[str, Floats]
"""Figures for each structure that add up to totals: `par`, `life_loss` and any others."""


@dataclass(frozen=True)
class Iterations:
    """The iterations of a method that itself draws at random."""

    life_loss: Floats
    """The drawn deaths: a row for each iteration, and a column for each impact area."""
    at_mean_rates: Floats
    """Each iteration's total, without the noise of drawing deaths. The result is their mean."""


@dataclass(frozen=True, kw_only=True)
class MethodResult:
    """One method's result, for one scenario, exposure and variant."""

    counts: Counts
    findings: Findings = field(default_factory=Findings)
    workings: Sequence[Row] = ()
    """Rows that show how the total came about, for the method's part of the report."""
    evacuated_share: Floats | None = None
    """Of each structure's people, those who reach safety in time, if the method follows them."""
    iterations: Iterations | None = None
    flooded_par: Floats | None = None
    """The part of `par` in flooded structures, if the method counts other people too."""


@dataclass(frozen=True, kw_only=True)
class TrialResults:
    """The life loss in many trials: a row for each trial, and a column for each impact area."""

    life_loss: Floats
    caught: Floats | None = None
    """The part among those caught evacuating, if the method follows them."""
    mean_by_structure: Floats


@dataclass(frozen=True, kw_only=True)
class Access:
    """When some places are cut off by road."""

    lost_min: Floats
    """The last moment to drive away: infinite if the way stays open, and minus that with none."""
    flags: Flags
    notices: Sequence[Notice]


@dataclass(frozen=True, kw_only=True)
class Audit:
    """What was made of a road network."""

    layer: Layer
    """Of the places where it may have been misread."""
    facts: list[str]
    notices: Sequence[Notice]
    problem: str
    """Why a run would refuse it, if one would."""


class Method(Protocol[Prepared]):
    """Subclass this to get the defaults. What a method needs is in its line of the registry."""

    summary: str
    """A sentence on how it works, for where the methods are compared."""

    def prepare(self, site: Site, flood: Flood, hydraulics: Hydraulics) -> Prepared:
        """Do the work that no warning changes, once for a scenario."""

    def evaluate(self, prepared: Prepared, inputs: Inputs) -> MethodResult:
        """Work out one trial. This changes nothing, and reads no file."""

    def explain(self, structure: StoredStructure, exposure: Row) -> Iterator[str]:
        """The lines of `fia explain` for a flooded structure, in one exposure."""

    def evaluate_many(
        self, prepared: Prepared, inputs: Inputs, *, means: bool
    ) -> TrialResults | None:
        """A faster way to what a loop over `evaluate` gives; or None, to have that loop run.

        Unless `means` is set, each structure's mean may be left at 0.
        """
        return None

    def review(
        self, prepared: Prepared, inputs: Mapping[str, Inputs], results: Mapping[str, MethodResult]
    ) -> Findings:
        """What there is to say of the plain run as a whole, given each exposure's part of it."""
        return Findings()

    def increments(self, result: MethodResult, baseline: MethodResult) -> Counts:
        """The counts that a scenario gains from having a baseline."""
        par, par_before = (
            own.counts["par"] if own.flooded_par is None else own.flooded_par
            for own in (result, baseline)
        )
        life_loss = result.counts["life_loss"] - baseline.counts["life_loss"]
        return {"incremental_par": par - par_before, "incremental_life_loss": life_loss}

    def report(self, estimates: Sequence["Estimate"]) -> list[Part]:
        """The method's own parts of the report, from its estimates of the scenarios shown."""
        return []


@runtime_checkable
class RoadMethod(Protocol[Prepared]):
    """What a method that follows the roads can do, besides all that a `Method` does."""

    def altered(
        self, prepared: Prepared, change: Alternative, hydraulics: Hydraulics
    ) -> tuple[Prepared, Findings]:
        """What was prepared, as an alternative changes it, and what there is to say of that.

        The alternative's warning and curves need nothing here, since they come in the `Inputs`.
        """

    def review_alternative(self, plain: "Estimate", changed: "Estimate", name: str) -> Findings:
        """What there is to say of the run under the alternative of this name."""

    def report_alternative(self, estimate: "Estimate", findings: Findings) -> list[Block]:
        """What the report shows of the findings that `altered` gave, besides their notices."""

    def access(self, prepared: Prepared, places: Places, too_late_min: Floats) -> Access:
        """When these places are cut off.

        `too_late_min` is when the water at each place itself ends the chance to leave.
        """

    def rates_at_home(
        self, prepared: Prepared, exposure: str, *, limited_mobility: bool, collapse: bool
    ) -> Floats:
        """The fatality rate of those who stay in each structure, with or without those two."""

    def has_series(self, prepared: Prepared) -> bool:
        """Whether the water on the roads comes from a time series, and not from summary grids."""

    def warnings_to_try_min(self, site: Site) -> Sequence[float]:
        """The times that the study asks for, since the whole value of warning would be too slow."""

    def facts(self, estimate: "Estimate") -> dict[str, list[str]]:
        """What `fia check` shows of the roads, under headings."""

    def audit(
        self, site: Site, flood: Flood, hydraulics: Hydraulics, inputs: Mapping[str, Inputs]
    ) -> Audit:
        """What was made of the roads, with no evacuation simulated. `inputs` is by exposure."""


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """One method's plain run of one scenario. The mappings are by exposure."""

    name: str
    method: Method[Any]
    site: Site
    flood: Flood
    prepared: Any
    inputs: Mapping[str, Inputs]
    results: Mapping[str, MethodResult]
    findings: Findings

    @property
    def title(self) -> str:
        """The method's name, for people to read."""
        return METHODS[self.name].title

    @property
    def by_road(self) -> RoadMethod[Any] | None:
        """The method, if it follows the roads."""
        return self.method if isinstance(self.method, RoadMethod) else None

    @property
    def workings(self) -> list[Row]:
        """Those of every exposure, each row with its exposure's name."""
        return [{"exposure": e, **row} for e, own in self.results.items() for row in own.workings]

    def total(self, exposure: str) -> float:
        """The life loss of the whole flood."""
        return float(self.results[exposure].counts["life_loss"].sum())
