"""`fia check --out`: the audit of the road network, with none of the iterations."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pyproj import CRS

from fia_pipeline.check.verdict import Verdict
from fia_pipeline.errors import InputError
from fia_pipeline.findings import Layer
from fia_pipeline.flood.finding import find_flood
from fia_pipeline.formats.atomic import replacing
from fia_pipeline.formats.inputs import check_out
from fia_pipeline.inventory.site import read_site
from fia_pipeline.life_loss.protocol import RoadMethod
from fia_pipeline.life_loss.running import inputs_for, method_named
from fia_pipeline.outputs.scenario_file import write_styled_layers
from fia_pipeline.pipeline import opened
from fia_pipeline.study.model import Study, is_failure, named_files
from fia_pipeline.study.registry import Need, needing
from fia_pipeline.study.variants import PLAIN


def audit_roads(study: Study, sound: Sequence[bool], out: Path, found: Verdict) -> None:
    """Write a layer of doubts for each failure whose files are sound. Later ones count from 2."""
    if not (names := needing(Need.ROADS, study.methods)):
        raise InputError(
            '--out writes the doubts about the roads, but this study has no "roads" in methods. '
            "Add that, or leave out --out."
        )
    check_out(out, [study.path, *named_files(study)])
    site, method = read_site(study), method_named(names[0])
    layers: list[tuple[Layer, CRS]] = []
    assert isinstance(method, RoadMethod)
    for scenario, is_sound in zip(study.scenarios, sound, strict=False):
        if not (is_sound and is_failure(study, scenario)):
            continue
        with found.noting(), opened(site, scenario, found.notices) as hydraulics:
            flood = find_flood(site, scenario, hydraulics)
            inputs = {e.name: inputs_for(site, flood, e, PLAIN) for e in site.exposures}
            audit = method.audit(site, flood, hydraulics, inputs)
            name = audit.layer.name + (f"_{len(layers) + 1}" if layers else "")
            layers.append((replace(audit.layer, name=name), flood.places.crs))
            found.facts[f'Roads, in "{scenario.name}" (layer {name} of {out})'] = audit.facts
            found.notices += audit.notices
            if audit.problem:
                raise InputError(audit.problem)
    if layers:
        with replacing(out) as partial:
            write_styled_layers(partial, layers, study.units)
