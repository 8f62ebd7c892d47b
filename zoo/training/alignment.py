"""Running the adapter `align`: one network for all targets, trained on EEG that is whitened domain by domain."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import torch

from zoo.adapters import create_adapter
from zoo.adapters.align import Align
from zoo.core.errors import ZooError
from zoo.core.windows import Frames, Windows
from zoo.dsp.whitening import cosine_bands, whiten, whitening_matrices
from zoo.models.aligned import AlignedNetwork
from zoo.models.fitted import FittedModel, InputTransform
from zoo.models.network import plain_embedding
from zoo.training.examples import Examples
from zoo.training.fit import build, fit
from zoo.training.settings import LoggingOptions, TrainingSettings

_MEAN_WINDOWS = 1024  # of the source, for its mean embedding


def fit_aligned(
    options: Mapping[str, Any],
    model: Mapping[str, Any],
    examples: Examples,
    settings: TrainingSettings,
    seed: int,
    logging_options: LoggingOptions,
) -> Callable[[Mapping[str, np.ndarray]], FittedModel]:
    """Train the network. Returns the function that aligns a copy of it to a target's unlabelled batch."""
    adapter: Align = create_adapter(options)
    inputs, edges_hz = examples.windows.specs, adapter.edges_for(examples.windows.specs)
    spec, untrained = inputs["eeg"], build(model, inputs, examples.n_classes, seed)
    if plain_embedding(deepcopy(untrained), inputs)[0] is None:
        raise ZooError(
            f"The align adapter needs a network whose forward returns head(encode(batch)), and {model['name']} "
            "does not. Choose another network, or replace the adapter with the whiten step and a baseline."
        )
    bands = cosine_bands(spec.samples, spec.rate_hz or 0, edges_hz)
    whitened = np.full((len(examples), spec.channels, spec.samples), np.nan, np.float32)
    for domain in np.unique(examples.domains):
        rows = np.flatnonzero(examples.domains == domain)
        if not np.isnan(eeg := examples.windows.inputs["eeg"][rows]).all():
            own, matrices = _own_scaling(eeg, bands, adapter.shrinkage)
            whitened[rows] = whiten(own({"eeg": eeg})["eeg"], bands, matrices)
    windows = replace(
        examples.windows, inputs={**examples.windows.inputs, "eeg": Frames.of_batch(whitened, spec)}, origin=None
    )
    # Whitened EEG is standardised already, and the aligned network passes it on as it is.
    others = replace(windows, inputs={name: frames for name, frames in windows.inputs.items() if name != "eeg"})
    zeros = np.zeros((spec.channels, 1), np.float32)
    transform = _joined(InputTransform.standardising(others), InputTransform({"eeg": zeros}, {"eeg": zeros + 1}))
    start = FittedModel(untrained, transform)
    source = fit(model, replace(examples, windows=windows), settings, seed, logging_options, start)
    sample = np.random.default_rng(seed).permutation(len(windows))[:_MEAN_WINDOWS]
    source_mean = _mean_embedding(source, windows.take(sample))

    def for_target(target: Mapping[str, np.ndarray]) -> FittedModel:
        if np.isnan(target["eeg"]).all():
            raise ZooError(
                "The align adapter cannot adapt to this person, because their EEG is all gaps. "
                "Check the recording with zoo inspect."
            )
        own, matrices = _own_scaling(target["eeg"], bands, adapter.shrinkage)
        network = AlignedNetwork(deepcopy(source.model), inputs, edges_hz).eval()
        network.whitening.copy_(torch.from_numpy(matrices))
        aligned = replace(source, model=network, transform=_joined(transform, own))
        if adapter.centre:
            frames = {name: Frames.of_batch(target[name], inputs[name]) for name in inputs}
            times = np.zeros(len(target["eeg"]))
            offset = _mean_embedding(aligned, Windows(times, times, frames)) - source_mean
            network.offset.copy_(torch.from_numpy(offset).view_as(network.offset))
        return aligned

    return for_target


def _own_scaling(eeg: np.ndarray, bands: Sequence[slice], shrinkage: float) -> tuple[InputTransform, np.ndarray]:
    """One domain's standardising, so that its offsets and gains clip nothing, and the whitening that follows it."""
    eeg = eeg[~np.isnan(eeg).all(axis=(1, 2))]
    known = np.where(np.isnan(eeg).all(axis=(0, 2), keepdims=True), np.float32(0), eeg)
    mean, sd = (moment(known, axis=(0, 2))[:, None] for moment in (np.nanmean, np.nanstd))
    own = InputTransform({"eeg": mean}, {"eeg": np.where(sd > 1e-5 * np.abs(mean), sd, np.float32(1))})
    return own, whitening_matrices(own({"eeg": eeg})["eeg"], bands, shrinkage)


def _joined(first: InputTransform, second: InputTransform) -> InputTransform:
    return InputTransform({**first.mean, **second.mean}, {**first.sd, **second.sd})


def _mean_embedding(fitted: FittedModel, windows: Windows) -> np.ndarray:
    return fitted.embeddings(windows.take(~windows.blank())).mean(axis=0)
