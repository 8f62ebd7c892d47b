"""BIOPAC AcqKnowledge: its text export, and its own ``.acq`` file, which the package bioread reads."""

import io
import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.electrodes import electrode
from zoo.core.errors import ZooError, import_extra
from zoo.core.progress import log
from zoo.core.recording import Recording
from zoo.core.signal_names import column_key
from zoo.core.units import convertible
from zoo.io import register_reader
from zoo.io.channels import NO_SIGNAL, Channel, group_by_signal, no_signal_error, signal_of
from zoo.io.decoding import peek_text, read_text
from zoo.io.hints import Hints, column_option
from zoo.io.limits import check_size, refusing_damage
from zoo.io.markers import is_marker, onsets, report_joins
from zoo.io.tables.dates import parse_start
from zoo.io.tables.empty_cells import at_places
from zoo.io.tables.headless import Rows, first_row
from zoo.io.tables.parser import SEPARATORS, Sheet, lines_of
from zoo.io.uncalibrated import signal_or_counts

_EDGES = SEPARATORS + '"'
_INTERVAL = re.compile(r"(\d{0,9}[.,]?\d{1,20}(?:e[-+]?\d+)?) *(m|u|µ|micro|milli)?sec/sample", re.IGNORECASE)
_COUNT = re.compile(r"(\d{1,3}) channels?", re.IGNORECASE)
_COLUMN = re.compile(r"CH\d+", re.IGNORECASE)
_HEADER_LINES = 2100
_SECONDS_IN = {"hr": 3600, "min": 60, "sec": 1, "millisec": 1e-3}
# A word of a channel's name, which may be that of its amplifier, as in "Corrugator - EMG100C".
_WORDS = {
    "eda": "eda|gsr|scl",
    "ecg": "ecg|ekg",
    "ppg": "ppg|pulse|bvp|pleth",
    "resp": "rsp|resp|respiration",
    "temp": "skt|temp|temperature",
    "emg": "f?emg",
    "eog": "eog",
    "eeg": "eeg",
    "spo2": "spo2",
}
_DERIVED = re.compile(r"differentiat|derivat|phasic|tonic|integrat|\b(rms|rate|scr|r-r|ibi)\b|interval|amplitude|peak")
_TRIGGER = re.compile(r"digital|trigger|marker|\b(stp|ttl)\b")
_MOST_PATTERN = 1 << 16
_MOST_REREADS = 20_000  # in a sound file, it may search a few thousand bytes for each channel


def _channels(names: Sequence[str], units: Sequence[str], first: int = 0) -> list[Channel]:
    """What was measured. What AcqKnowledge computed from it is left out, and so is a filtered copy."""
    channels = [_channel(index, *pair) for index, pair in enumerate(zip(names, units, strict=True), first)]
    plain = {channel.kind for channel in channels if "filter" not in channel.label.lower()}
    return [
        replace(c, kind="", alias=NO_SIGNAL) if c.kind and c.kind in plain and "filter" in c.label.lower() else c
        for c in channels
    ]


def _channel(index: int, label: str, unit: str) -> Channel:
    channel, name = Channel(index, label, unit), label.lower()
    words = column_key(label).split("_")
    kinds = (kind for word in words for kind, start in _WORDS.items() if re.fullmatch(rf"({start})(\d+[a-z]?)?", word))
    kind = next(kinds, "eda" if re.search("siemen|mho|^[uµμ]s$", unit.lower()) else "")
    if convertible("hr", unit) and (kind in ("ecg", "ppg") or "heart" in name or "hr" in words):
        return replace(channel, alias="hr")
    if _TRIGGER.search(name) and not kind:
        return replace(channel, alias="trigger")
    if _DERIVED.search(name) or convertible("hr", unit):
        return replace(channel, alias=NO_SIGNAL)
    if kind == "eeg":
        site = next(filter(None, map(electrode, words)), "")
        return replace(channel, kind=kind, alias=site, label=label if site else f"EEG {index}")
    return replace(channel, kind=kind, alias=NO_SIGNAL) if kind or not signal_of(channel) else channel


def _text_files(path: Path) -> list[Path]:
    head = peek_text(path) if path.is_file() else ""
    return [path] if (found := _INTERVAL.search(head[:1000])) and _COUNT.search(head[found.end() :][:300]) else []


