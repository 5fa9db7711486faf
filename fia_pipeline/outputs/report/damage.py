"""The report's parts on damage results."""

from fia_pipeline.consequences.analysis import Analysis
from fia_pipeline.outputs.report.blocks import Part


def parts(analysis: Analysis) -> list[Part]:
    """The parts that this study has results for."""
    return []
