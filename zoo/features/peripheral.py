"""Siddharth's statistics of the heart and the skin (2020, 5.2.2 and 5.2.3)."""

import numpy as np

from zoo.dsp.gaps import bridge
from zoo.dsp.rows import moving_mean, varies

_SMOOTHING_S = 0.25
_SHORTEST_BEAT_S = 0.5
_DIFFERENCE_HZ = 4.0
MOMENTS = ("mean", "sd", "diff", "diff-normalised", "diff2", "diff2-normalised")


def smoothed(x: np.ndarray, rate_hz: float) -> np.ndarray:
    return np.where(np.isnan(x), np.nan, moving_mean(bridge(x), rate_hz, _SMOOTHING_S))


def published_beats(x: np.ndarray, rate_hz: float) -> np.ndarray:
    """The times of the peaks of a 0.25 s moving average, at least 0.5 s apart."""
    from scipy.signal import find_peaks

    if not varies(x):
        return np.empty(0)
    return find_peaks(bridge(smoothed(x, rate_hz)), distance=max(1, _SHORTEST_BEAT_S * rate_hz))[0] / rate_hz


def rate_and_pnn50(beats_s: np.ndarray) -> tuple[float, float]:
    """Beats per minute, and the share of successive intervals that differ by more than 50 ms."""
    intervals = np.diff(beats_s)
    bpm = 60 / intervals.mean() if len(intervals) else np.nan
    return bpm, float(np.mean(np.abs(np.diff(intervals)) > 0.05 + 1e-9)) if len(intervals) > 1 else np.nan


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
