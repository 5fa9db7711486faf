"""The whole study file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, PrivateAttr, model_validator

from fia_pipeline.errors import InputError, suggest
from fia_pipeline.study.base import Folded, Name, Section, keyword, same_name
from fia_pipeline.study.curves import CurveChoice
from fia_pipeline.study.damage import DamageKeys
from fia_pipeline.study.empirical import EmpiricalKeys
from fia_pipeline.study.inventory import InventorySource
from fia_pipeline.study.lethality import Lethality
from fia_pipeline.study.scenario import Scenario
from fia_pipeline.study.warning import Evacuation, ExposureSettings, ImpactAreaSource, WarningPlan
from fia_pipeline.study.what_if import WhatIfKeys

WEIGHTED = "weighted"
"""The exposure name of the figure across exposures."""

METHOD_NAMES = {
    "fia": "Simplified LifeSim",
    "graham": "Graham",
    "rcem": "RCEM",
    "dekay": "DeKay-McClelland",
}
Method = Annotated[Literal["fia", "graham", "rcem", "dekay"], Folded]


class Output(Section):
    """What a run writes."""

    structures: Annotated[Literal["all", "flooded"], Folded] = "all"
    """Whether the structures layer has every input row, or only the flooded ones."""
    report: bool = True
    """Whether to write report.html."""
    grids: bool = False
    """Whether to save the depth and arrival grids that the run derives, as GeoTIFFs."""


class Study(DamageKeys, WhatIfKeys, EmpiricalKeys):
    """A checked study file. Make one with `load_study`, and pass it to `run`."""

    name: Name
    """The study's name, which also names its results folder. By default, the file's."""
    notes: str = ""
    """The analyst's reasoning, for the report."""
    units: Annotated[Literal["us", "si"], Folded] = "us"
    """The units of the outputs."""
    methods: Annotated[tuple[Method, ...], Field(min_length=1)] = ("fia",)
    """The life-loss methods to apply."""
    inventory: InventorySource
    exposures: dict[str, ExposureSettings] = Field(default_factory=dict)
    """A table named day or night adjusts that default exposure; any other name adds one."""
    warning: WarningPlan
    evacuation: Evacuation = Field(default_factory=lambda: Evacuation.model_validate({}))
    lethality: Lethality = Field(default_factory=lambda: Lethality.model_validate({}))
    impact_areas: ImpactAreaSource | None = None
    scenarios: Annotated[tuple[Scenario, ...], Field(min_length=1)]
    output: Output = Field(default_factory=Output)

    _path: Path = PrivateAttr(default=Path("study.toml"))
    _warnings: tuple[str, ...] = PrivateAttr(default=())

    @property
    def path(self) -> Path:
        """The study file."""
        return self._path

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        names = [scenario.name for scenario in self.scenarios]
        for kind, group in (("scenario", names), ("exposure", list(self.exposures))):
            for index, name in enumerate(group):
                if same_name(name, group[:index]):
                    raise InputError(f'Two {kind}s are called "{name}". Rename one.')
        if WEIGHTED in map(keyword, self.exposures):
            raise InputError(f'"{WEIGHTED}" is the figure across exposures. Rename that exposure.')
        if len(set(self.methods)) < len(self.methods):
            raise InputError("methods lists a method twice. Remove one.")
        for scenario in self.scenarios:
            others = [name for name in names if name != scenario.name]
            if scenario.baseline is not None and not same_name(scenario.baseline, others):
                fix = suggest(scenario.baseline, others) if others else "Add that scenario."
                raise InputError(
                    f'The baseline of scenario "{scenario.name}" is "{scenario.baseline}", '
                    f"which is not another scenario. {fix}"
                )
        return self


def named_files(value: Any) -> Iterator[Path]:
    """Every file that a study, or a part of one, names."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, CurveChoice):
        yield from named_files(value.path)
    elif isinstance(value, BaseModel):
        yield from named_files(dict(value))
    elif isinstance(value, dict | tuple | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from named_files(item)
