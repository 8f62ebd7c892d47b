"""The 11 features of five breaths in a row (Lee 2022, Table 2.1)."""

import numpy as np

from zoo.dsp.breathing import Breaths
from zoo.dsp.statistics import span_mean, span_sd


def breath_features(
    wave: np.ndarray, rate_hz: float, breaths: Breaths, first: np.ndarray, last: np.ndarray
) -> dict[str, np.ndarray]:
    """For the samples `first` up to `last` of a breathing wave. Integrals and intervals are in seconds."""
    seconds = (last - first) / rate_hz
    features = {
        "breath_integral_above": span_mean(np.maximum(wave, 0), first, last) * seconds,
        "breath_integral_below": span_mean(np.maximum(-wave, 0), first, last) * seconds,
    }
    for name, places in (("peak", breaths.peaks), ("trough", breaths.troughs)):
        begin, end = np.searchsorted(places, first), np.searchsorted(places, last)
        intervals = np.where(breaths.follows, np.diff(places, prepend=0) / rate_hz, np.nan)
        for kind, values, spans in (("height", wave[places], (begin, end)), ("interval", intervals, (begin + 1, end))):
            features[f"breath_{name}_{kind}_mean"] = span_mean(values, *spans)
            features[f"breath_{name}_{kind}_sd"] = span_sd(values, *spans)
    # The line's rises and falls alone, so that its length does not depend on the rate.
    travel = np.abs(np.diff(wave, prepend=np.nan))
    return features | {"breath_line_length": span_mean(travel, first + 1, last) * (last - first - 1)}
