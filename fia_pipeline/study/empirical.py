"""The study file's tables for the empirical methods."""

from fia_pipeline.study.base import Section


class EmpiricalKeys(Section):
    """The study file's tables for the empirical methods."""
