"""Beat intervals in a table: which column holds them, and its cells as the signal ``rr``."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.intervals import RR, Intervals
from zoo.core.progress import log
from zoo.core.signal_names import column_key, split_unit
from zoo.core.units import convertible
from zoo.io.channels import Channel, no_signal_error, signal_of
from zoo.io.heart import by_stamps, in_a_row, in_seconds, of_peaks, unit_by_size
from zoo.io.hints import TIME, Hints, column_option
from zoo.io.tables.empty_cells import at_places, row_places
from zoo.io.tables.numbers import is_missing
from zoo.io.tables.parser import Sheet
from zoo.io.tables.time_column import as_time

LOST = "lost beat"  # the kind of a column that flags the intervals that the device itself doubts
PEAKS = "peaks"  # the unit of a column that holds the times of beats, and no intervals
_NAME = re.compile(r"(rri?|ibi|nni?|ppi|rtor)s?(intervals?|values?|data)?|(pp|(inter|heart)?beat)intervals?")
_SEVERAL = re.compile(r"\d{3,4}(\.\d+)?((,? +|[|;/] *)\d{3,4}(\.\d+)?)+|[\[(].*[])]")
_FIRST_ROWS, _FIRST_COLUMNS = 300, 20


def beat_unit(label: str) -> str | None:
    """The unit in a name such as ``RR (ms)`` or ``ibi_s``, or an empty one. None if it names no beat intervals."""
    name, unit = split_unit(label)
    *words, last = column_key(name).split("_")
    if not unit and convertible(RR, last) and _NAME.fullmatch("".join(words).removesuffix("in")):
        return last
    # RR in 1/min is the rate of breathing.
    return unit if _NAME.fullmatch("".join([*words, last])) and (not unit or convertible(RR, unit)) else None


def with_beats(sheet: Sheet, channels: Sequence[Channel], stem: str) -> list[Channel]:
    """With the kind ``rr`` for a column that its name, or else its file's name or its values, shows to be intervals."""
    found = [c if (unit := beat_unit(c.label)) is None else replace(c, kind=RR, unit=c.unit or unit) for c in channels]
    named = any(map(_NAME.fullmatch, column_key(stem).split("_")))
    if named and len(found) <= 2:
        found = [replace(c, kind=RR) if column_key(c.label) in ("value", "values") else c for c in found]
    if [channel.label for channel in found] == ["1"]:
        values = _first_numbers(sheet, 0)
        unit = unit_by_size(values[values > 0])
        return (
            [replace(found[0], kind=RR)] if unit and (named or (unit == "ms" and _varies_as_beats(values))) else found
        )
    beats = [channel for channel in found if channel.kind == RR]
    clocks = [time for channel in found if (time := as_time(channel))]
    dates = [channel for channel in found if column_key(channel.label) == "date" and _holds_clock(sheet, channel)]
    if beats and dates and not clocks and not any(map(signal_of, found)):  # as HRV Logger writes it
        found[dates[0].index] = replace(dates[0], alias=TIME)
    if beats and clocks and not clocks[0].unit and not any(map(signal_of, found)):
        found[clocks[0].index] = replace(clocks[0], unit=_time_unit(sheet, clocks[0], beats[0]))
    return found


def _first_numbers(sheet: Sheet, index: int) -> np.ndarray:
    with suppress(ZooError):
        rows = islice(sheet.records(), _FIRST_ROWS)
        return np.array([sheet.number("".join(cells[index : index + 1]), line, "") for line, cells in rows])
    return np.empty(0)


def _holds_clock(sheet: Sheet, column: Channel) -> bool:
    """Whether its first cells are times to the second, and advance."""
    with suppress(ZooError):
        cells = {"".join(cells[column.index : column.index + 1]) for _, cells in islice(sheet.records(), _FIRST_ROWS)}
        return sum(bool(re.search(r"\d:\d\d:\d\d", cell)) for cell in cells) > 1
    return False


def _varies_as_beats(values: np.ndarray) -> bool:
    """Intervals stay near the last, but unlike the counts of a sampled wave they do not change smoothly."""
    values = values[values > 0]
    if len(values) < 3:
        return False
    steps = np.diff(values)
    return np.median(np.abs(steps)) < 0.25 * np.median(values) and np.diff(steps).std() >= 0.4 * steps.std()


