"""The step that turns raw signals into features with a pretrained time-series encoder."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from zoo.core.features import Features, features_of
from zoo.models.layers import backbones, chronos
from zoo.pipeline import register_step
from zoo.pipeline.images import weight_files
from zoo.pipeline.state import PipelineState

_SAMPLES_PER_BATCH = 8192


@register_step(
    "embed_signals", on="windows", makes_features=True, history_s=0.0, files=weight_files, quick=chronos.QUICK
)
def embed_signals(
    state: PipelineState,
    backbone: str = chronos.DEFAULT,
    weights: str = backbones.PRETRAINED,
    channels: Sequence[str] | None = None,
) -> PipelineState:
    """Replace each raw channel by its embedding from a frozen Chronos-Bolt, plus its mean and log SD.

    `weights` may be a file of yours. `channels` names those to embed; None is all.
    """
    inputs, chosen = state.windows.inputs, chronos.choose_channels(state.windows.specs, channels)
    network = chronos.frozen_encoder(backbone, weights)
    features: Features = {}
    quantities = [*range(network.model_dim), "location", "log_scale"]
    for name, rows in chosen.items():
        count = max(1, _SAMPLES_PER_BATCH // inputs[name].spec.samples)
        for channel, row in rows.items():
            batches = (inputs[name][first : first + count][:, row] for first in range(0, len(state.windows), count))
            columns = np.concatenate([_embed(network, batch) for batch in batches]).T
            features |= features_of(name, {f"{channel}_{key}": x for key, x in zip(quantities, columns, strict=True)})
    return state.with_features(features)


def _embed(network: Any, series: np.ndarray) -> np.ndarray:
    """Chronos masks gaps itself. A series that is all gap gives NaN."""
    import torch

    embedded = np.full((len(series), network.model_dim + 2), np.nan, np.float32)
    if (present := ~np.isnan(series).all(axis=1)).any():
        batch = torch.from_numpy(series[present]).to(network.device)
        with torch.inference_mode():
            embedded[present] = chronos.embed_series(network, batch).cpu().numpy()
    return embedded
