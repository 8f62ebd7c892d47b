"""What the zoo asks of any network, its own or a user's."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import torch
from torch import Tensor, nn

from zoo.core.windows import Input


class Network(nn.Module):
    """A network whose ``encode`` maps a batch to ``(batch, width)`` embeddings, and whose ``head`` those to logits."""

    encode: Any
    head: Any

    def forward(self, batch: Mapping[str, Tensor]) -> Tensor:
        return self.head(self.encode(batch))


def split_output(output: Any) -> tuple[Tensor, Tensor | None]:
    """The logits and the auxiliary loss. A network's ``forward`` returns the logits, or both as a pair."""
    return (output[0], output[1]) if isinstance(output, tuple) else (output, None)


def plain_embedding(network: Any, inputs: Mapping[str, Input]) -> tuple[Tensor | None, Tensor | None]:
    """The embedding of a trial batch, or None unless the logits are ``head(encode(batch))``; and the auxiliary loss."""
    if not (hasattr(network, "encode") and hasattr(network, "head")):
        return None, None
    generator, training = torch.Generator().manual_seed(0), network.training
    batch = {name: torch.randn(2, spec.channels, spec.samples, generator=generator) for name, spec in inputs.items()}
    with torch.no_grad():
        embedding, (logits, auxiliary) = network.eval().encode(batch), split_output(network(batch))
        plain = torch.allclose(network.head(embedding), logits, atol=1e-4)
    network.train(training)
    return embedding if plain else None, auxiliary


def output_and_embedding(network: Any, batch: Mapping[str, Tensor]) -> tuple[Any, Tensor]:
    """What ``forward`` returns, and the ``(batch, width)`` embedding, with gradients, of a network with ``encode``.

    The embedding is recorded as ``forward`` computes it. A second pass is made only if ``forward`` does not call
    ``encode`` exactly once.
    """
    encode, embeddings = network.encode, []

    def record(embedding: Tensor) -> Tensor:
        embeddings.append(embedding)
        return embedding

    watching: AbstractContextManager
    if isinstance(encode, nn.Module):
        watching = encode.register_forward_hook(lambda layer, given, embedding: record(embedding))
    else:
        watching = _replaced(network, "encode", lambda *given, **options: record(encode(*given, **options)))
    with watching:
        output = network(batch)
    return output, (embeddings[0] if len(embeddings) == 1 else encode(batch)).flatten(1)


@contextmanager
def _replaced(owner: object, name: str, value: Any) -> Iterator[None]:
    attributes = vars(owner)
    before = {name: attributes[name]} if name in attributes else {}
    attributes[name] = value
    try:
        yield
    finally:
        del attributes[name]
        attributes.update(before)
