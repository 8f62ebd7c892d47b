"""The wrist feature set: whatever a recording has of EDA, pulse and temperature. It uses no later sample."""

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.recording import Recording
from zoo.features.pulse import hr_features, ppg_features
from zoo.features.skin import eda_features, temp_features
from zoo.features.traces import Trace

# How long before its window a feature's filters reach.
HISTORY_S = 15.0
GROUPS = {
    "eda": (4, eda_features),
    "ppg": (32, ppg_features),
    "hr": (4, hr_features),
    "temp": (4, temp_features),
}


def wrist_features(recording: Recording, start_s: np.ndarray, end_s: np.ndarray) -> dict[str, np.ndarray]:
    """One value per window for each feature; NaN where a window has nothing to compute it from."""
    names = [name for name in GROUPS if name in recording and not (name == "hr" and "ppg" in recording)]
    if not names:
        raise ZooError(f"Wrist features need one of {', '.join(GROUPS)}. List one of them under signals.")
    features: dict[str, np.ndarray] = {}
    for name in names:
        rate_hz, compute = GROUPS[name]
        features |= compute(Trace.of(name, recording[name], rate_hz, start_s, end_s))
    return features
