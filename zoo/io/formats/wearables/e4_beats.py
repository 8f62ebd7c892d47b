"""The E4's ``IBI.csv``: its start, then a beat's time and its interval in each row. Doubtful beats are left out."""

import re
from datetime import datetime

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.intervals import Intervals, beat_intervals
from zoo.io.limits import check_size
from zoo.io.tables.dates import AmbiguousDateError, parse_saved_time
from zoo.io.tables.numbers import is_number, parse_number
from zoo.io.tables.parser import Sheet, split, top_lines

_LONGEST_S = 10.0


def _header(text: str, order: str) -> tuple[datetime | None, str, int] | None:
    """The start, if the file still has it; the separator; and how many lines stand above the beats."""
    lines = top_lines(text)
    separator = next((mark for mark in ";\t|" if lines and mark in lines[-1][1]), ",")
    for number, line in lines:
        cell, *rest = split(line, separator)
        try:
            saved = repr(parse_number(cell, "")) if re.match(r"\d\D\d{3}\D\d{3}", cell) else cell
            if (start := parse_saved_time(saved, order)).year >= 2000:
                return (start, separator, number) if rest and rest[0].upper() in ("IBI", cell.upper()) else None
        except AmbiguousDateError:
            raise
        except ValueError:
            pass
        if is_number(cell):
            return (None, separator, number - 1) if number == lines[0][0] else None
    return None


def starts_as_ibi(text: str) -> bool:
    return any((found := _header(text.replace("\r", "\n"), order)) and found[0] for order in ("dmy", "mdy"))


def parse_ibi(text: str, where: str, order: str) -> tuple[datetime | None, Intervals] | None:
    """The file's start and its beats, which count from that. None if it has no beats, as is common."""
    if not top_lines(text):
        return None
    if not (header := _header(text, order)):
        raise ZooError(
            f"{where}: must start with a time (Unix seconds or YYYY-MM-DD hh:mm:ss) and IBI. Export it again."
        )
    start, separator, skipped = header
    samples = Sheet(where, text, separator, ("the time", "the interval"), skipped).samples((0, 1))
    times_s, intervals_s = samples.numbers
    sound = (intervals_s > 0.01) & (intervals_s < _LONGEST_S) & (np.diff(times_s, prepend=0) > 0)
    if not sound.all():
        raise ZooError(
            f"{where}, line {samples.lines[sound.argmin()]}: is not a later time and an interval, both in seconds. "
            "Export it again."
        )
    if not len(times_s):
        return None
    check_size(where, times_s[-1], 0)
    return start, beat_intervals(intervals_s, times_s, 0.0)
