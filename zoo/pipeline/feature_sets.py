"""Steps that make the features of a wristband, and of the other sensors on the body."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zoo.core.bounds import Positive
from zoo.core.windows import FEATURES
from zoo.features import motion, sets
from zoo.pipeline import register_step
from zoo.pipeline.state import PipelineState


@register_step("wrist_features", on="windows", makes_features=True, history_s=sets.HISTORY_S)
def wrist_features(state: PipelineState, recent_s: Sequence[Positive] = (), temp: bool = True) -> PipelineState:
    """Features of a wristband: EDA level and responses; pulse rate, variability and quality; and temperature.

    Each of `recent_s` adds the same features over only that many of the window's last seconds. Without `temp`,
    the temperature is left to the other steps.
    """
    start_s, end_s = state.windows.times_s
    signals = dict(state.recording.signals)
    if not temp and list(signals) != ["temp"]:  # a recording with nothing else keeps it, so that it has windows
        signals.pop("temp", None)
    recording = replace(state.recording, signals=signals)
    features = sets.wrist_features(recording, start_s, end_s)
    for seconds in recent_s:
        recent = sets.wrist_features(recording, np.maximum(start_s, end_s - seconds), end_s)
        features |= {replace(feature, horizon_s=seconds): values for feature, values in recent.items()}
    return state.with_features(features)


@register_step("motion_features", on="windows", makes_features=True, history_s=2.0)
def motion_features(state: PipelineState) -> PipelineState:
    """How much the wearer moves. In a laboratory study, this can reveal the task without measuring stress."""
    if "acc" not in state.recording and FEATURES in state.windows.inputs:
        return state
    return state.with_features(motion.motion_features(state.recording["acc"], *state.windows.times_s))


@register_step("modality_features", on="windows", makes_features=True, uses="all-unlabelled")
def modality_features(state: PipelineState) -> PipelineState:
    """The wrist features, plus features of the ECG, respiration, EMG and EOG if the recording has them."""
    features = sets.modality_features(state.recording, *state.windows.times_s)
    return state.with_features(features) if features else state
