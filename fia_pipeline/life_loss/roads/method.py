"""Road evacuation on a scenario's flood."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fia_pipeline import rounding
from fia_pipeline.arrays import Floats
from fia_pipeline.errors import InputError
from fia_pipeline.findings import Findings, Layer, Row, together
from fia_pipeline.flood.record import Flood
from fia_pipeline.hydraulics.protocol import Hydraulics, Places
from fia_pipeline.inventory.site import Site
from fia_pipeline.life_loss.protocol import (
    Access,
    Audit,
    Estimate,
    Iterations,
    Method,
    MethodResult,
    RoadMethod,
)
from fia_pipeline.life_loss.roads.compiled import announcing
from fia_pipeline.life_loss.roads.outcomes.at_home import rates_at_home
from fia_pipeline.life_loss.roads.outcomes.iteration import compile_first
from fia_pipeline.life_loss.roads.outcomes.tally import Tally, run_draw, run_iterations
from fia_pipeline.life_loss.roads.output import doubts, explanation, layers, report
from fia_pipeline.life_loss.roads.output.coarse_series import coarse_series
from fia_pipeline.life_loss.roads.output.troubles import troubles
from fia_pipeline.life_loss.roads.planning.access import find_access
from fia_pipeline.life_loss.roads.planning.alternatives import altered_scene, new_destinations_loads
from fia_pipeline.life_loss.roads.setup.scene import (
    Scene,
    build_scene,
    describe_parts,
    in_words,
    unusable,
)
from fia_pipeline.life_loss.stored import StoredStructure
from fia_pipeline.page.blocks import Block, Part
from fia_pipeline.study.resolved import Inputs
from fia_pipeline.study.what_if import Alternative


@dataclass(frozen=True)
class Prepared:
    """A scene, and what was assumed in building it."""

    scene: Scene
    findings: Findings


@dataclass(frozen=True, kw_only=True)
class RoadResult(MethodResult):
    """A result, with what the layers of roads and destinations are made from."""

    tally: Tally


def _tallies(results: Mapping[str, MethodResult]) -> dict[str, Tally]:
    return {e: result.tally for e, result in results.items() if isinstance(result, RoadResult)}


def _facts(scene: Scene, of_doubts: Layer) -> list[str]:
    flooded, stranded = scene.flooded, in_words(scene.people_in(scene.no_route))
    return [
        f"{len(scene.network):,} pieces, of which {(flooded.max_depth_ft > 0).sum():,} get wet; "
        f"{rounding.counted(len(scene.destinations), 'destination')}",
        *describe_parts(scene),
        f"People with no way out: {stranded}",
        f"Bridges with no offset: {flooded.marked_bridges:,} marked, "
        f"{flooded.assumed_bridges:,} assumed",
        *doubts.worst_in_words(of_doubts),
    ]


class RoadEvacuation(Method[Prepared], RoadMethod[Prepared]):
    """People leave over the roads, and are judged where the water finds them."""

    summary = (
        "Road evacuation, after LifeSim 2, follows each group over the roads, through queues and "
        "water; it judges people where the flood finds them, by depth and velocity, and always "
        "counts collapse and limited mobility."
    )

    def prepare(self, site: Site, flood: Flood, hydraulics: Hydraulics) -> Prepared:
        with announcing():
            scene, findings = build_scene(site, flood, hydraulics)
            if problem := unusable(scene):
                raise InputError(problem)
            compile_first(scene.town)
        return Prepared(scene, findings)

    def altered(
        self, prepared: Prepared, change: Alternative, hydraulics: Hydraulics
    ) -> tuple[Prepared, Findings]:
        scene, findings = altered_scene(prepared.scene, change, hydraulics.max_depth())
        return Prepared(scene, prepared.findings), findings

    def evaluate(self, prepared: Prepared, inputs: Inputs) -> MethodResult:
        scene = prepared.scene
        if inputs.draw is None:
            tally = run_iterations(scene, inputs)
        else:
            tally = run_draw(scene, inputs, int(inputs.draw))
        people = scene.site.exposure(inputs.exposure).people * inputs.population_factor
        counts = {"par": scene.for_all(people[scene.homes.rows])}
        counts |= {name: scene.for_all(values) for name, values in tally.by_home.items()}
        return RoadResult(
            counts=counts,
            evacuated_share=counts["cleared"] / np.where(people > 0, people, np.inf),
            iterations=Iterations(np.array(tally.deaths), np.array(tally.life_loss)),
            tally=tally,
            flooded_par=counts["par"] * scene.flood.flooded,
        )

    def review(
        self, prepared: Prepared, inputs: Mapping[str, Inputs], results: Mapping[str, MethodResult]
    ) -> Findings:
        tallies = _tallies(results)
        made = layers.outputs(prepared.scene, inputs, tallies)
        notices = troubles(tallies) + coarse_series(prepared.scene, inputs, tallies)
        return together(
            [
                prepared.findings,
                made,
                doubts.audit(prepared.scene, inputs),
                Findings(notices=notices),
            ]
        )

    def review_alternative(self, plain: Estimate, changed: Estimate, name: str) -> Findings:
        tallies, start = _tallies(changed.results), f'Under the alternative "{name}",'
        loads = new_destinations_loads(plain.prepared.scene, changed.prepared.scene, tallies, name)
        return together([loads, Findings(notices=troubles(tallies, start))])

    def access(self, prepared: Prepared, places: Places, too_late_min: Floats) -> Access:
        return find_access(prepared.scene, places, too_late_min)

    def rates_at_home(
        self, prepared: Prepared, exposure: str, *, limited_mobility: bool, collapse: bool
    ) -> Floats:
        return rates_at_home(
            prepared.scene, exposure, limited_mobility=limited_mobility, collapse=collapse
        )

    def has_series(self, prepared: Prepared) -> bool:
        return prepared.scene.town.last_step_min is not None

    def warnings_to_try_min(self, site: Site) -> Sequence[float]:
        return site.study.roads.value_of_warning if site.study.roads else ()

    def facts(self, estimate: Estimate) -> dict[str, list[str]]:
        scene = estimate.prepared.scene
        layer = next(layer for layer in estimate.findings.layers if layer.name == doubts.LAYER)
        return {f"Roads: {scene.network.path}": _facts(scene, layer)}

    def audit(
        self, site: Site, flood: Flood, hydraulics: Hydraulics, inputs: Mapping[str, Inputs]
    ) -> Audit:
        with announcing():
            scene, of_scene = build_scene(site, flood, hydraulics)
            found = doubts.audit(scene, inputs)
        (layer,) = found.layers
        notices = [*of_scene.notices, *found.notices]
        return Audit(
            layer=layer, facts=_facts(scene, layer), notices=notices, problem=unusable(scene)
        )

    def explain(self, structure: StoredStructure, exposure: Row) -> Iterator[str]:
        return explanation.explain(structure, exposure)

    def report(self, estimates: Sequence[Estimate]) -> list[Part]:
        return report.report_parts(estimates)

    def report_alternative(self, estimate: Estimate, findings: Findings) -> list[Block]:
        return report.alternative_blocks(estimate, findings)


METHOD = RoadEvacuation()
