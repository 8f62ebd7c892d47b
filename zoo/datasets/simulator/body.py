"""Chest, face and leg sensors beside the wrist's, with planted effects. A score on them is never a result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from zoo.core.recording import UNITS, Recording, Segment, Signal
from zoo.datasets.simulator.headset import simulated_ecg
from zoo.datasets.simulator.wrist import simulate

_RESP_HZ, _EOG_HZ, _EMG_HZ = 16, 64, 128
_OLDER_PULSE_WIDTH_S = 0.2


@dataclass(frozen=True)
class Activity:
    """`valence` and `arousal` run from -1 to 1; above 0, arousal moves the skin and the heart as stress does."""

    valence: float = 0.0
    arousal: float = 0.0
    stride_hz: float = 0.0


def simulate_body(
    plan: Sequence[tuple[Segment, Activity]], seed: Sequence[int], name: str = "simulated", *, older: bool = False
) -> Recording:
    """ECG, respiration, EMG and EOG beside the wrist's signals, for a person who rests between the segments.

    Arousal quickens breathing and blinking. Valence tenses the muscle, and walking makes it burst once a stride.
    An older person's pulse wave is blunter.
    """
    states = [replace(segment, label="stress" if activity.arousal > 0 else "rest") for segment, activity in plan]
    wrist, rng, duration_s = simulate(states, seed, name), np.random.default_rng([*seed, 2]), states[-1].end_s

    def course(field: str, rate_hz: float) -> np.ndarray:
        values = np.zeros(round(duration_s * rate_hz))
        for segment, activity in plan:
            values[round(segment.start_s * rate_hz) : round(segment.end_s * rate_hz)] = getattr(activity, field)
        return values

    breaths = np.cumsum(rng.uniform(0.22, 0.27) + 0.07 * course("arousal", _RESP_HZ)) / _RESP_HZ
    blinks = np.cumsum((0.3 + 0.12 * course("arousal", _EOG_HZ)) * rng.exponential(size=round(duration_s * _EOG_HZ)))
    eog = 200 * np.convolve(np.diff(blinks // _EOG_HZ, prepend=0), np.hanning(_EOG_HZ // 4), "same")
    strides = np.cumsum(course("stride_hz", _EMG_HZ)) / _EMG_HZ
    tension = (
        5 * 2 ** course("valence", _EMG_HZ) + 80 * (course("stride_hz", _EMG_HZ) > 0) * np.sin(np.pi * strides) ** 4
    )
    added = {
        "resp": (np.sin(2 * np.pi * breaths) + rng.normal(0, 0.05, len(breaths)), _RESP_HZ),
        "eog": (eog + rng.normal(0, 4, len(eog)), _EOG_HZ),
        "emg": (rng.uniform(0.8, 1.25) * rng.normal(0, tension), _EMG_HZ),
    }
    signals = {key: Signal(data, rate_hz, UNITS[key], (key,)) for key, (data, rate_hz) in added.items()}
    signals |= {"ecg": simulated_ecg(wrist.beats_s, duration_s, rng), **wrist.recording.signals}
    if older:
        ppg = signals["ppg"]
        blur = np.ones(round(_OLDER_PULSE_WIDTH_S * ppg.rate_hz))
        signals["ppg"] = replace(ppg, data=np.convolve(ppg.data[0], blur / blur.sum(), "same"))
    return replace(wrist.recording, signals=signals)
