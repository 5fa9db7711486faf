"""Every problem with a study's inputs at once, and what was understood of them.

Each file is first checked alone, even if the study file has faults. Whatever is then sound is
worked through as a run would do it, so a study that passes will not be refused.
"""

from collections.abc import Mapping
from pathlib import Path

from fia_pipeline import pipeline
from fia_pipeline.check.files import check_files
from fia_pipeline.check.findings import Findings
from fia_pipeline.consequences.accounting import all_warnings, warning_times
from fia_pipeline.consequences.analysis import Analysis, Case, Setting
from fia_pipeline.formats.paths import require_file
from fia_pipeline.outputs import layers
from fia_pipeline.study.loading import read_document, validate_study
from fia_pipeline.study.model import Study, named_files


def _describe(setting: Setting, case: Case, found: Findings) -> None:
    facts = found.facts.setdefault(f'Scenario "{case.scenario.name}"', [])
    flood = case.flood
    facts.append(
        f"flooded: {flood.flooded.sum():,} structures, {flood.deep.sum():,} at the threshold depth"
    )
    if len(minutes := warning_times(case)):
        facts.append(f"warning times: {minutes.min():,.0f} to {minutes.max():,.0f} min")
    if "fia" in setting.study.methods and len(journeys := case.journeys.minutes[flood.deep]):
        facts.append(f"evacuation times: {journeys.min():,.1f} to {journeys.max():,.1f} min")


def _rehearse(study: Study, sound: list[bool], found: Findings) -> None:
    with found.noting():
        setting = pipeline.read_setting(study, found.warnings)
        found.facts["People"] = [
            f"{e.name}: {e.people.sum():,.0f} from {' + '.join(e.columns) or 'their types'}, "
            f"weight {e.weight:.3g}"
            for e in setting.exposures
        ]
        analysis = Analysis(setting, [], found.warnings)
        for scenario, stem, go in zip(
            study.scenarios, pipeline.file_stems(study), sound, strict=True
        ):
            with found.noting():
                if go:
                    analysis.cases.append(pipeline.analyse_scenario(setting, scenario, stem))
                    _describe(setting, analysis.cases[-1], found)
        with found.noting():
            if len(analysis.cases) == len(study.scenarios):
                pipeline.analyse_study(analysis)
                layers.structures(setting, max(analysis.cases, key=lambda case: len(case.columns)))
        found.warnings = all_warnings(analysis)


def check_study(path: Path, overrides: Mapping[str, object]) -> Findings:
    """Raises `InputError` only if the study file cannot be read at all."""
    found, file = Findings(), path.absolute()
    document = read_document(file, overrides, found.warnings)
    study = validate_study(document, file, found.warnings)
    if not isinstance(study, Study):
        found.problems += [f"{file}: {problem.text}" for problem in study]
    sound = check_files(document, file.parent, found)
    if isinstance(study, Study):
        for named in named_files(study):
            with found.noting():
                require_file(named)
        _rehearse(study, sound, found)
    return found
