"""Finds a table's header, separator and decimal mark in a CSV, TSV or xlsx file, and gives its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, pairwise, zip_longest
from pathlib import Path

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.signal_names import column_key, normalise_text
from zoo.io.decoding import decode, read_bytes
from zoo.io.tables.excel import is_workbook, workbook_texts
from zoo.io.tables.numbers import AmbiguousNumberError, decimal_mark, is_number, parse_number

SEPARATORS = ",;\t| "
HEADER_WITHIN_LINES = 60
_LONGEST_LINE = 1 << 17
_CHUNK_ROWS = 2000
_COMMENT = re.compile(r"%|#(?![A-Z/0]+[!?]?$)")  # but not #N/A or #DIV/0!
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Sheet:
    """The rows of `text` that follow its first `skipped` lines, under the column names in `header`."""

    where: str
    text: str
    separator: str
    header: Sequence[str]
    skipped: int

    @property
    def preamble(self) -> str:
        return "\n".join(islice(lines_of(self.text), self.skipped))

    @cached_property
    def decimal(self) -> str:
        """The decimal mark; empty if the numbers leave it open."""
        cells = (normalise_text(cell) for _, record in islice(self.records(), 500) for cell in record[:50])
        return decimal_mark(cells) or ("" if self.separator == ";" else ".")

    def records(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and cells, without empty rows and repeats of the header."""
        lines = (line + "\n" for line in islice(lines_of(self.text), self.skipped, None))
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=False)
        width, header = len(self.header), list(self.header)
        try:
            for record in reader:
                if len(record) > width and "".join(record[width:]).strip():
                    raise ZooError(
                        f"{self.where}, line {self.skipped + reader.line_num}: has {len(record)} cells under {width} "
                        f"columns. Name or delete the others, or put quotes around a value that holds a "
                        f"{self.separator!r}."
                    )
                if "".join(record).strip() and not (record[0].strip() == header[0] and _trimmed(record) == header):
                    yield self.skipped + reader.line_num, record
        except csv.Error as error:
            raise ZooError(f"{self.where}: is not a well-formed table ({error}). Save it again as CSV.") from error

    def column_keys(self) -> list[str]:
        keys = [column_key(cell) for cell in self.header]
        if repeated := [key for key, count in Counter(keys).items() if key and count > 1]:
            raise ZooError(f"{self.where}, line {self.skipped}: the column {repeated[0]} stands twice. Keep one.")
        return keys

    def after(self, line: int) -> "Sheet":
        return replace(self, skipped=line)

    def number(self, text: str, line: int, column: str) -> float:
        try:
            return parse_number(text, self.decimal)
        except AmbiguousNumberError:
            cause = (
                "which may be thousands or a fraction. "
                "Write it without a thousands separator, or with another number of decimals."
            )
        except ValueError:
            cause = "not a number. Write it like 12.5, or as nan if it is a lost sample."
        raise ZooError(f"{self.where}, line {line}: {column} is {text.strip()[:40]!r}, {cause}")

    def samples(self, numeric: Sequence[int], textual: Sequence[int] = ()) -> "Samples":
        """Some columns as numbers and some as text, without comment lines or a last line that was cut short."""
        whole = self._without_cut_line()
        if not textual and (quick := whole._plain_numbers(numeric)) is not None:
            return Samples(self.skipped + 1 + np.arange(len(quick)), np.ascontiguousarray(quick.T), [])
        records = (pair for pair in whole.records() if not _COMMENT.match(pair[1][0]))
        lines, blocks = [np.empty(0, int)], [np.empty((len(numeric), 0))]
        texts: list[list[str]] = [[] for _ in textual]
        while chunk := list(islice(records, _CHUNK_ROWS)):
            numbers, rows = zip(*chunk, strict=True)
            columns = [*zip_longest(*rows, fillvalue=""), *[("",) * len(rows)] * len(self.header)]
            lines.append(np.array(numbers))
            blocks.append(np.array([self._numbers(columns[i], numbers, i) for i in numeric]).reshape(-1, len(rows)))
            for cells, index in zip(texts, textual, strict=True):
                cells += columns[index]
        return Samples(np.concatenate(lines), np.hstack(blocks), texts)

    def _plain_numbers(self, columns: Sequence[int]) -> np.ndarray | None:
        """The fast path, through NumPy. None unless the rows are all alike and these columns hold only numbers."""
        start = sum(len(line) + 1 for line in islice(lines_of(self.text), self.skipped))
        # Bytes, since a text buffer would hold four times as much.
        body, separator = self.text[start:].encode().rstrip(b"\n") + b"\n", self.separator.encode()
        if self.decimal == "," != self.separator and b"." not in body:
            body = body.replace(b",", b".")
        elif self.decimal != ".":
            return None
        body = body.replace(separator + b"\n", b"\n")
        marks = body.translate(None, bytes(set(range(256)) - set(separator + b'\n"#%')))
        rows = marks.count(b"\n")
        if len(body) < 2 or marks != (separator * (len(self.header) - 1) + b"\n") * rows:
            return None
        try:
            values = np.loadtxt(io.BytesIO(body), delimiter=self.separator, usecols=columns, ndmin=2, encoding="utf-8")
        except ValueError:
            return None
        return values if len(values) == rows else None

    def _numbers(self, cells: Sequence[str], lines: Sequence[int], index: int) -> np.ndarray:
        try:
            if self.decimal == ".":
                return np.array([cell or "nan" for cell in cells], float)
            if self.decimal == "," and "." not in "".join(cells):
                return np.array([cell.replace(",", ".") or "nan" for cell in cells], float)
        except ValueError:
            pass
        return np.array([self.number(*pair, self.header[index]) for pair in zip(cells, lines, strict=True)])

    def _without_cut_line(self) -> "Sheet":
        """A last line that has no line end, and is shorter than all those before it, was still being written."""
        *rows, last = (split(line, self.separator) for line in self.text[-_LONGEST_LINE:].split("\n")[-12:])
        rows = [row for row in rows[1:] if row and any(map(is_number, row))]
        if not rows or not any(last):
            return self
        numeric = all(is_number(row[-1]) for row in rows)
        decimals = {_decimals(row[-1]) for row in rows}
        if (
            len(last) < min(map(len, rows))
            or (numeric and re.fullmatch(r"[-+.]?|.*\d[eE][-+]?", last[-1]))
            or (numeric and len(rows) > 5 and len(decimals) == 1 and _decimals(last[-1]) < min(decimals))
        ):
            log.warning("%s: the last line is cut short, and is left out.", self.where)
            return replace(self, text=self.text[: self.text.rfind("\n") + 1])
        return self


