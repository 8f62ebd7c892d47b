"""Live prediction. The offline pipeline runs on just as much of the past as its steps look at, so the two agree."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime

import pandas as pd

from zoo.core.errors import ZooError
from zoo.core.recording import Recording, Signal
from zoo.inference.live_buffer import LiveBuffer, buffer_for
from zoo.inference.pieces import history_s, hop_s, why_not_causal
from zoo.inference.pretrained import Pretrained, check_signals, config_of, pipeline_of, rows_between, unpack
from zoo.inference.rates import without_slow_signals
from zoo.pipeline.windowing import TooShortError

_MOST_AT_ONCE_S = 3600.0


def live_history_s(pretrained: Pretrained) -> float:
    """How much of the past a checkpoint needs. One that needs the future, or all of the past, is refused."""
    config, pipeline = config_of(pretrained), pipeline_of(config_of(pretrained))
    if reason := why_not_causal(config, pipeline):
        raise ZooError(f"{pretrained.name}: {reason}")
    return history_s(config, pipeline)


class Stream:
    """Takes samples as they come, and gives each decision once. `signals` show the rates, units and channels."""

    def __init__(
        self,
        pretrained: Pretrained,
        signals: Mapping[str, Signal],
        name: str,
        start_utc: datetime | None = None,
        baseline: Recording | None = None,
    ) -> None:
        self._config, self._fitted = unpack(pretrained)
        self._baseline, self._history_s = baseline, live_history_s(pretrained)
        self._outline = Recording({}, name, start_utc)
        check_signals(self._config, replace(self._outline, signals=signals))
        self._used = set(without_slow_signals(self._config, replace(self._outline, signals=signals)).signals)
        self._hop_s = hop_s(pipeline_of(self._config))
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
            rows = rows_between(self._config, self._fitted, recording, after_s, self._decided_s, self._baseline)
        except TooShortError:
            return
        if rows is not None:
            yield rows
