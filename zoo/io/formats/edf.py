"""EDF and BDF, among them EmotivPRO's and Mentalab's.

MNE is not used: it brings all channels to one rate, renames those that share a label, closes up pauses and drops the
annotations after them. The tests compare the samples with MNE's.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import Recording, ZonelessTime
from zoo.core.units import convertible
from zoo.io import register_reader
from zoo.io.channels import Channel, group_by_signal, no_signal_error, to_signal
from zoo.io.hints import Hints, column_option
from zoo.io.limits import check_size, refusing_damage, starts_with
from zoo.io.markers import is_marker, onsets
from zoo.io.tables.dates import parse_time

_EDF, _BDF = b"0       ", b"\xffBIOSEMI"
_ANONYMOUS = date(1985, 1, 1)  # what EDF+ writes for a date that is withheld
_AGAIN = "Export or download it again."
# A list of annotations: its onset, perhaps a duration, and texts. A record's first one gives the record's time.
_ANNOTATIONS = re.compile(rb"(?:^|\0)([+-]\d+(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\0]*)")
_JITTER = 0.01  # of a record


@dataclass(frozen=True)
class _File:
    path: Path
    start: datetime | None  # in whole seconds
    channels: list[Channel]
    ranges: list[tuple[str, ...]]  # each channel's physical and digital minimum and maximum
    per_record: list[int]
    record_s: float
    records: int
    sample_bytes: int
    interrupted: bool

    def stored(self, channel: Channel) -> np.ndarray:
        """The channel's bytes, a row for each record."""
        edges = np.cumsum([0, *self.per_record]) * self.sample_bytes
        body = np.memmap(self.path, np.uint8, "r", 256 * (len(self.channels) + 1), (self.records, int(edges[-1])))
        return np.array(body[:, edges[channel.index] : edges[channel.index + 1]])

    def counts(self, channel: Channel) -> np.ndarray:
        if self.sample_bytes == 2:
            return self.stored(channel).view("<i2").ravel().astype(np.int32)
        triples = self.stored(channel).reshape(-1, 3)
        return np.pad(triples, ((0, 0), (1, 0))).view("<i4").ravel() >> 8

    def values(self, channel: Channel) -> np.ndarray:
        """In the file's own unit."""
        low, high, low_count, high_count = (float(cell.replace(",", ".")) for cell in self.ranges[channel.index])
        gain = ((high - low) or 1) / ((high_count - low_count) or 1)
        return self.counts(channel) * gain + (low - low_count * gain)

    def rate_hz(self, channel: Channel) -> float:
        return self.per_record[channel.index] / self.record_s


@register_reader("edf", files=lambda path: [path] if starts_with(path, _EDF, _BDF) else [])
def read_edf(path: Path, hints: Hints) -> Recording:
    """An EDF or BDF file."""
    with refusing_damage(path, "EDF or BDF"):
        file = _opened(path)
        notes = [channel for channel in file.channels if channel.label in ("EDF Annotations", "BDF Annotations")]
        starts_s, tags = _annotations(file, notes)
    if not (groups := group_by_signal(file.channels, hints, str(path))):
        raise no_signal_error([channel for channel in file.channels if channel not in notes], str(path))
    if any(channel.index == note.index for group in groups.values() for channel in group for note in notes):
        raise ZooError(f"{path}: {notes[0].label} holds text, and no signal. Give --column another channel.")
    zero_s, signals = float(starts_s[0]), {}
    for name, group in groups.items():
        rate_hz = _one_rate(file, name, group)
        with refusing_damage(path, "EDF or BDF"):
            data = _with_pauses(file, group, starts_s - zero_s)
        signals[name] = to_signal(name, group, data, rate_hz, hints, str(path))
    with refusing_damage(path, "EDF or BDF"):
        tags += _triggers(file, starts_s)
        start = file.start and file.start + timedelta(seconds=zero_s)
    kind = "bdf" if file.sample_bytes == 3 else "edf"
    return Recording(signals, path.stem, start, tuple(sorted(round(tag - zero_s, 9) for tag in tags)), format=kind)


def _opened(path: Path) -> _File:
    with path.open("rb") as file:
        head = file.read(256)
        count = int(_text(head[252:256]))
        body = file.read(256 * max(count, 0))

    def column(offset: int, width: int) -> list[str]:
        return [_text(body[offset * count + width * i :][:width]) for i in range(count)]

    per_record, sample_bytes = [int(cell) for cell in column(216, 8)], 3 if head.startswith(_BDF) else 2
    labels, record_s = column(0, 16), float(_text(head[244:252]).replace(",", "."))
    if labels and all(label.endswith("DF Annotations") for label in labels):
        raise ZooError(f"{path}: holds only annotations. Give the file with the signals.")
    if min(per_record) < 1 or not 0 < record_s < np.inf:
        raise ZooError(f"{path}: its header gives no sampling rate. {_AGAIN}")
    records = (path.stat().st_size - 256 * (count + 1)) // (sum(per_record) * sample_bytes)
    if records < 1:
        raise ZooError(f"{path}: ends before its first record of samples does. {_AGAIN}")
    stated = int(cell) if (cell := _text(head[236:244])).isdecimal() else 0  # it is -1 while a recording runs
    if records < stated:
        log.warning(
            "%s: is cut short; %g of its %g s are there. %s", path, records * record_s, stated * record_s, _AGAIN
        )
    channels = [
        Channel(index, label, unit, "eeg" if convertible("eeg", unit) else "")
        for index, (label, unit) in enumerate(zip(labels, column(96, 8), strict=True))
    ]
    ranges = list(zip(*(column(offset, 8) for offset in (104, 112, 120, 128)), strict=True))
    paused = head[195:197] == b"+D"
    return _File(path, _start(head), channels, ranges, per_record, record_s, records, sample_bytes, paused)


