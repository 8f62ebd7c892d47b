"""Removing each domain's own offset, without and with guesses at the target's classes."""

from typing import Annotated

import numpy as np
from annotated_types import Interval

from zoo.adapters import register_adapter
from zoo.adapters.shift import Alignment, Shift
from zoo.core.bounds import Natural, NonNegative

Strength = Annotated[float, Interval(ge=0, le=1)]


@register_adapter("centre", acts_on="features")
def centre(shift: Shift, strength: Strength = 1.0) -> Alignment:
    """Subtract from each domain its own mean, or the share `strength` of it."""
    rows = shift.source.copy()
    for domain in np.unique(shift.domains):
        inside = shift.domains == domain
        rows[inside] -= strength * rows[inside].mean(axis=0)
    return Alignment(rows, shift.labels, np.eye(rows.shape[1]), -strength * shift.target.mean(axis=0))


@register_adapter("self_training", acts_on="features")
def self_training(
    shift: Shift, strength: Strength = 1.0, rounds: Natural = 2, target_weight: NonNegative = 1.0
) -> Alignment:
    """Centre each domain midway between its classes, guessing the target's, and train on the guesses too.

    A plain mean leans towards the commoner class, whose share differs between domains. Each round guesses
    the target's classes, moves its centre, and refits with the target weighing `target_weight` times the source.
    """
    one_hot = np.eye(shift.labels.max() + 1)[shift.labels]
    source = shift.source.copy()
    for domain in np.unique(shift.domains):
        inside = shift.domains == domain
        source[inside] -= strength * _midpoint(source[inside], one_hot[inside])
    rows, labels, bias = source, shift.labels, -strength * shift.target.mean(axis=0)
    repeats = np.arange(round(target_weight * len(source))) % len(shift.target)
    for _ in range(rounds):
        guesses = shift.fit(rows, labels)(shift.target + bias)
        sharpened = guesses**2 / np.sum(guesses**2, axis=1, keepdims=True)
        bias = -strength * _midpoint(shift.target, sharpened)
        rows = np.vstack([source, shift.target[repeats] + bias])
        labels = np.concatenate([shift.labels, guesses.argmax(axis=1)[repeats]])
    return Alignment(rows, labels, np.eye(rows.shape[1]), bias)


def _midpoint(rows: np.ndarray, membership: np.ndarray) -> np.ndarray:
    """The mean of the class means, over the classes that are there."""
    sizes = membership.sum(axis=0)
    present = sizes > 0.5
    return np.mean(membership.T[present] @ rows / sizes[present, None], axis=0) if present.any() else rows.mean(axis=0)
