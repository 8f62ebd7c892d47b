"""Any EEG network, aligned to one person."""

from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor

from zoo.core.windows import Input
from zoo.models.fitted import LIMIT_SD
from zoo.models.layers.cosine_bands import CosineBands
from zoo.models.network import Network


class AlignedNetwork(Network):
    """A `network` that gets its EEG whitened in each band, and whose head gets the embedding less an `offset`."""

    whitening: Tensor  # (bands, channels, channels)
    offset: Tensor  # shaped as one window's embedding

    def __init__(self, network: Any, inputs: Mapping[str, Input], edges_hz: Sequence[float]) -> None:
        super().__init__()
        self.network, self.bands = network.eval(), CosineBands(inputs["eeg"], edges_hz)
        # A checkpoint stores these two, to build the same network again.
        self.aligned_edges_hz = list(edges_hz)
        self.pretrained_options = getattr(network, "pretrained_options", {})
        with torch.no_grad():
            blank = network.encode({name: torch.zeros(2, spec.channels, spec.samples) for name, spec in inputs.items()})
        self.register_buffer("whitening", torch.eye(inputs["eeg"].channels).repeat(len(edges_hz) - 1, 1, 1))
        self.register_buffer("offset", torch.zeros_like(blank[0]))

    def encode(self, batch: Mapping[str, Tensor]) -> Tensor:
        eeg = self.bands.inverse([self.whitening[i] @ part for i, part in enumerate(self.bands(batch["eeg"]))])
        return self.network.encode({**batch, "eeg": eeg.clamp(-LIMIT_SD, LIMIT_SD)}) - self.offset

    def head(self, embedding: Tensor) -> Tensor:
        return self.network.head(embedding)
