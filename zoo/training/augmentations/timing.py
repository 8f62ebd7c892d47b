"""Augmentations along time. Signals at different rates get the same change in seconds, and so stay aligned."""

from collections.abc import Mapping

from torch import Tensor

from zoo.core.bounds import Positive, Share
from zoo.core.windows import Input
from zoo.training.augmentations import register_augmentation
from zoo.training.augmentations.draws import log_uniform, per_item, uniform_per_window
from zoo.training.augmentations.samples import interpolated, mirrored, sample_numbers, span

Tensors = Mapping[str, Tensor]


@register_augmentation("time_shift")
def time_shift(batch: Tensors, inputs: Mapping[str, Input], max_s: Positive = 0.5) -> Tensors:
    """Move each window by up to `max_s` either way, to the nearest sample. The space left is filled by mirroring."""
    shift_s = (2 * uniform_per_window(batch) - 1) * max_s
    return {
        name: mirrored(values, sample_numbers(values) - (shift_s * (inputs[name].rate_hz or 0)).round())
        for name, values in batch.items()
    }


@register_augmentation("masking")
def masking(batch: Tensors, inputs: Mapping[str, Input], max_share: Share = 0.2) -> Tensors:
    """Mask one stretch of each window, of up to `max_share` of its length."""
    length = uniform_per_window(batch) * max_share
    start = uniform_per_window(batch) * (1 - length)
    return {name: values.masked_fill(span(values, start, length), 0) for name, values in batch.items()}


@register_augmentation("rate_change")
def rate_change(batch: Tensors, inputs: Mapping[str, Input], max_change: Positive = 0.1) -> Tensors:
    """Play each window faster or slower, by a factor between ``1 / (1 + max_change)`` and ``1 + max_change``.

    A window keeps its end, which is the time of the decision; its start is mirrored if it runs out. Heart rate
    and EEG frequencies change by the same factor, so keep it small where they tell the classes apart.
    """
    speed, changed = log_uniform(next(iter(batch.values())), 1 + max_change), {}
    for name, values in batch.items():
        last = values.shape[-1] - 1
        place = last - (last - sample_numbers(values)) * per_item(speed, values)
        changed[name] = interpolated(values, place)
    return changed
