"""Layers that compute what stock ones do, from the same weights, several times faster on a processor."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import torch
from einops import rearrange
from torch import Tensor, nn
from torch.nn import functional as F

# With no more input channels than this, Fourier transforms cost more than they save.
FEW_CHANNELS = 4
# A transform's cost grows with the square of its length, so signals are cut into tiles of at most this many samples.
TILE = 128


class PooledConv(nn.Conv1d):
    """``Conv1d(padding="same")`` and then ``MaxPool1d(2)``.

    ``(batch, samples, in_channels)`` to ``(batch, samples // 2, channels)``.

    In memory the batch is last. Then each stage is a product of matrices that already lie as it needs them, and pooling
    is the maximum of two long rows.
    """

    def __init__(self, in_channels: int, channels: int, kernel: int) -> None:
        super().__init__(in_channels, channels, kernel, padding="same")

    def forward(self, x: Tensor) -> Tensor:
        x = x.permute(1, 2, 0).contiguous()
        convolved = self._directly(x) if self.in_channels <= FEW_CHANNELS else self._by_spectra(x)
        # Only if needed, since even a slice of everything copies its gradient.
        if len(convolved) > (kept := len(x) // 2 * 2):
            convolved = convolved[:kept]
        pairs = convolved.unflatten(0, (-1, 2))
        # The stock maximum has the slower gradient, but works under torch.func.
        pooled = _Maximum.apply(pairs) if self.training else torch.maximum(*pairs.unbind(1))
        return (pooled if self.bias is None else pooled.add_(self.bias[:, None])).permute(2, 0, 1)

    def _pad(self, x: Tensor, extra: int = 0) -> Tensor:
        kernel = self.kernel_size[0]
        return F.pad(x, (0, 0, 0, 0, (kernel - 1) // 2, kernel // 2 + extra))

    def _directly(self, x: Tensor) -> Tensor:
        """The inputs of one output sample are neighbouring rows, so nothing is copied."""
        rows = self._pad(x).flatten(0, 1)
        patches = rows.unfold(0, self.kernel_size[0] * self.in_channels, self.in_channels).mT
        return torch.bmm(self.weight.mT.flatten(1).expand(len(x), -1, -1), patches)

    def _by_spectra(self, x: Tensor) -> Tensor:
        """Transform, mix the channels at each frequency, and transform back: for 20 taps, a third of the arithmetic."""
        kernel, tiles = self.kernel_size[0], math.ceil(len(x) / TILE)
        outputs = math.ceil(len(x) / tiles)
        if tiles == 1:
            rows, lead = x.flatten(1)[None], (kernel - 1) // 2
        else:
            padded = self._pad(x, extra=tiles * outputs - len(x))
            rows, lead = padded.flatten(1).unfold(0, outputs + kernel - 1, outputs).mT, 0
        there, taps, back = map(self.weight.new_tensor, _fourier_matrices(rows.shape[1], outputs, kernel, lead))
        mixing = rearrange(
            taps @ self.weight.flatten(0, 1).T, "f to of (out c) -> f (to out) (of c)", out=self.out_channels
        )
        spectra = torch.bmm(there.expand(tiles, -1, -1), rows).view(tiles, len(mixing), 2 * self.in_channels, -1)
        mixed = (mixing @ spectra).view(tiles, 2 * len(mixing), -1)
        return torch.bmm(back.expand(tiles, -1, -1), mixed).view(tiles * outputs, self.out_channels, -1)


@lru_cache(maxsize=64)
def _fourier_matrices(inputs: int, outputs: int, kernel: int, lead: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Real matrices for a convolution whose first tap lies `lead` samples before its output.

    They take the inputs to each frequency's real and imaginary part, the taps to the 2 x 2 matrix that multiplies
    those parts, and the products to the outputs.
    """
    period = outputs + kernel - 1 - lead  # so that only zeros wrap around
    frequencies = np.arange(period // 2 + 1)

    def waves(samples: np.ndarray) -> np.ndarray:
        angles = 2 * np.pi / period * np.outer(frequencies, samples)
        return np.stack([np.cos(angles), -np.sin(angles)], axis=1)

    taps = waves(np.arange(kernel) - lead)
    # All but the constant and the fastest wave also stand for their mirror images.
    shares = np.where(2 * frequencies % period, 2, 1)[:, None, None] / period
    return (
        waves(np.arange(inputs)).reshape(-1, inputs),
        np.stack([taps, taps[:, ::-1] * [[-1], [1]]], axis=1),
        (shares * waves(np.arange(outputs))).reshape(-1, outputs).T.copy(),
    )


class _Maximum(torch.autograd.Function):
    """The larger of each pair along dimension 1. As in max-pooling, the first gets the gradient of a tie."""

    @staticmethod
    def forward(ctx: Any, pairs: Tensor) -> Tensor:
        first, second = pairs.unbind(1)
        # Kept as floats: arithmetic on them is vectorised, and selecting by booleans is not.
        chosen = torch.empty_like(pairs)
        torch.ge(first, second, out=chosen[:, 0])
        torch.lt(first, second, out=chosen[:, 1])
        ctx.save_for_backward(chosen)
        return torch.maximum(first, second)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> Tensor:
        return gradient[:, None] * ctx.saved_tensors[0]


class BitDropout(nn.Dropout):
    """Dropout that cuts each 64-bit random number into four or eight draws. The rate holds to 1 in 65,536.

    The batch is the last dimension, and its items take their draws one after the other.
    """

    def forward(self, x: Tensor) -> Tensor:
        # On a GPU the stock layer is already one fused kernel.
        if not self.training or self.p in (0, 1) or x.device.type != "cpu":
            return super().forward(x)
        dtype = torch.int8 if self.p * 256 % 1 == 0 else torch.int16
        levels = 256**dtype.itemsize
        kept = max(round((1 - self.p) * levels), 1)
        words = torch.empty(math.ceil(x.numel() * dtype.itemsize / 8), dtype=torch.int64)
        # Without these bounds the sign bit would never be set.
        draws = words.random_(-(2**63), None).view(dtype)[: x.numel()].view(x.shape[-1], *x.shape[:-1])
        mask = torch.empty_like(x).copy_(draws.ge_(levels // 2 - kept).movedim(0, -1)).mul_(levels / kept)
        return x.mul_(mask) if self.inplace else x * mask
