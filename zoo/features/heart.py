"""Features of the heartbeats in an ECG or a PPG, as published studies define them."""

import numpy as np

from zoo import dsp
from zoo.core.errors import ZooError
from zoo.core.features import Features, features_of
from zoo.core.intervals import LONGEST_INTERVAL_S, RR, Intervals, beat_intervals
from zoo.core.recording import Signal
from zoo.dsp.ectopic import correct_beats
from zoo.dsp.gaps import bridge
from zoo.dsp.heart import beat_rate
from zoo.dsp.quality import matched
from zoo.dsp.rows import varies
from zoo.dsp.statistics import span_count, span_max, span_mean, span_min, span_sd
from zoo.features.channels import MOMENTS, blank_gaps, intervals_in, moments, smoothed, window_samples

_BEAT_S = 0.3, 2.0
_BEAT_CHANGE = 0.3
_SHORTEST_BEAT_S = 0.5
_RATE_SAMPLES = 128
DETECTORS = {"ecg": dsp.ecg_beats, "ppg": dsp.ppg_beats}


def beat_times(name: str, signal: Signal) -> np.ndarray:
    """The beats in the first channel of an ``ecg`` or a ``ppg``, in seconds from the recording's start."""
    return signal.start_s + DETECTORS[name](signal.data[0], signal.rate_hz)


def intervals_of(name: str, signal: Signal) -> Intervals:
    """The beat intervals of an ``rr``, an ``ecg`` or a ``ppg``."""
    if isinstance(signal, Intervals):
        return signal
    if name == RR:
        raise ZooError(
            "The rr signal is evenly spaced, so the times of its beats are lost. "
            "Put this step before any that resamples or filters rr; in Python, make rr with zoo.beat_intervals."
        )
    beats_s = beat_times(name, signal)
    intervals_s, places = np.diff(beats_s), signal.index(beats_s)
    # Beats may have gone unseen in a gap.
    lost = (span_count(np.isnan(signal.data[0]), places[:-1], places[1:]) > 0) | (intervals_s > LONGEST_INTERVAL_S)
    return beat_intervals(np.where(lost, np.nan, intervals_s), beats_s[1:], signal.start_s, signal.end_s)


def corrected(rr: Intervals) -> Intervals:
    return beat_intervals(correct_beats(rr.times_s, rr.data[0]), rr.times_s, rr.start_s, rr.end_s)


def published_beats(signal: Signal) -> np.ndarray:
    """The times of the peaks of a 0.25 s moving average, at least 0.5 s apart (Siddharth 2020, 5.2.2)."""
    from scipy.signal import find_peaks

    x, rate_hz = signal.data[0], signal.rate_hz
    if not varies(x):
        return np.empty(0)
    peaks, _ = find_peaks(bridge(smoothed(x, rate_hz)), distance=max(1, _SHORTEST_BEAT_S * rate_hz))
    return signal.start_s + peaks / rate_hz


