"""Keeping parts of a network as they are while the rest is trained."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fnmatch import fnmatchcase
from typing import Any

import torch
from torch import nn

from zoo.core.errors import ZooError
from zoo.core.windows import Input


@contextmanager
def frozen(network: nn.Module, parts: bool | Sequence[str], inputs: Mapping[str, Input]) -> Iterator[list[nn.Module]]:
    """Switch off the gradients of `parts`, and give their batch norms, which the caller must keep in eval mode.

    `parts` are names of modules or parameters, with ``*`` as a wildcard. True is all that ``encode`` uses.
    """
    if not parts:
        yield []
        return
    weights = {name: weight for name, weight in network.named_parameters() if weight.requires_grad}
    norms = {name: layer for name, layer in network.named_modules() if hasattr(layer, "running_mean")}
    if parts is True:
        names = _used_by_encode(network, weights, inputs)
        # A norm without weights of its own leaves no gradient to go by.
        names += [name for name in norms if f"{name}.weight" not in weights and not _within(name, "head")]
    else:
        names = [name for part in parts for name in _matches(network, part)]
    if set(weights) <= set(names):
        raise ZooError("training.freeze leaves nothing to train. Freeze fewer parts.")
    fixed = [weight.requires_grad_(False) for name, weight in weights.items() if name in names]
    try:
        yield [layer for name, layer in norms.items() if name in names or f"{name}.weight" in names]
    finally:
        for weight in fixed:
            weight.requires_grad_(True)


def _within(name: str, part: str) -> bool:
    return fnmatchcase(name, part) or fnmatchcase(name, f"{part}.*")


def _matches(network: nn.Module, part: str) -> list[str]:
    layers = [name for name, layer in network.named_modules() if name and layer.state_dict()]
    if found := [name for name in (*layers, *dict(network.named_parameters())) if _within(name, part)]:
        return found
    raise ZooError(
        f"training.freeze: the network has no part {part!r} with weights. Set it to true to freeze all but the head, "
        f"or list some of: {', '.join(name for name in layers if name.count('.') < 2)}."
    )


def _used_by_encode(network: Any, weights: Mapping[str, nn.Parameter], inputs: Mapping[str, Input]) -> list[str]:
    """Found by their gradients, since a head need not be a module of its own."""
    if not hasattr(network, "encode"):
        raise ZooError(
            "training.freeze=true needs a network with an encode method, and this one has none. "
            "List the parts to freeze by name."
        )
    batch = {name: torch.zeros(2, spec.channels, spec.samples) for name, spec in inputs.items()}
    embedding = network.eval().encode(batch)
    if not embedding.requires_grad:
        raise ZooError(
            "training.freeze=true would do nothing, because only this network's head is trained anyway. Leave it out."
        )
    gradients = torch.autograd.grad(embedding.sum(), list(weights.values()), allow_unused=True)
    return [name for name, gradient in zip(weights, gradients, strict=True) if gradient is not None]
