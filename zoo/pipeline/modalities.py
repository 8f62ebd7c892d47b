"""Steps that describe each modality on its own, and blank those that cannot be trusted (Arnrich et al. 2011)."""

from collections.abc import Iterator

import numpy as np

from zoo import dsp
from zoo.core.bounds import Share
from zoo.core.errors import ZooError
from zoo.core.windows import FEATURES
from zoo.features import body, wrist
from zoo.features.faults import signal_faults
from zoo.pipeline import register_step
from zoo.pipeline.state import PipelineState


@register_step("modality_features", on="windows", makes_features=True, uses="all-unlabelled")
def modality_features(state: PipelineState) -> PipelineState:
    """The wrist features, and those of whichever there are of ECG, respiration, EMG and EOG."""
    recording, times_s = state.recording, (state.windows.start_s, state.windows.end_s)
    features = wrist.wrist_features(recording, *times_s) if any(name in recording for name in wrist.GROUPS) else {}
    for name, describe in body.DESCRIBERS.items():
        if name in recording:
            features |= {f"{name}_{key}": values for key, values in describe(recording[name], *times_s).items()}
    return state.with_features(features) if features else state


@register_step("drop_invalid", on="windows", uses="all-unlabelled")
def drop_invalid(state: PipelineState, min_plausible: Share = 0.7) -> PipelineState:
    """Make gaps of a modality's features in windows with saturated EDA, implausible beats, or an EOG without blinks.

    EDA is saturated where it stands still. Plausible beats must cover `min_plausible` of the window.
    """
    if FEATURES not in state.windows.inputs:
        raise ZooError("drop_invalid stands before any features. Move it after them.")
    frames = state.windows.inputs[FEATURES]
    features = dict(zip(frames.spec.names, frames[:][..., 0].T, strict=True))
    for group, invalid in _invalid(state, min_plausible):
        features |= {key: np.where(invalid, np.nan, x) for key, x in features.items() if key.startswith(f"{group}_")}
    return state.with_features(features)


def _invalid(state: PipelineState, min_plausible: float) -> Iterator[tuple[str, np.ndarray]]:
    """The first word of some features, with the windows in which they are invalid."""
    recording, times_s = state.recording, (state.windows.start_s, state.windows.end_s)
    if "eda" in recording:
        # As it was read: a filter would make a stuck value move.
        yield "eda", dict(signal_faults({"eda": state.source["eda"]}, *times_s))["eda_flat"]
    for name, group, find in (("ecg", "ecg", dsp.ecg_beats), ("ppg", "pulse", dsp.ppg_beats)):
        if name in recording:
            signal = recording[name]
            beats_s = signal.start_s + find(signal.data[0], signal.rate_hz)
            yield group, body.plausible_share(beats_s, *times_s) < min_plausible
    if "eog" in recording:
        first, last = np.searchsorted(body.blinks(recording["eog"])[0], times_s)
        yield "eog", first == last
