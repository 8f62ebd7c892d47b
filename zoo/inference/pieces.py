"""How much of the past a checkpoint looks at, and working through a long recording with no more than that."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from zoo.core.intervals import Intervals, beat_intervals
from zoo.core.recording import Recording, Signal
from zoo.features import pulse_direction
from zoo.inference.config import Config
from zoo.models import temporal_of
from zoo.pipeline.run import Pipeline

_MARGIN_S = 10.0
# A piece holds about this many values, not counting the past that it repeats: 4 h of a wristband.
_PIECE_VALUES = 2_500_000
_SHORTEST_S, _LONGEST_S = 600.0, 4 * 3600.0


def why_not_causal(config: Config, pipeline: Pipeline) -> str | None:
    """Why a checkpoint needs a whole recording at once, and what to do instead. None if its recent past will do."""
    for step, seconds in zip(pipeline.steps, pipeline.history_s, strict=True):
        if seconds is None:
            [(name, options)] = step.items()
            how = ", ".join(f"{key}: {str(options[key]).lower()}" for key in ("mode", "causal") if key in options)
            return (
                f"cannot run live, because its step {name}{f' ({how})' * bool(how)} needs more than the "
                "recent past (it is not causal). Use zoo predict, or train with steps that only look back, "
                "such as causal: true in filter and mode: running in normalise."
            )
    if "window" not in pipeline.names:
        return "cannot run live, because it has no window step to set how often it predicts. Use zoo predict."
    if (temporal := temporal_of(config.model)) and temporal.history is None:
        return (
            "cannot run live, because its temporal stage reads later windows (it is not causal). "
            "Use zoo predict, or a checkpoint that runs live, such as wrist-stress."
        )
    return None


def history_s(config: Config, pipeline: Pipeline) -> float:
    """How far back the decisions of a causal checkpoint look."""
    windows = (temporal.history or 0) if (temporal := temporal_of(config.model)) else 0
    steps_s = max(sum(filter(None, pipeline.history_s)), pulse_direction.HISTORY_S * pipeline.upright_pulse)
    return steps_s + windows * hop_s(pipeline) + _MARGIN_S


def hop_s(pipeline: Pipeline) -> float:
    window = pipeline.steps[pipeline.names.index("window")]["window"]
    return window["hop_s"] or window["length_s"]


def pieces(config: Config, pipeline: Pipeline, recording: Recording) -> Iterator[tuple[Recording, float, float]]:
    """Overlapping views of a recording, each with the two times between which it gives the whole one's decisions.

    A short recording is one piece, and so is any recording for a checkpoint that is not causal.
    """
    listed = [name for entry in pipeline.signals for name in entry.split("|") if name in recording]
    if not listed or why_not_causal(config, pipeline):
        yield recording, -math.inf, math.inf
        return
    values_per_s = sum(len(recording[n].data) * recording[n].rate_hz for n in pipeline.reads if n in recording)
    past_s, last_s = history_s(config, pipeline), pipeline.select(recording).duration_s
    length_s = max(past_s, float(np.clip(_PIECE_VALUES / values_per_s, _SHORTEST_S, _LONGEST_S)))
    first_s = min(signal.start_s for signal in recording.signals.values())
    if not (cuts_s := np.arange(first_s + past_s + length_s, last_s - _MARGIN_S, length_s).tolist()):
        yield recording, -math.inf, math.inf
        return
    for after_s, until_s in zip([-math.inf, *cuts_s], [*cuts_s, math.inf], strict=True):
        start_s, end_s = max(first_s, after_s - past_s), until_s + _MARGIN_S
        signals = {name: _part(signal, start_s, end_s, last_s) for name, signal in recording.signals.items()}
        yield replace(recording, signals=signals), after_s, until_s


def _part(signal: Signal, start_s: float, end_s: float, last_s: float) -> Signal:
    """A crop. A signal that has ended before it, or starts after it, is one gap up to `last_s` at most."""
    if signal.start_s < end_s - _MARGIN_S and signal.end_s > start_s + _MARGIN_S:
        return signal.crop(start_s, end_s)
    length_s = min(end_s, last_s) - start_s
    if isinstance(signal, Intervals):
        return beat_intervals([], [], start_s, start_s + length_s)
    gap = np.full((len(signal.data), math.floor(length_s * signal.rate_hz)), np.nan, np.float32)
    return replace(signal, data=gap, start_s=start_s)
