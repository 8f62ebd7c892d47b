"""What a feature-space adapter gets and gives. Features arrive standardised by the source, without gaps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Shift:
    """Labelled source rows from several domains, and unlabelled target rows.

    `fit` trains the recipe's model on rows and labels, and returns its function from rows to probabilities.
    """

    source: np.ndarray
    labels: np.ndarray
    domains: np.ndarray
    target: np.ndarray
    fit: Callable[[np.ndarray, np.ndarray], Callable[[np.ndarray], np.ndarray]]
    seed: int


@dataclass(frozen=True, eq=False)
class Alignment:
    """The rows to train on, and the map ``x @ weight + bias`` that takes a target row to their space."""

    rows: np.ndarray
    labels: np.ndarray
    weight: np.ndarray
    bias: np.ndarray


def principal_axes(rows: np.ndarray, count: int) -> np.ndarray:
    """The `count` directions of most variance, as columns."""
    centred = rows - rows.mean(axis=0)
    return np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :count]
