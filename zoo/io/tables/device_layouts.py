"""What a device's table leaves unsaid: which columns are EEG, their units, and the rate."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from zoo.core.errors import ZooError
from zoo.io.channels import Channel, signal_of
from zoo.io.tables.numbers import is_missing, is_number
from zoo.io.tables.parser import Sheet, top_lines
from zoo.io.tables.rows import column_key, read_table
from zoo.io.tables.time_column import as_time

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_RATE = re.compile(rf"(?:sampl(?:e|ing)[ _]?(?:rate|frequency)|\bfs)(?:\W*hz)?\W+{_NUMBER}(?: *([a-zµ/]+))?(.*)")
_HERTZ = {"khz": 1000} | dict.fromkeys(("", "hz", "hertz", "sps", "/s", "samples/s", "samples/sec"), 1)
_MUSE_SITES = {"tp9", "af7", "af8", "tp10"}
_SHIMMER = re.compile(
    r"(?:^|_)(timestamp\w*|gsr(?:_skin)?(?:_conductance|_resistance)?|ppg(?:_a\d+)?|skin_temperature\w*"
    r"|accel_(?:ln|wr)_[xyz]|ecg_[lr][al]_[lr][al]_\d+bit|emg_ch\d)(?:_\d+bit)?_cal$"
)


@dataclass(frozen=True)
class Layout:
    """`counter` is a column that counts packets, and `marks` are events that another file holds."""

    format: str
    sheet: Sheet
    channels: Sequence[Channel]
    rate_hz: float | None = None
    counter: int | None = None
    marks: Sequence[float] = ()


def layout_of(sheet: Sheet, path: Path) -> Layout:
    channels = [Channel(index, label) for index, label in enumerate(sheet.header)]
    for line, cells in islice(sheet.records(), 1):
        if not any(re.match(r"\s*[-+\u2212]?[.,]?\d|nan$", cell, re.IGNORECASE) or is_number(cell) for cell in cells):
            units = [*("" if is_missing(cell) else cell.strip("[] ") for cell in cells), *[""] * len(channels)]
            sheet, channels = sheet.after(line), [replace(c, unit=units[c.index]) for c in channels]
    table = Layout("table", sheet, channels, _stated_rate(sheet))
    devices: list[Callable[[Layout, Path], Layout | None]] = [_openbci, _shimmer, _emotiv, _muse, _mentalab]
    return next((found for device in devices if (found := device(table, path))), table)


def plain_label(label: str) -> str:
    """A Shimmer's ``Shimmer_1A2B_GSR_Skin_Conductance_CAL`` as ``gsr_skin_conductance``."""
    found = _SHIMMER.search(column_key(label))
    return found[1] if found else label


def companions(path: Path) -> list[Path]:
    """The marker and metadata files beside a Mentalab ``_ExG.csv``."""
    stem = re.fullmatch(r"(.*)_exg", path.stem, re.IGNORECASE)
    beside = [path.with_stem(f"{stem[1]}_{kind}") for kind in ("Marker", "Meta")] if stem else []
    return [file for file in beside if file.is_file()]


def _stated(pattern: str, sheet: Sheet) -> float | None:
    found = re.search(pattern, sheet.preamble, re.IGNORECASE)
    return (float(found[1].replace(",", ".")) or None) if found else None


def _stated_rate(sheet: Sheet) -> float | None:
    """The rate in the lines above the header, if they give one alone, and it has one reading."""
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


def _with_units(channels: Sequence[Channel], **units: str) -> list[Channel]:
    """The device's units for the signals that state none, and for the time."""

    def unit(channel: Channel) -> str:
        found = signal_of(channel)
        if found:
            return channel.unit or found[1].unit or units.get(found[0], "")
        return channel.unit or (units.get("time", "") if (time := as_time(channel)) and not time.unit else "")

    return [replace(channel, unit=unit(channel)) for channel in channels]


def _shimmer(table: Layout, path: Path) -> Layout | None:
    if all(plain_label(channel.label) == channel.label for channel in table.channels):
        return None
    # Its Temperature_BMP280 is that of the circuit board, and is rightly not known by that name.
    return replace(table, format="shimmer", channels=[replace(c, alias=plain_label(c.label)) for c in table.channels])


