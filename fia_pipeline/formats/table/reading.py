"""Tables as people save them: delimited text or Excel, with or without a title and a header."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa

from fia_pipeline.errors import InputError
from fia_pipeline.formats.table.columns import Columns, Origin, fold
from fia_pipeline.formats.table.delimited import MAX_COLUMNS, Delimited
from fia_pipeline.formats.table.headers import SAMPLE_ROWS, HeaderLayout, find_layout
from fia_pipeline.formats.table.workbooks import cell_text, column_array, read_sheet
from fia_pipeline.formats.text import read_start, read_utf8, require_size
from fia_pipeline.notices import Notices

MAX_BYTES = 8_000_000_000
MAX_ROWS = 20_000_000
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls")

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_HEADING_LINES = 100  # allowed beyond the limit on rows, for a title and a header
_BRIDGE_HEADER = re.compile(rb"[^\n]*,LAT_016,LONG_017")
_IN_APOSTROPHES = re.compile(rb"(?<![^,\n])'(.*?)'(?![^,\r\n])")


class InputTable(Columns):
    """A table's rows of data. Where it has no header, its columns are "column 1" and so on."""

    def __init__(self, cells: pa.Table, origin: Origin, header: Sequence[str] | None) -> None:
        names = [*(header or ()), *[""] * cells.num_columns][: cells.num_columns]
        kept = [
            i for i, name in enumerate(names) if name.strip() or cells[i].null_count < len(cells)
        ]
        super().__init__(cells.rename_columns(names).select(kept), origin)
        self.has_header = header is not None

    def listing(self) -> str:
        return super().listing() if self.has_header else "No row of column names was found."


def read_table(
    path: Path,
    *,
    sheet: str | None = None,
    expect: Iterable[str] = (),
    notices: Notices | None = None,
    max_rows: int = MAX_ROWS,
    sheet_key: str = "the sheet setting",
) -> InputTable:
    """Read a table. `expect` names columns that it may have, to find the header by.

    A header with no rows beneath it gives a table of length 0.
    """
    notices = Notices() if notices is None else notices
    expected = {fold(name) for name in expect} - {""}
    require_size(path, MAX_BYTES)
    start = read_start(path, 4)
    if start == _OLD_OFFICE:
        raise InputError(
            f"{path} is an Excel 97-2003 workbook, or has a password. "
            "Save it as .xlsx, with no password, or as CSV."
        )
    if start == _ZIP:
        table = _from_workbook(path, sheet, expected, notices, sheet_key)
    else:
        require_rows(path, _count_lines(path, max_rows) - _HEADING_LINES, max_rows)
        table = _from_text(path, expected, notices)
    require_rows(path, len(table), max_rows)
    return table


def require_rows(path: Path, rows: int, max_rows: int) -> None:
    """Refuse a table or layer that is over the limit."""
    if rows > max_rows:
        raise InputError(
            f"{path} has more than {max_rows:,} rows, which is the limit. "
            "Cut it down to what the study needs."
        )


def _count_lines(path: Path, max_rows: int) -> int:
    """Count lines, in little memory, until it is clear that there are too many."""
    if path.stat().st_size <= max_rows:
        return 0
    feeds = returns = 0
    with path.open("rb") as file:
        while max(feeds, returns) <= max_rows + _HEADING_LINES and (block := file.read(1 << 22)):
            feeds += block.count(b"\n")
            returns += 0 if feeds else block.count(b"\r")
    return feeds or returns


def _layout(
    path: Path, rows: Sequence[Sequence[str]], expected: Collection[str], notices: Notices
) -> HeaderLayout:
    if not rows:
        raise InputError(f"{path} is empty. Fill in the table, or give another file.")
    _require_width(path, max(map(len, rows)))
    layout = find_layout(rows, expected)
    if layout.header is not None and layout.doubt is not None:
        taken, skipped = (", ".join(rows[i])[:80] for i in (layout.header, layout.doubt))
        notices.assumption(
            "header_assumed",
            f'{path.name}: "{taken}" was read as the header, and "{skipped}" as a title.',
        )
    return layout


def _require_width(path: Path, width: int) -> None:
    if width > MAX_COLUMNS:
        raise InputError(f"{path} has over {MAX_COLUMNS:,} columns. Remove those not needed.")


def _with_usual_quotes(data: bytes) -> bytes:
    """The National Bridge Inventory puts its texts, which may hold commas, between apostrophes."""
    if not _BRIDGE_HEADER.match(data):
        return data
    return _IN_APOSTROPHES.sub(lambda cell: b'"' + cell[1].replace(b'"', b'""') + b'"', data)


def _from_text(path: Path, expected: Collection[str], notices: Notices) -> InputTable:
    data = _with_usual_quotes(read_utf8(path, max_bytes=MAX_BYTES, notices=notices))
    text = Delimited(data, path, expected)
    layout = _layout(path, [record.cells for record in text.sample], expected, notices)
    if layout.header is None:
        first = text.sample[layout.first_data]
        header, start, width = None, first.line, max(len(first.cells), len(text.sample[-1].cells))
    else:
        first = text.sample[layout.header]
        header, start, width = first.cells, first.last_line + 1, len(first.cells)
    cells, lines = text.body(start, width, notices)
    return InputTable(cells, Origin(path, "line", lines, None, text.delimiter, notices), header)


def _from_workbook(
    path: Path, name: str | None, expected: Collection[str], notices: Notices, key: str
) -> InputTable:
    sheet = read_sheet(path, name, expected, notices, key)
    sample = [list(map(cell_text, row)) for row in islice(sheet.rows.values(), SAMPLE_ROWS)]
    layout = _layout(path, sample, expected, notices)
    header = None if layout.header is None else sample[layout.header]
    numbers = list(sheet.rows)[layout.first_data :]
    rows = [sheet.rows[number] for number in numbers]
    width = max(map(len, [header or [], *rows]))
    _require_width(path, width)
    columns = {
        str(i): column_array([row[i] if i < len(row) else None for row in rows])
        for i in range(width)
    }
    origin = Origin(path, "row", np.array(numbers), f'sheet "{sheet.name}"', None, notices)
    return InputTable(pa.table(columns), origin, header)
