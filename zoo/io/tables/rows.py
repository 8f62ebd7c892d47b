"""A small table as a list of rows whose cells stay text, such as a manifest."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from zoo.core.errors import ZooError
from zoo.io.tables.parser import Sheet, find_columns
from zoo.io.tables.writing import unescape_formula

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060"))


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
    sheet, missing = find_columns(path, required)
    if missing:
        found = ", ".join(cell[:30] for cell in sheet.header[:12])
        raise ZooError(
            f"{path}: has no column {', '.join(missing)}, only {found or 'none'}. Give a table with the "
            f"column{'s' * (len(required) > 1)} {', '.join(required)}."
        )
    header = sheet.column_keys()
    return [Row(dict(zip(header, map(_cell, cells), strict=False)), line, sheet) for line, cells in sheet.records()]


def _cell(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\xa0", " ")
    return unescape_formula(text.strip())