@register_reader("acqknowledge", files=_text_files)
def read_acqknowledge(path: Path, hints: Hints) -> Recording:
    """A BIOPAC AcqKnowledge text export."""
    text, where = read_text(path), str(path)
    with refusing_damage(path, "AcqKnowledge text"):
        lines = [line.strip(_EDGES) for line in islice(lines_of(text), _HEADER_LINES)]
        rate_hz, names, units, skipped = _text_header(lines)
    mark, header = first_row(text, skipped)
    clocks = [Channel(index, label, alias=NO_SIGNAL) for index, label in enumerate(header[: -len(names)])]
    channels = [*clocks, *_channels(names, units, len(clocks))]
    if len(header) != len(channels) or len(clocks) > 1:
        raise ZooError(f"{path}: has {len(header)} columns for its {len(names)} channels. Export it again.")
    sheet, counts = _without_counts(Sheet(where, text, mark, header, skipped + 1), len(clocks))
    places = {label.lower(): str(place) for place, label in enumerate(header, 1)}
    columns = {target: [places.get(name.lower(), name) for name in wanted] for target, wanted in hints.columns.items()}
    rows, signals = Rows.read(sheet, channels, replace(hints, columns=columns), range(len(clocks))), {}
    if clocks and any(np.isfinite(row[np.isnan(rows.numbers[0])]).any() for row in rows.numbers.values()):
        raise ZooError(f"{path}: has rows without a time among its samples. Delete them, or export it again.")
    if clocks and (scale := _SECONDS_IN.get(header[0].lower())):
        rows = _with_deleted_rows(rows, scale * rate_hz)
    for name, group in rows.groups.items():
        data, every = _own_samples(rows.data(name), counts.get(group[0].index, 0))
        signals[name] = signal_or_counts(name, group, data, rate_hz / every, hints, where)
    tags = tuple(sorted(set(rows.trigger_times(rate_hz))))
    return Recording(signals, path.stem, _text_start(lines[:skipped]), tags, format="acqknowledge")


def _text_header(lines: Sequence[str]) -> tuple[float, list[str], list[str], int]:
    """The rate, the channels' names and units, and the number of lines above ``CH1``, ``CH2``..."""
    place, interval = next((i, found) for i, line in enumerate(lines) if (found := _INTERVAL.search(line)))
    place, count = next((i, int(found[1])) for i in range(place, len(lines)) if (found := _COUNT.search(lines[i])))
    period_s = float(interval[1].replace(",", ".")) * {"": 1, "m": 1e-3, "milli": 1e-3}.get(
        (interval[2] or "").lower(), 1e-6
    )
    if not 1e-6 < period_s < 1e4:
        raise ValueError("it states no sampling interval")
    for end in range(place + 1 + count, len(lines)):
        cells = re.split(rf"[{re.escape(_EDGES)}]+", lines[end])
        if count <= len(cells) <= count + 1 and all(map(_COLUMN.fullmatch, cells[-count:])):
            about = list(lines[place + 1 : end])
            about = about if len(about) == 2 * count else list(filter(None, about))  # a unit may be an empty line
            if len(about) == 2 * count:
                # The interval is rounded, as in 0.333333 msec.
                near = abs(round(1 / period_s) * period_s - 1) < 1e-5
                return round(1 / period_s) if near else 1 / period_s, about[::2], about[1::2], end
    raise ValueError(f"it does not list a name, a unit and a column for each of its {count} channels")


def _without_counts(sheet: Sheet, clocks: int) -> tuple[Sheet, dict[int, int]]:
    """Most versions write each channel's number of samples under its name."""
    if len(rows := list(islice(sheet.records(), 2))) < 2:
        return sheet, {}
    (line, first), (_, second) = rows
    cells = [cell.strip().removesuffix(" samples") for cell in first[: len(sheet.header)]]
    counts = {index: int(cell) for index, cell in enumerate(cells) if re.fullmatch(r"\d{1,12}", cell)}
    most, below = max(counts.values(), default=0), sheet.text.count("\n") - line
    if clocks:
        is_counts = not cells[0]
    else:  # a sample is not the number of the rows, nor large whole numbers above fractions
        fractions = any(re.search(r"[.,]\d", cell) for cell in second)
        large = fractions and min(counts.values(), default=0) > 20
        is_counts = len(counts) == len(cells) and ("samples" in first[0] or abs(most - below) < 3 or large)
    if not is_counts:
        return sheet, {}
    if below < 0.99 * most - 1:
        log.warning("%s: is cut short; it has %d of its %d rows. Export it again.", sheet.where, below, most)
    return sheet.after(line), counts


def _with_deleted_rows(rows: Rows, samples_per_unit: float) -> Rows:
    """Rows that were cut out of the middle are a gap. The time column has only six digits, so a short one is missed."""
    places = rows.numbers[0] * samples_per_unit
    lost = np.diff(places) - 1
    lost = np.where(lost > 0.5 + 2e-5 * np.abs(places[1:]), np.round(lost), 0)
    if not lost.any() or np.mean(lost > 0) > 0.01:  # times that a spreadsheet has rounded say nothing
        return rows
    check_size(rows.where, 0, (len(places) + lost.sum()) * len(rows.numbers), len(places) * len(rows.numbers))
    log.warning("%s: by its time column %d rows are missing, which are kept as gaps.", rows.where, lost.sum())
    kept = np.r_[0, np.cumsum(lost + 1)].astype(np.int64)
    return replace(rows, numbers={index: at_places(row[None], kept)[0] for index, row in rows.numbers.items()})


