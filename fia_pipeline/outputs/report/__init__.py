"""report.html."""

from pathlib import Path

from fia_pipeline.consequences.analysis import Analysis, Row


def write_report(path: Path, analysis: Analysis, summary: Row) -> None:
    """Write the report as one self-contained file."""
    path.write_text("", encoding="utf-8")
