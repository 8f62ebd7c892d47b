"""DeepER in stock layers: what the tuned network must equal, and what its speed is measured against."""

from collections import OrderedDict
from collections.abc import Mapping, Sequence

import torch
from torch import Tensor, nn

from zoo.core.windows import Input


def plain_tower(in_channels: int, channels: int, kernels: Sequence[int], dropout: float) -> nn.Sequential:
    tower = nn.Sequential()
    for depth, kernel in enumerate(kernels):
        layers = OrderedDict(
            conv=nn.Conv1d(channels if depth else in_channels, channels, kernel, padding="same"),
            pool=nn.MaxPool1d(2),
            norm=nn.BatchNorm1d(channels),
            activation=nn.LeakyReLU(0.01),
            dropout=nn.Dropout(dropout),
        )
        tower.append(nn.Sequential(layers))
    return tower


class PlainDeepER(nn.Module):
    """Loads the `state_dict` of ``deeper``. Localities and their hop must be whole numbers of samples."""

    def __init__(
        self,
        inputs: Mapping[str, Input],
        n_classes: int,
        channels: int = 30,
        lstm_hidden: int = 32,
        hidden: int = 4,
        dropout: float = 0.5,
        locality_s: float = 3.0,
        locality_hop_s: float = 2.5,
    ) -> None:
        super().__init__()
        self.cuts: dict[str, tuple[int, int]] = {}
        self.towers = nn.ModuleDict()
        width = 0
        for name, spec in sorted(inputs.items()):
            assert spec.rate_hz is not None
            length, hop = round(locality_s * spec.rate_hz), round(locality_hop_s * spec.rate_hz)
            kernels = (50, 20, 10, 5, 3) if name == "ppg" else (10, 7, 3)
            self.cuts[name] = length, hop
            self.towers[f"signal_{name}"] = plain_tower(spec.channels, channels, kernels, dropout)
            width += channels * (length // 2 ** len(kernels))
        self.lstm = nn.LSTM(width, lstm_hidden, batch_first=True)
        self.head = nn.Sequential(nn.Linear(lstm_hidden, hidden), nn.LeakyReLU(0.01), nn.Linear(hidden, n_classes))

    def forward(self, batch: Mapping[str, Tensor]) -> Tensor:
        joined = []
        for name, (length, hop) in self.cuts.items():
            x = batch[name]
            localities = x[..., (x.shape[-1] - length) % hop :].unfold(-1, length, hop).transpose(1, 2)
            maps = self.towers[f"signal_{name}"](localities.flatten(0, 1))
            joined.append(maps.reshape(*localities.shape[:2], -1))
        states, _ = self.lstm(torch.cat(joined, dim=-1))
        return self.head(states[:, -1])
