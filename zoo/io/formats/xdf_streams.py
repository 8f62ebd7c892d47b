"""The streams of an XDF file, as pyxdf gives them: their channels, and their clocks."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.progress import log
from zoo.core.signal_names import column_key
from zoo.io.channels import Channel, signal_of, told_apart
from zoo.io.limits import refusing_damage
from zoo.io.markers import is_marker

MARKERS = "markers"  # the kind of a trigger channel
_KINDS = {"eeg": "eeg", "exg": "eeg", "acc": "acc", "accel": "acc", "accelerometer": "acc", "stim": MARKERS}
_MOST_CHANNELS = 2000
# EmotiBit sends each axis and colour as a stream that describes no channel. By name and type: its signal and unit.
_EMOTIBIT = {
    ("PPG_GRN", "PPGGreen"): ("ppg", ""),
    ("PPG_IR", "PPGInfrared"): ("ppg", ""),
    ("PPG_RED", "PPGRed"): ("ppg", ""),
    ("EDA", "EDA"): ("eda", "uS"),
    ("TEMP1", "Temperature"): ("temp", "C"),
    ("THERM", "Thermopile"): ("temp", "C"),
    ("HR", "HeartRate"): ("hr", "bpm"),
    **{(f"ACC_{axis}", f"Accelerometer{axis}"): (f"acc_{axis.lower()}", "g") for axis in "XYZ"},
}


@dataclass(frozen=True, eq=False)
class Stream:
    name: str  # with #2 for the second of that name
    channels: Sequence[Channel]
    times: np.ndarray
    values: Any  # (samples, channels); lists if they are text
    rate_hz: float  # 0 if it has none
    is_markers: bool
    is_shifted: bool  # whether its times were moved to the recording computer's clock
    preference: int = 0  # from 1, among one device's streams of a signal, of which the first is read with no warning
    is_light: bool = False  # whether its PPG is light intensity, whose pulse points down


def load_streams(path: Path) -> list[Stream]:
    """Those that hold anything, in the file's order."""
    import pyxdf

    with refusing_damage(path, "XDF"), path.open("rb") as file, _damage_reported(path):
        found = [stream for stream in pyxdf.load_xdf(file, dejitter_timestamps=False)[0] if len(stream["time_stamps"])]
        if not all(np.isfinite(stream["time_stamps"]).all() for stream in found):
            raise ValueError("a timestamp is not a number")
        keys = [(_field(stream["info"], "name") or "unnamed", _field(stream["info"], "type")) for stream in found]
        names = told_apart([Channel(index, name) for index, (name, _) in enumerate(keys)])
        streams = [_stream(stream, name.choice) for stream, name in zip(found, names, strict=True)]
    # Other devices too may call a stream EDA or HR.
    if any(key in _EMOTIBIT and key[0] not in ("EDA", "HR") for key in keys):
        streams = [_of_emotibit(stream, key) for stream, key in zip(streams, keys, strict=True)]
    return streams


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


def _stream(stream: dict[str, Any], name: str) -> Stream:
    info, values = stream["info"], stream["time_series"]
    is_markers = _field(info, "channel_format") == "string" or _kind(_field(info, "type")) == MARKERS
    channels = [] if is_markers else _channels(info, min(np.shape(values)[1], _MOST_CHANNELS))
    rate_hz = float(_field(info, "nominal_srate") or 0)
    is_shifted = any(abs(offset) > 1 for offset in stream.get("clock_values", ()))
    times = np.asarray(stream["time_stamps"], np.float64)
    return Stream(name, channels, times, values, rate_hz if 0 < rate_hz < np.inf else 0.0, is_markers, is_shifted)


def _kind(stated: str) -> str:
    if "marker" in stated.lower() or is_marker(stated):
        return MARKERS
    found = signal_of(Channel(0, stated))
    return _KINDS.get(stated.lower()) or (found[0] if found and found[0] != "eeg" else "")


def _channels(info: dict[str, Any], count: int) -> list[Channel]:
    listed = _field(_field(info, "desc"), "channels")
    described = listed.get("channel", []) if isinstance(listed, dict) else []
    channels = []
    for index, about in enumerate(described if len(described) == count else [None] * count):
        label, own_type = _field(about, "label"), _field(about, "type")
        # Only an EEG stream's unnamed channels all hold what its type says; others may carry a counter or a battery.
        kind = _kind(own_type) if own_type else _kind(_field(info, "type"))
        if kind != "eeg" and label and not own_type and count > (3 if kind == "acc" else 1):
            kind = ""
        kind = MARKERS if is_marker(label) else kind
        channels.append(Channel(index, label or f"ch{index + 1}", _field(about, "unit"), kind))
    if count == 1 and channels[0].kind in ("", "acc") and not signal_of(channels[0]):
        # A stream's type or name may say what its one channel is, as ACC_X does.
        said = (
            text for text in (_field(info, "type"), _field(info, "name")) if _kind(text) not in ("", "eeg", MARKERS)
        )
        alias = next((text for text in said if column_key(text) not in _KINDS), "")
        return [replace(channels[0], alias=alias)]
    return channels


def _of_emotibit(stream: Stream, key: tuple[str, str]) -> Stream:
    if key not in _EMOTIBIT or len(stream.channels) != 1:
        return stream
    (alias, unit), channel = _EMOTIBIT[key], stream.channels[0]
    channels = [replace(channel, alias=alias, unit=channel.unit or unit)]
    return replace(stream, channels=channels, preference=list(_EMOTIBIT).index(key) + 1, is_light=alias == "ppg")
