"""What steps share: finding a step's signals, and bringing a second sensor onto their samples."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.recording import Signal
from zoo.dsp.resampling import resample
from zoo.pipeline.state import PipelineState


def find_signal(state: PipelineState, name: str) -> Signal:
    """A signal that a step consults: after the steps so far if the recipe lists it, or else as it was read."""
    return state.recording[name] if name in state.recording else state.source[name]


def require_unit(signal: Signal, name: str, unit: str) -> Signal:
    if signal.unit != unit:
        raise ZooError(
            f"This step's limits are in {unit}, but the unit of {name} is {signal.unit}. "
            f"Put the step before normalise, and use a file that gives {name} in {unit}."
        )
    return signal


def apply_to_signal(
    state: PipelineState, name: str, method: Callable[..., np.ndarray], **options: Any
) -> PipelineState:
    """The state with one signal after ``method(data, rate_hz, **options)``."""
    signal = state.recording[name]
    return state.with_signals({name: replace(signal, data=method(signal.data, rate_hz=signal.rate_hz, **options))})


def resample_like(signal: Signal, like: Signal) -> np.ndarray:
    """The values of `signal` at the samples of `like`, with gaps where it had not started or had ended."""
    first = max(0, int(like.index(signal.start_s)))
    offset_s = max(0.0, round(like.start_s + first / like.rate_hz - signal.start_s, 9))
    values = resample(signal.data, signal.rate_hz, to_hz=like.rate_hz, offset_s=offset_s)
    out = np.full((len(values), like.samples), np.nan)
    values = values[:, : max(0, like.samples - first)]
    out[:, first : first + values.shape[1]] = values
    return out
