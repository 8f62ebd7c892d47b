"""Self-supervised pretraining: a network's encoder learns which windows of a recording are neighbours in time."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

from zoo.core.errors import ZooError
from zoo.core.windows import Input
from zoo.models import is_temporal
from zoo.models.fitted import InputTransform
from zoo.models.temporal import is_present
from zoo.training.augment import augment
from zoo.training.examples import Examples
from zoo.training.module import TrainingModule
from zoo.training.settings import TrainingSettings
from zoo.training.stretches import Stretch, StretchBatch, StretchesData

_TEMPERATURE = 0.2
_HIDDEN, _PROJECTED = 64, 16
_FEWEST_WINDOWS = 4  # with fewer, some window has nothing but neighbours


def neighbour_loss(projections: Tensor, present: Tensor) -> Tensor:
    """InfoNCE (van den Oord et al. 2018) on ``(stretches, time, width)``, over the windows that are `present`.

    Each window must pick the one before it and the one after it from all the others of its own stretch. These share
    its wearer and its device, so knowing either is of no use.
    """
    unit, steps = F.normalize(projections.float(), dim=2), torch.arange(present.shape[1], device=present.device)
    apart = (steps[:, None] - steps).abs()
    pairs = present[:, :, None] & present[:, None] & (apart > 0)
    log_shares = (unit @ unit.mT / _TEMPERATURE).masked_fill(~pairs, -1e4).log_softmax(dim=2)
    neighbours = pairs & (apart == 1)
    return -(log_shares * neighbours).sum() / neighbours.sum().clamp(min=1)


class NeighboursData(StretchesData):
    """Stretches that start anywhere, thinned so that no two windows share a sample, by which they could be matched."""

    def __init__(self, train: Examples, transform: InputTransform, settings: TrainingSettings, seed: int) -> None:
        anywhere = replace(settings, class_weights="none", calm_share=0.0, late_start_share=1.0)
        super().__init__(train, None, transform, anywhere, seed)
        windows = self.whole.windows
        length_s, hops_s = windows.end_s[0] - windows.start_s[0], np.diff(windows.end_s)
        span_s = max(spec.samples / spec.rate_hz if spec.rate_hz else length_s for spec in windows.specs.values())
        self.stride = math.ceil(span_s / hops_s[hops_s > 0].min(initial=span_s) - 1e-6)
        longest = min(max(len(recording) for recording in self.recordings), settings.stretch_windows)
        if math.ceil(longest / self.stride) < _FEWEST_WINDOWS:
            raise ZooError(
                f"Pretraining needs {_FEWEST_WINDOWS} non-overlapping windows of {span_s:g} s in one stretch "
                "of a recording. Use longer recordings or shorter windows, or raise training.stretch_windows."
            )

    def batch(self, stretches: list[Stretch], dropped: np.ndarray | None = None) -> StretchBatch:
        return super().batch([stretch[:: self.stride] for stretch in stretches], dropped)


class PretrainingModule(TrainingModule):
    """Trains what ``encode`` uses, through a projection head that is thrown away afterwards (Chen et al. 2020)."""

    network: Any

    def __init__(self, network: Any, inputs: Mapping[str, Input], settings: TrainingSettings, seed: int) -> None:
        super().__init__(network, inputs, settings, torch.ones(2), seed)
        self.encode = (network.network if is_temporal(network) else network).encode
        with torch.no_grad():
            network.eval()
            blank = {name: torch.zeros(2, spec.channels, spec.samples) for name, spec in inputs.items()}
            width = self.encode(blank)[0].numel()
        torch.manual_seed(seed)
        self.projection = nn.Sequential(nn.Linear(width, _HIDDEN), nn.ReLU(), nn.Linear(_HIDDEN, _PROJECTED))

    def batch_loss(self, batch: tuple[Any, ...]) -> Tensor:
        present = is_present(batch[0])
        if present.sum() < 2:  # too few for a batch norm
            return 0 * next(self.projection.parameters()).sum()
        # Each window gets its own augmentations, so that the encoder learns to see through them.
        windows, _ = augment({name: values[present] for name, values in batch[0].items()}, self.augmentations)
        encoded = self.encode(windows).flatten(1)
        embeddings = encoded.new_zeros(*present.shape, encoded.shape[1]).index_put((present,), encoded)
        if is_temporal(self.network):
            self.network.stage(embeddings.detach(), present)  # only so that its norms know the embeddings' scale
        wearer = embeddings.sum(dim=1, keepdim=True) / present.sum(dim=1).clamp(min=1)[:, None, None]
        return neighbour_loss(self.projection(embeddings - wearer), present)
