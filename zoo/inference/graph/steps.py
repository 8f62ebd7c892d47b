"""The pipeline steps that a graph can hold, each for one hop of the signals and the window that ends with it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import reduce

import torch
from torch import Tensor

from zoo.core.windows import LITTLE_HISTORY
from zoo.features.traces import EDA_CHANNELS, EDA_RATE_HZ, PULSE_CHANNELS, PULSE_RATE_HZ
from zoo.inference.graph import faults, traces
from zoo.inference.graph.memory import NAN, Memory, as_stored, period_means
from zoo.inference.graph.traces import Chunk
from zoo.pipeline import quality
from zoo.pipeline.normalise import FLAT

TURNING = ("ppg", "pulse")  # the inputs that change their sign with the PPG; no other does


@dataclass(eq=False)
class Hop:
    """One call on its way through the steps, which change it in place."""

    memory: Memory
    hop_s: float
    length_s: float
    source: Mapping[str, Chunk]  # as they were given
    signals: dict[str, Chunk]  # those that the recipe lists, after the steps so far
    inputs: dict[str, Chunk] = field(default_factory=dict)  # those that the network's windows are cut from
    reasons: list[tuple[str, Tensor]] = field(default_factory=list)  # against the window, the most specific first

    @property
    def window_number(self) -> Tensor:
        """0 for the first whole window, and negative before it."""
        return self.memory.calls + 1 - math.ceil(self.length_s / self.hop_s - 1e-9)

    def is_usable(self) -> Tensor:
        faulty = (flags for reason, flags in self.reasons if reason != LITTLE_HISTORY)
        return ~reduce(torch.logical_or, faulty, self.window_number < 0)


def resample(hop: Hop, rate_hz: float | Mapping[str, float], causal: bool) -> None:
    for name, chunk in hop.signals.items():
        if to_hz := rate_hz.get(name) if isinstance(rate_hz, Mapping) else rate_hz:
            hop.signals[name] = Chunk(period_means(chunk.data, chunk.rate_hz, to_hz), to_hz)


def normalise(hop: Hop, mode: str, scale: bool, memory_s: float, baseline_s: float | None) -> None:
    for name, (x, rate_hz) in hop.signals.items() if mode == "running" else ():
        samples = math.ceil((memory_s - 1e-6) * rate_hz)
        changes = x - (mean := hop.memory.trailing_mean(x, samples))
        if scale:
            square = hop.memory.trailing_mean(x.square(), samples)
            variance = square - mean.square()
            changes = changes * torch.where(variance > FLAT**2 * square, 1 / variance.sqrt(), 0)
        hop.signals[name] = Chunk(as_stored(changes), rate_hz)


def window(hop: Hop, length_s: float, hop_s: float | None, label_s: float | None) -> None:
    hop.inputs = dict(hop.signals)


def wrist_quality(hop: Hop, exercise: bool, history_s: float, temp: bool) -> None:
    def count(flags: Tensor, within_s: float, first: int) -> Tensor:
        """Of the recent windows from number `first` on, how many are flagged."""
        windows = math.ceil((within_s - 1e-6) / hop.hop_s)
        return hop.memory.last(flags & (hop.window_number >= first), windows, 0).sum(dim=0, keepdim=True)

    def lasted(flags: Tensor, within_s: float, least_s: float) -> Tensor:
        # No hop leads up to the first window, so it adds no time.
        return count(flags, within_s, 1) >= math.ceil((least_s - 1e-6) / hop.hop_s)

    as_read = {name: hop.source[name] for name in hop.signals}
    hop.reasons += faults.signal_faults(hop.memory, as_read, hop.length_s, () if temp else ("temp",))
    if exercise and "acc" in hop.source:
        moving, brisk = faults.exercising(hop.memory, hop.source["acc"])
        bout = lasted(moving, quality.RECOVERY_S, quality.BOUT_S)
        hop.reasons.append(("exercise", bout | (count(brisk | (bout & moving), quality.SHORTEST_S, 0) > 0)))
    hop.reasons.append((LITTLE_HISTORY, ~lasted(hop.is_usable(), quality.MEMORY_S, history_s)))


def wrist_traces(hop: Hop, length_s: float | None) -> None:
    def trace(source: str, make: Callable[[Memory, Chunk], Chunk], channels: int, rate_hz: float) -> Chunk:
        absent = torch.full((channels, round(hop.hop_s * rate_hz)), NAN, dtype=torch.float64)
        return make(hop.memory, hop.signals[source]) if source in hop.signals else Chunk(absent, rate_hz)

    hop.inputs = {
        "eda": trace("eda", traces.eda_trace, len(EDA_CHANNELS), EDA_RATE_HZ),
        "pulse": trace("ppg", traces.pulse_trace, len(PULSE_CHANNELS), PULSE_RATE_HZ),
    }


def arousal_traces(hop: Hop, length_s: float | None, memory_s: float | None) -> None:
    makers = {"eda": ("eda", traces.skin_trace), "hr": ("ppg", traces.heart_trace)}
    hop.inputs = {
        name: make(hop.memory, hop.signals[source]) for name, (source, make) in makers.items() if source in hop.signals
    }
    for name, (x, rate_hz) in hop.inputs.items() if memory_s else ():
        samples = max(1, round((memory_s or 0) * rate_hz))
        hop.inputs[name] = Chunk(as_stored(x - hop.memory.trailing_mean(x, samples)), rate_hz)


STEPS: dict[str, Callable[..., None]] = {
    step.__name__: step for step in (resample, normalise, window, wrist_quality, wrist_traces, arousal_traces)
}
