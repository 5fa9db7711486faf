"""The empirical methods applied to a study."""

from fia_pipeline.consequences.analysis import Analysis


def add_empirical(analysis: Analysis) -> None:
    """Add an estimate to every scenario for each empirical method and exposure."""


def finish_empirical(analysis: Analysis) -> None:
    """Add what needs the totals."""
