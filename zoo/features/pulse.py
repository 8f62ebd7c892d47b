"""The wrist set's features of the pulse, from a PPG of any scale or from a device's own heart rate."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.core.features import Features, features_of
from zoo.dsp.ppg import BEAT_DELAY_S, FILTER_DELAY_S, pulse_wave, wave_peaks
from zoo.dsp.statistics import delayed, span_mean, span_sd
from zoo.features.channels import WindowedChannel

_LONGEST_BEAT_S = 1.6
_REGULAR_CHANGE = 0.15
_SPECTRUM_RATE_HZ = 8
_FRAME_S = 8
_FRAME_HOP_S = 1.5
_BPM = np.arange(42, 181, 2.0)


def ppg_features(ppg: WindowedChannel) -> Features:
    wave = pulse_wave(ppg.values, ppg.rate_hz)
    return _beat_features(ppg, wave) | _spectrum_features(ppg, wave)


def hr_features(hr: WindowedChannel) -> Features:
    values = {
        "bpm": span_mean(hr.values, *hr.spans),
        "bpm_trend": np.arcsinh(hr.slope(hr.values) / 10),
        "bpm_log_sd": np.log(span_sd(hr.values, *hr.spans) + 0.5),
    }
    return features_of("pulse", values)


def _beat_features(ppg: WindowedChannel, wave: np.ndarray) -> Features:
    beats_s = wave_peaks(wave, ppg.rate_hz)
    spans = ppg.events(beats_s + BEAT_DELAY_S)
    intervals = np.diff(beats_s, prepend=np.nan)
    intervals[intervals > _LONGEST_BEAT_S] = np.nan
    steps = np.diff(intervals, prepend=np.nan)
    regular = np.abs(np.log(intervals / delayed(intervals, 1))) < _REGULAR_CHANGE
    # Motion makes false beats, and rarely makes several in step: trust a beat by the run that it ends.
    trust = np.select([np.isnan(intervals), regular & (delayed(regular, 1) == 1), regular], [np.nan, 1, 0.3], 0.02)
    heights = wave[np.round((beats_s + FILTER_DELAY_S) * ppg.rate_hz).astype(np.int64)]
    values = {
        "bpm": span_mean(trust * 60 / intervals, *spans) / span_mean(trust, *spans),
        "log_sdnn": np.log(span_sd(intervals, *spans) + 0.005),
        "log_rmssd": np.log(np.sqrt(span_mean(steps**2, *spans)) + 0.005),
        "log_regular_rmssd": np.log(np.sqrt(span_mean(np.where(regular, steps**2, np.nan), *spans)) + 0.005),
        "regular_share": span_mean(regular, *spans),
        "log_height_sd": np.log(span_sd(np.log(np.abs(heights)), *spans) + 0.02),
    }
    return features_of("pulse", values)


def _spectrum_features(ppg: WindowedChannel, wave: np.ndarray) -> Features:
    """From the mean of short spectra that each sum to one, so that a burst of motion counts only for its time."""
    step, hop = round(ppg.rate_hz / _SPECTRUM_RATE_HZ), round(_FRAME_HOP_S * ppg.rate_hz)
    size = _FRAME_S * _SPECTRUM_RATE_HZ
    # Frames end on the recording's own grid, wherever this stretch of it starts.
    ends = np.arange(hop - round(ppg.start_s * ppg.rate_hz) % hop, len(wave) + 1, hop)
    padded = np.concatenate([np.full(size * step, np.nan), wave])
    frames = sliding_window_view(padded, size * step)[:, step - 1 :: step][ends]
    gaps = np.isnan(frames)
    frames[gaps] = 0
    angles = 2 * np.pi * np.outer(np.arange(size) / _SPECTRUM_RATE_HZ, _BPM / 60)
    power = sum((frames @ (np.hanning(size)[:, None] * basis(angles))) ** 2 for basis in (np.cos, np.sin))
    total = np.sum(power, axis=1, keepdims=True)
    usable = (gaps.mean(axis=1, keepdims=True) < 0.5) & (total > 0)
    running = np.cumsum(np.vstack([np.zeros_like(_BPM), power / np.where(usable, total, np.inf)]), axis=0)
    middles = np.minimum(ppg.first + size * step // 2, ppg.last - hop)
    spectra = running[np.searchsorted(ends, ppg.last, "right")] - running[np.searchsorted(ends, middles, "right")]
    spectra /= np.where((count := spectra.sum(axis=1, keepdims=True)) > 0.5, count, np.nan)
    values = {
        "peak_bpm": spectra**4 @ _BPM / np.sum(spectra**4, axis=1),
        "centroid_bpm": spectra @ _BPM,
        "log_clarity": np.log(spectra.max(axis=1)),
    }
    return features_of("pulse", values)
