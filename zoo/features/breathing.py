"""Features of breathing, from the wave that a PPG shows or from a respiration belt."""

import numpy as np

from zoo.core.features import Features, features_of
from zoo.core.recording import Signal
from zoo.dsp.breathing import Breaths, find_breaths
from zoo.dsp.rows import mirrored_band, varies
from zoo.dsp.statistics import span_mean, span_sd
from zoo.features.channels import intervals_in


def breath_features(
    wave: np.ndarray, rate_hz: float, breaths: Breaths, first: np.ndarray, last: np.ndarray
) -> Features:
    """The 11 features of Lee (2022, Table 2.1), for the samples `first` up to `last`. Times are in seconds."""
    seconds = (last - first) / rate_hz
    features = {
        "integral_above": span_mean(np.maximum(wave, 0), first, last) * seconds,
        "integral_below": span_mean(np.maximum(-wave, 0), first, last) * seconds,
    }
    for name, places in (("peak", breaths.peaks), ("trough", breaths.troughs)):
        begin, end = np.searchsorted(places, first), np.searchsorted(places, last)
        intervals = np.where(breaths.follows, np.diff(places, prepend=0) / rate_hz, np.nan)
        for kind, values, spans in (("height", wave[places], (begin, end)), ("interval", intervals, (begin + 1, end))):
            features[f"{name}_{kind}_mean"] = span_mean(values, *spans)
            features[f"{name}_{kind}_sd"] = span_sd(values, *spans)
    # The line's rises and falls alone, so that its length does not depend on the rate.
    travel = np.abs(np.diff(wave, prepend=np.nan))
    return features_of("breath", features | {"line_length": span_mean(travel, first + 1, last) * (last - first - 1)})


def resp_features(resp: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    x = resp.data[0].astype(np.float64)
    wave = mirrored_band(x, resp.rate_hz, 0.05, min(0.8, 0.4 * resp.rate_hz), order=3) if varies(x) else x * np.nan
    breaths = find_breaths(wave, min_share=0.5)
    intervals, first, last = intervals_in(resp.start_s + breaths.peaks / resp.rate_hz, start_s, end_s)
    intervals[~breaths.follows] = np.nan
    depths = np.where(breaths.follows, wave[breaths.peaks] - wave[breaths.troughs], np.nan)
    period = span_mean(intervals, first, last)
    values = {
        "per_min": 60 / period,
        "period_variation": span_sd(intervals, first, last) / period,
        # The sensor has no unit, so depths count only against each other.
        "depth_variation": span_sd(depths, first, last) / span_mean(depths, first, last),
        "inhaling_share": span_mean((breaths.peaks - breaths.troughs) / resp.rate_hz / intervals, first, last),
    }
    return features_of("resp", values)