def _text(field: bytes) -> str:
    field = field.replace(b"\0", b" ").strip()
    return field.decode("utf-8" if field.startswith((b"\xc2", b"\xce")) else "latin-1", errors="replace")


def _start(head: bytes) -> datetime | None:
    """EDF+ repeats the date with all four digits of its year."""
    try:
        hour, minute, second = map(int, re.split(r"[.:]", _text(head[176:184])))
        if full := re.match(r"Startdate (\d\d-[A-Za-z]{3}-\d{4})", _text(head[88:168])):
            day = parse_time(full[1]).date()
        else:
            number, month, year = map(int, re.split(r"[./-]", _text(head[168:176])))
            day = date(year + (2000 if year < 85 else 1900), month, number)
        return None if day == _ANONYMOUS else ZonelessTime.combine(day, time(hour, minute, second), UTC)
    except ValueError:
        return None


def _annotations(file: _File, notes: Sequence[Channel]) -> tuple[np.ndarray, list[float]]:
    """When each record starts, and when each event does, in seconds from the header's start."""
    stated_s, tags = np.full(file.records, np.nan), []
    for channel in notes:
        for record, row in enumerate(file.stored(channel)):
            for place, (onset, texts) in enumerate(_ANNOTATIONS.findall(row.tobytes())):
                if channel is notes[0] and not place and texts.startswith(b"\x14"):
                    stated_s[record] = float(onset)
                tags += [float(onset)] * sum(map(bool, texts.split(b"\x14")))
    steady_s = np.nan_to_num(stated_s[0]) + np.arange(file.records) * file.record_s
    if not file.interrupted:
        return steady_s, tags
    pauses_s = np.diff(stated_s, prepend=stated_s[0] - file.record_s) - file.record_s
    if not (pauses_s > -_JITTER * file.record_s).all():
        raise ZooError(f"{file.path}: its records overlap in time, or state none. Export it as continuous (EDF+C).")
    resumed = np.maximum.accumulate(np.where(pauses_s > _JITTER * file.record_s, np.arange(file.records), 0))
    return steady_s + (stated_s - steady_s)[resumed], tags


def _one_rate(file: _File, name: str, group: Sequence[Channel]) -> float:
    rate_hz = max(map(file.rate_hz, group))
    if len(fastest := [channel for channel in group if file.rate_hz(channel) == rate_hz]) < len(group):
        options = " ".join(column_option(name, channel.choice) for channel in fastest[:64])
        raise ZooError(f"{file.path}: its {name} channels differ in rate. Choose those at {rate_hz:g} Hz: {options}")
    return rate_hz


def _with_pauses(file: _File, group: Sequence[Channel], starts_s: np.ndarray) -> np.ndarray:
    """The channels, with each record at the sample that is nearest to its time."""
    per_record, rate_hz = file.per_record[group[0].index], file.rate_hz(group[0])
    end_s, present = starts_s[-1] + file.record_s, file.records * per_record
    check_size(str(file.path), end_s, end_s * rate_hz * len(group), present * len(group))
    lost = np.round((starts_s - np.arange(file.records) * file.record_s) * rate_hz).astype(np.int64)
    lost = np.maximum.accumulate(lost)
    data = np.full((len(group), present + lost[-1]), np.nan, np.float32)
    places = np.arange(present) + np.repeat(lost, per_record) if lost[-1] else slice(None)
    for row, channel in zip(data, group, strict=True):
        row[places] = file.values(channel)
    return data


def _triggers(file: _File, starts_s: np.ndarray) -> list[float]:
    """The times at which a trigger channel takes a code. BioSemi's Status has other flags above its 16 bits."""
    times_s: set[float] = set()
    for channel in file.channels:
        if channel.label.lower() == "status":
            codes = file.counts(channel) if file.sample_bytes == 3 else np.round(file.values(channel)).astype(np.int64)
            codes = codes & 0xFFFF
        elif is_marker(channel.label):
            codes = np.round(file.values(channel))  # a zero is stored as the count that is nearest to it
        else:
            continue
        records, samples = np.divmod(onsets(codes), file.per_record[channel.index])
        times_s.update((starts_s[records] + samples / file.rate_hz(channel)).tolist())
    return list(times_s)
