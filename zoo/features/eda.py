"""Features of skin conductance: the wrist checkpoints' own set, and those of four published studies."""

from dataclasses import replace

import numpy as np

from zoo import dsp
from zoo.core.errors import ZooError
from zoo.core.features import Features, features_of
from zoo.core.recording import UNITS, Signal
from zoo.dsp.eda import SMOOTHING_S
from zoo.dsp.filters import smooth
from zoo.dsp.rows import robust_sd
from zoo.dsp.statistics import reduce_spans, span_count, span_max, span_mean, span_sd
from zoo.features.channels import MOMENTS, WindowedChannel, blank_gaps, moments, smoothed, window_samples

_EDA_FLOOR = 0.01
_MIN_RESPONSE = 0.005  # of the level
_MIN_RESPONSE_US = 0.01


def eda_features(eda: WindowedChannel) -> Features:
    """The wrist set. It uses log conductance, so that a response counts the same on dry skin as on moist."""
    level, rate_hz, spans = np.log(eda.values + _EDA_FLOOR), eda.rate_hz, eda.spans
    quick, slow, tonic = (smooth(level, rate_hz, length_s=length) for length in (SMOOTHING_S, 3, 8))
    quick_speed, speed = (np.diff(values, prepend=np.nan) * rate_hz for values in (quick, slow))
    responses = dsp.eda_responses(level, rate_hz, min_size=_MIN_RESPONSE)
    first, last = eda.events(responses.peaks_s + SMOOTHING_S / 2 + 0.5 / rate_hz)
    mean = span_mean(level, *spans)
    minutes = np.where(np.isnan(mean), np.nan, eda.minutes)
    values = {
        "log_level": mean,
        "trend": np.arcsinh(eda.slope(level) / 0.03),
        "log_sd": np.log(span_sd(quick, *spans) + 1e-3),
        "log_phasic_sd": np.log(span_sd(quick - tonic, *spans) + 3e-4),
        "log_rise": np.log(span_mean(np.maximum(speed, 0), *spans) + 1e-4),
        "log_fall": np.log(span_mean(np.maximum(-speed, 0), *spans) + 1e-4),
        "log_speed": span_mean(np.log(np.abs(quick_speed) + 3e-4), *spans),
        "log_curvature": np.log(span_mean(np.abs(np.diff(speed, prepend=np.nan)), *spans) + 1e-5),
        "responses_per_min": (last - first) / minutes,
        "log_response_sum": np.log(reduce_spans(np.add, responses.sizes, first, last, 0.0) / minutes + 0.01),
    }
    return features_of("eda", values)


def eda_activity(eda: Signal, start_s: np.ndarray, end_s: np.ndarray, min_size: float) -> Features:
    """The six features of Kalimeri and Saitis (2016), from an EDA with phasic and tonic channels."""
    phasic, tonic, spans = _part(eda, "phasic"), _part(eda, "tonic"), (eda.index(start_s), eda.index(end_s))
    responses = dsp.eda_responses(phasic, eda.rate_hz, min_size=min_size)
    first, last = np.searchsorted(eda.start_s + responses.peaks_s, [start_s, end_s])
    values = {
        "tonic_mean": span_mean(tonic, *spans),
        "responses": last - first,
        "response_sum": span_count(responses.sizes, first, last),
        "phasic_mean": span_mean(phasic, *spans),
        "phasic_max": span_max(phasic, *spans),
        "phasic_integral": span_mean(phasic, *spans) * (end_s - start_s),
    }
    return features_of("eda", blank_gaps(values))


def eda_peaks(eda: Signal, start_s: np.ndarray, end_s: np.ndarray, min_size: float) -> Features:
    """The nine features of Gasparini et al. (2023), from an EDA with phasic and tonic channels."""
    phasic, tonic, spans = _part(eda, "phasic"), _part(eda, "tonic"), (eda.index(start_s), eda.index(end_s))
    onsets_s, peaks_s, _ = dsp.eda_responses(phasic, eda.rate_hz, min_size=min_size)
    onsets, peaks = (np.round(times_s * eda.rate_hz).astype(np.int64) for times_s in (onsets_s, peaks_s))
    areas = span_mean(phasic, onsets, peaks + 1) * (peaks_s - onsets_s)
    first, last = np.searchsorted(eda.start_s + peaks_s, [start_s, end_s])
    times_s = np.where(np.isnan(tonic), np.nan, eda.times_s)
    covariance = span_mean(times_s * tonic, *spans) - span_mean(times_s, *spans) * span_mean(tonic, *spans)
    values = {
        "phasic_max": span_max(phasic, *spans),
        "phasic_mean": span_mean(phasic, *spans),
        "phasic_variance": span_sd(phasic, *spans) ** 2,
        "peaks_per_s": (last - first) / (end_s - start_s),
        "peak_area": np.nan_to_num(span_mean(areas, first, last)),
        "peak_area_per_s": span_count(areas, first, last) / (end_s - start_s),
        "peak_height": np.nan_to_num(span_mean(span_max(phasic, onsets, peaks + 1), first, last)),
        "rise_s": np.nan_to_num(span_mean(peaks_s - onsets_s, first, last)),
        "tonic_slope": covariance / np.where((spread := span_sd(times_s, *spans)) > 0, spread**2, np.nan),
    }
    return features_of("eda", blank_gaps(values))


def eda_scores(eda: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    """The mean and SD of the phasic part (Lee 2022). An EDA without one is decomposed by `sparse_eda`."""
    phasic = _part(eda, "phasic") if "phasic" in eda.channels else dsp.sparse_eda(eda.data[0], eda.rate_hz).phasic
    spans = eda.index(start_s), eda.index(end_s)
    return features_of("response", {"mean": span_mean(phasic, *spans), "sd": span_sd(phasic, *spans)})


def eda_statistics(eda: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    """The rate and mean height of the smoothed EDA's peaks, and its `moments` (Siddharth 2020, 5.2.3)."""
    level, rows = replace(eda, data=smoothed(eda.data[0], eda.rate_hz), channels=("eda",)), []
    for [wave] in window_samples(level, start_s, end_s):
        # Without a unit, only the signal's own spread can say what is large.
        least = _MIN_RESPONSE_US if eda.unit == UNITS["eda"] else 0.05 * robust_sd(wave - wave.mean())
        sizes = dsp.eda_responses(wave, eda.rate_hz, min_size=least).sizes
        peaks = [60 * len(sizes) * eda.rate_hz / len(wave), sizes.mean() if len(sizes) else 0.0]
        rows.append([*([np.nan] * 2 if np.isnan(wave).any() else peaks), *moments(wave, eda.rate_hz)])
    return features_of("eda", dict(zip(("peaks-per-min", "peak-height", *MOMENTS), np.array(rows).T, strict=True)))


def _part(eda: Signal, name: str) -> np.ndarray:
    if name not in eda.channels:
        raise ZooError(
            f"The EDA has not been split to give a {name} part. "
            "Put a cvxeda or deconvolve_eda step before the window step."
        )
    return eda.data[eda.channels.index(name)].astype(np.float64)
