"""Styles and a project for QGIS."""

from fia_pipeline.consequences.analysis import Analysis
from fia_pipeline.formats.atomic import Staging


def write_project(analysis: Analysis, staging: Staging) -> None:
    """Write the QGIS project, once the GeoPackages and grids are staged."""
