"""Augmentations that change values. These are standardised: 0 is the training mean or a gap, and 1 is one SD."""

from collections.abc import Mapping

import torch
from torch import Tensor

from zoo.core.bounds import Positive, Share
from zoo.core.windows import Input
from zoo.training.augmentations import register_augmentation
from zoo.training.augmentations.draws import log_uniform, per_item

Tensors = Mapping[str, Tensor]


@register_augmentation("gain", kinds=("signal", "features", "image"))
def gain(batch: Tensors, inputs: Mapping[str, Input], max_change: Positive = 0.2) -> Tensors:
    """Multiply each input by its own factor, between ``1 / (1 + max_change)`` and ``1 + max_change``.

    The values are standardised, so this scales their distance from the training mean. For a signal around zero, such
    as filtered PPG or EEG, that is a sensor's gain. For EDA or temperature it is a stronger or weaker response.
    """
    return {name: values * per_item(log_uniform(values, 1 + max_change), values) for name, values in batch.items()}


@register_augmentation("noise", kinds=("signal", "features", "image"))
def noise(batch: Tensors, inputs: Mapping[str, Input], sd: Positive = 0.1) -> Tensors:
    """Add white Gaussian noise, with `sd` as a share of each channel's SD in training. Gaps stay gaps."""
    return {name: values + sd * torch.randn_like(values) * (values != 0) for name, values in batch.items()}


@register_augmentation("channel_dropout", kinds=("signal", "features"))
def channel_dropout(batch: Tensors, inputs: Mapping[str, Input], share: Share = 0.2) -> Tensors:
    """Mask each channel or feature with probability `share`, but never all of them."""
    first, counts = next(iter(batch.values())), [values.shape[-2] for values in batch.values()]
    kept = torch.rand(len(first), sum(counts), device=first.device) >= share
    kept |= ~kept.any(dim=1, keepdim=True)
    return {
        name: values * own.view(len(values), *[1] * (values.ndim - 3), -1, 1)
        for (name, values), own in zip(batch.items(), kept.split(counts, dim=1), strict=True)
    }


@register_augmentation("mixup", kinds=("signal", "features", "image"), mixes=True)
def mixup(batch: Tensors, inputs: Mapping[str, Input], alpha: Positive = 0.2) -> tuple[Tensors, Tensor, Tensor]:
    """Blend each window and its label with another, by a share drawn from Beta(alpha, alpha) (Zhang et al. 2018)."""
    first = next(iter(batch.values()))
    partners = torch.randperm(len(first), device=first.device)
    shares = torch.distributions.Beta(alpha, alpha).sample((len(first),)).to(first)
    mixed = {name: values[partners].lerp(values, per_item(shares, values)) for name, values in batch.items()}
    return mixed, partners, shares
