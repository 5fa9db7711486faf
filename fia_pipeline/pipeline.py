"""One study, from its files to its results."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fia_pipeline.analysis.case import Analysis, Case
from fia_pipeline.analysis.comparison import compare
from fia_pipeline.analysis.scenario import analyse_scenario
from fia_pipeline.damage.stakes import Stakes, read_stakes
from fia_pipeline.errors import naming
from fia_pipeline.findings import Findings, together
from fia_pipeline.formats.atomic import Staging, staged_folder
from fia_pipeline.formats.inputs import InputWatch, input_files, settle_logs
from fia_pipeline.formats.paths import distinct, require_file, safe_file_name
from fia_pipeline.hydraulics.protocol import Hydraulics, Places
from fia_pipeline.hydraulics.sources import open_hydraulics
from fia_pipeline.inventory.site import Site, read_site
from fia_pipeline.notices import Notices
from fia_pipeline.outputs.derived_grids import write_derived_grids
from fia_pipeline.outputs.folder import SUMMARY, files_to_replace, write_outputs
from fia_pipeline.outputs.summary import build_summary, provenance
from fia_pipeline.results import Results
from fia_pipeline.study.loading import load_study
from fia_pipeline.study.model import Study, is_failure, named_files
from fia_pipeline.study.scenario import Scenario
from fia_pipeline.workers import using_workers


def run(
    study: Study | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Run a study, given as a `Study` or as the path of its file.

    With `out`, write the results to that folder as `fia run` does. Without, write nothing.

    Road evacuation spreads its iterations over `workers` threads, by default one a core; or over
    the Dask cluster whose `scheduler` is at an address. The answer is the same either way.

    Raises `InputError` for bad input and `OutputError` if the results cannot be written. In both
    cases the folder's earlier results stay as they were.
    """
    if not isinstance(study, Study):
        study = load_study(study)
    with using_workers(workers, scheduler):
        return _run(study, out)


def _run(study: Study, out: str | os.PathLike[str] | None) -> Results:
    named = list(named_files(study))
    for path in named:
        require_file(path)
    settle_logs(named)
    inputs = input_files([study.path, *named])
    # The study file has been read, so it may be edited while a long run goes on.
    study_file = study.path.resolve()
    watch = InputWatch(path for path in inputs if path != study_file)
    origin = provenance(study, inputs)
    if out is None:
        with watch.explaining_errors():
            analysis = analyse(study)
        watch.require_unchanged()
        return Results(analysis, build_summary(analysis, origin))
    with (
        watch.explaining_errors(),
        staged_folder(Path(out).absolute(), marker=SUMMARY, inputs=inputs) as staging,
    ):
        staging.last_checks.append(watch.require_unchanged)
        staging.require_replaceable(files_to_replace(study, _file_stems(study), staging.folder))
        analysis = analyse(study, staging)
        summary = build_summary(analysis, origin)
        write_outputs(analysis, summary, staging)
    return Results(analysis, summary)


def _file_stems(study: Study) -> list[str]:
    return distinct(safe_file_name(scenario.name) for scenario in study.scenarios)


def analyse(study: Study, staging: Staging | None = None) -> Analysis:
    """Work out everything that the outputs show."""
    site = read_site(study)
    stakes = read_stakes(site)
    cases = [run_scenario(site, stakes, number, staging) for number in range(len(study.scenarios))]
    return compare(site, cases, together([site.findings, Findings(notices=stakes.notices)]))


@contextmanager
def opened(site: Site, scenario: Scenario, notices: Notices) -> Iterator[Hydraulics]:
    """A scenario's hydraulics. Any error meanwhile names the scenario."""
    threshold_ft = site.study.evacuation.threshold_ft
    is_baseline = not is_failure(site.study, scenario)
    structures = Places(site.inventory.x, site.inventory.y, site.inventory.crs)
    with (
        naming(f'Scenario "{scenario.name}"'),
        open_hydraulics(
            scenario, threshold_ft, notices, is_baseline=is_baseline, structures=structures
        ) as hydraulics,
    ):
        yield hydraulics


def run_scenario(site: Site, stakes: Stakes, number: int, staging: Staging | None = None) -> Case:
    """Open one scenario's files, and do everything that needs them before they close."""
    scenario, notices = site.study.scenarios[number], Notices()
    stem = _file_stems(site.study)[number]
    with opened(site, scenario, notices) as hydraulics:
        case = analyse_scenario(site, stakes, scenario, hydraulics, file_stem=stem, notices=notices)
        if staging is not None:
            write_derived_grids(case, hydraulics, staging)
    return case
