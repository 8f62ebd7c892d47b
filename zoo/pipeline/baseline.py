"""The checks that steps make of a resting baseline before they compare a wearer with it."""

import numpy as np

from zoo.core.errors import ZooError
from zoo.pipeline.state import PipelineState

NO_USABLE_WINDOW = "The baseline recording has no usable window. Record a minute of rest, with all electrodes on."


def required_baseline(state: PipelineState) -> PipelineState:
    if state.baseline is None:
        raise ZooError(
            "The recording has no baseline. "
            "Give a resting recording of the same person with --baseline, or in a manifest's baseline column."
        )
    return state.baseline


def check_alike(state: PipelineState, baseline: PipelineState) -> None:
    for name, signal in state.recording.signals.items():
        other = baseline.recording[name]
        if (odd := set(signal.channels) ^ set(other.channels)) or signal.unit != other.unit:
            fault = f"the channels {', '.join(sorted(odd))}" if odd else "the unit"
            raise ZooError(
                f"The recording's {name} and the baseline's {name} differ in {fault}. Record both with the same setup."
            )


def complete_windows(resting: np.ndarray) -> np.ndarray:
    """The rows of a baseline's ``(windows, a, b)`` that have no gap. Some must vary along the last axis."""
    resting = resting[~np.isnan(resting).any(axis=(1, 2))]
    if not np.ptp(resting, axis=2).any():
        raise ZooError(NO_USABLE_WINDOW)
    return resting
