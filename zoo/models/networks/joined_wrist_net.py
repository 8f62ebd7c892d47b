"""The filter bank on raw signals and the network on handcrafted features, as one model."""

from collections.abc import Mapping

import torch
from torch import Tensor, nn

from zoo.core.bounds import Count, Positive, Share
from zoo.core.errors import ZooError
from zoo.core.windows import FEATURES, Input
from zoo.models import register_model
from zoo.models.network import Network
from zoo.models.networks.filter_bank import FilterBank, Spans
from zoo.models.networks.wrist_net import WristNet


class JoinedHead(nn.Module):
    """`raw` reads the first `width` values of an embedding, and `wrist_net` the features after them.

    In training each window is answered by one of the two, drawn at random, so that neither relies on the other.
    """

    def __init__(self, raw: nn.Module, width: int, wrist_net: nn.Module, feature_share: float) -> None:
        super().__init__()
        self.raw, self.width, self.wrist_net, self.feature_share = raw, width, wrist_net, feature_share

    def forward(self, embedding: Tensor) -> Tensor:
        first, second = (
            self.raw(embedding[:, : self.width]),
            self.wrist_net({FEATURES: embedding[:, self.width :, None]}),
        )
        if self.training:
            return torch.where(torch.rand_like(first[:, :1]) < 0.5, first, second)
        return (1 - self.feature_share) * first + self.feature_share * second


@register_model("joined_wrist_net")
class JoinedWristNet(Network):
    """A weighted mean of the logits of ``filter_bank`` on raw signals and ``wrist_net`` on features.

    The two make different errors. The embedding is the filter bank's, followed by the features.
    """

    def __init__(
        self,
        inputs: Mapping[str, Input],
        n_classes: int,
        spans_s: Spans = (15.0, 30.0),
        freedom: Positive = 0.02,
        hidden: Count = 64,
        dropout: Share = 0.3,
        feature_share: Share = 0.25,
    ) -> None:
        super().__init__()
        if FEATURES not in inputs or len(inputs) == 1:
            raise ZooError(
                f"joined_wrist_net takes features and raw signals, not only {', '.join(inputs)}. "
                "End the pipeline with wrist_features and then wrist_traces."
            )
        raw = {name: spec for name, spec in inputs.items() if name != FEATURES}
        self.filter_bank = FilterBank(raw, n_classes, spans_s, freedom)
        wrist_net = WristNet({FEATURES: inputs[FEATURES]}, n_classes, hidden, dropout)
        self.head = JoinedHead(self.filter_bank.head, self.filter_bank.width, wrist_net, feature_share)
        del self.filter_bank.head

    def encode(self, batch: Mapping[str, Tensor]) -> Tensor:
        return torch.cat([self.filter_bank.encode(batch), batch[FEATURES].flatten(1)], dim=1)
