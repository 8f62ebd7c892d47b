"""Keeping recurrent layers out of float16.

Autocast runs cuDNN's recurrent layers in float16 even when bfloat16 was asked for (PyTorch's ``AutocastRNN.cpp``).
Training in bfloat16 does not scale its loss, so their small gradients would round to zero.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import torch
from torch import nn
from torch.utils._pytree import tree_map_only

_UNSAFE_DEVICE = "cuda"


def recur(layer: Any, *arguments: Any, **keywords: Any) -> Any:
    """Call a recurrent layer; under CUDA's autocast, in float32."""
    if not torch.is_autocast_enabled(_UNSAFE_DEVICE):
        return layer(*arguments, **keywords)
    arguments, keywords = tree_map_only(torch.Tensor, _in_float32, (arguments, keywords))
    with torch.autocast(_UNSAFE_DEVICE, enabled=False):
        return layer(*arguments, **keywords)


def _in_float32(x: torch.Tensor) -> torch.Tensor:
    return x.float() if x.is_floating_point() else x


@contextmanager
def safe_recurrence(network: nn.Module) -> Iterator[None]:
    """Send every recurrent layer through `recur`, since a user's or a library's network calls them directly."""
    layers = [layer for layer in network.modules() if isinstance(layer, nn.RNNBase) and "forward" not in vars(layer)]
    for layer in layers:
        vars(layer)["forward"] = partial(recur, partial(type(layer).forward, layer))
    try:
        yield
    finally:
        for layer in layers:
            del vars(layer)["forward"]
