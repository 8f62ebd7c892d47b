"""Features of ECG, respiration, EMG and EOG, and the rules by which Arnrich et al. (2011) distrust a modality."""

from collections.abc import Callable

import numpy as np

from zoo.core.recording import Signal
from zoo.dsp.breathing import find_breaths
from zoo.dsp.emg import emg_envelope
from zoo.dsp.gaps import bridge
from zoo.dsp.heart import ecg_beats
from zoo.dsp.rows import mirrored_band, robust_sd, varies
from zoo.dsp.statistics import span_count, span_max, span_mean, span_sd

Features = dict[str, np.ndarray]
_BEAT_S = 0.3, 2.0
_BEAT_CHANGE = 0.3
_BLINK_SDS = 5.0
_BLINK_WIDTH_S = 0.05, 0.5
_FLOOR = 1e-6


def intervals_in(events_s: np.ndarray, start_s: np.ndarray, end_s: np.ndarray) -> tuple[np.ndarray, ...]:
    """The interval before each event, and for each window the first and last of those that lie wholly in it."""
    first, last = np.searchsorted(events_s, [start_s, end_s])
    return np.diff(events_s, prepend=np.nan), first + 1, last


def plausible_share(beats_s: np.ndarray, start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
    """How much of each window is covered by beats of 30 to 200 bpm that are within 30% of the beat before."""
    intervals, first, last = intervals_in(beats_s, start_s, end_s)
    jumps = np.abs(np.diff(intervals, prepend=np.nan)) > _BEAT_CHANGE * np.roll(intervals, 1)
    good = (intervals >= _BEAT_S[0]) & (intervals <= _BEAT_S[1]) & ~jumps
    return span_count(np.where(good, intervals, 0), first - 1, last) / (end_s - start_s)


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


def _ecg(ecg: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    intervals, first, last = intervals_in(ecg.start_s + ecg_beats(ecg.data[0], ecg.rate_hz), start_s, end_s)
    intervals[intervals > _BEAT_S[1]] = np.nan
    steps = np.abs(np.diff(intervals, prepend=np.nan))
    return {
        "bpm": 60 / span_mean(intervals, first, last),
        "log_sdnn": np.log(span_sd(intervals, first, last) + 0.005),
        "log_rmssd": np.log(np.sqrt(span_mean(steps**2, first + 1, last)) + 0.005),
        "pnn50": span_mean(np.where(np.isnan(steps), np.nan, steps > 0.05), first + 1, last),
    }


def _resp(resp: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    x = resp.data[0].astype(np.float64)
    wave = mirrored_band(x, resp.rate_hz, 0.05, min(0.8, 0.4 * resp.rate_hz), order=3) if varies(x) else x * np.nan
    breaths = find_breaths(wave, min_share=0.5)
    intervals, first, last = intervals_in(resp.start_s + breaths.peaks / resp.rate_hz, start_s, end_s)
    intervals[~breaths.follows] = np.nan
    depths = np.where(breaths.follows, wave[breaths.peaks] - wave[breaths.troughs], np.nan)
    period = span_mean(intervals, first, last)
    return {
        "per_min": 60 / period,
        "period_variation": span_sd(intervals, first, last) / period,
        # The sensor has no unit, so depths count only against each other.
        "depth_variation": span_sd(depths, first, last) / span_mean(depths, first, last),
        "inhaling_share": span_mean((breaths.peaks - breaths.troughs) / resp.rate_hz / intervals, first, last),
    }


def _emg(emg: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    level, spans = np.log(emg_envelope(emg.data[0], emg.rate_hz) + _FLOOR), (emg.index(start_s), emg.index(end_s))
    level = level if varies(emg.data[0]) else level * np.nan
    return {"log_mean": span_mean(level, *spans), "log_sd": span_sd(level, *spans), "log_max": span_max(level, *spans)}


def _eog(eog: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    times_s, heights, widths_s = blinks(eog)
    first, last = np.searchsorted(times_s, [start_s, end_s])
    seen = span_count(~np.isnan(eog.data[0]), eog.index(start_s), eog.index(end_s)) / eog.rate_hz
    return {
        "blinks_per_min": 60 * (last - first) / np.where(seen > 0, seen, np.nan),
        "log_blink_height": span_mean(np.log(heights), first, last),
        "blink_s": span_mean(widths_s, first, last),
    }


# Each takes a signal's first channel, and the windows' starts and ends.
DESCRIBERS: dict[str, Callable[[Signal, np.ndarray, np.ndarray], Features]] = {
    "ecg": _ecg,
    "resp": _resp,
    "emg": _emg,
    "eog": _eog,
}
