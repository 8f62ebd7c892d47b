"""Features of skin temperature."""

import numpy as np

from zoo.core.features import Features, features_of
from zoo.dsp.statistics import span_mean, span_sd
from zoo.features.channels import WindowedChannel


def temp_features(temp: WindowedChannel) -> Features:
    values = {
        "mean": span_mean(temp.values, *temp.spans),
        "trend": np.arcsinh(temp.slope(temp.values) / 0.1),
        "log_sd": np.log(span_sd(temp.values, *temp.spans) + 0.005),
    }
    return features_of("temp", values)
