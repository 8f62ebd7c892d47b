"""Fitting scikit-learn estimators."""

from typing import Any

import numpy as np

from zoo.core.windows import flatten
from zoo.models.estimators.interface import fit_weighted
from zoo.models.fitted import FittedModel, InputTransform
from zoo.training.examples import Examples, drop_signals, signal_groups
from zoo.training.settings import TrainingSettings


def fit_estimator(estimator: Any, examples: Examples, settings: TrainingSettings, seed: int) -> FittedModel:
    groups, rng = signal_groups(examples.windows.specs), np.random.default_rng(seed)
    features = flatten(drop_signals(examples.windows.batch(), groups, settings.signal_dropout, rng))
    kind = settings.class_weights
    weights = None if kind == "none" else examples.class_weights(kind)[examples.labels]
    return FittedModel(fit_weighted(estimator, features, examples.labels, weights, seed), InputTransform())
