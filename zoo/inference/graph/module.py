"""The torch module that is exported: a checkpoint's steps, network and temporal stage, for one hop."""

from collections.abc import Mapping, Sequence
from functools import reduce

import torch
from torch import Tensor, nn

from zoo.core.options import check_options
from zoo.core.windows import LITTLE_HISTORY, OK
from zoo.inference.config import Config
from zoo.inference.graph.memory import NAN, Memory
from zoo.inference.graph.steps import STEPS, TURNING, Hop
from zoo.inference.graph.traces import Chunk, points_down
from zoo.inference.graph.window_graph import WindowGraph
from zoo.models import is_temporal
from zoo.models.temporal import is_present
from zoo.pipeline import STEPS as REGISTERED


class StreamGraph(nn.Module):
    """Takes a hop of each signal in `rates_hz` and then the state. Returns the answer, the quality and the next state.

    `listed` are the signals that the recipe's steps work on; others, such as the accelerometer, are only judged by.
    """

    def __init__(
        self, config: Config, model: WindowGraph, rates_hz: Mapping[str, float], listed: Sequence[str]
    ) -> None:
        super().__init__()
        self.config, self.model, self.rates_hz, self.listed = config, model, dict(rates_hz), listed
        self.steps = [
            (name, check_options(REGISTERED.parameters(name), options, name))  # with the defaults of newer options
            for step in config.pipeline
            for name, options in step.items()
        ]
        window = dict(self.steps)["window"]
        self.length_s, self.hop_s = window["length_s"], window["hop_s"] or window["length_s"]

    def forward(self, *inputs: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        return self.call(inputs[:-1], inputs[-1])[:3]

    def call(self, signals: Sequence[Tensor], state: Tensor | None) -> tuple[Tensor, Tensor, Tensor, list[str]]:
        """Also returns the name of each value of the quality."""
        memory, source = Memory(state), {}
        for (name, rate_hz), x in zip(self.rates_hz.items(), signals, strict=True):
            source[name] = Chunk(torch.where(x.isinf(), NAN, x).double().reshape(-1, x.shape[-1]), rate_hz)
        hop = Hop(memory, self.hop_s, self.length_s, source, {name: source[name] for name in self.listed})
        for name, options in self.steps:
            STEPS[name](hop, **options)
        windows, is_window = self._windows(hop), hop.window_number >= 0
        answer = self._answer(hop, self.model.scaled([x[None].float() for x in windows]), is_window)

        blank = reduce(torch.logical_and, ((~x.isnan()).double().sum(dim=(0, 1)) == 0 for x in windows))
        reasons = [(LITTLE_HISTORY, ~is_window), *hop.reasons, ("gap", blank)]
        names = list(dict.fromkeys([OK, *(reason for reason, _ in reasons)]))
        quality = torch.zeros(1, dtype=torch.int64)
        for reason, flags in reversed(reasons):
            quality = torch.where(flags, names.index(reason), quality)
        return torch.where(is_window, answer[0], NAN), quality[0], memory.next_state(), names

    def _windows(self, hop: Hop) -> list[Tensor]:
        inputs = self.config.inputs
        windows = {name: hop.memory.last(hop.inputs[name].data, spec.samples) for name, spec in inputs.items()}
        if self.config.upright_pulse and "ppg" in hop.source and set(TURNING) & set(windows):
            down = points_down(hop.memory, hop.source["ppg"])
            windows |= {name: torch.where(down, -x, x) for name, x in windows.items() if name in TURNING}
        return list(windows.values())

    def _answer(self, hop: Hop, batch: dict[str, Tensor], is_window: Tensor) -> Tensor:
        network = self.model.network
        if not is_temporal(network):
            return self.model.answers(network(batch))
        # The stage runs on as many past embeddings as its answer depends on, and only its last row is kept.
        flags = torch.cat([is_present(batch) & is_window, hop.is_usable()])
        column = torch.cat([network.network.encode(batch).flatten(), flags.float()])[:, None]
        past = hop.memory.last(column, network.options.history + 1, 0).float()
        staged = network.stage(past[:-2].T[None], past[-2:-1] > 0, past[-1:] > 0)
        return self.model.answers(network.head(staged[:, -1]))
