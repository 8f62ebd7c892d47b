"""A multilayer perceptron."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn

from zoo.core.bounds import Count, Share
from zoo.core.windows import Input
from zoo.models import register_model
from zoo.models.network import Network


@register_model("mlp")
class MLP(Network):
    """A multilayer perceptron on all the inputs, flattened; meant for features."""

    def __init__(
        self, inputs: Mapping[str, Input], n_classes: int, hidden: Sequence[Count] = (64, 32), dropout: Share = 0.2
    ) -> None:
        super().__init__()
        self.names = list(inputs)
        widths = [sum(spec.channels * spec.samples for spec in inputs.values()), *hidden]
        self.body = nn.Sequential(
            *(
                nn.Sequential(nn.Linear(before, after), nn.BatchNorm1d(after), nn.ReLU(), nn.Dropout(dropout))
                for before, after in pairwise(widths)
            )
        )
        self.head = nn.Linear(widths[-1], n_classes)

    def encode(self, batch: Mapping[str, Tensor]) -> Tensor:
        return self.body(torch.cat([batch[name].flatten(1) for name in self.names], dim=1))
