"""Features of skin conductance and skin temperature.

EDA is taken as its logarithm, so that a response weighs the same on dry skin as on moist. Sizes that span
decades are logarithms too, above a floor at the sensor's noise.
"""

import numpy as np

from zoo.dsp.eda import SMOOTHING_S, eda_responses
from zoo.dsp.filters import smooth
from zoo.dsp.statistics import reduce_spans, span_mean, span_sd
from zoo.features.traces import Trace

_EDA_FLOOR = 0.01
_MIN_RESPONSE = 0.005  # of the level


def log_eda(eda: Trace) -> np.ndarray:
    return np.log(eda.values + _EDA_FLOOR)


def eda_features(eda: Trace) -> dict[str, np.ndarray]:
    level, rate_hz, spans = log_eda(eda), eda.rate_hz, eda.spans
    quick, slow, tonic = (smooth(level, rate_hz, length_s=length) for length in (SMOOTHING_S, 3, 8))
    quick_speed, speed = (np.diff(values, prepend=np.nan) * rate_hz for values in (quick, slow))
    responses = eda_responses(level, rate_hz, min_size=_MIN_RESPONSE)
    first, last = eda.events(responses.peaks_s + SMOOTHING_S / 2 + 0.5 / rate_hz)
    mean = span_mean(level, *spans)
    minutes = np.where(np.isnan(mean), np.nan, eda.minutes)
    return {
        "eda_log_level": mean,
        "eda_trend": np.arcsinh(eda.slope(level) / 0.03),
        "eda_log_sd": np.log(span_sd(quick, *spans) + 1e-3),
        "eda_log_phasic_sd": np.log(span_sd(quick - tonic, *spans) + 3e-4),
        "eda_log_rise": np.log(span_mean(np.maximum(speed, 0), *spans) + 1e-4),
        "eda_log_fall": np.log(span_mean(np.maximum(-speed, 0), *spans) + 1e-4),
        "eda_log_speed": span_mean(np.log(np.abs(quick_speed) + 3e-4), *spans),
        "eda_log_curvature": np.log(span_mean(np.abs(np.diff(speed, prepend=np.nan)), *spans) + 1e-5),
        "eda_responses_per_min": (last - first) / minutes,
        "eda_log_response_sum": np.log(reduce_spans(np.add, responses.sizes, first, last, 0.0) / minutes + 0.01),
    }


def temp_features(temp: Trace) -> dict[str, np.ndarray]:
    return {
        "temp_mean": span_mean(temp.values, *temp.spans),
        "temp_trend": np.arcsinh(temp.slope(temp.values) / 0.1),
        "temp_log_sd": np.log(span_sd(temp.values, *temp.spans) + 0.005),
    }
