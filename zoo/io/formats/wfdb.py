"""WFDB records, PhysioNet's format: a ``.hea`` header beside its signal files."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC
from pathlib import Path

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import UNITS, UNKNOWN_UNIT, Recording, Signal, ZonelessTime
from zoo.core.signal_names import column_key
from zoo.core.units import convert
from zoo.io import register_reader
from zoo.io.channels import ONE_CHANNEL, Channel, apply_unit_hints, find_column, matching, told_apart
from zoo.io.decoding import read_text
from zoo.io.hints import NO_HINTS, Hints, column_option

_CHANNELS = {
    "eda": "eda gsr",
    "temp": "temp temperature",
    "acc": "ax ay az acc_x acc_y acc_z accx accy accz",
    "ppg": "ppg pleth bvp",
    "hr": "hr",
    "spo2": "spo2",
    "resp": "resp",
    "ecg": "ecg ekg i ii iii avr avl avf v v1 v2 v3 v4 v5 v6 mlii",
    "emg": "emg",
    "eog": "eog",
}
_SIGNAL_OF = {channel: name for name, channels in _CHANNELS.items() for channel in channels.split()}


def _header(path: Path) -> Path:
    return path.with_suffix(".hea") if path.suffix in (".hea", ".dat") else Path(f"{path}.hea")


def _files(path: Path) -> list[Path]:
    header = _header(path)
    if not header.is_file():
        return []
    rows = [line.split() for line in read_text(header).split("\n") if line.strip() and line[0] != "#"]
    # A row names a signal file, or, in a record of several segments, another record.
    named = {header.parent / f"{row[0]}{suffix}" for row in rows[1:] for suffix in ("", ".hea", ".dat")}
    return [header, *sorted(file for file in named if file.is_file())]


@register_reader("wfdb", files=_files)
def read_wfdb(path: Path, hints: Hints = NO_HINTS) -> Recording:
    """A WFDB record (its .hea file)."""
    import wfdb

    header = _header(path)
    try:
        record = wfdb.rdrecord(str(header.with_suffix("").absolute()), smooth_frames=False)
        columns = list(zip(record.sig_name, record.units, record.samps_per_frame, record.e_p_signal, strict=True))
    except OSError:
        raise
    except Exception as error:
        raise ZooError(f"{header}: is not a whole WFDB record ({error}). Download it again.") from error
    if not _states_rate(header) or not 0 < record.fs < np.inf or not all(column[2] for column in columns):
        raise ZooError(f"{header}: gives no sampling rate. Add it to the first line, after the signal count.")

    grouped = defaultdict(list)
    channels = told_apart([Channel(index, column[0] or f"signal_{index + 1}") for index, column in enumerate(columns)])
    for name, channel in _named(channels, hints, str(header)):
        _, unit, per_frame, values = columns[channel.index]
        grouped[name].append(Signal(*_convert(values, name, unit, record.fs * per_frame), (channel.choice,)))
    signals = {}
    for name, parts in grouped.items():
        if len({(part.rate_hz, part.unit) for part in parts}) > 1:
            fix = (
                f"Choose one, as in {column_option(name, parts[0].channels[0])}" if name in UNITS else "Save them apart"
            )
            raise ZooError(f"{header}: its {name} channels differ in rate or unit. {fix}.")
        names = tuple(part.channels[0] for part in parts)
        signals[name] = Signal(np.vstack([part.data for part in parts]), parts[0].rate_hz, parts[0].unit, names)
    start = ZonelessTime.combine(record.base_date, record.base_time, UTC) if record.base_datetime else None
    return apply_unit_hints(Recording(signals, header.stem, start, format="wfdb"), hints, str(path))


def _named(channels: Sequence[Channel], hints: Hints, where: str) -> list[tuple[str, Channel]]:
    """Each channel that is read, with its signal. One that is no signal of the zoo's keeps its own name."""
    chosen = [
        (name, find_column(channels, label, where))
        for name, labels in hints.columns.items()
        for label in labels
        if name in UNITS and (matching(channels, label) or label.isdecimal())
    ]
    found = []
    for channel in channels:
        key = column_key(channel.label)
        name = _SIGNAL_OF.get(key) or _SIGNAL_OF.get(key.split("_")[0]) or key
        if any(name == other or channel == taken for other, taken in chosen):
            continue
        if channel.twin > 1 and name in ONE_CHANNEL:
            option = column_option(name, channel.choice)
            log.warning(
                "%s: %s is a second %s, and is left out. Choose it with %s.", where, channel.choice, name, option
            )
        else:
            found.append((name, channel))
    return found + chosen


def _states_rate(header: Path) -> bool:
    """WFDB assumes 250 Hz where the header is silent; the zoo assumes no rate."""
    first = next(line for line in read_text(header).split("\n") if line.strip() and line[0] != "#")
    return len(first.split()) > 2


def _convert(values: np.ndarray, name: str, unit: str, rate_hz: float) -> tuple[np.ndarray, float, str]:
    if (converted := convert(values, name, unit)) is not None:
        return converted, rate_hz, UNITS[name]
    return values, rate_hz, UNKNOWN_UNIT


def read_notes(path: Path, annotator: str) -> list[tuple[float, str]]:
    """A record's annotations, as (seconds, note)."""
    import wfdb

    try:
        notes = wfdb.rdann(str(path.absolute()), annotator)
    except Exception as error:
        raise ZooError(f"{path}.{annotator}: cannot be read ({error}). Download it again.") from error
    return [(float(sample / notes.fs), note) for sample, note in zip(notes.sample, notes.aux_note, strict=True)]
