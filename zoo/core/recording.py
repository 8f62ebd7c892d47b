"""Signals, the recordings that hold them, and labelled stretches of a recording."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np

from zoo.core.errors import ZooError

UNKNOWN_UNIT = "unknown"
UNITLESS = "unitless"
UNITS = {
    "eda": "µS",
    "temp": "°C",
    "acc": "g",
    "eeg": "µV",
    "emg": "µV",
    "eog": "µV",
    "ecg": "mV",
    "hr": "bpm",
    "spo2": "%",
    "ppg": UNITLESS,
    "resp": UNITLESS,
}
_MOST_LISTED = 2048  # more channels than this are the pixels of a picture


def check_rate(rate_hz: float) -> None:
    if not 0 < rate_hz < math.inf:
        raise ZooError(f"A sampling rate of {rate_hz} Hz is impossible. Give the device's rate.")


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
        if np.isinf(data).any():
            data = np.where(np.isinf(data), np.float32("nan"), data)
        channels = tuple(self.channels) or tuple(str(i + 1) for i in range(len(data)))
        if data.ndim != 2 or len(channels) != len(data):
            raise ZooError(f"Data shaped {data.shape} does not fit the channels {channels}. Pass (channels, samples).")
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


@dataclass(frozen=True, eq=False)
class Recording:
    """One person's signals by name (``eda``, ``ppg``...), each at its own rate, on one clock.

    `tags_s` are the moments that the wearer marked, in seconds from `start_utc`.
    """

    signals: Mapping[str, Signal]
    name: str = "recording"
    start_utc: datetime | None = None
    tags_s: tuple[float, ...] = ()
    format: str = field(default="arrays", kw_only=True)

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
        """What ``zoo inspect`` shows. `missing` is the share of the values that are gaps."""
        signals = {}
        for name, signal in self.signals.items():
            known, names = signal.data[~np.isnan(signal.data)], signal.channels
            signals[name] = {
                "rate_hz": signal.rate_hz,
                "unit": signal.unit,
                "channels": list(names if len(names) <= _MOST_LISTED else (names[0], "...", names[-1])),
                "samples": signal.samples,
                "mean": float(known.mean(dtype=np.float64)) if known.size else None,
                "missing": 1 - known.size / max(signal.data.size, 1),
            }
        start = self.start_utc and self.start_utc.isoformat()
        return {"format": self.format, "start_utc": start, "duration_s": self.duration_s, "signals": signals}

    def crop(self, start_s: float, end_s: float) -> "Recording":
        """The stretch from `start_s` up to `end_s`, on the same clock."""
        return replace(
            self,
            signals={name: signal.crop(start_s, end_s) for name, signal in self.signals.items()},
            tags_s=tuple(tag for tag in self.tags_s if start_s <= tag < end_s),
        )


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
