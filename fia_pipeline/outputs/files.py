"""All the files of a run, written as a whole."""

import json
from pathlib import Path

from fia_pipeline.consequences.analysis import Analysis, Row
from fia_pipeline.formats.atomic import Staging
from fia_pipeline.formats.table_writing import write_csv
from fia_pipeline.outputs.derived_grids import write_derived_grids
from fia_pipeline.outputs.qgis.project import write_project
from fia_pipeline.outputs.report import write_report
from fia_pipeline.outputs.rows import in_units
from fia_pipeline.outputs.scenario_file import write_scenario

SUMMARY = "summary.json"


def _earlier_files(folder: Path) -> list[str]:
    """What the run that is being replaced wrote, such as a scenario that is now gone."""
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        return [str(file["name"]) for file in summary["files"]]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return []


def write_outputs(analysis: Analysis, summary: Row, staging: Staging) -> None:
    """Write every output, list them in `summary`, and put them in place of the earlier ones."""
    setting = analysis.setting
    for case in analysis.cases:
        write_scenario(staging.path(f"{case.file_stem}.gpkg"), setting, case, summary)
        for name, rows in case.tables.items():
            write_csv(staging.path(f"{name}.csv"), rows)
    if setting.study.output.report:
        write_report(staging.path("report.html"), analysis, summary)
    write_derived_grids(analysis, staging)
    write_project(analysis, staging)
    write_csv(staging.path("summary.csv"), summary["results"])
    if summary["impact_areas"]:
        write_csv(staging.path("impact_areas.csv"), summary["impact_areas"])
    for name, rows in analysis.tables.items():
        write_csv(staging.path(f"{name}.csv"), in_units(rows, setting.study.units))

    summary["files"] = [
        {"name": name, "size": staging.path(name).stat().st_size} for name in sorted(staging.names)
    ]
    text = json.dumps(summary, indent=2, allow_nan=False)
    staging.path(SUMMARY).write_text(text + "\n", encoding="utf-8")
    staging.commit(_earlier_files(staging.folder))
