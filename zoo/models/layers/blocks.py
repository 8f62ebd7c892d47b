"""The convolutional tower that the DeepER networks share."""

from collections.abc import Sequence
from typing import cast

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from zoo.models.layers.fast_layers import BitDropout, PooledConv

SLOPE = 0.01


class Block(nn.Module):
    """Convolution with "same" padding, max-pool 2, batch norm, leaky ReLU and dropout.

    ``(batch, samples, in_channels)`` to ``(batch, samples // 2, channels)``.
    """

    def __init__(self, in_channels: int, channels: int, kernel: int, dropout: float) -> None:
        super().__init__()
        self.conv = PooledConv(in_channels, channels, kernel)
        self.norm = nn.BatchNorm1d(channels)
        self.dropout = BitDropout(dropout, inplace=True)

    def forward(self, x: Tensor) -> Tensor:
        normalised = self.norm(self.conv(x).permute(1, 2, 0))  # as it lies in memory
        # Dropout commutes with the leaky ReLU, and in this order both can work in place.
        return F.leaky_relu_(self.dropout(normalised), SLOPE).permute(2, 0, 1)

    def plain(self, x: Tensor) -> Tensor:
        """The same from stock layers, with the channels first and every tensor contiguous."""
        conv, kernel = self.conv, self.conv.kernel_size[0]
        convolved = F.conv1d(F.pad(x, ((kernel - 1) // 2, kernel // 2)).contiguous(), conv.weight, conv.bias)
        return F.dropout(F.leaky_relu(self.norm(F.max_pool1d(convolved, 2)), SLOPE), self.dropout.p, self.training)


class Tower(nn.Sequential):
    """``(batch, in_channels, samples)`` to ``(batch, channels, samples // 2 ** len(kernels))``."""

    def __init__(self, in_channels: int, channels: int, kernels: Sequence[int], dropout: float) -> None:
        super().__init__()
        for depth, kernel in enumerate(kernels):
            self.append(Block(channels if depth else in_channels, channels, kernel, dropout))

    def forward(self, x: Tensor) -> Tensor:
        if x.is_cpu and not (torch.compiler.is_compiling() or torch.jit.is_tracing()):
            return super().forward(x.transpose(1, 2)).transpose(1, 2)
        # GPUs, compilers and other runtimes have tuned convolutions of their own. Apple's GPUs have also given wrong
        # results, without an error, for permuted tensors.
        for block in self:
            x = cast(Block, block).plain(x)
        return x
