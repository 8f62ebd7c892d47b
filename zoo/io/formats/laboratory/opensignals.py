"""OpenSignals text, from a BITalino or a biosignalsplux: a line of JSON for the devices, then rows of counts."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.electrodes import electrode
from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import UNITLESS, UNITS, UNKNOWN_UNIT, Recording, ZonelessTime
from zoo.core.signal_names import column_key
from zoo.io import register_reader
from zoo.io.channels import NO_SIGNAL, Channel, group_by_signal, told_apart
from zoo.io.decoding import peek_text, read_text
from zoo.io.hints import Hints, column_option
from zoo.io.limits import check_size, refusing_damage
from zoo.io.markers import onsets
from zoo.io.tables.headless import Rows, first_row, sheet_after
from zoo.io.tables.layouts import Layout, register_layout
from zoo.io.tables.parser import top_lines
from zoo.io.uncalibrated import are_counts, signal_or_counts

_SENSORS = {
    "eda": "eda|gsr",
    "ecg": "ecg",
    "emg": "emg",
    "eog": "eog",
    "eeg": "eeg",
    "ppg": "bvp|ppg|pulse",
    "resp": "resp|pzt|rip",
    "temp": "temp|tmp|ntc",
    "acc": "c?acc|xyz",
}
_PLUX = re.compile(r"biosignalsplux.*|bioplux.*|channeller|rachimeter|swifter|ddme_openbanplux")
# The range of each voltage sensor in the zoo's unit, which is the supply over the gain, centred on zero.
_SPANS = {
    "plux": {"ecg": 3 / 1.019, "emg": 3000.0, "eeg": 3 / 0.04199},
    "bitalino_rev": {"ecg": 3.3 / 1.1, "emg": 3300 / 1.009, "eeg": 3.3 / 0.04},
    "bitalino": {"ecg": 3.3 / 1.1, "emg": 3300 / 1.008},
}
# The shares of the full scale at which an accelerometer typically reads -1 g and 1 g.
_ONE_G = {"plux": (28_000 / 65_536, 38_000 / 65_536), "bitalino_rev": (400 / 1024, 608 / 1024)}
_STEINHART_HART = (1.12764514e-3, 2.34282709e-4, 8.77303013e-8)
_DIGITAL = re.compile(r"[io][1-4]|di|do")
_PORT = re.compile(r"a\d|ch\d+|port\d+_chn\d+")


@dataclass(frozen=True)
class _Port:
    """A column that holds a sensor. `family` is empty for a device whose conversions are not known."""

    sensor: str
    bits: int
    family: str
    converted: bool


def _files(path: Path) -> list[Path]:
    return [path] if path.is_file() and re.search("# ?OpenSignals Text File Format", peek_text(path)[:600]) else []


@register_reader("opensignals", files=_files)
def read_opensignals(path: Path, hints: Hints) -> Recording:
    """An OpenSignals text file, from a BITalino or a biosignalsplux."""
    text, where = read_text(path), str(path)
    with refusing_damage(path, "OpenSignals"):
        skipped, devices = _header(text)
        channels, ports = _columns(devices, len(first_row(text, skipped)[1]), hints, where)
        rates = {float(device["sampling rate"]) for device in devices}
        if len(rates) > 1 or not 0 < (rate_hz := rates.pop()) < 1e6:
            raise ValueError("it states no one sampling rate")
    if not group_by_signal(channels, hints, where):
        free = [channel.choice for channel in channels if channel.index in ports]
        raise ZooError(
            f"{path}: does not say which sensor is at which of its ports ({', '.join(free)}). "
            f"Say which is which, as in {column_option('eda', free[0])} or {column_option('ecg', free[0])}."
        )
    lines = [c.index for c in channels if c.index not in ports and _DIGITAL.fullmatch(column_key(c.label))]
    counter = [0] * (column_key(channels[0].label) == "nseq")
    sheet = sheet_after(text, skipped, [channel.label for channel in channels], where)
    rows = Rows.read(sheet, channels, hints, [*counter, *lines])
    count = len(next(iter(rows.numbers.values())))
    places = _places(rows.numbers[0], rate_hz, where) if counter else np.arange(count)
    signals, units = {}, dict(hints.units)
    for name, group in rows.groups.items():
        data = np.full((len(group), places[-1] + 1), np.nan)
        data[:, places] = rows.data(name)
        if units.get(name) != UNKNOWN_UNIT and UNITS[name] != UNITLESS and {c.index for c in group} <= ports.keys():
            own = [ports[channel.index] for channel in group]
            if all(port.converted for port in own):
                group = [replace(channel, unit={"emg": "mV", "eog": "mV"}.get(name, "")) for channel in group]
            elif (values := _calibrated(name, own, data, where)) is not None:
                if units.pop(name, None):
                    log.warning("%s: holds counts, which are converted, so --unit %s is not used.", where, name)
                data, group = values, [replace(channel, unit=UNITS[name]) for channel in group]
        signals[name] = signal_or_counts(name, group, data, rate_hz, replace(hints, units=units), where)
    # A digital line may idle high or low.
    changes = (onsets(1.0 * (rows.numbers[i] == 1 - np.round(np.nanmedian(rows.numbers[i])))) for i in lines)
    tags = tuple(sorted({float(places[sample] / rate_hz) for samples in changes for sample in samples}))
    return Recording(signals, path.stem, _start(devices[0]), tags, format="opensignals")


def _header(text: str) -> tuple[int, list[dict[str, Any]]]:
    """The number of lines above the samples, and the devices in the order of their columns."""
    lines = top_lines(text)
    number, line = next(((number, line) for number, line in lines if "{" in line), (0, ""))
    if not line:
        raise ValueError("its second line, which describes the device, is missing")
    inside = line[line.index("{") : line.rindex("}") + 1]
    devices = json.loads(inside.replace('""', '"') if inside.startswith('{""') else inside)  # as a spreadsheet saves it
    end = next((number for number, line in lines if "EndOfHeader" in line), number)
    return end, sorted(devices.values(), key=lambda device: device.get("position", 0))


def _columns(
    devices: list[dict[str, Any]], width: int, hints: Hints, where: str
) -> tuple[list[Channel], dict[int, _Port]]:
    """A device's last columns are its sensors. Two devices may be on two people, so the first has each signal."""
    channels: list[Channel] = []
    ports: dict[int, _Port] = {}
    seconds = []
    for device in devices:
        sensors, model = [str(sensor).lower() for sensor in device["sensor"]], str(device.get("device")).lower()
        labels = [str(label) for label in device.get("column") or range(1, width + 1)]
        if not 0 < len(sensors) <= len(labels):
            raise ValueError("it names no sensors, or more than it has columns")
        family = "plux" if _PLUX.fullmatch(model) else model.replace("riot", "rev")
        bits = device.get("resolution") or [0]
        bits = ([bits] if isinstance(bits, int) else bits) * len(sensors)
        taken, first = {channel.kind for channel in channels}, len(labels) - len(sensors)
        channels += [Channel(len(channels) + i, label, alias=NO_SIGNAL) for i, label in enumerate(labels[:first])]
        for label, sensor, size in zip(labels[first:], sensors, bits[-len(sensors) :], strict=True):
            # A port that was left as RAW may have been given a name.
            words = [sensor, label.lower()] if sensor == "raw" else [sensor]
            kind = next((name for word in words for name, start in _SENSORS.items() if re.match(start, word)), "")
            known = family in _SPANS and isinstance(size, int) and 0 < size <= 32
            ports[len(channels)] = _Port(sensor, size, family * known, bool(device.get("convertedValues")))
            if kind and kind in taken:
                seconds.append((kind, len(channels)))
                kind = ""
            # The ports A1 and A2 are not the electrodes of those names, but a label such as Fp1 is one.
            is_site = kind == "eeg" and not _PORT.fullmatch(column_key(label)) and not label.lower().startswith("eeg")
            label = f"EEG {len(ports)}" if kind == "eeg" and not is_site and label[:2].lower() != "ch" else label
            channels.append(Channel(len(channels), label, kind=kind, alias="" if is_site else NO_SIGNAL))
    channels = told_apart(channels)
    for kind, index in seconds:
        if kind not in hints.columns:
            option = column_option(kind, channels[index].choice)
            log.warning("%s: a second device holds %s too, and is left out. Choose it with %s.", where, kind, option)
    return channels, ports


