"""Feature sets that span several signals, and take whichever of them a recording has."""

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.features import Features
from zoo.core.recording import Recording
from zoo.features import breathing, eda, emg, eog, heart, pulse, temperature
from zoo.features.channels import WindowedChannel

# How long before its window a wrist feature's filters reach.
HISTORY_S = 15.0
# The rate in Hz at which each signal's features are computed, and their function.
_WRIST = {
    "eda": (4, eda.eda_features),
    "ppg": (32, pulse.ppg_features),
    "hr": (4, pulse.hr_features),
    "temp": (4, temperature.temp_features),
}
_BODY = {"ecg": heart.ecg_features, "resp": breathing.resp_features, "emg": emg.emg_features, "eog": eog.eog_features}


def wrist_features(recording: Recording, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    """Features of EDA, pulse and temperature, from no later sample than a window's end. A gap gives NaN."""
    names = [name for name in _WRIST if name in recording and not (name == "hr" and "ppg" in recording)]
    if not names:
        raise ZooError(f"Wrist features need one of {', '.join(_WRIST)}. List one of them under the recipe's signals.")
    features: Features = {}
    for name in names:
        rate_hz, compute = _WRIST[name]
        features |= compute(WindowedChannel.resampled(name, recording[name], rate_hz, start_s, end_s))
    return features


def modality_features(recording: Recording, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    """The wrist features, and those of ECG, respiration, EMG and EOG (Arnrich et al. 2011)."""
    features = wrist_features(recording, start_s, end_s) if any(name in recording for name in _WRIST) else {}
    for name, compute in _BODY.items():
        features |= compute(recording[name], start_s, end_s) if name in recording else {}
    return features
