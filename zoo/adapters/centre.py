"""Removing each domain's own offset, without and with guesses at the target's classes."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Interval

from zoo.adapters import register_adapter
from zoo.adapters.feature_adapter import Alignment, DomainFeatures, FeatureAdapter
from zoo.core.bounds import Natural, NonNegative

Strength = Annotated[float, Interval(ge=0, le=1)]


@register_adapter("centre")
@dataclass
class Centre(FeatureAdapter):
    """Subtract each domain's own mean from its features. A `strength` below 1 subtracts only part of it."""

    strength: Strength = 1.0

    def align(self, data: DomainFeatures) -> Alignment:
        rows = data.source.copy()
        for domain in np.unique(data.domains):
            inside = data.domains == domain
            rows[inside] -= self.strength * rows[inside].mean(axis=0)
        return Alignment(rows, data.labels, np.eye(rows.shape[1]), -self.strength * data.target.mean(axis=0))


@register_adapter("self_training", needs_classes=True)
@dataclass
class SelfTraining(FeatureAdapter):
    """Self-training: pseudo-label the target, centre each domain between its classes, and train on those labels too.

    A plain mean leans towards the commoner class, whose share differs between domains. Each round guesses
    the target's classes, moves its centre, and refits with the target weighing `target_weight` times the source.
    """

    strength: Strength = 1.0
    rounds: Natural = 2
    target_weight: NonNegative = 1.0

    def align(self, data: DomainFeatures) -> Alignment:
        one_hot = np.eye(data.labels.max() + 1)[data.labels]
        source = data.source.copy()
        for domain in np.unique(data.domains):
            inside = data.domains == domain
            source[inside] -= self.strength * _midpoint(source[inside], one_hot[inside])
        rows, labels, bias = source, data.labels, -self.strength * data.target.mean(axis=0)
        repeats = np.arange(round(self.target_weight * len(source))) % len(data.target)
        for _ in range(self.rounds):
            guesses = data.fit(rows, labels)(data.target + bias)
            sharpened = guesses**2 / np.sum(guesses**2, axis=1, keepdims=True)
            bias = -self.strength * _midpoint(data.target, sharpened)
            rows = np.vstack([source, data.target[repeats] + bias])
            labels = np.concatenate([data.labels, guesses.argmax(axis=1)[repeats]])
        return Alignment(rows, labels, np.eye(rows.shape[1]), bias)


def _midpoint(rows: np.ndarray, membership: np.ndarray) -> np.ndarray:
    """The mean of the class means, over the classes that are there."""
    sizes = membership.sum(axis=0)
    present = sizes > 0.5
    return np.mean(membership.T[present] @ rows / sizes[present, None], axis=0) if present.any() else rows.mean(axis=0)
