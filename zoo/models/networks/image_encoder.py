"""Topomaps and spectrograms through timm backbones that are trained with the classifier."""

from collections.abc import Mapping

import torch
from torch import Tensor, nn

from zoo.core.bounds import Count, Share
from zoo.core.errors import ZooError
from zoo.core.windows import Input
from zoo.models import register_model
from zoo.models.layers import backbones
from zoo.models.network import Network


@register_model("image_encoder", quick=backbones.QUICK, restore_options={"weights": backbones.RANDOM})
class ImageEncoder(Network):
    """A timm backbone for each topomap or spectrogram, fine-tuned, and joined with any features.

    `weights` is ``pretrained``, ``random`` or a file. Pictures are resized to `input_size`; with None, to the size
    that the backbone was trained on. To keep a backbone frozen, use the step ``embed``, whose output is cached.
    """

    def __init__(
        self,
        inputs: Mapping[str, Input],
        n_classes: int,
        backbone: str = backbones.DEFAULT,
        weights: str = backbones.PRETRAINED,
        input_size: Count | None = None,
        dropout: Share = 0.2,
    ) -> None:
        super().__init__()
        self.pictures = sorted(name for name, spec in inputs.items() if spec.kind == "image")
        self.others = sorted(set(inputs) - set(self.pictures))
        if not self.pictures:
            raise ZooError(
                f"image_encoder takes images, not only {', '.join(inputs)}. "
                "Add a topomap or spectrogram step, and no embed step after it."
            )
        self.backbones = nn.ModuleList()
        width = sum(inputs[name].channels * inputs[name].samples for name in self.others)
        for _ in self.pictures:
            network, self.size = backbones.create_backbone(backbone, weights, input_size)
            self.backbones.append(network)
            width += network.head_hidden_size
        self.head = nn.Sequential(nn.Dropout(dropout), nn.Linear(width, n_classes))

    def encode(self, batch: Mapping[str, Tensor]) -> Tensor:
        embedded = [
            network(backbones.as_pictures(batch[name], self.size))
            for name, network in zip(self.pictures, self.backbones, strict=True)
        ]
        return torch.cat(embedded + [batch[name].flatten(1) for name in self.others], dim=1)
