"""What the parts of a report share: which scenarios they cover, and how they write figures."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from fia_pipeline.arrays import Floats, Ints
from fia_pipeline.consequences.analysis import Analysis, Case, Row, Setting
from fia_pipeline.methods.published import published
from fia_pipeline.outputs.report.blocks import Assumption, Basis, Table
from fia_pipeline.units import SPEED, output_unit

MOST_SCENARIOS = 12
MOST_ROWS = 20
"""With these, a report stays small however large its study. The CSV files hold everything."""
OURS = "This project's choice"
STUDY = "The study file"


def featured(analysis: Analysis, *, baselines: bool = False) -> list[Case]:
    """The scenarios that get charts of their own."""
    return (analysis.cases if baselines else analysis.failures)[:MOST_SCENARIOS]


def largest(values: Floats, count: int = MOST_ROWS) -> Ints:
    """The positions of the largest values over 0, the largest first."""
    rows = np.flatnonzero(values > 0)
    if len(rows) > count:
        rows = np.sort(rows[np.argpartition(-values[rows], count)[:count]])
    return rows[np.argsort(-values[rows], kind="stable")]


def measure(setting: Setting, value: float, ending: str = "_ft", digits: int = 1) -> str:
    """A quantity with its unit, in the study's system. `ending` names its US unit."""
    unit = output_unit(ending, setting.study.units)
    return "" if np.isnan(value) else f"{value * unit.factor:,.{digits}f} {unit.label}"


def speed(setting: Setting, speed_fps: float) -> str:
    """A speed of travel."""
    unit = "km/h" if setting.study.units == "si" else "mph"
    return f"{speed_fps / SPEED.factor(unit):.3g} {unit}"


def minutes(value: float) -> str:
    """Whole minutes; nothing if unknown."""
    return "" if np.isnan(value) else f"{round(value):,}"


def figure_table(
    caption: str,
    rows: Sequence[Row],
    words: Mapping[str, str],
    figures: Mapping[str, tuple[str, Callable[[float], str]]],
) -> Table:
    """Rows under headings, by key: text first, then those figures that any row has."""
    keys = [key for key in figures if any(row.get(key) is not None for row in rows)]
    cells = [
        [str(row[key]) for key in words]
        + ["" if row.get(key) is None else figures[key][1](row[key]) for key in keys]
        for row in rows
    ]
    headers = [*words.values(), *(figures[key][0] for key in keys)]
    return Table(caption, headers, cells, range(len(words)))


def cited(what: str, value: str, data_file: str) -> Assumption:
    """An assumption whose source is that of one of the package's data files."""
    table = published(data_file)
    basis: Basis = table["basis"]
    return Assumption(what, value, basis, table["source"])


def ours(what: str, value: str) -> Assumption:
    """An assumption that no publication settles."""
    return Assumption(what, value, "ours", OURS)


def given(what: str, value: str) -> Assumption:
    """An assumption that the analyst made."""
    return Assumption(what, value, "study", STUDY)
