"""What-ifs on a finished analysis. None of them reads a grid again."""

from fia_pipeline.consequences.analysis import Analysis
from fia_pipeline.consequences.what_if.alternatives import add_alternatives
from fia_pipeline.consequences.what_if.monte_carlo import add_uncertainty
from fia_pipeline.consequences.what_if.sweep import add_value_of_warning


def add_what_ifs(analysis: Analysis) -> None:
    """Add the value of warning, and any alternatives and uncertainty."""
    add_value_of_warning(analysis)
    add_alternatives(analysis)
    add_uncertainty(analysis)
