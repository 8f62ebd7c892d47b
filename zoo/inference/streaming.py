"""Live prediction. The offline pipeline runs on just as much of the past as its steps look at, so the two agree."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from zoo.core.errors import ZooError
from zoo.core.recording import Recording, Signal
from zoo.features import pulse_direction
from zoo.inference.live_buffer import LiveBuffer, buffer_for
from zoo.inference.pretrained import Pretrained, check_signals, config_of, pipeline_of, timeline, unpack
from zoo.inference.rates import without_slow_signals
from zoo.models import temporal_of
from zoo.pipeline.run import Pipeline
from zoo.pipeline.windowing import TooShortError

_MARGIN_S = 10.0
_MOST_AT_ONCE_S = 3600.0


def live_history_s(pretrained: Pretrained) -> float:
    """How much of the past a checkpoint needs. One that needs the future, or all of the past, is refused."""
    pipeline = pipeline_of(config_of(pretrained))
    for step, seconds in zip(pipeline.steps, pipeline.history_s, strict=True):
        if seconds is None:
            [(name, options)] = step.items()
            how = ", ".join(f"{key}: {str(options[key]).lower()}" for key in ("mode", "causal") if key in options)
            raise ZooError(
                f"{pretrained.name}: is not causal, so it cannot run live: its step {name}{f' ({how})' * bool(how)} "
                "needs more than the recent past. Use zoo predict, or train with causal steps and a running mean."
            )
    if "window" not in pipeline.names:
        raise ZooError(f"{pretrained.name}: has no window step to set when it decides. Use zoo predict.")
    temporal = temporal_of(config_of(pretrained).model)
    if (windows := temporal.history if temporal else 0) is None:
        raise ZooError(
            f"{pretrained.name}: is not causal, so it cannot run live: its temporal stage reads later windows. "
            "Use zoo predict, or a causal checkpoint such as wrist-stress."
        )
    steps_s = max(sum(filter(None, pipeline.history_s)), pulse_direction.HISTORY_S * pipeline.upright_pulse)
    return steps_s + windows * _hop_s(pipeline) + _MARGIN_S


def _hop_s(pipeline: Pipeline) -> float:
    window = pipeline.steps[pipeline.names.index("window")]["window"]
    return window["hop_s"] or window["length_s"]


class Stream:
    """Takes samples as they come, and gives each decision once. `signals` show the rates, units and channels."""

    def __init__(
        self, pretrained: Pretrained, signals: Mapping[str, Signal], name: str, start_utc: datetime | None = None
    ) -> None:
        self._config, self._fitted = unpack(pretrained)
        self._pipeline, self._history_s = pipeline_of(self._config), live_history_s(pretrained)
        self._outline = Recording({}, name, start_utc)
        check_signals(self._config, replace(self._outline, signals=signals))
        self._used = set(without_slow_signals(self._config, replace(self._outline, signals=signals)).signals)
        self._hop_s = _hop_s(self._pipeline)
        self._decided_s = 0.0
        self.buffers = {key: buffer_for(signal) for key, signal in signals.items()}

    @property
    def complete_s(self) -> float:
        """The time up to which every signal has arrived."""
        return min(self._ends_s().values())

    def _ends_s(self) -> dict[str, float]:
        """Beats may be lost for minutes, so they count as having come as far as any signal."""
        latest_s = max(buffer.end_s for buffer in self.buffers.values())
        return {name: one.end_s if isinstance(one, LiveBuffer) else latest_s for name, one in self.buffers.items()}

    def decide(self, until_s: float) -> Iterator[pd.DataFrame]:
        """The new rows of the timeline up to a time. What has not arrived by then counts as a gap."""
        while (end_s := self._on_grid(min(until_s, self._decided_s + _MOST_AT_ONCE_S + self._hop_s))) > self._decided_s:
            yield from self._rows(dict.fromkeys(self.buffers, end_s))

    def finish(self) -> Iterator[pd.DataFrame]:
        """The last rows, with each signal ending where it does."""
        ends_s = self._ends_s()
        yield from self.decide(min(ends_s.values()))
        if self._on_grid(max(ends_s.values())) > self._decided_s:
            yield from self._rows(ends_s)

    def _on_grid(self, time_s: float) -> float:
        return round(math.floor(time_s / self._hop_s + 1e-9) * self._hop_s, 9)

    def _rows(self, ends_s: Mapping[str, float]) -> Iterator[pd.DataFrame]:
        after_s, self._decided_s = self._decided_s, self._on_grid(max(ends_s.values()))
        signals = {name: self.buffers[name].signal(after_s - self._history_s, end_s) for name, end_s in ends_s.items()}
        for buffer in self.buffers.values():
            buffer.forget(self._decided_s - self._history_s)
        recording = replace(self._outline, signals={name: signals[name] for name in signals if name in self._used})
        try:
            windows = self._pipeline(recording)
        except TooShortError:
            return
        new = np.flatnonzero((windows.end_s > after_s + 1e-6) & (windows.end_s <= self._decided_s + 1e-6))
        if len(new):
            yield timeline(self._config, self._fitted, recording, windows.in_recordings()[0].take(new))
