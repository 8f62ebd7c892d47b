"""Augmentations that imitate a moving wrist. They are blind to the label, so movement stops being a sign of a class."""

from collections.abc import Mapping

import torch
from torch import Tensor
from torch.nn import functional as F

from zoo.core.bounds import Natural, Positive
from zoo.core.windows import Input
from zoo.training.augmentations import register_augmentation
from zoo.training.augmentations.draws import uniform_per_item, uniform_per_window
from zoo.training.augmentations.samples import changeable, span

Tensors = Mapping[str, Tensor]


@register_augmentation("noise_bursts")
def noise_bursts(batch: Tensors, inputs: Mapping[str, Input], sd: Positive = 1.0, max_hz: Positive = 2.0) -> Tensors:
    """Add noise below `max_hz`, of `sd` SDs, to one span of each window, as an arm's movement does to a PPG."""
    length, moving = uniform_per_window(batch), _moving(batch)
    start, changed = uniform_per_window(batch) * (1 - length), {}
    for name, values in batch.items():
        samples = values.shape[-1]
        slow = torch.fft.rfftfreq(samples, 1 / (inputs[name].rate_hz or 1), device=values.device) <= max_hz
        noise = torch.fft.irfft(torch.fft.rfft(torch.randn_like(values)) * slow, samples) / slow.float().mean().sqrt()
        changed[name] = values + sd * noise * (span(values, start, length) & moving & changeable(name, values))
    return changed


@register_augmentation("jolts")
def jolts(
    batch: Tensors,
    inputs: Mapping[str, Input],
    sd: Positive = 2.0,
    per_minute: Positive = 10.0,
    length_s: Positive = 0.5,
    channels: list[Natural] | None = None,
    differences: bool = False,
) -> Tensors:
    """Shift the signal for `length_s` at random moments, by about `sd` SDs either way, as slipping electrodes do.

    `channels` are numbered from 0. With `differences` they hold a signal's changes, and get each shift's two edges.
    """
    moving, changed = _moving(batch), {}
    for name, values in batch.items():
        rate_hz, one = inputs[name].rate_hz or 1, values[..., :1, :]
        width = max(1, round(length_s * rate_hz))
        starts = sd * torch.randn_like(one) * (torch.rand_like(one) < per_minute / 60 / rate_hz)
        edges = starts - F.pad(starts, (width, 0))[..., :-width]
        shifts = edges if differences else edges.cumsum(dim=-1)
        changed[name] = values + shifts * (moving & changeable(name, values, channels))
    return changed


def _moving(batch: Tensors) -> Tensor:
    """A mask of the windows that get movement: any single window, and one unbroken run of each stretch.

    Movement that lasted for a whole stretch would vanish into the wearer's reference.
    """
    first = next(iter(batch.values()))
    if first.ndim == 3:
        return first.new_ones(1, dtype=torch.bool)
    count = first.shape[1]
    windows = torch.arange(count, device=first.device).view(-1, *[1] * (first.ndim - 2))
    one, other = ((uniform_per_item(batch) * count).floor() for _ in range(2))
    return (windows >= one.minimum(other)) & (windows <= one.maximum(other))
