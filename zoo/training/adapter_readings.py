"""Measuring, in one training step, whether a network adapter is doing anything."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import torch
from torch import Tensor

from zoo.adapters.adaptive_mdan import AdaptiveMDAN
from zoo.adapters.adversarial import Discriminators
from zoo.adapters.network_adapter import NetworkAdapter, StepOutputs


@contextmanager
def reading(adapter: NetworkAdapter, outputs: StepOutputs, embeddings: Tensor) -> Iterator[dict[str, float]]:
    """Around ``adapter.optimise``: a dict that is filled afterwards. The step itself is not changed.

    ``gradient_ratio`` is the norm of the adapter's gradient at the `embeddings`, over that of the task's.
    ``discriminator_accuracy`` is balanced between source and target, so chance is 0.5.
    """
    readings: dict[str, float] = {}
    whole, own = (torch.zeros_like(embeddings, dtype=torch.float32) for _ in range(2))
    n_source = len(embeddings) - len(outputs.target)
    # The task's gradient goes straight to `embeddings`, and the adapter's passes its two views of them first.
    watched = ((embeddings, whole), (outputs.source, own[:n_source]), (outputs.target, own[n_source:]))
    for tensor, total in watched if embeddings.requires_grad else ():
        tensor.register_hook(partial(_add, total))

    def score(layer: Discriminators, given: tuple[Tensor, ...], log_probabilities: Tensor) -> None:
        said_target, count = log_probabilities.argmax(dim=-1).float(), given[0].shape[1]
        recalls = 1 - said_target[:, :count].mean(), said_target[:, count:].mean()
        readings["discriminator_accuracy"] = float(sum(recalls)) / 2

    hooks = [layer.register_forward_hook(score) for layer in adapter.modules() if isinstance(layer, Discriminators)]
    yield readings
    for hook in hooks:
        hook.remove()
    if isinstance(adapter, AdaptiveMDAN):
        readings |= adapter.readings()
    elif len(outputs.target) and (task := (whole - own).norm()) > 0:
        readings["gradient_ratio"] = float(own.norm() / task)


def _add(total: Tensor, gradient: Tensor | None) -> None:
    if gradient is not None:
        total += gradient.reshape_as(total)
