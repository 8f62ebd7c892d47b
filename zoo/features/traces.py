"""One channel on a fixed grid, so that a feature is the same whatever rate the device used."""

import math
from dataclasses import dataclass, replace

import numpy as np

from zoo.core.recording import Signal
from zoo.dsp.gaps import hold
from zoo.dsp.resampling import resample
from zoo.dsp.statistics import span_mean

# Outside these a value is a fault or lost contact, and counts as a gap.
PLAUSIBLE = {"eda": (0.002, 200.0), "temp": (15.0, 45.0), "hr": (25.0, 250.0)}
# A filter widens a gap by seconds, so a few lost samples are first given the value before them.
_HOLD_S = {"eda": 0.5, "temp": 1.0, "hr": 1.0, "ppg": 0.2, "acc": 0.2}


def hold_short_gaps(name: str, signal: Signal) -> Signal:
    return replace(signal, data=hold(signal.data, signal.rate_hz, max_s=_HOLD_S.get(name, 0)))


def on_grid(signal: Signal, rate_hz: float, *, causal: bool = True) -> Signal:
    """`signal` at `rate_hz`, with samples at whole periods from the recording's start."""
    start_s = math.ceil(signal.start_s * rate_hz - 1e-6) / rate_hz
    offset_s = start_s - signal.start_s if start_s - signal.start_s > 1e-9 else 0.0
    data = resample(signal.data, signal.rate_hz, to_hz=rate_hz, causal=causal, offset_s=offset_s)
    return replace(signal, data=data, rate_hz=rate_hz, start_s=start_s)


@dataclass(frozen=True, eq=False)
class Trace:
    """A signal's first channel in float64, with the samples `first` to `last` of each window."""

    values: np.ndarray
    rate_hz: float
    start_s: float
    first: np.ndarray
    last: np.ndarray

    @classmethod
    def of(cls, name: str, signal: Signal, rate_hz: float, start_s: np.ndarray, end_s: np.ndarray) -> "Trace":
        data = hold_short_gaps(name, signal).data[:1]
        if name in PLAUSIBLE:
            low, high = PLAUSIBLE[name]
            data = np.where((data >= low) & (data <= high), data, np.nan)
        signal = on_grid(replace(signal, data=data, channels=signal.channels[:1]), rate_hz)
        # A sample stands for the period that it starts, and counts only once that is over.
        last = signal.index(end_s - (1 - 1e-5) / rate_hz)
        return cls(signal.data[0].astype(np.float64), rate_hz, signal.start_s, signal.index(start_s), last)

    @property
    def spans(self) -> tuple[np.ndarray, np.ndarray]:
        return self.first, self.last

    @property
    def minutes(self) -> np.ndarray:
        return np.maximum(self.last - self.first, 1) / self.rate_hz / 60

    def slope(self, values: np.ndarray) -> np.ndarray:
        """Change per minute, from the first half of each window to the second."""
        middle = (self.first + self.last) // 2
        return (span_mean(values, middle, self.last) - span_mean(values, self.first, middle)) * 2 / self.minutes

    def events(self, known_at_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which of some sorted events, timed from the trace's start, became known in each window."""
        first, last = np.searchsorted(known_at_s * self.rate_hz + 1e-6, self.spans)
        return first, last