def _own_samples(data: np.ndarray, count: int) -> tuple[np.ndarray, int]:
    """A slower channel repeats each value, or leaves the rows between empty. Its samples, and the rows for each."""
    filled = np.flatnonzero(~np.isnan(data).all(axis=0))
    if len(filled) > 2 and (every := int(np.gcd.reduce(filled))) > 1:
        return data[:, ::every], every
    if 2 < count <= data.shape[1] and (every := 2 ** round(math.log2(data.shape[1] / count))) > 1:
        held = np.repeat(data[:, ::every], every, axis=1)[:, : data.shape[1]]
        if np.array_equal(held, data, equal_nan=True):
            return data[:, ::every], every
    return data, 1


def _text_start(lines: Sequence[str]) -> datetime | None:
    for line in lines:
        if line.lower().startswith("recording on:"):
            with suppress(ValueError):
                return parse_start(line.partition(":")[2])
    return None


def _acq_files(path: Path) -> list[Path]:
    return [path] if path.suffix.lower() == ".acq" and path.is_file() and not _text_files(path) else []


@register_reader("acq", files=_acq_files)
def read_acq(path: Path, hints: Hints) -> Recording:
    """A BIOPAC AcqKnowledge .acq file."""
    bioread, where = import_extra("bioread", "lab"), str(path)
    with refusing_damage(path, "AcqKnowledge"), _quiet("bioread"), path.open("rb") as file:
        stored = _checked(path, bioread)
        channels = _channels([one.name for one in stored.channels], [one.units for one in stored.channels], 1)
        channels = [replace(channel, index=channel.index - 1) for channel in channels]
        if not (groups := group_by_signal(channels, hints, where)):
            raise no_signal_error(channels, where)
        triggers = [channel.index for channel in channels if is_marker(channel.alias)]
        stored = bioread.read(file, sorted({*triggers, *(c.index for group in groups.values() for c in group)}))
        signals = {}
        for name, group in groups.items():
            own = [stored.channels[channel.index] for channel in group]
            if len({one.samples_per_second for one in own}) > 1:
                option = column_option(name, group[0].choice)
                raise ZooError(f"{path}: its {name} channels differ in rate. Choose one, as in {option}.")
            data = np.array([one.data[: min(one.point_count for one in own)] for one in own])
            signals[name] = signal_or_counts(name, group, data, own[0].samples_per_second, hints, where)
        lines = [stored.channels[index] for index in triggers]
        tags = [float(sample / line.samples_per_second) for line in lines for sample in onsets(line.data)]
        end = max(one.point_count * one.frequency_divider for one in stored.channels)
        markers = [one for one in stored.event_markers or () if 0 <= one.sample_index <= end]  # others were cut off
        segments = [one for one in markers if one.type_code == "apnd" or re.fullmatch(r"Segment \d+", one.text)]
        first = next((one for one in segments if one.sample_index == 0), None)
        tags += [marker.sample_index / stored.samples_per_second for marker in markers if marker is not first]
    if stored.event_markers is None:
        log.warning("%s: is damaged or cut short after its samples, so its markers are lost. Copy it again.", where)
    report_joins([one.sample_index / stored.samples_per_second for one in segments if one is not first], where)
    start = first.date_created_utc if first else None
    start = start if start and start.year > 1990 else None
    return Recording(signals, path.stem, start, tuple(sorted(set(tags))), format="acq")


class _Impatient(io.FileIO):
    """In a damaged file, bioread searches the same bytes for its headers for minutes."""

    _furthest = _rereads = 0

    def read(self, size: int | None = -1, /) -> bytes:
        self._rereads += self.tell() < self._furthest
        if self._rereads > _MOST_REREADS:
            raise EOFError
        content = super().read(size)
        self._furthest = max(self._furthest, self.tell())
        return content


def _checked(path: Path, bioread: Any) -> Any:
    """The headers alone, since bioread takes as much memory as they ask for."""
    with _Impatient(path) as file:
        stored = bioread.read_headers(file)
    if stored is None or not stored.channels or not 0 < stored.samples_per_second < 1e7:
        raise ValueError("its headers cannot be read")
    dividers, counts = [one.frequency_divider for one in stored.channels], [one.point_count for one in stored.channels]
    if min(dividers) < 1 or math.lcm(*dividers) > _MOST_PATTERN or min(counts) < 0 or not any(counts):
        raise ValueError("its channels have no rates or no samples")
    if 2 * sum(counts) > path.stat().st_size * (1000 if stored.is_compressed else 1):
        raise ValueError("it is shorter than its headers say")
    check_size(
        str(path), max(map(math.prod, zip(counts, dividers, strict=True))) / stored.samples_per_second, sum(counts)
    )
    return stored


@contextmanager
def _quiet(library: str) -> Iterator[None]:
    logger = logging.getLogger(library)
    was, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was
