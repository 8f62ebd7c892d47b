"""The statistics of EDA, PPG and EMG that Kalimeri and Saitis (2016) and Gasparini et al. (2023) list."""

from dataclasses import replace

import numpy as np

from zoo import dsp
from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.recording import Signal
from zoo.dsp.statistics import span_count, span_max, span_mean, span_min, span_sd
from zoo.features.body import intervals_in
from zoo.pipeline import register_step
from zoo.pipeline.state import PipelineState

_RATE_SAMPLES = 128


def _samples(state: PipelineState, signal: Signal) -> tuple[np.ndarray, np.ndarray]:
    return signal.index(state.windows.start_s), signal.index(state.windows.end_s)


def _part(state: PipelineState, name: str) -> Signal:
    eda = state.recording["eda"]
    if name not in eda.channels:
        raise ZooError(f"Its EDA has no {name} part. Put cvxeda or deconvolve_eda before the windows.")
    return replace(eda, data=eda.data[eda.channels.index(name)], channels=(name,))


def _named(state: PipelineState, group: str, features: dict[str, np.ndarray]) -> PipelineState:
    """A window that is all gap has no counts either. The first feature tells which those are."""
    blank = np.isnan(next(iter(features.values())))
    return state.with_features({f"{group}_{name}": np.where(blank, np.nan, x) for name, x in features.items()})


@register_step("eda_activity", on="windows", makes_features=True, signal="eda")
def eda_activity(state: PipelineState, min_size: Positive = 0.01) -> PipelineState:
    """Kalimeri's six EDA features: tonic mean, count and sum of responses, and phasic mean, maximum and integral."""
    phasic = _part(state, "phasic")
    x, spans = phasic.data[0].astype(np.float64), _samples(state, phasic)
    responses = dsp.eda_responses(x, phasic.rate_hz, min_size=min_size)
    first, last = np.searchsorted(phasic.start_s + responses.peaks_s, [state.windows.start_s, state.windows.end_s])
    features = {
        "tonic_mean": span_mean(_part(state, "tonic").data[0], *spans),
        "responses": last - first,
        "response_sum": span_count(responses.sizes, first, last),
        "phasic_mean": span_mean(x, *spans),
        "phasic_max": span_max(x, *spans),
        "phasic_integral": span_mean(x, *spans) * (state.windows.end_s - state.windows.start_s),
    }
    return _named(state, "eda", features)


@register_step("eda_peaks", on="windows", makes_features=True, signal="eda")
def eda_peaks(state: PipelineState, min_size: Positive = 0.01) -> PipelineState:
    """Gasparini's nine EDA features: three phasic statistics, five of its peaks, and the tonic slope.

    A peak's area is that under the phasic part from its onset to its top. Without peaks, their features are 0.
    """
    phasic = _part(state, "phasic")
    x, spans, rate_hz = phasic.data[0].astype(np.float64), _samples(state, phasic), phasic.rate_hz
    onsets_s, peaks_s, _ = dsp.eda_responses(x, rate_hz, min_size=min_size)
    rises = [np.round(times_s * rate_hz).astype(np.int64) for times_s in (onsets_s, peaks_s)]
    areas = span_mean(x, rises[0], rises[1] + 1) * (peaks_s - onsets_s)
    first, last = np.searchsorted(phasic.start_s + peaks_s, [state.windows.start_s, state.windows.end_s])
    seconds = state.windows.end_s - state.windows.start_s
    tonic = _part(state, "tonic").data[0].astype(np.float64)
    times_s = np.where(np.isnan(tonic), np.nan, phasic.times_s)
    covariance = span_mean(times_s * tonic, *spans) - span_mean(times_s, *spans) * span_mean(tonic, *spans)
    features = {
        "phasic_max": span_max(x, *spans),
        "phasic_mean": span_mean(x, *spans),
        "phasic_variance": span_sd(x, *spans) ** 2,
        "peaks_per_s": (last - first) / seconds,
        "peak_area": np.nan_to_num(span_mean(areas, first, last)),
        "peak_area_per_s": span_count(areas, first, last) / seconds,
        "peak_height": np.nan_to_num(span_mean(span_max(x, rises[0], rises[1] + 1), first, last)),
        "rise_s": np.nan_to_num(span_mean(peaks_s - onsets_s, first, last)),
        "tonic_slope": covariance / np.where((spread := span_sd(times_s, *spans)) > 0, spread**2, np.nan),
    }
    return _named(state, "eda", features)


@register_step("ppg_statistics", on="windows", makes_features=True, signal="ppg")
def ppg_statistics(state: PipelineState) -> PipelineState:
    """Gasparini's seven PPG features: minimum, maximum, mean, variance, peak rate, beat interval and RMSSD.

    The last three count samples, and peaks per 128 of them, so that normalise_pulse makes them relative to rest.
    """
    ppg = state.recording["ppg"]
    x, spans = ppg.data[0].astype(np.float64), _samples(state, ppg)
    beats_s = ppg.start_s + dsp.ppg_beats(x, ppg.rate_hz)
    intervals_s, first, last = intervals_in(beats_s, state.windows.start_s, state.windows.end_s)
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
    return _named(state, "ppg", features)


@register_step("emg_rms", on="windows", makes_features=True, signal="emg")
def emg_rms(state: PipelineState) -> PipelineState:
    """The root mean square of each channel of the EMG."""
    emg = state.recording["emg"]
    names = ["emg_rms"] if len(emg.channels) == 1 else [f"emg_rms_{channel}" for channel in emg.channels]
    found = [np.sqrt(span_mean(row.astype(np.float64) ** 2, *_samples(state, emg))) for row in emg.data]
    return state.with_features(dict(zip(names, found, strict=True)))
