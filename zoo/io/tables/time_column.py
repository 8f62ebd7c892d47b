"""A table's time column: which it is, and its cells in seconds."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.signal_names import column_key, split_unit
from zoo.io.channels import Channel, find_column
from zoo.io.hints import DATE_ORDERS, SECONDS_IN, TIME, Hints, column_option
from zoo.io.tables.dates import (
    SPREADSHEET_EPOCH,
    AmbiguousDateError,
    date_order,
    is_spreadsheet_day,
    parse_time,
    time_of_day,
    unix_scale,
)
from zoo.io.tables.numbers import is_number
from zoo.io.tables.parser import SEPARATORS, split, top_lines
from zoo.io.timestamps import UnusableTimesError, typical_period

_UNITS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "us": "[uµμ]s|usecs?|micros|microseconds?",
    "ns": "ns|nanos|nanoseconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
}
_NAME = re.compile(
    r"(unix|epoch|utc|local|lsl|elapsed|relative|sample)?(t|ts|time|times|timestamps?|datetime|elapsed|unix|epoch)"
    r"(sync)?(formatted)?(unix|utc|iso)?"
)
_DAY_S = 86_400
_LOGGED_EVERY_S = (10, 15, 30, 60, 300)


def _unit(text: str) -> str:
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, text.lower())), "")


def as_time(channel: Channel) -> Channel | None:
    """The channel with its unit, if its name says that it is the time."""
    label, unit = split_unit(channel.alias or channel.label)
    *words, last = column_key(label).split("_")
    if (
        _unit(last)
        and last != "hr"
        and (_NAME.fullmatch("".join(words)) or (not words and last.startswith(("sec", "milli"))))
    ):
        return replace(channel, unit=_unit(last))
    if _NAME.fullmatch("".join([*words, last])):
        return replace(channel, unit=_unit(channel.unit or unit))
    return None


def has_time_column(text: str) -> bool:
    """Whether one of the first lines names the time among other columns."""
    rows = (split(line, mark) for _, line in top_lines(text.replace("\r", "\n"))[:10] for mark in SEPARATORS.strip(" "))
    return any(len(cells) > 1 and any(as_time(Channel(0, cell)) for cell in cells[:20]) for cells in rows)


def time_column(channels: Sequence[Channel], hints: Hints, where: str) -> Channel | None:
    """The one that the user names; else the first, of those with a unit if there are any."""
    if TIME in hints.columns:
        channel = find_column(channels, hints.columns[TIME][0], where)
        said = channel.unit or split_unit(channel.label)[1] or column_key(channel.label).rpartition("_")[2]
        return as_time(channel) or replace(channel, unit=_unit(said))
    found = [time for channel in channels if (time := as_time(channel))]
    return min(found, key=lambda time: (not time.unit, "formatted" in time.label.lower()), default=None)


def no_clock_error(channels: Sequence[Channel], first_rows: Sequence[Sequence[str]], where: str) -> ZooError:
    """It suggests a column whose cells are clock times, if there is one."""
    cells = zip(channels, first_rows[0] if first_rows else (), strict=False)
    clocks = (channel for channel, cell in cells if re.search(r"\d:\d\d:\d\d", cell))
    if clock := next(clocks, None):
        fix = f"If {clock.label} is the time, add {column_option(TIME, clock.label or str(clock.index + 1))}."
    else:
        fix = "Give the rate with --rate HZ, or name the column with --column time=NAME."
    return ZooError(f"{where}: has no time column by a known name, and no sampling rate that is clear. {fix}")


def from_numbers(values: np.ndarray, column: Channel, hints: Hints, where: str) -> np.ndarray:
    """Seconds, by the stated unit, the size of a Unix time, or the stated rate; otherwise only if the steps say so."""
    known = values[np.isfinite(values)]
    unit = told if (told := hints.units.get(TIME)) in SECONDS_IN else column.unit
    if unit or not known.size:
        return values * SECONDS_IN.get(unit or "", 1)
    step = abs(typical_period(known))
    # A device's milliseconds since it was switched on can be as large as Unix seconds, but their steps are not.
    is_unix = re.search("unix|epoch", column.label.lower())
    if (scale := unix_scale(float(np.median(known)))) and (step * scale < 1.5 or is_unix):
        return values * scale
    # As seconds, these steps would be faster than any sensor, or a rate that none has.
    is_logged = 0 < step < 9e-5 or any(abs(step * _DAY_S / every_s - 1) < 0.005 for every_s in _LOGGED_EVERY_S)
    if is_logged and is_spreadsheet_day(known.min()):
        return (values + SPREADSHEET_EPOCH.timestamp() / _DAY_S) * _DAY_S
    if hints.rate_hz:
        for scale in (*SECONDS_IN.values(), 1 / hints.rate_hz):
            if abs(step * scale * hints.rate_hz - 1) < 0.05:
                return values * scale
        raise UnusableTimesError(f"{where}: in no unit of time does {column.label} give {hints.rate_hz:g} Hz.")
    if step >= 0.9:
        rates_hz = {unit: 1 / (step * SECONDS_IN[unit]) for unit in ("s", "ms", "us", "ns")}
        fits = [f"--unit time={unit} ({hz:.4g} Hz)" for unit, hz in rates_hz.items() if 1 / 120 < hz < 2100]
        raise UnusableTimesError(
            f"{where}: {column.label} advances by {step:.4g} a row, which may be seconds, milliseconds or a count. "
            + (f"Say which with {' or '.join(fits)}, or state --rate." if fits else "State --rate.")
        )
    if step:
        log.warning(
            "%s: %s has no unit, so it is read as seconds, which gives %.4g Hz. If that is right, confirm it with "
            "--unit time=s; if not, state the unit (ms, min or h) in the same way.",
            *(where, column.label, 1 / step),
        )
    return values


def unix_offset_s(times: np.ndarray, cells: Sequence[str]) -> float | None:
    """What makes Unix times of the first rows' `times`, if their `cells` in another column are dates that keep pace."""
    pairs = [(time, cell) for time, cell in zip(times, cells, strict=False) if np.isfinite(time) and cell.strip()]
    try:
        (first, start), (last, end) = ((time, parse_time(cell).timestamp()) for time, cell in pairs[:1] + pairs[-1:])
    except ValueError:
        return None
    # A count since the device was switched on can be as large as a Unix time.
    keeps_pace = abs(end - start - last + first) < 1.5 and (end > start or not is_number(pairs[0][1]))
    return start - first if keeps_pace and unix_scale(start) == 1 else None


