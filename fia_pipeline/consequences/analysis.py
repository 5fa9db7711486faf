"""What a run works out, in the form that every method adds to and every output reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.consequences.response import Journeys, Responses
from fia_pipeline.flags import Flags
from fia_pipeline.hazard.record import Flood
from fia_pipeline.inventory.areas import ImpactAreas
from fia_pipeline.inventory.exposures import Exposure
from fia_pipeline.inventory.structures import Inventory
from fia_pipeline.study.base import same_name
from fia_pipeline.study.model import Study
from fia_pipeline.study.scenario import Scenario

Row: TypeAlias = dict[str, Any]
"""A row of a result table. A key that ends in a US unit, like `_ft`, is converted on output."""

_T = TypeVar("_T")


@dataclass(frozen=True)
class Setting:
    """What all the scenarios of a study share."""

    study: Study
    inventory: Inventory
    exposures: list[Exposure]
    areas: ImpactAreas
    flags: Flags

    def weighted(self, by_exposure: Mapping[str, Floats]) -> Floats:
        """The figure across the exposures, from each one's under its name."""
        return np.asarray(np.sum([e.weight * by_exposure[e.name] for e in self.exposures], axis=0))


@dataclass(frozen=True)
class Column:
    """A result for each structure. NaN is written as null.

    A name that ends in a US unit, like `_ft`, is converted on output, and its label gains the unit.
    """

    name: str
    label: str
    values: Floats | Ints
    categories: tuple[str, ...] = ()
    """Where given, `values` are positions in this list; negative ones are null."""
    exposure: str = ""
    """An exposure's suffix. It is kept apart because its end, as in "pool_900_ft", is no unit."""

    @property
    def ending(self) -> str:
        """What follows the name in a layer."""
        return f"_{self.exposure}" if self.exposure else ""


@dataclass(frozen=True)
class Estimate:
    """One method's result for one exposure."""

    method: str
    exposure: Exposure
    people: dict[str, Floats]
    """Counts for each structure that add up to totals: `par`, `life_loss` and any others."""


class Findings:
    """The detailed results of optional analyses, one of each type, for the report."""

    def __init__(self) -> None:
        self._by_type: dict[type, Any] = {}

    def add(self, finding: object) -> None:
        """Keep a result."""
        self._by_type[type(finding)] = finding

    def get(self, kind: type[_T]) -> _T | None:
        """The result of that type, if its analysis ran."""
        finding: _T | None = self._by_type.get(kind)
        return finding

    def require(self, kind: type[_T]) -> _T:
        """The result of an analysis that is known to have run."""
        finding: _T = self._by_type[kind]
        return finding


@dataclass(kw_only=True)
class Case:
    """One scenario: its flood, and what the methods have made of it so far."""

    scenario: Scenario
    file_stem: str
    """The scenario's name as it starts a file's."""
    flood: Flood
    responses: dict[str, Responses]
    """By exposure name."""
    journeys: Journeys
    flags: Flags
    warnings: list[str]
    estimates: list[Estimate] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    """Columns of the structures layer, besides those of the flood and of the estimates."""
    totals: dict[tuple[str, str], Row] = field(default_factory=dict)
    """By method and exposure name, `weighted` among them."""
    area_totals: list[dict[tuple[str, str], Row]] = field(default_factory=list)
    """The same for each impact area; last, for the structures in none."""
    area_columns: list[Column] = field(default_factory=list)
    """Further columns of the impact areas layer, with one value for each area."""
    summary: Row = field(default_factory=dict)
    """Further entries for this scenario in summary.json."""
    tables: dict[str, list[Row]] = field(default_factory=dict)
    """CSV files of its own, by their name without the ending. Their units are not converted."""
    findings: Findings = field(default_factory=Findings)


@dataclass
class Analysis:
    """A whole study."""

    setting: Setting
    cases: list[Case]
    warnings: list[str]
    """Of the study as a whole. Each case has its own too."""
    tables: dict[str, list[Row]] = field(default_factory=dict)
    """Further CSV files, by their name without the ending."""
    summary: Row = field(default_factory=dict)
    """Further entries for summary.json."""
    findings: Findings = field(default_factory=Findings)

    @property
    def failures(self) -> list[Case]:
        """The scenarios that are no other's baseline; all of them, if each is."""
        subtracted = {id(self.baseline_of(case)) for case in self.cases}
        return [case for case in self.cases if id(case) not in subtracted] or self.cases

    def baseline_of(self, case: Case) -> Case | None:
        """The scenario that is subtracted from this one, if any."""
        if case.scenario.baseline is None:
            return None
        by_name = {other.scenario.name: other for other in self.cases}
        return by_name.get(same_name(case.scenario.baseline, by_name) or "")
