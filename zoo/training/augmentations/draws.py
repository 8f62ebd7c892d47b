"""Random numbers that are drawn once for each item of a batch."""

import torch
from torch import Tensor


def per_item(numbers: Tensor, values: Tensor) -> Tensor:
    """``(batch,)`` numbers, shaped so that they broadcast against `values`."""
    return numbers.view(-1, *[1] * (values.ndim - 1))


def log_uniform(values: Tensor, most: float) -> Tensor:
    """A factor for each item, between ``1 / most`` and `most`."""
    return most ** (2 * torch.rand(len(values), device=values.device) - 1)
