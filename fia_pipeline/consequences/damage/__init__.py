"""Property and crop damage applied to a study."""

from fia_pipeline.consequences.analysis import Analysis
from fia_pipeline.consequences.damage.crops import add_crop_loss
from fia_pipeline.consequences.damage.property import add_property_damage


def _add_expected_annual(analysis: Analysis) -> None:
    """Ours: the scenarios are separate events, so each adds its chance times its damage."""
    likely = [case for case in analysis.cases if case.scenario.probability is not None]
    if not likely:
        return
    expected = {}
    for kind, key in (("damage", "damage_total"), ("crops", "crop_loss")):
        if kind in likely[0].summary:
            figures = [(case.scenario.probability, case.summary[kind]) for case in likely]
            expected[key] = sum(chance * row[key] for chance, row in figures)
            more = [
                chance * row[k] for chance, row in figures if (k := f"incremental_{key}") in row
            ]
            expected |= {f"incremental_{key}": sum(more)} if more else {}
    if expected:
        analysis.summary["expected_annual_damage"] = expected
        analysis.warnings += [
            f'"{case.scenario.name}" has no probability, so expected annual damage leaves it out.'
            for case in analysis.failures
            if case.scenario.probability is None
        ]


def add_damage(analysis: Analysis) -> None:
    """Add damage to every scenario, if the study asks for it."""
    add_property_damage(analysis)
    add_crop_loss(analysis)
    _add_expected_annual(analysis)
