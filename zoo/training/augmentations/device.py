"""Augmentations that imitate a cheaper device. An item, which may be a stretch of a recording, gets one device."""

from collections.abc import Mapping
from typing import Annotated

import torch
from annotated_types import Interval
from torch import Tensor

from zoo.core.bounds import Natural, Positive
from zoo.core.windows import Input
from zoo.training.augmentations import register_augmentation
from zoo.training.augmentations.draws import uniform_per_item
from zoo.training.augmentations.samples import changeable, interpolated, sample_numbers

Tensors = Mapping[str, Tensor]


@register_augmentation("slow_sampling")
def slow_sampling(
    batch: Tensors, inputs: Mapping[str, Input], min_share: Annotated[float, Interval(gt=0, lt=1)] = 0.5
) -> Tensors:
    """Downsample each window to between `min_share` and all of its rate, and interpolate back, as for a slower sensor.

    No filter comes first, so what is too quick for the slower rate folds back into it, as it does in a cheap device.
    """
    period, changed = min_share ** -uniform_per_item(batch), {}
    for name, values in batch.items():
        last = values.shape[-1] - 1
        ticks = (last - sample_numbers(values)) / period  # back from the window's end
        later, earlier = (interpolated(values, last - (ticks.floor() + step) * period) for step in (0, 1))
        changed[name] = later.lerp(earlier, ticks.frac().to(values)) * changeable(name, values)
    return changed


@register_augmentation("quantise")
def quantise(
    batch: Tensors,
    inputs: Mapping[str, Input],
    max_step: Positive = 0.2,
    channels: list[Natural] | None = None,
    differences: bool = False,
) -> Tensors:
    """Round each window's values to steps of up to `max_step` SDs, as a coarser sensor does.

    `channels` are numbered from 0. With `differences` they hold a signal's changes, so their running sum is rounded:
    a slow rise becomes a row of single steps.
    """
    step, offset = max_step * uniform_per_item(batch).clamp(min=1e-3), uniform_per_item(batch)
    changed = {}
    for name, values in batch.items():
        level = values.cumsum(dim=-1) if differences else values
        error = ((level / step + offset).round() - offset) * step - level
        if differences:
            error = torch.diff(error, prepend=error[..., :1])
        changed[name] = values + error * changeable(name, values, channels)
    return changed
