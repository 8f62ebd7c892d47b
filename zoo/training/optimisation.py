"""Optimisers and learning-rate schedules."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import torch
from torch import nn
from torch.optim import Optimizer
from torch.optim.lr_scheduler import LambdaLR, LRScheduler, OneCycleLR

from zoo.training.settings import TrainingSettings

_OPTIMISERS: dict[str, Any] = {
    "adam": partial(torch.optim.Adam, fused=True),
    "adamw": partial(torch.optim.AdamW, fused=True),
    "rmsprop": torch.optim.RMSprop,
    "sgd": partial(torch.optim.SGD, momentum=0.9),
}
_DEFAULT_WARMUP = {"constant": 0.0, "cosine": 0.05, "one_cycle": 0.3}


def create_optimiser(weights: Sequence[nn.Parameter], settings: TrainingSettings) -> Optimizer:
    return _OPTIMISERS[settings.optimiser](weights, lr=settings.lr, weight_decay=settings.weight_decay)


def create_scheduler(optimiser: Optimizer, settings: TrainingSettings, steps: int) -> LRScheduler | None:
    """The schedule over `steps` optimiser steps, or None for a constant learning rate."""
    rising = steps * (_DEFAULT_WARMUP[settings.schedule] if settings.warmup is None else settings.warmup)
    if settings.schedule == "one_cycle":
        steps = max(steps, 3)  # torch divides by the length of each phase
        return OneCycleLR(optimiser, settings.lr, total_steps=steps, pct_start=max(rising, 2) / steps)
    if settings.schedule == "constant" and not rising:
        return None

    def factor(step: int) -> float:
        level = (1 + math.cos(math.pi * step / steps)) / 2 if settings.schedule == "cosine" else 1.0
        return min((step + 1) / rising, level) if rising else level

    return LambdaLR(optimiser, factor)


def clip_gradients(optimiser: Optimizer, max_norm: float) -> None:
    # Lightning's own clipping serves neither an adapter's optimisers nor a fused one in mixed precision.
    nn.utils.clip_grad_norm_([weight for group in optimiser.param_groups for weight in group["params"]], max_norm)
