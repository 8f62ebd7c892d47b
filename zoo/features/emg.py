"""Features of muscle activity."""

import numpy as np

from zoo import dsp
from zoo.core.features import Features, features_of
from zoo.core.recording import Signal
from zoo.dsp.rows import varies
from zoo.dsp.statistics import span_max, span_mean, span_sd

_FLOOR = 1e-6


def emg_features(emg: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    """The mean, SD and maximum of the first channel's log envelope."""
    level, spans = np.log(dsp.emg_envelope(emg.data[0], emg.rate_hz) + _FLOOR), (emg.index(start_s), emg.index(end_s))
    level = level if varies(emg.data[0]) else level * np.nan
    statistics = {"log_mean": span_mean, "log_sd": span_sd, "log_max": span_max}
    return features_of("emg", {name: statistic(level, *spans) for name, statistic in statistics.items()})


def emg_rms(emg: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    found = [np.sqrt(span_mean(row.astype(np.float64) ** 2, emg.index(start_s), emg.index(end_s))) for row in emg.data]
    return features_of("emg", _per_channel("rms", emg, np.array(found)))


def stride_frequency(emg: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    found = [dsp.stride_frequency(emg.crop(*span).data, emg.rate_hz) for span in zip(start_s, end_s, strict=True)]
    return features_of("stride", _per_channel("hz", emg, np.array(found).T))


def _per_channel(name: str, emg: Signal, values: np.ndarray) -> dict[str, np.ndarray]:
    names = [name] if len(emg.channels) == 1 else [f"{name}_{channel}" for channel in emg.channels]
    return dict(zip(names, values, strict=True))
