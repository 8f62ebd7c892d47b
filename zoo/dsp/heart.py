"""R peaks, heart rate from beats, and the pulse on a time scale of the person's own."""

import numpy as np

from zoo.core.errors import ZooError
from zoo.dsp.filters import butterworth
from zoo.dsp.gaps import bridge
from zoo.dsp.ppg import ppg_beats
from zoo.dsp.resampling import resample
from zoo.dsp.rows import checked, moving_mean, one_channel, varies
from zoo.dsp.statistics import span_count, span_max

_QRS_S = 0.1
_REFRACTORY_S = 0.25
_T_WAVE_S = 0.36
_LONGEST_BEAT_S = 2.0
_MIN_HEIGHT = 0.35  # of the beats around
_MIN_CONTRAST = 6.0  # of the beats to the lulls between them
_MIN_LIKENESS = 0.6  # the correlation of successive complexes
_MIN_RESTING_BEATS = 5


def ecg_beats(ecg: np.ndarray, rate_hz: float) -> np.ndarray:
    """The times of one lead's R peaks, in seconds, whatever its scale and polarity. None is found beside a gap.

    A complex is a burst of slope in the 3-15 Hz band (after Pan and Tompkins 1985) like those of the seconds around.
    Noise alone seldom gives one: beats must stand out from the lulls between them, or resemble one another.
    """
    from scipy.ndimage import median_filter
    from scipy.signal import find_peaks

    ecg = one_channel(ecg, rate_hz)
    if rate_hz < 50:
        raise ZooError(f"An ECG at {rate_hz:g} Hz is too slow to show R peaks. Record it at 100 Hz or more.")
    if len(ecg) < _REFRACTORY_S * rate_hz or not varies(ecg):
        return np.empty(0)
    filled, half = bridge(ecg), round(_QRS_S * rate_hz * 0.8)
    slopes = np.gradient(butterworth(filled, rate_hz, low_hz=3, high_hz=15, order=2))
    bursts = np.sqrt(np.maximum(moving_mean(slopes**2, rate_hz, _QRS_S), 0))
    found = find_peaks(bursts, distance=_REFRACTORY_S * rate_hz)[0]
    stretch = round(_LONGEST_BEAT_S * rate_hz)
    highest = np.maximum.reduceat(bursts, np.arange(0, len(bursts), stretch))
    # The floor keeps the noise of a loose electrode from passing for beats.
    usual = np.maximum(median_filter(highest, 5, mode="mirror"), 0.2 * np.quantile(highest, 0.75))
    found = found[bursts[found] > np.maximum(_MIN_HEIGHT * usual[found // stretch], 1e-6 * bursts.max())]
    near = round(_T_WAVE_S * rate_hz)
    found = found[bursts[found] > 0.5 * span_max(bursts, found - near, found + near + 1)]
    found = found[span_count(np.isnan(ecg), found - half, found + half + 1) == 0]
    if not len(found):
        return np.empty(0)
    wave = butterworth(filled, rate_hz, low_hz=1, high_hz=min(30, 0.45 * rate_hz), order=2)
    places = np.clip(found[:, None] + np.arange(-half, half + 1), 0, len(wave) - 1)
    complexes = wave[places]
    # A lead is taken as upside down only if its complexes point down clearly, so that a deep S is not the R.
    upright = 2 * np.median(complexes.max(axis=1)) > -np.median(complexes.min(axis=1))
    peaks = places[np.arange(len(places)), (complexes if upright else -complexes).argmax(axis=1)]
    # The peaks of noise neither stand out from what lies between them nor look like one another.
    lulls = [np.quantile(bursts[max(0, i - stretch) : i + 2 * stretch], 0.25) for i in range(0, len(bursts), stretch)]
    clear = (usual > _MIN_CONTRAST * np.array(lulls))[found // stretch]
    shapes = wave[np.clip(peaks[:, None] + np.arange(-2 * half, 2 * half + 1), 0, len(wave) - 1)]
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-30
    alike = median_filter(np.sum(shapes * np.roll(shapes, 1, axis=0), axis=1), 9, mode="mirror") > _MIN_LIKENESS
    return peaks[clear | alike] / rate_hz


def beat_rate(beats_s: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """Beats per minute at each time, from the interval that it lies in; NaN where no beat comes for 2 s."""
    intervals = np.diff(beats_s, prepend=-np.inf, append=np.inf)[np.searchsorted(beats_s, times_s, "right")]
    return 60 / np.where(intervals <= _LONGEST_BEAT_S, intervals, np.nan)


def resting_rate(ppg: np.ndarray, rate_hz: float) -> float:
    """Beats per minute, from the median interval of one channel."""
    intervals = np.diff(ppg_beats(one_channel(ppg, rate_hz), rate_hz))
    intervals = intervals[intervals <= _LONGEST_BEAT_S]
    if len(intervals) < _MIN_RESTING_BEATS:
        raise ZooError(f"The baseline has under {_MIN_RESTING_BEATS} beats. Use a longer one, with a clear pulse.")
    return 60 / float(np.median(intervals))


def normalise_pulse(ppg: np.ndarray, rate_hz: float, *, resting_bpm: float, beat_samples: int = 64) -> np.ndarray:
    """`ppg` resampled so that a beat at the person's resting rate has `beat_samples` (Gasparini et al. 2023).

    Its rate is then ``beat_samples * resting_bpm / 60`` Hz.
    """
    if not (0 < resting_bpm < np.inf and beat_samples > 0):
        raise ZooError(f"Cannot give a beat at {resting_bpm} bpm {beat_samples} samples. Make both above 0.")
    return resample(checked(ppg, rate_hz), rate_hz, to_hz=beat_samples * resting_bpm / 60)
