"""Property and crop damage applied to a study."""

from fia_pipeline.consequences.analysis import Analysis


def add_damage(analysis: Analysis) -> None:
    """Add damage to every scenario, if the study asks for it."""
