"""The step that prepares a wristband's raw signals for a network."""

from dataclasses import replace

import numpy as np

from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.recording import UNITLESS, Signal
from zoo.features import traces
from zoo.pipeline import register_step
from zoo.pipeline.state import PipelineState
from zoo.pipeline.windowing import frames_of

_TRACES = {
    "eda": ("eda", traces.eda_trace, traces.EDA_RATE_HZ, traces.EDA_CHANNELS),
    "pulse": ("ppg", traces.pulse_trace, traces.PULSE_RATE_HZ, traces.PULSE_CHANNELS),
}


@register_step("wrist_traces", on="windows", signals_optional=True, history_s=traces.HISTORY_S)
def wrist_traces(state: PipelineState, length_s: Positive | None = None) -> PipelineState:
    """The raw inputs eda and pulse, at fixed rates and free of the device's scale. An absent signal is a gap.

    They cover each window's last `length_s`, and stand beside the features of earlier steps.
    """
    windows = state.windows
    if np.ptp(lengths_s := windows.end_s - windows.start_s) > 1e-6:
        raise ZooError("wrist_traces needs windows of one length. Use the step window.")
    inputs = {name: frames for name, frames in windows.inputs.items() if frames.spec.kind != "signal"}
    for name, (source, make, rate_hz, channels) in _TRACES.items():
        absent = Signal(np.empty((len(channels), 0)), rate_hz, UNITLESS, channels, windows.start_s[0])
        trace = make(state.recording[source]) if source in state.recording else absent
        samples = max(1, round(min(length_s or np.inf, lengths_s[0]) * rate_hz))
        # A sample stands for the period that it starts, and counts only once that is over.
        inputs[name] = frames_of(trace, trace.index(windows.end_s - (1 - 1e-5) / rate_hz) - samples, samples)
    return state.with_windows(replace(windows, inputs=inputs))
