"""What the features of all signals share: a channel's samples in each window, and their general statistics."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from zoo.core.intervals import Intervals, evenly
from zoo.core.recording import Signal
from zoo.dsp.gaps import bridge, hold
from zoo.dsp.resampling import resample
from zoo.dsp.rows import moving_mean
from zoo.dsp.statistics import span_count, span_mean

# Outside these a value is a fault or lost contact, and counts as a gap.
PLAUSIBLE = {"eda": (0.002, 200.0), "temp": (15.0, 45.0), "hr": (25.0, 250.0)}
# A filter widens a gap by seconds, so a few lost samples are first given the value before them.
HOLD_S = {"eda": 0.5, "temp": 1.0, "hr": 1.0, "ppg": 0.2, "acc": 0.2}
_EEG_HOLD_S, _MOST_LOST = 0.05, 0.1  # a Muse's packet lasts 47 ms
_SMOOTHING_S = 0.25
_DIFFERENCE_HZ = 4.0
MOMENTS = ("mean", "sd", "diff", "diff-normalised", "diff2", "diff2-normalised")


def hold_short_gaps(name: str, signal: Signal) -> Signal:
    """Fill the first moments of each gap with the sample before it."""
    return replace(signal, data=hold(signal.data, signal.rate_hz, max_s=HOLD_S.get(name, 0)))


def hold_lost_eeg(eeg: Signal) -> Signal:
    """Give a lost sample or packet the value before it, while at most a tenth of the last second is lost."""
    if not (lost := np.isnan(eeg.data)).any():
        return eeg
    data, ends = eeg.data.copy(), np.arange(eeg.samples) + 1
    for row in np.flatnonzero(lost.any(axis=1)):
        is_rare = span_count(lost[row], np.maximum(ends - round(eeg.rate_hz), 0), ends) <= _MOST_LOST * eeg.rate_hz
        data[row] = np.where(is_rare, hold(data[row], eeg.rate_hz, max_s=_EEG_HOLD_S), data[row])
    return replace(eeg, data=data)


def on_grid(signal: Signal, rate_hz: float, *, causal: bool = True) -> Signal:
    """`signal` at `rate_hz`, with samples at whole periods from the recording's start."""
    if isinstance(signal, Intervals):
        return evenly(signal, rate_hz)
    start_s = math.ceil(signal.start_s * rate_hz - 1e-6) / rate_hz
    offset_s = start_s - signal.start_s if start_s - signal.start_s > 1e-9 else 0.0
    data = resample(signal.data, signal.rate_hz, to_hz=rate_hz, causal=causal, offset_s=offset_s)
    return replace(signal, data=data, rate_hz=rate_hz, start_s=start_s)


def clean_channel(name: str, signal: Signal, rate_hz: float) -> Signal:
    """The first channel without implausible values and at a fixed rate, so that the device's rate does not matter."""
    data = hold_short_gaps(name, signal).data[:1]
    if name in PLAUSIBLE:
        low, high = PLAUSIBLE[name]
        data = np.where((data >= low) & (data <= high), data, np.nan)
    return on_grid(replace(signal, data=data, channels=signal.channels[:1]), rate_hz)


def window_samples(signal: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Iterator[np.ndarray]:
    """The ``(channels, samples)`` of `signal` in each window; all NaN if the signal does not cover the window."""
    for first, last in zip(signal.index(start_s), signal.index(end_s), strict=True):
        samples = signal.data[:, max(first, 0) : max(last, 0)]
        # A window may reach a sample beyond the data by rounding alone.
        covered = samples.shape[1] >= max(1, last - first - 1)
        yield samples if covered else np.full((len(samples), max(1, last - first)), np.nan, np.float32)


def intervals_in(events_s: np.ndarray, start_s: np.ndarray, end_s: np.ndarray) -> tuple[np.ndarray, ...]:
    """The interval before each event, and for each window the first and last of those that lie wholly in it."""
    first, last = np.searchsorted(events_s, [start_s, end_s])
    return np.diff(events_s, prepend=np.nan), first + 1, last


def smoothed(x: np.ndarray, rate_hz: float) -> np.ndarray:
    return np.where(np.isnan(x), np.nan, moving_mean(bridge(x), rate_hz, _SMOOTHING_S))


def moments(x: np.ndarray, rate_hz: float) -> list[float]:
    """`MOMENTS` (Picard et al. 2001): mean, SD, and mean absolute change over one and two steps, raw and in SDs.

    A step is a quarter of a second, not a sample, so that the device's rate does not matter.
    """
    step = max(1, round(rate_hz / _DIFFERENCE_HZ))
    if len(x) <= 2 * step:
        return [np.nan] * len(MOMENTS)
    sd, per_step = float(x.std()), rate_hz / _DIFFERENCE_HZ / step
    changes = [per_step * float(np.abs(x[lag:] - x[:-lag]).mean()) for lag in (step, 2 * step)]
    return [float(x.mean()), sd, *(value for change in changes for value in (change, change / sd if sd else 0.0))]


def blank_gaps(values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Make every value NaN where the first one is, so that a window without samples has no counts either."""
    blank = np.isnan(next(iter(values.values())))
    return {name: np.where(blank, np.nan, x) for name, x in values.items()}


@dataclass(frozen=True, eq=False)
class WindowedChannel:
    """A signal's first channel in float64, with the samples `first` to `last` of each window."""

    values: np.ndarray
    rate_hz: float
    start_s: float
    first: np.ndarray
    last: np.ndarray

    @classmethod
    def resampled(
        cls, name: str, signal: Signal, rate_hz: float, start_s: np.ndarray, end_s: np.ndarray
    ) -> "WindowedChannel":
        signal = clean_channel(name, signal, rate_hz)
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
        """The first and last index of the sorted events in each window. Times count from the channel's start."""
        first, last = np.searchsorted(known_at_s * self.rate_hz + 1e-6, self.spans)
        return first, last