def plausible_share(beats_s: np.ndarray, start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
    """How much of each window is covered by beats of 30 to 200 bpm that are within 30% of the beat before."""
    intervals, first, last = intervals_in(beats_s, start_s, end_s)
    jumps = np.abs(np.diff(intervals, prepend=np.nan)) > _BEAT_CHANGE * np.roll(intervals, 1)
    good = (intervals >= _BEAT_S[0]) & (intervals <= _BEAT_S[1]) & ~jumps
    return span_count(np.where(good, intervals, 0), first - 1, last) / (end_s - start_s)


def ecg_features(ecg: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    intervals, first, last = intervals_in(beat_times("ecg", ecg), start_s, end_s)
    intervals[intervals > _BEAT_S[1]] = np.nan
    steps = np.abs(np.diff(intervals, prepend=np.nan))
    values = {
        "bpm": 60 / span_mean(intervals, first, last),
        "log_sdnn": np.log(span_sd(intervals, first, last) + 0.005),
        "log_rmssd": np.log(np.sqrt(span_mean(steps**2, first + 1, last)) + 0.005),
        "pnn50": span_mean(np.where(np.isnan(steps), np.nan, steps > 0.05), first + 1, last),
    }
    return features_of("ecg", values)


def ppg_statistics(ppg: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    """The seven features of Gasparini et al. (2023). Intervals are in samples, and the rate is per 128 of them."""
    x, spans = ppg.data[0].astype(np.float64), (ppg.index(start_s), ppg.index(end_s))
    beats_s = ppg.start_s + dsp.ppg_beats(x, ppg.rate_hz)
    intervals_s, first, last = intervals_in(beats_s, start_s, end_s)
    # Beats may have gone unseen in a gap.
    broken = span_count(np.isnan(x), ppg.index(np.roll(beats_s, 1)), ppg.index(beats_s)) > 0
    intervals = np.where(broken, np.nan, intervals_s * ppg.rate_hz)
    features = {
        "min": span_min(x, *spans),
        "max": span_max(x, *spans),
        "mean": span_mean(x, *spans),
        "variance": span_sd(x, *spans) ** 2,
        "peak_rate": _RATE_SAMPLES * (last - first + 1) / np.maximum(span_count(~np.isnan(x), *spans), 1),
        "ibi": span_mean(intervals, first, last),
        "rmssd": np.sqrt(span_mean(np.diff(intervals, prepend=np.nan) ** 2, first + 1, last)),
    }
    return features_of("ppg", blank_gaps(features))


def heart_statistics(
    signal: Signal, beats_s: np.ndarray, start_s: np.ndarray, end_s: np.ndarray, with_moments: bool
) -> Features:
    """Beats per minute, the share of successive intervals that differ by over 50 ms, and the wave's `moments`."""
    rows, beats = [], np.searchsorted(beats_s, [start_s, end_s])
    for (wave, *_), first, last in zip(window_samples(signal, start_s, end_s), *beats, strict=True):
        # Beats may have gone unseen in a gap.
        intervals = np.diff(beats_s[:0] if np.isnan(wave).any() else beats_s[first:last])
        bpm = 60 / intervals.mean() if len(intervals) else np.nan
        pnn50 = np.mean(np.abs(np.diff(intervals)) > 0.05 + 1e-9) if len(intervals) > 1 else np.nan
        rows.append([bpm, pnn50, *(moments(wave, signal.rate_hz) if with_moments else ())])
    return features_of("heart", dict(zip(("bpm", "pnn50", *MOMENTS), np.array(rows).T, strict=False)))


def without_pulse_delay(beats_s: np.ndarray, reference_s: np.ndarray, are_pulses: bool) -> np.ndarray:
    """Move a PPG's beats onto an ECG's, or the reverse, by the median time from an R peak to its pulse."""
    if not len(beats_s) or not len(reference_s):
        return beats_s
    sign, pulses_s, peaks_s = (1, beats_s, reference_s) if are_pulses else (-1, reference_s, beats_s)
    return beats_s - sign * np.median(pulses_s - peaks_s[np.maximum(np.searchsorted(peaks_s, pulses_s) - 1, 0)])


def beat_agreement(
    signal: Signal,
    beats_s: np.ndarray,
    reference_s: np.ndarray,
    start_s: np.ndarray,
    end_s: np.ndarray,
    tolerance_s: float,
) -> Features:
    """The share of reference beats that were found in `signal`, and the Bland-Altman limits of the two rates."""
    seen = span_count(~np.isnan(signal.data[0]), signal.index(reference_s), signal.index(reference_s) + 1) > 0
    found = np.where(seen, matched(beats_s, reference_s, tolerance_s), np.nan)
    middles_s = (reference_s + np.append(reference_s[:1], reference_s[:-1])) / 2
    rates = np.where(seen, [beat_rate(times_s, middles_s) for times_s in (beats_s, reference_s)], np.nan)
    first, last = np.searchsorted(reference_s, [start_s, end_s])
    limits = np.array([dsp.bland_altman(*rates[:, a:b]) for a, b in zip(first, last, strict=True)])
    quality = features_of("beat", {"quality": span_mean(found, first, last)})
    return quality | features_of("bpm", dict(zip(("bias", "lower", "upper"), limits.T, strict=True)))