def _calibrated(name: str, ports: list[_Port], counts: np.ndarray, where: str) -> np.ndarray | None:
    """By the maker's transfer functions. None if there is none, or the values are not the converter's counts."""
    rows = []
    for port, row in zip(ports, counts, strict=True):
        if not port.family or not are_counts(row) or (row < 0).any() or (row >= 2**port.bits).any():
            return None
        if (values := _transfer(name, port, row / 2**port.bits)) is None:
            return None
        rows.append(values)
    if not all(re.match(_SENSORS[name], port.sensor) for port in ports):
        log.warning(
            "%s: its %s is converted from counts as that of the maker's own sensor is. For another sensor, add "
            "--unit %s=unknown.",
            *(where, name, name),
        )
    return np.array(rows)


def _transfer(name: str, port: _Port, share: np.ndarray) -> np.ndarray | None:
    """From a share of the full scale to the zoo's unit."""
    family = port.family
    if name in _SPANS[family]:
        return (share - 0.5) * _SPANS[family][name]
    if name == "eda":  # the first BITalino's sensor measures resistance, up to 1 MΩ
        return 1 / (1 - share) if family == "bitalino" else 25 * share
    if name == "acc" and family in _ONE_G:
        low, high = _ONE_G[family]
        return 2 * (share - low) / (high - low) - 1
    if name == "temp" and (family == "plux" or port.sensor.startswith("ntc")):
        log_ohms, (a, b, c) = np.log(1e4 * share / (1 - share)), _STEINHART_HART
        return np.where(np.isfinite(log_ohms), 1 / (a + b * log_ohms + c * log_ohms**3) - 273.15, np.nan)
    return None


