"""An Excel workbook as the text that it would be saved as, so that one parser serves both."""

import csv
import io
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

from zoo.core.errors import ZooError
from zoo.io.archives import entries
from zoo.io.limits import refusing_damage

_MAX_CELLS, _MAX_ROWS, _MOST_SHEETS = 50_000_000, 1 << 20, 20


def is_workbook(path: Path) -> bool:
    return any(str(name) == "xl/workbook.xml" for name in entries(path))


def workbook_texts(path: Path) -> dict[str, str]:
    """Each visible sheet that holds anything, with tabs. A formula gives its stored value, and is never run."""
    import openpyxl

    with refusing_damage(path, "xlsx"), path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"][:_MOST_SHEETS]
        texts = {sheet.title: text for sheet in sheets if (text := _sheet_text(sheet, path)).strip()}
    return texts or {"": ""}


def _sheet_text(sheet: Any, path: Path) -> str:
    sheet.reset_dimensions()  # some programs state them wrongly
    text, cells = io.StringIO(), 0
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for number, row in enumerate(sheet.iter_rows()):
        if (cells := cells + len(row)) > _MAX_CELLS or number > _MAX_ROWS:
            raise ZooError(f"{path}: has over {_MAX_CELLS:,} cells or {_MAX_ROWS:,} rows. Save it as CSV.")
        writer.writerow([_cell_text(cell) for cell in row])
    return text.getvalue()


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, int) and set(cell.number_format) == {"0"}:  # 7, shown as 007
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else str(value)
