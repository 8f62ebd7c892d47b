"""A Lightning logger that keeps the training curves in memory, so that they travel with a fold's result."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from lightning.pytorch.loggers import Logger

from zoo.evaluation.adaptation import READINGS
from zoo.models.fitted import Curves

_NAMES = ("train_loss_step", "lr", "validation_loss", "validation_balanced_accuracy", "validation_scaled_mae")
_MAX_POINTS = 200


class CurveLogger(Logger):
    name, version = "curves", 0

    def __init__(self) -> None:
        super().__init__()
        self.points: dict[str, list[tuple[int, float]]] = {}

    def log_metrics(self, metrics: Mapping[str, float], step: int | None = None) -> None:
        for name in (*_NAMES, *READINGS):
            if name in metrics and math.isfinite(metrics[name]):
                self.points.setdefault(name, []).append(((step or 0) + 1, metrics[name]))

    def log_hyperparams(self, *arguments: Any, **keywords: Any) -> None:
        """The recipe holds them."""

    def curves(self) -> Curves:
        """A long curve is shortened by averaging neighbouring points."""
        return {
            name: [part.mean(axis=0).tolist() for part in np.array_split(points, min(len(points), _MAX_POINTS))]
            for name, points in self.points.items()
        }
