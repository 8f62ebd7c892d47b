"""A large table as NumPy columns. A name such as ``lat|latitude`` means the first of these that the table has."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.signal_names import normalise_text
from zoo.io.tables.dates import date_order, lacks_zone, parse_time, unix_scale
from zoo.io.tables.numbers import is_number
from zoo.io.tables.parser import Sheet, find_columns
from zoo.io.tables.writing import unescape_formula

if TYPE_CHECKING:
    import pandas as pd

LAT, LON = "lat|latitude", "lon|longitude|lng|long"
_NOT_FEATURES = {"", "unnamed_0", "subject", "recording", "context", "label", "time_s", "start_s", "end_s"}
_CHUNK_ROWS = 200  # few, so that the rows die before the garbage collector looks at them


def casefolded(name: str) -> str:
    return normalise_text(name).casefold()


@dataclass(frozen=True, eq=False)
class Columns:
    sheet: Sheet
    cells: Mapping[str, list[str]]
    lines: list[int]

    def _key(self, name: str) -> str | None:
        return next((key for key in name.split("|") if key in self.cells), None)

    def __contains__(self, name: str) -> bool:
        return self._key(name) is not None

    def _convert_cells(self, name: str, convert: Callable[[str, int], object], kind: type) -> np.ndarray:
        """`convert` gets each distinct cell, trimmed, and the first line that holds it."""
        import pandas as pd

        codes, distinct = pd.factorize(np.array(self.cells[self._key(name) or name], object))
        first = np.unique(codes, return_index=True)[1]
        values = [convert(cell.strip(), self.lines[row]) for cell, row in zip(distinct, first, strict=True)]
        return np.array(values, kind)[codes]

    def text(self, name: str, *, filled: bool = False) -> np.ndarray:
        """Cells that differ only in letter case take the first spelling, so that one person does not become two."""
        spellings: dict[str, str] = {}

        def spelt(cell: str, line: int) -> str:
            if (first := spellings.setdefault(casefolded(cell), cell)) != cell:
                log.warning("%s, line %d: %r is read as %r.", self.sheet.where, line, cell, first)
            return unescape_formula(first)

        values = self._convert_cells(name, spelt, object)
        self.refuse(filled & (values == ""), name, "Fill it in.")
        return values

    def numbers(self, name: str, *, filled: bool = False, words: Mapping[str, float] = {}) -> np.ndarray:
        """NaN for an empty cell, unless it must be `filled`. `words` may stand for numbers."""
        key, values = self._key(name) or name, None
        if self.sheet.decimal == ".":
            with suppress(ValueError):
                values = np.array([cell or "nan" for cell in self.cells[key]], float)
        if values is None:
            number = self.sheet.number
            values = self._convert_cells(
                key, lambda c, line: words[c.lower()] if c.lower() in words else number(c, line, key), float
            )
        self.refuse(np.isinf(values) | (filled & np.isnan(values)), key, "Write a number.")
        return values

    def clock(self, name: str) -> np.ndarray:
        """Dates, or Unix times in any unit, as Unix seconds."""
        key = self._key(name) or name
        filled = [cell.strip() for cell in self.cells[key] if cell.strip()] or ["0"]
        if is_number(filled[0]):
            values = self.numbers(key)
            if scale := np.isnan(values).all() or unix_scale(float(np.nanmedian(values))):
                return values * scale
            raise ZooError(
                f"{self.sheet.where}: {key} has no unit, and is no Unix time. If it is seconds, call it time_s."
            )
        if "utc" not in key and lacks_zone(filled[0]):
            log.warning(
                "%s: %s names no time zone, so it is read as UTC. If that is right, call the column time_utc; if not, "
                "write the zone after each time, as in 14:05:00+01:00.",
                *(self.sheet.where, key),
            )
        order = date_order([filled[0], filled[-1]])

        def seconds(cell: str, line: int) -> float:
            try:
                return parse_time(cell, order).timestamp() if cell else np.nan
            except ValueError as error:
                raise ZooError(
                    f"{self.sheet.where}, line {line}: {key}: {error}. Write it like 2024-03-01T14:05:00Z."
                ) from None

        return self._convert_cells(key, seconds, float)

    def features(self) -> "pd.DataFrame":
        """The columns that mostly hold numbers, except the subject, label, time and position."""
        import pandas as pd

        names, reserved = [], {*_NOT_FEATURES, *f"{LAT}|{LON}".split("|")}
        for name, cells in self.cells.items():
            filled = list(islice(filter(str.strip, cells), 200))
            if name not in reserved and 4 * sum(map(is_number, filled)) > len(filled):
                names.append(name)
        return pd.DataFrame({name: self.numbers(name) for name in names}, range(len(self.lines)))

    def refuse(self, bad: np.ndarray, name: str, fix: str) -> None:
        """Raise an error that names the first of the `bad` rows, if there is one."""
        if bad.any():
            key, row = self._key(name) or name, int(bad.argmax())
            cell = self.cells[key][row].strip()[:40]
            raise ZooError(
                f"{self.sheet.where}, line {self.lines[row]}: {key} is {repr(cell) if cell else 'empty'}. {fix}"
            )


def has_columns(path: Path, required: Sequence[str]) -> bool:
    return path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx") and not find_columns(path, required)[1]


def read_columns(path: Path, required: Sequence[str], *, hint: str = "") -> Columns:
    """`hint` is added to the error for a missing column."""
    sheet, missing = find_columns(path, required)
    if missing:
        needed = ", ".join(name.partition("|")[0] for name in required)
        raise ZooError(f"{path}: has no column {', '.join(missing)}. It needs {needed}. {hint}".strip())
    header = sheet.column_keys()
    cells: list[list[str]] = [[] for _ in header]
    lines: list[int] = []
    # A comment fills one cell; a subject may be called #1.
    records = (pair for pair in sheet.records() if not pair[1][0].startswith("#") or any(pair[1][1:]))
    while chunk := list(islice(records, _CHUNK_ROWS)):
        numbers, rows = zip(*chunk, strict=True)
        lines += numbers
        for column, more in zip(cells, zip_longest(header, *rows, fillvalue=""), strict=False):
            column += more[1:]
    if not lines:
        raise ZooError(f"{path}: has no rows under its header. Check the export.")
    return Columns(sheet, dict(zip(header, cells, strict=True)), lines)
