"""XDF, in which LabRecorder saves Lab Streaming Layer's streams."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import UNITS, Recording, Signal
from zoo.core.signal_names import column_key
from zoo.io import register_reader
from zoo.io.channels import Channel, group_by_signal, no_signal_error, signal_of, to_signal
from zoo.io.hints import TIME, Hints
from zoo.io.limits import refusing_damage, starts_with
from zoo.io.timestamps import to_even_grid

_KINDS = {"eeg": "eeg", "exg": "eeg", "acc": "acc", "accel": "acc", "accelerometer": "acc"}
_MOST_CHANNELS = 2000


@register_reader("xdf", files=lambda path: [path] if starts_with(path, b"XDF:") else [])
def read_xdf(path: Path, hints: Hints) -> Recording:
    """An XDF file."""
    import pyxdf

    with refusing_damage(path, "XDF"), path.open("rb") as file, _damage_reported(path):
        streams = pyxdf.load_xdf(file, dejitter_timestamps=False)[0]
        streams = [stream for stream in streams if len(stream["time_stamps"])]
        sampled = [stream for stream in streams if not _is_markers(stream)]
        channels = [_channels(stream) for stream in sampled]
        names = [_field(stream["info"], "name") for stream in sampled]
        rates = [float(_field(stream["info"], "nominal_srate") or 0) for stream in sampled]
        if not all(np.isfinite(stream["time_stamps"]).all() for stream in streams):
            raise ValueError("a timestamp is not a number")
    labels = {column_key(channel.label) for group in channels for channel in group} | set(map(column_key, names))
    if absent := [name for wanted in hints.columns.values() for name in wanted if column_key(name) not in labels]:
        raise ZooError(f"{path}: has no stream or channel {absent[0]!r}. Its streams are {', '.join(names)}.")
    signals: dict[str, Signal] = {}
    for stream, stream_name, own, rate_hz in zip(sampled, names, channels, rates, strict=True):
        where, own_hints = f"{path}, stream {stream_name}", _hints_for(hints, stream_name, own)
        for name, group in group_by_signal(own, own_hints, where).items():
            if name in hints.columns and name not in own_hints.columns:
                continue
            if name in signals:
                log.warning("%s: is a second %s, and is left out. Choose with --column %s=STREAM.", where, name, name)
                continue
            data = np.asarray(stream["time_series"], np.float64).T[[channel.index for channel in group]]
            even = to_even_grid(stream["time_stamps"], data, where, rate_hz or None)
            signals[name] = to_signal(name, group, even.data, even.rate_hz, hints, where, even.start_s)
    if not signals:
        raise no_signal_error([Channel(0, name) for name in names], str(path))
    zero = min(signal.start_s for signal in signals.values())
    signals = {name: replace(signal, start_s=round(signal.start_s - zero, 6)) for name, signal in signals.items()}
    tags = [float(time - zero) for stream in streams if _is_markers(stream) for time in stream["time_stamps"]]
    return Recording(signals, path.stem, None, tuple(sorted(tags)), format="xdf")


@contextmanager
def _damage_reported(path: Path) -> Iterator[None]:
    """pyxdf skips what it cannot parse, and logs that with a traceback among its everyday remarks."""
    handler, logger = BufferingHandler(sys.maxsize), logging.getLogger("pyxdf")
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
    if any(record.levelno >= logging.ERROR for record in handler.buffer):
        log.warning("%s: is damaged or cut short; the parts that are whole are read.", path)


def _field(node: Any, key: str) -> Any:
    return ((node.get(key) or [""])[0] or "") if isinstance(node, dict) else ""


def _is_markers(stream: dict[str, Any]) -> bool:
    return _field(stream["info"], "channel_format") == "string" or "marker" in _field(stream["info"], "type").lower()


def _kind(stated: str) -> str:
    found = signal_of(Channel(0, stated))
    return _KINDS.get(stated.lower()) or (found[0] if found and found[0] != "eeg" else "")


def _channels(stream: dict[str, Any]) -> list[Channel]:
    info, count = stream["info"], min(np.shape(stream["time_series"])[1], _MOST_CHANNELS)
    described = (_field(_field(info, "desc"), "channels") or {}).get("channel", [])
    channels = []
    for index, about in enumerate(described if len(described) == count else [None] * count):
        label, own_type = _field(about, "label"), _field(about, "type")
        # Only an EEG stream's unnamed channels all hold what its type says; others may carry a counter or a battery.
        kind = _kind(own_type) if own_type else _kind(_field(info, "type"))
        if kind != "eeg" and label and not own_type and count > (3 if kind == "acc" else 1):
            kind = ""
        channels.append(Channel(index, label or f"ch{index + 1}", _field(about, "unit"), kind))
    return channels


def _hints_for(hints: Hints, stream: str, channels: Sequence[Channel]) -> Hints:
    """The ``--column`` options that apply to this stream. Naming the stream picks that signal's channels, or all."""
    labels, columns = {column_key(channel.label) for channel in channels}, {}
    for target, wanted in hints.columns.items():
        if target in UNITS and column_key(stream) in map(column_key, wanted):
            group = group_by_signal(channels, Hints(), stream).get(target, channels)
            columns[target] = [channel.label for channel in group]
        elif target != TIME and (own := [name for name in wanted if column_key(name) in labels]):
            columns[target] = own
    return replace(hints, columns=columns)
