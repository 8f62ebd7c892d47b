"""How much the wearer moves, whichever way the device is turned."""

import numpy as np

from zoo.core.features import Features, features_of
from zoo.core.recording import Signal
from zoo.dsp.filters import smooth
from zoo.dsp.statistics import span_mean, span_sd
from zoo.features.channels import on_grid

_RATE_HZ = 8
_FLOOR_G = 0.002


def motion_features(acc: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    acc = on_grid(acc, _RATE_HZ)
    axes, spans = acc.data.astype(np.float64), (acc.index(start_s), acc.index(end_s - (1 - 1e-5) / _RATE_HZ))
    jerk = np.linalg.norm(np.diff(axes, prepend=np.nan), axis=0)
    values = {
        "log_sd": np.log(np.sqrt(sum(span_sd(axis, *spans) ** 2 for axis in axes)) + _FLOOR_G),
        "log_magnitude_sd": np.log(span_sd(np.linalg.norm(axes, axis=0), *spans) + _FLOOR_G),
        "log_jerk": np.log(span_mean(jerk, *spans) + _FLOOR_G),
        # A mean of logarithms follows movement that goes on, and hardly a single gesture.
        "log_sustained": span_mean(np.log(smooth(jerk, _RATE_HZ, length_s=1) + _FLOOR_G), *spans),
    }
    return features_of("motion", values)