def _time_unit(sheet: Sheet, clock: Channel, beats: Channel) -> str:
    """The unit in which the times advance by the intervals, if there is one."""
    times, values = _first_numbers(sheet, clock.index), _first_numbers(sheet, beats.index)
    if len(times) != len(values) or len(times) < 3 or not (unit := unit_by_size(values)):
        return ""
    seconds = values / (1000 if unit == "ms" else 1)
    for unit, scale in (("s", 1), ("ms", 1e-3)):
        if any(np.mean(np.abs(np.diff(times) * scale - part) < 0.011) > 0.5 for part in (seconds[1:], seconds[:-1])):
            return unit
    return ""


def read_beats(
    sheet: Sheet,
    channels: Sequence[Channel],
    column: Channel,
    times_s: np.ndarray | None,
    hints: Hints,
    *,
    alone: bool,
) -> Intervals | None:
    """`times_s` are the rows'. Unless it is `alone` or was asked for, a faulty column costs only the beats."""
    if column.unit == PEAKS:
        return None if times_s is None else of_peaks(times_s, sheet.where)
    needed = alone or RR in hints.columns or RR in hints.units
    if hints.rate_hz and column.label == "1" and RR not in hints.columns:
        raise no_signal_error([column], sheet.where)  # samples at a rate are no beats
    try:
        values, rows, lost, lines = _cells(sheet, column, [c.index for c in channels if c.kind == LOST])
        if not (values > 0).any() or not (needed or column.unit or unit_by_size(values[values > 0])):
            return None  # an RR of 15 beside other signals is a rate of breathing
        label = "its list of numbers" if column.label == "1" else column.label
        intervals_s = in_seconds(values, hints.units.get(RR) or column.unit, sheet.where, label)
        if times_s is None:
            _suggest_time_column(sheet, channels, column)
            places = np.arange(len(rows)) + (row_places(sheet, lines) - np.arange(len(lines)))[rows]
            intervals_s, flags = at_places(np.array([intervals_s, lost], float), places)
            return in_a_row(intervals_s, sheet.where, flags == 1)
        stamps_s = np.where(np.diff(rows, append=-1) != 0, times_s[rows], np.nan)
        return by_stamps(intervals_s, stamps_s, sheet.where, lost)
    except ZooError as error:
        if needed:
            raise
        log.warning("%s The table is read without rr.", error)
        return None


def _suggest_time_column(sheet: Sheet, channels: Sequence[Channel], beats: Channel) -> None:
    """Times under an unknown name would show the lost beats, which are closed up without them."""
    for channel in (one for one in channels[:_FIRST_COLUMNS] if one.index != beats.index and not as_time(one)):
        if (unit := _time_unit(sheet, channel, beats)) or _holds_clock(sheet, channel):
            option = column_option(TIME, channel.label or str(channel.index + 1)) + f" --unit time={unit}" * bool(unit)
            log.warning(
                "%s: has no time column by a known name, so any lost beats are closed up. If column %s is the time, "
                "add %s.",
                *(sheet.where, channel.label or channel.index + 1, option),
            )
            return


def _cells(sheet: Sheet, column: Channel, flags: Sequence[int]) -> tuple[np.ndarray, ...]:
    """Each interval, its row and whether it is flagged; and each row's line. A cell may list several, as in 812 798."""
    samples = sheet.samples([], [column.index, *flags])
    values, rows = [], []
    for row, (cell, line) in enumerate(zip(samples.texts[0], samples.lines.tolist(), strict=True)):
        parts = re.findall(r"[^][(),|;/\s]+", cell) if _SEVERAL.fullmatch(cell.strip()[:200]) else [cell]
        values += [np.nan if is_missing(part) else sheet.number(part, line, column.label) for part in parts]
        rows += [row] * len(parts)
    flagged = np.zeros(len(samples.lines), bool)
    for cells in samples.texts[1:]:
        flagged |= np.array([cell.strip().lower() in ("1", "1.0", "true") for cell in cells], bool)
    numbers = np.array(values, float)
    return np.where(np.isfinite(numbers), numbers, np.nan), np.array(rows, int), flagged[rows], samples.lines
