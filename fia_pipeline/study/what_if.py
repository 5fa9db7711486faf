"""The study file's tables for uncertainty and alternatives."""

from fia_pipeline.study.base import Section


class WhatIfKeys(Section):
    """The study file's tables for uncertainty and alternatives."""
