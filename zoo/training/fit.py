"""Building and fitting whichever kind of model a recipe names."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from zoo.core.registry import split_name
from zoo.core.windows import Input, flatten
from zoo.models import MODELS, create_model, is_network
from zoo.models.estimators.interface import fit_weighted
from zoo.models.fitted import FittedModel, InputTransform
from zoo.training.examples import Examples, drop_signals, signal_groups
from zoo.training.settings import LoggingOptions, TrainingSettings

_ACCURACY_WINDOWS_PER_CLASS = 256


def build(model: Mapping[str, Any], inputs: Mapping[str, Input], n_classes: int, seed: int) -> Any:
    """An untrained model whose initial weights depend on `seed` alone."""
    name, options = split_name(model)
    built = create_model(name, inputs, n_classes, **options)
    if not is_network(built):
        return built
    # Only now is it known to need torch, which is too slow to import for every estimator.
    import torch

    torch.manual_seed(seed)
    return create_model(name, inputs, n_classes, **options)


def fit(
    model: Mapping[str, Any],
    examples: Examples,
    settings: TrainingSettings,
    seed: int,
    logging_options: LoggingOptions,
    start: FittedModel | None = None,
) -> FittedModel:
    """Train from scratch, or a copy of the network `start`."""
    built = deepcopy(start.model) if start else build(model, examples.windows.specs, examples.n_classes, seed)
    if is_network(built):
        from zoo.training.networks import fit_network

        transform = start.transform if start else None
        fitted = fit_network(built, examples, settings, seed, logging_options, transform)
        return fitted if settings.pretrain else with_accuracy(fitted, examples)
    if examples.n_classes == 1 or not MODELS[model["name"]].traits.takes_class_weights:
        settings = replace(settings, class_weights="none")
    return with_accuracy(_fit_estimator(built, examples, settings, seed), examples)


def _fit_estimator(estimator: Any, examples: Examples, settings: TrainingSettings, seed: int) -> FittedModel:
    groups, rng = signal_groups(examples.windows.specs), np.random.default_rng(seed)
    features = flatten(drop_signals(examples.windows.batch(), groups, settings.signal_dropout, rng))
    kind = settings.class_weights
    weights = None if kind == "none" else examples.class_weights(kind)[examples.labels]
    return FittedModel(fit_weighted(estimator, features, examples.labels, weights, seed), InputTransform())


def with_accuracy(fitted: FittedModel, examples: Examples) -> FittedModel:
    """Add the headline score on a sample of the training windows, which shows an undertrained model."""
    rng = np.random.default_rng(0)
    if examples.n_classes == 1:
        sample = examples.take(np.sort(rng.permutation(len(examples))[: 2 * _ACCURACY_WINDOWS_PER_CLASS]))
        errors = np.abs(fitted.logits(sample.windows)[:, 0].clip(-1, 1) - sample.labels)
        return replace(fitted, training_accuracy=float(errors.mean()))
    classes = np.unique(examples.labels)
    rows = np.concatenate(
        [rng.permutation(np.flatnonzero(examples.labels == c))[:_ACCURACY_WINDOWS_PER_CLASS] for c in classes]
    )
    # In one pass, since a temporal stage reads the whole recordings around the sample.
    labels, predicted = examples.labels[rows], fitted.logits(examples.windows.take(rows)).argmax(axis=1)
    return replace(fitted, training_accuracy=float(np.mean([np.mean(predicted[labels == c] == c) for c in classes])))
