"""MNE's own recordings: a FIF file, or a ``Raw`` in memory."""

import struct
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.progress import log
from zoo.core.recording import UNITS, Recording
from zoo.io import register_reader
from zoo.io.channels import Channel, group_by_signal, no_signal_error, to_signal
from zoo.io.hints import Hints
from zoo.io.limits import check_size, refusing_damage, starts_with
from zoo.io.markers import is_marker, onsets
from zoo.io.uncalibrated import signal_or_counts

_FILE_ID_TAG = b"\0\0\0\x64\0\0\0\x1f"
_KINDS = {"gsr": "eda", "temperature": "temp", "misc": "", "bio": ""}
_SI_UNITS = {"gsr": "S", "temperature": "C"}


def _files(path: Path) -> list[Path]:
    if not starts_with(path, _FILE_ID_TAG):
        return []
    # MNE continues a large recording in NAME-1.fif, NAME-2.fif...
    parts = (path.with_stem(f"{path.stem}-{number}") for number in range(1, 10))
    return [path, *filter(Path.is_file, parts)]


@register_reader("fif", files=_files)
def read_fif(path: Path, hints: Hints) -> Recording:
    """A FIF file."""
    import mne

    with refusing_damage(path, "continuous FIF"):
        for file in _files(path):
            _check_tags(file)
        recording = from_raw(mne.io.read_raw_fif(path, verbose="error"), hints, str(path))
    return replace(recording, name=path.stem, format="fif")


def _check_tags(path: Path) -> None:
    """Each tag says where the next one is. MNE would follow one that points back for ever."""
    with path.open("rb") as file:
        while len(tag := file.read(16)) == 16:
            size, following = struct.unpack(">ii", tag[8:])
            if size < 0 or 0 < following < file.tell():
                raise ValueError("a tag points backwards")
            if following < 0:
                return
            file.seek(following or file.tell() + size)


def from_raw(raw: Any, hints: Hints, where: str, stored: Sequence[tuple[float, str]] = ()) -> Recording:
    """Channels marked bad are left out, and stretches that were not acquired become gaps.

    For a file that MNE has converted, `stored` has each channel's factor back to the file's numbers, and their unit.
    """
    rate_hz, types = raw.info["sfreq"], raw.get_channel_types()
    channels = [
        Channel(index, label, kind=_KINDS.get(kind, kind))
        for index, (label, kind) in enumerate(zip(raw.ch_names, types, strict=True))
        if label not in raw.info["bads"]
    ]
    if raw.info["bads"]:
        log.warning("%s: %s are marked bad, and are left out.", where, ", ".join(raw.info["bads"]))
    if not (groups := group_by_signal(channels, hints, where)):
        raise no_signal_error(channels, where)
    check_size(where, raw.n_times / rate_hz, int(raw.n_times) * sum(map(len, groups.values())))
    onsets_s = raw.annotations.onset - raw.first_time
    skipped = raw.annotations.description == "BAD_ACQ_SKIP"
    signals = {}
    for name, group in groups.items():
        data = raw.get_data([channel.index for channel in group], verbose="error")
        for onset, duration in zip(onsets_s[skipped], raw.annotations.duration[skipped], strict=True):
            data[:, max(0, round(onset * rate_hz)) : round((onset + duration) * rate_hz)] = np.nan
        # MNE holds voltages in volts, but also calls whatever it does not know a voltage.
        volts = "V" if UNITS[name].endswith("V") else ""
        if stored:
            data *= np.array([stored[channel.index][0] for channel in group])[:, None]
            group = [replace(c, unit=stored[c.index][1] or "uV" * bool(volts) or c.unit) for c in group]
            signals[name] = signal_or_counts(name, group, data, rate_hz, hints, where)
        else:
            group = [replace(c, unit=_SI_UNITS.get(types[c.index]) or volts or c.unit) for c in group]
            signals[name] = to_signal(name, group, data, rate_hz, hints, where)
    tags = [float(onset) for onset in onsets_s[~skipped]]
    for index in (
        index for index, kind in enumerate(types) if kind == "stim" or (stored and is_marker(raw.ch_names[index]))
    ):
        codes = raw.get_data([index], verbose="error")[0] * (stored[index][0] if stored else 1)
        tags += (onsets(codes.round(6)) / rate_hz).tolist()
    start = raw.info["meas_date"] and raw.info["meas_date"] + timedelta(seconds=raw.first_time)
    name = Path(raw.filenames[0]).stem if raw.filenames and raw.filenames[0] else "recording"
    return Recording(signals, name, start, tuple(sorted(set(tags))), format="mne")
