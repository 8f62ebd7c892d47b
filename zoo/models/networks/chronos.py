"""Raw signals through a pretrained time-series encoder that is trained with the classifier."""

from collections.abc import Mapping, Sequence

import torch
from torch import Tensor, nn

from zoo.core.bounds import Share
from zoo.core.windows import Input
from zoo.models import register_model
from zoo.models.layers import backbones, chronos
from zoo.models.layers.normalisation import MaskedBatchNorm
from zoo.models.network import Network


@register_model("chronos", quick=chronos.QUICK, restore_options={"weights": backbones.RANDOM})
class Chronos(Network):
    """The pretrained time-series encoder Chronos-Bolt on each raw channel, fine-tuned, and joined with any features.

    `weights` is ``pretrained``, ``random`` or a file. `channels` names those to read; None is all. Each channel's
    location and scale are part of the embedding. To keep the encoder frozen, use the step ``embed_signals``, whose
    output is cached.
    """

    def __init__(
        self,
        inputs: Mapping[str, Input],
        n_classes: int,
        backbone: str = chronos.DEFAULT,
        weights: str = backbones.PRETRAINED,
        channels: Sequence[str] | None = None,
        dropout: Share = 0.2,
    ) -> None:
        super().__init__()
        self.rows = {name: list(rows.values()) for name, rows in chronos.choose_channels(inputs, channels).items()}
        self.others = sorted(name for name, spec in inputs.items() if spec.kind != "signal")
        self.backbone = chronos.create_encoder(backbone, weights)
        widths = [len(rows) * (self.backbone.model_dim + 2) for rows in self.rows.values()]
        self.norms = nn.ModuleList(map(MaskedBatchNorm, widths))
        width = sum(widths) + sum(inputs[name].channels * inputs[name].samples for name in self.others)
        self.head = nn.Sequential(nn.Dropout(dropout), nn.Linear(width, n_classes))

    def encode(self, batch: Mapping[str, Tensor]) -> Tensor:
        """An absent signal arrives as zeros. It gets the average embedding, and not that of a flat one."""
        embedded = []
        for (name, rows), norm in zip(self.rows.items(), self.norms, strict=True):
            x = batch[name][:, rows]
            channels = chronos.embed_series(self.backbone, x.flatten(0, 1)).unflatten(0, (-1, len(rows)))
            embedded.append(norm(channels.flatten(1), x.flatten(1).abs().amax(dim=1) > 0))
        return torch.cat(embedded + [batch[name].flatten(1) for name in self.others], dim=1)
