"""What a trained model makes of its windows: its features in two dimensions, and its layers beside another's."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from zoo.core.errors import ZooError
from zoo.core.windows import Windows, flatten
from zoo.models import is_network
from zoo.models.fitted import FittedModel

_BATCH = 64
_NEIGHBOURS = 10
_MAX_UNITS = 2048


def encodings(fitted: FittedModel, windows: Windows) -> np.ndarray:
    """``(windows, width)``: a network's embedding, or the features that an estimator is given."""
    batches = (fitted.transform(windows.batch(slice(i, i + _BATCH))) for i in range(0, len(windows), _BATCH))
    if not is_network(fitted.model):
        return np.nan_to_num(np.concatenate([flatten(batch) for batch in batches]))
    import torch

    with torch.no_grad():
        encode = fitted.model.eval().encode
        return np.concatenate([encode({k: torch.from_numpy(v) for k, v in b.items()}).numpy() for b in batches])


def embed(features: np.ndarray, *, seed: int = 0) -> np.ndarray:
    """t-SNE, as ``(windows, 2)``."""
    from sklearn.manifold import TSNE

    if len(features) < 2 * _NEIGHBOURS or not np.ptp(features, axis=0).any():
        raise ZooError(f"There are {len(features)} windows; t-SNE needs {2 * _NEIGHBOURS} that differ. Give more data.")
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


def layer_activations(fitted: FittedModel, windows: Windows) -> dict[str, np.ndarray]:
    """``(windows, units)`` of each convolution, recurrent or linear layer, in the order in which they run.

    A wide layer gives a fixed sample of its units.
    """
    import torch

    seen: dict[str, list[np.ndarray]] = {}
    units: dict[str, np.ndarray] = {}

    def keep(name: str, _layer: Any, _inputs: Any, output: Any) -> None:
        while isinstance(output, tuple):  # a recurrent layer's states, or a packed sequence
            output = output[0]
        values = output.numpy().ravel()
        if name not in units:
            units[name] = np.random.default_rng(0).permutation(len(values))[:_MAX_UNITS]
        if len(rows := seen.setdefault(name, [])) == row:  # a layer that runs twice counts once
            rows.append(values.take(units[name], mode="wrap"))

    hooks = [
        layer.register_forward_hook(partial(keep, name))
        for name, layer in fitted.model.eval().named_modules()
        if any(weight.ndim > 1 for weight in layer.parameters(recurse=False))
    ]
    try:
        with torch.no_grad():
            for row in range(len(windows)):  # one at a time, since a layer may fold time into its batch
                batch = fitted.transform(windows.batch(slice(row, row + 1)))
                fitted.model({name: torch.from_numpy(values) for name, values in batch.items()})
    finally:
        for hook in hooks:
            hook.remove()
    return {name: np.array(rows) for name, rows in seen.items() if len(rows) == len(windows)}


def layer_similarity(first: dict[str, np.ndarray], second: dict[str, np.ndarray]) -> pd.DataFrame:
    """Representational similarity: for each pair of layers, the rank correlation of their distances between windows."""
    from scipy.spatial.distance import pdist
    from scipy.stats import rankdata

    def geometry(layers: dict[str, np.ndarray]) -> np.ndarray:
        ranks = rankdata([pdist(values) for values in layers.values()], axis=1)
        ranks -= ranks.mean(axis=1, keepdims=True)
        lengths = np.linalg.norm(ranks, axis=1, keepdims=True)
        return ranks / np.where(lengths > 0, lengths, np.nan)

    return pd.DataFrame(geometry(first) @ geometry(second).T, list(first), list(second)).rename_axis("layer")
