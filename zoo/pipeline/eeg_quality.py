"""The step that says which EEG windows get no answer, and why."""

from dataclasses import replace

import numpy as np

from zoo.core.bounds import Positive
from zoo.core.recording import UNITS
from zoo.pipeline import register_step
from zoo.pipeline.state import OK, PipelineState

_FLAT_S = 0.5
_FLAT_UV = 1.0  # a filter leaves some ripple on a flat line; a scalp gives several times this


@register_step("eeg_quality", on="windows", history_s=0.0)
def eeg_quality(state: PipelineState, max_uv: Positive = 1000.0) -> PipelineState:
    """Mark windows whose EEG has a gap, 0.5 s flat on over a quarter of its channels, or a swing above `max_uv`.

    It judges the channels that are in use, as they were read. One flat channel is let pass: it may be the reference.
    """
    read, used = state.source["eeg"], state.recording["eeg"].channels
    eeg = replace(read, data=read.data[[read.channels.index(name) for name in used]], channels=used)
    stretch = max(2, round(_FLAT_S * eeg.rate_hz))
    flat = _FLAT_UV if eeg.unit == UNITS["eeg"] else 0.0

    def judge(piece: np.ndarray) -> str:
        if np.isnan(piece).any():
            return "gap"
        parts = np.array_split(piece, max(1, piece.shape[1] // stretch), axis=1)
        if any(np.mean(np.ptp(part, axis=1) <= flat) > 0.25 for part in parts):
            return "flat"
        return "artefact" if eeg.unit == UNITS["eeg"] and np.ptp(piece, axis=1).max() > max_uv else OK

    return state.with_quality([judge(piece) for piece in state.window_samples(eeg)])
