"""The interface of adapters that move features, and so work with any model that takes features."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


@dataclass(frozen=True, eq=False)
class DomainFeatures:
    """Labelled source windows and unlabelled target windows, standardised by the source and without gaps.

    Attributes:
        source: ``(windows, features)``.
        labels: The label of each source window.
        domains: The domain of each source window, as a whole number.
        target: ``(target windows, features)``, in random order.
        fit: Trains the recipe's model on rows and labels, and returns its function from rows to probabilities.
        seed: For the adapter's random draws.
    """

    source: np.ndarray
    labels: np.ndarray
    domains: np.ndarray
    target: np.ndarray
    fit: Callable[[np.ndarray, np.ndarray], Callable[[np.ndarray], np.ndarray]]
    seed: int


class Alignment(NamedTuple):
    """The rows to train on, and the map ``x @ weight + bias`` that takes a target row to their space."""

    rows: np.ndarray
    labels: np.ndarray
    weight: np.ndarray
    bias: np.ndarray


class FeatureAdapter(ABC):
    """Maps the features of the source (training data) and the target (a new person) into one space for training."""

    @abstractmethod
    def align(self, data: DomainFeatures) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Called once for each target. Returns ``(rows, labels, weight, bias)``.

        The model is trained on `rows` and `labels`, and then gets each target row ``x`` as ``x @ weight + bias``.
        """


def principal_axes(rows: np.ndarray, count: int) -> np.ndarray:
    """The `count` directions of most variance, as columns."""
    centred = rows - rows.mean(axis=0)
    return np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :count]
