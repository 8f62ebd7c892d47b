"""The step that lets one model serve both a lone file and a file with a resting baseline."""

from dataclasses import replace

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.features import CHANGE
from zoo.core.recording import UNITLESS
from zoo.core.windows import FEATURES
from zoo.features.eeg.bands import whiten_by_baseline
from zoo.pipeline import register_step
from zoo.pipeline.state import PipelineState


@register_step("baseline_change", on="either", uses="past", takes_baseline=True, history_s=0.0)
def baseline_change(state: PipelineState) -> PipelineState:
    """Add how the wearer differs from their companion baseline; without a baseline, that is a gap.

    After the cut it adds each feature less its mean in the baseline. Before it, it adds the signal ``change``: the
    EEG with each frequency of each channel divided by its size in the baseline.
    """
    if not state.has_windows:
        eeg = state.recording["eeg"]
        data = (
            whiten_by_baseline(eeg, state.baseline.recording["eeg"])
            if state.baseline
            else np.full_like(eeg.data, np.nan)
        )
        return state.with_signals({CHANGE: replace(eeg, data=data, unit=UNITLESS)})
    if FEATURES not in state.windows.inputs:
        raise ZooError("baseline_change stands after the window step but before any features. Move it.")
    frames = state.windows.inputs[FEATURES]
    mean = np.full(frames.spec.channels, np.nan)
    if state.baseline is not None:
        _check_alike(state, state.baseline)
        rest = state.baseline.windows.inputs[FEATURES].with_channels(frames.spec.names)[state.baseline.usable][..., 0]
        if np.isnan(rest).all():
            raise ZooError("Its baseline has no usable window. Record a minute of rest, with all electrodes on.")
        mean = np.ma.masked_invalid(rest).mean(axis=0).filled(np.nan)
    changes = (feature.as_change() for feature in frames.spec.features)
    return state.with_features(dict(zip(changes, (frames[:][..., 0] - mean).T, strict=True)))


def _check_alike(state: PipelineState, baseline: PipelineState) -> None:
    for name, signal in state.recording.signals.items():
        other = baseline.recording[name]
        if (odd := set(signal.channels) ^ set(other.channels)) or signal.unit != other.unit:
            fault = f"the channels {', '.join(sorted(odd))}" if odd else "the unit"
            raise ZooError(f"Its {name} and its baseline's differ in {fault}. Record both in the same way.")
