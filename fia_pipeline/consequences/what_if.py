"""What-ifs on a finished analysis."""

from fia_pipeline.consequences.analysis import Analysis


def add_what_ifs(analysis: Analysis) -> None:
    """Add the value of warning, and any alternatives and uncertainty."""
