"""Beat intervals: the one signal whose samples have times of their own."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from zoo.core.errors import ZooError
from zoo.core.recording import Signal
from zoo.core.units import UNITS

RR = "rr"
LONGEST_INTERVAL_S = 2.5
EVEN_RATE_HZ = 4.0
# No beat fits into this, so a time that is no later than its interval explains hides none.
_NO_BEAT_S = 0.15


@dataclass(frozen=True, eq=False)
class Intervals(Signal):
    """Heartbeats. Each sample is the interval, in seconds, that ends at its time in `times_s`.

    The first beat after lost ones is NaN, since its interval is unknown. `start_s` and `end_s` bound the time that
    was recorded, with or without beats. `rate_hz` is only the typical number of beats per second.
    """

    _offsets_s: np.ndarray = field(kw_only=True, repr=False)  # from start_s, so that moving it moves the beats
    _length_s: float = field(kw_only=True, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.data.shape != (1, len(self._offsets_s)):
            raise ZooError(
                f"Data shaped {self.data.shape} does not fit {len(self._offsets_s)} beats. "
                "Make beat intervals evenly spaced first, with the step resample."
            )

    @property
    def end_s(self) -> float:
        return self.start_s + self._length_s

    @property
    def times_s(self) -> np.ndarray:
        return self.start_s + self._offsets_s

    def index(self, time_s: np.ndarray | float) -> np.ndarray:
        """The first beat at or after each time."""
        return np.asarray(np.searchsorted(self._offsets_s, np.asarray(time_s) - self.start_s - 1e-6))

    def crop(self, start_s: float, end_s: float) -> "Intervals":
        """The beats from `start_s` up to `end_s`; they keep their times."""
        kept = slice(*self.index(np.array([start_s, end_s])))
        start_s, end_s = map(float, np.clip([start_s, max(start_s, end_s)], self.start_s, self.end_s))
        offsets_s = self._offsets_s[kept] + (self.start_s - start_s)
        return replace(self, data=self.data[:, kept], start_s=start_s, _offsets_s=offsets_s, _length_s=end_s - start_s)

    def _missing(self) -> float:
        """The share of the time that no interval covers."""
        covered_s = np.nansum(np.minimum(self.data[0], self._offsets_s), dtype=np.float64)
        return max(0.0, round(1 - float(covered_s) / self._length_s, 6)) if self._length_s else 0.0


def beat_intervals(
    intervals_s: ArrayLike, times_s: ArrayLike | None = None, start_s: float | None = None, end_s: float | None = None
) -> Intervals:
    """The signal ``rr``, from intervals in seconds and the times of the beats that end them.

    Without times, the intervals follow one another from `start_s`, or from 0. With times, beats count as lost
    wherever an interval does not reach back to the beat before, or is NaN. `start_s` and `end_s` bound the time that
    was recorded; by default they are those of the beats.
    """
    values = np.array(intervals_s, np.float64).ravel()
    values[~(np.isfinite(values) & (values > 0))] = np.nan
    known = values[~np.isnan(values)]
    typical_s = float(np.median(known)) if known.size else 1.0
    if typical_s > 100:
        raise ZooError(f"Beat intervals of about {typical_s:.4g} cannot be seconds. Divide milliseconds by 1000.")
    if times_s is None and known.size < values.size:
        raise ZooError("Beat intervals with gaps need their times, since a gap's length is unknown. Give times_s.")
    times = (start_s or 0) + np.cumsum(values) if times_s is None else np.array(times_s, np.float64).ravel()
    if len(times) != len(values) or not np.isfinite(times).all() or (np.diff(times) <= 0).any():
        raise ZooError(f"{len(values)} beat intervals need as many times, each later than the last. Check times_s.")
    begins = times - values
    after_gap = 1 + np.flatnonzero(begins[1:] - times[:-1] > _NO_BEAT_S)
    times, values = np.insert(times, after_gap, begins[after_gap]), np.insert(values, after_gap, np.nan)
    if start_s is None:
        start_s = float(np.clip(np.nan_to_num(begins[0]), min(0, times[0]), times[0])) if len(times) else 0.0
    kept = (times >= start_s - 1e-6) & (times <= (math.inf if end_s is None else end_s + 1e-6))
    offsets_s = times[kept] - start_s
    length_s = float(offsets_s.max(initial=0)) if end_s is None else max(0.0, end_s - start_s)
    return Intervals(values[kept], 1 / typical_s, UNITS[RR], (RR,), start_s, _offsets_s=offsets_s, _length_s=length_s)


def evenly(signal: Signal, rate_hz: float = EVEN_RATE_HZ) -> Signal:
    """Beat intervals as evenly spaced samples, each the last interval that has ended. Other signals stay as they are.

    The samples lie at whole periods from the recording's start, and are gaps once the next beat is overdue.
    """
    if not isinstance(signal, Intervals):
        return signal
    first, last = (math.ceil(time_s * rate_hz - 1e-6) for time_s in (signal.start_s, signal.end_s))
    times_s, known = np.arange(first, last) / rate_hz, ~np.isnan(signal.data[0])
    beats_s, values = np.r_[-np.inf, signal.times_s[known]], np.r_[np.nan, signal.data[0, known]]
    latest = np.searchsorted(beats_s, times_s + 1e-6) - 1
    data = np.where(times_s - beats_s[latest] <= LONGEST_INTERVAL_S + 1e-6, values[latest], np.nan)
    return Signal(data, rate_hz, signal.unit, signal.channels, first / rate_hz)
