"""The recent past of one live signal, from samples that arrive with timestamps."""

import math

import numpy as np

from zoo.core.intervals import Intervals, beat_intervals
from zoo.core.recording import Signal

# Wireless devices stamp their samples unevenly. Within this, samples are taken to follow one another.
_JITTER_S = 0.3


class LiveBuffer:
    """Lays samples on an even grid from the first one's time. Lost ones become gaps, and repeats are dropped."""

    def __init__(self, rate_hz: float, unit: str, channels: tuple[str, ...]) -> None:
        self.rate_hz, self.unit, self.channels = rate_hz, unit, channels
        self._origin_s = 0.0
        self._count = 0  # of places on the grid so far, filled or not
        self._pieces: list[tuple[int, np.ndarray]] = []

    @property
    def end_s(self) -> float:
        return self._origin_s + self._count / self.rate_hz

    def push(self, times_s: np.ndarray, samples: np.ndarray) -> None:
        """`samples` are ``(channels, samples)``. The result is the same however they are split between calls."""
        if len(times_s) and not self._count:
            self._origin_s = round(float(times_s[0]), 9)
        while len(times_s):
            late_s = times_s - self.end_s - np.arange(len(times_s)) / self.rate_hz
            astray = np.flatnonzero(np.abs(late_s) > max(_JITTER_S, 0.75 / self.rate_hz))
            taken = astray[0] if len(astray) else len(times_s)
            if taken:
                self._pieces.append((self._count, samples[:, :taken].astype(np.float32)))
                self._count += int(taken)
            elif late_s[0] > 0:
                self._count += round(late_s[0] * self.rate_hz)
            else:
                fresh = np.flatnonzero(times_s >= self.end_s - _JITTER_S / 2)
                taken = fresh[0] if len(fresh) else len(times_s)
            times_s, samples = times_s[taken:], samples[:, taken:]

    def signal(self, start_s: float, end_s: float) -> Signal:
        """The samples between two times, with gaps where none has come."""
        first, last = (max(0, self._index(time_s)) for time_s in (start_s, end_s))
        data = np.full((len(self.channels), max(0, last - first)), np.nan, np.float32)
        for start, piece in self._pieces:
            low, high = max(first, start), min(last, start + piece.shape[1])
            if low < high:
                data[:, low - first : high - first] = piece[:, low - start : high - start]
        return Signal(data, self.rate_hz, self.unit, self.channels, self._origin_s + first / self.rate_hz)

    def forget(self, before_s: float) -> None:
        """Drop what lies before a time, and join the pieces that follow one another."""
        first, runs, end = self._index(before_s), list[tuple[int, list[np.ndarray]]](), None
        for start, piece in self._pieces:
            if (piece := piece[:, max(0, first - start) :]).size:
                if (start := max(start, first)) != end:
                    runs.append((start, []))
                runs[-1][1].append(piece)
                end = start + piece.shape[1]
        self._pieces = [(start, np.hstack(pieces)) for start, pieces in runs]

    def _index(self, time_s: float) -> int:
        return math.ceil((time_s - self._origin_s) * self.rate_hz - 1e-6)


class BeatBuffer:
    """A `LiveBuffer` for beat intervals, which keep their own times. Repeats are dropped."""

    def __init__(self, start_s: float) -> None:
        self._start_s = self.end_s = start_s
        self._times_s, self._intervals_s = np.empty(0), np.empty(0)

    def push(self, times_s: np.ndarray, samples: np.ndarray) -> None:
        latest_s = np.maximum.accumulate(np.r_[self._times_s[-1] if len(self._times_s) else -np.inf, times_s])
        fresh = times_s > latest_s[:-1]
        self._times_s = np.append(self._times_s, times_s[fresh])
        self._intervals_s = np.append(self._intervals_s, samples[0, fresh])
        self.end_s = max(self.end_s, float(latest_s[-1]))

    def signal(self, start_s: float, end_s: float) -> Intervals:
        return beat_intervals(self._intervals_s, self._times_s, max(start_s, self._start_s), end_s)

    def forget(self, before_s: float) -> None:
        first = max(0, np.searchsorted(self._times_s, before_s) - 1)
        self._times_s, self._intervals_s = self._times_s[first:], self._intervals_s[first:]


def buffer_for(signal: Signal) -> LiveBuffer | BeatBuffer:
    if isinstance(signal, Intervals):
        return BeatBuffer(signal.start_s)
    return LiveBuffer(signal.rate_hz, signal.unit, signal.channels)
