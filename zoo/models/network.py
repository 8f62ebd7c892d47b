"""What the zoo asks of any network, its own or a user's."""

from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor, nn


class Network(nn.Module):
    """A network whose ``encode`` maps a batch to ``(batch, width)`` embeddings, and whose ``head`` those to logits."""

    encode: Any
    head: Any

    def forward(self, batch: Mapping[str, Tensor]) -> Tensor:
        return self.head(self.encode(batch))


def logits_and_embedding(network: Any, batch: Mapping[str, Tensor]) -> tuple[Tensor, Tensor]:
    """``(batch, classes)`` and ``(batch, width)``, with gradients, from any network that has ``encode``.

    It takes one pass where ``forward`` is written as in `Network`, and two otherwise.
    """
    # The code is compared, since trial outputs can agree by chance although something stands between the two parts.
    code, plain = getattr(network.forward, "__code__", None), Network.forward.__code__
    if code and (code.co_code, code.co_names) == (plain.co_code, plain.co_names):
        embedding = network.encode(batch)
        return network.head(embedding), embedding.flatten(1)
    if code and "encode" not in code.co_names:
        return network(batch), network.encode(batch).flatten(1)
    # forward will encode again. It must draw the same dropout masks, and batch norms must count the batch once.
    buffers = [(layer, *named) for layer in network.modules() for named in layer.named_buffers(recurse=False)]
    for layer, name, buffer in buffers:
        setattr(layer, name, buffer.clone())
    with torch.random.fork_rng({values.device for values in batch.values() if values.is_cuda}):
        embedding = network.encode(batch)
    for layer, name, buffer in buffers:
        setattr(layer, name, buffer)
    return network(batch), embedding.flatten(1)
