"""One signal's file of an E4 export, as the device wrote it or as people edit it in a spreadsheet."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import UNITS, UNKNOWN_UNIT, Signal
from zoo.core.units import convert
from zoo.io.archives import blocks_of
from zoo.io.decoding import HEAD_BYTES, head_text
from zoo.io.limits import check_size
from zoo.io.plausibility import is_whole, typical_magnitude
from zoo.io.tables.blocks import BLOCK_BYTES, numbers_in_blocks
from zoo.io.tables.dates import AmbiguousDateError, is_spreadsheet_day, parse_saved_time, unix_scale
from zoo.io.tables.empty_cells import at_places, row_places
from zoo.io.tables.numbers import is_number, parse_number
from zoo.io.tables.parser import Samples, Sheet, lines_of, split, top_lines

COUNTS_PER_G = 64
NO_SECONDS = re.compile(r"\s\d\d?:\d\d(?![:\d])")  # as a spreadsheet saves a date
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ T]+\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?( ?(Z|UTC|[+-]\d\d:?\d\d))?")
_LARGEST_SAMPLE = 1e8
_LEAST_START = 36_000  # as a spreadsheet's count of days
_MOST_COLUMNS = 20
_GRAVITY = {"g/64": 64, "g": 1, "m/s2": 9.81, "mg": 1000}


class Header(NamedTuple):
    start: datetime
    rate_hz: float
    separator: str
    line: int  # the rate's
    own: range  # the signal's columns; others hold what was added, such as the time
    last: int  # the last column that has a start and a rate
    width: int


def find_header(text: str, columns: int, order: str) -> Header | None:
    """The two rows with the start and the rate. Only a title may stand above them."""
    lines = top_lines(text)
    for place, ((_, first), (number, second)) in enumerate(pairwise(lines)):
        below = [line for _, line in lines[place + 2 :]]
        separator = _separator(second, below, columns)
        starts, rates = (split(line, separator)[:_MOST_COLUMNS] for line in (first, second))
        found = {i: pair for i, cells in enumerate(zip(starts, rates, strict=False)) if (pair := _pair(*cells, order))}
        rows = [split(line, separator) for line in below[:-1] or below]
        # The header may have been copied over a column of times.
        firsts = [i for i in found if not (rows and i < len(rows[0]) and _moment(rows[0][i], "dmy"))] or [*found]
        if firsts:
            # Cells such as the 000 of 32,000 show decimal commas between commas, which are no added columns.
            is_plain = not any(re.fullmatch("00+", cell) for cell in rates)
            own = max(0, min(firsts[0], max(map(len, rows), default=0) - columns))
            width = max(own + columns, min(map(len, rows), default=0) * is_plain)
            return Header(*found[firsts[0]], separator, number, range(own, own + columns), firsts[-1], width)
        if is_number(starts[0]):
            break
    return None


def _separator(rate_line: str, below: Sequence[str], columns: int) -> str:
    if mark := next((mark for line in (rate_line, *below[:1]) for mark in ";\t|" if mark in line), ""):
        return mark
    if columns > 1 or not any(re.match(r"\s*-?\d+,\d", line) for line in (rate_line, *below)):
        return ","
    # One column with decimal commas, unless every row has a comma and shows that it has two cells.
    shows = rate_line.rstrip().endswith(",") or any(re.search(r"[.:]", line) for line in below)
    shows = shows or all(re.search(r",1\d{9}$", line.strip()) for line in below)
    return "," if below and shows and all("," in line for line in below) else ";"


def _moment(cell: str, order: str) -> datetime | None:
    try:
        saved = repr(parse_number(cell, "")) if re.match(r"\d\D\d{3}\D\d{3}", cell) else cell  # with its thousands
        return moment if (moment := parse_saved_time(saved, order)).year >= 2000 else None
    except AmbiguousDateError:
        raise
    except ValueError:
        return None


def _pair(start_cell: str, rate_cell: str, order: str) -> tuple[datetime, float] | None:
    """A file that lost its header starts with two samples, which must not pass for a time and a rate."""
    try:
        rate_hz = parse_number(rate_cell, "," if "," in rate_cell else ".")
    except ValueError:
        return None
    return (start, rate_hz) if 0.1 <= rate_hz <= 10_000 and (start := _moment(start_cell, order)) else None


def _channels(name: str) -> tuple[str, ...]:
    return ("x", "y", "z") if name == "acc" else (name,)


def long_samples(path: Path, where: str, start: bytes, name: str, order: str) -> np.ndarray | None:
    """The samples of a long file that is as the device wrote it, without ever holding all its text."""
    text = head_text(start[:HEAD_BYTES]).replace("\r\n", "\n").rpartition("\n")[0]
    with suppress(AmbiguousDateError):
        if (header := find_header(text, len(_channels(name)), order)) and header.width == len(_channels(name)):
            top = Sheet(where, text, header.separator, _channels(name), header.line)
            data = numbers_in_blocks(top, blocks_of(path, where, BLOCK_BYTES))
            return None if data is None or np.fmax.reduce(data[0], initial=0) > _LEAST_START else data
    return None


def parse_signal(
    text: str, name: str, where: str, order: str, acc_unit: str, data: np.ndarray | None
) -> tuple[datetime, Signal] | None:
    """The file's start and its signal; None if it has no samples. `acc_unit` is the user's.

    If the samples are given as `data`, the file's start is enough for `text`.
    """
    channels = _channels(name)
    lines, header = top_lines(text), find_header(text, len(channels), order)
    if len(lines) < 3 or (header and header.line == lines[-1][0]):
        log.warning("%s: holds no samples, so the recording has no %s.", where, name)
        return None
    if not header:
        raise ZooError(
            f"{where}: must start with a time (Unix seconds or YYYY-MM-DD hh:mm:ss) and a rate in Hz, but starts with "
            f"{lines[0][1][:40]!r} and {lines[1][1][:40]!r}. Export the recording again; if this is a table of your "
            "own, give the file and not its folder."
        )
    if header.last not in (own := header.own):
        raise ZooError(
            f"{where}: its columns {own[0] + 1} and {header.last + 1} each have a start and a rate, so it holds "
            "two recordings or two versions side by side. Give each a folder of its own."
        )
    if any(NO_SECONDS.search(line) for number, line in lines if number == header.line - 1):
        log.warning("%s: its start has lost its seconds, so its times may be up to a minute early.", where)
    start = header.start
    if data is None:
        labels = [channels[i - own[0]] if i in own else f"column {i + 1}" for i in range(header.width)]
        sheet = Sheet(where, text, header.separator, labels, header.line)
        start_s, data = _joined(list(_recordings(sheet, own, header, order)), header.rate_hz, where)
        start = datetime.fromtimestamp(start_s, UTC)
    data, unit = _in_g(data, header.rate_hz, acc_unit, where) if name == "acc" else (data, UNITS[name])
    return start, Signal(data, header.rate_hz, unit, channels)


class _Part(NamedTuple):
    start_s: float
    line: int
    data: np.ndarray


def _recordings(sheet: Sheet, own: range, header: Header, order: str) -> Iterator[_Part]:
    """The file's one recording, or those that were pasted below each other, each under its start and rate."""
    samples = _samples(sheet, own, order)
    values, lines = samples.numbers, samples.lines
    times = _added_times(sheet, own, samples)
    before_rate = np.flatnonzero(values[0, 1:] == header.rate_hz)
    days = [row for row in before_rate[values[0, before_rate] > _LEAST_START] if is_spreadsheet_day(values[0, row])]
    is_large = np.isfinite(values[0]) & (np.abs(values[0]) > _LARGEST_SAMPLE)
    heads = sorted({*np.flatnonzero(is_large).tolist(), *days})
    for head, end in pairwise([-2, *heads, len(lines)]):
        start, above = header.start, header.line
        if head >= 0:
            # 1.71E+09 is a start that a spreadsheet has rounded.
            is_exact = values[0, head] % 10_000 or "e+" not in sheet.text.lower()
            moment = _moment(repr(float(values[0, head])), order)
            if not moment or not is_exact or head + 2 > end or values[0, head + 1] != header.rate_hz:
                raise ZooError(
                    f"{sheet.where}, line {lines[head]}: {values[0, head]:.10g} is no sample. If another recording "
                    f"starts here, it needs its exact start and the rate {header.rate_hz:g}, or a folder of its own."
                )
            start, above = moment, int(lines[head + 1])
        rows = slice(head + 2, end)
        places = _places_by_time(times[rows], start, header.rate_hz, sheet.where)
        places = row_places(sheet.after(above), lines[rows]) if places is None else places
        with np.errstate(over="ignore"):
            yield _Part(start.timestamp(), above - 1, at_places(values[:, rows].astype(np.float32), places))


