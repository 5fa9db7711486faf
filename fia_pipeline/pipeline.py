"""One study, from its files to its results."""

import os
from pathlib import Path

from fia_pipeline import progress
from fia_pipeline.consequences.analysis import Analysis, Case, Setting
from fia_pipeline.consequences.damage import add_damage
from fia_pipeline.consequences.empirical import add_empirical, add_spillway
from fia_pipeline.consequences.lifesim import add_lifesim
from fia_pipeline.consequences.response import find_journeys, find_responses
from fia_pipeline.consequences.totals import add_totals
from fia_pipeline.consequences.what_if import add_what_ifs
from fia_pipeline.errors import naming
from fia_pipeline.formats.atomic import staged_folder
from fia_pipeline.formats.inputs import input_files
from fia_pipeline.formats.paths import distinct, require_file, safe_file_name
from fia_pipeline.hazard.flood import find_flood
from fia_pipeline.inventory.areas import read_areas
from fia_pipeline.inventory.exposures import read_exposures
from fia_pipeline.inventory.structures import read_inventory
from fia_pipeline.outputs.files import SUMMARY, write_outputs
from fia_pipeline.outputs.summary import build_summary, provenance
from fia_pipeline.results import Results
from fia_pipeline.study.loading import load_study
from fia_pipeline.study.model import Study, named_files
from fia_pipeline.study.scenario import Scenario


def run(
    study: Study | str | os.PathLike[str], out: str | os.PathLike[str] | None = None
) -> Results:
    """Run a study, given as a `Study` or as the path of its file.

    With `out`, write the results to that folder as `fia run` does. Without, write nothing.

    Raises `InputError` for bad input and `OutputError` if the results cannot be written. In both
    cases the folder's earlier results stay as they were.
    """
    if not isinstance(study, Study):
        study = load_study(study)
    for path in named_files(study):
        require_file(path)
    inputs = input_files([study.path, *named_files(study)])
    origin = provenance(study, inputs)
    if out is None:
        analysis = analyse(study)
        return Results(analysis, build_summary(analysis, origin))
    with staged_folder(Path(out).absolute(), marker=SUMMARY, inputs=inputs) as staging:
        analysis = analyse(study)
        summary = build_summary(analysis, origin)
        write_outputs(analysis, summary, staging)
    return Results(analysis, summary)


def read_setting(study: Study, warnings: list[str]) -> Setting:
    """Read the structures, their people and the impact areas."""
    progress.report("Reading the inventory", 0, 1)
    inventory = read_inventory(study.inventory, warnings)
    exposures, flags = read_exposures(study, inventory, warnings)
    areas = read_areas(study.impact_areas, inventory, warnings)
    progress.report("Reading the inventory", 1, 1)
    return Setting(study, inventory, exposures, areas, {**inventory.flags, **flags, **areas.flags})


def analyse_scenario(setting: Setting, scenario: Scenario, file_stem: str) -> Case:
    """Do a scenario's spatial work once, and apply each life-loss method to it."""
    study, inventory, areas = setting.study, setting.inventory, setting.areas
    warnings: list[str] = []
    with naming(f'Scenario "{scenario.name}"'):
        flood = find_flood(study, scenario, inventory, areas, warnings)
        case = Case(
            scenario=scenario,
            file_stem=file_stem,
            flood=flood,
            responses={
                exposure.name: find_responses(study, scenario, exposure, areas, flood)
                for exposure in setting.exposures
            },
            journeys=find_journeys(study, inventory, areas, flood),
            flags=dict(flood.flags),
            warnings=warnings,
        )
        if "fia" in study.methods:
            add_lifesim(setting, case)
        add_empirical(setting, case)
    return case


def file_stems(study: Study) -> list[str]:
    """Each scenario's name as it starts a file's."""
    return distinct(safe_file_name(scenario.name) for scenario in study.scenarios)


def analyse_study(analysis: Analysis) -> None:
    """Add everything that needs all the scenarios."""
    add_totals(analysis)
    add_spillway(analysis)
    add_what_ifs(analysis)
    add_damage(analysis)


def analyse(study: Study) -> Analysis:
    """Work out everything that the outputs show."""
    warnings = list(study._warnings)
    setting = read_setting(study, warnings)
    cases = [
        analyse_scenario(setting, scenario, stem)
        for scenario, stem in zip(study.scenarios, file_stems(study), strict=True)
    ]
    analysis = Analysis(setting, cases, warnings)
    analyse_study(analysis)
    return analysis
