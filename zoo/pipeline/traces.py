"""The steps that prepare a wristband's raw signals for a network."""

from dataclasses import replace

import numpy as np

from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.recording import UNITLESS, Signal
from zoo.core.windows import Windows
from zoo.features import arousal, traces
from zoo.pipeline import register_step
from zoo.pipeline.state import PipelineState
from zoo.pipeline.windowing import frames_of

_TRACES = {
    "eda": ("eda", traces.eda_trace, traces.EDA_RATE_HZ, traces.EDA_CHANNELS),
    "pulse": ("ppg", traces.pulse_trace, traces.PULSE_RATE_HZ, traces.PULSE_CHANNELS),
}


@register_step("wrist_traces", on="windows", signals_optional=True, history_s=traces.HISTORY_S)
def wrist_traces(state: PipelineState, length_s: Positive | None = None) -> PipelineState:
    """Make the network inputs eda and pulse, at fixed rates and on one scale for any device. A missing one is NaN.

    They cover each window's last `length_s`, and stand beside the features of earlier steps.
    """
    windows, made = state.windows, {}
    for name, (source, make, rate_hz, channels) in _TRACES.items():
        absent = Signal(np.empty((len(channels), 0)), rate_hz, UNITLESS, channels, windows.start_s[0])
        made[name] = make(state.recording[source]) if source in state.recording else absent
    return state.with_windows(_with_traces("wrist_traces", windows, made, length_s))


@register_step(
    "arousal_traces",
    on="windows",
    uses="past",
    history_s=lambda options: arousal.HISTORY_S + (options["memory_s"] or 0),
)
def arousal_traces(
    state: PipelineState, length_s: Positive | None = None, memory_s: Positive | None = 3600.0
) -> PipelineState:
    """Make two network inputs at 4 Hz: eda (its level, changes and rises) and hr (the PPG's rate and clarity).

    They cover each window's last `length_s`, in place of the raw signals. Each is less its mean over the last
    `memory_s`, unless that is null. They are not divided by a running SD, which would flatten a window's own changes.
    """
    makers = {"eda": ("eda", arousal.skin_trace), "hr": ("ppg", arousal.heart_trace)}
    made = {name: make(state.recording[source]) for name, (source, make) in makers.items() if source in state.recording}
    if not made:
        raise ZooError("arousal_traces needs eda or ppg. List one of them under the recipe's signals.")
    if memory_s:
        made = {name: arousal.less_running_mean(trace, memory_s) for name, trace in made.items()}
    return state.with_windows(_with_traces("arousal_traces", state.windows, made, length_s))


def _with_traces(step: str, windows: Windows, made: dict[str, Signal], length_s: float | None) -> Windows:
    """The windows with the last `length_s` of each trace, in place of their raw signals."""
    if np.ptp(lengths_s := windows.end_s - windows.start_s) > 1e-6:
        raise ZooError(f"{step} needs windows of equal length. Cut them with the window step.")
    inputs = {name: frames for name, frames in windows.inputs.items() if frames.spec.kind != "signal"}
    for name, trace in made.items():
        samples = max(1, round(min(length_s or np.inf, lengths_s[0]) * trace.rate_hz))
        # A sample stands for the period that it starts, and counts only once that is over.
        inputs[name] = frames_of(trace, trace.index(windows.end_s - (1 - 1e-5) / trace.rate_hz) - samples, samples)
    return replace(windows, inputs=inputs)
