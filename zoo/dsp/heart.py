"""Heart rate from beats, and the pulse on a time scale of the person's own."""

import numpy as np

from zoo.core.errors import ZooError
from zoo.dsp.ppg import ppg_beats
from zoo.dsp.resampling import resample
from zoo.dsp.rows import checked, one_channel

_LONGEST_BEAT_S = 2.0
_MIN_RESTING_BEATS = 5


def beat_rate(beats_s: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """Beats per minute at each time, from the interval that it lies in; NaN where no beat comes for 2 s."""
    intervals = np.diff(beats_s, prepend=-np.inf, append=np.inf)[np.searchsorted(beats_s, times_s, "right")]
    return 60 / np.where(intervals <= _LONGEST_BEAT_S, intervals, np.nan)


def resting_rate(ppg: np.ndarray, rate_hz: float) -> float:
    """Beats per minute, from the median interval of one channel."""
    intervals = np.diff(ppg_beats(one_channel(ppg, rate_hz), rate_hz))
    intervals = intervals[intervals <= _LONGEST_BEAT_S]
    if len(intervals) < _MIN_RESTING_BEATS:
        raise ZooError(f"The baseline has fewer than {_MIN_RESTING_BEATS} beats. Use a longer one, with a clear pulse.")
    return 60 / float(np.median(intervals))


def normalise_pulse(ppg: np.ndarray, rate_hz: float, *, resting_bpm: float, beat_samples: int = 64) -> np.ndarray:
    """`ppg` resampled so that a beat at the person's resting rate has `beat_samples` (Gasparini et al. 2023).

    Its rate is then ``beat_samples * resting_bpm / 60`` Hz.
    """
    if not (0 < resting_bpm < np.inf and beat_samples > 0):
        raise ZooError(
            f"Cannot resample with resting_bpm={resting_bpm} and beat_samples={beat_samples}. Make both above 0."
        )
    return resample(checked(ppg, rate_hz), rate_hz, to_hz=beat_samples * resting_bpm / 60)
