"""Tables whose cells stay text, such as manifests and tracks, and tables that a spreadsheet can open safely."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from zoo.core.errors import ZooError
from zoo.io.tables.numbers import is_number, plain
from zoo.io.tables.parser import Sheet, read_sheet

if TYPE_CHECKING:
    import pandas as pd


_FORMULA = re.compile(r"'*\s*[-=+@]")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060"))


def column_key(header: str) -> str:
    """``"Start (s)"`` as ``"start_s"``."""
    return re.sub(r"\W+", "_", plain(header).lower()).strip("_")


@dataclass(frozen=True)
class Row:
    """A table's row: its trimmed cells by column, and where it stands, for messages."""

    cells: dict[str, str]
    line: int
    sheet: Sheet = field(repr=False)

    @property
    def where(self) -> str:
        return f"{self.sheet.where}, line {self.line}"

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def number(self, column: str) -> float:
        if not math.isfinite(value := self.sheet.number(self[column], self.line, column)):
            raise ZooError(f"{self.where}: {column} is {self[column]!r}, not a number. Write it like 12.5.")
        return value


def read_table(path: Path, required: Sequence[str]) -> list[Row]:
    """The rows of a CSV, TSV or xlsx table, under the first line that names all the `required` columns."""
    sheet = read_sheet(path, lambda cells: len(set(required) & set(map(column_key, cells))))
    header = [column_key(cell) for cell in sheet.header]
    if missing := [column for column in required if column not in header]:
        found = ", ".join(cell[:30] for cell in sheet.header[:12])
        raise ZooError(
            f"{path}: has no column {', '.join(missing)}, only {found or 'none'}. Give a table with the columns "
            f"{', '.join(required)}."
        )
    if len(named := [column for column in header if column]) > len(set(named)):
        repeated = next(column for column in named if named.count(column) > 1)
        raise ZooError(f"{path}, line {sheet.skipped}: the column {repeated} stands twice. Keep one.")
    return [Row(dict(zip(header, map(_cell, cells), strict=False)), line, sheet) for line, cells in sheet.records()]


def _cell(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\xa0", " ")
    return unguarded(text.strip())


def guarded(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) and not is_number(cell) else cell


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_text(table: "pd.DataFrame") -> str:
    """A result as CSV, in which no name or label can become a formula."""
    texts = {name: table[name].astype(object).map(guarded) for name in table if table[name].dtype.kind in "OU"}
    return table.assign(**texts).rename(columns=guarded).to_csv(index=False, lineterminator="\n")