@dataclass(frozen=True)
class Samples:
    """`numbers` is (columns, rows), with NaN for an empty cell. `lines` says where each row stands."""

    lines: np.ndarray
    numbers: np.ndarray
    texts: list[list[str]]


def find_columns(path: Path, required: Sequence[str]) -> tuple[Sheet, list[str]]:
    """The table under the line that names most of the `required` columns, and those that it lacks."""

    def missing(cells: Sequence[str]) -> list[str]:
        keys = set(map(column_key, cells))
        return [name.partition("|")[0] for name in required if keys.isdisjoint(name.split("|"))]

    sheet = read_sheet(path, lambda cells: len(required) - len(missing(cells)))
    return sheet, missing(sheet.header)


def read_sheet(path: Path, score: Callable[[list[str]], int]) -> Sheet:
    """The table under the line, and with the separator, whose cells `score` highest as column names.

    If none scores, the header is the line above the first numbers; a table without one has the columns 1, 2, 3...
    """
    if is_workbook(path):
        sheets = [(name, _find_table(text, str(path), score, "\t")) for name, text in workbook_texts(path).items()]
        scores = [score(list(sheet.header)) for _, sheet in sheets]
        name, sheet = sheets[scores.index(max(scores))]
        if scores.count(max(scores)) > 1:
            log.warning("%s: has several sheets, and only %r is read. Save each as a file of its own.", path, name)
        return sheet
    raw = read_bytes(path)
    if raw.startswith(_OLD_EXCEL):
        raise ZooError(f"{path}: is an old or a locked Excel file. Save it as .xlsx or CSV, without a password.")
    return _find_table(decode(raw, str(path)), str(path), score, SEPARATORS)


def _find_table(text: str, where: str, score: Callable[[list[str]], int], separators: str) -> Sheet:
    lines = top_lines(text)
    headers = [
        (number, mark, split(line, mark))
        for (number, line), (_, below) in pairwise([*lines, (0, "")])
        for mark in separators
        if mark != " " or len(line.split()) == len(below.split())  # or any sentence would be a header
    ]
    # A title may hold a column's name too, but has fewer cells. Of equals, the first wins.
    ranks = [(score(cells), mark != " ", len(_trimmed(cells))) for _, mark, cells in headers]
    if ranks and max(ranks)[0]:
        number, mark, cells = headers[ranks.index(max(ranks))]
        # One column has no separator, and a comma in it is a decimal comma.
        if len(cells) == 1 and any(re.fullmatch(r"-?\d+,\d+", line.strip()) for _, line in lines):
            mark = ";"
        return Sheet(where, text, mark, _trimmed(cells), number)
    first = next((i for i, (_, line) in enumerate(lines) if re.match(r'[\s"]*[-+]?\.?\d', line)), None)
    if first is None:
        return Sheet(where, text, ",", split(lines[0][1], ",") if lines else [""], lines[0][0] if lines else 0)
    number, line = lines[first]
    mark = next((mark for mark in "\t;|," if mark in line), " ")
    cells, above = _trimmed(split(line, mark)), _trimmed(split(lines[first - 1][1], mark)) if first else []
    if len(above) >= len(cells) and not above[0].startswith("%"):
        return Sheet(where, text, mark, above, lines[first - 1][0])
    return Sheet(where, text, mark, [str(place + 1) for place in range(len(cells))], number - 1)


def top_lines(text: str) -> list[tuple[int, str]]:
    """The first lines that hold anything, with their numbers."""
    lines = enumerate(islice(lines_of(text), 100 * HEADER_WITHIN_LINES), 1)
    filled = ((number, line[:_LONGEST_LINE]) for number, line in lines if line.strip(SEPARATORS + '"'))
    return list(islice(filled, HEADER_WITHIN_LINES))


def lines_of(text: str) -> Iterator[str]:
    """The lines of a long text, without holding them all at once."""

    def pieces() -> Iterator[list[str]]:
        start = 0
        while (end := text.find("\n", start + 65_536)) >= 0:
            yield text[start:end].split("\n")
            start = end + 1
        yield text[start:].split("\n")

    return chain.from_iterable(pieces())


def split(line: str, separator: str) -> list[str]:
    reader = csv.reader([line[: _LONGEST_LINE - 1]], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader, [])]


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _decimals(cell: str) -> int:
    return len(re.split("[.,]", cell)[-1]) if re.search("[.,]", cell) else 0
