"""The step that whitens raw EEG by the wearer's baseline."""

from collections.abc import Sequence
from dataclasses import replace

from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.windows import Frames
from zoo.dsp import whitening
from zoo.pipeline import register_step
from zoo.pipeline.baseline import complete_windows, required_baseline
from zoo.pipeline.state import PipelineState


@register_step("whiten", on="windows", uses="past", takes_baseline=True, history_s=0.0)
def whiten(
    state: PipelineState, edges_hz: Sequence[Positive] | None = None, shrinkage: whitening.Shrinkage = 0.02
) -> PipelineState:
    """Whiten raw EEG windows in each frequency band, with the covariance of the wearer's resting baseline."""
    frames = state.windows.inputs.get("eeg")
    if frames is None or frames.spec.rate_hz is None:
        raise ZooError(
            "whiten needs raw EEG windows. List eeg under the recipe's signals, and remove the feature steps."
        )
    baseline = required_baseline(state)
    spec, rest = frames.spec, baseline.windows.inputs["eeg"]
    layouts = [
        (set(eeg.channels), eeg.unit, one.spec.samples)
        for eeg, one in ((state.recording["eeg"], frames), (baseline.recording["eeg"], rest))
    ]
    if layouts[0] != layouts[1]:
        raise ZooError(
            "The baseline's electrodes, sampling rate or unit differ from the recording's. "
            "Record both with the same setup, or add electrodes and resample steps."
        )
    resting = complete_windows(rest.with_channels(spec.names)[baseline.usable])
    bands = whitening.cosine_bands(spec.samples, frames.spec.rate_hz, edges_hz)
    # Every channel and sample is mixed with the others, so a window with a gap becomes all gap.
    whitened = whitening.whiten(frames[:], bands, whitening.whitening_matrices(resting, bands, shrinkage))
    inputs = {**state.windows.inputs, "eeg": Frames.of_batch(whitened, spec)}
    return state.with_windows(replace(state.windows, inputs=inputs))
