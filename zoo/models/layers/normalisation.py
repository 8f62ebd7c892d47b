"""Batch normalisation for values that may be absent."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

_MOMENTUM = 0.05


class MaskedBatchNorm(nn.BatchNorm1d):
    """Standardises ``(..., width)`` by the rows that are `present`, and gives 0 for the others. It has no weights."""

    def __init__(self, width: int) -> None:
        super().__init__(width, affine=False)

    def forward(self, values: Tensor, present: Tensor) -> Tensor:  # type: ignore[override]
        if self.training and present.sum() > 1:
            # The first batches are averaged, so that the initial statistics leave no trace in a short training.
            self.momentum = max(_MOMENTUM, 1 / (1 + int(self.get_buffer("num_batches_tracked"))))
            normalised = super().forward(values[present])
            return torch.zeros_like(values, dtype=normalised.dtype).index_put((present,), normalised)
        rows = F.batch_norm(values.flatten(0, -2), self.running_mean, self.running_var, eps=self.eps)
        return rows.view_as(values) * present[..., None]
