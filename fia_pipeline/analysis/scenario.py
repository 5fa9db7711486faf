"""All the work on one scenario, while its hydraulics are open."""

from collections.abc import Mapping

from fia_pipeline.analysis.alternatives import try_alternatives
from fia_pipeline.analysis.between_methods import between_methods
from fia_pipeline.analysis.case import Case
from fia_pipeline.analysis.changes import find_changes
from fia_pipeline.analysis.facilities.assessing import assess_facilities
from fia_pipeline.analysis.facilities.listing import facility_findings
from fia_pipeline.analysis.monte_carlo import find_spread
from fia_pipeline.analysis.spillway import spillway_standard
from fia_pipeline.analysis.sweep import value_of_warning
from fia_pipeline.arrays import Floats
from fia_pipeline.damage.crops import crop_loss
from fia_pipeline.damage.indirect import indirect_loss
from fia_pipeline.damage.property import property_damage
from fia_pipeline.damage.stakes import Stakes
from fia_pipeline.findings import Findings, together
from fia_pipeline.flood.finding import find_flood
from fia_pipeline.hydraulics.protocol import Hydraulics
from fia_pipeline.inventory.site import Site
from fia_pipeline.life_loss.protocol import Estimate
from fia_pipeline.life_loss.running import estimate, inputs_for
from fia_pipeline.notices import Notices
from fia_pipeline.study.model import is_failure
from fia_pipeline.study.registry import Need, needing
from fia_pipeline.study.scenario import Scenario
from fia_pipeline.study.variants import PLAIN


def _share_driven_away(site: Site, estimates: Mapping[str, Estimate]) -> Floats | float:
    """Those who reach safety in time. People who stay above the water leave their cars in it."""
    if not (site.study.damage and site.study.damage.evacuate_vehicles):
        return 0.0
    results = estimates[needing(Need.CURVES, estimates)[0]].results
    return site.weighted(
        {e: r.evacuated_share for e, r in results.items() if r.evacuated_share is not None}
    )


def analyse_scenario(
    site: Site,
    stakes: Stakes,
    scenario: Scenario,
    hydraulics: Hydraulics,
    *,
    file_stem: str,
    notices: Notices,
) -> Case:
    """Find the flood, apply each method, and try the what-ifs. `notices` are those so far."""
    flood = find_flood(site, scenario, hydraulics)
    inputs = {e.name: inputs_for(site, flood, e, PLAIN) for e in site.exposures}
    estimates = {
        name: estimate(name, site, flood, hydraulics, inputs) for name in site.study.methods
    }
    sweep, of_sweep = value_of_warning(site, estimates)
    alternatives = try_alternatives(site, flood, hydraulics, estimates, notices)
    spread, of_spread = find_spread(site, estimates)
    changes = find_changes(estimates) if is_failure(site.study, scenario) else {}
    parts = [Findings(notices=notices), flood.findings, *(e.findings for e in estimates.values())]
    parts += [spillway_standard(site.study, scenario, estimates), of_sweep, of_spread]
    parts.append(between_methods(estimates))
    facilities = assess_facilities(site, flood, hydraulics, estimates)
    parts += [alternatives.findings, facility_findings(facilities, scenario)]
    damage = crops = indirect = None
    if stakes.assets is not None:
        damage = property_damage(site, flood, stakes.assets, _share_driven_away(site, estimates))
        parts.append(damage.findings)
    if stakes.budgets is not None:
        crops = crop_loss(site, flood, hydraulics, stakes.budgets)
    if stakes.counties is not None:
        life_loss = estimates[site.study.methods[0]].results["day"].counts["life_loss"]
        indirect = indirect_loss(site, flood, stakes.counties, damage, life_loss)
        parts.append(indirect.findings)
    return Case(
        site=site,
        file_stem=file_stem,
        flood=flood,
        inputs=inputs,
        estimates=estimates,
        sweep=sweep,
        spread=spread,
        changes=changes,
        alternatives=alternatives,
        facilities=facilities,
        damage=damage,
        crops=crops,
        indirect=indirect,
        findings=together(parts),
    )
