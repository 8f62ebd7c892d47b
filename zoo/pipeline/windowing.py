"""Steps that cut a recording into windows, and the one that turns their features back into a signal."""

import math
from dataclasses import replace

import numpy as np

from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.intervals import evenly
from zoo.core.recording import UNITLESS, Signal
from zoo.core.windows import FEATURES, Frames, Input, Windows
from zoo.pipeline import register_step
from zoo.pipeline.state import SERIES, PipelineState

LABEL_START = "label_start_s"
_MAX_WINDOWS = 20_000_000


class TooShortError(ZooError):
    """The recording holds no window."""


@register_step("window", on="cut", history_s=lambda options: options["length_s"])
def window(
    state: PipelineState, length_s: Positive, hop_s: Positive | None = None, label_s: Positive | None = None
) -> PipelineState:
    """Cut windows of `length_s`, one every `hop_s`. The last `label_s` of a window decide its label."""
    hop_s, duration_s = hop_s or length_s, state.recording.duration_s
    # Only a crop, such as a live buffer, starts later than 0.
    start_s = min(signal.start_s for signal in state.source.signals.values())
    first, last = math.ceil((start_s + length_s) / hop_s - 1e-9), math.floor(duration_s / hop_s + 1e-9)
    if last < first:
        raise TooShortError(
            f"The recording lasts {duration_s - start_s:g} s, but the first {length_s:g} s window ends at "
            f"{first * hop_s - start_s:g} s. Give a longer recording, or use a recipe with shorter windows."
        )
    if last - first > _MAX_WINDOWS:
        raise ZooError(f"A hop of {hop_s:g} s gives over {_MAX_WINDOWS:,} windows. Raise hop_s.")
    end_s = np.round(np.arange(first, last + 1) * hop_s, 9)
    inputs = {}
    for name, signal in _even_signals(state).items():
        samples = max(1, round(length_s * signal.rate_hz))
        inputs[name] = frames_of(signal, signal.index(end_s) - samples, samples)
    notes = {LABEL_START: end_s - (label_s or length_s)}
    return state.with_windows(Windows(np.round(end_s - length_s, 9), end_s, inputs, notes))


@register_step("spans", on="cut")
def spans(state: PipelineState, max_s: Positive | None = None) -> PipelineState:
    """Cut one window for each whole trial or segment. If there are none, the whole recording is one window.

    One that is longer than `max_s` is cut into equal parts. One that starts in the baseline loses that part.
    """
    given = np.array([[0, np.inf]]) if state.spans is None else state.spans
    start_s, end_s = np.clip(given, 0, state.recording.duration_s).T
    start_s = np.where(end_s > state.skip_s, np.maximum(start_s, state.skip_s), start_s)
    if max_s:
        parts = np.maximum(np.ceil((end_s - start_s) / max_s - 1e-9), 1)
        if parts.sum() > _MAX_WINDOWS:
            raise ZooError(f"A max_s of {max_s:g} s gives over {_MAX_WINDOWS:,} windows. Raise max_s.")
        edges = [np.linspace(a, b, int(n) + 1) for a, b, n in zip(start_s, end_s, parts, strict=True)]
        start_s, end_s = np.concatenate([e[:-1] for e in edges]), np.concatenate([e[1:] for e in edges])
    inputs = {}
    for name, signal in _even_signals(state).items():
        lengths = signal.index(end_s) - signal.index(start_s)
        inputs[name] = replace(frames_of(signal, signal.index(start_s), max(1, int(lengths.max()))), lengths=lengths)
    return state.with_windows(Windows(start_s, end_s, inputs, {LABEL_START: start_s}))


def _even_signals(state: PipelineState) -> dict[str, Signal]:
    return {name: evenly(signal) for name, signal in state.recording.signals.items()}


def frames_of(signal: Signal, starts: np.ndarray, samples: int) -> Frames:
    """Windows of `samples` from each of `starts`. Where the signal starts late or ends early, they read as gaps."""
    before, after = max(0, -starts.min()), max(0, starts.max() + samples - signal.samples)
    data = signal.data.T
    if before or after:
        data = np.pad(data, ((before, after), (0, 0)), constant_values=np.nan)
    return Frames(
        data, starts + before, Input(len(signal.channels), samples, signal.rate_hz, signal.channels, kind="signal")
    )


@register_step("series", on="uncut")
def series(state: PipelineState) -> PipelineState:
    """Turn the features of evenly spaced windows into one signal, which a later spans or window step can cut."""
    if list(state.windows.inputs) != [FEATURES]:
        raise ZooError(
            "The series step takes only features. "
            "Put a feature step before it, and an embed step after any step that makes images."
        )
    frames, end_s = state.windows.inputs[FEATURES], state.windows.end_s
    if len(end_s) < 2 or np.ptp(np.diff(end_s)) > 1e-6:
        raise ZooError("series needs two or more evenly spaced windows. Use a window step with a shorter hop_s.")
    # Rounded, so that recordings of any length agree on the rate.
    rate_hz = float(f"{(len(end_s) - 1) / (end_s[-1] - end_s[0]):.7g}")
    # A sample stands for its window's newest hop, so that none is known before its period ends.
    signal = Signal(frames[:][..., 0].T, rate_hz, UNITLESS, frames.spec.names, max(0.0, end_s[0] - 1 / rate_hz))
    return replace(state, recording=replace(state.recording, signals={SERIES: signal})).with_windows(None)
