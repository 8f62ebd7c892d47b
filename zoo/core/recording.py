"""Signals, the recordings that hold them, and labelled stretches of a recording."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.signal_names import parse_label
from zoo.core.units import UNITLESS, UNITS, UNKNOWN_UNIT, convert

ARRAYS = "arrays"  # the format of a recording that no reader made
NO_ZONE_NOTE = (
    "The times of {} name no time zone. They are kept as written and marked UTC, though they may be local times."
)
_MOST_CHANNELS = {"eeg": 256, "emg": 256, "ecg": 16}
_MOST_LISTED = 2048  # more channels than this are the pixels of a picture


def check_rate(rate_hz: float) -> None:
    if not 0 < rate_hz < math.inf:
        raise ZooError(f"A sampling rate of {rate_hz} Hz is impossible. Give the device's rate.")


class ZonelessTime(datetime):
    """A time that its file gives without a time zone. It is kept as written and marked UTC, but is often local."""


@dataclass(frozen=True, eq=False)
class Signal:
    """Evenly spaced samples, float32, shaped ``(channels, samples)``. Gaps are NaN.

    `start_s` is the time of the first sample, in seconds from the recording's start.
    """

    data: np.ndarray
    rate_hz: float
    unit: str = UNKNOWN_UNIT
    channels: tuple[str, ...] = ()
    start_s: float = 0.0

    def __post_init__(self) -> None:
        data = np.atleast_2d(np.asarray(self.data, dtype=np.float32))
        # Without a mask, which for a week of samples is large.
        if np.fmax.reduce(data, None, initial=0) == np.inf or np.fmin.reduce(data, None, initial=0) == -np.inf:
            data = np.where(np.isinf(data), np.float32("nan"), data)
        channels = tuple(self.channels) or tuple(str(i + 1) for i in range(len(data)))
        if data.ndim != 2 or len(channels) != len(data):
            fix = ": transpose it, as in data.T" * (data.ndim == 2 and data.shape[1] == len(channels))
            raise ZooError(
                f"Data shaped {data.shape} does not fit the channels {channels}. Pass (channels, samples){fix}."
            )
        check_rate(self.rate_hz)
        object.__setattr__(self, "data", data)
        object.__setattr__(self, "channels", channels)
        object.__setattr__(self, "rate_hz", float(self.rate_hz))

    @property
    def samples(self) -> int:
        return self.data.shape[1]

    @property
    def end_s(self) -> float:
        return self.start_s + self.samples / self.rate_hz

    @property
    def times_s(self) -> np.ndarray:
        return self.start_s + np.arange(self.samples) / self.rate_hz

    def index(self, time_s: np.ndarray | float) -> np.ndarray:
        """The first sample at or after each time. It may lie outside the data."""
        return np.ceil((np.asarray(time_s) - self.start_s) * self.rate_hz - 1e-6).astype(np.int64)

    def crop(self, start_s: float, end_s: float) -> "Signal":
        """A view of the samples from `start_s` up to `end_s`; they keep their times."""
        first, last = self.index(np.clip([start_s, end_s], self.start_s, self.end_s))
        return replace(self, data=self.data[:, first:last], start_s=self.start_s + int(first) / self.rate_hz)

    def _missing(self) -> float:
        return 1 - np.count_nonzero(~np.isnan(self.data)) / max(self.data.size, 1)


@dataclass(frozen=True, eq=False)
class Recording:
    """One person's signals by name (``eda``, ``ppg``...), each at its own rate, on one clock.

    Names and units may be those that tables take: ``BVP`` becomes ``ppg``, ``acc_x`` a channel of ``acc``, and EDA in
    ``kohm`` is converted to µS. A name that means no known signal is kept as it is.
    `tags_s` are the moments that the wearer marked, in seconds from `start_utc`.
    """

    signals: Mapping[str, Signal]
    name: str = "recording"
    start_utc: datetime | None = None
    tags_s: tuple[float, ...] = ()
    format: str = field(default=ARRAYS, kw_only=True)

    def __post_init__(self) -> None:
        if self.format == ARRAYS and not isinstance(self.signals, _Renamed):
            _check_arrays(self.signals, self.name)
            object.__setattr__(self, "signals", _standardised(self.signals))

    def __getitem__(self, name: str) -> Signal:
        if name not in self.signals:
            raise ZooError(f"{self.name}: has no {name} signal. Use one that it has: {', '.join(self.signals)}.")
        return self.signals[name]

    def __contains__(self, name: str) -> bool:
        return name in self.signals

    @property
    def duration_s(self) -> float:
        return max((signal.end_s for signal in self.signals.values()), default=0.0)

    def describe(self) -> dict[str, Any]:
        """What ``zoo inspect`` shows. `missing` is the share of the values that are gaps; of ``rr``, of the time."""
        signals = {}
        for name, signal in self.signals.items():
            known, names = signal.data[~np.isnan(signal.data)], signal.channels
            signals[name] = {
                "rate_hz": signal.rate_hz,
                "unit": signal.unit,
                "channels": list(names if len(names) <= _MOST_LISTED else (names[0], "...", names[-1])),
                "samples": signal.samples,
                "mean": float(known.mean(dtype=np.float64)) if known.size else None,
                "missing": float(signal._missing()),
            }
        start = self.start_utc and self.start_utc.isoformat()
        return {"format": self.format, "start_utc": start, "duration_s": self.duration_s, "signals": signals}

    def crop(self, start_s: float, end_s: float) -> "Recording":
        """The stretch from `start_s` up to `end_s`, on the same clock."""

        def cropped(signals: Mapping[str, Signal]) -> dict[str, Signal]:
            return {name: signal.crop(start_s, end_s) for name, signal in signals.items()}

        signals = cropped(self.signals)
        if isinstance(self.signals, _Renamed):
            signals = _Renamed(signals, cropped(self.signals.given))
        return replace(self, signals=signals, tags_s=tuple(tag for tag in self.tags_s if start_s <= tag < end_s))


class _Renamed(dict[str, Signal]):
    """Signals under the zoo's names, in which the names that they were `given` can still be looked up."""

    def __init__(self, signals: Mapping[str, Signal], given: Mapping[str, Signal]) -> None:
        super().__init__(signals)
        self.given = given

    def __missing__(self, name: str) -> Signal:
        return self.given[name]

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or name in self.given

    def get(self, name: str, default: Any = None) -> Any:
        return super().get(name, self.given.get(name, default))


