"""What a device's table leaves unsaid: which columns are which signal, their units, and the rate."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from zoo.core.errors import ZooError
from zoo.core.registry import Registry, Traits
from zoo.io.channels import Channel, signal_of
from zoo.io.hints import Hints
from zoo.io.tables.beats import beat_unit, with_beats
from zoo.io.tables.dates import lacks_zone
from zoo.io.tables.numbers import is_missing, is_number
from zoo.io.tables.parser import Sheet
from zoo.io.tables.time_column import as_time, time_column

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_RATE = re.compile(rf"(?:sampl(?:e|ing)[ _]?(?:rate|frequency)|\bfs)(?:\W*hz)?\W+{_NUMBER}(?: *([a-zµ/]+))?(.*)")
_HERTZ = {"khz": 1000} | dict.fromkeys(("", "hz", "hertz", "sps", "/s", "samples/s", "samples/sec"), 1)


class NotSignalsError(ZooError):
    """A device's file that is not meant to be read. In a folder, it is passed over."""


@dataclass(frozen=True)
class Layout:
    """How to read a table as a recording."""

    path: Path
    sheet: Sheet
    channels: Sequence[Channel]  # one for each column
    rate_hz: float | None = None
    format: str = "table"
    counter: int | None = None  # the column that counts packets, and so shows lost ones
    marker_times: Sequence[float] = ()  # events from another file, on the table's clock
    has_event_rows: bool = False  # whether a row without samples is an event, and not a lost sample
    has_every_row: bool = False  # whether each sample has its row, however many are empty
    caution: str = ""  # a warning for whoever reads it
    zero_filled_acc: bool = False  # whether zeros stand between the accelerometer's readings
    ppg_is_light: bool = False  # whether the PPG is light intensity, whose pulse points down
    zero_s: float = 0.0  # the Unix time from which the time column counts, if the file states it elsewhere
    zoneless: bool = False  # whether `zero_s`, or numbers in the time column, were made from dates without a time zone
    # For a table in a folder that holds a file for each signal:
    wearer: str | None = None  # what tells one wearer's files from another's; by default, the rest of the file's name
    preference: int = 0  # of the files that hold the same signal, the lowest is read, with no warning
    lists_events: bool = False  # whether each row is a marker, and none a sample


@dataclass(frozen=True, kw_only=True)
class LayoutTraits(Traits):
    """Register a device's table: a function that completes the plain `Layout`, or gives None for another device's.

    Args:
        rank: Lower ranks are asked first.
        alias: From the device's name for a column to one that the zoo knows. It helps to find the header.
        companions: From the table's path to the other files that the function reads.
        in_folder: A glob pattern that finds the table when the user gives its folder.
    """

    rank: int = 0
    alias: Callable[[str], str] | None = None
    companions: Callable[[Path], list[Path]] | None = None
    in_folder: str = ""


LAYOUTS = Registry[LayoutTraits]("layout", "zoo.io.formats", fixed=1)
register_layout = LAYOUTS.decorator(LayoutTraits)


def devices() -> list[LayoutTraits]:
    return sorted((LAYOUTS[name].traits for name in LAYOUTS.names()), key=lambda device: device.rank)


def layout_of(sheet: Sheet, path: Path) -> Layout:
    """That of the first device that knows the table, or else the plain one. A row of units may follow the header."""
    channels = [Channel(index, label) for index, label in enumerate(sheet.header)]
    first = []
    with suppress(ZooError):  # a device may know why the row is too long; if none does, it is refused later
        first = list(islice(sheet.records(), 2))
    for line, cells in first[:1]:
        if _are_units(cells, channels) and cells not in [below for _, below in first[1:]]:
            units = [*("" if is_missing(cell) else cell.strip("[] ") for cell in cells), *[""] * len(channels)]
            sheet, channels = sheet.after(line), [replace(c, unit=units[c.index]) for c in channels]
    table = Layout(path, sheet, with_beats(sheet, channels, path.stem), _stated_rate(sheet))
    for device in devices():
        if found := LAYOUTS[device.name].build(table):
            return replace(found, format=device.name)
    return table


def _are_units(cells: Sequence[str], channels: Sequence[Channel]) -> bool:
    """Whether a row is words, and no sample whose signals are empty or NA."""
    if any(re.match(r"\s*[-+\u2212]?[.,]?\d|nan$", cell, re.IGNORECASE) or is_number(cell) for cell in cells):
        return False
    under = [(channel, cell.strip()) for channel, cell in zip(channels, cells, strict=False)]
    if any(as_time(channel) and re.search(r"\d:\d\d", cell) for channel, cell in under):
        return False
    known = [cell for channel, cell in under if signal_of(channel) or as_time(channel)]
    known += [cell for channel, cell in under if beat_unit(channel.label) is not None]
    if any(re.search(r"^#|\d[.,]\d|^[-+]?inf", cell, re.IGNORECASE) for cell in known):  # a sample gone wrong
        return False
    return not known or any(cell == "-" or not is_missing(cell) for cell in known)


def is_zoneless(layout: Layout, hints: Hints) -> bool:
    """Whether the table's dates name no time zone: those of its time column, or else those of a second one."""
    if layout.zoneless:
        return True
    rows, clock = list(islice(layout.sheet.records(), 50)), time_column(layout.channels, hints, layout.sheet.where)
    for channel in filter(None, (clock, *map(as_time, layout.channels))):
        cells = (row[channel.index].strip() for _, row in rows if channel.index < len(row))
        first = next(filter(None, cells), "")
        if lacks_zone(first) and not (channel.unit and is_number(first)):
            return "utc" not in channel.label.lower()
        if not is_number(first) or re.match(r"1\d{9}", first):  # a date with its zone, or a Unix time
            break
    return False


def stated_number(prefix: str, sheet: Sheet) -> float | None:
    """The number that follows the regular expression `prefix` in the lines above the header."""
    found = re.search(prefix + _NUMBER, sheet.preamble, re.IGNORECASE)
    return (float(found[1].replace(",", ".")) or None) if found else None


def _stated_rate(sheet: Sheet) -> float | None:
    """The rate in the lines above the header, unless they give several, or an ambiguous one such as 1,024."""
    rates = set()
    for number, unit, rest in _RATE.findall(sheet.preamble.lower()):
        thousands = re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", number)
        grouped = re.match(r"[ '\u2019\u00a0]\d{3}", rest) and not unit
        if (thousands and (thousands[1] == "," or sheet.decimal != ".")) or grouped or unit not in _HERTZ:
            return None
        rates.add(float(number.replace(",", ".")) * _HERTZ[unit])
        if not re.search("notch|filter|pass|band|mains|line", rest):
            rates |= {float(other.replace(",", ".")) for other in re.findall(rf"{_NUMBER}\s*hz", rest)}
    return (rates.pop() or None) if len(rates) == 1 else None


def with_units(channels: Sequence[Channel], **units: str) -> list[Channel]:
    """Fill in the units that the columns do not state, as in ``with_units(channels, eeg="uV", time="s")``."""

    def unit(channel: Channel) -> str:
        found = signal_of(channel)
        if found:
            return channel.unit or found[1].unit or units.get(found[0], "")
        return channel.unit or (units.get("time", "") if (time := as_time(channel)) and not time.unit else "")

    return [replace(channel, unit=unit(channel)) for channel in channels]
