"""EDF and BDF, among them EmotivPRO's and Mentalab's. MNE reads the samples, one rate at a time."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import Recording
from zoo.core.units import convertible
from zoo.io import register_reader
from zoo.io.channels import Channel, group_by_signal, no_signal_error, to_signal
from zoo.io.formats.fif import event_times
from zoo.io.hints import Hints
from zoo.io.limits import check_size, refusing_damage, starts_with

_EDF, _BDF = b"0       ", b"\xffBIOSEMI"
_ANONYMOUS = date(1985, 1, 1)  # what EDF+ writes for a date that is withheld
_AGAIN = "Export or download it again."


@dataclass(frozen=True)
class _Header:
    """What MNE does not pass on: each channel's own rate and unit, and whether the records follow each other."""

    channels: list[Channel]
    per_record: list[int]
    record_s: float
    records: int
    sample_bytes: int
    interrupted: bool


@register_reader("edf", files=lambda path: [path] if starts_with(path, _EDF, _BDF) else [])
def read_edf(path: Path, hints: Hints) -> Recording:
    """An EDF or BDF file."""
    with refusing_damage(path, "EDF or BDF"):
        header = _header(path)
        if not (groups := group_by_signal(header.channels, hints, str(path))):
            raise no_signal_error(header.channels, str(path))
        places = _record_places(path, header)
        signals = {}
        for name, group in groups.items():
            if len(counts := {header.per_record[channel.index] for channel in group}) > 1:
                raise ZooError(f"{path}: its {name} channels differ in rate. Choose some with --column {name}=NAME.")
            per_record = counts.pop()
            rate_hz, samples = per_record / header.record_s, (int(places[-1]) + 1) * per_record
            check_size(str(path), samples / rate_hz, samples * len(group), header.records * per_record * len(group))
            raw, values = _load(path, header, group)
            data = np.full((len(group), places[-1] + 1, per_record), np.nan, np.float32)
            data[:, places] = values.reshape(len(group), -1, per_record)
            signals[name] = to_signal(name, group, data.reshape(len(group), -1), rate_hz, hints, str(path))
        tags = [float(onset) for onset in raw.annotations.onset]
        for status in (channel for channel in header.channels if channel.label.lower() == "status"):
            events, codes = _load(path, header, [status], stim=True)
            tags += event_times(codes[0].astype(np.int64) & 0xFFFF, events.info["sfreq"])
    kind = "bdf" if header.sample_bytes == 3 else "edf"
    start = raw.info["meas_date"]
    start = None if start and start.date() == _ANONYMOUS else start
    return Recording(signals, path.stem, start, tuple(sorted(tags)), format=kind)


def _header(path: Path) -> _Header:
    with path.open("rb") as file:
        head = file.read(256)
        count = int(_text(head[252:256]))
        body = file.read(256 * max(count, 0))

    def column(offset: int, width: int) -> list[str]:
        return [_text(body[offset * count + width * i :][:width]) for i in range(count)]

    per_record, sample_bytes = [int(cell) for cell in column(216, 8)], 3 if head.startswith(_BDF) else 2
    record_s, stated = float(_text(head[244:252])), int(_text(head[236:244]))
    if min(per_record) < 1 or not record_s > 0:
        raise ZooError(f"{path}: its header gives no sampling rate. {_AGAIN}")
    records = (path.stat().st_size - 256 * (count + 1)) // (sum(per_record) * sample_bytes)
    if records < 1:
        raise ZooError(f"{path}: holds no samples. {_AGAIN}")
    if records < stated:
        log.warning("%s: is cut short; %g of its %g s are there.", path, records * record_s, stated * record_s)
    channels = [
        Channel(index, label, unit, "eeg" if convertible("eeg", unit) else "")
        for index, (label, unit) in enumerate(zip(column(0, 16), column(96, 8), strict=True))
    ]
    return _Header(channels, per_record, record_s, records, sample_bytes, head[195:197] == b"+D")


def _text(field: bytes) -> str:
    field = field.replace(b"\0", b" ").strip()
    return field.decode("utf-8" if field.startswith((b"\xc2", b"\xce")) else "latin-1", errors="replace")


def _record_places(path: Path, header: _Header) -> np.ndarray:
    """Where each record lies, in records. MNE would close up the pauses of an interrupted recording."""
    if not header.interrupted:
        return np.arange(header.records)
    notes = next(channel.index for channel in header.channels if channel.label.endswith("Annotations"))
    first = 256 * (len(header.channels) + 1) + sum(header.per_record[:notes]) * header.sample_bytes
    onsets = []
    with path.open("rb") as file:
        for record in range(header.records):
            file.seek(first + record * sum(header.per_record) * header.sample_bytes)
            onsets.append(float(re.split(rb"[\x14\x15]", file.read(32))[0]))
    places = (np.array(onsets) - onsets[0]) / header.record_s
    if np.abs(places - places.round()).max() > 0.01 or (np.diff(places.round()) < 1).any():
        raise ZooError(f"{path}: was paused for parts of a record. Export each stretch as a continuous file (EDF+C).")
    return places.round().astype(np.int64)


def _load(path: Path, header: _Header, group: Sequence[Channel], *, stim: bool = False) -> tuple[Any, np.ndarray]:
    """The channels in the file's own units."""
    import mne

    labels = [channel.label for channel in group]
    reader = mne.io.read_raw_bdf if header.sample_bytes == 3 else mne.io.read_raw_edf
    with path.open("rb") as file:  # given a path, MNE would go by its extension
        head = file.read(256 * (len(header.channels) + 1))
        # Some programs pad the header's fields with zero bytes, and not with spaces.
        source = io.BytesIO(head.replace(b"\0", b" ") + file.read()) if b"\0" in head else file
        source.seek(0)
        raw = reader(
            source,
            include=labels,
            stim_channel=labels if stim else None,
            preload=True,
            encoding="latin1",
            verbose="error",
        )
    order = [raw.ch_names.index(label) for label in labels]
    # MNE turns the units that it knows into volts, and leaves the others as they are.
    return raw, raw.get_data(order) / raw._raw_extras[0]["units"][order, None]
