"""Random numbers that are drawn once for each item or window of a batch."""

from collections.abc import Mapping

import torch
from torch import Tensor


def per_item(numbers: Tensor, values: Tensor) -> Tensor:
    """``(batch,)`` numbers, shaped so that they broadcast against `values`."""
    return numbers.view(-1, *[1] * (values.ndim - 1))


def log_uniform(values: Tensor, most: float) -> Tensor:
    """A factor for each item, between ``1 / most`` and `most`."""
    return most ** (2 * torch.rand(len(values), device=values.device) - 1)


def uniform_per_item(batch: Mapping[str, Tensor]) -> Tensor:
    first = next(iter(batch.values()))
    return per_item(torch.rand(len(first), device=first.device), first)


def uniform_per_window(batch: Mapping[str, Tensor]) -> Tensor:
    first = next(iter(batch.values()))
    return torch.rand(*first.shape[:-2], 1, 1, device=first.device)
