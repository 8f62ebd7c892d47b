"""Layers that compute what stock ones do, from the same weights, several times faster on a processor."""

import math
from typing import Any

import torch
from einops import rearrange
from torch import Tensor, nn
from torch.nn import functional as F

# A convolution fills its vector registers from the input channels, and needs about this many.
LANES = 16


class PooledConv(nn.Conv1d):
    """``Conv1d(padding="same")`` and then ``MaxPool1d(2)``, with the channels last.

    ``(batch, samples, in_channels)`` to ``(batch, samples // 2, channels)``.

    The convolution is polyphase: each `fold` samples become one row with `fold` times the channels, and
    the even and the odd outputs are computed apart. So even one input channel fills the vector registers,
    and pooling is the maximum of two contiguous tensors.
    """

    def __init__(self, in_channels: int, channels: int, kernel: int) -> None:
        super().__init__(in_channels, channels, kernel, padding="same")

    def forward(self, x: Tensor) -> Tensor:
        samples = int(x.shape[1])
        fold = 2 * math.ceil(LANES / 2 / self.in_channels)
        short = samples <= max(fold, self.kernel_size[0])
        even, odd = self._multiply(x, samples) if short else self._convolve(x, samples, fold)
        # The stock maximum has the slower gradient, but exports and works under torch.func.
        pooled = _Maximum.apply(even, odd) if self.training else torch.maximum(even, odd)
        pooled = pooled.reshape(x.shape[0], -1, self.out_channels)
        # Only after padding, since even a slice of everything copies its gradient.
        return pooled[:, : samples // 2] if pooled.shape[1] > samples // 2 else pooled

    def _multiply(self, x: Tensor, samples: int) -> list[Tensor]:
        """A short signal is a single row, whose convolution is a matrix product."""
        row = x.flatten(1)
        weights, bias = self._folded(samples, reach=0)
        return [F.linear(row, weight.flatten(1), bias) for weight in weights]

    def _convolve(self, x: Tensor, samples: int, fold: int) -> list[Tensor]:
        if samples % fold:
            x = F.pad(x, (0, 0, 0, -samples % fold))
        # Only conv2d has a channels-last form, which it chooses by the strides of its arguments.
        rows = x.contiguous().view(x.shape[0], 1, -1, fold * self.in_channels).permute(0, 3, 1, 2)
        reach = math.ceil(self.kernel_size[0] // 2 / fold)
        weights, bias = self._folded(fold, reach)
        return [
            F.conv2d(rows, weight[:, None].permute(0, 3, 1, 2), bias, padding=(0, reach)).permute(0, 2, 3, 1)
            for weight in weights
        ]

    def _folded(self, fold: int, reach: int) -> tuple[Tensor, Tensor | None]:
        """Toeplitz weights from a row and `reach` rows on either side to that row's outputs, and their bias.

        The weights are shaped ``(even or odd, fold // 2 * channels, 2 * reach + 1, fold * in_channels)``.
        """
        kernel, device = self.kernel_size[0], self.weight.device
        sources = torch.arange(-reach * fold, (reach + 1) * fold, device=device)
        targets = torch.arange(fold // 2 * 2, device=device)
        taps = sources - targets[:, None] + (kernel - 1) // 2
        # A product with one-hot rows, since the gradient of indexing is slow and on a GPU not repeatable.
        one_hot = (taps.flatten() == torch.arange(kernel, device=device)[:, None]).to(self.weight.dtype)
        weights = rearrange(
            self.weight @ one_hot,
            "out c (pair parity row fold) -> parity (pair out) row (fold c)",
            parity=2,
            row=2 * reach + 1,
            fold=fold,
        )
        return weights, None if self.bias is None else self.bias.repeat(fold // 2)


class _Maximum(torch.autograd.Function):
    """The larger of two tensors. As in max-pooling, the first gets the gradient of a tie."""

    @staticmethod
    def forward(ctx: Any, first: Tensor, second: Tensor) -> Tensor:
        # Kept as floats: arithmetic on them is vectorised, and selecting by booleans is not.
        ctx.save_for_backward(torch.ge(first, second, out=torch.empty_like(first)))
        return torch.maximum(first, second)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, Tensor]:
        to_first = gradient * ctx.saved_tensors[0]
        return to_first, gradient - to_first


class BitDropout(nn.Dropout):
    """Dropout that cuts each 64-bit random number into four or eight draws. The rate holds to 1 in 65,536."""

    def forward(self, x: Tensor) -> Tensor:
        # On a GPU the stock layer is already one fused kernel.
        if not self.training or self.p in (0, 1) or x.device.type != "cpu":
            return super().forward(x)
        dtype = torch.int8 if self.p * 256 % 1 == 0 else torch.int16
        levels = 256**dtype.itemsize
        kept = max(round((1 - self.p) * levels), 1)
        words = torch.empty(math.ceil(x.numel() * dtype.itemsize / 8), dtype=torch.int64)
        # Without these bounds the sign bit would never be set.
        draws = words.random_(-(2**63), None).view(dtype)[: x.numel()].view(x.shape)
        mask = draws.ge_(levels // 2 - kept).to(x.dtype).mul_(levels / kept)
        return x.mul_(mask) if self.inplace else x * mask
