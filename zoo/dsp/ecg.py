"""The R peaks of an ECG."""

import numpy as np

from zoo.core.errors import ZooError
from zoo.dsp.filters import butterworth
from zoo.dsp.gaps import bridge
from zoo.dsp.rows import moving_mean, one_channel, varies
from zoo.dsp.statistics import span_count, span_max, span_mean

# A beat depends on the signal within these times of it alone, so a live buffer can give what a whole file gives.
MEMORY_S, LOOKAHEAD_S = 100.0, 10.0

_QRS_HZ = 8.0, 22.0  # a T wave may be taller than the R, but has next to nothing up here
_QRS_S = 0.1
_REFRACTORY_S = 0.24
_P_WAVE_S, _T_WAVE_S = 0.3, 0.42
_STRETCH_S = 2.0  # holds a beat, at 30 bpm or more
_AROUND_S = -7.0, 3.0
_LEAD_S = 60.0
_MIN_HEIGHT = 0.3  # of the beats around
_SPLIT, _PAUSE = 1.25, 1.66  # of the usual interval
_CLEAR_CONTRAST, _MIN_CONTRAST = 6.0, 2.0  # of the beats to the lulls between them
_MIN_LIKENESS = 0.6  # the correlation of successive complexes


def ecg_beats(ecg: np.ndarray, rate_hz: float) -> np.ndarray:
    """The times of one lead's R peaks, in seconds, whatever its scale and polarity. None is found beside a gap.

    A complex is a burst of slope (after Pan and Tompkins 1985) in the 8-22 Hz band, like those of the seconds around.
    Noise alone seldom gives one: beats must stand out from the lulls between them, or resemble one another.
    """
    ecg = one_channel(ecg, rate_hz)
    if rate_hz < 50:
        raise ZooError(f"An ECG at {rate_hz:g} Hz is too slow to show R peaks. Record it at 100 Hz or more.")
    if len(ecg) < _REFRACTORY_S * rate_hz or not varies(ecg):
        return np.empty(0)
    filled, half = bridge(ecg), round(_QRS_S * rate_hz * 0.8)
    slopes = np.gradient(butterworth(filled, rate_hz, low_hz=_QRS_HZ[0], high_hz=_QRS_HZ[1], order=2))
    bursts = np.sqrt(np.maximum(moving_mean(slopes**2, rate_hz, _QRS_S), 0))
    found, usual = _complexes(bursts, rate_hz)
    whole = span_count(np.isnan(ecg), found - half, found + half + 1) == 0
    if not whole.any():
        return np.empty(0)
    found, usual = found[whole], usual[whole]
    wave = butterworth(filled, rate_hz, low_hz=2, high_hz=min(30, 0.45 * rate_hz), order=2)
    peaks = _tips(wave, found, half, rate_hz)
    contrast = usual / np.maximum(_lulls(bursts, found, rate_hz), 1e-300)
    alike = _over(_likeness(wave, peaks, 2 * half) > _MIN_LIKENESS, found, rate_hz, *_AROUND_S) > 0.5
    return _between_samples(wave, peaks[(contrast > _CLEAR_CONTRAST) | (alike & (contrast > _MIN_CONTRAST))]) / rate_hz


