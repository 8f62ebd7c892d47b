"""The step that strings the features of short windows together, for a model of their trend."""

from dataclasses import replace

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.recording import UNITLESS, Signal
from zoo.core.windows import FEATURES
from zoo.pipeline import register_step
from zoo.pipeline.state import SERIES, PipelineState


@register_step("series", on="uncut")
def series(state: PipelineState) -> PipelineState:
    """Turn the features of evenly spaced windows into one signal, which spans or window then cuts again."""
    if list(state.windows.inputs) != [FEATURES]:
        raise ZooError("series takes features alone. Put a feature step before it, and embed after any pictures.")
    frames, end_s = state.windows.inputs[FEATURES], state.windows.end_s
    if len(end_s) < 2 or np.ptp(np.diff(end_s)) > 1e-6:
        raise ZooError("series needs two or more evenly spaced windows. Use a window step with a shorter hop_s.")
    # Rounded, so that recordings of any length agree on the rate.
    rate_hz = float(f"{(len(end_s) - 1) / (end_s[-1] - end_s[0]):.7g}")
    # A sample stands for its window's newest hop, so that none is known before its period ends.
    signal = Signal(frames[:][..., 0].T, rate_hz, UNITLESS, frames.spec.names, max(0.0, end_s[0] - 1 / rate_hz))
    return replace(state, recording=replace(state.recording, signals={SERIES: signal})).with_windows(None)