def _samples(sheet: Sheet, own: range, order: str) -> Samples:
    try:
        samples = sheet.samples(own)
    except ZooError:
        # The start of a second recording may be a date.
        def as_number(date: re.Match[str]) -> str:
            moment = _moment(date[0], order)
            return repr(moment.timestamp()).replace(".", sheet.decimal or ",") if moment else date[0]

        if not any(map(_DATE.search, list(lines_of(sheet.text))[sheet.skipped :])):
            raise
        samples = replace(sheet, text=_DATE.sub(as_number, sheet.text)).samples(own)
    if len(sheet.header) > len(own):  # a formula for the time is often filled down too far
        last = np.flatnonzero(~np.isnan(samples.numbers).all(axis=0)).max(initial=-1) + 1
        return Samples(samples.lines[:last], samples.numbers[:, :last], [])
    return samples


def _added_times(sheet: Sheet, own: range, samples: Samples) -> np.ndarray:
    """The numbers of the first column that was added beside the samples, if it has any."""
    for index in (index for index in range(len(sheet.header)) if index not in own):
        with suppress(ZooError):
            if np.isfinite(times := sheet.samples([index]).numbers[0, : len(samples.lines)]).any():
                return times
    return np.full(len(samples.lines), np.nan)


def _places_by_time(times: np.ndarray, start: datetime, rate_hz: float, where: str) -> np.ndarray | None:
    """Which sample each row is, if an added column counts seconds. It shows where rows were deleted."""
    if len(times) < 3 or not np.isfinite(times).all():
        return None
    scale = unix_scale(times[0])
    seconds = times * (scale or 1)
    steps = np.round(np.diff(seconds) * rate_hz)
    if steps.min() < 1 or np.median(steps) != 1:
        return None
    # A formula may start a row or two late.
    late_s = seconds[0] - start.timestamp() * bool(scale)
    first = round(late_s * rate_hz) if late_s * rate_hz > 2.5 and late_s % 900 > 2.5 / rate_hz else 0
    check_size(where, (first + steps.sum()) / rate_hz, 3 * (first + steps.sum()), 3 * len(times))
    if lost := first + steps.sum() + 1 - len(times):
        log.warning("%s: by its added times %.4g s were deleted, which are kept as gaps.", where, lost / rate_hz)
    return first + np.r_[0, np.cumsum(steps)].astype(np.int64)