def _complexes(bursts: np.ndarray, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """The bursts that are tall enough for beats, and the usual height of the beats around each."""
    from scipy.ndimage import maximum_filter1d
    from scipy.signal import find_peaks

    found = find_peaks(bursts, distance=_REFRACTORY_S * rate_hz)[0]
    heights = bursts[found]
    highest = maximum_filter1d(bursts, round(_STRETCH_S * rate_hz), mode="nearest")
    middles_s = np.arange(_AROUND_S[0] + _STRETCH_S / 2, _AROUND_S[1], _STRETCH_S)
    stretches = _around(highest, found, np.round(middles_s * rate_hz))
    usual = np.median(stretches, axis=1)
    # The floor keeps the noise of a loose electrode from passing for beats.
    floor = 0.2 * _over(np.sqrt(usual), found, rate_hz, -_LEAD_S, 0) ** 2
    tall = heights > np.maximum(_MIN_HEIGHT * np.maximum(usual, floor), 1e-6 * bursts.max())
    # A much weaker burst just before or after a complex is its P or T wave; beside an artefact, it may be a beat.
    near = np.searchsorted(found, [found - _T_WAVE_S * rate_hz, found + _P_WAVE_S * rate_hz])
    tall &= heights > 0.5 * np.minimum(span_max(heights, *near), 1.5 * np.maximum(usual, stretches[:, -1]))
    tall[np.flatnonzero(tall)[_surplus(found[tall])]] = False
    tall[_missed(found, heights * (heights > _MIN_HEIGHT / 2 * np.maximum(usual, floor)), tall, rate_hz)] = True
    return found[tall], usual[tall]


def _usual_intervals(beats: np.ndarray) -> np.ndarray:
    """For each interval, the median of it and the ten before."""
    intervals = np.diff(beats)
    return np.median(_around(intervals, np.arange(len(intervals)), np.arange(-10, 1)), axis=1)


def _surplus(beats: np.ndarray) -> np.ndarray:
    """The beats that split one usual interval in two, as a spike of noise does."""
    if len(beats) < 4:
        return np.empty(0, int)
    intervals = np.diff(beats)
    # If the next interval is short too, the heart has quickened.
    usual = np.minimum(_usual_intervals(beats)[:-1], _SPLIT * np.append(intervals[2:], np.inf))
    spans = np.pad((intervals[1:] + intervals[:-1]) / usual, 1, constant_values=np.inf)
    return 1 + np.flatnonzero((spans[1:-1] < _SPLIT) & (spans[1:-1] < spans[:-2]) & (spans[1:-1] <= spans[2:]))


def _missed(found: np.ndarray, heights: np.ndarray, tall: np.ndarray, rate_hz: float) -> list[int]:
    """The highest of the lower bursts in each pause. A ventricular beat is wide, so its burst is low."""
    beats, missed = found[tall], []
    if len(beats) < 4:
        return []
    lengths, usual = np.diff(beats), _usual_intervals(beats)
    for i in np.flatnonzero((lengths > _PAUSE * usual) & (lengths < 2 * _STRETCH_S * rate_hz)):
        after = max(_T_WAVE_S * rate_hz, 0.5 * usual[i])
        first, last = np.searchsorted(found, [beats[i] + after, beats[i + 1] - _P_WAVE_S * rate_hz])
        if heights[first:last].any():
            missed.append(int(first + heights[first:last].argmax()))
    return missed


def _tips(wave: np.ndarray, found: np.ndarray, half: int, rate_hz: float) -> np.ndarray:
    """A lead is taken as upside down only if its complexes point down clearly, so that a deep S is not the R."""
    complexes = _around(wave, found, np.arange(-half, half + 1))
    complexes -= np.linspace(complexes[:, 0], complexes[:, -1], 2 * half + 1, axis=1)
    complexes -= np.median(complexes, axis=1, keepdims=True)
    upright = _over(2 * complexes.max(axis=1) > -complexes.min(axis=1), found, rate_hz, -_LEAD_S, _AROUND_S[1]) >= 0.5
    tips = found - half + np.where(upright, complexes.argmax(axis=1), complexes.argmin(axis=1))
    return np.clip(tips, 0, len(wave) - 1)


def _between_samples(wave: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """The top of a parabola through each peak. At 130 Hz, whole samples would add some 5 ms of noise to RMSSD."""
    before, at, after = _around(wave, peaks, np.arange(-1, 2)).T
    bend = before - 2 * at + after
    return peaks + np.clip(0.5 * (before - after) / np.where(bend == 0, np.inf, bend), -0.499, 0.499)


def _lulls(bursts: np.ndarray, found: np.ndarray, rate_hz: float) -> np.ndarray:
    return np.quantile(_around(bursts, found, np.round(np.arange(-3, 3, 0.06) * rate_hz)), 0.25, axis=1)


def _likeness(wave: np.ndarray, peaks: np.ndarray, half: int) -> np.ndarray:
    """How well each complex matches the one before it, or the one before that, since every other may be ectopic."""
    shapes = _around(wave, peaks, np.arange(-half, half + 1))
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-300
    best = np.zeros(len(peaks))
    for lag in (1, 2):
        best[lag:] = np.maximum(best[lag:], np.sum(shapes[lag:] * shapes[:-lag], axis=1))
    return best


def _around(x: np.ndarray, places: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """``(places, lags)`` samples of `x`, which is mirrored at its ends."""
    last = len(x) - 1
    return x[last - np.abs((places[:, None] + lags.astype(np.int64)) % (2 * last) - last)]


def _over(values: np.ndarray, places: np.ndarray, rate_hz: float, first_s: float, last_s: float) -> np.ndarray:
    """For each event, the mean of the values of those from `first_s` to `last_s` after it."""
    spans = np.searchsorted(places, [places + first_s * rate_hz, places + last_s * rate_hz + 0.5])
    return span_mean(values.astype(np.float64), *spans)
