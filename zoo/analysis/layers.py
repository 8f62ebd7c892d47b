"""How alike the layers of two networks are, on the same windows."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from zoo.core.windows import Windows
from zoo.models.fitted import FittedModel

_MAX_UNITS = 2048


def layer_activations(fitted: FittedModel, windows: Windows) -> dict[str, np.ndarray]:
    """``(windows, units)`` of each convolution, recurrent or linear layer, in the order in which they run.

    A wide layer gives a fixed sample of its units.
    """
    import torch

    seen: dict[str, list[np.ndarray]] = {}
    units: dict[str, np.ndarray] = {}

    def keep(name: str, _layer: Any, inputs: Any, output: Any) -> None:
        if not inputs:  # a module that only hands out weights
            return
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
