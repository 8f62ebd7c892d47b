"""Augmentations along time. Signals at different rates get the same change in seconds, and so stay aligned."""

from collections.abc import Mapping

import torch
from torch import Tensor

from zoo.core.bounds import Positive, Share
from zoo.core.windows import Input
from zoo.training.augmentations import register_augmentation
from zoo.training.augmentations.draws import log_uniform, per_item

Tensors = Mapping[str, Tensor]


@register_augmentation("time_shift")
def time_shift(batch: Tensors, inputs: Mapping[str, Input], max_s: Positive = 0.5) -> Tensors:
    """Move each window by up to `max_s` either way, to the nearest sample. Its edge is mirrored into the space."""
    shift_s = (2 * _uniform_per_window(batch) - 1) * max_s
    return {
        name: _mirrored(values, _sample_numbers(values) - (shift_s * (inputs[name].rate_hz or 0)).round())
        for name, values in batch.items()
    }


@register_augmentation("masking")
def masking(batch: Tensors, inputs: Mapping[str, Input], max_share: Share = 0.2) -> Tensors:
    """Turn one span of each window, of up to `max_share` of its length, into a gap."""
    length = _uniform_per_window(batch) * max_share
    start, masked = _uniform_per_window(batch) * (1 - length), {}
    for name, values in batch.items():
        place = (_sample_numbers(values) + 0.5) / values.shape[-1]
        masked[name] = values.masked_fill((place >= start) & (place < start + length), 0)
    return masked


@register_augmentation("rate_change")
def rate_change(batch: Tensors, inputs: Mapping[str, Input], max_change: Positive = 0.1) -> Tensors:
    """Play each item faster or slower, by a factor between ``1 / (1 + max_change)`` and ``1 + max_change``.

    A window keeps its end, which is the time of the decision; its start is mirrored if it runs out. Heart rate
    and EEG frequencies change by the same factor, so keep it small where they tell the classes apart.
    """
    speed, changed = log_uniform(next(iter(batch.values())), 1 + max_change), {}
    for name, values in batch.items():
        last = values.shape[-1] - 1
        place = last - (last - _sample_numbers(values)) * per_item(speed, values)
        before = place.floor()
        changed[name] = _mirrored(values, before).lerp(_mirrored(values, before + 1), (place - before).to(values))
    return changed


def _uniform_per_window(batch: Tensors) -> Tensor:
    first = next(iter(batch.values()))
    return torch.rand(*first.shape[:-2], 1, 1, device=first.device)


def _sample_numbers(values: Tensor) -> Tensor:
    return torch.arange(values.shape[-1], device=values.device)


def _mirrored(values: Tensor, samples: Tensor) -> Tensor:
    """The values at these sample numbers. Beyond either end, the signal runs backwards."""
    last = values.shape[-1] - 1
    inside = last - (samples.long() % max(2 * last, 1) - last).abs()
    return values.gather(-1, inside.expand_as(values))