def bare_array_error(what: str, name: str = "eda") -> ZooError:
    return ZooError(
        f"{what}, which states no signal, rate or unit. Wrap an array as in "
        f"zoo.Recording({{{name!r}: zoo.Signal(data, rate_hz, unit)}}), or give a DataFrame to zoo.read."
    )


def _check_arrays(signals: Mapping[str, Signal], where: str) -> None:
    if not isinstance(signals, Mapping):
        raise bare_array_error(f"{where}: is given a bare {type(signals).__name__}")
    for name, signal in signals.items():
        if not isinstance(signal, Signal):
            raise bare_array_error(f"{where}: its {name} is a bare {type(signal).__name__}", name)
        rows, samples = signal.data.shape
        if 0 < samples < rows and signal.channels[-1] == str(rows):
            known = name.lower() if name.lower() in UNITS else (found := parse_label(name)) and found.signal
            if known and rows > _MOST_CHANNELS.get(known, 8):
                raise ZooError(
                    f"{where}: its {name} is shaped {signal.data.shape}, which would be {rows} channels. "
                    "A Signal takes (channels, samples): transpose it, as in data.T."
                )


def _standardised(given: Mapping[str, Signal]) -> Mapping[str, Signal]:
    """Under the zoo's names and in its units. Signals that cannot share a name keep their own."""
    groups: dict[str, dict[str, Signal]] = {}
    for label, signal in given.items():
        name, unit = label, "" if signal.unit == UNKNOWN_UNIT else signal.unit
        if label.lower() == "rr":  # evenly spaced, it may be a breathing rate; beat intervals are in seconds already
            groups[label] = {label: signal}
            continue
        if label.lower() in UNITS:
            name = label.lower()
        elif found := parse_label(label, unit):
            name, channel, unit = found
            if name in ("acc", "eeg") and len(signal.channels) == 1:
                signal = replace(signal, channels=(channel,))
        groups.setdefault(name, {})[label] = _converted(name, signal, unit)
    signals: dict[str, Signal] = {}
    for name, group in groups.items():
        joined = next(iter(group.values())) if len(group) == 1 else _stacked(name, list(group.values()))
        if joined is None:
            signals |= {label: signal if label == name else given[label] for label, signal in group.items()}
        else:
            signals[name] = joined
    renamed = {label: signal for label, signal in given.items() if label not in signals}
    return _Renamed(signals, renamed) if renamed else signals


def _converted(name: str, signal: Signal, unit: str) -> Signal:
    if not unit or UNITS.get(name, UNITLESS) in (UNITLESS, signal.unit):
        return signal
    data = convert(signal.data, name, unit)
    return replace(signal, unit=unit) if data is None else replace(signal, data=data, unit=UNITS[name])


def _stacked(name: str, parts: list[Signal]) -> Signal | None:
    """Axes or electrodes as the channels of one signal; None unless they differ in nothing but their names."""
    parts = sorted(parts, key=lambda part: part.channels) if name == "acc" else parts
    channels = tuple(channel for part in parts for channel in part.channels)
    alike = len({(part.rate_hz, part.unit, part.start_s, part.samples) for part in parts}) == 1
    if name not in ("acc", "eeg") or not alike or not len(parts) == len(channels) == len(set(channels)):
        return None
    return replace(parts[0], data=np.vstack([part.data for part in parts]), channels=channels)


@dataclass(frozen=True)
class Segment:
    """A labelled stretch, in seconds from the recording's start.

    `context` is the situation that protocols leave out; `phase` is the study's own name for the stretch.
    """

    start_s: float
    end_s: float
    label: str
    context: str = ""
    phase: str = ""
