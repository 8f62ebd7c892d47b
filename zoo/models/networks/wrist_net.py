"""The network behind the wrist checkpoints."""

from collections.abc import Mapping, Sequence

import torch
from torch import Tensor, nn

from zoo.core.bounds import Count, Share
from zoo.core.errors import ZooError
from zoo.core.windows import FEATURES, Input
from zoo.models import register_model
from zoo.models.network import Network

_THRESHOLDS_SD = (-1.2, -0.4, 0.4, 1.2)


class _DropoutLinear(nn.Linear):
    """Dropout, then a linear layer. An ``nn.Sequential`` would rename the weights that checkpoints hold."""

    def __init__(self, in_features: int, out_features: int, dropout: float) -> None:
        super().__init__(in_features, out_features)
        self.dropout = nn.Dropout(dropout)

    def forward(self, input: Tensor) -> Tensor:
        return super().forward(self.dropout(input))


@register_model("wrist_net")
class WristNet(Network):
    """A small network on features: a linear model, plus a hidden layer that reads them through soft thresholds.

    The thresholds let it bend as boosted trees do, and bound what one wild feature can add; the linear path
    keeps it pointing the right way beyond the range that it was trained on. The features in `ignored` are not
    used: by default the level of skin temperature, which follows the room and the time since the band went on.
    """

    used: Tensor
    thresholds: Tensor

    def __init__(
        self,
        inputs: Mapping[str, Input],
        n_classes: int,
        hidden: Count = 128,
        dropout: Share = 0.3,
        ignored: Sequence[str] = ("temp_mean",),
    ) -> None:
        super().__init__()
        if list(inputs) != [FEATURES]:
            raise ZooError(f"wrist_net takes features, not {', '.join(inputs)}. Add the step wrist_features.")
        spec = inputs[FEATURES]
        used = [i for i in range(spec.channels) if not spec.features or spec.features[i].quantity not in ignored]
        if not used:
            raise ZooError("wrist_net would ignore every feature. Remove some names from model.ignored.")
        self.register_buffer("used", torch.tensor(used), persistent=False)
        self.register_buffer("thresholds", torch.tensor(_THRESHOLDS_SD), persistent=False)
        self.dropout = nn.Dropout(dropout)
        self.bend = nn.Sequential(nn.Linear(len(used) * len(_THRESHOLDS_SD), hidden), nn.GELU())
        self.head = _DropoutLinear(len(used) + hidden, n_classes, dropout)

    def encode(self, batch: Mapping[str, Tensor]) -> Tensor:
        features = batch[FEATURES].index_select(1, self.used)
        passed = torch.tanh(2 * (features - self.thresholds)).flatten(1)
        return torch.cat([features.flatten(1), self.bend(self.dropout(passed))], dim=1)