def _places(counter: np.ndarray, rate_hz: float, where: str) -> np.ndarray:
    """Each row's sample index. A BITalino counts up to 15, so it shows a loss of at most 14 samples rightly."""
    steps = np.diff(np.nan_to_num(counter))
    if (top := np.nanmax(counter, initial=0)) < 256:
        steps %= 2 ** max(4, int(top).bit_length())
    if not steps.size or np.mean(steps == 1) < 0.9:
        return np.arange(len(counter))
    steps = np.maximum(np.round(steps), 1)
    check_size(where, steps.sum() / rate_hz, steps.sum(), len(counter))
    if lost := steps.sum() - len(steps):
        log.warning("%s: by its counter nSeq, %.4g s are missing, and are kept as gaps.", where, lost / rate_hz)
    return np.r_[0, np.cumsum(steps)].astype(np.int64)


def _start(device: dict[str, Any]) -> datetime | None:
    """No number is padded with zeros, not even the milliseconds: 9:5:1.73 is 73 ms after 09:05:01."""
    moment = f"{device.get('date')} {device.get('time')}"
    if found := re.fullmatch(r"(\d{4})-(\d+)-(\d+) (\d+):(\d+):(\d+)(?:\.(\d{1,6}))?", moment):
        year, month, day, hour, minute, second = map(int, found.groups()[:6])
        part = found[7] or "0"
        with suppress(ValueError, OverflowError):
            start = ZonelessTime(year, month, day, hour, minute, second, tzinfo=UTC)
            return start + timedelta(seconds=int(part) / 10 ** max(3, len(part)))
    return None


@register_layout("opensignals-table")
def without_its_header(table: Layout) -> Layout | None:
    """Saved again with only the columns' names: I1, O1 and A2 are a BITalino's lines and ports, and no electrodes."""
    keys = [column_key(channel.label) for channel in table.channels]
    unnamed = [bool(_DIGITAL.fullmatch(key) or _PORT.fullmatch(key)) for key in keys]
    sites = [electrode(key) for key, is_unnamed in zip(keys, unnamed, strict=True) if not is_unnamed]
    if "nseq" not in keys and (any(sites) or not {"i1", "i2", "o1", "o2"} <= set(keys)):
        return None
    return replace(table, channels=[replace(c, alias=NO_SIGNAL) if unnamed[c.index] else c for c in table.channels])
