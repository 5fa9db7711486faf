"""The study file's tables for property and crop damage."""

from fia_pipeline.study.base import Section


class DamageKeys(Section):
    """The study file's tables for property and crop damage."""
