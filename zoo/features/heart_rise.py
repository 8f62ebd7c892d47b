"""How far the heart rate stands above the wearer's own resting rate, measured in their own fluctuations."""

import numpy as np
import pandas as pd

from zoo.core.features import Feature, Features
from zoo.core.recording import Signal
from zoo.dsp.statistics import span_mean

HISTORY_S = 61.0
_SPANS_S = (60, 30, 15, 5)
_RESTING_QUANTILE = 0.25
# These are in the logarithm of the rate.
_LEAST_FLUCTUATION = 0.01  # so that a very steady heart does not make one beat a minute a rise
_FIRST_FLUCTUATION = 0.04
_LARGE_CHANGE = 0.3
_LEAST_BEND = 0.001
_ROUGHNESS = (-2.2, 0.2)  # from a mean over a minute, as the E4 gives, to single beats


def rise_features(trace: Signal, end_s: np.ndarray, usable: np.ndarray, memory_s: float) -> Features:
    """From a `heart_trace`. The `usable` windows of the last `memory_s` give the wearer's reference.

    The resting rate is their lower quartile, which stress leaves alone until it fills most of that time. The
    fluctuation is the median change from one half minute to the next. The roughness sets the quicker changes
    against that, and so tells how much the device smooths.
    """
    log_bpm = np.log(trace.data[0].astype(np.float64))
    # A sample stands for the second that it starts, and counts only once that is over.
    last = trace.index(end_s - (1 - 1e-5))

    def mean(from_s: int, until_s: int = 0) -> np.ndarray:
        """Over these seconds before each window's end."""
        return span_mean(log_bpm, last - from_s, last - until_s)

    def recent(values: np.ndarray, quantile: float) -> np.ndarray:
        series = pd.Series(np.where(usable, values, np.nan), pd.to_timedelta(np.round(end_s * 1000), unit="ms"))
        return series.rolling(pd.Timedelta(seconds=memory_s)).quantile(quantile).to_numpy()

    levels, longer = {}, np.full(len(end_s), np.nan)
    for span_s in _SPANS_S:
        levels[span_s] = longer = np.where(np.isnan(level := mean(span_s)), longer, level)
    resting = recent(levels[30], _RESTING_QUANTILE)
    fluctuation = recent(np.abs(levels[30] - mean(60, 30)), 0.5)
    bend = recent(np.abs(mean(20, 10) - (mean(10) + mean(30, 20)) / 2), 0.5)
    roughness = np.log((bend + _LEAST_BEND) / (fluctuation + 4 * _LEAST_BEND))
    scale = 2 * (np.nan_to_num(fluctuation, nan=_FIRST_FLUCTUATION) + _LEAST_FLUCTUATION)
    return {
        **{_feature("rise", span_s): np.arcsinh((level - resting) / scale) for span_s, level in levels.items()},
        _feature("trend", 35): np.arcsinh((levels[5] - mean(35, 25)) / scale),
        _feature("change", 30): np.tanh((levels[30] - resting) / _LARGE_CHANGE),
        _feature("log_bpm", 30): levels[30],
        _feature("roughness"): np.where(np.isnan(levels[60]), np.nan, roughness.clip(*_ROUGHNESS)),
    }


def _feature(quantity: str, horizon_s: float | None = None) -> Feature:
    return Feature("heart", f"heart_{quantity}", horizon_s=horizon_s)
