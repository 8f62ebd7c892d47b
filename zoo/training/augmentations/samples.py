"""Picking samples and channels of ``(..., channels, samples)`` tensors."""

from collections.abc import Sequence

import torch
from torch import Tensor

from zoo.core.errors import ZooError


def sample_numbers(values: Tensor) -> Tensor:
    return torch.arange(values.shape[-1], device=values.device)


def mirrored(values: Tensor, samples: Tensor) -> Tensor:
    """The values at these sample numbers. Beyond either end, the signal runs backwards."""
    last = values.shape[-1] - 1
    inside = last - (samples.long() % max(2 * last, 1) - last).abs()
    return values.gather(-1, inside.expand_as(values))


def interpolated(values: Tensor, place: Tensor) -> Tensor:
    """`mirrored`, at sample numbers that need not be whole."""
    before = place.floor()
    return mirrored(values, before).lerp(mirrored(values, before + 1), (place - before).to(values))


def span(values: Tensor, start: Tensor, length: Tensor) -> Tensor:
    """A mask of the samples from `start` on, for `length`. Both are shares of the window."""
    place = (sample_numbers(values) + 0.5) / values.shape[-1]
    return (place >= start) & (place < start + length)


def changeable(name: str, values: Tensor, channels: Sequence[int] | None = None) -> Tensor:
    """A mask of the samples that are not gaps, in `channels` or in all."""
    if channels is None:
        return values != 0
    if max(channels, default=0) >= (count := values.shape[-2]):
        raise ZooError(
            f"An augmentation lists channel {max(channels)}, but {name} has only channels 0 to {count - 1}. "
            "Correct its channels option."
        )
    return (values != 0) & torch.tensor([[number in channels] for number in range(count)], device=values.device)
