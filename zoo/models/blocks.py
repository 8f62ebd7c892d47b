"""The convolutional tower that the DeepER networks share."""

from collections.abc import Sequence

from torch import Tensor, nn
from torch.nn import functional as F

SLOPE = 0.01


class Block(nn.Module):
    def __init__(self, in_channels: int, channels: int, kernel: int, dropout: float) -> None:
        super().__init__()
        self.conv = nn.Conv1d(in_channels, channels, kernel)
        self.norm = nn.BatchNorm1d(channels)
        self.dropout = dropout

    def forward(self, x: Tensor) -> Tensor:
        kernel = self.conv.kernel_size[0]
        x = F.max_pool1d(self.conv(F.pad(x, ((kernel - 1) // 2, kernel // 2))), 2)
        return F.dropout(F.leaky_relu(self.norm(x), SLOPE), self.dropout, self.training)


class Tower(nn.ModuleList):
    """``(batch, in_channels, samples)`` to ``(batch, channels, samples // 2 ** len(kernels))``."""

    def __init__(self, in_channels: int, channels: int, kernels: Sequence[int], dropout: float) -> None:
        super().__init__(
            Block(channels if depth else in_channels, channels, kernel, dropout)
            for depth, kernel in enumerate(kernels)
        )

    def forward(self, x: Tensor) -> Tensor:
        for block in self:
            x = block(x)
        return x
