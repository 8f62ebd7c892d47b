"""Features of blinks in a vertical EOG."""

import numpy as np

from zoo.core.features import Features, features_of
from zoo.core.recording import Signal
from zoo.dsp.gaps import bridge
from zoo.dsp.rows import mirrored_band, robust_sd, varies
from zoo.dsp.statistics import span_count, span_mean

_BLINK_SDS = 5.0
_BLINK_WIDTH_S = 0.05, 0.5


def blinks(eog: Signal) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, heights and widths in seconds of a vertical EOG's short, outstanding peaks, whichever way they point."""
    from scipy.signal import find_peaks

    if not varies(eog.data[0]):
        return np.empty(0), np.empty(0), np.empty(0)
    wave = mirrored_band(bridge(eog.data[0]), eog.rate_hz, 0.1, min(10, 0.4 * eog.rate_hz), order=2)
    wave -= np.median(wave)
    wave *= np.sign(np.mean(wave**3))
    least, widths = _BLINK_SDS * robust_sd(wave), np.array(_BLINK_WIDTH_S) * eog.rate_hz
    peaks, about = find_peaks(wave, height=least, prominence=least, width=tuple(widths), wlen=2 * eog.rate_hz + 1)
    return eog.start_s + peaks / eog.rate_hz, about["prominences"], about["widths"] / eog.rate_hz


def eog_features(eog: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    times_s, heights, widths_s = blinks(eog)
    first, last = np.searchsorted(times_s, [start_s, end_s])
    seen = span_count(~np.isnan(eog.data[0]), eog.index(start_s), eog.index(end_s)) / eog.rate_hz
    values = {
        "blinks_per_min": 60 * (last - first) / np.where(seen > 0, seen, np.nan),
        "log_blink_height": span_mean(np.log(heights), first, last),
        "blink_s": span_mean(widths_s, first, last),
    }
    return features_of("eog", values)
