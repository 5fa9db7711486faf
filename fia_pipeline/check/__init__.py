"""Every problem with a study's inputs at once, and what was understood of them.

Each file is first checked alone, even if the study file has faults. Whatever is then sound is
worked through as a run would do it, so a study that passes will not be refused.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fia_pipeline import pipeline
from fia_pipeline.analysis.accounting import all_notices, warning_times
from fia_pipeline.analysis.case import Analysis, Case
from fia_pipeline.analysis.comparison import compare
from fia_pipeline.check.each_file import check_files
from fia_pipeline.check.roads import audit_roads
from fia_pipeline.check.verdict import Verdict
from fia_pipeline.damage.stakes import Stakes, read_stakes
from fia_pipeline.findings import Findings, together
from fia_pipeline.formats.paths import require_file
from fia_pipeline.inventory.site import read_site
from fia_pipeline.notices import Notices, gathered
from fia_pipeline.outputs import layers
from fia_pipeline.study.loading import read_document, validate_study
from fia_pipeline.study.model import Study, named_files
from fia_pipeline.study.registry import Need, needing


def _describe(case: Case, found: Verdict) -> None:
    facts = found.facts.setdefault(f'Scenario "{case.scenario.name}"', [])
    flood = case.flood
    facts.append(
        f"flooded: {flood.flooded.sum():,} structures, {flood.deep.sum():,} at the threshold depth"
    )
    if len(minutes := warning_times(case)):
        facts.append(f"warning times: {minutes.min():,.0f} to {minutes.max():,.0f} min")
    if needing(Need.STRAIGHT_JOURNEYS, case.estimates) and len(
        journeys := case.journeys.minutes[flood.deep]
    ):
        facts.append(f"evacuation times: {journeys.min():,.1f} to {journeys.max():,.1f} min")
    if case.facilities is not None:
        depth_ft = case.facilities.flood.depth_ft
        facts.append(
            f"facilities: {(depth_ft > 0).sum():,} flooded, {(depth_ft == 0).sum():,} dry, "
            f"{np.isnan(depth_ft).sum():,} of unknown depth"
        )
    for estimate in case.estimates.values():
        if estimate.by_road:
            for heading, lines in estimate.by_road.facts(estimate).items():
                found.facts[f'{heading}, in "{case.scenario.name}"'] = lines


def _rehearse(study: Study, sound: list[bool], found: Verdict) -> None:
    with found.noting():
        site, stakes, cases = read_site(study), Stakes(), []
        found.facts["People"] = [
            f"{e.name}: {e.people.sum():,.0f} from {' + '.join(e.columns) or 'their types'}, "
            f"weight {e.weight:.3g}"
            for e in site.exposures
        ]
        with found.noting():
            stakes = read_stakes(site)
        for number in (number for number, go in enumerate(sound) if go):
            with found.noting():
                cases.append(pipeline.run_scenario(site, stakes, number))
                _describe(cases[-1], found)
        analysis = Analysis(
            site, cases, together([site.findings, Findings(notices=stakes.notices)])
        )
        with found.noting():
            if len(cases) == len(study.scenarios):
                analysis = compare(site, cases, analysis.findings)
                layers.structures(max(analysis.cases, key=lambda case: len(case.findings.columns)))
        # The run's own notices say which scenario they are of, so they take the others' place.
        entries = all_notices(analysis)
        alone = (
            n for n in found.notices if not any(e["message"].endswith(n.message) for e in entries)
        )
        found.notices = Notices([*alone, *gathered(entries)])


def check_study(path: Path, overrides: Mapping[str, object], out: Path | None = None) -> Verdict:
    """Raises `InputError` only if the study file cannot be read at all.

    With `out`, the roads' audit is written there, and the study is not worked through.
    """
    found, file = Verdict(), path.absolute()
    document = read_document(file, overrides, found.notices)
    study = validate_study(document, file, found.notices)
    if not isinstance(study, Study):
        found.problems += [f"{file}: {problem.text}" for problem in study]
    sound = check_files(document, file.parent, found)
    if isinstance(study, Study):
        for named in named_files(study):
            with found.noting():
                require_file(named)
        if out is None:
            _rehearse(study, sound, found)
        else:
            with found.noting():
                audit_roads(study, sound, out.absolute(), found)
            found.notices = Notices(dict.fromkeys(found.notices))
    found.require_finished()
    return found
