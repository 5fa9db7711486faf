"""Depth and arrival grids that a run derived, saved for QGIS."""

from fia_pipeline.consequences.analysis import Analysis
from fia_pipeline.formats.atomic import Staging


def write_derived_grids(analysis: Analysis, staging: Staging) -> None:
    """Write `<scenario>.depth.tif` and `<scenario>.arrival.tif` where they were derived."""
