"""Text as people save it: encodings, separators, numbers and clock times."""

import codecs
import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from zoo.core.errors import ZooError
from zoo.core.progress import log

_SEPARATORS = ",;\t|"
_HEADER_WITHIN_LINES = 30


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("zoo-windows", _as_windows)


def decode(raw: bytes, where: str) -> str:
    """UTF-8, UTF-16 or UTF-32 by its mark or its zero bytes; other bytes, with a warning, as Windows-1252."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode(encoding, errors="zoo-windows" if encoding == "utf-8-sig" else "replace")
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        log.warning("%s: is not clean Unicode, so %r may be misread. Save it as UTF-8.", where, word and word[0])
    return text.replace("\r\n", "\n").replace("\r", "\n").strip("\ufeff\x1a")


def read_text(path: Path) -> str:
    try:
        return decode(path.read_bytes(), str(path))
    except OSError as error:
        raise ZooError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


def parse_time(text: str) -> datetime:
    """Unix seconds, or a date that starts with its year; UTC unless it names a zone. Raises ValueError."""
    text = text.strip()
    try:
        if re.fullmatch(r"\d+([.,]\d*)?", text):
            return datetime.fromtimestamp(float(text.replace(",", ".")), UTC)
        text = re.sub(r"^(\d{4})[/.](\d\d)[/.]", r"\1-\2-", text.removesuffix("UTC").strip())
        time = datetime.fromisoformat(re.sub(r"([ T])(\d:)", r"\g<1>0\2", text, count=1))
    except (OverflowError, OSError) as error:
        raise ValueError(text) from error
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


def column_key(header: str) -> str:
    """``"Start (s)"`` as ``"start_s"``."""
    return re.sub(r"\W+", "_", header.lower()).strip("_")


@dataclass(frozen=True)
class Row:
    """A table's row: its trimmed cells by column, and where it stands, for messages."""

    where: str
    cells: dict[str, str]
    decimal_comma: bool

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def number(self, column: str) -> float:
        text = self[column]
        # 1,234 and, where commas are decimal, 1.234 are read differently in different countries.
        if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}" if self.decimal_comma else r"[1-9]\d{0,2},\d{3}", text):
            raise ZooError(
                f"{self.where}: {column} is {text!r}, which may be thousands or a fraction. "
                "Write it without a thousands separator, or with another number of decimals."
            )
        try:
            if math.isfinite(value := float(text.replace(",", "."))):
                return value
        except ValueError:
            pass
        raise ZooError(f"{self.where}: {column} is {text!r}, not a number. Write it like 12.5.")


def read_table(path: Path, required: Sequence[str]) -> list[Row]:
    """The rows under the first line that names all the `required` columns. Cells stay text."""
    lines = read_text(path).split("\n")
    first, separator, header = _find_header(path, lines, required)
    reader = csv.reader(io.StringIO("\n".join(lines[first:])), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        title = next(reader)  # it may stand again further down, where two tables were joined
        for record in reader:
            where = f"{path}, line {first + reader.line_num}"
            cells = [cell.replace("\0", "").strip() for cell in record]
            if any(cells[len(header) :]):
                raise ZooError(
                    f"{where}: has {len(cells)} cells under {len(header)} columns. "
                    f"Put quotes around a value that holds a {separator!r}."
                )
            if any(cells) and record != title:
                rows.append(Row(where, dict(zip(header, cells, strict=False)), separator == ";"))
    except csv.Error as error:
        raise ZooError(f"{path}: is not a well-formed table ({error}). Save it again as CSV.") from error
    return rows


def _find_header(path: Path, lines: list[str], required: Sequence[str]) -> tuple[int, str, list[str]]:
    headers = [
        (number, separator, [column_key(cell) for cell in line.split(separator)])
        for number, line in enumerate(lines[:_HEADER_WITHIN_LINES])
        for separator in _SEPARATORS
    ]
    number, separator, header = max(headers, key=lambda found: len(set(required) & set(found[2])))
    if missing := [column for column in required if column not in header]:
        raise ZooError(
            f"{path}: has no column {', '.join(missing)}. Save it as CSV with the columns {', '.join(required)}."
        )
    if repeated := [column for column in header if column and header.count(column) > 1]:
        raise ZooError(f"{path}, line {number + 1}: the column {repeated[0]} stands twice. Keep one.")
    return number, separator, header