def from_text(cells: Sequence[str], lines: np.ndarray, hints: Hints, where: str) -> np.ndarray:
    """Dates as Unix seconds, and times of day as seconds that run on past midnight."""
    if not (filled := [cell for cell in cells if cell.strip()]):
        return np.full(len(cells), np.nan)
    if re.fullmatch(r"\s*\d+:\d\d\s*", filled[0]):
        raise UnusableTimesError(
            f"{where}: the time {filled[0]!r} may be hours and minutes, or minutes and seconds. "
            "Write it like 14:05:00, or state --rate to take the rows in their order."
        )
    # A spreadsheet shows a time with fractions as minutes and seconds alone.
    minutes = bool(re.fullmatch(r"\s*\d\d?:\d\d[.,]\d+\s*", filled[0]))
    dated = not minutes and time_of_day(filled[0]) is None
    order = told if (told := hints.units.get(TIME)) in DATE_ORDERS else date_order([filled[0], filled[-1]])
    seconds = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        try:
            if cell.strip():
                value = parse_time(cell, order).timestamp() if dated else time_of_day("0:" * minutes + cell.strip())
                if value is None:
                    raise ValueError(cell)
                seconds[row] = value
        except AmbiguousDateError as error:
            raise ambiguous_date(f"{where}, line {lines[row]}", error) from None
        except ValueError:
            raise ZooError(
                f"{where}, line {lines[row]}: {cell[:40]!r} is not a time. Write it like 2024-03-01 14:05:00.25, "
                "or name another column with --column time=NAME."
            ) from None
    if not dated:
        known = ~np.isnan(seconds)
        seconds[known] = np.unwrap(seconds[known], period=3600 if minutes else _DAY_S)
    return seconds


def ambiguous_date(where: str, error: AmbiguousDateError) -> ZooError:
    return ZooError(f"{where}: {error}. Say which with --unit time=dmy or --unit time=mdy.")
