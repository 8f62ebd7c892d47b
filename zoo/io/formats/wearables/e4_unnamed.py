"""One file of an E4 export, renamed so that its name no longer says which signal it holds."""

from pathlib import Path

from zoo.core.errors import ZooError
from zoo.core.recording import Recording
from zoo.io.channels import apply_unit_hints
from zoo.io.decoding import peek_text, read_text
from zoo.io.formats.wearables.e4_samples import find_header, parse_signal
from zoo.io.hints import DATE_ORDERS, TIME, Hints
from zoo.io.tables.dates import AmbiguousDateError
from zoo.io.tables.time_column import ambiguous_date


def columns_of(path: Path) -> int:
    """1 or 3, if the file starts with a Unix time and a rate in just so many columns; otherwise 0."""
    text = peek_text(path).replace("\r\n", "\n").replace("\r", "\n") if path.is_file() else ""
    for columns in (1, 3) if text[:9].isdecimal() else ():
        try:
            header = find_header(text, columns, "")
        except AmbiguousDateError:
            return 0
        if header and (header.line, header.width, header.last) == (2, columns, columns - 1):
            return columns
    return 0


def read_unnamed(path: Path, hints: Hints) -> Recording:
    """As a table, its start and rate would become samples."""
    named = [name for name in ("eda", "ppg", "temp", "hr") if name in hints.columns]
    names = ["acc"] if columns_of(path) == 3 else named
    if len(names) != 1:
        raise ZooError(
            f"{path}: starts as an E4's file does, but its name does not say its signal. "
            "Add --column eda=1 if it is EDA; ppg, temp and hr are named in the same way."
        )
    units = dict(hints.units)
    order = told if (told := units.get(TIME, "")) in DATE_ORDERS else ""
    try:
        parsed = parse_signal(read_text(path), names[0], str(path), order, units.pop("acc", ""), None)
    except AmbiguousDateError as error:
        raise ambiguous_date(str(path), error) from None
    if not parsed:
        raise ZooError(f"{path}: holds no samples. Export it again.")
    found = Recording({names[0]: parsed[1]}, path.stem, parsed[0], format="e4")
    return apply_unit_hints(found, Hints(units=units), str(path))