def _emotiv(table: Layout, path: Path) -> Layout | None:
    rate_hz = _stated(rf"eeg_{_NUMBER}", table.sheet)
    if not rate_hz and "eeg_counter" not in map(column_key, table.sheet.header):
        return None
    channels = _with_units(table.channels, eeg="uV", acc="g", time="s")
    return replace(table, format="emotiv", channels=channels, rate_hz=rate_hz or table.rate_hz)


def _muse(table: Layout, path: Path) -> Layout | None:
    sites = {found[1].name.lower() for c in table.channels if (found := signal_of(c)) and found[0] == "eeg"}
    if sites != _MUSE_SITES:
        return None
    return replace(table, format="muse", channels=_with_units(table.channels, eeg="uV", acc="g", time="s"))


def _mentalab(table: Layout, path: Path) -> Layout | None:
    keys = [column_key(label).replace("_", "") for label in table.sheet.header]
    if "timestamp" not in keys or not ({"ch1", "ch2", "ch3", "ch4"} <= set(keys) or path.stem.lower().endswith("_exg")):
        return None
    channels = [
        replace(channel, unit=channel.unit or "uV", kind="eeg") if re.fullmatch(r"ch\d+", key) else channel
        for channel, key in zip(_with_units(table.channels, eeg="uV", time="s"), keys, strict=True)
    ]
    marks, rate_hz = [], table.rate_hz
    for file in companions(path):
        if file.stem.endswith("Marker") and file.stat().st_size:
            marks = [row.number("timestamp") for row in read_table(file, ["timestamp"])]
        elif file.stat().st_size:
            rate_hz = next((row.number("sr") for row in read_table(file, ["device"]) if row["sr"]), rate_hz)
    return replace(table, format="mentalab", channels=channels, rate_hz=rate_hz, marks=marks)


def _openbci(table: Layout, path: Path) -> Layout | None:
    sheet = table.sheet
    if "exg_channel_0" not in map(column_key, sheet.header):
        if not re.search(r"%\s*(openbci|obci)", sheet.preamble, re.IGNORECASE):
            return None
        sheet = _name_openbci(sheet)
    channels = []
    for index, label in enumerate(sheet.header):
        key = column_key(label)
        if key.startswith("exg_channel"):
            channels.append(Channel(index, label, "uV", "eeg"))
        elif axis := re.fullmatch("accel_channel_([012])", key):
            channels.append(Channel(index, label, "g", alias=f"acc_{'xyz'[int(axis[1])]}"))
        else:
            channels.append(Channel(index, label))
    counter = next((c.index for c in channels if column_key(c.label) == "sample_index"), None)
    return Layout("openbci", sheet, channels, table.rate_hz, counter)


def _name_openbci(sheet: Sheet) -> Sheet:
    """Older versions write no column names, or a row of zeros for them."""
    first = next((line for number, line in top_lines(sheet.text) if number > sheet.skipped + 1), "")
    # In some countries they write 1, -18,75, 0,50: only a comma before a space separates.
    if ", " in first and re.search(r"\d,\d", first) and "." not in re.sub(r"\d:\d\d\.", "", first):
        text = re.sub(r"(?<=\d),(?=\d)", ".", sheet.text)
        sheet = replace(sheet, text=text, header=first.split(", "))
    rows = list(islice(sheet.records(), 2))
    if not rows:
        return sheet
    cells = [cell.strip() for cell in rows[-1][1]][: len(sheet.header)]
    clocks = [index for index, cell in enumerate(cells) if ":" in cell or re.fullmatch(r"\d{10,13}([.,]\d+)?", cell)]
    values = min(clocks, default=len(cells)) - 1
    count = int(_stated(r"number of channels\W+(\d+)", sheet) or max([n for n in (4, 8, 16) if n <= values], default=0))
    if not 0 < count <= values:
        raise ZooError(f"{sheet.where}: has too few columns for an OpenBCI board. Export it again.")
    header = ["Sample Index", *(f"EXG Channel {i}" for i in range(count))]
    if values >= count + 3 and "unscaled" not in sheet.preamble:
        header += [f"Accel Channel {i}" for i in range(3)]
    header += [f"Other {index + 1}" for index in range(len(header), len(sheet.header))]
    if clocks:
        header[min(clocks, key=lambda index: ":" in cells[index])] = "Timestamp"
    zeros = all(re.fullmatch(r"\s*(0([.,]0*)?)?\s*", cell) for cell in rows[0][1][: count + 1])
    return replace(sheet, header=header, skipped=rows[0][0] if zeros else sheet.skipped)