def _joined(parts: list[_Part], rate_hz: float, where: str) -> tuple[float, np.ndarray]:
    """The earliest start, and each recording at its own time from that."""
    parts = sorted([part for part in parts if part.data.size] or parts[:1], key=lambda part: part.start_s)
    if len(parts) == 1:
        return parts[0].start_s, parts[0].data
    firsts = [round((part.start_s - parts[0].start_s) * rate_hz) for part in parts]
    for (first, part), (following, later) in pairwise(zip(firsts, parts, strict=True)):
        if following < first + part.data.shape[1]:
            raise ZooError(
                f"{where}, line {max(part.line, later.line)}: another recording starts here, whose time overlaps the "
                "first's. Give each a folder of its own."
            )
    data, samples = np.hstack([part.data for part in parts]), firsts[-1] + parts[-1].data.shape[1]
    second = f"{where}, line {sorted(part.line for part in parts)[1]}"
    check_size(f"{second}, where another recording starts", samples / rate_hz, samples * len(data), data.size)
    log.warning(
        "%s: another recording starts here. Each is put at its own time, with a gap between. "
        "If they are of different people, give each a folder of its own.",
        second,
    )
    places = [first + np.arange(part.data.shape[1]) for first, part in zip(firsts, parts, strict=True)]
    return parts[0].start_s, at_places(data, np.concatenate(places))


def _in_g(data: np.ndarray, rate_hz: float, unit: str, where: str) -> tuple[np.ndarray, str]:
    """The device writes whole numbers of 1/64 g, up to 128. Converted values are told by the size of gravity."""
    size = typical_magnitude("acc", data, rate_hz)
    is_export = is_whole(data) and (size is None or 2 < size < 250)
    if is_export and unit.lower() in ("", "g"):  # an option for all of a command's files leaves an export as it is
        data /= COUNTS_PER_G
        return data, UNITS["acc"]
    if not unit:
        unit = next((unit for unit, gravity in _GRAVITY.items() if 0.7 < (size or 0) / gravity < 1.6), "")
        if not unit:
            raise ZooError(
                f"{where}: has been edited, and shows no gravity in any known unit. Export it again, or add "
                f"--unit acc=unknown; if gravity was taken off, state its unit instead: {', '.join(_GRAVITY)}."
            )
        if unit != "g/64":
            log.warning(
                "%s: has been converted, and by its size is read as %s. Confirm it with --unit acc=%s.",
                where,
                unit,
                unit,
            )
    converted = convert(data, "acc", unit)
    return (data, UNKNOWN_UNIT) if converted is None else (converted, UNITS["acc"])
