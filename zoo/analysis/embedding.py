"""A model's features in two dimensions, and whether they group by class, subject or context."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from zoo.core.errors import ZooError
from zoo.core.windows import Windows
from zoo.models.fitted import FittedModel

_NEIGHBOURS = 10


def encodings(fitted: FittedModel, windows: Windows) -> np.ndarray:
    """``(windows, width)``: a network's embedding, or the features that an estimator is given."""
    return np.nan_to_num(fitted.embeddings(windows))


def embed(features: np.ndarray, *, seed: int = 0) -> np.ndarray:
    """t-SNE, as ``(windows, 2)``."""
    from sklearn.manifold import TSNE

    if len(features) < 2 * _NEIGHBOURS or not np.ptp(features, axis=0).any():
        raise ZooError(
            f"There are {len(features)} windows, but t-SNE needs at least {2 * _NEIGHBOURS} distinct ones. "
            "Give more data."
        )
    start = "pca" if features.shape[1] > 1 else "random"
    return TSNE(perplexity=min(30, len(features) / 4), init=start, random_state=seed).fit_transform(features)


def neighbour_agreement(features: np.ndarray, table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """``by, agreement, chance``: how often a window's ten nearest, in the features, share its value of a column.

    Windows of its own ``segment`` are not counted: they overlap it, and agree on everything.
    """
    from sklearn.metrics import pairwise_distances

    segment = table.segment.to_numpy()
    apart = segment[:, None] != segment
    nearest = np.where(apart, pairwise_distances(features), np.inf).argsort(axis=1)[:, :_NEIGHBOURS]
    counted, rows = np.take_along_axis(apart, nearest, axis=1), []
    for column in columns:
        codes = pd.factorize(table[column])[0]
        same = codes[:, None] == codes
        rows.append([column, np.take_along_axis(same, nearest, axis=1)[counted].mean(), same[apart].mean()])
    return pd.DataFrame(rows, columns=["by", "agreement", "chance"])
